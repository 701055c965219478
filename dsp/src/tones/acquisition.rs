//! Frequency acquisition: decides which line in the spectrum is which LED's tone (data association).
//!
//! Each pair of a tone and a line has a score, the log-likelihood ratio against the line being a stray. The best
//! assignment is taken. A tone that has another line in an assignment almost as good is ambiguous.

use std::ops::RangeInclusive;

use super::assignment::best_assignment;
use super::lines::{Line, LineFinder};
use super::spurs::spur_amplitude;

/// An assignment must be e^this, or 20, times as likely as any other.
const MARGIN: f64 = 3.0;
/// The score of a line that is just strong enough to be found, and its rise with the logarithm of the amplitude.
const BASE_SCORE: f64 = 5.0;
const AMPLITUDE_WEIGHT: f64 = 2.5;
/// What a line loses if something else could account for it.
const SPUR_PENALTY: f64 = 11.0;
/// A line is a spur up to the first of these times the amplitude that one could have, and a tone from the second.
const SPUR_RATIOS: [f64; 2] = [1.3, 2.0];
/// Two crystals differ by up to this share, and a line that is so near its nominal frequency gains this.
const CRYSTAL_TOLERANCE: f64 = 2e-4;
const CRYSTAL_BONUS: f64 = 4.0;
/// What a line loses if it is not where its tone was last seen.
const JUMP_PENALTY: f64 = 3.0;
/// A tone may drift by this share while it is not seen. Further off, it must have this share of its last amplitude.
const UNSEEN_DRIFT: f64 = 0.003;
pub(super) const LEAST_RETURN: f64 = 0.1;
/// A line below this share of the strongest may be an intermodulation product.
const LEAST_SHARE: f64 = 0.005;
/// A line this many times as strong as a stray, or as a tone's own line, is something new.
const NEW_LINE_RATIO: f64 = 3.0;
/// Frequencies within this many bins are the same.
pub(super) const SAME_BINS: f64 = 0.25;
/// A tone that breaks inside the window splits into lines this many bins from it, each with this share of the other.
pub(super) const SPLIT_BINS: f64 = 1.5;
const SPLIT_SHARE: f64 = 0.25;
/// A line within this many bins of a tone leaks into its reading.
const MASKING_BINS: f64 = 2.5;

/// What is known of a tone before a search.
pub(super) struct Prior {
    pub nominal_hz: f64,
    /// Where it may be.
    pub range_hz: RangeInclusive<f64>,
    pub last_seen: Option<Sighting>,
    /// Where the fit shows a steady line for it, if it does.
    pub steady_hz: Option<f64>,
    /// The amplitude of the harmonics that land on it. Their beat can hide it, so it moves to no weaker line.
    pub harmonic_amplitude: f64,
}

/// A tone as it was when it was seen.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub hz: f64,
    pub amplitude: f64,
}

/// What a search says of a tone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    /// It is at this frequency.
    At(f64),
    /// It is not seen.
    Absent,
    /// It is not seen, and another line leaks into its reading.
    Masked,
    /// More than one line may be its own, or its line may be another LED's. This is the likeliest.
    Ambiguous(Option<f64>),
}

/// Searches for tones, and remembers the lines that are none.
pub(super) struct Acquisition {
    finder: LineFinder,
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
        let slack_hz = if self.is_fixed() { 0.0 } else { 3.0 * line.deviation_hz };
        (self.range_hz.start() - slack_hz..=self.range_hz.end() + slack_hz).contains(&line.hz)
    }
}

impl Acquisition {
    pub fn new(sample_rate_hz: f64, length: usize) -> Self {
        Self { finder: LineFinder::new(sample_rate_hz, length), strays: Vec::new() }
    }

    /// Looks for every tone in `samples`.
    pub fn search(&mut self, samples: &[f32], priors: &[Prior]) -> Vec<Finding> {
        let candidates = self.candidates(samples, priors);
        let clock = common_clock(priors, &candidates);
        let scores: Vec<Vec<f64>> =
            (0..priors.len()).map(|tone| self.scores(tone, priors, &candidates, clock)).collect();
        let (taken, total) = best_assignment(&scores);
        let is_ambiguous = self.ambiguities(scores, &taken, total, &candidates);

        let untaken = (0..candidates.len()).filter(|&index| !taken.contains(&Some(index)));
        let untaken: Vec<&Candidate> = untaken.map(|index| &candidates[index]).collect();
        let finding = |(tone, prior): (usize, &Prior)| match taken[tone].map(|index| &candidates[index].line) {
            _ if prior.is_fixed() => Finding::At(prior.nominal_hz),
            line if is_ambiguous[tone] => Finding::Ambiguous(line.map(|line| line.hz)),
            Some(line) if self.is_split(prior, line, &untaken) => Finding::At(prior.expected_hz()),
            Some(line) => Finding::At(line.hz),
            None if prior.last_seen.is_none()
                && untaken.iter().any(|other| other.is_borderline && prior.may_be(&other.line)) =>
            {
                Finding::Ambiguous(None)
            }
            None if untaken.iter().any(|other| self.is_within(MASKING_BINS, other.line.hz, prior.expected_hz())) => {
                Finding::Masked
            }
            None => Finding::Absent,
        };
        let findings: Vec<Finding> = priors.iter().enumerate().map(finding).collect();
        self.remember_strays(&untaken, priors, &findings);
        findings
    }

