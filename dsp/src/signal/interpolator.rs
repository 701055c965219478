//! Reads a band-limited signal between its samples.

use std::hint::black_box;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};

use super::design::KaiserSinc;
use super::vector::{Aligned, LINE, level, load};

/// The least stop-band attenuation that a filter is sized for.
const ATTENUATION_DB: f64 = 74.0;

/// The vectors of output that [`slide`] sums at once. With two rows of taps they fill eight registers.
const TILE: usize = 4;

/// The longest filter that slides along its input.
const MAX_SLIDING_TAPS: usize = 4 * LINE;

/// A step this near to 1 keeps one delay for this many outputs. The error at their ends is 75 dB down at 0.44 cycles
/// a sample.
const STEADY_DRIFT: f64 = 2e-6;
const STEADY_RUN: usize = 4 * LINE;

/// A time in samples with 64 bits of fraction, so that steps add up without rounding.
pub(super) type Time = i128;

/// One sample, as a [`Time`].
pub(super) const SAMPLE: Time = 1 << 64;

pub(super) fn to_time(samples: f64) -> Time {
    (samples * SAMPLE as f64) as Time
}

/// Reads a signal at any instants, through a low-pass filter with no delay.
///
/// In the pass band the error, and in the stop band what is left, is at least 70 dB down.
#[derive(Clone, Debug)]
pub struct Interpolator {
    taps: usize,
    /// There are 2^`phase_bits` + 1 rows of taps, for delays from 0 to 1 sample.
    phase_bits: u32,
    rows: Aligned,
}

impl Interpolator {
    /// An interpolator that keeps frequencies up to `pass` and removes those from `stop` on, both in
    /// cycles per input sample. It has about 4.6 / (`stop` − `pass`) taps. The pass band's images start at
    /// 1 − `pass`, so a higher `stop` lets some of them through.
    ///
    /// # Panics
    /// Unless 0 ≤ `pass` < `stop`.
    pub fn new(pass: f64, stop: f64) -> Self {
        assert!(0.0 <= pass && pass < stop, "band edges {pass} and {stop} are out of order");
        let taps = Self::taps_for(pass, stop);
        let response = KaiserSinc::new(pass, stop, taps as f64);
        // A straight line between rows errs by (2πf / phases)² / 8, which this keeps 80 dB down.
        let phases = ((112.0 * (pass + stop)).ceil() as usize).next_power_of_two().max(2);
        let tap = |index: usize| {
            let delay = (index / taps) as f64 / phases as f64;
            response.at((index % taps + 1) as f64 - (taps / 2) as f64 - delay) as f32
        };
        Self { taps, phase_bits: phases.ilog2(), rows: Aligned::from_fn((phases + 1) * taps, tap) }
    }

    pub(crate) fn taps_for(pass: f64, stop: f64) -> usize {
        (KaiserSinc::length_for(pass, stop, ATTENUATION_DB).ceil() as usize).next_multiple_of(LINE)
    }

    /// How many samples on either side of an instant its value depends on.
    pub fn reach(&self) -> usize {
        self.taps / 2
    }

    /// Sets `out[k]` to the signal at `start` + k `step`, where `input[n]` is at n.
    /// Beyond the ends of `input` the signal is taken to be zero.
    pub fn read(&self, input: &[f32], start: f64, step: f64, out: &mut [f32]) {
        if (step - 1.0).abs() <= STEADY_DRIFT && self.taps <= MAX_SLIDING_TAPS {
            dispatch!(level(), simd => match self.taps / LINE {
                1 => self.read_steadily::<_, LINE>(simd, input, start, step, out),
                2 => self.read_steadily::<_, { 2 * LINE }>(simd, input, start, step, out),
                3 => self.read_steadily::<_, { 3 * LINE }>(simd, input, start, step, out),
                _ => self.read_steadily::<_, MAX_SLIDING_TAPS>(simd, input, start, step, out),
            });
        } else {
            self.read_exactly(input, to_time(start), to_time(step), out);
        }
    }

