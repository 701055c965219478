//! Joint transmission: several LEDs send the same data, and the receiver gets G = Σ a_i g_i, with a_i = √P_c,i.
//!
//! An error e in the position takes at most -wᵀe + ½ c ‖e‖² off G, where w = Σ a_i ∇g_i and c = Σ a_i c_i bounds the
//! curvature. Between LEDs the slopes cancel, and then the curvature is all that the margin has to cover.

use nalgebra::{Matrix3, Matrix4, Vector4};

use super::answer::Limit;
use super::choices::Scheme;
use super::gaussian;
use super::information::{Aim, Information};
use super::jet::Real;
use super::joint::{JointInformation, Projection};
use super::model::Model;
use super::problem::Problem;
use crate::optics::{LedSet, PerLed};

/// The most ways to block the spare LEDs that a problem is given a constraint for. Beyond that, the weakest LEDs send
/// no data.
const MOST_BLOCKAGES: f64 = 600.0;

/// The margin on G: a norm of κ √(wᵀΣw) and `flat` C, plus `steep` C, with C = ½ c Tr Σ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SumMargin {
    /// κ.
    deviations: f64,
    flat: f64,
    steep: f64,
    /// The norm is the 8-norm, which is all but the larger of the two, and not the 2-norm.
    is_either: bool,
}

impl SumMargin {
    /// `None` for a scheme that trusts the position.
    fn new(scheme: Scheme, outage: f64) -> Option<Self> {
        let eta = -outage.ln();
        // For Gaussian errors the loss has the quantile z √(wᵀΣw) + z² C on a steep slope, and 2η C with no slope.
        let z = gaussian::normal_quantile(outage);
        let on_slope = z.powi(2).max(1.0);
        let (deviations, flat, steep) = match scheme {
            Scheme::Equal | Scheme::Perfect => return None,
            Scheme::Gaussian => (z, 2.0 * eta - on_slope, on_slope),
            // By the Cauchy-Schwarz inequality, what κ has over z covers the curvature.
            Scheme::Bernstein | Scheme::BernsteinPaper => {
                ((2.0 * eta).sqrt(), (on_slope / (1.0 - z * z / (2.0 * eta)).sqrt()).max(2.0 * eta), 0.0)
            }
            // Cantelli's inequality on a slope, and Markov's with none.
            Scheme::Cvar | Scheme::CvarSca => ((1.0 / outage - 1.0).sqrt(), 1.0 / outage, 0.0),
        };
        Some(Self { deviations, flat, steep, is_either: matches!(scheme, Scheme::Cvar | Scheme::CvarSca) })
    }

    /// For wᵀΣw, c and Tr Σ.
    #[inline(always)]
    pub fn at<T: Real>(self, [variance, curvature, trace]: [T; 3]) -> T {
        let bend = curvature * trace * 0.5;
        let square = |value: T| value * value;
        let ratio_squared = variance * square(bend).recip() * (self.deviations / self.flat).powi(2);
        let norm_squared = match self.is_either {
            true => (square(square(ratio_squared)) + 1.0).sqrt().sqrt(),
            false => ratio_squared + 1.0,
        };
        bend * (norm_squared.sqrt() * self.flat + self.steep)
    }
}

/// An LED that may send the data.
#[derive(Clone, Debug)]
pub(super) struct Sender {
    pub led: usize,
    /// Its place among the model's tones, if its tone is one of them.
    pub tone: Option<usize>,
    /// g at û.
    pub gain: f64,
    /// ∇g in the coordinates of J.
    pub slope: Vector4<f64>,
    /// c_i.
    pub curvature: f64,
}

/// The least and the most a_i of each sender.
pub(super) type Bounds = PerLed<[f64; 2]>;

/// The powers that the solver chooses.
#[derive(Clone, Debug)]
pub(super) struct Shares {
    /// A power for each of the model's tones.
    pub tones: PerLed<f64>,
    /// a_i of each sender.
    pub amplitudes: PerLed<f64>,
}

/// A model's data link, where that has several senders.
pub(super) struct Sum<'a> {
    pub model: &'a Model,
    pub information: &'a JointInformation,
    /// The serving LED, and then the others from the strongest down.
    pub senders: Vec<Sender>,
    /// For each way to block the spare LEDs, the places of the senders that are left.
    pub survivors: Vec<LedSet>,
    pub margin: Option<SumMargin>,
    /// Reads the position's covariance off J⁻¹.
    pub position: Projection,
    /// ∇g_kᵀ Σ_extra ∇g_l of each pair of senders, by rows.
    pub extra_products: Vec<f64>,
    pub extra_trace_m2: f64,
}

