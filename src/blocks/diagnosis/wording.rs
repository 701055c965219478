//! Turns the counts of symptoms into findings, in words that fit the source.

use super::evidence::{Evidence, Fallback};
use super::input::Source;
use super::symptom::{Occurrences, Symptom};
use crate::diagnosis::{Finding, Kind, Severity};
use crate::dsp::position::NoFix;
use crate::report::findings;
use crate::report::numbers::{count, led_list, length, rate};

/// The most shadows that one finding lists.
const LISTED_SHADOWS: usize = 8;
/// Chance alone puts a count of outages this many standard deviations over its mean in about one run of a thousand.
const CHANCE_SIGMAS: f64 = 3.0;

/// The rows that are judged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// The last few, for a live view.
    Now,
    Run,
}

pub(super) struct Wording<'a> {
    evidence: &'a Evidence,
    scope: Scope,
    source: Source,
}

impl<'a> Wording<'a> {
    pub fn new(evidence: &'a Evidence, scope: Scope) -> Self {
        Self { evidence, scope, source: evidence.input.source.get() }
    }

    pub fn findings(&self) -> Vec<Finding> {
        let samples = [self.clipping(), self.not_finite(), self.spikes(), self.slips(), self.lost_signal()];
        let position = [self.level(), self.no_fix(), self.vague_fix(), self.shadows(), self.strays()];
        let link = [self.unmet_rate(), self.outage(), self.lost_payloads()];
        let found = samples.into_iter().chain(position).chain(link).flatten().chain(self.learnt());
        let receiver = self.evidence.input.whose(self.evidence.receiver);
        found.map(|finding| Finding { receiver, ..finding }).collect()
    }

    /// How much a symptom matters, if it is worth telling of. A run notes whatever its live view would have shown.
    fn severity(&self, symptom: Symptom, seen: Occurrences) -> Option<Severity> {
        let base_rows = self.evidence.count(symptom.base(), self.scope);
        match self.scope {
            Scope::Now => {
                symptom.holds(self.evidence.count(symptom, Scope::Now), base_rows).then_some(Severity::Warning)
            }
            Scope::Run if symptom.spoils(seen.rows, base_rows) => Some(Severity::Warning),
            Scope::Run => seen.has_held.then_some(Severity::Note),
        }
    }

    /// What `describe` says of a symptom, with its severity and its times, if it is worth telling of.
    fn tell(&self, symptom: Symptom, describe: impl FnOnce(Occurrences) -> Finding) -> Option<Finding> {
        let seen =
            if symptom == Symptom::Unheard { self.evidence.unheard(self.scope) } else { self.evidence.of(symptom) };
        let severity = self.severity(symptom, seen)?;
        Some(Finding { severity, ..self.timed(describe(seen), [seen]) })
    }

    fn timed(&self, finding: Finding, all: impl IntoIterator<Item = Occurrences> + Clone) -> Finding {
        let times = |time_s: fn(Occurrences) -> Option<f64>| all.clone().into_iter().filter_map(time_s);
        let (since_s, until_s) = match self.scope {
            Scope::Now => (times(|seen| seen.onset_s).reduce(f64::min), None),
            Scope::Run => (times(|seen| seen.first_s).reduce(f64::min), times(|seen| seen.last_s).reduce(f64::max)),
        };
        Finding { since_s, until_s, ..finding }
    }

    fn rows(&self, number: u64) -> String {
        let windows = if self.source == Source::Table { "row" } else { "window" };
        count(number, if self.evidence.input.seeks_frames.get() { "frame" } else { windows })
    }

    /// Such as " in 3 of 80 frames", or nothing for a live view, whose words should stand still.
    fn how_often(&self, seen: Occurrences, base: Symptom) -> String {
        match self.scope {
            Scope::Now => String::new(),
            Scope::Run => format!(" in {} of {}", seen.rows, self.rows(self.evidence.of(base).rows)),
        }
    }

    fn damage(&self, kind: Kind, problem: &str, seen: Occurrences) -> Finding {
        match self.scope {
            Scope::Now => Finding::new(kind, problem),
            Scope::Run => Finding::new(kind, format!("{problem} in {}, which gave no fix", self.rows(seen.rows))),
        }
    }

