//! Keeps the fit tuned to tones that have clocks of their own.
//!
//! Each stretch is fitted at the last frequencies. If the fit shows a line that it does not account for, the tones are
//! searched for; if it shows a small offset, the loop pulls it in. Either way the same stretch is fitted again, so the
//! first reading is already right, and tones that stay where they are cost next to nothing.

use std::ops::Range;

use num_complex::Complex64;

use super::acquisition::{Acquisition, Doubt, LEAST_RETURN};
use super::fit::{Estimate, FitLayout, SEEN_SIGMAS, ToneFit, Tuning};
use super::taper::TaperedSpectrum;
use super::track::{ToneReport, Track};
use crate::optics::{LedSet, PerLed};
use crate::spectrum::MAIN_LOBE_BINS;
use crate::spectrum::sources::tolerance;

/// A tone is looked for this share of its frequency beyond its own tolerance, for the recorder's clock.
const RECORDER_RANGE: f64 = 2.0 * tolerance::TRANSMITTER;
/// The most times that the loop pulls in one stretch.
const MAX_PULLS: usize = 3;
/// A bin calls for a search when it has grown by this factor since the last one.
const GROWTH: f64 = 2.0;
/// Motion leaves up to this share of a tone in its main lobe. A new line that has more calls for a search at once.
const RIVAL_SHARE: f64 = 0.5;
/// For a weaker one, or while a tone is in doubt, searches come at intervals that double up to this many independent windows.
const LONGEST_WAIT: f64 = 32.0;
/// Two tones cannot be parted within this many bins, and one that is not there is not fitted within this many of another.
const MERGED_BINS: f64 = 0.3;
const CROWDED_BINS: f64 = 0.8;

/// The bins in which a tone may be, and the amplitude that each had at the last search.
struct Watch {
    bins: Range<usize>,
    searched: Vec<f64>,
}

pub(super) struct ToneFollower {
    fit: ToneFit,
    tracks: Vec<Track>,
    watches: Vec<Watch>,
    /// Made for the first search, which most runs never need.
    acquisition: Option<Acquisition>,
    /// The independent windows since the last search, and how many are to pass before the next that nothing calls for.
    waited: f64,
    wait: f64,
    /// The tones that were in doubt at any time in this window.
    unread: LedSet,
}

impl ToneFollower {
    /// Fits the tones of `layout`, and follows those that are free, whose clocks may be off by the share `tolerance`.
    pub fn new(spectrum: TaperedSpectrum, layout: FitLayout, tolerance: f64) -> Self {
        let bin_hz = spectrum.bin_hz();
        let highest_hz = 0.5 * (spectrum.sample_rate_hz() - bin_hz);
        let track = |(tone, &hz): (usize, &f64)| {
            let reach_hz = if layout.free.contains(tone) { (tolerance + RECORDER_RANGE) * hz } else { 0.0 };
            Track::new(hz, [hz - reach_hz, (hz + reach_hz).min(highest_hz).max(hz)], bin_hz)
        };
        let tracks: Vec<Track> = layout.nominal_hz.iter().enumerate().map(track).collect();
        let watch = |track: &Track| {
            let [first, last] = track.range_hz.map(|hz| spectrum.bins_near(hz, 0));
            let bins = if track.is_free() { first.start..last.end } else { 0..0 };
            Watch { searched: vec![0.0; bins.len()], bins }
        };
        Self {
            watches: tracks.iter().map(watch).collect(),
            tracks,
            fit: ToneFit::new(spectrum, layout),
            acquisition: None,
            waited: 1.0,
            wait: 1.0,
            unread: LedSet::default(),
        }
    }

    pub fn fit(&self) -> &ToneFit {
        &self.fit
    }

    /// Each tone as the z of Re z e^(jωt), with t = 0 in the middle; `None` if a sample is not finite.
    /// `novelty` is the share of the samples that no earlier call has seen.
    pub fn measure(&mut self, samples: &[f32], novelty: f64) -> Option<PerLed<Complex64>> {
        self.fit.solve(samples)?;
        if self.tracks.iter().any(Track::is_free) {
            self.follow(samples, novelty)?;
        }
        Some(self.fit.learn(novelty))
    }

