//! The problem of several senders, as a program for the interior-point method.
//!
//! The variables are the tone powers, the amplitudes a_i, and τ: the G that every set of survivors must assure. With
//! u_i = J⁻¹ w_i for a tone's w_i, all the derivatives over the tones follow from ∂J⁻¹/∂P_i = -u_i u_iᵀ.

use std::array::from_fn;

use nalgebra::{Matrix4, Vector4};

use super::choices::Headroom;
use super::interior::{self, Evaluation, PerConstraint, Program, Step, add_scaled, inner, lesser};
use super::jet::{Jet, dot};
use super::ldl::{self, Matrix};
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
pub(super) fn optimise(sum: &Sum, bounds: &Bounds, goal: Goal, start: &Shares, gaps: [f64; 2]) -> Option<Optimum> {
    match sum.model.leds.len().max(sum.senders.len()) {
        ..5 => Padded::<9>::new(sum, bounds, goal).optimise(start, gaps),
        5..7 => Padded::<13>::new(sum, bounds, goal).optimise(start, gaps),
        7..13 => Padded::<25>::new(sum, bounds, goal).optimise(start, gaps),
        13..26 => Padded::<51>::new(sum, bounds, goal).optimise(start, gaps),
        _ => Padded::<{ 2 * MAX_LEDS + 1 }>::new(sum, bounds, goal).optimise(start, gaps),
    }
}

/// A value for each constraint.
struct Values<const N: usize> {
    /// Each variable's bounds.
    lower: [f64; N],
    upper: [f64; N],
    /// Each sender's electrical limit, then each one's optical limit, and last the total.
    limits: [f64; N],
    /// For each set of survivors.
    demands: Vec<f64>,
}

impl<const N: usize> PerConstraint for Values<N> {
    #[inline(always)]
    fn zip<const K: usize>(parts: [&Self; K], join: impl Fn([f64; K]) -> f64) -> Self {
        Self {
            lower: from_fn(|i| join(from_fn(|k| parts[k].lower[i]))),
            upper: from_fn(|i| join(from_fn(|k| parts[k].upper[i]))),
            limits: from_fn(|i| join(from_fn(|k| parts[k].limits[i]))),
            demands: (0..parts[0].demands.len()).map(|i| join(from_fn(|k| parts[k].demands[i]))).collect(),
        }
    }

    #[inline(always)]
    fn least(&self) -> f64 {
        let each: [f64; N] = from_fn(|i| lesser(lesser(self.lower[i], self.upper[i]), self.limits[i]));
        self.demands.iter().copied().fold(each.into_iter().fold(f64::INFINITY, lesser), lesser)
    }

    #[inline(always)]
    fn ln_product(&self) -> f64 {
        let each: [f64; N] = from_fn(|i| self.lower[i] * self.upper[i] * self.limits[i]);
        // One product of them all could overflow.
        let ln_product =
            |values: &[f64]| values.chunks(16).map(|chunk| chunk.iter().product::<f64>().ln()).sum::<f64>();
        ln_product(&each) + ln_product(&self.demands)
    }
}

/// A problem in `N` variables: half for the tones, half for the amplitudes, and τ.
///
/// Padding rests at 0 between bounds of ±1, and so does τ where it is fixed. Those bounds, like a limit that the
/// problem lacks, keep a slack of 1, and so move nothing.
struct Padded<'a, const N: usize> {
    sum: &'a Sum<'a>,
    goal: Goal,
    lower: [f64; N],
    upper: [f64; N],
}

/// What the derivatives of every demand are made of, at one point.
struct Products<const N: usize> {
    trace_m2: f64,
    /// The gradient of Tr Σ.
    trace_gradient: [f64; N],
    /// w_iᵀ u_j between tones, ∇g_kᵀ Σ ∇g_l between senders, and u_iᵀ ∇g_k between the two.
    gram: Matrix<N>,
}

/// A Newton system, as it is gathered.
struct System<const N: usize> {
    matrix: Matrix<N>,
    descent: [f64; N],
}

