//! The tones of each window of a capture that has no frames.

use super::tone_interference::ToneInterference;
use crate::blocks::link_config;
use crate::blocks::records::{Fault, Tones};
use crate::dsp::optics::PerLed;
use crate::dsp::signal::ClipDetector;
use crate::dsp::tones::{Meter, MeterError, WindowFault, plan};
use crate::graph::Control;
use crate::graph::prelude::*;

const DEFAULT_WINDOW_S: f64 = 0.1;

/// Measures fixed tones, such as other systems send, in windows of a capture at any sample rate.
///
/// It finds and follows each tone within 2 % of its frequency (0.2 % on a floor), and allows for DC, mains light, and harmonics that land on a tone.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {
    /// The length of each window. By default 0.1, or longer if the room's tones need that.
    window_s: Option<f64>,
    /// The time from one window to the next. By default, the length of a window.
    hop_s: Option<f64>,
}

pub(super) struct ToneMeter {
    samples: Input<f32>,
    tones: Output<Tones>,
    interference: ToneInterference,
    is_floor: bool,
    control: Control,
    meter: Meter,
    corrections: PerLed<super::levels::Correction>,
    sample_rate_hz: f64,
    hop_samples: f64,
    /// The number of the next window, and as much of it as has come.
    number: u64,
    window: Vec<f32>,
    /// The samples to pass over before it starts.
    gap: usize,
}

impl BlockType for ToneMeter {
    const NAME: &'static str = "tone_meter";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("in", "The photodiode's samples."),
        ToneInterference::PORT,
        Port::output::<Tones>("out", "The amplitudes of each window's tones, and the noise."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::tone_room(setup)?;
        let samples = setup.mono_input("in")?;
        let (tones_hz, sample_rate_hz) = (plan(&file.room), samples.format().sample_rate_hz);
        let build = |window_s: f64| {
            let hop_s = params.hop_s.unwrap_or(window_s);
            Meter::within(file.room.beacon_tolerance(), &tones_hz, sample_rate_hz, window_s, hop_s)
                .map(|meter| (meter, hop_s))
        };
        let built = match build(params.window_s.unwrap_or(DEFAULT_WINDOW_S)) {
            Err(MeterError::ShortWindow { least_s }) if params.window_s.is_none() => build(2.0 * least_s),
            built => built,
        };
        let (meter, hop_s) = built.map_err(|error| match error {
            MeterError::OutOfBand { led, .. } | MeterError::SharedTone { led } => {
                Error::bad_input(error).at(file.led_location(led))
            }
            MeterError::ShortHop { .. } => Error::bad_input(error).in_parameter("hop_s"),
            _ => Error::bad_input(error).in_parameter("window_s"),
        })?;
        setup.reserve(meter.window_samples() * 4 * size_of::<f32>())?;
        Ok(Self {
            samples,
            tones: setup.output("out")?,
            interference: ToneInterference::new(setup)?,
            is_floor: file.room.is_part,
            control: setup.control(),
            corrections: super::levels::corrections(&file.room),
            sample_rate_hz,
            hop_samples: hop_s * sample_rate_hz,
            number: 0,
            window: Vec::with_capacity(meter.window_samples()),
            gap: 0,
            meter,
        })
    }
}

impl Block for ToneMeter {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = self.interference.receive() | self.fill();
        while self.is_full() && self.tones.free() > 0 {
            self.measure();
            self.fill();
            moved = true;
        }
        let has_ended = self.samples.has_ended() && !self.is_full();
        if has_ended && self.number == 0 && !self.control.is_stopping() {
            let [have_s, need_s] =
                [self.window.len(), self.meter.window_samples()].map(|count| self.seconds(count as f64));
            let message = format!("the capture lasts {have_s:.4} s, which is less than one window of {need_s:.4} s");
            return Err(Error::bad_input(message));
        }
        Ok(Progress::of(moved, has_ended))
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        super::frequencies::summarise(&self.meter.reports(), "window", self.is_floor, summary);
        Ok(())
    }
}

impl ToneMeter {
    fn seconds(&self, samples: f64) -> f64 {
        samples / self.sample_rate_hz
    }

    fn is_full(&self) -> bool {
        self.window.len() == self.meter.window_samples()
    }

