//! Simulated captures, for flowgraphs that read one.

use std::path::Path;

use crate::Result;
use crate::dsp::modem::frame::FRAME_S;
use crate::dsp::optics::Room;
use crate::dsp::tones;
use crate::graph::{Context, Flowgraph, Registry};
use crate::io::RoomFile;
use crate::jobs::flowgraph::FlowgraphSource;

/// The RMS of the noise under fixed tones, as a fraction of the strongest.
const NOISE: f64 = 0.01;

/// What a capture holds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Content {
    /// The frames of the simulated closed loop.
    Frames,
    /// A fixed tone from each LED.
    Tones,
}

impl Content {
    /// What the blocks of `flowgraph` expect.
    pub fn for_reader(flowgraph: &Flowgraph) -> Self {
        if flowgraph.blocks().any(|(_, kind)| kind == "tone_meter") { Self::Tones } else { Self::Frames }
    }

    /// Writes a capture in `room` that takes roughly `cpu_s` to read.
    pub fn simulate(self, path: &Path, cpu_s: f64, room: &RoomFile, registry: &Registry) -> Result<()> {
        let audio_s = |times_real_time: f64| (cpu_s * times_real_time).clamp(1.0, 120.0);
        let (mut flowgraph, seconds) = match self {
            // At any sample rate, as many frames as at 48 kHz.
            Self::Frames => {
                let seconds = audio_s(100.0) * room.room.waveform.frame_s() / FRAME_S;
                (FlowgraphSource::built_in("simulate")?.flowgraph, seconds)
            }
            Self::Tones => (fixed_tones(&room.room)?, audio_s(1000.0)),
        };
        flowgraph.set_all(registry, "seconds", &seconds.into(), "bench");
        flowgraph.set_all(registry, "record", &path.to_string_lossy().as_ref().into(), "bench");
        flowgraph.build(registry, &Context::default().with(room.clone()))?.run().map(drop)
    }
}

/// What a receiver sees from a third of the way between the first LED and the last.
fn fixed_tones(room: &Room) -> Result<Flowgraph> {
    let [first, last] = [0, room.leds.len() - 1].map(|led| room.leds[led].position_m);
    let at = room.point([0, 1].map(|axis| first[axis] + (last[axis] - first[axis]) / 3.0));
    let gains: Vec<f64> = (0..room.leds.len()).map(|led| room.gain(led, at)).collect();

    let mut flowgraph = Flowgraph::new("bench");
    let rms = NOISE * gains.iter().copied().fold(0.0, f64::max);
    flowgraph.add("noise", "noise_source", &format!("rms = {rms:e}"))?;
    flowgraph.add("add", "add", "")?.add("recorder", "wav_sink", "")?.connect("noise -> add -> recorder")?;
    for (led, (hz, gain)) in tones::plan(room).iter().zip(gains).enumerate() {
        let name = format!("tone_{}", led + 1);
        flowgraph.add(&name, "sine_source", &format!("frequency_hz = {hz:e}\namplitude = {gain:e}"))?;
        flowgraph.connect(&format!("{name} -> add"))?;
    }
    Ok(flowgraph)
}
