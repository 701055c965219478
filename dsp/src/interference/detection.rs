//! Finds the fundamental of a comb among the peaks of a spectrum, with a harmonic sieve.

use arrayvec::ArrayVec;

use super::alias_hz;
use super::harm::is_harmful;
use super::peaks::{Owner, Peak, Peaks};
use super::periodogram::Periodogram;
use super::wanted::WantedSignal;

/// A little under 100 Hz, since lamps' oscillators are not exact.
pub(super) const LOWEST_FUNDAMENTAL_HZ: f64 = 95.0;
/// Each of this many of the strongest peaks is tried as harmonic 1 to `MAX_ANCHOR_ORDER` of a comb.
const ANCHORS: usize = 6;
const MAX_ANCHOR_ORDER: usize = 12;
/// The sieve ends after this many harmonics in a row with no peak.
const MAX_MISSES: usize = 8;
/// Any subharmonic explains a comb too. So the highest fundamental that explains this share of the best score wins.
const ENOUGH_SCORE: f64 = 0.85;
/// Harmless combs, such as mains flicker, that one search may pass over.
const MAX_COMBS: usize = 4;
/// Lines below this count for less in a score, so that mains flicker cannot adopt a lamp at a multiple of its rate.
const SCORE_CORNER_HZ: f64 = 3000.0;
/// Intermodulation of the tones lies on the frame's grid, and may have this share of the strongest tone's amplitude.
const INTERMODULATION: f64 = 0.25;
/// No product of a higher order than this stands out alone.
const INTERMODULATION_ORDER: f64 = 4.0;

/// A fundamental, and the peaks that it explains.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    /// The peak that suggested it, divided by its order.
    seed: Peak,
    fundamental_hz: f64,
    score: f64,
    lines: usize,
    strongest: f64,
}

pub(super) struct Detector {
    peaks: Peaks,
}

impl Detector {
    pub fn new() -> Self {
        Self { peaks: Peaks::new() }
    }

    /// The fundamental of the strongest harmful comb, as it appears below half the sample rate.
    pub fn detect(&mut self, spectrum: &Periodogram, wanted: &WantedSignal) -> Option<f64> {
        self.peaks.find(spectrum, wanted);
        let total_score: f64 = self.unknown().map(score).sum();
        for _ in 0..MAX_COMBS {
            let best = self.best_candidate(spectrum)?;
            let is_lamp = !self.may_be_intermodulation(&best, total_score, wanted);
            if is_lamp && is_harmful(best.fundamental_hz, &self.peaks, spectrum, wanted) {
                return Some(best.fundamental_hz);
            }
            let mut explained = ArrayVec::<usize, 512>::new();
            self.sieve(best.seed, spectrum, |index| _ = explained.try_push(index));
            explained.into_iter().for_each(|index| self.peaks.list[index].owner = Owner::Comb);
        }
        None
    }

    fn unknown(&self) -> impl Iterator<Item = &Peak> {
        self.peaks.list.iter().filter(|peak| peak.owner == Owner::Unknown)
    }

    /// The strongest peaks that nothing explains yet.
    fn anchors(&self) -> ArrayVec<Peak, ANCHORS> {
        let mut anchors = ArrayVec::<Peak, ANCHORS>::new();
        for peak in self.unknown().filter(|peak| peak.hz >= LOWEST_FUNDAMENTAL_HZ) {
            let rank = anchors.partition_point(|stronger| stronger.amplitude >= peak.amplitude);
            if rank < ANCHORS {
                anchors.truncate(ANCHORS - 1);
                anchors.insert(rank, *peak);
            }
        }
        anchors
    }

    fn best_candidate(&self, spectrum: &Periodogram) -> Option<Candidate> {
        let mut candidates = ArrayVec::<Candidate, { ANCHORS * MAX_ANCHOR_ORDER }>::new();
        for anchor in self.anchors() {
            for seed in (1..=MAX_ANCHOR_ORDER).filter_map(|order| self.seed(&anchor, order, spectrum)) {
                if candidates.iter().all(|tried| (tried.seed.hz - seed.hz).abs() > seed.error_hz) {
                    candidates.push(self.sieve(seed, spectrum, |_| ()));
                }
            }
        }
        let best_score = candidates.iter().map(|candidate| candidate.score).fold(0.0, f64::max);
        candidates.retain(|candidate| candidate.lines > 0 && candidate.score >= ENOUGH_SCORE * best_score);
        candidates.into_iter().max_by(|a, b| a.fundamental_hz.total_cmp(&b.fundamental_hz))
    }