    /// Reads towards a whole window, and says whether there was anything to read.
    fn fill(&mut self) -> bool {
        let ready = self.samples.peek().len();
        let skipped = ready.min(self.gap);
        let taken = (ready - skipped).min(self.meter.window_samples() - self.window.len());
        self.window.extend_from_slice(&self.samples.peek()[skipped..skipped + taken]);
        self.gap -= skipped;
        self.samples.consume(skipped + taken);
        skipped + taken > 0
    }

    fn measure(&mut self) {
        // Each start is rounded on its own, so that a hop of a fractional number of samples does not drift.
        let [start, next] =
            [self.number, self.number + 1].map(|number| (number as f64 * self.hop_samples).round() as u64);
        let levels = match ClipDetector::TONES.is_clipped(&self.window) {
            true => Err(Fault::Clipped),
            false => self.meter.measure(&self.window).map_err(fault),
        };
        let mut tones = Tones {
            frame: self.number,
            time_s: self.seconds(start as f64 + self.window.len() as f64 / 2.0),
            positioning_time_s: self.meter.positioning_time_s(),
            ..Tones::default()
        };
        let levels = levels.map(|levels| self.interference.add_to(levels, tones.time_s));
        tones.set_levels(&self.corrections, levels);
        self.tones.push(tones);
        let hop = usize::try_from(next - start).unwrap_or(usize::MAX);
        self.gap = hop.saturating_sub(self.window.len());
        self.window.drain(..hop - self.gap);
        self.number += 1;
    }
}

fn fault(fault: WindowFault) -> Fault {
    match fault {
        WindowFault::Spike => Fault::Spike,
        _ => Fault::NotFinite,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Context, Harness};
    use crate::io::RoomFile;

    /// A second of the first tone of `desk`, at 8 kHz.
    fn second(amplitude: f64) -> Vec<f32> {
        (0..8000).map(|n| (amplitude * (std::f64::consts::TAU * 0.16 * f64::from(n)).sin()) as f32).collect()
    }

    fn measure(params: &str, chunk: usize, samples: Vec<f32>) -> Result<Vec<Tones>> {
        let context = Context::default().with(RoomFile::load("desk").unwrap());
        let harness = Harness::new::<ToneMeter>(params, &context, chunk).feed("in", Format::new(8e3, 1), samples)?;
        Ok(harness.collect("out", usize::MAX)?.0)
    }

    #[test]
    fn windows_overlap_or_leave_gaps_without_drift_in_any_chunks() {
        for (hop_s, count) in [(0.010_01, 90), (0.3, 4), (f64::INFINITY, 1)] {
            let [fine, coarse] =
                [1, 8000].map(|chunk| measure(&format!("hop_s = {hop_s}"), chunk, second(0.1)).unwrap());
            assert_eq!((fine.len(), format!("{fine:?}")), (count, format!("{coarse:?}")));
            let last = &fine[count - 1];
            assert!((last.time_s - 0.05 - last.frame as f64 * hop_s.min(1.0)).abs() < 1e-4);
            assert!((last.gains[0] - 0.1).abs() < 1e-6);
        }
    }

    #[test]
    fn a_nan_or_clipping_spoils_only_its_own_window() {
        let mut samples = second(0.1);
        samples[1000] = f32::NAN;
        samples[4000..4100].fill(-1.0);
        let tones = measure("", 512, samples).unwrap();
        let faults: Vec<_> = tones.iter().filter_map(|tones| Some((tones.frame, tones.fault?))).collect();
        assert_eq!(faults, [(1, Fault::NotFinite), (5, Fault::Clipped)]);
        assert!((tones[2].rss[0] - 0.1).abs() < 1e-6 && tones[2].noise_density < 1e-12, "{:?}", tones[2]);
    }

    #[test]
    fn a_refusal_names_the_parameter_or_the_cause() {
        let refusal = |params| measure(params, 512, second(0.1)).unwrap_err().to_string();
        assert!(refusal("window_s = 0.001").starts_with("`window_s`: it takes at least 0.005 s"));
        assert!(refusal("hop_s = -1").starts_with("`hop_s`"));
        assert!(refusal("window_s = 2").contains("lasts 1.0000 s, which is less than one window"));
    }
}
