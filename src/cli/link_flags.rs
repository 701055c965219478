//! The flags that `run` and `transmit` share.

use std::path::PathBuf;

use super::position::parse_position;
use crate::Result;
use crate::dsp::allocation::Scheme;
use crate::jobs::Job;
use crate::jobs::kind::Kind;

#[derive(clap::Args)]
pub(super) struct LinkFlags {
    /// End after this many frames, which last 50 ms unless the room has a [waveform]
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    frames: Option<u64>,
    /// End after this long
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// Where the receiver rests, in metres
    #[arg(long, value_name = "X,Y", value_parser = parse_position, allow_hyphen_values = true)]
    at: Option<[f64; 2]>,
    /// The RMS of white noise in the receiver's samples, as a fraction of full scale [default: the room's, or 1e-3]
    #[arg(long, value_name = "RMS", allow_negative_numbers = true)]
    noise: Option<f64>,
    /// Payload bits a second, as `vlpc modes` lists them; 0 for tones alone, or max for the fastest that keeps the outage target
    #[arg(long, value_name = "BPS", value_parser = parse_rate, allow_negative_numbers = true)]
    rate: Option<f64>,
    /// Use only rates that leave the root of the CRLB at most this many metres
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    max_crlb: Option<f64>,
    /// equal, perfect, bernstein, bernstein-paper, cvar, cvar-sca or gaussian
    #[arg(long, value_name = "NAME")]
    scheme: Option<Scheme>,
    /// The tolerated share of frames in outage
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    outage: Option<f64>,
    #[command(flatten)]
    joint: JointFlags,
    /// Send this file, and end when that is done; - is standard input
    #[arg(long, value_name = "FILE")]
    pub send: Option<PathBuf>,
    /// Carry the bytes of --send and --receive as they come, and not as one whole file
    #[arg(long)]
    pub stream: bool,
    /// Choose the noise and the test pattern
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

#[derive(clap::Args)]
pub(super) struct JointFlags {
    /// Let several LEDs send the same data, so that their light adds
    #[arg(long)]
    pub joint: bool,
    /// Keep the rate with any N of the LEDs blocked; above 0 it implies --joint
    #[arg(long, value_name = "N")]
    pub spare_leds: Option<u8>,
}

/// A rate in bit/s, with `max` as infinity.
pub(super) fn parse_rate(text: &str) -> Result<f64, &'static str> {
    if text == "max" { Ok(f64::INFINITY) } else { text.parse().map_err(|_| "it must be a number of bit/s, or max") }
}

impl LinkFlags {
    pub fn apply<K: Kind>(&self, job: Job<K>) -> Result<Job<K>> {
        if self.send.is_some() && (self.rate == Some(0.0) || self.scheme == Some(Scheme::Equal)) {
            return Err(crate::Error::bad_input("a rate of 0, and the scheme `equal`, carry no data").at("--send"));
        }
        let job = match self.rate {
            Some(f64::INFINITY) => job.with("rate_bps", "max"),
            rate_bps => job.with_some("rate_bps", rate_bps),
        };
        Ok(job
            .if_some(self.frames, Job::frames)
            .if_some(self.seconds, Job::seconds)
            .with_some("at_m", self.at)
            .with_some("noise_rms", self.noise)
            .with_some("max_crlb_m", self.max_crlb)
            .with_some("scheme", self.scheme)
            .with_some("outage", self.outage)
            .with_some("stream", self.stream.then_some(true))
            .with_some("joint", self.joint.joint.then_some(true))
            .with_some("spare_leds", self.joint.spare_leds)
            .with_some("seed", self.seed)
            .with_some_file("send", self.send.as_ref()))
    }
}
