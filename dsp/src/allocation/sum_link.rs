//! The data link of several senders.
//!
//! The variables are the tone powers, the amplitudes a_i, and τ: the G that every set of survivors must assure. With
//! u_i = J⁻¹ w_i for a tone's w_i, all the derivatives over the tones follow from ∂J⁻¹/∂P_i = -u_i u_iᵀ.

use std::array::from_fn;

use nalgebra::{Matrix4, Vector4};

use super::barrier::{Barrier, Evaluation, Link, System, add_scaled, inner};
use super::interior;
use super::jet::{Jet, dot};
use super::ldl::Matrix;
use super::sum::{Bounds, Shares, Sum, SumMargin};
use crate::optics::{LedSet, MAX_LEDS, PerLed};

/// What to optimise.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The highest τ, in units of `scale`, stopping once it is clearly over `enough`.
    Reach { scale: f64, enough: f64 },
    /// The least ln Tr J⁻¹ with τ at `needed`.
    Sharpen { needed: f64 },
}

/// Where to look.
#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    pub bounds: &'a Bounds,
    /// See [`Barrier::is_relaxed`].
    pub is_relaxed: bool,
}

/// A local optimum.
pub(super) struct Optimum {
    pub shares: Shares,
    /// The lower the better, and a difference in it is a share.
    pub objective: f64,
    /// By the Lagrange multipliers, what a unit more is worth of each sender's tone power, and of its amplitude.
    pub prices: PerLed<[f64; 2]>,
    /// What a unit of `total_power` is worth. The price of a tone is net of it.
    pub power_price: f64,
}

/// Optimises from `start` over these `gaps`; see [`interior::descend`].
pub(super) fn optimise(sum: &Sum, region: Region, goal: Goal, start: &Shares, gaps: [f64; 2]) -> Option<Optimum> {
    let optimise = match sum.model.leds.len().max(sum.senders.len()) {
        ..5 => SumLink::<9>::optimise,
        5..7 => SumLink::<13>::optimise,
        7..13 => SumLink::<25>::optimise,
        13..26 => SumLink::<51>::optimise,
        _ => SumLink::<{ 2 * MAX_LEDS + 1 }>::optimise,
    };
    optimise(sum, region, goal, start, gaps)
}

/// Half of its variables are for the tones, half for the amplitudes, and the last is τ, or padding where that is fixed.
struct SumLink<'a, const N: usize> {
    sum: &'a Sum<'a>,
    goal: Goal,
}

/// What the derivatives of every demand are made of, at one point.
struct Products<const N: usize> {
    trace_m2: f64,
    /// The gradient of Tr Σ.
    trace_gradient: [f64; N],
    /// w_iᵀ u_j between tones, ∇g_kᵀ Σ ∇g_l between senders, and u_iᵀ ∇g_k between the two.
    gram: Matrix<N>,
}

impl<'a, const N: usize> SumLink<'a, N> {
    const HALF: usize = N / 2;
    const TAU: usize = N - 1;

    fn optimise(sum: &'a Sum, region: Region, goal: Goal, start: &Shares, gaps: [f64; 2]) -> Option<Optimum> {
        let (mut barrier, mut x) = (Barrier::new(sum.model, Self { sum, goal }, region.bounds), [0.0; N]);
        barrier.is_relaxed = region.is_relaxed;
        x[..start.tones.len()].copy_from_slice(&start.tones);
        x[Self::HALF..][..start.amplitudes.len()].copy_from_slice(&start.amplitudes);
        if let Goal::Reach { scale, .. } = goal {
            x[Self::TAU] = sum.assured(start) / scale - gaps[0];
            (barrier.lower[Self::TAU], barrier.upper[Self::TAU]) = (x[Self::TAU] - 10.0, 10.0);
        }
        let (Evaluation { x, objective, .. }, duals) = interior::descend(&barrier, x, gaps)?;
        let part = |from: usize, count: usize| x[from..][..count].iter().copied().collect();
        let shares = Shares { tones: part(0, start.tones.len()), amplitudes: part(Self::HALF, start.amplitudes.len()) };
        let (power_price, prices) = barrier.prices(&x, &duals);
        Some(Optimum { shares, objective, prices, power_price })
    }

