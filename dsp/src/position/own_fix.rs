//! A row's own fix: each branch's update once more, with the shadows and a changed level as the filter predicts
//! them, and the position from the broad prior.

use nalgebra::{Matrix3, Vector3};

use super::acquisition::forget_position;
use super::branch::{APART_SHARE, Branch, Sensor};
use super::errors::{MOST_GAIN_ERROR, forget_errors};
use super::filter::{Mixture, NEGLIGIBLE_WEIGHT};
use super::fix::{Fix, NoFix};
use super::hypothesis::{Event, Hypothesis, is_slight};
use super::least_squares::check_geometry;
use super::measurement::{Measurement, View};
use super::state::{LEVEL, SHARED, VELOCITY};
use super::update::Row;
use crate::optics::LedSet;

/// Two positions are two when they are this many times their RMS errors apart.
const APART_ERRORS: f64 = 2.5;
/// Positions further from a fix than this many times its expected error have a negligible probability.
const TAIL_ERRORS: f64 = 4.0;
/// A model error that is learnt from two spare readings is uncertain itself, as in Student's law. Its share of a fix's
/// covariance then counts this many times, which was chosen on simulated walks under four LEDs.
const SCANT_RATIO: f64 = 2.0;
/// There is no fix if positions apart from it have this probability...
const TIE_PROBABILITY: f64 = 0.1;
/// ...or if its expected error is over this share of the LEDs' height.
pub const USELESS_SHARE: f64 = 0.5;
/// From this model error on, it is the misfit that is to blame for a doubtful fix.
pub const MISFIT_GAIN_ERROR: f64 = MOST_GAIN_ERROR / 2.0;

/// The position under one branch.
struct Term<'a> {
    weight: f64,
    prior: &'a Hypothesis,
    at_m: Vector3<f64>,
    covariance_m2: Matrix3<f64>,
    noise_m2: Matrix3<f64>,
}

impl<'a> Term<'a> {
    fn new(measurement: &Measurement, weight: f64, branch: &'a Branch) -> Option<Self> {
        let Branch { prior, update, parent } = branch;
        // An unlikely branch matters only by where it is, so it is spared a second update.
        if parent.is_none() || weight < NEGLIGIBLE_WEIGHT {
            let [covariance_m2, noise_m2] = update.position_covariances_m2(prior.state.position_covariance_m2());
            return Some(Self { weight, prior, at_m: update.position_m(), covariance_m2, noise_m2 });
        }
        let mut lost = prior.clone();
        forget_position(measurement, &mut lost.state, update.position_m().into());
        let velocity_m_s: Vector3<f64> = update.mean.fixed_rows::<3>(VELOCITY).into();
        lost.state.mean.fixed_rows_mut::<3>(VELOCITY).copy_from(&velocity_m_s);
        forget_errors(measurement, &mut lost);
        let own = measurement.update(&lost)?;
        let [mut covariance_m2, noise_m2] = own.position_covariances_m2(lost.state.position_covariance_m2());
        let is_learnt = prior.gain_error > measurement.room.gain_error.unwrap_or(0.0);
        if is_learnt && prior.factors.len() <= measurement.position_axes() + 2 {
            covariance_m2 = noise_m2 + (covariance_m2 - noise_m2) * SCANT_RATIO;
        }
        // A window's mean position is off its middle one by an eighth of the change in velocity times its length if a
        // turn is in the middle, and by about half of that if the change is spread out.
        let change_m_s = if prior.events.iter().any(|event| event.is_manoeuvre()) {
            velocity_m_s.norm().max(prior.state.variance(VELOCITY).sqrt())
        } else {
            (velocity_m_s - prior.state.velocity_m_s()).norm() / 2.0
        };
        let cut_m = change_m_s * measurement.window.duration_s / 8.0;
        covariance_m2 += Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, 0.0)) * cut_m * cut_m;
        Some(Self { weight, prior, at_m: own.position_m(), covariance_m2, noise_m2 })
    }

    /// Whether two are further apart than their errors allow, and than `least_m`.
    fn is_apart_from(&self, other: &Self, least_m: f64) -> bool {
        let rmse_m = (self.covariance_m2 + other.covariance_m2).trace().sqrt();
        (self.at_m - other.at_m).norm() > (APART_ERRORS * rmse_m).max(least_m)
    }
}