    fn is_within(&self, bins: f64, a_hz: f64, b_hz: f64) -> bool {
        (a_hz - b_hz).abs() < bins * self.finder.spectrum().bin_hz()
    }

    fn stray_at(&self, line: &Line) -> Option<&Line> {
        self.strays.iter().find(|stray| self.is_within(2.0 * SAME_BINS, stray.hz, line.hz))
    }

    fn candidates(&mut self, samples: &[f32], priors: &[Prior]) -> Vec<Candidate> {
        let slack_hz = 0.5 * SAME_BINS * self.finder.spectrum().bin_hz();
        let seed = |prior: &Prior| match prior.is_fixed() {
            true => Some(prior.range_hz.clone()),
            false => prior.steady_hz.map(|hz| hz - slack_hz..=hz + slack_hz),
        };
        let seeds_hz: Vec<_> = priors.iter().filter_map(seed).collect();
        let ranges_hz: Vec<_> = priors.iter().map(|prior| prior.range_hz.clone()).collect();
        let lines = self.finder.find(samples, &ranges_hz, &seeds_hz);

        let in_range = lines.iter().filter(|line| priors.iter().any(|prior| prior.may_be(line)));
        let least = LEAST_SHARE * in_range.map(|line| line.amplitude).fold(0.0, f64::max);
        let candidate = |&line: &Line| {
            let is_stray = self.stray_at(&line).is_some_and(|stray| line.amplitude < NEW_LINE_RATIO * stray.amplitude);
            let threshold = line.threshold.max(least);
            let over_spur = line.amplitude / spur_amplitude(&self.finder, &line, &lines);
            let is_dismissed = is_stray || line.amplitude < threshold || over_spur < SPUR_RATIOS[0];
            let is_suspect = is_dismissed || over_spur < SPUR_RATIOS[1];
            Candidate { line: Line { threshold, ..line }, is_suspect, is_borderline: is_suspect && !is_dismissed }
        };
        lines.iter().filter(|line| line.amplitude.is_finite() && line.amplitude > 0.0).map(candidate).collect()
    }

    /// One tone's score with each candidate; 0 where it cannot be the tone.
    fn scores(&self, tone: usize, priors: &[Prior], candidates: &[Candidate], clock: Option<f64>) -> Vec<f64> {
        let prior = &priors[tone];
        let last_seen = prior.last_seen.filter(|seen| !self.is_outshone(seen, tone, priors, candidates));
        let on_clock_hz = prior.nominal_hz * clock.unwrap_or(1.0);
        let score = |Candidate { line, is_suspect, .. }: &Candidate| {
            let is_at = |hz: f64| self.is_within(SAME_BINS, line.hz, hz);
            let is_expected = is_at(prior.expected_hz()) || (clock.is_some() && is_at(on_clock_hz));
            let is_too_weak = last_seen.is_some_and(|seen| {
                (line.hz / seen.hz - 1.0).abs() > UNSEEN_DRIFT
                    && line.amplitude < (LEAST_RETURN * seen.amplitude).max(prior.harmonic_amplitude)
            });
            if !prior.may_be(line) || ((*is_suspect || is_too_weak) && !is_expected) {
                return 0.0;
            }
            let afresh = offset_score(line, prior.nominal_hz).max(offset_score(line, on_clock_hz));
            let place = last_seen.map_or(afresh, |seen| offset_score(line, seen.hz).max(afresh - JUMP_PENALTY));
            let strength = BASE_SCORE + AMPLITUDE_WEIGHT * (line.amplitude / line.threshold).max(1.0).ln();
            let penalty = if *is_suspect && !prior.is_fixed() { SPUR_PENALTY } else { 0.0 };
            (place + strength - penalty).max(1.0)
        };
        candidates.iter().map(score).collect()
    }

