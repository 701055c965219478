//! What may have been read otherwise than it was meant, in memory that does not grow with the rows.

/// Each kind of doubt once, in the order that they arose.
#[derive(Clone, Debug, Default)]
pub(crate) struct Doubts(Vec<Doubt>);

#[derive(Clone, Debug)]
struct Doubt {
    /// Where it first arose.
    location: String,
    text: String,
    /// How many rows have it; 0 if it is about the whole table.
    rows: usize,
}

impl Doubts {
    pub fn about_table(&mut self, location: String, text: impl Into<String>) {
        self.add(Doubt { location, text: text.into(), rows: 0 });
    }

    pub fn about_row(&mut self, location: String, text: impl Into<String>) {
        self.add(Doubt { location, text: text.into(), rows: 1 });
    }

    pub fn merge(&mut self, later: &Self) {
        later.0.iter().for_each(|doubt| self.add(doubt.clone()));
    }

    fn add(&mut self, doubt: Doubt) {
        match self.0.iter_mut().find(|known| known.text == doubt.text) {
            Some(known) => known.rows += doubt.rows,
            None => self.0.push(doubt),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let warning = |Doubt { location, text, rows }: &Doubt| match rows {
            0 => format!("{location}: {text}"),
            _ => format!("{location}: {text} ({rows} in all)"),
        };
        self.0.iter().map(warning).collect()
    }
}
