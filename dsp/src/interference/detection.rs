//! Finds the fundamental of a comb among the lines that nothing else explains, with a harmonic sieve.

use super::harm::is_harmful;
use crate::spectrum::sources::{LAMP_HZ, Mains};
use crate::spectrum::{Line, OwnSignal, Periodogram, nearest};

/// The probability that one search takes noise or the pilots for a lamp's line, and that a prediction passes its test
/// though it is of no lamp.
pub(super) const FALSE_ALARM: f64 = 1e-5;
/// Each of this many of the strongest lines is tried as harmonic 1 to `MAX_ANCHOR_ORDER` of a comb.
const ANCHORS: usize = 6;
const MAX_ANCHOR_ORDER: u32 = 32;
/// The sieve ends after this many harmonics in a row with no line.
const MAX_MISSES: u32 = 8;
/// Any subharmonic explains a comb too. So the highest fundamental that explains this share of the best score wins.
const ENOUGH_SCORE: f64 = 0.85;
/// Harmless combs, such as a sound card's whine, that one search may pass over.
const MAX_COMBS: usize = 4;
/// Fewer lines than this are in a row by chance.
const LEAST_COMB_LINES: usize = 3;

/// A comb that is worth cancelling.
#[derive(Clone, Copy, Debug)]
pub(super) struct Detection {
    /// Its fundamental, as it appears below half the sample rate.
    pub fundamental_hz: f64,
    /// The RMS of its lines.
    pub rms: f64,
    /// The most that our own signal can have of the line that it explains least, as a share of it.
    pub own_share: f64,
}

/// A fundamental, and the lines at its multiples.
struct Candidate {
    fundamental_hz: f64,
    /// The sum of [`score`] over those that nothing else explains.
    score: f64,
    members: Vec<usize>,
}

/// The lines of one spectrum.
struct Sieve<'a> {
    spectrum: &'a Periodogram,
    lines: Vec<Line>,
    /// The most that our own signal can have of each, as a share of it.
    own_shares: Vec<f64>,
    /// Neither that, nor the mains, nor a comb that was passed over can account for it.
    is_unexplained: Vec<bool>,
}

/// The strongest comb in `spectrum` that harms our `own` signal, and is no part of it.
pub(super) fn detect(spectrum: &Periodogram, own: &OwnSignal) -> Option<Detection> {
    let (lines, mains) = (spectrum.lines(FALSE_ALARM), Mains::in_spectrum(spectrum));
    let own_amplitudes = own.amplitudes_at(&lines, spectrum, FALSE_ALARM);
    let each = || lines.iter().zip(&own_amplitudes);
    let own_shares = each().map(|(line, own)| own / line.amplitude).collect();
    let is_unexplained = each().map(|(line, own)| line.amplitude > own.max(mains.amplitude_at(line))).collect();
    let mut sieve = Sieve { spectrum, lines, own_shares, is_unexplained };
    for _ in 0..MAX_COMBS {
        let comb = sieve.best_candidate()?;
        let members = || comb.members.iter().map(|&index| (sieve.lines[index], sieve.own_shares[index]));
        // A line that may be ours still counts as the comb's, if its other lines foretell as much for a pulse.
        let envelope =
            sieve.unexplained(comb.members.iter().copied()).map(|line| line.amplitude * line.hz).fold(0.0, f64::max);
        let is_combs = |&(line, share): &(Line, f64)| {
            share < 1.0 || (share.is_finite() && line.amplitude * line.hz < 2.0 * envelope)
        };
        let foreign: Vec<Line> = members().filter(is_combs).map(|(line, _)| line).collect();
        let ours: Vec<Line> = members().filter(|member| !is_combs(member)).map(|(line, _)| line).collect();
        if !sieve.may_be_intermodulation(&comb, own)
            && is_harmful(comb.fundamental_hz, [&foreign, &ours], spectrum, own)
        {
            let power: f64 = foreign.iter().map(|line| line.amplitude.powi(2)).sum();
            let own_share = members().map(|(_, share)| share).fold(1.0, f64::min);
            return Some(Detection { fundamental_hz: comb.fundamental_hz, rms: (power / 2.0).sqrt(), own_share });
        }
        comb.members.iter().for_each(|&index| sieve.is_unexplained[index] = false);
    }
    None
}