/// The mean of the branches that agree with the likeliest, and the mean square of its error under all.
pub fn own_fix(measurement: &Measurement, mixture: &Mixture) -> Result<Fix, NoFix> {
    let Measurement { samples, height_m, .. } = *measurement;
    check_leds(measurement, samples.iter().map(|sample| (sample.led, sample.is_heard())))?;
    let (_, branch) = mixture.first().ok_or(NoFix::Misfit)?;
    if branch.prior.has_twin {
        return Err(NoFix::Ambiguous);
    }
    let in_view = branch.update.rows.iter().map(|row| (samples[row.source].led, !row.is_bound));
    let floored = samples.iter().filter(|sample| !sample.is_heard()).map(|sample| (sample.led, false));
    check_leds(measurement, in_view.chain(floored))?;

    let heeded =
        mixture.iter().filter(|(weight, other)| *weight > NEGLIGIBLE_WEIGHT || other.is_apart_from(branch, height_m));
    let terms: Vec<Term> = heeded.filter_map(|(weight, branch)| Term::new(measurement, *weight, branch)).collect();
    let best = terms.first().ok_or(NoFix::Misfit)?;
    let rivals: Vec<&Term> = terms.iter().filter(|term| term.is_apart_from(best, APART_SHARE * height_m)).collect();
    let weight = |terms: &[&Term]| terms.iter().map(|term| term.weight).sum::<f64>();
    let most_offset_m = APART_ERRORS * best.covariance_m2.trace().sqrt();
    let near: Vec<&Term> = terms.iter().filter(|term| (term.at_m - best.at_m).norm() <= most_offset_m).collect();
    let offset_m = near.iter().map(|term| (term.at_m - best.at_m) * term.weight).sum::<Vector3<f64>>() / weight(&near);
    let at_m = best.at_m + offset_m;
    let mean_square =
        |term: &Term| (term.covariance_m2 + (term.at_m - at_m) * (term.at_m - at_m).transpose()) * term.weight;
    let covariance_m2 =
        terms.iter().map(mean_square).sum::<Matrix3<f64>>() / terms.iter().map(|term| term.weight).sum::<f64>();

    let covariance_m2 = covering_tail(covariance_m2, at_m, &rivals);

    let is_usable = covariance_m2.trace() < (USELESS_SHARE * height_m).powi(2);
    if !is_usable || weight(&rivals) >= TIE_PROBABILITY || is_unchecked(measurement, branch) {
        let mut suspects = [best].into_iter().chain(rivals.first().copied());
        return Err(suspects.find_map(|term| blame(measurement, term.prior)).unwrap_or(NoFix::Ambiguous));
    }
    if branch.prior.gain_error >= MOST_GAIN_ERROR {
        return Err(NoFix::Misfit);
    }
    Ok(Fix {
        at_m: at_m.into(),
        covariance_m2: covariance_m2.into(),
        noise_covariance_m2: best.noise_m2.into(),
        seen: samples.iter().filter(|sample| sample.is_heard()).map(|sample| sample.tone).collect(),
        left_out: left_out(measurement, branch),
        common_gain: branch.update.mean[LEVEL].exp(),
        gain_error: branch.prior.gain_error,
    })
}

/// Whether these LEDs, each heard or not, are enough for a fix. In an aisle the side is not asked for.
fn check_leds(measurement: &Measurement, leds: impl Iterator<Item = (usize, bool)>) -> Result<(), NoFix> {
    let unknowns = measurement.position_axes() + usize::from(measurement.room.receiver.solve_gain);
    if measurement.site.aisle.is_none() {
        return check_geometry(measurement.room, leds, unknowns);
    }
    if leds.filter(|&(_, is_heard)| is_heard).count() < unknowns { Err(NoFix::TooFewLeds) } else { Ok(()) }
}

/// Stretches a covariance towards the furthest of the `rivals` that cannot be neglected. The mean square alone is
/// small for a position that is unlikely but far away, and such errors are the worst.
fn covering_tail(covariance_m2: Matrix3<f64>, at_m: Vector3<f64>, rivals: &[&Term]) -> Matrix3<f64> {
    let mut gaps_m: Vec<(Vector3<f64>, f64)> = rivals.iter().map(|term| (term.at_m - at_m, term.weight)).collect();
    gaps_m.sort_by(|a, b| b.0.norm().total_cmp(&a.0.norm()));
    let mut beyond = 0.0;
    for (gap_m, weight) in gaps_m {
        beyond += weight;
        if beyond > NEGLIGIBLE_WEIGHT {
            let lack = TAIL_ERRORS.powi(-2) - covariance_m2.trace() / gap_m.norm_squared();
            return covariance_m2 + gap_m * gap_m.transpose() * lack.max(0.0);
        }
    }
    covariance_m2
}

/// With no past and no reading to spare, a shadow or a new level explains anything.
fn is_unchecked(measurement: &Measurement, Branch { prior, update, parent }: &Branch) -> bool {
    let is_kept = |row: &&Row| !row.is_bound && prior.allows(Event::Stray(measurement.samples[row.source].led));
    let unknowns = measurement.position_axes() + usize::from(prior.has_own_level);
    parent.is_none() && blame(measurement, prior).is_some() && update.rows.iter().filter(is_kept).count() <= unknowns
}

/// The fault that a hypothesis assumes, as the reason for no fix.
fn blame(measurement: &Measurement, hypothesis: &Hypothesis) -> Option<NoFix> {
    if hypothesis.gain_error > MISFIT_GAIN_ERROR {
        Some(NoFix::Misfit)
    } else if hypothesis.has_own_level && !measurement.room.receiver.solve_gain {
        Some(NoFix::UnknownLevel)
    } else {
        let has_stray = hypothesis.events.iter().any(|event| event.led().is_some());
        (hypothesis.has_shadows() || has_stray).then_some(NoFix::Shaded)
    }
}

/// The tones of the LEDs that are clearly shaded, or whose reading is clearly stray.
pub fn left_out(measurement: &Measurement, Branch { prior, update, .. }: &Branch) -> LedSet {
    let factors = (SHARED..).zip(&prior.factors);
    let shaded = factors.filter(|(index, factor)| factor.before_shadow.is_some() && !is_slight(update.mean[*index]));
    let stray = update.rows.iter().filter_map(|row| {
        let (sample, state) = (&measurement.samples[row.source], update.mean.as_slice());
        let view = || measurement.view_of(sample.led, prior, state);
        let is_stray = prior.events.contains(&Event::Stray(sample.led));
        (is_stray && !is_slight(sample.gain / (sample.gain - row.residual)) && view() == View::Inside)
            .then_some(sample.led)
    });
    shaded.map(|(_, factor)| factor.led).chain(stray).map(|led| measurement.site.tones.tone_of(led)).collect()
}
