//! Frequency acquisition: decides which line in the spectrum is which LED's tone (data association).
//!
//! The model: a tone is as likely to be dark as lit. If lit, it lies near where it was last seen, on a clock that all
//! tones share, or near its nominal frequency. Other lines are spurs, which some source accounts for, or strays, which
//! are the rarer the stronger they are. A tone whose line is in doubt under that model gives no reading.

use std::ops::RangeInclusive;

use super::association::{Pair, probabilities};
use super::spurs::spur_amplitudes;
use crate::signal::Window;
use crate::spectrum::sources::tolerance;
use crate::spectrum::{Line, MAIN_LOBE_BINS, Periodogram, SAME_BINS, nearest};

/// The probability that noise gives a search a line, which must then still be likelier as a tone than as a stray.
const FALSE_ALARM: f64 = 1e-3;
/// An explanation that is less likely than this is passed over.
const NEGLIGIBLE: f64 = 0.05;
/// The prior probabilities that a clock is as good as a crystal, and that a tone is still on the clock that it was last
/// seen on, or on the one that most others share.
const ON_CRYSTAL: f64 = 0.9;
const ON_KNOWN_CLOCK: f64 = 0.95;
/// The prior probability that a tone's range holds a stray, and the power of its amplitude that this falls with. The
/// second is tuned on a stray that has an eighth of a tone's amplitude and lies nearer to its nominal frequency.
const STRAY: f64 = 0.005;
const STRAY_SLOPE: f64 = 2.5;
/// The odds of a spur that lies where a tone is expected. The tone may be under it, unless another line is likelier.
const UNDER_SPUR_ODDS: f64 = 3.0;
/// A line is a spur up to the first of these times the amplitude that one could have, and a tone from the second.
const SPUR_RATIOS: [f64; 2] = [1.3, 2.0];
/// A tone may drift by this share while it is not seen. Further off, it must have this share of its last amplitude.
const UNSEEN_DRIFT: f64 = 0.003;
pub(super) const LEAST_RETURN: f64 = 0.1;
/// A line below this share of the strongest may be an intermodulation product.
const LEAST_SHARE: f64 = 0.005;
/// A line this many times as strong as a stray, or as a tone's own line, is something new.
const NEW_LINE_RATIO: f64 = 3.0;
/// A tone that breaks inside the window splits into lines this many bins from it.
pub(super) const SPLIT_BINS: f64 = 1.5;

/// What is known of a tone before a search.
pub(super) struct Prior {
    pub nominal_hz: f64,
    /// Where it may be.
    pub range_hz: RangeInclusive<f64>,
    pub last_seen: Option<Sighting>,
    /// Where the fit shows a steady line for it, if it does.
    pub steady_hz: Option<f64>,
}

/// A tone as it was when it was seen.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub hz: f64,
    pub amplitude: f64,
}

/// What a search says of a tone.
#[derive(Clone, Copy)]
pub(super) struct Finding {
    /// Its likeliest line; `None` if it is not seen.
    pub hz: Option<f64>,
    pub doubt: Doubt,
}

/// What a search left in doubt.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Doubt {
    #[default]
    None,
    /// The tone is not seen, and another line leaks into its reading.
    Masked,
    /// More than one line may be its own, or its line may be another LED's.
    Ambiguous,
}

/// Searches for tones, and remembers the lines that are none.
pub(super) struct Acquisition {
    spectrum: Periodogram,
    /// Lines that were there beside a tone, as they were first seen. They are not taken for it when it is shaded.
    strays: Vec<Line>,
}

/// A line, and whether something other than a tone could account for it.
struct Candidate {
    line: Line,
    is_suspect: bool,
    /// It is somewhat too strong for the spur that it would be.
    is_borderline: bool,
}

impl Prior {
    fn expected_hz(&self) -> f64 {
        self.last_seen.map_or(self.nominal_hz, |seen| seen.hz)
    }