impl<'a, const N: usize> Padded<'a, N> {
    /// The first amplitude, and the first optical limit.
    const HALF: usize = N / 2;
    /// τ, and the total.
    const LAST: usize = N - 1;

    fn new(sum: &'a Sum, bounds: &Bounds, goal: Goal) -> Self {
        let (mut lower, mut upper) = ([-1.0; N], [1.0; N]);
        lower[..sum.model.leds.len()].fill(sum.model.floor);
        upper[..sum.model.leds.len()].fill(sum.model.ceiling);
        for (place, &[least, most]) in (Self::HALF..).zip(bounds) {
            (lower[place], upper[place]) = (least, most);
        }
        Self { sum, goal, lower, upper }
    }

    fn optimise(mut self, start: &Shares, gaps: [f64; 2]) -> Option<Optimum> {
        let mut x = [0.0; N];
        x[..start.tones.len()].copy_from_slice(&start.tones);
        x[Self::HALF..][..start.amplitudes.len()].copy_from_slice(&start.amplitudes);
        if let Goal::Reach { scale, .. } = self.goal {
            x[Self::LAST] = self.sum.assured(start) / scale - gaps[0];
            (self.lower[Self::LAST], self.upper[Self::LAST]) = (x[Self::LAST] - 10.0, 10.0);
        }
        let (Evaluation { x, objective, .. }, duals) = interior::descend(&self, x, gaps)?;
        let part = |from: usize, count: usize| x[from..][..count].iter().copied().collect();
        let shares = Shares { tones: part(0, start.tones.len()), amplitudes: part(Self::HALF, start.amplitudes.len()) };

        // At an optimum, what a variable is worth equals what its constraints charge for it.
        let mut charges: [f64; N] = from_fn(|i| duals.upper[i] - duals.lower[i]);
        self.for_each_own_limit(&x, |limit, [place, tone], [slope, _]| {
            charges[tone] += duals.limits[limit];
            charges[place] -= duals.limits[limit] * slope;
        });
        let power_price = duals.limits[Self::LAST];
        let prices = (Self::HALF..).zip(&self.sum.senders).map(|(place, sender)| {
            [sender.tone.map_or(0.0, |tone| charges[tone]), charges[place] + 2.0 * power_price * x[place]]
        });
        Some(Optimum { shares, objective, prices: prices.collect(), power_price })
    }