    fn clipping(&self) -> Option<Finding> {
        self.tell(Symptom::Clipped, |seen| {
            self.damage(Kind::Clipped, "the input is clipped", seen).with_remedy(clipping_remedy(self.source))
        })
    }

    fn not_finite(&self) -> Option<Finding> {
        let problem = "the input has NaN or infinite samples";
        let found = self.tell(Symptom::NotFinite, |seen| self.damage(Kind::NotFinite, problem, seen));
        // The reader itself tells of any NaN that was in the capture.
        found.filter(|_| !self.evidence.input.is_muted())
    }

    fn spikes(&self) -> Option<Finding> {
        let problem = "the input has a spike (a click, an overload mark or a garbled line)";
        self.tell(Symptom::Spike, |seen| self.damage(Kind::Spike, problem, seen))
    }

    fn slips(&self) -> Option<Finding> {
        let remedy = match self.source {
            Source::Simulation => "`room.drops` does that, and a sudden change of the light can look like it",
            Source::DrivingCard | Source::ListeningCard => "a larger `--buffer` may help",
            Source::Capture | Source::Table => "give the program that records them a larger buffer",
        };
        let found = self.tell(Symptom::Slip, |seen| {
            let how_often =
                if self.scope == Scope::Run { format!(", {}", count(seen.rows, "time")) } else { "".into() };
            Finding::new(Kind::Slip, format!("samples were dropped or added{how_often}")).with_remedy(remedy)
        });
        // The receiver finds the next frame, and only the one with the slip is lost.
        found.map(Finding::into_note)
    }

    fn lost_signal(&self) -> Option<Finding> {
        self.tell(Symptom::Unheard, |seen| lost_signal(self.source, &self.how_often(seen, Symptom::Row)))
    }

    fn level(&self) -> Option<Finding> {
        let sides = [(Symptom::Stronger, "stronger"), (Symptom::Weaker, "weaker")];
        let (side, way) = sides.into_iter().max_by_key(|&(side, _)| self.evidence.count(side, self.scope))?;
        let remedy = match (self.source, side) {
            (Source::Simulation, Symptom::Weaker) => "every LED is shaded, or the simulated room is not the file's",
            (Source::Simulation, _) => "the simulated room is not the file's; `vlpc calibrate` fits one to a run's log",
            (Source::Table, _) => "check the table's units, or measure the gains with `vlpc calibrate`",
            (Source::Capture, _) => {
                "check `--room` and the recorder's gain, or measure the gains with `vlpc calibrate`"
            }
            _ => "set the volume back, or measure the gains with `vlpc setup` or `vlpc calibrate`",
        };
        let name = &self.evidence.file.name;
        self.tell(side, |seen| {
            let (mean_db, newest_db) = ((seen.sum / seen.rows as f64).abs(), seen.newest.abs());
            let problem = match self.scope {
                Scope::Now => format!("the level is off: all tones are {newest_db:.0} dB {way} than {name} says"),
                Scope::Run => format!(
                    "the level is off: in {} of {} fixes all tones were {mean_db:.1} dB {way} than {name} says, which \
                     the fit allowed for with one check fewer",
                    seen.rows,
                    self.evidence.of(Symptom::Fixed).rows
                ),
            };
            Finding::new(Kind::Level, problem).with_remedy(remedy)
        })
    }

    fn no_fix(&self) -> Option<Finding> {
        let reason_of = |symptom| if let Symptom::UnfixedFor(reason) = symptom { Some(reason) } else { None };
        let reasons = self.evidence.symptoms().filter_map(reason_of);
        let reason = reasons.max_by_key(|&reason| self.evidence.count(Symptom::UnfixedFor(reason), self.scope))?;
        self.tell(Symptom::Unfixed, |seen| {
            let [fixes, rows] = [Symptom::Fixed, Symptom::Sound].map(|symptom| self.evidence.of(symptom).rows);
            let how_many = match self.scope {
                Scope::Now => "there is no fix".to_owned(),
                Scope::Run if fixes == 0 => format!("no fix in {}", self.rows(rows)),
                Scope::Run if fixes < seen.rows => format!("a fix in only {fixes} of {}", self.rows(rows)),
                Scope::Run => format!("no fix{}", self.how_often(seen, Symptom::Sound)),
            };
            let remedy = self.no_fix_remedy(reason).map(str::to_owned);
            Finding { remedy, ..Finding::new(Kind::NoFix, format!("{how_many}: {reason}")) }
        })
    }

