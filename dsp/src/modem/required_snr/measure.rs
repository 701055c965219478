//! Measures a mode's required SNR by sending frames through white noise.

use num_complex::Complex32;

use super::{DECADE_DB, LinkRequirement, RequirementRow, shannon_snr_db};
use crate::modem::frame::{Codewords, FRAME_NUMBERS, FrameFormat, Header, Mode};
use crate::modem::{Codec, CodecCache, DecodedFrame, Modulator, Shaping, Synchroniser, Waveform};
use crate::signal::{Noise, power_db, power_ratio};

/// The data band's peak at the input, low enough that noise does not reach full scale.
const LEVEL: f32 = 0.05;
/// The frames that the power and the distortion at each PAPR limit are found from.
pub(super) const SURVEY_FRAMES: usize = 48;
/// Distortion comes in bursts and differs from frame to frame, so it counts as this many times its power of noise.
const DISTORTION_WEIGHT: f64 = 2.0;
/// The most scramblings that the modulator should try for a codeword, on average.
const MAX_TRIES: f64 = 5.0;
/// Different frames are made until they hold this many samples, and are then sent again.
const MOST_KEPT_SAMPLES: usize = 1 << 23;

impl RequirementRow {
    /// Measures what [`Self::look_up`] finds in the table, with the real modulator and receiver.
    ///
    /// Each SNR is a mean over `frames` frames, after some to settle. 16,000 find it to about
    /// 0.05 dB, and 2,000 to about 0.15 dB. `None` if the format has no room for the mode.
    pub fn measure(format: &FrameFormat, mode: Option<Mode>, shaping: Shaping, frames: usize) -> Option<Self> {
        let coding_snr_db = match mode {
            Some(mode) => Some(coding_snr_db(format.codewords(mode)?, shaping, frames)?),
            None => None,
        };
        // A header alone is sent at about this SNR, where its distortion is lost in the noise.
        let clean_snr_db = coding_snr_db.unwrap_or(-3.0);
        let tone_amplitudes = std::iter::repeat_n(1.0, format.driven_leds().last()? + 1).collect();
        let header = Header { mode, shaping, tone_amplitudes, ..Header::default() };
        let papr_limit_db = best_papr_limit_db(format, &header, clean_snr_db)?;
        let mut link = AwgnLink::new(format, &header, papr_limit_db)?;
        let (power, distortion) = link.survey(4 * SURVEY_FRAMES);
        let snr_db = threshold_db(clean_snr_db, frames, |snr_db| link.losses(power / power_ratio(snr_db)));
        let requirement =
            LinkRequirement { snr_db, crest_db: -power_db(power), distortion, papr_limit_db, coding_snr_db };
        Self::new(format, mode, shaping, requirement)
    }
}

/// The SNR at which one frame in 1,000 is lost. `losses` sends a frame and counts those lost.
///
/// A staircase goes up a step at each loss and down a thousandth of one at each frame, so it
/// settles where that is the rate of loss. Two coarser ones bring it near.
fn threshold_db(start_db: f64, frames: usize, mut losses: impl FnMut(f64) -> usize) -> f64 {
    let mut staircase = |mut snr_db: f64, loss: f64, step_db: f64, frames: usize| {
        let (settling, mut sum_db) = (frames / 4, 0.0);
        for frame in 0..settling + frames {
            sum_db += if frame < settling { 0.0 } else { snr_db };
            snr_db += step_db * (losses(snr_db) as f64 - loss);
        }
        if frames == 0 { snr_db } else { sum_db / frames as f64 }
    };
    let tenth_db = staircase(start_db, 0.1, 0.3, 200);
    let hundredth_db = staircase(tenth_db + DECADE_DB, 0.01, 0.1, frames / 4);
    staircase(hundredth_db + DECADE_DB, LinkRequirement::LOSS, 0.1, frames)
}

/// The SNR that the codec needs with no waveform and an ideal receiver.
fn coding_snr_db(Codewords { bytes, symbols, .. }: Codewords, shaping: Shaping, frames: usize) -> Option<f64> {
    let mut codec = Codec::new(bytes, symbols, shaping)?;
    let (packet, mut decoded) = (vec![0; bytes], Vec::new());
    let mut sent = vec![Complex32::ZERO; FRAME_NUMBERS as usize * symbols];
    sent.chunks_exact_mut(symbols).zip(0..).for_each(|(frame, number)| codec.encode(&packet, number, frame));
    let power = sent.iter().map(|symbol| f64::from(symbol.norm_sqr())).sum::<f64>() / sent.len() as f64;
    let mut turns = sent.chunks_exact(symbols).zip(0..).cycle();
    let (mut noise, mut draws, mut received) = (Noise::new(1), vec![0.0; 2 * symbols], Vec::new());
    Some(threshold_db(shannon_snr_db(codec.bits_per_symbol()) + 1.5, frames, |snr_db| {
        let Some((frame, number)) = turns.next() else { return 0 };
        let rms = (power / power_ratio(snr_db) / 2.0).sqrt() as f32;
        noise.fill(&mut draws);
        received.clear();
        received.extend(
            frame.iter().zip(draws.chunks(2)).map(|(sent, draw)| sent + Complex32::new(draw[0], draw[1]) * rms),
        );
        usize::from(!codec.decode(&received, 0.0, number, &mut decoded))
    }))
}