    /// Reads at a step of all but 1, as when one card plays and records. A stretch of outputs is then one FIR filter,
    /// with the delay of its middle.
    #[inline(always)]
    fn read_steadily<S: Simd, const TAPS: usize>(
        &self,
        simd: S,
        input: &[f32],
        start: f64,
        step: f64,
        out: &mut [f32],
    ) {
        let to_middle = to_time((step - 1.0) * (STEADY_RUN - 1) as f64 / 2.0);
        let mut time = to_time(start).wrapping_add(to_middle - (TAPS / 2 - 1) as Time * SAMPLE);
        let mut padded = [0.0; STEADY_RUN + MAX_SLIDING_TAPS];
        for slots in out.chunks_mut(STEADY_RUN) {
            let (first, fraction) = ((time >> 64) as i64, time as u64);
            let phase = (fraction >> (64 - self.phase_bits)) as usize;
            let between = share_of_row(fraction << self.phase_bits);
            let rows = &self.rows[phase * TAPS..][..2 * TAPS];
            let mut taps = [0.0; TAPS];
            for (index, tap) in taps.iter_mut().enumerate() {
                *tap = rows[index] + between * (rows[TAPS + index] - rows[index]);
            }
            let inside = usize::try_from(first).ok().and_then(|first| input.get(first..)?.get(..STEADY_RUN + TAPS));
            let samples = match inside {
                Some(samples) => samples,
                None => copy_or_zeros(input, first, &mut padded[..STEADY_RUN + TAPS]),
            };
            match <&mut [f32; STEADY_RUN]>::try_from(&mut *slots) {
                Ok(whole) => *whole = filter_run(simd, &taps, samples),
                Err(_) => slots.copy_from_slice(&filter_run(simd, &taps, samples)[..slots.len()]),
            }
            time = time.wrapping_add(STEADY_RUN as Time * to_time(step));
        }
    }

    pub(super) fn read_exactly(&self, input: &[f32], start: Time, step: Time, out: &mut [f32]) {
        // The usual lengths get loops that the compiler unrolls.
        if self.taps <= MAX_SLIDING_TAPS && dispatch!(level(), simd => self.has_long_runs(simd, step)) {
            dispatch!(level(), simd => match self.taps / LINE {
                1 => self.read_runs::<_, LINE>(simd, input, start, step, out),
                2 => self.read_runs::<_, { 2 * LINE }>(simd, input, start, step, out),
                3 => self.read_runs::<_, { 3 * LINE }>(simd, input, start, step, out),
                _ => self.read_runs::<_, MAX_SLIDING_TAPS>(simd, input, start, step, out),
            });
        } else {
            dispatch!(level(), simd => match self.taps / LINE {
                1 => self.read_with(simd, LINE, input, start, step, out),
                2 => self.read_with(simd, 2 * LINE, input, start, step, out),
                3 => self.read_with(simd, 3 * LINE, input, start, step, out),
                _ => self.read_with(simd, self.taps, input, start, step, out),
            });
        }
    }

    /// Whether `step` is so near to 1 that half a tile of outputs in a row lie between the same two rows of taps.
    #[inline(always)]
    fn has_long_runs<S: Simd>(&self, _: S, step: Time) -> bool {
        let least_run = (TILE * S::f32s::LEN / 2) as u128;
        step.abs_diff(SAMPLE) <= (SAMPLE as u128 >> self.phase_bits) / least_run
    }

    /// Reads at a step near 1, as between two clocks of one nominal rate. Each run of outputs that share two rows
    /// of taps is then two plain FIR filters, with an output in each lane and no sums across lanes.
    #[inline(always)]
    fn read_runs<S: Simd, const TAPS: usize>(&self, simd: S, input: &[f32], start: Time, step: Time, out: &mut [f32]) {
        let tile = TILE * S::f32s::LEN;
        // What each output adds to the position between two rows, of which 2^64 is the whole way.
        let drift = ((step - SAMPLE) as i64) << self.phase_bits;
        let mut time = start.wrapping_sub((TAPS / 2 - 1) as Time * SAMPLE);
        let mut padded = [0.0; TILE * LINE + MAX_SLIDING_TAPS];
        let mut overhanging = [0.0; TILE * LINE];
        let mut done = 0;
        while done < out.len() {
            let (first, fraction) = ((time >> 64) as i64, time as u64);
            let phase = (fraction >> (64 - self.phase_bits)) as usize;
            let position = fraction << self.phase_bits;
            let rows = &self.rows[phase * TAPS..][..2 * TAPS];
            let inside = usize::try_from(first).ok().and_then(|first| input.get(first..)?.get(..tile + TAPS));
            let samples = match inside {
                Some(samples) => samples,
                None => copy_or_zeros(input, first, &mut padded[..tile + TAPS]),
            };
            // What a tile gives past the end of its run is overwritten by the next.
            let left = out.len() - done;
            let slots = if left >= tile { &mut out[done..][..tile] } else { &mut overhanging[..tile] };
            slide::<S, TAPS>(simd, rows, samples, position, drift, slots);
            if left < tile {
                out[done..].copy_from_slice(&overhanging[..left]);
            }
            let count = run_length(position, drift, tile);
            time = time.wrapping_add(count as Time * step);
            done += count;
        }
    }

