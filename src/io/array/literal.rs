//! The Python literals that the header of a `.npy` file is written in.

/// How deeply brackets may nest.
const MAX_DEPTH: usize = 8;

#[derive(Debug, PartialEq)]
pub(super) enum Literal<'a> {
    /// Without its quotes, and with its escapes as they were written.
    Text(&'a str),
    /// A number, `True` or `False`.
    Word(&'a str),
    /// A tuple or a list, or a dictionary's keys and values in turn.
    Sequence(Vec<Literal<'a>>),
}

impl<'a> Literal<'a> {
    pub fn parse(mut text: &'a str) -> Option<Self> {
        Self::take(&mut text, 0)
    }

    fn take(rest: &mut &'a str, depth: usize) -> Option<Self> {
        // Python 2 marked Unicode text with a `u`.
        *rest = rest.trim_start().trim_start_matches('u');
        match rest.chars().next()? {
            quote @ ('\'' | '"') => {
                let (text, after) = rest[1..].split_once(quote)?;
                *rest = after;
                Some(Self::Text(text))
            }
            '(' | '[' | '{' if depth < MAX_DEPTH => {
                *rest = &rest[1..];
                Self::take_items(rest, depth + 1).map(Self::Sequence)
            }
            _ => {
                let (word, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphanumeric())?);
                *rest = after;
                (!word.is_empty()).then_some(Self::Word(word))
            }
        }
    }

    fn take_items(rest: &mut &'a str, depth: usize) -> Option<Vec<Self>> {
        let mut items = Vec::new();
        loop {
            *rest = rest.trim_start_matches([' ', '\n', '\t', ',', ':']);
            if let Some(after) = rest.strip_prefix([')', ']', '}']) {
                *rest = after;
                return Some(items);
            }
            items.push(Self::take(rest, depth)?);
        }
    }

    pub fn items(&self) -> Option<&[Self]> {
        if let Self::Sequence(items) = self { Some(items) } else { None }
    }

    /// The value of a dictionary's key.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.items()?.chunks_exact(2).find(|pair| pair[0] == Literal::Text(key)).map(|pair| &pair[1])
    }

    /// A tuple of lengths. Python 2 wrote an `L` after each.
    pub fn shape(&self) -> Option<Vec<u64>> {
        let length =
            |item: &Self| if let Self::Word(word) = item { word.trim_end_matches('L').parse().ok() } else { None };
        self.items()?.iter().map(length).collect()
    }
}