    /// The fundamental of which `anchor` is harmonic `order`, if it shows too or a driven tone may hide it.
    fn seed(&self, anchor: &Peak, order: usize, spectrum: &Periodogram) -> Option<Peak> {
        let hz = anchor.hz / order as f64;
        let peak = self.peaks.list[self.peaks.nearest(hz)?];
        let may_be_fundamental = matches!(peak.owner, Owner::Unknown | Owner::DrivenTone | Owner::Comb);
        let is_there = may_be_fundamental && (peak.hz - hz).abs() < 2.0 * spectrum.bin_hz;
        let seed = Peak { hz, error_hz: anchor.error_hz / order as f64, ..peak };
        (is_there && hz >= LOWEST_FUNDAMENTAL_HZ).then_some(seed)
    }

    /// Walks up the harmonics of `seed`, and refines the fundamental by weighted least squares with each peak
    /// that fits, so that the next is looked for in the right place.
    fn sieve(&self, seed: Peak, spectrum: &Periodogram, mut explain: impl FnMut(usize)) -> Candidate {
        let rate_hz = spectrum.sample_rate_hz;
        let mut found = Candidate { seed, fundamental_hz: seed.hz, score: 0.0, lines: 0, strongest: 0.0 };
        let mut variance = seed.error_hz.powi(2);
        let mut taken = ArrayVec::<usize, 512>::new();
        let mut misses = 0;
        for order in (1..=taken.capacity()).map(|order| order as f64) {
            misses += 1;
            let hz = order * found.fundamental_hz;
            let is_alias = hz > rate_hz / 2.0;
            if misses > MAX_MISSES || (is_alias && order > MAX_MISSES as f64) {
                break;
            }
            let folded_hz = alias_hz(hz, rate_hz);
            let Some(index) = self.peaks.nearest(folded_hz) else { break };
            let peak = &self.peaks.list[index];
            let total_variance = peak.error_hz.powi(2) + order * order * variance;
            let fits = (peak.hz - folded_hz).abs() < 4.0 * total_variance.sqrt() + 0.1 * spectrum.bin_hz;
            // Without this test, a harmonic's aliases could pass for the comb below it.
            let is_plausible = !is_alias || (peak.amplitude < seed.amplitude && !taken.contains(&index));
            if !fits || !is_plausible || peak.owner != Owner::Unknown {
                continue;
            }
            let direction = (hz - (hz / rate_hz).round() * rate_hz).signum();
            found.fundamental_hz += direction * (peak.hz - folded_hz) * order * variance / total_variance;
            variance *= peak.error_hz.powi(2) / total_variance;
            found.score += score(peak);
            found.lines += 1;
            found.strongest = found.strongest.max(peak.amplitude);
            misses = 0;
            taken.push(index);
            explain(index);
        }
        found
    }

    /// A weak comb on the frame's grid is a lamp only if it is most of what is there, and has several lines or lies
    /// far above the tones.
    fn may_be_intermodulation(&self, candidate: &Candidate, total_score: f64, wanted: &WantedSignal) -> bool {
        let tones = self.peaks.list.iter().filter(|peak| matches!(peak.owner, Owner::DrivenTone | Owner::FixedTone));
        let strongest_tone = tones.map(|peak| peak.amplitude).fold(0.0, f64::max);
        let hz = candidate.fundamental_hz;
        let is_on_grid =
            wanted.frames.as_ref().is_none_or(|band| band.may_be_on_grid(hz, 4.0 * candidate.seed.error_hz));
        let highest_tone_hz = wanted.tones.iter().map(|tone| tone.hz).fold(0.0, f64::max);
        let is_beyond_products = wanted.frames.is_some() && hz > INTERMODULATION_ORDER * highest_tone_hz;
        let is_plain = (candidate.lines >= 3 || is_beyond_products) && candidate.score > 0.5 * total_score;
        is_on_grid && candidate.strongest < INTERMODULATION * strongest_tone && !is_plain
    }
}

/// A line's power, weighted by its frequency so that a pulse train's many harmonics count beside its fundamental.
fn score(peak: &Peak) -> f64 {
    peak.amplitude.powi(2) * peak.hz * (peak.hz / SCORE_CORNER_HZ).min(1.0)
}
