//! Cuts the photodiode's samples into frames.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use num_complex::Complex32;

use super::acquisition_watch::AcquisitionWatch;
use super::tone_lines::ToneLines;
use crate::blocks::diagnosis::InputState;
use crate::blocks::link_config::{LinkConfig, has_many_receivers, reserve_for_frame};
use crate::blocks::link_state::LinkState;
use crate::blocks::records::{Fault, Frame};
use crate::dsp::modem::frame::FrameFormat;
use crate::dsp::modem::{ExpectedFrame, FrameReceiver, FrameSequencer, Reception, SampleDamage, Synchroniser};
use crate::graph::prelude::*;
use crate::graph::{JobQueue, PerThread};
use crate::report::numbers::frequency;

/// The most lost frames that `trim` holds back.
const MAX_HELD_FRAMES: usize = 100;
/// The synchroniser's measured peak, for each sample of a frame: mostly its filter bank and equaliser.
const BYTES_PER_SAMPLE: usize = 320;
/// What cancelling a harmonic of a beacon adds to that, at most.
const BYTES_PER_SAMPLE_AND_LINE: usize = 8;

/// Frame synchronisation: detects frames, recovers the transmitter's clock, decodes each header and
/// equalises the payload.
///
/// It takes any rate that holds the data band, either polarity, and clocks up to 1,000 ppm apart. From the
/// first frame that it finds, it gives a record for every frame's time, whether a header was read or not.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Params {
    /// Leave out up to 100 frames' time without any at the end, as when a recorder is stopped late. Lost frames
    /// are then reported only once another is found, which does not suit a closed loop.
    trim: bool,
}

pub(super) struct FrameSync {
    samples: Input<f32>,
    frames: Output<Frame>,
    synchroniser: Synchroniser,
    jobs: JobQueue<ExpectedFrame>,
    receivers: Arc<PerThread<FrameReceiver>>,
    frame_samples: usize,
    tone_lines: ToneLines,
    trim: bool,
    /// Frames that have yet to be sent, of which the newest `held` may never be.
    queue: VecDeque<Frame>,
    held: usize,
    /// Records whose buffers can be used again.
    spare: Vec<Frame>,
    sequencer: FrameSequencer,
    link: Rc<LinkState>,
    acquisition: AcquisitionWatch,
    name: String,
}

/// The working memory for each sample rate. Many simulated receivers would not fit in a cache with their own.
#[derive(Default)]
struct SharedReceivers(RefCell<HashMap<u64, Arc<PerThread<FrameReceiver>>>>);

impl SharedReceivers {
    fn at_rate(&self, format: &FrameFormat, rate_hz: f64) -> Arc<PerThread<FrameReceiver>> {
        let format = format.clone();
        let new = || Arc::new(PerThread::new(move || FrameReceiver::new(&format, rate_hz)));
        self.0.borrow_mut().entry(rate_hz.to_bits()).or_insert_with(new).clone()
    }
}

impl BlockType for FrameSync {
    const NAME: &'static str = "sync";
    const PORTS: &'static [Port] = &[
        Port::input::<f32>("samples", "The photodiode's signal."),
        Port::output::<Frame>("frames", "Each frame, on the transmitter's clock."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let (config, samples) = (LinkConfig::new(setup)?, setup.mono_input::<f32>("samples")?);
        let tone_lines = ToneLines::new(&config);
        let rate_hz = samples.format().sample_rate_hz;
        let waveform = config.format.waveform();
        let frame_bytes =
            waveform.frame_samples() * size_of::<f32>() + waveform.frame_symbols() * size_of::<Complex32>();
        // The input waits at its own rate, and is copied for a search over two frames, to clean it, and for each job.
        let window_bytes =
            6.0 * (rate_hz.min(waveform.most_capture_rate_hz()) * waveform.frame_s()) * size_of::<f32>() as f64;
        let held_bytes = if params.trim { MAX_HELD_FRAMES * waveform.frame_samples() * size_of::<f32>() } else { 0 };
        setup.reserve(held_bytes + window_bytes as usize)?;
        reserve_for_frame(setup, BYTES_PER_SAMPLE + BYTES_PER_SAMPLE_AND_LINE * tone_lines.beacon_harmonics())?;
        let frames = setup.large_output("frames", frame_bytes)?;
        let synchroniser = Synchroniser::new(&config.format, rate_hz, &tone_lines.harmonics_hz()).ok_or_else(|| {
            let [least, most] = [waveform.least_capture_rate_hz(), waveform.most_capture_rate_hz()].map(frequency);
            Error::bad_input(format!(
                "the samples are at {rate_hz} Hz, and this room's frames need {least} to {most}; \
                 check its [waveform], or for a capture of fixed tones use --tones-only"
            ))
        })?;
        // Each block follows any beacons for itself, and so cannot share what cancels them.
        let shared =
            if tone_lines.beacon_harmonics() == 0 { setup.common() } else { Rc::new(SharedReceivers::default()) };
        let (lag_frames, receivers) = (synchroniser.lag_frames(), shared.at_rate(&config.format, rate_hz));
        let for_jobs = receivers.clone();
        let jobs = std::iter::repeat_with(ExpectedFrame::default).take(lag_frames);
        let receive = move |frame: &mut ExpectedFrame| for_jobs.with(|receiver| receiver.receive(frame));
        Ok(Self {
            jobs: JobQueue::new(setup, lag_frames > 1 || has_many_receivers(setup), jobs, receive),
            receivers,
            frame_samples: waveform.frame_samples(),
            acquisition: AcquisitionWatch::new(config.file, InputState::of(setup), rate_hz),
            name: setup.block_name().to_owned(),
            samples,
            frames,
            synchroniser,
            tone_lines,
            trim: params.trim,
            queue: VecDeque::new(),
            held: 0,
            spare: Vec::new(),
            sequencer: FrameSequencer::default(),
            link: LinkState::of(setup),
        })
    }
}

