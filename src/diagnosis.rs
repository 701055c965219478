//! What is wrong with a run, as data. The terminal, the live page, the report and `--json` all show these findings.

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

/// One thing that is wrong, and what to try. In its texts, flags, commands and keys stand in backticks.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What a program should tell it by. The texts may change in any version.
    pub kind: Kind,
    /// Whether it calls for action.
    pub severity: Severity,
    /// The index of the receiver that it is about, in a run with several. It is serialised from 1.
    #[serde(serialize_with = "from_one")]
    pub receiver: Option<usize>,
    /// When it began, on the clock of the log's `time_s`; `None` if that is not known, or it is of the whole input.
    pub since_s: Option<f64>,
    /// When it was last seen; `None` while it lasts.
    pub until_s: Option<f64>,
    /// What is wrong.
    pub problem: String,
    /// What to try.
    pub remedy: Option<String>,
}

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// It spoils results, or may.
    Warning,
    /// The receiver allowed for it, or it held for the lesser part of the run.
    Note,
}

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// The input has stopped, or gives only zeros.
    NoSamples,
    /// The signal is on another channel of the capture.
    WrongChannel,
    /// The channel holds a faint copy of another.
    Crosstalk,
    /// The tones are not those of the room file.
    WrongRoom,
    /// The samples are not at the rate that they are said to be.
    WrongSampleRate,
    /// The simulated receiver gets too little light.
    NoLight,
    /// No frame and no tone was ever read, for none of the reasons above.
    NoSignal,
    /// The signal was heard, and then it was not.
    SignalLost,
    /// The input reaches a rail.
    Clipped,
    /// Samples are missing, NaN or infinite.
    NotFinite,
    /// A few samples lie far outside the range of the rest.
    Spike,
    /// The sound card ran out of samples, or of room for them.
    Dropouts,
    /// Samples were lost or added.
    Slip,
    /// The input holds a late copy of the signal.
    Echo,
    /// The LEDs seem to be on each other's outputs.
    SwappedOutputs,
    /// Tones are off their nominal frequencies.
    ToneOffset,
    /// Tones cannot be told from other lines.
    AmbiguousTone,
    /// A lamp flickers, and is cancelled.
    Lamp,
    /// A lamp has a line on a tone.
    LampOnTone,
    /// A lamp flickers, and is not cancelled.
    UncancelledLamp,
    /// All tones are weaker or stronger than the room file says.
    Level,
    /// Readings give no fix.
    NoFix,
    /// Fixes expect a large error.
    VagueFix,
    /// LEDs are shaded.
    Shaded,
    /// An LED has aged, or is covered.
    AgedLed,
    /// An LED has been moved or turned.
    MovedLed,
    /// LEDs do not fit the others, and are left out.
    StrayLed,
    /// The photodiode does not face as the room file or the IMU says.
    Attitude,
    /// The rate that was asked for cannot be promised.
    RateNotMet,
    /// More frames miss their promise than the target allows.
    Outage,
    /// Payloads fail their checksum, or never come.
    PayloadLoss,
    /// Anything else, such as a flaw in a file.
    Other,
}

impl Kind {
    /// Whether a finding of this kind is the cause of one of the other, which then goes unsaid.
    fn explains(self, symptom: Self) -> bool {
        use Kind::*;
        let is_of_fixes = matches!(symptom, Level | NoFix | VagueFix | StrayLed);
        let is_of_readings = is_of_fixes
            || matches!(symptom, Shaded | AgedLed | MovedLed | Attitude | SwappedOutputs | Echo)
            || matches!(symptom, ToneOffset | AmbiguousTone | Slip | SignalLost | RateNotMet | Outage | PayloadLoss);
        // To the canceller, every line that is not at one of the room's tones is a lamp's.
        let is_of_lamps = matches!(symptom, Lamp | LampOnTone | UncancelledLamp);
        match self {
            WrongChannel | WrongRoom | WrongSampleRate => symptom == NoSignal || is_of_readings || is_of_lamps,
            NoSamples | NoLight => symptom == NoSignal || is_of_readings,
            NoSignal => is_of_readings,
            Crosstalk => matches!(symptom, NoSignal | WrongChannel | SignalLost),
            Outage => symptom == PayloadLoss,
            Dropouts => symptom == Slip,
            SwappedOutputs => is_of_fixes,
            Echo | Level => symptom == VagueFix,
            _ => false,
        }
    }

    /// Whether the input's reader and the receiver may each find the same fault of this kind.
    fn is_found_twice(self) -> bool {
        matches!(self, Self::Clipped | Self::NotFinite)
    }
}

