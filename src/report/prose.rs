//! Splits a message into text and code, for a page.

use serde::Serialize;

use crate::diagnosis::{Finding, Severity};

/// A run of characters, which is shown as text either way.
#[derive(Debug, PartialEq, Serialize)]
pub(crate) struct Span {
    pub text: String,
    pub is_code: bool,
}

/// A finding as a page shows it.
#[derive(Serialize)]
pub(crate) struct ShownFinding {
    pub severity: Severity,
    pub problem: Vec<Span>,
    pub circumstances: Option<String>,
    pub remedy: Vec<Span>,
}

/// Reads messages, which quote code in backticks. In the names that users gave, a backtick is only a backtick.
#[derive(Default)]
pub(crate) struct Prose {
    names: Vec<String>,
}

impl Prose {
    pub fn new(names: impl IntoIterator<Item = String>) -> Self {
        Self { names: names.into_iter().filter(|name| !name.is_empty()).collect() }
    }

    pub fn finding(&self, finding: &Finding) -> ShownFinding {
        ShownFinding {
            severity: finding.severity,
            problem: self.sentence(&finding.problem),
            circumstances: finding.circumstances(),
            remedy: finding.remedy.as_deref().map(|remedy| self.sentence(remedy)).unwrap_or_default(),
        }
    }

    /// The message with a full stop, and with a capital unless it begins with code or with what may be a file's name.
    pub fn sentence(&self, message: &str) -> Vec<Span> {
        let first_word = message.split(' ').next().unwrap_or_default();
        let is_word = first_word.bytes().all(|byte| byte.is_ascii_lowercase())
            && !self.names.iter().any(|name| name.split(' ').next() == Some(first_word));
        let mut text = format!("{message}{}", if message.ends_with(['.', '?']) { "" } else { "." });
        if is_word {
            text[..1].make_ascii_uppercase();
        }
        self.spans(&text)
    }

    pub fn spans(&self, message: &str) -> Vec<Span> {
        let is_in_name = |at: usize| {
            let mut places = self.names.iter().flat_map(|name| message.match_indices(name.as_str()));
            places.any(|(start, name)| (start..start + name.len()).contains(&at))
        };
        let ticks: Vec<usize> = message.match_indices('`').map(|(at, _)| at).filter(|&at| !is_in_name(at)).collect();
        // Code is a whole word or more, so a backtick inside a word is part of it.
        let opens = |&&at: &&usize| !message[..at].ends_with(char::is_alphanumeric);
        let closes = |&&at: &&usize| !message[at + 1..].starts_with(char::is_alphanumeric);
        let span = |text: &str, is_code| Span { text: text.to_owned(), is_code };
        let (mut spans, mut done, mut ticks) = (Vec::new(), 0, ticks.iter());
        while let Some((&open, &close)) = ticks.find(opens).zip(ticks.find(closes)) {
            spans.extend([span(&message[done..open], false), span(&message[open + 1..close], true)]);
            done = close + 1;
        }
        spans.push(span(&message[done..], false));
        spans.retain(|span| !span.text.is_empty());
        spans
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_are_code_and_names_stay_as_they_were_given() {
        let prose = Prose::new(["my `best` room".to_owned()]);
        let shown = |message| {
            let spans = prose.sentence(message).into_iter();
            spans.map(|Span { text, is_code }| if is_code { format!("<{text}>") } else { text }).collect::<String>()
        };
        assert_eq!(shown("try `--channel 2`"), "Try <--channel 2>.");
        assert_eq!(shown("my `best` room has no `tone_hz`"), "my `best` room has no <tone_hz>.");
        assert_eq!(shown("it`s.wav: the column `a`b` is odd, as is `"), "it`s.wav: the column <a`b> is odd, as is `.");
        assert_eq!(shown("é"), "é.");
    }
}