    fn is_fixed(&self) -> bool {
        self.range_hz.start() == self.range_hz.end()
    }

    fn may_be(&self, line: &Line) -> bool {
        !self.is_fixed() && self.range_hz.contains(&line.hz)
    }
}

impl Acquisition {
    pub fn new(sample_rate_hz: f64, length: usize) -> Self {
        // Only lengths with small factors are transformed fast.
        let length = (1..=length / 2).rfind(|&half| super::taper::is_smooth(half)).map_or(length, |half| 2 * half);
        Self { spectrum: Periodogram::new(Window::Hann, length, sample_rate_hz), strays: Vec::new() }
    }

    /// Looks for every tone in `samples`.
    pub fn search(&mut self, samples: &[f32], priors: &[Prior]) -> Vec<Finding> {
        let candidates = self.candidates(samples, priors);
        let clock = common_clock(priors, &candidates);
        let pairs: Vec<Pair> =
            (0..priors.len()).flat_map(|tone| self.pairs(tone, priors, &candidates, clock)).collect();
        let mut likely: Vec<(Pair, f64)> = pairs.iter().copied().zip(probabilities(&pairs)).collect();
        likely.retain(|&(_, probability)| probability > NEGLIGIBLE);
        likely.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut taken: Vec<Option<usize>> = vec![None; priors.len()];
        for &(Pair { tone, line, .. }, _) in &likely {
            if taken[tone].is_none() && !taken.contains(&Some(line)) {
                taken[tone] = Some(line);
            }
        }
        let is_ambiguous = self.ambiguities(&pairs, &likely, &taken, &candidates);

        let untaken = (0..candidates.len()).filter(|&index| !taken.contains(&Some(index)));
        let untaken: Vec<&Candidate> = untaken.map(|index| &candidates[index]).collect();
        let finding = |(tone, prior): (usize, &Prior)| {
            let hz = if prior.is_fixed() {
                Some(prior.nominal_hz)
            } else {
                taken[tone].map(|line| candidates[line].line.hz)
            };
            let may_be_own = |other: &&Candidate| other.is_borderline && prior.may_be(&other.line);
            let masks = |other: &&Candidate| self.is_within(MAIN_LOBE_BINS, other.line.hz, prior.expected_hz());
            let doubt = match hz {
                _ if is_ambiguous[tone] => Doubt::Ambiguous,
                None if prior.last_seen.is_none() && untaken.iter().any(may_be_own) => Doubt::Ambiguous,
                None if untaken.iter().any(masks) => Doubt::Masked,
                _ => Doubt::None,
            };
            Finding { hz, doubt }
        };
        let findings: Vec<Finding> = priors.iter().enumerate().map(finding).collect();
        self.remember_strays(&untaken, priors, &findings);
        findings
    }

    fn is_within(&self, bins: f64, a_hz: f64, b_hz: f64) -> bool {
        (a_hz - b_hz).abs() < bins * self.spectrum.bin_hz()
    }

    fn stray_at(&self, line: &Line) -> Option<&Line> {
        self.strays.iter().find(|stray| self.is_within(2.0 * SAME_BINS, stray.hz, line.hz))
    }

