//! Finds the runs of numbered columns in a header, such as `L1` to `L11`.

use std::collections::BTreeMap;

use crate::io::heading::Heading;

/// What is numbered and is never a reading: a log's own lists, and a quaternion.
const OTHER_STEMS: [&str; 5] = ["tonepower", "leftout", "quat", "quaternion", "unnamed"];

/// Columns whose names differ only in a number, which counts up from 0 or 1.
pub(super) struct NumberedRun {
    /// The index of each column, in the order of their numbers.
    pub indices: Vec<usize>,
    /// What follows the number in each name, which may be a unit.
    pub suffix: String,
}

impl NumberedRun {
    pub fn all(columns: &[Heading]) -> Vec<Self> {
        // Bare numbers are names only beside those of a position. Anywhere else they are data.
        let has_position = columns.iter().any(|column| ["x", "xm"].contains(&column.name.as_str()));
        let mut groups = BTreeMap::<(&str, &str), Vec<(usize, usize)>>::new();
        for (index, column) in columns.iter().enumerate() {
            if let Some((stem, number, suffix)) = split(&column.name)
                && !OTHER_STEMS.contains(&stem)
                && !stem.ends_with('q')
                && (has_position || !stem.is_empty())
            {
                groups.entry((stem, suffix)).or_default().push((number, index));
            }
        }
        let run = |((_, suffix), mut members): ((&str, &str), Vec<(usize, usize)>)| {
            members.sort_unstable();
            let counts_up = members[0].0 <= 1 && members.windows(2).all(|pair| pair[1].0 - pair[0].0 == 1);
            let indices = members.into_iter().map(|(_, index)| index).collect();
            counts_up.then(|| Self { indices, suffix: suffix.to_owned() })
        };
        groups.into_iter().filter_map(run).collect()
    }

    /// As in `` `L1` to `L11` ``.
    pub fn describe(&self, columns: &[Heading]) -> String {
        match self.indices[..] {
            [first, .., last] => format!("`{}` to `{}`", columns[first].written, columns[last].written),
            _ => format!("`{}`", columns[self.indices[0]].written),
        }
    }
}

/// A name with one number in it, as what comes before, the number, and what comes after.
fn split(name: &str) -> Option<(&str, usize, &str)> {
    let (stem, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let suffix = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let number = rest[..rest.len() - suffix.len()].parse().ok()?;
    (!suffix.contains(char::is_numeric)).then_some((stem, number, suffix))
}
