//! Counts a mode's errors in white noise, with the real modulator and receiver.

use super::RequirementRow;
use super::measure::{AwgnLink, SURVEY_FRAMES};
use crate::modem::frame::{FrameFormat, Header};
use crate::signal::power_ratio;

/// The receiver has this many frames to lock on before any is counted, and this many after the last to finish.
const SPARE_FRAMES: usize = 4;
/// Φ⁻¹(0.975), for intervals of 95 %.
const SIGMAS_95: f64 = 1.959_964;

/// What went wrong with the frames that were sent at one SNR.
#[derive(Clone, Debug, Default)]
pub struct ErrorCounts {
    /// How many were sent.
    pub frames: usize,
    /// How many of those did not arrive whole.
    pub frame_errors: usize,
    /// The code's bits in each payload.
    bits_per_frame: usize,
    /// For each frame whose header was read, how many of those were wrong before decoding.
    wrong_bits: Vec<usize>,
}

impl ErrorCounts {
    /// The code's bits in the frames whose header was read.
    pub fn bits(&self) -> usize {
        self.bits_per_frame * self.wrong_bits.len()
    }

    /// How many of those were wrong before decoding.
    pub fn bit_errors(&self) -> usize {
        self.wrong_bits.iter().sum()
    }

    /// The frame error rate, and the ends of its 95 % interval.
    pub fn frame_error_rate(&self) -> [f64; 3] {
        wilson_interval(self.frame_errors as f64 / self.frames as f64, self.frames as f64)
    }

    /// The same for raw bits; `None` if no header was read. A frame's bits share one equaliser and do not err
    /// independently, so they count as fewer, by the scatter between frames (Kish's design effect).
    pub fn bit_error_rate(&self) -> Option<[f64; 3]> {
        if self.bits() == 0 {
            return None;
        }
        let (rate, frames) = (self.bit_errors() as f64 / self.bits() as f64, self.wrong_bits.len() as f64);
        let mean = rate * self.bits_per_frame as f64;
        let variance = self.wrong_bits.iter().map(|&wrong| (wrong as f64 - mean).powi(2)).sum::<f64>() / (frames - 1.0);
        let design_effect = (variance / (mean * (1.0 - rate))).max(1.0);
        Some(wilson_interval(rate, self.bits() as f64 / design_effect))
    }
}

/// A share that was found in this many trials, and the ends of Wilson's score interval.
fn wilson_interval(share: f64, trials: f64) -> [f64; 3] {
    let pull = SIGMAS_95 * SIGMAS_95 / trials;
    let reach = (pull * share * (1.0 - share) + pull * pull / 4.0).sqrt();
    let end = |sign: f64| (share + pull / 2.0 + sign * reach) / (1.0 + pull);
    [share, if share == 0.0 { 0.0 } else { end(-1.0) }, if share == 1.0 { 1.0 } else { end(1.0) }]
}

/// One mode, ready to be tried at any SNR.
pub struct ErrorCounter {
    link: AwgnLink,
    /// That of the payload, under a peak of 1.
    power: f64,
}

impl ErrorCounter {
    /// For the mode and the shaping of `row`; `None` if the format has no room for it.
    pub fn new(format: &FrameFormat, row: &RequirementRow) -> Option<Self> {
        let tone_amplitudes = std::iter::repeat_n(1.0, format.driven_leds().last()? + 1).collect();
        let header = Header { mode: row.mode, shaping: row.shaping, tone_amplitudes, ..Header::default() };
        let mut link = AwgnLink::new(format, &header, row.requirement.papr_limit_db)?;
        let (power, _) = link.survey(SURVEY_FRAMES);
        Some(Self { link, power })
    }

    /// Sends frames to a new receiver at this SNR, until there are `frames` or it `is_cancelled`. `seed` chooses the noise.
    pub fn count(&mut self, snr_db: f64, frames: usize, seed: u64, is_cancelled: &dyn Fn() -> bool) -> ErrorCounts {
        let mut counts = ErrorCounts { frames, frame_errors: frames, ..ErrorCounts::default() };
        let mut due = SPARE_FRAMES..SPARE_FRAMES + frames;
        self.link.restart(seed);
        for _ in (0..frames + 2 * SPARE_FRAMES).take_while(|_| !is_cancelled()) {
            self.link.send(self.power / power_ratio(snr_db));
            while let Some((index, reading)) = self.link.receive() {
                let Some(reading) = reading.filter(|_| due.contains(&index)) else { continue };
                due.start = index + 1;
                counts.frame_errors -= usize::from(self.link.has_arrived(&reading));
                if let Some([bits, wrong]) = self.link.raw_bits(index) {
                    counts.bits_per_frame = bits;
                    counts.wrong_bits.push(wrong);
                }
            }
        }
        counts
    }
}
