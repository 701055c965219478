//! What a sweep of joint transmission is set beside.

use crate::Result;
use crate::jobs::{Allocate, Answer, Case, Goal};

/// An answer of each kind for each of the sweep's cases.
pub(super) struct Baseline {
    /// The paper's scheme.
    pub one_led: Vec<Answer>,
    /// Joint transmission with no more power in all than one LED takes: at the same rate or, over the floor, at its
    /// highest.
    pub equal_power: Vec<Answer>,
}

impl Baseline {
    pub fn new(job: Allocate, cases: &[Case], is_floor: bool) -> Result<Self> {
        let (spare_leds, most_power) = (job.problem.spare_leds, job.problem.budget.total_power);
        let job = job.joint(false).spare_leds(0);
        let one_led = job.run(cases)?;
        let cases: Vec<Case> =
            cases.iter().map(|&case| if is_floor { Case { goal: Goal::Fastest, ..case } } else { case }).collect();
        let measures = if is_floor { &job.run(&cases)? } else { &one_led };

        let mut job = job.joint(true).spare_leds(spare_leds);
        let at_equal_power = |(case, alone): (&Case, &Answer)| {
            let Some((tones, data)) = alone.tone_power.as_ref().zip(alone.data_power) else {
                return Ok(Answer { max_rate_bps: 0.0, ..alone.clone() });
            };
            job.problem.budget.total_power = (tones.iter().sum::<f64>() + data).min(most_power);
            job.solve(case)
        };
        let equal_power = cases.iter().zip(measures).map(at_equal_power).collect::<Result<_>>()?;
        Ok(Self { one_led, equal_power })
    }
}