    fn candidates(&mut self, samples: &[f32], priors: &[Prior]) -> Vec<Candidate> {
        self.spectrum.measure(&samples[(samples.len() - self.spectrum.length()) / 2..]);
        let reach_hz = 0.5 * SAME_BINS * self.spectrum.bin_hz();
        let steady = |prior: &Prior| prior.steady_hz.map(|hz| hz - reach_hz..=hz + reach_hz);
        let seed = |prior: &Prior| if prior.is_fixed() { Some(prior.range_hz.clone()) } else { steady(prior) };
        let seeds: Vec<_> = priors.iter().filter_map(seed).collect();
        let ranges_hz: Vec<_> = priors.iter().map(|prior| prior.range_hz.clone()).collect();
        let lines = self.spectrum.resolve(&ranges_hz, &seeds, FALSE_ALARM);

        let is_fixed = |line: &Line| {
            priors.iter().any(|prior| prior.is_fixed() && self.is_within(SAME_BINS, line.hz, prior.nominal_hz))
        };
        let in_range = lines.iter().filter(|line| is_fixed(line) || priors.iter().any(|prior| prior.may_be(line)));
        let least = LEAST_SHARE * in_range.map(|line| line.amplitude).fold(0.0, f64::max);
        let candidate = |(&line, spur_amplitude): (&Line, f64)| {
            let is_stray = self.stray_at(&line).is_some_and(|stray| line.amplitude < NEW_LINE_RATIO * stray.amplitude);
            let threshold = line.threshold.max(least);
            let over_spur = line.amplitude / spur_amplitude;
            let is_dismissed = is_stray || line.amplitude < threshold || over_spur < SPUR_RATIOS[0];
            let is_suspect = is_dismissed || over_spur < SPUR_RATIOS[1];
            Candidate { line: Line { threshold, ..line }, is_suspect, is_borderline: is_suspect && !is_dismissed }
        };
        lines
            .iter()
            .zip(spur_amplitudes(&self.spectrum, &lines))
            .filter(|(line, _)| !is_fixed(line))
            .map(candidate)
            .collect()
    }

    /// The candidates that one tone may have. `clock` is the ratio to their nominal frequencies that most tones share.
    fn pairs(&self, tone: usize, priors: &[Prior], candidates: &[Candidate], clock: Option<f64>) -> Vec<Pair> {
        let prior = &priors[tone];
        let last_seen = prior.last_seen.filter(|seen| !self.is_outshone(seen, tone, priors, candidates));
        let known_hz = [clock.map(|clock| clock * prior.nominal_hz), last_seen.map(|seen| seen.hz)];
        let odds = |Candidate { line, is_suspect, .. }: &Candidate| {
            let is_too_weak = last_seen.is_some_and(|seen| {
                (line.hz / seen.hz - 1.0).abs() > UNSEEN_DRIFT && line.amplitude < LEAST_RETURN * seen.amplitude
            });
            if *is_suspect || is_too_weak {
                let mut expected_hz = [known_hz[0], Some(prior.expected_hz())].into_iter().flatten();
                return expected_hz.any(|hz| self.is_within(SAME_BINS, line.hz, hz)).then_some(UNDER_SPUR_ODDS);
            }
            let mix =
                |afresh: f64, hz: f64| ON_KNOWN_CLOCK * offset_density(line, hz) + (1.0 - ON_KNOWN_CLOCK) * afresh;
            let density = known_hz.into_iter().flatten().fold(offset_density(line, prior.nominal_hz), mix);
            Some(density / (STRAY * (line.threshold / line.amplitude).powf(STRAY_SLOPE)))
        };
        let in_range = candidates.iter().enumerate().filter(|(_, candidate)| prior.may_be(&candidate.line));
        in_range.filter_map(|(line, candidate)| Some(Pair { tone, line, odds: odds(candidate)? })).collect()
    }

    /// Whether a new line that can be no other tone is far stronger than the one that was taken for this tone.
    fn is_outshone(&self, seen: &Sighting, tone: usize, priors: &[Prior], candidates: &[Candidate]) -> bool {
        let is_own =
            |line: &Line| priors[tone].may_be(line) && priors.iter().filter(|prior| prior.may_be(line)).count() == 1;
        let mut rivals = candidates.iter().filter(|rival| !rival.is_suspect && is_own(&rival.line));
        rivals.any(|rival| {
            !self.is_within(SPLIT_BINS, rival.line.hz, seen.hz)
                && rival.line.amplitude > NEW_LINE_RATIO * seen.amplitude
        })
    }

