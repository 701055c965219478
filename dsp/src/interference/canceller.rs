//! The canceller: subtracts the lamps that are locked, and decides when to track, learn and search.

use arrayvec::ArrayVec;

use super::detection::{Detection, detect};
use super::lamp::{Lamp, WINDOW_HOPS};
use super::report::{LampLog, LampReport};
use super::tracking::Tracker;
use super::wavetable::Series;
use crate::signal::{ClipDetector, LOWEST_RAIL, RAIL_WIDTH, Window};
use crate::spectrum::sources::LAMP_HZ;
use crate::spectrum::{MAIN_LOBE_BINS, OwnSignal, Periodogram, alias_hz};

const MAX_LAMPS: usize = 3;
/// A hop lasts at least this long, within these limits.
const HOP_S: f64 = 0.005;
const HOP_SAMPLES: std::ops::RangeInclusive<usize> = 16..=8192;
/// The hops between updates of the combs: a quarter of the window.
const UPDATE_HOPS: u64 = WINDOW_HOPS as u64 / 4;
/// The wait between searches doubles from the first of these to the second, or without frames to the third.
const FIRST_SEARCH_HOPS: u64 = 2 * UPDATE_HOPS;
const LAST_SEARCH_HOPS: u64 = 8 * UPDATE_HOPS;
const LAST_SEARCH_HOPS_WITHOUT_FRAMES: u64 = 24 * UPDATE_HOPS;
/// A lamp is reported once it has been cancelled for this many hops.
const CONFIRMING_HOPS: usize = 3 * WINDOW_HOPS / 2;
/// Two fundamentals within this share of each other, or of a multiple, are one comb.
const SAME_COMB: f64 = 100e-6;
/// A comb beside the lines of a lamp, with less than this share of its RMS, is what that lamp's model leaves.
const RESIDUE_SHARE: f64 = 0.15;
/// A rail at another level is looked for in the samples since the last update, and in at least this many.
const LEAST_RAIL_SAMPLES: usize = 512;

/// Finds up to three lamps in a stream of samples, and subtracts them.
///
/// It has no delay, and its output does not depend on how the input is cut up. Until a lamp's prediction has passed
/// its test the output is the input, bit for bit. Samples that are at full scale or not finite pass unchanged, and so does a whole stretch
/// that is clipped at any level, so that what follows can still tell.
pub struct LampCanceller {
    own: OwnSignal,
    hop: usize,
    /// The samples so far.
    position: u64,
    /// At least a window of the newest, with 0 for those that are not usable.
    history: Vec<f32>,
    /// Those that are locked, whether on trial or not.
    lamps: Vec<Lamp>,
    tracker: Tracker,
    series: Series,
    /// The window, less the lamps, and its spectrum.
    residual: Vec<f32>,
    spectrum: Periodogram,
    next_search_hop: u64,
    search_interval_hops: u64,
    /// The last search found the comb of a lamp that is locked already.
    found_locked_comb: bool,
    /// The lowest and highest samples since the first lamp was locked.
    extremes: [f32; 2],
    /// The input was clipped at the last update. Subtracting a lamp would hide its flat tops.
    is_clipped: bool,
    /// The amplitude that may be left at each tone.
    uncancelled: Vec<f64>,
    lit_hz: ArrayVec<f64, MAX_LAMPS>,
    log: LampLog,
}

impl LampCanceller {
    /// Above this sample rate a lamp has too many lines to follow, and is left to a [`super::LampWatcher`].
    #[doc(hidden)]
    pub const MOST_RATE_HZ: f64 = 1.6e6;

    /// A canceller for samples at this rate, which leaves our `own` signal alone.
    pub fn new(sample_rate_hz: f64, own: OwnSignal) -> Self {
        let hop = ((HOP_S * sample_rate_hz) as usize).clamp(*HOP_SAMPLES.start(), *HOP_SAMPLES.end());
        let hop = hop.next_power_of_two();
        let window = WINDOW_HOPS * hop;
        let can_hold_lamps = sample_rate_hz > 2.0 * LAMP_HZ.start();
        Self {
            tracker: Tracker::new(hop, MAX_LAMPS, sample_rate_hz, &own.tones),
            uncancelled: vec![0.0; own.tones.len()],
            own,
            hop,
            position: 0,
            history: vec![0.0; window],
            lamps: Vec::new(),
            series: Series::new(),
            residual: vec![0.0; window],
            spectrum: Periodogram::new(Window::Hann, window, sample_rate_hz),
            next_search_hop: if can_hold_lamps { WINDOW_HOPS as u64 } else { u64::MAX },
            search_interval_hops: FIRST_SEARCH_HOPS,
            found_locked_comb: false,
            extremes: [0.0; 2],
            is_clipped: false,
            lit_hz: ArrayVec::new(),
            log: LampLog::default(),
        }
    }