impl Block for FrameSync {
    fn step(&mut self) -> Result<Progress> {
        let mut moved = false;
        loop {
            if self.queue.len() > self.held {
                if !self.send() {
                    return Ok(Progress::of(moved, false));
                }
            } else if !(self.hand_out() || self.receive()? || self.feed()) {
                return Ok(Progress::of(moved, self.samples.has_ended() && self.jobs.is_empty()));
            }
            moved = true;
        }
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if let Some(mut finding) = self.acquisition.finding() {
            if self.name != Self::NAME {
                finding.problem = format!("`{}`: {}", self.name, finding.problem);
            }
            summary.find(finding);
        }
        Ok(())
    }
}

impl FrameSync {
    fn feed(&mut self) -> bool {
        let count = self.samples.peek().len().min(self.synchroniser.missing());
        self.synchroniser.push(&self.samples.peek()[..count]);
        self.acquisition.add_samples(&self.samples.peek()[..count]);
        self.samples.consume(count);
        count > 0
    }

    fn hand_out(&mut self) -> bool {
        let has_ended = self.samples.has_ended();
        let has_frame = self.jobs.next().is_some_and(|frame| self.synchroniser.hand_out(has_ended, frame));
        if has_frame {
            self.jobs.submit();
        }
        has_frame
    }

    /// Takes back a frame or searches for one, and says whether it could.
    fn receive(&mut self) -> Result<bool> {
        let has_ended = self.samples.has_ended();
        // A lone job is left out, so that other receivers' can join it.
        let is_held_up =
            self.synchroniser.lag_frames() > 1 && self.synchroniser.missing() == 0 && !self.samples.peek().is_empty();
        let (has_job, reception) = match self.jobs.take(is_held_up)? {
            Some(frame) => (true, self.synchroniser.take_back(frame)),
            None if self.synchroniser.can_search(has_ended) => {
                (false, self.receivers.with(|receiver| self.synchroniser.search(has_ended, receiver)))
            }
            None => (false, None),
        };
        let Some(reception) = reception else { return Ok(has_job) };
        self.follow_beacons(&reception);
        self.accept(reception);
        Ok(true)
    }

    fn send(&mut self) -> bool {
        let Some(mut frame) = (self.frames.free() > 0).then(|| self.queue.pop_front()).flatten() else { return false };
        if frame.samples.is_empty() {
            // A frame that was lost with its samples gets its silence only now, so that a long gap takes no memory.
            frame.samples = self.spare.pop().unwrap_or_default().samples;
            frame.samples.clear();
            frame.samples.resize(self.frame_samples, 0.0);
        }
        self.spare.push(self.frames.exchange(frame));
        true
    }

    /// A beacon that is not cancelled can hide every header, so frames without one count too.
    fn follow_beacons(&mut self, reception: &Reception) {
        let is_sound = matches!(fault(reception), None | Some(Fault::NoHeader));
        if is_sound && self.tone_lines.follow(self.synchroniser.samples()) {
            self.synchroniser.cancel_tones(&self.tone_lines.harmonics_hz());
        }
    }

    fn accept(&mut self, reception: Reception) {
        let Some(sequenced) = self.sequencer.next(&reception) else { return };
        for (number, time_s) in sequenced.lost_frames() {
            self.queue.push_back(Frame { number, time_s, fault: Some(Fault::Slip), ..Frame::default() });
        }
        let mut frame = self.blank(sequenced.number, reception.time_s, fault(&reception));
        self.synchroniser.swap_buffers(&mut frame.samples, &mut frame.symbols);
        if reception.reading.is_none() {
            frame.symbols.clear();
        }
        frame.clock_ppm = reception.clock_ppm;
        frame.shows_slip = sequenced.shows_slip;
        if let Some(decoded) = reception.reading {
            self.link.set_last_frame_received(sequenced.number);
            frame.header = Some(decoded.header);
            frame.noise_variance = Some(decoded.noise_variance);
            frame.symbol_gain = decoded.symbol_gain;
        }
        self.acquisition.add_frame(&frame);
        self.held = if self.trim && frame.header.is_none() { (self.held + 1).min(MAX_HELD_FRAMES) } else { 0 };
        self.queue.push_back(frame);
    }

    /// A record whose samples and symbols are whatever its buffers last held.
    fn blank(&mut self, number: u64, time_s: f64, fault: Option<Fault>) -> Frame {
        let Frame { samples, symbols, .. } = self.spare.pop().unwrap_or_default();
        Frame { number, time_s, fault, samples, symbols, ..Frame::default() }
    }
}

fn fault(reception: &Reception) -> Option<Fault> {
    match (reception.damage, &reception.reading) {
        (Some(SampleDamage::NotFinite), _) => Some(Fault::NotFinite),
        (Some(SampleDamage::Spike), _) => Some(Fault::Spike),
        (Some(_), _) => Some(Fault::Clipped),
        (None, None) => Some(Fault::NoHeader),
        (None, Some(decoded)) => decoded.slipped.then_some(Fault::Slip),
    }
}
