//! Times what is not a stream: the allocation schemes, the decoder, the transform, and the core's own limit.

use std::hint::black_box;
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use num_complex::Complex32;

use super::args::Effort;
use super::measurement::{Detail, Measurement, Run};
use crate::dsp::allocation::{Demand, Headroom, Problem, Scheme};
use crate::dsp::modem::frame::{FrameFormat, Mode};
use crate::dsp::modem::{Codec, LinkRequirement, RequirementRow, Shaping};
use crate::dsp::signal::{ComplexFft, Noise, idle_multiply_adds, power_ratio};
use crate::io::RoomFile;
use crate::{Error, Result};

/// More calls than this in one run would add nothing but memory.
const MAX_CALLS: usize = 100_000;

/// Solves the problem of `scripts/cvxpy_baseline.py` again and again, each time from a cold start.
pub(super) fn allocator(scheme: Scheme, effort: Effort) -> Result<Measurement> {
    let file = RoomFile::built_in("paper-6")?;

    let mut problem = Problem::new(&file.room, file.power_limits(), file.room.point([1.1, 1.2]));
    (problem.scheme, problem.demand) = (scheme, Demand::RateBps(200e6));
    (problem.outage, problem.headroom) = (0.01, Headroom::PowerSum);
    time_solves(&problem, effort)
}

/// The same room with all six LEDs sending, under "peak" and at a rate that one LED cannot reach.
pub(super) fn joint_allocator(effort: Effort) -> Result<Measurement> {
    let file = RoomFile::built_in("paper-6")?;

    let mut problem = Problem::new(&file.room, file.power_limits(), file.room.point([1.1, 1.2]));
    (problem.scheme, problem.demand) = (Scheme::Gaussian, Demand::RateBps(330e6));
    problem.senders = file.room.driven_leds().collect();
    time_solves(&problem, effort)
}

fn time_solves(problem: &Problem, effort: Effort) -> Result<Measurement> {
    let (runs, mut times_s) = time(effort, || black_box(black_box(problem).solve()).map(|_| 1).map_err(Error::failed))?;
    times_s.sort_by(f64::total_cmp);
    let detail = Detail::Solves { median_s: times_s[times_s.len() / 2], worst_s: times_s[times_s.len() - 1] };
    Ok(Measurement::new(&runs, "solves").with(detail))
}

/// Decodes the payloads of 80 kbit/s frames, from symbols to checked bytes, at their operating SNR.
pub(super) fn decoder(effort: Effort) -> Result<Measurement> {
    let format = FrameFormat::new(&RoomFile::built_in("desk")?.room);
    let row = format.and_then(|format| RequirementRow::look_up(&format, Mode::for_rate(80e3), Shaping::default()));
    let Some(RequirementRow { mode: Some(mode), symbols, requirement, .. }) = row else {
        return Err(Error::failed("no such mode"));
    };
    let packet = vec![0; mode.packet_bytes()];
    let noise_variance = power_ratio(-(requirement.snr_db + LinkRequirement::MARGIN_DB)) as f32;
    let mut codec = Codec::new(packet.len(), symbols, Shaping::default()).ok_or_else(|| Error::failed("no codec"))?;
    let (mut frames, mut noise) = (vec![Complex32::ZERO; 256 * symbols], vec![0.0; 2 * 256 * symbols]);
    frames.chunks_mut(symbols).zip(0..).for_each(|(frame, number)| codec.encode(&packet, number, frame));
    Noise::new(1).fill(&mut noise);
    for (symbol, draw) in frames.iter_mut().zip(noise.chunks(2)) {
        *symbol += Complex32::new(draw[0], draw[1]) * (noise_variance / 2.0).sqrt();
    }
    let mut decoded = Vec::new();
    let (runs, _) = time(effort, || {
        let bits = frames.chunks(symbols).zip(0..).map(|(frame, number)| {
            codec.decode(frame, noise_variance, number, &mut decoded);
            8 * decoded.len()
        });
        Ok(bits.sum())
    })?;
    Ok(Measurement::new(&runs, "bits"))
}

/// The points of the transform that is timed: the samples of a frame at 48 kHz.
const TRANSFORM_POINTS: usize = 2400;

/// Transforms a frame's worth of points again and again, with the FFT that `plan` makes.
pub(super) fn transform(plan: fn(usize) -> ComplexFft, effort: Effort) -> Result<Measurement> {
    const BATCH: usize = 100;
    let (mut fft, mut values) = (plan(TRANSFORM_POINTS), vec![Complex32::ZERO; TRANSFORM_POINTS]);
    let (runs, _) = time(effort, || {
        (0..BATCH).for_each(|_| fft.apply(black_box(&mut values)));
        Ok(BATCH * TRANSFORM_POINTS)
    })?;
    Ok(Measurement::new(&runs, "samples"))
}

/// How many multiply-adds the core can do, with the instructions that the kernels use.
pub(super) fn multiply_add_limit(effort: Effort) -> Result<Measurement> {
    let (runs, _) = time(effort, || Ok(idle_multiply_adds()))?;
    Ok(Measurement::new(&runs, "multiply-adds"))
}

/// The runs of `call`, which says how many items it handled, and the CPU seconds of every call.
fn time(effort: Effort, mut call: impl FnMut() -> Result<usize>) -> Result<(Vec<Run>, Vec<f64>)> {
    let (mut runs, mut times_s) = (Vec::new(), Vec::new());
    for _ in 0..effort.repeats {
        let (start, mut used, mut items) = (ThreadTime::now(), Duration::ZERO, 0.0);
        let wall_start = Instant::now();
        for _ in 0..MAX_CALLS {
            items += call()? as f64;
            let before = std::mem::replace(&mut used, start.elapsed());
            times_s.push((used - before).as_secs_f64());
            if used >= effort.run_time() {
                break;
            }
        }
        runs.push(Run { items, signal_s: None, cpu_s: used.as_secs_f64(), wall_s: wall_start.elapsed().as_secs_f64() });
    }
    Ok((runs, times_s))
}