impl Finding {
    /// A warning with no time and no remedy.
    pub fn new(kind: Kind, problem: impl Display) -> Self {
        let problem = problem.to_string();
        Self { kind, severity: Severity::Warning, receiver: None, since_s: None, until_s: None, problem, remedy: None }
    }

    /// The same with something to try.
    #[must_use]
    pub fn with_remedy(self, remedy: impl Display) -> Self {
        Self { remedy: Some(remedy.to_string()), ..self }
    }

    /// The same as a note.
    #[must_use]
    pub fn into_note(self) -> Self {
        Self { severity: Severity::Note, ..self }
    }

    /// Whose it is and when it held, as in "receiver 2, from 1.0 to 3.5 s".
    pub(crate) fn circumstances(&self) -> Option<String> {
        let whose = self.receiver.map(|receiver| format!("receiver {}", receiver + 1));
        // The frames of a fast waveform last a millisecond.
        let decimals =
            if self.until_s.or(self.since_s).is_some_and(|time_s| (0.001..0.5).contains(&time_s)) { 3 } else { 1 };
        let seconds = |time_s: f64| format!("{time_s:.decimals$}");
        let when = self.since_s.map(seconds).map(|since| match self.until_s.map(seconds) {
            None => format!("since {since} s"),
            Some(until) if until == since => format!("at {since} s"),
            Some(until) => format!("from {since} to {until} s"),
        });
        whose.into_iter().chain(when).reduce(|whose, when| format!("{whose}, {when}"))
    }

    /// Takes in another account of the same fault. The first keeps its remedy, as it is from nearer to the input.
    fn absorb(&mut self, other: &Self) {
        self.problem = format!("{}; {}", self.problem, other.problem);
        self.since_s = self.since_s.into_iter().chain(other.since_s).reduce(f64::min);
        self.until_s = self.until_s.into_iter().chain(other.until_s).reduce(f64::max);
        self.remedy = self.remedy.take().or_else(|| other.remedy.clone());
    }
}

/// One line: the problem, whose it is and when it held, and the remedy.
impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.problem)?;
        self.circumstances().iter().try_for_each(|circumstances| write!(f, " ({circumstances})"))?;
        self.remedy.iter().try_for_each(|remedy| write!(f, "; {remedy}"))
    }
}

impl Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Note { "note" } else { "warning" })
    }
}

fn from_one<S: Serializer>(index: &Option<usize>, serializer: S) -> Result<S::Ok, S::Error> {
    index.map(|index| index + 1).serialize(serializer)
}

/// What is worth saying of all that was found: each fault once, and none that another explains. Warnings come first.
pub(crate) fn root_causes(found: &[Finding]) -> Vec<Finding> {
    let is_explained = |symptom: &Finding| {
        found.iter().any(|cause| cause.receiver == symptom.receiver && cause.kind.explains(symptom.kind))
    };
    let mut kept: Vec<Finding> = Vec::new();
    for finding in found.iter().filter(|finding| !is_explained(finding)) {
        if kept.contains(finding) {
            continue;
        }
        let is_same = |other: &&mut Finding| (other.kind, other.receiver) == (finding.kind, finding.receiver);
        match kept.iter_mut().find(is_same).filter(|_| finding.kind.is_found_twice()) {
            Some(first) => first.absorb(finding),
            None => kept.push(finding.clone()),
        }
    }
    kept.sort_by_key(|finding| finding.severity);
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(kind: Kind, receiver: usize) -> Finding {
        Finding { receiver: Some(receiver), ..Finding::new(kind, "it is wrong") }
    }

    #[test]
    fn a_cause_hides_its_symptoms_at_its_own_receiver_alone() {
        let found = [of(Kind::Lamp, 0), of(Kind::Lamp, 1).into_note(), of(Kind::NoSignal, 0), of(Kind::WrongRoom, 0)];
        assert_eq!(root_causes(&found), [found[3].clone(), found[1].clone()]);
    }

    #[test]
    fn two_accounts_of_one_fault_make_one_finding() {
        let of_samples = Finding { since_s: Some(0.5), ..Finding::new(Kind::Clipped, "a").with_remedy("lower it") };
        let of_frames = Finding { since_s: Some(1.0), until_s: Some(2.0), ..Finding::new(Kind::Clipped, "b") };
        let [both] = &root_causes(&[of_samples, of_frames])[..] else { panic!() };
        assert_eq!(both.to_string(), "a; b (from 0.5 to 2.0 s); lower it");
    }
}