    #[inline(always)]
    fn read_with<S: Simd>(&self, simd: S, taps: usize, input: &[f32], start: Time, step: Time, out: &mut [f32]) {
        let rows = &*self.rows;
        let mut time = start.wrapping_sub((taps / 2 - 1) as Time * SAMPLE);
        for slot in out {
            let (first, fraction) = ((time >> 64) as i64, time as u64);
            let phase = (fraction >> (64 - self.phase_bits)) as usize;
            let between = share_of_row(fraction << self.phase_bits);
            let (early_row, late_row) = rows[phase * taps..][..2 * taps].split_at(taps);
            let (early_row, late_row) = (early_row.as_chunks::<LINE>().0, late_row.as_chunks::<LINE>().0);
            let inside = usize::try_from(first).ok().and_then(|first| input.get(first..)?.get(..taps));
            let mut sums = [f32x16::splat(simd, 0.0); 2];
            if let Some(samples) = inside {
                for ((line, early), late) in samples.as_chunks().0.iter().zip(early_row).zip(late_row) {
                    accumulate(simd, &mut sums, line, [early, late]);
                }
            } else {
                for (index, (early, late)) in early_row.iter().zip(late_row).enumerate() {
                    let mut line = [0.0; LINE];
                    copy_or_zeros(input, first.saturating_add((index * LINE) as i64), &mut line);
                    accumulate(simd, &mut sums, &line, [early, late]);
                }
            }
            *slot = (sums[1] - sums[0]).mul_add(between, sums[0]).reduce_sum();
            time = time.wrapping_add(step);
        }
    }
}

/// A position between two rows, as a number from 0 to 1.
#[inline(always)]
fn share_of_row(position: u64) -> f32 {
    (position >> 40) as i32 as f32 / (1 << 24) as f32
}

/// How many outputs from `position` on lie between the same two rows, up to `most`.
#[inline(always)]
fn run_length(position: u64, drift: i64, most: usize) -> usize {
    let room = if drift < 0 { position } else { !position };
    if u128::from(room) >= u128::from(drift.unsigned_abs()) * (most - 1) as u128 {
        most
    } else {
        (room / drift.unsigned_abs()) as usize + 1
    }
}

/// One tile of outputs, between the two `rows` of taps. Every lane adds its products in the same order.
///
/// Taps that are a vector apart share their loads of the input, as in [`super::Fir`].
#[inline(always)]
fn slide<S: Simd, const TAPS: usize>(
    simd: S,
    rows: &[f32],
    samples: &[f32],
    position: u64,
    drift: i64,
    out: &mut [f32],
) {
    let lanes = S::f32s::LEN;
    let (rows, samples, out) = (&rows[..2 * TAPS], &samples[..TILE * lanes + TAPS], &mut out[..TILE * lanes]);
    let mut early = [S::f32s::splat(simd, 0.0); TILE];
    let mut late = early;
    // The compiler must not unroll this loop too: it would run out of registers.
    for offset in 0..black_box(lanes).min(lanes) {
        for group in 0..TAPS / lanes {
            let tap = offset + group * lanes;
            for vector in 0..TILE {
                let input = load(simd, samples, tap + vector * lanes);
                early[vector] = input.mul_add(rows[tap], early[vector]);
                late[vector] = input.mul_add(rows[TAPS + tap], late[vector]);
            }
        }
    }
    let mut position = position;
    for slot in out.iter_mut() {
        *slot = share_of_row(position);
        position = position.wrapping_add_signed(drift);
    }
    for (vector, slots) in out.chunks_exact_mut(lanes).enumerate() {
        (late[vector] - early[vector]).mul_add(load(simd, slots, 0), early[vector]).store_slice(slots);
    }
}