    fn products(&self, covariance: &Matrix4<f64>, u: &[Vector4<f64>]) -> Products<N> {
        let Sum { information, senders, extra_products, position, .. } = self.sum;
        let mut products =
            Products { trace_m2: self.sum.trace_m2(covariance), trace_gradient: [0.0; N], gram: [[0.0; N]; N] };
        for (i, u) in u.iter().enumerate() {
            let along = position.coordinates(u);
            products.trace_gradient[i] = -dot(along, along);
            products.gram[i].iter_mut().zip(&information.tones).for_each(|(entry, w)| *entry = w.dot(u));
        }
        if self.sum.margin.is_none() {
            return products;
        }
        for (k, sender) in senders.iter().enumerate() {
            let (row, pulled) = (&mut products.gram[Self::HALF + k], covariance * sender.slope);
            row.iter_mut().zip(u).for_each(|(entry, u)| *entry = u.dot(&sender.slope));
            for (l, other) in senders.iter().enumerate() {
                row[Self::HALF + l] = other.slope.dot(&pulled) + extra_products[k * senders.len() + l];
            }
        }
        products
    }

    /// Gives the gradient of these survivors' margin and its slope over Tr Σ. It adds `dual` times its Hessian to
    /// `matrix`, but for the part that comes from the Hessian of Tr Σ.
    #[inline(always)]
    fn margin_gradient(
        &self,
        (margin, survivors): (SumMargin, LedSet),
        x: &[f64; N],
        products: &Products<N>,
        dual: f64,
        matrix: &mut Matrix<N>,
    ) -> ([f64; N], f64) {
        let places = || survivors.iter().map(|k| Self::HALF + k);
        // u_iᵀ w for each tone, and ∇g_kᵀ Σ w for each sender.
        let mut pulls = [0.0; N];
        places().for_each(|place| add_scaled(&mut pulls, x[place], &products.gram[place]));
        let mut is_left = [0.0; N];
        let mut of_curvature = [0.0; N];
        for place in places() {
            (is_left[place], of_curvature[place]) = (1.0, self.sum.senders[place - Self::HALF].curvature);
        }
        let of_variance: [f64; N] =
            from_fn(|i| if i < Self::HALF { -pulls[i] * pulls[i] } else { 2.0 * pulls[i] * is_left[i] });
        let variance = places().map(|place| x[place] * pulls[place]).sum::<f64>().max(0.0);
        let jet = margin.at(Jet::variables([variance, inner(x, &of_curvature), products.trace_m2]));

        let inputs = |i: usize| [of_variance[i], of_curvature[i], products.trace_gradient[i]];
        let weight = 2.0 * dual * jet.gradient[0];
        for i in (0..self.sum.model.leds.len()).chain(places()) {
            let bent = jet.bend(inputs(i)).map(|entry| entry * dual);
            let row = &mut matrix[i];
            if i < Self::HALF {
                let own = weight * pulls[i];
                (0..Self::HALF).for_each(|j| row[j] += own * pulls[j] * products.gram[i][j]);
                places().for_each(|place| row[place] -= own * products.gram[place][i]);
            } else {
                (Self::HALF..N).for_each(|j| row[j] += weight * is_left[j] * products.gram[i][j]);
            }
            for (weight, gradient) in bent.into_iter().zip([&of_variance, &of_curvature, &products.trace_gradient]) {
                add_scaled(row, weight, gradient);
            }
        }
        (from_fn(|i| jet.slope(inputs(i))), jet.gradient[2])
    }