impl<'a> Sum<'a> {
    /// `None` where the serving LED sends alone, which is the paper's problem.
    pub fn new(problem: &Problem, model: &'a Model, serving_led: usize) -> Option<Self> {
        let Information::Joint(information) = &model.information else { return None };
        if !problem.is_shared(serving_led) {
            return None;
        }
        let mut leds: PerLed<usize> = problem.other_senders(serving_led).collect();
        leds.sort_by(|&a, &b| problem.data_gain(b).total_cmp(&problem.data_gain(a)));
        leds.insert(0, serving_led);
        while ways(leds.len(), problem.spare_leds) > MOST_BLOCKAGES {
            leds.pop();
        }

        let solves_height = problem.room.receiver.solve_height;
        let mut slopes = Vec::with_capacity(leds.len());
        let sender = |&led: &usize| {
            let (aim, gain) = (Aim::new(problem, led), problem.data_gain(led));
            let level_curvature = gain * aim.exponent / aim.distance_m2;
            let slope = aim.offset_m * -level_curvature;
            slopes.push(slope);
            // The gain has the factor h^(m+1), which bends it further along z.
            let upright_curvature = gain * (aim.exponent - 2.0).max(0.0) / aim.clearance_m.powi(2);
            Sender {
                led,
                tone: model.leds.iter().position(|&other| other == led),
                gain,
                slope: information.whitening * slope.push(0.0),
                curvature: level_curvature + if solves_height { upright_curvature } else { 0.0 },
            }
        };
        let senders: Vec<Sender> = leds.iter().map(sender).collect();
        let extra: Matrix3<f64> = problem.extra_covariance();
        let height = if solves_height { Vector4::z() } else { Vector4::zeros() };
        Some(Self {
            model,
            information,
            survivors: subsets(senders.len(), senders.len().saturating_sub(problem.spare_leds)),
            senders,
            margin: SumMargin::new(problem.scheme, problem.outage),
            position: Projection([Vector4::x(), Vector4::y(), height].map(|axis| information.whitening * axis)),
            extra_products: slopes.iter().flat_map(|a| slopes.iter().map(move |b| a.dot(&(extra * b)))).collect(),
            extra_trace_m2: extra.trace(),
        })
    }

    /// G of these senders, less its margin. `covariance` is J⁻¹.
    #[inline(always)]
    pub fn assured_by(&self, survivors: LedSet, amplitudes: &[f64], covariance: &Matrix4<f64>, trace_m2: f64) -> f64 {
        let (mut sum, mut slope, mut curvature, mut extra) = (0.0, Vector4::zeros(), 0.0, 0.0);
        for k in survivors.iter() {
            let (sender, amplitude) = (&self.senders[k], amplitudes[k]);
            sum += amplitude * sender.gain;
            slope += amplitude * sender.slope;
            curvature += amplitude * sender.curvature;
            if self.extra_trace_m2 > 0.0 {
                let products = &self.extra_products[k * self.senders.len()..];
                extra += amplitude * survivors.iter().map(|l| products[l] * amplitudes[l]).sum::<f64>();
            }
        }
        sum - self
            .margin
            .map_or(0.0, |margin| margin.at([slope.dot(&(covariance * slope)) + extra, curvature, trace_m2]))
    }

    /// Tr Σ, where `covariance` is J⁻¹.
    #[inline(always)]
    pub fn trace_m2(&self, covariance: &Matrix4<f64>) -> f64 {
        self.position.trace(covariance) + self.extra_trace_m2
    }

    /// The G that these shares assure, whichever of the spare LEDs are blocked. It is in proportion to the amplitudes.
    pub fn assured(&self, shares: &Shares) -> f64 {
        let covariance = self.information.covariance(&shares.tones);
        let trace_m2 = self.trace_m2(&covariance);
        let each = self.survivors.iter().map(|&left| self.assured_by(left, &shares.amplitudes, &covariance, trace_m2));
        each.map(|assured| if assured.is_nan() { f64::NEG_INFINITY } else { assured }).fold(f64::INFINITY, f64::min)
    }

    /// Whether any light is left with the spare LEDs blocked.
    pub fn has_light(&self) -> bool {
        self.survivors.iter().all(|left| left.iter().any(|k| self.senders[k].gain > 0.0))
    }

    /// What the limits leave each sender.
    pub fn bounds(&self) -> Bounds {
        let most = self.model.limits.data_beside(self.model.floor).0.max(0.0).sqrt();
        let mut bounds: Bounds = self.senders.iter().map(|_| [0.0, most]).collect();
        bounds[0][0] = self.model.least_data.sqrt();
        bounds
    }

    /// These amplitudes, with tones that take `share` of the room above their floor that is left.
    pub fn spread(&self, amplitudes: PerLed<f64>, share: f64) -> Shares {
        let model = self.model;
        let data: f64 = amplitudes.iter().map(|amplitude| amplitude * amplitude).sum();
        let level = model.ceiling.min((model.total - data) / model.leds.len() as f64);
        let mut tones: PerLed<f64> = model.leds.iter().map(|_| level).collect();
        for (sender, amplitude) in self.senders.iter().zip(&amplitudes) {
            if let Some(tone) = sender.tone {
                tones[tone] = level.min(model.limits.tone_beside(amplitude * amplitude));
            }
        }
        tones.iter_mut().for_each(|tone| *tone = model.floor + share * (*tone - model.floor));
        Shares { tones, amplitudes }
    }

    /// What stands in the way of more data than `shares` has.
    pub fn limit(&self, shares: &Shares) -> Limit {
        if !self.has_light() {
            return if self.senders[0].gain > 0.0 { Limit::SpareLeds } else { Limit::FieldOfView };
        }
        let power = shares.tones.iter().sum::<f64>() + shares.amplitudes.iter().map(|a| a * a).sum::<f64>();
        if power > self.model.total * (1.0 - 1e-4) {
            return Limit::TotalPower;
        }
        self.model.limits.data_beside(self.senders[0].tone.map_or(self.model.floor, |tone| shares.tones[tone])).1
    }
}

/// The binomial coefficient, or 1 if there are too few to choose from.
fn ways(count: usize, chosen: usize) -> f64 {
    (0..count.saturating_sub(chosen)).map(|k| (count - k) as f64 / (k + 1) as f64).product()
}

/// Every set of `size` of the numbers under `count`.
fn subsets(count: usize, size: usize) -> Vec<LedSet> {
    match size {
        0 => vec![LedSet::EMPTY],
        _ if size == count => vec![(0..count).collect()],
        _ => {
            let mut all = subsets(count - 1, size);
            all.extend(subsets(count - 1, size - 1).into_iter().map(|set| set.with(count - 1)));
            all
        }
    }
}
