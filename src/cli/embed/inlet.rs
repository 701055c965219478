//! Samples from memory in the place of a capture, with the checks that a capture's samples get.

use std::rc::Rc;

use crate::Result;
use crate::blocks::{DamageCount, LinkState};
use crate::graph::{Flowgraph, Format, Graph};
use crate::io::capture::{CaptureAnalyser, CaptureInfo, CaptureTap};

pub(super) struct CaptureInlet {
    block: String,
    about: CaptureInfo,
    /// For the graph to share, so that its summary can explain a run with no signal.
    pub link: Rc<LinkState>,
    damage: DamageCount,
    frames_pushed: usize,
}

impl CaptureInlet {
    /// Replaces the block that reads a capture.
    pub fn new(flowgraph: &mut Flowgraph, sample_rate_hz: f64, channels: usize) -> Result<Self> {
        let block = flowgraph.first_of("wav_source").map_err(|error| error.at("capture"))?.to_owned();
        flowgraph.replace_with_inlet(&block, Format::new(sample_rate_hz, channels))?;
        let about =
            CaptureInfo { format: "array".to_owned(), sample_rate_hz, channels, frames: None, clip_level: None };
        let mut damage = DamageCount::default();
        // Several channels are a drive, which is meant to reach its peak.
        if channels == 1 {
            damage.seek_flat_tops();
        }
        Ok(Self { block, about, link: Rc::default(), damage, frames_pushed: 0 })
    }

    /// Gives the graph interleaved samples.
    pub fn push(&mut self, graph: &mut Graph, samples: &[f32]) -> Result<()> {
        graph.push(&self.block, samples)?;
        self.frames_pushed += samples.len() / self.about.channels;
        self.damage.add(samples, &self.about);
        let new_tap = || CaptureTap {
            analyser: CaptureAnalyser::sparse(&self.about),
            channel: 0,
            has_crosstalk: false,
            is_muted: false,
        };
        self.link.capture_tap.borrow_mut().get_or_insert_with(new_tap).analyser.add(samples);
        Ok(())
    }

    pub fn pushed_s(&self) -> f64 {
        self.frames_pushed as f64 / self.about.sample_rate_hz
    }

    /// What was wrong with the samples.
    pub fn warnings(&self) -> Vec<String> {
        self.damage.warnings()
    }
}