    /// The places of the amplitude and the tone of each sender whose tone is a variable.
    #[inline(always)]
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (Self::HALF..).zip(&self.sum.senders).filter_map(|(place, sender)| Some((place, sender.tone?)))
    }

    /// A limit on one sender is P ≤ f(a). This visits each with its place, the places of a and P, and f′ and f″.
    #[inline(always)]
    fn for_each_own_limit(&self, x: &[f64; N], mut visit: impl FnMut(usize, [usize; 2], [f64; 2])) {
        let limits = &self.sum.model.limits;
        let swing = limits.peak.sqrt();
        for (place, tone) in self.pairs() {
            visit(place - Self::HALF, [place, tone], [-2.0 * limits.data_cost * x[place], -2.0 * limits.data_cost]);
            match limits.headroom {
                Headroom::Peak => visit(place, [place, tone], [2.0 * (x[place] - swing), 2.0]),
                Headroom::PowerSum => visit(place, [place, tone], [-2.0 * x[place], -2.0]),
            }
        }
    }

    /// The objective and the demands' slacks. The first is NaN where J is singular.
    fn objective_and_demands(&self, x: &[f64; N]) -> (f64, Vec<f64>) {
        let (sum, (tones, amplitudes)) = (self.sum, x.split_at(Self::HALF));
        let covariance = sum.information.covariance(tones);
        let trace_m2 = sum.trace_m2(&covariance);
        let (objective, needed) = match self.goal {
            Goal::Reach { scale, .. } => {
                (if trace_m2 > 0.0 { -x[Self::LAST] } else { f64::NAN }, scale * x[Self::LAST])
            }
            Goal::Sharpen { needed } => (sum.information.horizontal.trace(&covariance).ln(), needed),
        };
        let slack = |&left: &LedSet| sum.assured_by(left, amplitudes, &covariance, trace_m2) - needed;
        (objective, sum.survivors.iter().map(slack).collect())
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
    fn differentiate(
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
                system.descent[Self::LAST] += 1.0;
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

impl<const N: usize> System<N> {
    /// Adds the barrier of a constraint whose slack has this gradient, to first order.
    #[inline(always)]
    fn add(&mut self, gradient: &[f64; N], mu_over_slack: f64, dual_over_slack: f64) {
        add_scaled(&mut self.descent, mu_over_slack, gradient);
        for (row, &slope) in self.matrix.iter_mut().zip(gradient).filter(|(_, slope)| **slope != 0.0) {
            add_scaled(row, dual_over_slack * slope, gradient);
        }
    }
}

impl<const N: usize> Program<N> for Padded<'_, N> {
    type Values = Values<N>;

    fn constraints(&self) -> f64 {
        let Sum { model, senders, survivors, .. } = self.sum;
        (2 * (model.leds.len() + senders.len() + self.pairs().count()) + 1 + survivors.len()) as f64
    }

    fn enough(&self) -> f64 {
        if let Goal::Reach { scale, enough } = self.goal { -enough / scale } else { f64::NEG_INFINITY }
    }

    fn sample(&self, x: [f64; N], _: f64) -> Option<Evaluation<N, Values<N>>> {
        let (sum, limits) = (self.sum, &self.sum.model.limits);
        let (tones, amplitudes) = x[..Self::LAST].split_at(Self::HALF);
        let mut slacks = Values {
            lower: from_fn(|i| x[i] - self.lower[i]),
            upper: from_fn(|i| self.upper[i] - x[i]),
            limits: [1.0; N],
            demands: Vec::new(),
        };
        // A NaN among the variables shows in this one.
        slacks.limits[Self::LAST] = sum.model.total - tones.iter().zip(amplitudes).map(|(p, a)| p + a * a).sum::<f64>();
        for (place, tone) in self.pairs() {
            let power = x[place] * x[place];
            slacks.limits[place - Self::HALF] = limits.electrical - limits.data_cost * power - x[tone];
            slacks.limits[place] = limits.swing_beside(power) - x[tone];
        }
        let is_inside = slacks.limits[Self::LAST] > 0.0 && slacks.least() > 0.0;
        if !is_inside {
            return None;
        }
        let objective;
        (objective, slacks.demands) = self.objective_and_demands(&x);
        let is_met = slacks.demands.iter().all(|&slack| slack > 0.0);
        (is_met && objective.is_finite()).then_some(Evaluation { x, objective, slacks })
    }

    fn newton(
        &self,
        here: &Evaluation<N, Values<N>>,
        duals: &Values<N>,
        mu: f64,
        _: f64,
    ) -> Option<Step<N, Values<N>>> {
        let (sum, x) = (self.sum, &here.x);
        let over = Values::zip([&here.slacks], |[slack]| 1.0 / slack);
        let mut system = System { matrix: [[0.0; N]; N], descent: from_fn(|i| mu * (over.lower[i] - over.upper[i])) };
        for (i, row) in system.matrix.iter_mut().enumerate() {
            row[i] = duals.lower[i] * over.lower[i] + duals.upper[i] * over.upper[i];
        }

        let covariance = sum.information.covariance(&x[..Self::HALF]);
        let u: Vec<Vector4<f64>> = sum.information.tones.iter().map(|w| covariance * w).collect();
        let products = self.products(&covariance, &u);
        let mut trace_weight = 0.0;
        let mut demands = Vec::with_capacity(sum.survivors.len());
        for ((&left, &dual), &over_slack) in sum.survivors.iter().zip(&duals.demands).zip(&over.demands) {
            let mut gradient = [0.0; N];
            left.iter().for_each(|k| gradient[Self::HALF + k] = sum.senders[k].gain);
            if let Goal::Reach { scale, .. } = self.goal {
                gradient[Self::LAST] = -scale;
            }
            if let Some(margin) = sum.margin {
                let (of_margin, over_trace) =
                    self.differentiate((margin, left), x, &products, dual, &mut system.matrix);
                add_scaled(&mut gradient, -1.0, &of_margin);
                trace_weight += dual * over_trace;
            }
            system.add(&gradient, mu * over_slack, dual * over_slack);
            demands.push(gradient);
        }
        self.add_bounds(&covariance, &u, &products.gram, trace_weight, &mut system);

        let mut total = [0.0; N];
        total[..u.len()].fill(-1.0);
        for place in (Self::HALF..).take(sum.senders.len()) {
            total[place] = -2.0 * x[place];
            system.matrix[place][place] += 2.0 * duals.limits[Self::LAST];
        }
        system.add(&total, mu * over.limits[Self::LAST], duals.limits[Self::LAST] * over.limits[Self::LAST]);
        let mut concavity = [0.0; N];
        self.for_each_own_limit(x, |limit, [place, tone], [slope, curvature]| {
            let (pull, weight) = (mu * over.limits[limit], duals.limits[limit] * over.limits[limit]);
            system.descent[tone] -= pull;
            system.descent[place] += pull * slope;
            system.matrix[tone][tone] += weight;
            system.matrix[tone][place] -= weight * slope;
            system.matrix[place][place] += weight * slope * slope - duals.limits[limit] * curvature;
            concavity[place] += duals.limits[limit] * curvature.max(0.0);
        });

        // Where "peak" bends the problem the wrong way, its tangent stands in for it.
        let direction = ldl::solve_definite(&system.matrix, &system.descent).or_else(|| {
            (0..N).for_each(|i| system.matrix[i][i] += concavity[i]);
            ldl::solve(&system.matrix, &system.descent)
        })?;
        let mut changes = Values {
            lower: from_fn(|i| direction[i] * over.lower[i]),
            upper: from_fn(|i| -direction[i] * over.upper[i]),
            limits: [0.0; N],
            demands: demands.iter().zip(&over.demands).map(|(row, over)| inner(row, &direction) * over).collect(),
        };
        changes.limits[Self::LAST] = inner(&total, &direction) * over.limits[Self::LAST];
        self.for_each_own_limit(x, |limit, [place, tone], [slope, _]| {
            changes.limits[limit] = (slope * direction[place] - direction[tone]) * over.limits[limit];
        });

        // Without a correction for their curvature, steps would creep along the demands.
        let length = interior::longest(&changes);
        let (_, demand_slacks) = self.objective_and_demands(&from_fn(|i| x[i] + length * direction[i]));
        let (mut pull, mut is_curved) = ([0.0; N], false);
        for (k, gradient) in demands.iter().enumerate() {
            let expected = 1.0 + length * changes.demands[k];
            let shortfall = expected - demand_slacks[k] * over.demands[k];
            is_curved |= shortfall.abs() > 0.5 * expected;
            add_scaled(&mut pull, duals.demands[k] * shortfall / (length * length), gradient);
        }
        let bend = is_curved.then(|| {
            let squares: f64 = direction[Self::HALF..Self::LAST].iter().map(|change| change * change).sum();
            add_scaled(&mut pull, duals.limits[Self::LAST] * over.limits[Self::LAST] * squares, &total);
            self.for_each_own_limit(x, |limit, [place, tone], [slope, curvature]| {
                let weight = -0.5 * curvature * direction[place].powi(2) * duals.limits[limit] * over.limits[limit];
                pull[tone] -= weight;
                pull[place] += weight * slope;
            });
            ldl::solve(&system.matrix, &pull).filter(|bend| bend.iter().all(|entry| entry.is_finite()))
        });
        Some(Step {
            direction,
            bend: bend.flatten(),
            changes,
            decrement: inner(&system.descent, &direction),
            over_slacks: over,
        })
    }
}