    /// What a break, a spike or another line in the last stretch adds to the variance of a tone's amplitude.
    pub fn extra_variance(&self, tone: usize) -> f64 {
        // What is read is the other line's leak, so it must not pass for the tone.
        let is_masked = self.tracks[tone].doubt == Doubt::Masked;
        let leak = if is_masked { self.fit.phasor(tone).norm_sqr() / 4.0 } else { 0.0 };
        let misfit = if self.tracks[tone].is_unlocked { self.fit.misfit_variance(tone) } else { 0.0 };
        self.fit.extra_variance(tone).max(misfit) + leak
    }

    /// Says how strong the harmonics are that land on each tone. They beat with it, which is no change of frequency.
    pub fn expect_harmonics(&mut self, amplitudes: &[f64]) {
        self.tracks.iter_mut().zip(amplitudes).for_each(|(track, &amplitude)| track.harmonic_amplitude = amplitude);
    }

    /// Ends a frame or window, and gives the tones that have no reading in it.
    pub fn end_window(&mut self) -> LedSet {
        let unread = std::mem::take(&mut self.unread);
        for (tone, track) in self.tracks.iter_mut().enumerate() {
            track.ambiguous_windows += u64::from(unread.contains(tone));
        }
        unread
    }

    pub fn frequencies_hz(&self) -> PerLed<f64> {
        self.tracks.iter().map(Track::frequency_hz).collect()
    }

    pub fn reports(&self) -> Vec<ToneReport> {
        self.tracks.iter().map(Track::report).collect()
    }

    fn follow(&mut self, samples: &[f32], novelty: f64) -> Option<()> {
        let mut estimates = self.estimates();
        self.waited += novelty;
        let must_search = self.must_search(&estimates);
        if must_search {
            self.search(samples, &estimates);
            self.retune(&mut estimates)?;
        }
        for _ in 0..MAX_PULLS {
            self.tracks.iter_mut().zip(&estimates).for_each(|(track, estimate)| track.pull(estimate, novelty));
            if !self.retune(&mut estimates)? {
                break;
            }
        }
        if must_search {
            self.note_searched();
        }
        self.tracks.iter_mut().zip(&estimates).for_each(|(track, estimate)| track.learn(estimate, novelty));
        let left_out: PerLed<usize> =
            self.fit.tunings().iter().filter(|tuning| !tuning.is_fitted).map(|tuning| tuning.tone).collect();
        // The reading of a tone that hides one of those holds both.
        let hides = |tone: usize, other: usize| self.is_there(other) && self.bins_apart(tone, other) < MERGED_BINS;
        let is_unread = |&tone: &usize| {
            self.unread.contains(tone)
                || self.tracks[tone].doubt == Doubt::Ambiguous
                || left_out.iter().any(|&other| other == tone || hides(tone, other))
        };
        self.unread = (0..self.tracks.len()).filter(is_unread).collect();
        Some(())
    }

    fn estimates(&self) -> PerLed<Estimate> {
        let mut estimates = self.fit.estimates();
        estimates.iter_mut().zip(&self.tracks).for_each(|(estimate, track)| track.allow_for_beat(estimate));
        estimates
    }

    fn must_search(&self, estimates: &[Estimate]) -> bool {
        let is_due = self.waited >= self.wait;
        self.tracks.iter().zip(estimates).enumerate().any(|(tone, (track, estimate))| {
            let is_in_doubt = match track.doubt {
                Doubt::None => track.has_jumped(estimate),
                Doubt::Masked => estimate.is_seen() && is_due,
                Doubt::Ambiguous => is_due,
            };
            is_in_doubt || self.has_new_line(tone, estimate, is_due)
        })
    }