/// A line's power, weighted by its frequency so that a pulse's many harmonics count.
fn score(line: &Line) -> f64 {
    line.amplitude.powi(2) * line.hz
}

impl Sieve<'_> {
    fn unexplained(&self, indices: impl IntoIterator<Item = usize>) -> impl Iterator<Item = &Line> {
        indices.into_iter().filter(|&index| self.is_unexplained[index]).map(|index| &self.lines[index])
    }

    /// Products of the tones are scattered, so a weak comb is none of theirs if it has most of what is unexplained.
    fn may_be_intermodulation(&self, comb: &Candidate, own: &OwnSignal) -> bool {
        let lines = || self.unexplained(comb.members.iter().copied());
        let total_score: f64 = self.unexplained(0..self.lines.len()).map(score).sum();
        let is_plain = lines().count() >= LEAST_COMB_LINES && 2.0 * comb.score > total_score;
        !is_plain && lines().all(|line| line.amplitude < own.intermodulation_at(line, self.spectrum))
    }

    fn best_candidate(&self) -> Option<Candidate> {
        let mut anchors: Vec<&Line> = self.unexplained(0..self.lines.len()).collect();
        anchors.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        let seeds = anchors
            .iter()
            .take(ANCHORS)
            .flat_map(|anchor| (1..=MAX_ANCHOR_ORDER).filter_map(|order| self.seed(anchor, order)));
        let mut candidates: Vec<Candidate> = seeds.map(|seed| self.sieve(&seed)).collect();
        let best_score = candidates.iter().map(|candidate| candidate.score).fold(f64::MIN_POSITIVE, f64::max);
        candidates.retain(|candidate| candidate.score >= ENOUGH_SCORE * best_score);
        candidates.into_iter().max_by(|a, b| a.fundamental_hz.total_cmp(&b.fundamental_hz))
    }

    /// The fundamental of which `anchor` is harmonic `order`, if a line shows there or may hide it.
    fn seed(&self, anchor: &Line, order: u32) -> Option<Line> {
        let [hz, deviation_hz] = [anchor.hz, anchor.deviation_hz].map(|hz| hz / f64::from(order));
        let line = self.lines[nearest(&self.lines, hz)?];
        let is_there = (line.hz - hz).abs() < 2.0 * self.spectrum.bin_hz();
        (is_there && hz >= *LAMP_HZ.start()).then_some(Line { hz, deviation_hz, ..line })
    }

    /// Walks up the harmonics of `seed`, and refines the fundamental by weighted least squares with each line
    /// that fits, so that the next is looked for in the right place.
    fn sieve(&self, seed: &Line) -> Candidate {
        let mut found = Candidate { fundamental_hz: seed.hz, score: 0.0, members: Vec::new() };
        let mut variance = seed.deviation_hz.powi(2);
        let mut last_order = 0;
        for order in 1.. {
            let multiple = f64::from(order);
            let hz = multiple * found.fundamental_hz;
            if order > last_order + MAX_MISSES || hz > self.spectrum.sample_rate_hz() / 2.0 {
                break;
            }
            let Some(index) = nearest(&self.lines, hz) else { break };
            let (line, deviation_hz) = (&self.lines[index], multiple * variance.sqrt());
            if !line.is_at(hz, deviation_hz) {
                continue;
            }
            last_order = order;
            found.members.push(index);
            if self.is_unexplained[index] {
                let total_variance = line.deviation_hz.powi(2) + deviation_hz.powi(2);
                found.fundamental_hz += (line.hz - hz) * multiple * variance / total_variance;
                variance *= line.deviation_hz.powi(2) / total_variance;
                found.score += score(line);
            }
        }
        found
    }
}