/// The PAPR limit that needs the least peak: a lower one gives more power, but more distortion too.
fn best_papr_limit_db(format: &FrameFormat, header: &Header, clean_snr_db: f64) -> Option<f64> {
    let bearable = power_ratio(-clean_snr_db);
    let (mut best_db, mut most_noise) = (None, 0.0);
    // Both ends are beyond any mode: QPSK is cut near 4 dB, and the narrowest bell near 12 dB.
    for papr_limit_db in (8..52).rev().map(|quarters| f64::from(quarters) / 4.0) {
        let mut link = AwgnLink::new(format, header, papr_limit_db)?;
        let (power, distortion) = link.survey(SURVEY_FRAMES);
        let noise = power * (bearable - DISTORTION_WEIGHT * distortion);
        if link.tries > MAX_TRIES * SURVEY_FRAMES as f64 || (best_db.is_some() && noise < most_noise) {
            break;
        }
        (best_db, most_noise) = (Some(papr_limit_db), noise);
    }
    best_db
}

/// A modulator and a receiver with nothing but noise between them. The packet is all zeros, which
/// the scrambler makes into as many different frames as there are frame numbers.
pub(super) struct AwgnLink {
    format: FrameFormat,
    header: Header,
    papr_limit_db: f64,
    packet: Vec<u8>,
    frame_power: f64,
    modulator: Modulator,
    waveform: Waveform,
    frames: Vec<Vec<f32>>,
    /// The symbols of each one's payload.
    payloads: Vec<Vec<Complex32>>,
    tries: f64,
    sent: usize,
    noise: Noise,
    synchroniser: Synchroniser,
    codecs: CodecCache,
    decoded: Vec<u8>,
}

impl AwgnLink {
    pub fn new(format: &FrameFormat, header: &Header, papr_limit_db: f64) -> Option<Self> {
        Some(Self {
            format: format.clone(),
            header: header.clone(),
            papr_limit_db,
            packet: vec![0; header.mode.map_or(0, Mode::packet_bytes)],
            frame_power: format.frame_power(header.mode),
            modulator: Modulator::new(format),
            frames: Vec::new(),
            payloads: Vec::new(),
            waveform: format.waveform(),
            tries: 0.0,
            sent: 0,
            noise: Noise::new(1),
            synchroniser: Synchroniser::new(format, format.waveform().sample_rate_hz(), &[])?,
            codecs: CodecCache::new(format),
            decoded: Vec::new(),
        })
    }

    /// Starts again, with a new receiver and the noise that `seed` chooses.
    pub fn restart(&mut self, seed: u64) {
        (self.sent, self.noise) = (0, Noise::new(seed));
        if let Some(synchroniser) = Synchroniser::new(&self.format, self.waveform.sample_rate_hz(), &[]) {
            self.synchroniser = synchroniser;
        }
    }

    fn number_of(&self, index: usize) -> usize {
        index % (FRAME_NUMBERS as usize).min(MOST_KEPT_SAMPLES / self.waveform.frame_samples())
    }

    /// The next frame that the receiver has finished with: its index among those sent, and what was read of it.
    pub fn receive(&mut self) -> Option<(usize, Option<DecodedFrame>)> {
        let reception = self.synchroniser.receive(false)?;
        Some(((reception.time_s / self.waveform.frame_s()) as usize, reception.reading))
    }

    /// The code's bits in the payload that was just read, and how many of them are wrong if it is that of this index.
    pub fn raw_bits(&mut self, index: usize) -> Option<[usize; 2]> {
        let (sent, received) = (self.payloads.get(self.number_of(index))?, self.synchroniser.payload());
        let codec = self.codecs.get(self.header.mode?, self.header.shaping)?;
        (sent.len() == received.len()).then(|| codec.raw_bits(sent, received))
    }

    /// Sends the next frame, with noise of this power in the symbol rate's bandwidth.
    pub fn send(&mut self, noise_power: f64) {
        let (length, symbols) = (self.waveform.frame_samples(), self.waveform.frame_symbols());
        let number = self.number_of(self.sent);
        let mut samples = vec![0.0; length];
        if number == self.frames.len() {
            self.tries += self.modulator.modulate_under(
                number as u64,
                &self.header,
                &self.packet,
                self.papr_limit_db,
                &mut samples,
            );
            self.frames.push(samples.clone());
            self.payloads.push(self.modulator.payload(&self.header).collect());
        }
        let rms = (noise_power * length as f64 / (2 * symbols) as f64).sqrt() as f32;
        self.noise.fill(&mut samples);
        samples
            .iter_mut()
            .zip(&self.frames[number])
            .for_each(|(sample, sent)| *sample = LEVEL * (sent + rms * *sample));
        self.synchroniser.push(&samples);
        self.sent += 1;
    }

    /// The power of the payload under a peak of 1, and the distortion that the receiver reads.
    pub fn survey(&mut self, frames: usize) -> (f64, f64) {
        let (mut distortion, mut readings) = (0.0, 0.0);
        for _ in 0..frames {
            self.send(0.0);
            while let Some(reception) = self.synchroniser.receive(false) {
                distortion += reception.reading.map_or(1.0, |reading| f64::from(reading.noise_variance));
                readings += 1.0;
            }
        }
        let samples = self.frames.concat();
        let mean_square = samples.iter().map(|&sample| f64::from(sample * sample)).sum::<f64>() / samples.len() as f64;
        (mean_square / self.frame_power, distortion / readings)
    }

    /// Sends a frame, and counts the losses among those that the receiver has finished with.
    fn losses(&mut self, noise_power: f64) -> usize {
        self.send(noise_power);
        let mut lost = 0;
        while let Some(reception) = self.synchroniser.receive(false) {
            lost += usize::from(!reception.reading.is_some_and(|reading| self.has_arrived(&reading)));
        }
        lost
    }

    pub fn has_arrived(&mut self, reading: &DecodedFrame) -> bool {
        let payload = self.synchroniser.payload();
        self.header.mode.is_none_or(|mode| {
            let codec = self.codecs.get(mode, self.header.shaping);
            codec.is_some_and(|codec| codec.decode(payload, reading.noise_variance, reading.number, &mut self.decoded))
        })
    }
}
