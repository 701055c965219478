//! What the blocks of a finished graph have to say.

use std::fmt::{self, Display};

use serde::Serialize;
use serde_json::{Map, Value};

/// The findings of a run: fields for scripts, and lines for people.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    fields: Map<String, Value>,
    lines: Vec<(String, String)>,
    /// How many of `lines` are headlines.
    headlines: usize,
    warnings: Vec<String>,
    shortfall: Option<String>,
    /// The error that has ended the run, for the blocks that are finished after it.
    pub(crate) failure: Option<String>,
}

impl Summary {
    /// Sets a field of the `--json` result.
    pub fn field(&mut self, name: &str, value: impl Serialize) {
        self.fields.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
    }

    /// Adds an entry to a field of the `--json` result that is a list.
    pub fn append(&mut self, name: &str, value: impl Serialize) {
        if let Value::Array(list) = self.fields.entry(name).or_insert(Value::Array(Vec::new())) {
            list.push(serde_json::to_value(value).unwrap_or_default());
        }
    }

    /// Adds a line to the printed result.
    pub fn line(&mut self, label: &str, text: impl Display) {
        self.lines.push((label.to_owned(), text.to_string()));
    }

    /// Adds a line above all the plain ones, whichever block gave those first.
    pub(crate) fn headline(&mut self, label: &str, text: impl Display) {
        self.lines.insert(self.headlines, (label.to_owned(), text.to_string()));
        self.headlines += 1;
    }

    /// Adds something that the user should know, though the run went on.
    pub fn warn(&mut self, warning: impl Display) {
        self.warnings.push(warning.to_string());
    }

    /// Says that the run ended without what was asked of it, such as a whole file.
    pub fn fall_short(&mut self, reason: impl Display) {
        let earlier = self.shortfall.take().map(|earlier| earlier + "; ").unwrap_or_default();
        self.shortfall = Some(format!("{earlier}{reason}"));
    }

    /// The fields of the `--json` result.
    pub fn fields(&self) -> &Map<String, Value> {
        &self.fields
    }

    /// The warnings, in the order of the blocks that gave them.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Why the run fell short, if it did.
    pub fn shortfall(&self) -> Option<&str> {
        self.shortfall.as_deref()
    }
}

impl Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.lines.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        self.lines.iter().try_for_each(|(label, text)| writeln!(f, "{label:width$}  {text}"))
    }
}
