//! Names the columns of numbers that a reader has passed over.

use super::sheet::Sheet;
use crate::io::heading::Heading;

/// How many columns a message names.
const NAMED_COLUMNS: usize = 12;

impl Sheet {
    /// Once it has been read: warns of unused columns that resemble one of the `lacking` ones, with what those
    /// `would_be`.
    pub fn warn_of_lookalikes(&mut self, lacking: &[&str], would_be: &str) {
        let lacking: Vec<Heading> = lacking.iter().map(|name| Heading::new(name)).collect();
        let is_alike = |&index: &usize| lacking.iter().any(|wanted| self.headings[index].resembles(wanted));
        let lookalikes: Vec<usize> = self.unused().into_iter().filter(is_alike).collect();
        if let Some(listed) = self.list_as_ignored(&lookalikes) {
            self.doubts.about_table(self.header_location(), format!("{listed}; {would_be}"));
        }
        lookalikes.iter().for_each(|&index| self.is_used[index].set(true));
    }

    /// Notes the unused columns that no warning has named.
    pub fn note_unused(&mut self) {
        if let Some(listed) = self.list_as_ignored(&self.unused()) {
            self.note(listed);
        }
    }

    /// Labels and row numbers cannot have mattered, and neither can the other fields of a log.
    fn unused(&self) -> Vec<usize> {
        if self.has("frame") && self.has("version") {
            return Vec::new();
        }
        let counts_rows = |index: usize| {
            let counts_from =
                |first: u32| self.sound_numbers(index).zip(first..).all(|(cell, row)| cell == f64::from(row));
            let is_time = self.headings[index].says_time();
            !is_time && self.rows() > 1 && (counts_from(0) || counts_from(1))
        };
        let could_matter = |&index: &usize| {
            let is_quantity = self.sound_numbers(index).next().is_some() || self.headings[index].names_time();
            !self.is_used[index].get() && !self.headings[index].name.is_empty() && is_quantity && !counts_rows(index)
        };
        (0..self.headings.len()).filter(could_matter).collect()
    }

    fn list_as_ignored(&self, indices: &[usize]) -> Option<String> {
        let names: Vec<&str> =
            indices.iter().take(NAMED_COLUMNS).map(|&at| self.headings[at].written.as_str()).collect();
        let names = names.join("`, `");
        match indices.len() {
            0 => None,
            1 => Some(format!("the column `{names}` is ignored")),
            2..=NAMED_COLUMNS => Some(format!("the columns `{names}` are ignored")),
            count => Some(format!("the columns `{names}` and {} more are ignored", count - NAMED_COLUMNS)),
        }
    }
}
