//! Transient detector: finds a tone that breaks inside a window: samples are lost, or it starts, stops or is shaded.
//!
//! Its amplitude is then wrong by about as much as the fit leaves in the bins beside it. A small spike shows further
//! out too, even where it is too near an end of the window for the noise estimate to see it.

/// The bins on each side of a tone that are watched.
pub(super) const WATCHED_BINS: usize = 3;
/// A break leaves more than this share of the tone's amplitude...
const LEAST_SHARE: f64 = 0.02;
/// ...this many times the variance that noise gives it, of which noise alone leaves about ten...
const OVER_NOISE: f64 = 40.0;
/// ...and this many times what is usual, which a stray line beside the tone may have raised.
const OVER_USUAL: f64 = 10.0;
/// What is usual is forgotten over this many independent windows.
const MEMORY: f64 = 8.0;
/// The variance of a broken tone's amplitude over the power that is left. Its fitted drift hides much of a break.
const BREAK_VARIANCE_RATIO: f64 = 4.0;
/// A spike leaves this many times the usual power in the bins that the noise is measured in.
const SPIKE_OVER_USUAL: f64 = 2.5;

/// What the fit leaves around a tone, as shares of the energy of a tone of amplitude 1.
#[derive(Clone, Copy, Default)]
pub(super) struct Leftover {
    /// In all the watched bins.
    pub beside: f64,
    /// In each of the bins that the noise is measured in. A spike adds about as much to the amplitude's variance.
    pub around: f64,
}

#[derive(Default)]
pub(super) struct Steadiness {
    usual: Option<Leftover>,
    /// What the last window's break or spike adds to the variance of the amplitude; 0 if it had none.
    pub extra_variance: f64,
}

impl Steadiness {
    /// Takes a window in which the tone had this squared amplitude. `variances` are those that noise gave it before
    /// this window and in it: a break splatters into the bins that the noise is measured in.
    pub fn update(&mut self, left: Leftover, power: f64, [before, now]: [f64; 2], novelty: f64) {
        let usual = self.usual.get_or_insert(left);
        let break_limit = least_break(power, before).max(OVER_USUAL * usual.beside);
        let spike_limit = SPIKE_OVER_USUAL * usual.around.max(now);
        self.extra_variance = if left.beside > break_limit {
            BREAK_VARIANCE_RATIO * left.beside
        } else if left.around > spike_limit {
            left.around - usual.around
        } else {
            0.0
        };
        // What the first window held, or a long burst, must not stay usual.
        if OVER_USUAL * left.around < usual.around {
            *usual = left;
        }
        // One break must not hide the next.
        usual.beside += (left.beside.min(break_limit) - usual.beside) * novelty / MEMORY;
        usual.around += (left.around.min(spike_limit) - usual.around) * novelty / MEMORY;
    }
}

/// The variance that a break adds to a tone with this squared amplitude and noise variance, if it leaves `beside`.
pub(super) fn break_variance(beside: f64, power: f64, variance: f64) -> f64 {
    if beside > least_break(power, variance) { BREAK_VARIANCE_RATIO * beside } else { 0.0 }
}

fn least_break(power: f64, variance: f64) -> f64 {
    (LEAST_SHARE.powi(2) * power).max(OVER_NOISE * variance)
}