    /// Adds the objective, and `trace_weight` times the Hessian of Tr Σ.
    #[inline(always)]
    fn add_bounds(
        &self,
        covariance: &Matrix4<f64>,
        u: &[Vector4<f64>],
        gram: &Matrix<N>,
        trace_weight: f64,
        system: &mut System<N>,
    ) {
        let over_crlb = match self.goal {
            Goal::Reach { .. } => {
                system.descent[Self::TAU] += 1.0;
                0.0
            }
            Goal::Sharpen { .. } => self.sum.information.horizontal.trace(covariance).recip(),
        };
        let along: [[f64; 3]; N] = from_fn(|i| u.get(i).map_or([0.0; 3], |u| self.sum.position.coordinates(u)));
        let level = |i: usize, j: usize| along[i][0] * along[j][0] + along[i][1] * along[j][1];
        for i in 0..u.len() {
            let fall = level(i, i) * over_crlb;
            system.descent[i] += fall;
            for j in i..u.len() {
                let weighted = over_crlb * level(i, j) + trace_weight * dot(along[i], along[j]);
                system.matrix[i][j] += 2.0 * gram[i][j] * weighted - fall * level(j, j) * over_crlb;
            }
        }
    }
}

impl<const N: usize> Link<N> for SumLink<'_, N> {
    type Coupled = Vec<f64>;
    type Gradients = Vec<[f64; N]>;
    const AMPLITUDES: usize = Self::HALF;
    const IS_CURVED: bool = true;

    #[inline(always)]
    fn senders(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        self.sum.senders.iter().map(|sender| sender.tone)
    }

    /// One for each set of survivors.
    fn demands(&self) -> (usize, Vec<f64>) {
        (self.sum.survivors.len(), vec![1.0; 1 + 2 * self.sum.senders.len() + self.sum.survivors.len()])
    }

    fn enough(&self) -> f64 {
        if let Goal::Reach { scale, enough } = self.goal { -enough / scale } else { f64::NEG_INFINITY }
    }

    fn evaluate(&self, x: &[f64; N], _: f64, slacks: &mut [f64]) -> f64 {
        let (sum, (tones, amplitudes)) = (self.sum, x.split_at(Self::HALF));
        let covariance = sum.information.covariance(tones);
        let trace_m2 = sum.trace_m2(&covariance);
        let (objective, needed) = match self.goal {
            Goal::Reach { scale, .. } => (if trace_m2 > 0.0 { -x[Self::TAU] } else { f64::NAN }, scale * x[Self::TAU]),
            Goal::Sharpen { needed } => (sum.information.horizontal.trace(&covariance).ln(), needed),
        };
        for (slack, &left) in slacks.iter_mut().zip(&sum.survivors) {
            *slack = sum.assured_by(left, amplitudes, &covariance, trace_m2) - needed;
        }
        objective
    }

    fn differentiate(&self, x: &[f64; N], _: f64, duals: &[f64], system: &mut System<N>) -> Vec<[f64; N]> {
        let sum = self.sum;
        let covariance = sum.information.covariance(&x[..Self::HALF]);
        let u: Vec<Vector4<f64>> = sum.information.tones.iter().map(|w| covariance * w).collect();
        let products = self.products(&covariance, &u);
        let (mut gradients, mut trace_weight) = (vec![[0.0; N]; sum.survivors.len()], 0.0);
        for ((gradient, &left), &dual) in gradients.iter_mut().zip(&sum.survivors).zip(duals) {
            left.iter().for_each(|k| gradient[Self::HALF + k] = sum.senders[k].gain);
            if let Goal::Reach { scale, .. } = self.goal {
                gradient[Self::TAU] = -scale;
            }
            if let Some(margin) = sum.margin {
                let (of_margin, over_trace) =
                    self.margin_gradient((margin, left), x, &products, dual, &mut system.matrix);
                add_scaled(gradient, -1.0, &of_margin);
                trace_weight += dual * over_trace;
            }
        }
        self.add_bounds(&covariance, &u, &products.gram, trace_weight, system);
        gradients
    }
}