    /// Whether a tone's range holds a line that is no tone of the fit, and is worth a search.
    fn has_new_line(&self, tone: usize, estimate: &Estimate, is_due: bool) -> bool {
        let share = if is_due { 0.5 * LEAST_RETURN } else { RIVAL_SHARE };
        // A spike may have hidden the tone from the last search.
        let growth = if is_due && !estimate.is_seen() { 0.0 } else { GROWTH };
        let Watch { bins, searched } = &self.watches[tone];
        let tuned_bin = self.tracks[tone].tuned_hz / self.fit.spectrum().bin_hz();
        let noise = SEEN_SIGMAS * estimate.variance.sqrt();
        bins.clone().zip(searched).any(|(bin, searched)| {
            let share = if (bin as f64 - tuned_bin).abs() < MAIN_LOBE_BINS { RIVAL_SHARE } else { share };
            self.fit.power_beside_tones(bin) > noise.max(share * estimate.amplitude).max(growth * searched).powi(2)
        })
    }

    fn search(&mut self, samples: &[f32], estimates: &[Estimate]) {
        let spectrum = self.fit.spectrum();
        let acquisition =
            self.acquisition.get_or_insert_with(|| Acquisition::new(spectrum.sample_rate_hz(), spectrum.length()));
        let priors: Vec<_> = self.tracks.iter().zip(estimates).map(|(track, estimate)| track.prior(estimate)).collect();
        let findings = acquisition.search(samples, &priors);
        let mut has_changed = false;
        for ((track, finding), estimate) in self.tracks.iter_mut().zip(findings).zip(estimates) {
            let was = (track.is_present, track.doubt == Doubt::Ambiguous);
            track.accept(finding, estimate);
            has_changed |= was != (track.is_present, track.doubt == Doubt::Ambiguous);
        }
        self.wait = if has_changed { 1.0 } else { (2.0 * self.wait).min(LONGEST_WAIT) };
        self.waited = 0.0;
    }

    /// Notes what the search has seen, so that the same lines do not call for another.
    fn note_searched(&mut self) {
        for Watch { bins, searched } in &mut self.watches {
            *searched = bins.clone().map(|bin| self.fit.power_beside_tones(bin).sqrt()).collect();
        }
    }

    /// Fits the samples again if a track has moved, and says whether one has.
    fn retune(&mut self, estimates: &mut PerLed<Estimate>) -> Option<bool> {
        let is_settled = |(track, tuning): (&Track, &Tuning)| tuning.is_fitted && track.tuned_hz == tuning.hz;
        if self.tracks.iter().zip(self.fit.tunings()).all(is_settled) {
            return Some(false);
        }
        let fitted = self.separable();
        let tuning =
            |(tone, track): (usize, &Track)| Tuning { tone, hz: track.tuned_hz, is_fitted: fitted.contains(tone) };
        let tunings: PerLed<Tuning> = self.tracks.iter().enumerate().map(tuning).collect();
        if tunings[..] == *self.fit.tunings() {
            return Some(false);
        }
        self.fit.retune(tunings)?;
        *estimates = self.estimates();
        Some(true)
    }

    fn is_there(&self, tone: usize) -> bool {
        self.tracks[tone].is_present || !self.tracks[tone].is_free()
    }

    fn bins_apart(&self, a: usize, b: usize) -> f64 {
        (self.tracks[a].tuned_hz - self.tracks[b].tuned_hz).abs() / self.fit.spectrum().bin_hz()
    }

    /// The tones that are far enough apart to be fitted. Those that are there come first.
    fn separable(&self) -> LedSet {
        let mut order: PerLed<usize> = (0..self.tracks.len()).collect();
        order.sort_by_key(|&tone| (self.tracks[tone].is_free(), !self.is_there(tone)));
        let mut fitted = PerLed::new();
        for tone in order {
            let least_bins = if self.is_there(tone) { MERGED_BINS } else { CROWDED_BINS };
            if fitted.iter().all(|&other| self.bins_apart(tone, other) >= least_bins) {
                fitted.push(tone);
            }
        }
        fitted.into_iter().collect()
    }
}
