//! What the blocks of a finished graph have to say.

use std::fmt::{self, Display};
use std::sync::OnceLock;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::diagnosis::{Finding, Kind, Severity, root_causes};

/// The result of a run: fields for scripts, lines for people, and the diagnosis for both.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    fields: Map<String, Value>,
    lines: Vec<Line>,
    /// How many of `lines` are headlines.
    headlines: usize,
    /// All that the blocks have found; and what of that is worth saying, with the texts of its warnings.
    found: Vec<Finding>,
    diagnosis: OnceLock<(Vec<Finding>, Vec<String>)>,
    shortfall: Option<String>,
    /// The error that has ended the run, for the blocks that are finished after it.
    pub(crate) failure: Option<String>,
}

#[derive(Clone, Debug)]
struct Line {
    label: String,
    text: String,
    /// The kind of finding that it gives the figures of, and is left out with.
    about: Option<Kind>,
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
        self.lines.push(Line { label: label.to_owned(), text: text.to_string(), about: None });
    }

    /// Adds a line that is shown only if a finding of this kind is.
    pub(crate) fn line_about(&mut self, kind: Kind, label: &str, text: impl Display) {
        self.lines.push(Line { label: label.to_owned(), text: text.to_string(), about: Some(kind) });
    }

    /// Adds a line above all the plain ones, whichever block gave those first.
    pub(crate) fn headline(&mut self, label: &str, text: impl Display) {
        self.lines.insert(self.headlines, Line { label: label.to_owned(), text: text.to_string(), about: None });
        self.headlines += 1;
    }

    /// Adds something that the user should know, though the run went on.
    pub fn warn(&mut self, warning: impl Display) {
        self.find(Finding::new(Kind::Other, warning));
    }

    /// Adds a finding to the diagnosis, unless another explains it, and takes out those that it explains.
    pub fn find(&mut self, finding: Finding) {
        self.found.push(finding);
        self.diagnosis.take();
    }

    fn diagnosis(&self) -> &(Vec<Finding>, Vec<String>) {
        self.diagnosis.get_or_init(|| {
            let findings = root_causes(&self.found);
            let warnings = findings.iter().filter(|finding| finding.severity == Severity::Warning);
            let warnings = warnings.map(Finding::to_string).collect();
            (findings, warnings)
        })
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

    /// The diagnosis: the warnings and then the notes, in the order of the blocks that gave them.
    pub fn findings(&self) -> &[Finding] {
        &self.diagnosis().0
    }

    /// The label and the text of each printed line.
    pub(crate) fn lines(&self) -> impl Iterator<Item = [&str; 2]> {
        let is_found = |kind: Kind| self.findings().iter().any(|finding| finding.kind == kind);
        let shown = self.lines.iter().filter(move |line| line.about.is_none_or(is_found));
        shown.map(|line| [line.label.as_str(), line.text.as_str()])
    }

    /// The same without the headlines.
    pub(crate) fn plain_lines(&self) -> impl Iterator<Item = [&str; 2]> {
        self.lines().skip(self.headlines)
    }

    /// The warnings of the diagnosis, each as one line.
    pub fn warnings(&self) -> &[String] {
        &self.diagnosis().1
    }

    /// Why the run fell short, if it did.
    pub fn shortfall(&self) -> Option<&str> {
        self.shortfall.as_deref()
    }
}

impl Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.lines().map(|[label, _]| label.chars().count()).max().unwrap_or(0);
        self.lines().try_for_each(|[label, text]| writeln!(f, "{label:width$}  {text}"))
    }
}