    /// Writes `input`, less the lamps, to `output`.
    ///
    /// # Panics
    /// Unless they have the same length.
    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        output.copy_from_slice(input);
        let mut done = 0;
        while done < input.len() {
            let until_update = self.samples_until_update();
            let count = until_update.min(input.len() - done);
            let input = &input[done..][..count];
            if self.lamps.is_empty() {
                // Only the window before the next search will be read.
                self.remember(&input[until_update.saturating_sub(self.residual.len()).min(count)..]);
            } else {
                self.cancel(input, &mut output[done..][..count]);
            }
            done += count;
            self.position += count as u64;
            if count == until_update {
                self.update();
            }
        }
    }

    /// How many more samples pass before [`Self::uncancelled_at_tones`] can change.
    #[doc(hidden)]
    pub fn samples_until_update(&self) -> usize {
        let hop = self.hop as u64;
        let next_hop = if self.lamps.is_empty() { self.next_search_hop } else { self.position / hop + 1 };
        usize::try_from(next_hop.saturating_mul(hop) - self.position).unwrap_or(usize::MAX)
    }

    /// The time of the next sample, from the start of the input.
    #[doc(hidden)]
    pub fn time_s(&self) -> f64 {
        self.position as f64 / self.spectrum.sample_rate_hz()
    }

    /// For each tone, the amplitude that may now be left of the lines on or beside it.
    #[doc(hidden)]
    pub fn uncancelled_at_tones(&self) -> &[f64] {
        &self.uncancelled
    }

    /// Every lamp so far, up to 16.
    pub fn lamps_found(&self) -> &[LampReport] {
        self.log.reports()
    }

    /// The fundamentals of the lamps that are being cancelled.
    #[doc(hidden)]
    pub fn lit_lamps_hz(&self) -> &[f64] {
        &self.lit_hz
    }

    fn remember(&mut self, samples: &[f32]) {
        if self.history.len() + samples.len() > 2 * self.residual.len() {
            self.history.drain(..self.history.len() - self.residual.len());
        }
        self.history.extend(samples.iter().map(|&sample| if is_usable(sample) { sample } else { 0.0 }));
    }

    /// Cancels within one hop.
    fn cancel(&mut self, input: &[f32], output: &mut [f32]) {
        self.remember(input);
        let earned = || self.lamps.iter().filter(|lamp| lamp.cancelled_hops().is_some());
        if self.is_clipped || earned().next().is_none() {
            return;
        }
        let first = (self.position % self.hop as u64) as usize;
        earned().for_each(|lamp| lamp.cancel(first, output));
        for (&sample, cleaned) in input.iter().zip(output) {
            if sample.abs() > LOWEST_RAIL || cleaned.abs() > LOWEST_RAIL || sample.is_nan() {
                *cleaned = self.keep_damage(sample, *cleaned);
            }
        }
    }

    /// Clipping shows as a flat top at full scale, so such samples pass, and no other may rise above them.
    fn keep_damage(&mut self, sample: f32, cleaned: f32) -> f32 {
        if !is_usable(sample) {
            return sample;
        }
        let extreme = &mut self.extremes[usize::from(sample > 0.0)];
        *extreme = extreme.max(sample.abs());
        let is_at_rail = sample.abs() > LOWEST_RAIL.max((1.0 - RAIL_WIDTH) * *extreme);
        // A capture in volts or counts has no full scale.
        if self.extremes.iter().any(|&extreme| extreme > 1.0) {
            cleaned
        } else if is_at_rail {
            sample
        } else {
            cleaned.clamp(-LOWEST_RAIL, LOWEST_RAIL)
        }
    }

    /// Runs at the end of each hop while a lamp is locked, and otherwise only for a search.
    fn update(&mut self) {
        let now = self.position / self.hop as u64;
        if !self.lamps.is_empty() {
            self.lamps.iter_mut().for_each(Lamp::advance);
            self.tracker.track(&self.history, &mut self.lamps);
            if self.drop_lamps(Lamp::is_lost) {
                // The search needs a whole window from after the change.
                self.next_search_hop = (now + WINDOW_HOPS as u64).next_multiple_of(UPDATE_HOPS);
                self.search_interval_hops = FIRST_SEARCH_HOPS;
            }
        }
        if !now.is_multiple_of(UPDATE_HOPS) {
            return;
        }
        (0..self.lamps.len()).for_each(|index| self.learn(index));
        if now >= self.next_search_hop {
            self.search(now);
        }
        let newest = &self.history[self.history.len() - (UPDATE_HOPS as usize * self.hop).max(LEAST_RAIL_SAMPLES)..];
        self.is_clipped = !self.lamps.is_empty() && ClipDetector::TONES.is_clipped(newest);
        self.report();
    }

    /// Says whether there were any to drop.
    fn drop_lamps(&mut self, should_drop: impl Fn(&Lamp) -> bool) -> bool {
        let before = self.lamps.len();
        self.lamps.retain(|lamp| !should_drop(lamp));
        if self.lamps.is_empty() {
            self.uncancelled.fill(0.0);
            self.lit_hz.clear();
        }
        self.lamps.len() < before
    }

    /// Such a comb is worth subtracting, but is no lamp to report.
    fn is_residue(&self, fundamental_hz: f64, rms: f64) -> bool {
        self.lamps.iter().any(|lamp| {
            let distance_hz = alias_hz(fundamental_hz, lamp.fundamental_hz());
            distance_hz < MAIN_LOBE_BINS * self.spectrum.bin_hz() && rms < RESIDUE_SHARE * lamp.rms()
        })
    }

    fn measure_residual(&mut self) {
        self.residual.copy_from_slice(&self.history[self.history.len() - self.spectrum.length()..]);
        for lamp in &self.lamps {
            lamp.cancel_in_window(&mut self.residual);
        }
        self.spectrum.measure(&self.residual);
    }

    /// Each lamp sees the others' newest waves (Gauss-Seidel), so a line that two share is not taken out twice.
    fn learn(&mut self, index: usize) {
        self.measure_residual();
        self.lamps[index].learn(&self.residual, &self.spectrum, &self.own, &mut self.series);
    }

    fn search(&mut self, now: u64) {
        let found = self.detect();
        let is_locked_comb = found.is_some_and(|found| {
            self.lamps.iter().any(|lamp| is_multiple(found.fundamental_hz, lamp.fundamental_hz()))
        });
        // A lamp that is dimmed leaves its own comb for a moment. If that lasts, the lock is a bad one.
        let must_relock = is_locked_comb && self.found_locked_comb;
        self.found_locked_comb = is_locked_comb && !must_relock;
        match found {
            Some(found) if must_relock => {
                self.drop_lamps(|lamp| is_multiple(found.fundamental_hz, lamp.fundamental_hz()));
                self.detect().into_iter().for_each(|found| self.lock(found));
            }
            Some(found) if !is_locked_comb => self.lock(found),
            _ => {}
        }
        let longest = if self.own.frames.is_some() { LAST_SEARCH_HOPS } else { LAST_SEARCH_HOPS_WITHOUT_FRAMES };
        let interval = if found.is_some() { FIRST_SEARCH_HOPS } else { self.search_interval_hops };
        self.next_search_hop = now + if self.found_locked_comb { WINDOW_HOPS as u64 } else { interval };
        self.search_interval_hops = (2 * interval).min(longest);
    }

    fn detect(&mut self) -> Option<Detection> {
        self.measure_residual();
        detect(&self.spectrum, &self.own)
    }

    fn lock(&mut self, found: Detection) {
        // A lamp at a multiple of this fundamental was only a part of its comb.
        self.drop_lamps(|lamp| is_multiple(lamp.fundamental_hz(), found.fundamental_hz));
        if self.lamps.len() == MAX_LAMPS {
            let is_spare = |lamp: &Lamp| self.is_residue(lamp.fundamental_hz(), lamp.rms());
            let Some(spare) = self.lamps.iter().rposition(is_spare) else {
                let span_s = self.time_s() - self.spectrum.bin_hz().recip()..self.time_s();
                let is_lamp = !self.is_residue(found.fundamental_hz, found.rms);
                return self.log.sight(is_lamp.then_some(found), span_s);
            };
            self.lamps.remove(spare);
        }
        let index = self.lamps.len();
        self.lamps.push(Lamp::new(&found, self.spectrum.sample_rate_hz(), self.hop, &self.own));
        self.learn(index);
        self.tracker.restart();
    }

    fn report(&mut self) {
        self.uncancelled.fill(0.0);
        self.lit_hz.clear();
        let now_s = self.time_s();
        for (index, lamp) in self.lamps.iter().enumerate() {
            let Some(hops) = lamp.cancelled_hops() else { continue };
            lamp.add_uncancelled(&self.own, self.spectrum.bin_hz(), &mut self.uncancelled);
            let is_repeat =
                self.lamps[..index].iter().any(|older| is_multiple(lamp.fundamental_hz(), older.fundamental_hz()));
            if hops >= CONFIRMING_HOPS && !is_repeat && !self.is_residue(lamp.fundamental_hz(), lamp.rms()) {
                let from_s = now_s - (hops * self.hop) as f64 / self.spectrum.sample_rate_hz();
                let mut reading = LampReport::new(lamp.fundamental_hz(), lamp.rms(), from_s, now_s);
                lamp.lines_on_tones(&self.own, &self.spectrum).for_each(|line| reading.add_line(line));
                self.log.record(&reading);
                self.lit_hz.push(reading.fundamental_hz);
            }
        }
    }
}

/// Takes the lamps out of a whole recording, and tells of them. As in a stream, the first 0.25 s are only listened to,
/// and a lamp is reported once it has lasted 0.6 s.
pub fn remove_lamps(samples: &mut [f32], sample_rate_hz: f64, own: OwnSignal) -> Vec<LampReport> {
    let (mut canceller, input) = (LampCanceller::new(sample_rate_hz, own), samples.to_vec());
    canceller.process(&input, samples);
    canceller.lamps_found().to_vec()
}

/// Whether a sample can be learnt from. One beyond this is no more use than a NaN, and would overflow sums of squares.
pub(super) fn is_usable(sample: f32) -> bool {
    sample.abs() < 1e10
}

fn is_multiple(hz: f64, fundamental_hz: f64) -> bool {
    alias_hz(hz, fundamental_hz) < SAME_COMB * hz
}
