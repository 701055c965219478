//! The split of power between tones and data, for one position and rate or for many.

mod answer;
mod budget;
mod coverage;

use std::ops::Range;

use super::monitor::{Monitor, Stage};
use crate::dsp::allocation::{Headroom, Problem, Scheme, Solver};
use crate::dsp::position::{Locator, NoFix};
use crate::io::RoomFile;
use crate::{Error, ErrorKind, Result};
pub use answer::{Answer, Goal};

/// The numbers above 0 whose squares are still safe to compute with.
pub(crate) const POSITIVE: Range<f64> = 1e-30..1e30;

/// What is one allocation's own.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Where the receiver is thought to be.
    pub at_m: [f64; 2],
    /// What is asked of the link.
    pub goal: Goal,
    /// The tolerated share of frames below that rate.
    pub outage: f64,
}

impl Case {
    /// A case with an outage of 1 %.
    pub fn new(at_m: [f64; 2], goal: Goal) -> Self {
        Self { at_m, goal, outage: 0.01 }
    }

    /// Tolerates this share of frames below the rate.
    #[must_use]
    pub fn outage(self, outage: f64) -> Self {
        Self { outage, ..self }
    }
}

/// Finds the powers with the least position error that keep a data rate, as `vlpc allocate` does.
#[must_use]
pub struct Allocate<'a> {
    /// What all the cases have in common.
    pub(crate) problem: Problem<'a>,
    file: &'a RoomFile,
    locator: Locator,
    assumption: Option<String>,
    monitor: Monitor,
}

impl<'a> Allocate<'a> {
    /// Allocations under the room's `[budget]`, with a sound card's figures for whatever that leaves out. `noise_rms`
    /// is white noise in a card's samples, in the place of the room's noise figures.
    pub fn new(room: &'a RoomFile, noise_rms: Option<f64>) -> Result<Self> {
        room.check_placed()?;
        room.refuse_floor("allocate for one place: give --at, or take `RoomFile::around`")?;
        room.check_can_locate()?;
        check_positive("noise_rms", noise_rms)?;
        let (budget, assumption) = budget::of(room, noise_rms);
        let problem = Problem::new(&room.room, budget, room.room.point([0.0; 2]));
        Ok(Self { problem, file: room, locator: Locator::new(&room.room), assumption, monitor: Monitor::default() })
    }

    /// How the link is protected against the position's error.
    pub fn scheme(mut self, scheme: Scheme) -> Self {
        self.problem.scheme = scheme;
        self
    }

    /// How the serving LED's tone and data share its swing.
    pub fn headroom(mut self, headroom: Headroom) -> Self {
        self.problem.headroom = headroom;
        self
    }

    /// Which solver finds the powers.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.problem.solver = solver;
        self
    }

    /// Lets every LED send the same data, so that their light adds.
    pub fn joint(mut self, is_joint: bool) -> Self {
        self.problem.senders = self.problem.room.driven_leds().filter(|_| is_joint).collect();
        self
    }

    /// Has the rate hold with any this many LEDs blocked. Above 0 it implies [`joint`](Self::joint).
    pub fn spare_leds(mut self, count: usize) -> Self {
        self.problem.spare_leds = count;
        self
    }

    /// Has it followed, or cancelled, by these callbacks.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// What was assumed of the figures that the room leaves out.
    pub fn assumption(&self) -> Option<&str> {
        self.assumption.as_deref()
    }

    /// What is doubtful about the room.
    pub fn warnings(&self) -> &[String] {
        &self.file.warnings
    }

    /// An answer for each case. One that is infeasible is an answer too: only bad input and a solver's failure are
    /// errors.
    pub fn run(&self, cases: &[Case]) -> Result<Vec<Answer>> {
        let mut answers = Vec::with_capacity(cases.len());
        for at_one_place in cases.chunk_by(|one, next| one.at_m == next.at_m) {
            let no_fix = self.no_fix(&at_one_place[0])?;
            for case in at_one_place {
                self.monitor.check()?;
                self.monitor.tell(Stage::Rows, answers.len() as f64, Some(cases.len() as f64));
                answers.push(Answer { no_fix, ..self.allocate(case)? });
            }
        }
        Ok(answers)
    }

    /// The answer for one case.
    pub fn solve(&self, case: &Case) -> Result<Answer> {
        Ok(Answer { no_fix: self.no_fix(case)?, ..self.allocate(case)? })
    }

    fn problem_of(&self, case: &Case) -> Problem<'a> {
        let mut problem = self.problem;
        problem.at_m = problem.room.point(case.at_m);
        problem.outage = case.outage;
        if problem.spare_leds > 0 {
            problem.senders = problem.room.driven_leds().collect();
        }
        problem
    }

    fn no_fix(&self, case: &Case) -> Result<Option<NoFix>> {
        if self.file.room.driven_leds().next().is_none() {
            return Err(Error::bad_input("every LED is a beacon, so there is no power to allocate").at(&self.file.name));
        }
        coverage::no_fix(&self.locator, &self.problem_of(case))
    }

    fn allocate(&self, case: &Case) -> Result<Answer> {
        let Case { at_m, goal, .. } = *case;
        self.file.check_spare_leds(self.problem.spare_leds)?;
        if let Goal::FastestWithin { max_crlb_m } = goal {
            check_positive("max_crlb_m", Some(max_crlb_m))?;
        }
        Answer::new(&self.problem_of(case), goal).map_err(|error| match error.kind() {
            ErrorKind::Failed => error.at(format_args!("at ({}, {}) and {goal}", at_m[0], at_m[1])),
            _ => error,
        })
    }
}

fn check_positive(name: &str, value: Option<f64>) -> Result<()> {
    match value.filter(|value| !POSITIVE.contains(value)) {
        Some(value) => Err(Error::bad_parameter(name, format!("must be a number above 0, not {value:?}"))),
        None => Ok(()),
    }
}