    /// For each tone, whether it may have another line than it has `taken`, or another tone may have that.
    fn ambiguities(
        &self,
        pairs: &[Pair],
        likely: &[(Pair, f64)],
        taken: &[Option<usize>],
        candidates: &[Candidate],
    ) -> Vec<bool> {
        let mut is_ambiguous = vec![false; taken.len()];
        let owner = |line: usize| taken.iter().position(|&taken| taken == Some(line));
        for &(Pair { tone, line, .. }, _) in likely.iter().filter(|(pair, _)| taken[pair.tone] != Some(pair.line)) {
            let is_far = |own: usize| !self.is_within(SPLIT_BINS, candidates[own].line.hz, candidates[line].line.hz);
            is_ambiguous[tone] |= taken[tone].is_some_and(is_far) || owner(line).is_some();
            owner(line).into_iter().for_each(|owner| is_ambiguous[owner] = true);
        }
        // Belief propagation is too sure of two tones that may have each other's lines.
        let odds = |tone: usize, line: usize| {
            pairs
                .binary_search_by_key(&(tone, line), |pair| (pair.tone, pair.line))
                .map_or(0.0, |index| pairs[index].odds)
        };
        for &Pair { tone, line, odds: crossed } in pairs {
            if let Some((own, other)) = taken[tone].zip(owner(line)).filter(|&(own, _)| own != line) {
                is_ambiguous[tone] |= crossed * odds(other, own) > NEGLIGIBLE * odds(tone, own) * odds(other, line);
            }
        }
        is_ambiguous
    }

    fn remember_strays(&mut self, untaken: &[&Candidate], priors: &[Prior], findings: &[Finding]) {
        let is_found = |finding: &Finding| finding.hz.is_some() && finding.doubt == Doubt::None;
        let is_no_tone =
            |line: &Line| priors.iter().zip(findings).all(|(prior, it)| is_found(it) || !prior.may_be(line));
        let stray = |Candidate { line, .. }: &&Candidate| match self.stray_at(line) {
            Some(first) => Some(Line { amplitude: first.amplitude, ..*line }),
            None => is_no_tone(line).then_some(*line),
        };
        self.strays = untaken.iter().filter_map(stray).collect();
    }
}

/// The density of a line's offset from `hz`, over that of a stray, which may lie anywhere in a tone's range. Apart from
/// crystals, clocks come in every grade, so each decade of error is as likely as the next.
fn offset_density(line: &Line, hz: f64) -> f64 {
    let offset = (line.hz / hz - 1.0).abs();
    let crystal = tolerance::CRYSTAL + 2.0 * line.deviation_hz / hz;
    let of_crystal = if offset < crystal { crystal.recip() } else { 0.0 };
    let of_others = ((offset + crystal) * (tolerance::BEACON / crystal).ln_1p()).recip();
    tolerance::BEACON * (ON_CRYSTAL * of_crystal + (1.0 - ON_CRYSTAL) * of_others)
}

/// The ratio to their nominal frequencies that most lines share, if they do: one clock makes all the tones, or the
/// recorder's is off.
fn common_clock(priors: &[Prior], candidates: &[Candidate]) -> Option<f64> {
    let is_tone =
        |candidate: &&Candidate| !candidate.is_suspect && priors.iter().any(|prior| prior.may_be(&candidate.line));
    let lines: Vec<Line> = candidates.iter().filter(is_tone).map(|candidate| candidate.line).collect();
    let has_line =
        |hz: f64| nearest(&lines, hz).is_some_and(|index| lines[index].is_at(hz, tolerance::CRYSTAL * hz / 2.0));
    let votes =
        |ratio: f64| priors.iter().filter(|prior| !prior.is_fixed() && has_line(ratio * prior.nominal_hz)).count();
    let ratios = priors
        .iter()
        .flat_map(|prior| lines.iter().filter(|line| prior.may_be(line)).map(|line| line.hz / prior.nominal_hz));
    let (count, ratio) = ratios.map(|ratio| (votes(ratio), ratio)).max_by_key(|&(count, _)| count)?;
    (count >= 2 && 3 * count > 2 * lines.len() && count > votes(1.0)).then_some(ratio)
}
