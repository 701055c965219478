//! What a column, a field or a variable is called: its name, and its unit.

use super::text::excerpt;

/// What a byte that is not UTF-8 has become. It counts as a letter, so that a spoilt `µs` is not read as `s`.
const SPOILT: char = char::REPLACEMENT_CHARACTER;

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dimension {
    Length,
    Time,
    Angle,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub dimension: Dimension,
    /// In metres, seconds or degrees.
    pub size: f64,
}

/// Each unit's symbols and its names, which may also be plural.
const UNITS: [(&[&str], &[&str], Dimension, f64); 9] = [
    (&["m"], &["metre", "meter"], Dimension::Length, 1.0),
    (&["cm"], &["centimetre", "centimeter"], Dimension::Length, 1e-2),
    (&["mm"], &["millimetre", "millimeter"], Dimension::Length, 1e-3),
    (&["s"], &["sec", "second"], Dimension::Time, 1.0),
    (&["ms", "millis"], &["msec", "millisecond"], Dimension::Time, 1e-3),
    (&["us", "µs", "μs", "micros"], &["usec", "microsecond"], Dimension::Time, 1e-6),
    (&["ns", "nanos"], &["nsec", "nanosecond"], Dimension::Time, 1e-9),
    (&["°"], &["deg", "degree"], Dimension::Angle, 1.0),
    (&[], &["rad", "radian"], Dimension::Angle, 180.0 / std::f64::consts::PI),
];

impl Unit {
    pub fn of(word: &str) -> Option<Self> {
        let word = word.to_lowercase();
        let singular = word.strip_suffix('s').unwrap_or(&word);
        let found = UNITS.iter().find(|(symbols, names, ..)| symbols.contains(&&*word) || names.contains(&singular));
        found.map(|&(_, _, dimension, size)| Self { dimension, size })
    }

    /// The seconds in it, if it is a unit of time.
    pub fn seconds(self) -> Option<f64> {
        (self.dimension == Dimension::Time).then_some(self.size)
    }
}

/// A heading such as `x_mm`, `Yaw (degrees)`, `RSS 1 [mV]` or `pose.orientation.w`.
#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// As written, for messages.
    pub written: String,
    /// As [`plain`] gives it. A name such as `x_m` holds its unit, but one that ends in a number does not.
    pub name: String,
    /// The words of its name in lower case, without the unit.
    pub words: Vec<String>,
    /// As written, without brackets; empty if none is given.
    pub unit: String,
    /// A row of units contradicts the unit in its name.
    has_two_units: bool,
    /// It has been taken for a column of another name.
    pub is_renamed: bool,
}

impl Heading {
    pub fn new(written: &str) -> Self {
        let (words, unit) = match split_at_brackets(written) {
            Some((name, unit)) => (words_of(&name), unit.to_owned()),
            None => split_at_unit_word(words_of(written)),
        };
        let is_numbered = words.last().is_some_and(|word| word.ends_with(char::is_numeric));
        let name = if is_numbered { words.concat() } else { plain(written) };
        Self { written: excerpt(written), name, words, unit, has_two_units: false, is_renamed: false }
    }

    /// Takes it for the column `name`, in its own unit.
    pub fn rename(&mut self, name: &str) {
        Self { name: self.name, words: self.words, .. } = Self::new(name);
        self.is_renamed = true;
    }

    /// Gives it the unit that a row under the header has for it.
    pub fn set_unit(&mut self, cell: &str) {
        let unit = bare(cell);
        self.has_two_units = self.known_unit().is_some_and(|own| Unit::of(unit) != Some(own));
        self.unit = unit.to_owned();
    }

    pub fn is_numbered(&self) -> bool {
        self.name.ends_with(char::is_numeric)
    }

    pub fn known_unit(&self) -> Option<Unit> {
        Unit::of(&self.unit)
    }

    pub fn dimension(&self) -> Option<Dimension> {
        self.known_unit().map(|unit| unit.dimension)
    }

    /// Whether it names the `wanted` quantity, in any unit of that kind.
    pub fn is(&self, wanted: &Self) -> bool {
        self.prefix_of(wanted).is_some_and(|prefix| prefix.is_empty())
    }

    /// What it has before the `wanted` name, as `imu` in `imu.roll_deg`, if it ends in that.
    pub fn prefix_of(&self, wanted: &Self) -> Option<String> {
        let is_alike = self.dimension() == wanted.dimension();
        let by_words = self.words.concat().strip_suffix(&wanted.words.concat()).filter(|_| is_alike).map(String::from);
        self.name.strip_suffix(&wanted.name).map(String::from).or(by_words)
    }

    /// What turns its numbers into the unit of `wanted`; `None` if its own unit is in doubt.
    pub fn factor_to(&self, wanted: &Self) -> Option<f64> {
        let Some(wanted) = wanted.known_unit().filter(|_| !self.unit.is_empty()) else { return Some(1.0) };
        let own = self.known_unit().filter(|own| own.dimension == wanted.dimension && !self.has_two_units)?;
        Some(own.size / wanted.size)
    }

