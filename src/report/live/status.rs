//! What the live view shows.

/// What the view shows at one moment.
#[derive(Clone, Debug, Default)]
pub(crate) struct Status {
    pub title: String,
    pub time_s: f64,
    pub leds: Vec<LedStatus>,
    /// Where each receiver is, if that is known.
    pub receivers_m: Vec<Option<[f64; 2]>>,
    /// A label and a few words, for each thing that is not drawn.
    pub facts: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct LedStatus {
    pub number: usize,
    pub at_m: [f64; 2],
    pub is_serving: bool,
    /// The peak of its tone at the input; NaN when there is no reading.
    pub level: f64,
    /// The shares of its swing that its tone and the data take; `None` for a beacon.
    pub swing: Option<[f64; 2]>,
}

impl Status {
    pub(super) fn line(&self) -> String {
        let facts: Vec<String> = self.facts.iter().map(|(label, text)| format!("{label}: {text}")).collect();
        format!("{:6.1} s  {}\n", self.time_s, facts.join(" | "))
    }
}