    /// `None` for a reason that says so itself.
    fn no_fix_remedy(&self, reason: NoFix) -> Option<&'static str> {
        Some(match (reason, self.source) {
            (NoFix::LedsInLine, _) => "it takes an LED off that line",
            (NoFix::Ambiguous, _) => "it takes another LED or a truer `height_m`, and `--start` where tones repeat",
            (NoFix::TooFewLeds | NoFix::Shaded | NoFix::UnknownLevel, Source::Simulation) => {
                "take a shadow away, or bring the receiver under more LEDs"
            }
            (NoFix::TooFewLeds, _) => {
                "check the level, the tones' frequencies, and that three LEDs are lit and in view"
            }
            (NoFix::UnknownLevel, Source::Capture | Source::Table) => "measure the gains with `vlpc calibrate`",
            (NoFix::UnknownLevel, _) => "set the volume back, or measure the gains with `vlpc setup`",
            (NoFix::Shaded, _) => "if nothing is in the way, check the level and calibrate the room",
            _ => return None,
        })
    }

    fn vague_fix(&self) -> Option<Finding> {
        let (cause, remedy) = match self.source {
            _ if self.evidence.file.room.is_aisle() => {
                ("one row of LEDs does not tell the side", "`bounds_m` on one side of it would")
            }
            Source::Simulation => {
                ("the readings fit other positions too", "it takes less shade and noise, or more LEDs")
            }
            _ => ("the readings fit other positions too", "check `--room` and the level, or run `vlpc calibrate`"),
        };
        self.tell(Symptom::Vague, |seen| {
            let (how_often, least) = (self.how_often(seen, Symptom::Sound), length(self.evidence.vague_m));
            let problem = format!("the fix expects to be off by over {least}{how_often}, since {cause}");
            Finding::new(Kind::VagueFix, problem).with_remedy(remedy)
        })
    }

    /// The LEDs that have a symptom of their own that is worth telling of.
    fn leds_with(&self, led_of: fn(Symptom) -> Option<usize>) -> Vec<(usize, Occurrences)> {
        let told = |symptom| {
            let (led, seen) = (led_of(symptom)?, self.evidence.of(symptom));
            self.severity(symptom, seen).map(|_| (led, seen))
        };
        self.evidence.symptoms().filter_map(told).collect()
    }

    /// Whether the filter has found an LED to have aged or been moved, which is what shadows and strays look like at first.
    fn is_accounted_for(&self, led: usize) -> bool {
        let mut learnt = self.evidence.learnt(self.scope).iter();
        learnt.any(|learnt| learnt.led() == Some(led) && findings::kind(learnt) != Kind::Shaded)
    }

    fn shadows(&self) -> Option<Finding> {
        let mut shaded =
            self.leds_with(|symptom| if let Symptom::Learnt(Kind::Shaded, led) = symptom { led } else { None });
        shaded.retain(|&(led, _)| !self.is_accounted_for(led));
        let shadow = |(index, &(led, seen)): (usize, &(usize, Occurrences))| {
            let (verb, transmittance) = match self.scope {
                Scope::Now => (" seems to be shaded", seen.newest),
                Scope::Run => (" was shaded", seen.sum / seen.rows as f64),
            };
            format!("LED {}{} by {:.0} %", led + 1, if index == 0 { verb } else { "" }, 100.0 * (1.0 - transmittance))
        };
        let mut listed: Vec<String> = shaded.iter().enumerate().take(LISTED_SHADOWS).map(shadow).collect();
        listed.extend((shaded.len() > LISTED_SHADOWS).then(|| format!("and {} more", shaded.len() - LISTED_SHADOWS)));
        let finding = Finding::new(Kind::Shaded, listed.join(", ")).into_note();
        (!shaded.is_empty()).then(|| self.timed(finding, shaded.iter().map(|&(_, seen)| seen)))
    }

    fn strays(&self) -> Option<Finding> {
        let mut strays = self.leds_with(|symptom| if let Symptom::Stray(led) = symptom { Some(led) } else { None });
        strays.retain(|&(led, _)| !self.is_accounted_for(led));
        let leds: Vec<usize> = strays.iter().map(|&(led, _)| led).collect();
        let problem = format!("the fix leaves out {}, whose readings do not fit the others", led_list(&leds));
        let finding = Finding::new(Kind::StrayLed, problem).into_note();
        (!strays.is_empty()).then(|| self.timed(finding, strays.iter().map(|&(_, seen)| seen)))
    }

    fn learnt(&self) -> impl Iterator<Item = Finding> {
        self.evidence.learnt(self.scope).iter().filter_map(|learnt| {
            let seen = self.evidence.of(Symptom::Learnt(findings::kind(learnt), learnt.led()));
            Some(self.timed(findings::warning(learnt)?, [seen]))
        })
    }

    fn unmet_rate(&self) -> Option<Finding> {
        let (asked_bps, fallback) = self.evidence.unmet?;
        let instead = match fallback {
            Fallback::NoData => "no data is sent",
            Fallback::NoPromise => "data is sent with no promise",
            Fallback::SlowerMode => "a slower mode is used",
        };
        let found = self.tell(Symptom::RateUnmet, |seen| {
            let problem = match self.scope {
                Scope::Now => format!("{} cannot be promised here, so {instead}", rate(asked_bps)),
                Scope::Run => format!("the rate could not be promised{}", self.how_often(seen, Symptom::Planned)),
            };
            Finding::new(Kind::RateNotMet, problem).with_remedy("ask for a lower `--rate`, or a looser `--outage`")
        });
        // The allocator has done what it should, and the summary's figures show what came of it.
        found.map(|finding| if self.scope == Scope::Run { finding.into_note() } else { finding })
    }

    fn outage(&self) -> Option<Finding> {
        let [missed, promised] = [Symptom::Missed, Symptom::Promised].map(|symptom| self.evidence.of(symptom));
        let describe = |seen| {
            let how_often =
                if self.scope == Scope::Now { " often".to_owned() } else { self.how_often(seen, Symptom::Promised) };
            let problem = format!("the outage is over its target: the promise is missed{how_often}");
            Finding::new(Kind::Outage, problem)
                .with_remedy("a sudden move or shadow does that, and so does a `--scheme` with too small a margin")
        };
        let (misses, allowed) = match self.scope {
            Scope::Now => (
                self.evidence.count(Symptom::Missed, Scope::Now),
                promised.newest * self.evidence.count(Symptom::Promised, Scope::Now) as f64,
            ),
            Scope::Run => (missed.rows, promised.sum),
        };
        if misses as f64 <= allowed + CHANCE_SIGMAS * allowed.sqrt() + 1.0 {
            return None;
        }
        match self.scope {
            Scope::Now => self.tell(Symptom::Missed, describe),
            // The summary has the figure, and a study may have chosen a scheme that keeps no promise.
            Scope::Run => Some(self.timed(describe(missed), [missed]).into_note()),
        }
    }

    fn lost_payloads(&self) -> Option<Finding> {
        let remedy = match self.source {
            Source::Capture => "send at a lower `--rate`",
            _ => "ask for a lower `--rate`, or a `--scheme` with a wider margin",
        };
        self.tell(Symptom::PayloadLost, |seen| {
            let problem = format!("payloads fail their checksum{}", self.how_often(seen, Symptom::PayloadDue));
            Finding::new(Kind::PayloadLoss, problem).with_remedy(remedy)
        })
    }
}

pub(super) fn clipping_remedy(source: Source) -> &'static str {
    match source {
        Source::Simulation => "dim any lamp, lower the noise, or lower the LEDs' `gain` in the room file",
        Source::Capture | Source::Table => "record again with less gain, or with the LEDs or a lamp turned down",
        Source::DrivingCard | Source::ListeningCard => "turn down the input's gain, the LEDs or a lamp",
    }
}

/// What to try when the LEDs are not heard above the noise.
pub(super) fn darkness_remedy(source: Source) -> &'static str {
    match source {
        Source::Simulation => "take any shadow away, lower `--noise`, or bring the receiver under the LEDs",
        Source::Capture | Source::Table => "check that the LEDs were on and in the photodiode's view",
        Source::DrivingCard | Source::ListeningCard => "check the cables, and that the LEDs are on and in view",
    }
}

pub(super) fn lost_signal(source: Source, how_often: &str) -> Finding {
    Finding::new(Kind::SignalLost, format!("the signal is lost{how_often}")).with_remedy(darkness_remedy(source))
}