    /// Whether it has a word of `other`'s name, or a unit of the same kind.
    pub fn resembles(&self, other: &Self) -> bool {
        let has_like_unit = self.dimension().is_some() && self.dimension() == other.dimension();
        has_like_unit || self.words.iter().any(|word| other.words.contains(word))
    }

    /// Whether a word of it starts or ends as `time` does.
    pub fn says_time(&self) -> bool {
        self.words.iter().any(|word| word.starts_with("time") || word.ends_with("time"))
    }

    /// Whether it says so, is `t`, or has a unit of time.
    pub fn names_time(&self) -> bool {
        self.says_time() || self.words.iter().any(|word| word == "t") || self.dimension() == Some(Dimension::Time)
    }
}

/// A name without case, spaces or punctuation: `X (m)` and `x_m` are the same.
pub(super) fn plain(name: &str) -> String {
    name.chars().filter(|&c| is_letter(c) || c.is_numeric()).flat_map(char::to_lowercase).collect()
}

/// The name of a field inside a structure or an object, as in `pose.x`.
pub(super) fn field_name(parent: &str, field: &str) -> String {
    if parent.is_empty() { field.to_owned() } else { format!("{parent}.{field}") }
}

/// The name of an item of a list, or a column of a matrix, as in `rss1`.
pub(super) fn item_name(list: &str, index: usize) -> String {
    format!("{list}{}", index + 1)
}

/// A unit without the brackets around it.
pub(super) fn bare(unit: &str) -> &str {
    unit.trim_matches([' ', '(', ')', '[', ']'])
}

fn is_letter(c: char) -> bool {
    c.is_alphabetic() || c == SPOILT
}

/// The heading without its last brackets, and what they hold. A number in brackets is part of the name.
fn split_at_brackets(written: &str) -> Option<(String, &str)> {
    let (before, rest) = written.rsplit_once(['(', '['])?;
    let (unit, after) = rest.split_once([')', ']'])?;
    unit.trim().parse::<usize>().is_err().then(|| (format!("{before} {after}"), unit.trim()))
}

/// The words without the one that is a unit. One letter counts only at the end, since `m_x` is no length.
fn split_at_unit_word(mut words: Vec<String>) -> (Vec<String>, String) {
    let units: Vec<usize> = (0..words.len()).filter(|&index| Unit::of(&words[index]).is_some()).collect();
    let unit = match units[..] {
        [index] if index + 1 == words.len() || words[index].len() > 1 => words.remove(index),
        _ => String::new(),
    };
    (words, unit)
}

/// Words end at punctuation, between letters and digits, and at the capitals of `camelCase`.
fn words_of(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut previous = ' ';
    for c in name.chars() {
        let is_word = words.last().is_some_and(|word| word.len() > 1);
        let is_hump = is_word && previous.is_lowercase() && c.is_uppercase();
        let goes_on = (is_letter(previous) && is_letter(c) && !is_hump) || (previous.is_numeric() && c.is_numeric());
        if !goes_on {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| is_letter(c) || c.is_numeric() || c == '°') {
            word.extend(c.to_lowercase());
        }
        previous = c;
    }
    words.retain(|word| !word.is_empty());
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_is_split_into_its_words_and_its_unit() {
        for (written, words, unit) in [
            ("x_mm", "x", "mm"),
            ("Yaw (degrees)", "yaw", "degrees"),
            ("Roll °", "roll", "°"),
            ("RSS 1 [mV]", "rss 1", "mV"),
            ("rss[1]", "rss 1", ""),
            ("seconds_elapsed", "elapsed", "seconds"),
            ("motionQuaternionX(R)", "motion quaternion x", "R"),
            ("m_x", "m x", ""),
            ("speed_m_s", "speed m s", ""),
        ] {
            let heading = Heading::new(written);
            assert_eq!((heading.words.join(" ").as_str(), heading.unit.as_str()), (words, unit), "{written}");
        }
    }

    #[test]
    fn a_quantity_is_found_in_any_unit_but_never_in_a_spoilt_one() {
        let factor = |written: &str, wanted: &str| {
            let [heading, wanted] = [written, wanted].map(Heading::new);
            heading.factor_to(&wanted).filter(|_| heading.is(&wanted))
        };
        assert_eq!(factor("X (cm)", "x_m"), Some(0.01));
        assert_eq!(factor("XM", "x_m"), Some(1.0));
        assert_eq!(factor("Time (µs)", "time_s"), Some(1e-6));
        assert_eq!(factor("Time (\u{FFFD}s)", "time_s"), None);
        assert_eq!(factor("time_\u{FFFD}s", "time_s"), None);
        assert_eq!(factor("x_s", "x_m"), None);
    }
}
