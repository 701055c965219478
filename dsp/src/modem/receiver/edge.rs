//! A shadow's edge inside a frame: the gain runs from one level to another, and nothing slips.
//!
//! It is a change-point fit to the gain of the known symbols: first a step, by their cumulative sum, and then a ramp.

use num_complex::Complex32;

/// Each level is judged from at least this many known symbols.
const LEAST_PART: usize = 6;
/// A step must be this many times the variance that noise gives it, which noise does at one place in 45,000.
const SIGNIFICANCE: f32 = 18.0;
/// The equaliser's drift follows a smaller step than this share of the gain.
const LEAST_STEP: f32 = 0.1;
/// In a frame with no payload, peak cancellation takes up to this share off the runs of pilots, and spares the rest.
const LEAST_BARE_STEP: f32 = 0.3;
/// Under this share of the other level the light is as good as gone, and the frame's tones are of neither side. That is
/// left to the slip detector.
const LEAST_LEVEL: f32 = 0.25;

/// The gain over a frame, as a share of its mean.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// The symbols at which it begins and ends.
    span: [f32; 2],
    /// The levels before and after it.
    levels: [f32; 2],
}

/// The mean of some complex gains.
#[derive(Clone, Copy)]
pub(super) struct MeanGain {
    pub mean: Complex32,
    /// Of the mean, along any one direction.
    pub variance: f32,
}

impl MeanGain {
    pub fn of(gains: &[Complex32]) -> Self {
        let count = gains.len() as f32;
        let mean = gains.iter().sum::<Complex32>() / count;
        let scatter: f32 = gains.iter().map(|gain| (gain - mean).norm_sqr()).sum();
        Self { mean, variance: scatter / (2.0 * count * (count - 1.0)) }
    }
}

impl Edge {
    /// The edge that the `gains` of the known symbols at these `places` show, if any. `mean` is theirs.
    pub fn find(places: &[usize], gains: &[Complex32], mean: Complex32, has_payload: bool) -> Option<Self> {
        let least_step = if has_payload { LEAST_STEP } else { LEAST_BARE_STEP };
        let to_level = mean.inv();
        let level = |gain: &Complex32| (gain * to_level).re;
        let split = likeliest_split(gains.iter().map(level))?;
        let [before, after] = [&gains[..split], &gains[split..]].map(MeanGain::of);
        let [strong, weak] = if level(&before.mean) > level(&after.mean) { [before, after] } else { [after, before] };
        // After a slip the phase has turned, or the symbols are others and have no gain at all.
        let Complex32 { re: kept, im: turned } = weak.mean / strong.mean;
        let variance = (weak.variance + strong.variance) / strong.mean.norm_sqr();
        let is_step = (1.0 - kept).powi(2) > (SIGNIFICANCE * variance).max(least_step.powi(2));
        let is_in_phase = turned.powi(2) < 0.25 * (1.0 - kept).powi(2) + SIGNIFICANCE * variance;
        let is_heard = kept > 0.0 && weak.mean.norm_sqr() > SIGNIFICANCE * weak.variance;
        if !(is_step && is_in_phase && is_heard) {
            return None;
        }
        let points: Vec<[f32; 2]> =
            places.iter().zip(gains).map(|(&place, gain)| [place as f32, level(gain)]).collect();
        let edge = Self::best_ramp(&points, split);
        let [first, last] = edge.levels;
        (first.min(last) > LEAST_LEVEL * first.max(last)).then_some(edge)
    }

    /// The gain at a symbol.
    pub fn at(&self, symbol: usize) -> f32 {
        self.levels[0] + (self.levels[1] - self.levels[0]) * progress(self.span, symbol as f32)
    }

    /// A compass search over the ramp's ends, from a step before the point `split`.
    fn best_ramp(points: &[[f32; 2]], split: usize) -> Self {
        let (first, last) = (points[0][0], points[points.len() - 1][0]);
        let (mut best, mut explained) = Self::fit(points, [points[split - 1][0], points[split][0]]);
        let mut stride = (last - first) / 16.0;
        while stride >= 1.0 {
            let moves = [[-1.0, 0.0], [1.0, 0.0], [0.0, -1.0], [0.0, 1.0], [-1.0, 1.0], [1.0, -1.0]];
            let spans = moves.map(|[from, to]| [best.span[0] + from * stride, best.span[1] + to * stride]);
            let within = spans.into_iter().map(|[from, to]| [from.max(first), to.min(last)]);
            let fits = within.filter(|[from, to]| from < to).map(|span| Self::fit(points, span));
            match fits.filter(|fit| fit.1 > explained).max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(better) => (best, explained) = better,
                None => stride /= 2.0,
            }
        }
        best
    }

    /// The least-squares levels for this span, and the sum of squares that they explain. The points' mean level is 1.
    fn fit(points: &[[f32; 2]], span: [f32; 2]) -> (Self, f32) {
        let (mut sum, mut squares, mut product) = (0.0, 0.0, 0.0);
        for &[place, level] in points {
            let share = progress(span, place);
            sum += share;
            squares += share * share;
            product += share * (level - 1.0);
        }
        let mean = sum / points.len() as f32;
        let rise = product / (squares - sum * mean);
        (Self { span, levels: [1.0 - rise * mean, 1.0 + rise * (1.0 - mean)] }, rise * product)
    }
}

fn progress([from, to]: [f32; 2], place: f32) -> f32 {
    ((place - from) / (to - from)).clamp(0.0, 1.0)
}

/// How many of these `levels`, whose mean is 1, come before the step that explains most; `None` if that step is small.
fn likeliest_split(levels: impl ExactSizeIterator<Item = f32>) -> Option<usize> {
    let count = levels.len();
    let (mut sum, mut best) = (0.0, (0, 0.0, 1.0));
    for (level, early) in levels.zip(1..=count.saturating_sub(LEAST_PART)) {
        sum += level - 1.0;
        let sizes = (early * (count - early)) as f32;
        if early >= LEAST_PART && sum * sum * best.2 > best.1 * best.1 * sizes {
            best = (early, sum, sizes);
        }
    }
    let (split, sum, sizes) = best;
    (sum.abs() * count as f32 > LEAST_STEP * sizes).then_some(split)
}