/// One run of a plain FIR filter, whose taps share their loads as in [`slide`].
#[inline(always)]
fn filter_run<S: Simd, const TAPS: usize>(simd: S, taps: &[f32; TAPS], samples: &[f32]) -> [f32; STEADY_RUN] {
    let lanes = S::f32s::LEN;
    let vectors = (2 * TILE).min(STEADY_RUN / lanes);
    // Eight sums keep the multipliers busy. Where a run has fewer vectors, each has a sum for each share of the taps.
    let shares = 2 * TILE / vectors;
    let mut out = [0.0; STEADY_RUN];
    for (part, slots) in out.chunks_exact_mut(vectors * lanes).enumerate() {
        let samples = &samples[part * vectors * lanes..][..vectors * lanes + TAPS];
        let mut sums = [S::f32s::splat(simd, 0.0); 2 * TILE];
        for offset in 0..black_box(lanes / shares).min(lanes / shares) {
            for group in 0..TAPS / lanes {
                for (index, sum) in sums.iter_mut().enumerate() {
                    let tap = offset + index / vectors * (lanes / shares) + group * lanes;
                    *sum = load(simd, samples, tap + index % vectors * lanes).mul_add(taps[tap], *sum);
                }
            }
        }
        for (vector, slots) in slots.chunks_exact_mut(lanes).enumerate() {
            (if shares == 1 { sums[vector] } else { sums[vector] + sums[vector + TILE] }).store_slice(slots);
        }
    }
    out
}

#[inline(always)]
fn accumulate<S: Simd>(simd: S, sums: &mut [f32x16<S>; 2], line: &[f32; LINE], taps: [&[f32; LINE]; 2]) {
    let line = f32x16::from_slice(simd, line);
    sums[0] = line.mul_add(f32x16::from_slice(simd, taps[0]), sums[0]);
    sums[1] = line.mul_add(f32x16::from_slice(simd, taps[1]), sums[1]);
}

/// Fills `out` from `input[first]` on, with zeros for what lies beyond the ends.
#[cold]
fn copy_or_zeros<'a>(input: &[f32], first: i64, out: &'a mut [f32]) -> &'a [f32] {
    let clamped = |index: i64, length: usize| index.clamp(0, length as i64) as usize;
    let inside = &input[clamped(first, input.len())..clamped(first.saturating_add(out.len() as i64), input.len())];
    let before = clamped(first.saturating_neg(), out.len());
    out.fill(0.0);
    out[before..][..inside.len()].copy_from_slice(inside);
    out
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use proptest::prelude::*;

    use super::super::testing::*;
    use super::*;

    const SEVENTY_DB: f64 = 3.16e-4;

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn it_keeps_the_pass_band_and_removes_the_stop_band(
            (pass, stop) in prop_oneof![Just((0.44, 0.56)), (0.01..0.4f64, 0.03..0.4f64).prop_map(|(a, b)| (a, (a + b).min(1.0 - a)))],
            depth in prop_oneof![Just(0.0), 0.0..1.0f64],
            start in 0.0..1.0f64,
            step in prop_oneof![Just(1.0), Just(1.0 - STEADY_DRIFT * 0.999), 0.9995..1.0005f64, 0.3..4.0f64],
        ) {
            let interpolator = Interpolator::new(pass, stop);
            let start = start + interpolator.reach() as f64;
            let mut cases = vec![(pass * (1.0 - depth), 1.0)];
            cases.extend((stop < 0.5).then_some((stop + depth * (0.5 - stop), 0.0)));
            for (frequency, gain) in cases {
                let wave = |time: f64| (TAU * frequency * time).cos();
                let input: Vec<f32> = (0..2000).map(|index| wave(index.into()) as f32).collect();
                on_every_level(|| {
                    let mut out = [0.0; 300];
                    interpolator.read(&input, start, step, &mut out);
                    assert_close(&out, (0..300).map(|k| gain * wave(start + f64::from(k) * step)), SEVENTY_DB);
                });
            }
        }
    }

    #[test]
    fn beyond_the_ends_the_signal_is_zero() {
        let (interpolator, input) = (Interpolator::new(0.44, 0.56), noise(1, 60));
        let padded = [&[0.0; 100][..], &input, &[0.0; 100]].concat();
        let (mut bare, mut expected) = ([1.0; 200], [1.0; 200]);
        for step in [0.75, 1.0001, 1.000001] {
            interpolator.read(&input, -50.25, step, &mut bare);
            interpolator.read(&padded, 49.75, step, &mut expected);
            assert_eq!(bare, expected);
        }
        interpolator.read(&input, -1e12, 1e9, &mut bare);
        assert_eq!(bare, [0.0; 200]);
    }
}