    /// Whether a new line that can be no other tone is far stronger than the one that was taken for this tone.
    fn is_outshone(&self, seen: &Sighting, tone: usize, priors: &[Prior], candidates: &[Candidate]) -> bool {
        let is_own =
            |line: &Line| priors.iter().enumerate().all(|(other, prior)| prior.may_be(line) == (other == tone));
        let mut rivals = candidates.iter().filter(|rival| !rival.is_suspect && is_own(&rival.line));
        rivals.any(|rival| {
            !self.is_within(SPLIT_BINS, rival.line.hz, seen.hz)
                && rival.line.amplitude > NEW_LINE_RATIO * seen.amplitude
        })
    }

    /// For each tone, whether an assignment that is almost as good as the best gives it another line.
    fn ambiguities(
        &self,
        mut scores: Vec<Vec<f64>>,
        taken: &[Option<usize>],
        total: f64,
        candidates: &[Candidate],
    ) -> Vec<bool> {
        let mut is_ambiguous = vec![false; taken.len()];
        for (tone, index) in taken.iter().enumerate().filter_map(|(tone, index)| Some((tone, (*index)?))) {
            let score = std::mem::take(&mut scores[tone][index]);
            let (others, other_total) = best_assignment(&scores);
            scores[tone][index] = score;
            let changed: Vec<usize> = (0..taken.len()).filter(|&tone| others[tone] != taken[tone]).collect();
            let is_far =
                |other: usize| !self.is_within(SPLIT_BINS, candidates[other].line.hz, candidates[index].line.hz);
            let has_rival = changed.len() > 1 || others[tone].is_some_and(is_far);
            if has_rival && total - other_total < MARGIN {
                changed.into_iter().for_each(|tone| is_ambiguous[tone] = true);
            }
        }
        is_ambiguous
    }

    /// Whether `line` is only a part of a tone that broke inside the window, and has not moved.
    fn is_split(&self, prior: &Prior, line: &Line, untaken: &[&Candidate]) -> bool {
        let is_other_part = |other: &&Candidate| {
            self.is_within(2.0 * SPLIT_BINS, other.line.hz, line.hz)
                && other.line.amplitude > SPLIT_SHARE * line.amplitude
        };
        prior.last_seen.is_some_and(|seen| self.is_within(SPLIT_BINS, line.hz, seen.hz))
            && untaken.iter().filter(|other| !other.is_suspect).any(is_other_part)
    }

    fn remember_strays(&mut self, untaken: &[&Candidate], priors: &[Prior], findings: &[Finding]) {
        let is_no_tone = |line: &Line| {
            priors.iter().zip(findings).all(|(prior, finding)| matches!(finding, Finding::At(_)) || !prior.may_be(line))
        };
        let stray = |Candidate { line, .. }: &&Candidate| match self.stray_at(line) {
            Some(first) => Some(Line { amplitude: first.amplitude, ..*line }),
            None => is_no_tone(line).then_some(*line),
        };
        self.strays = untaken.iter().filter_map(stray).collect();
    }
}

/// The log-likelihood ratio of a line's offset from `hz` against an even spread over ±2 %. Clocks come in every
/// grade, so each decade of error is about as likely as the next.
fn offset_score(line: &Line, hz: f64) -> f64 {
    let offset = (line.hz / hz - 1.0).abs();
    let least = 0.5 * CRYSTAL_TOLERANCE + line.deviation_hz / hz;
    let bonus = if offset < CRYSTAL_TOLERANCE + 2.0 * line.deviation_hz / hz { CRYSTAL_BONUS } else { 0.0 };
    (0.004 / (offset + least)).ln() + bonus
}

/// The ratio to their nominal frequencies that most lines share, if they do: one clock makes all the tones, or the
/// recorder's is off.
fn common_clock(priors: &[Prior], candidates: &[Candidate]) -> Option<f64> {
    let lines = || candidates.iter().filter(|candidate| !candidate.is_suspect).map(|candidate| &candidate.line);
    let votes = |ratio: f64| {
        let is_at =
            |line: &Line, hz: f64| (line.hz - hz).abs() < 2.0 * CRYSTAL_TOLERANCE * hz + 3.0 * line.deviation_hz;
        priors.iter().filter(|prior| lines().any(|line| is_at(line, ratio * prior.nominal_hz))).count()
    };
    let ratios = priors.iter().flat_map(|prior| {
        lines().filter(|line| prior.may_be(line) && !prior.is_fixed()).map(|line| line.hz / prior.nominal_hz)
    });
    let (count, ratio) = ratios.map(|ratio| (votes(ratio), ratio)).max_by_key(|&(count, _)| count)?;
    let in_range = lines().filter(|line| priors.iter().any(|prior| prior.may_be(line))).count();
    (count >= 2 && 3 * count > 2 * in_range && count > votes(1.0)).then_some(ratio)
}
