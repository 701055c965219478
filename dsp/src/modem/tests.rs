//! The modulator and the receiver together, through channels written out here.

use std::f64::consts::{PI, TAU};

use realfft::RealFftPlanner;

use super::frame::{FRAME_SAMPLES, FrameFormat, Header, Mode};
use super::testing::room;
use super::{CodecCache, Modulator, Reception, Shaping, Synchroniser, WaveformDesign, requirement};
use crate::signal::Noise;

struct TestLink {
    format: FrameFormat,
    header: Header,
}

impl TestLink {
    fn new(leds: usize, rate_bps: f64) -> Self {
        let tone_amplitudes = std::iter::repeat_n(0.5, leds).collect();
        let header =
            Header { mode: Mode::for_rate(rate_bps), data_amplitude: 0.1, tone_amplitudes, ..Header::default() };
        Self { format: FrameFormat::new(&room(leds)).unwrap(), header }
    }

    fn packet(&self, number: u64) -> Vec<u8> {
        (0..self.header.mode.unwrap().packet_bytes() as u64).map(|index| (index * 7 + number) as u8).collect()
    }

    fn send(&self, frames: u64) -> Vec<f32> {
        let (mut modulator, mut frame) = (Modulator::new(&self.format), [0.0; FRAME_SAMPLES]);
        let modulate = |number| {
            modulator.modulate(number, &self.header, &self.packet(number), &mut frame);
            frame.map(|sample| 0.5 * sample)
        };
        (0..frames).flat_map(modulate).collect()
    }

    /// Adds noise at this many decibels less than the mode is said to bear.
    fn add_noise(&self, signal: &mut [f32], spare_db: f64) {
        let requirement = requirement(&self.format, self.header.mode, Shaping::default()).unwrap();
        let rms =
            (0.25 * requirement.mean_power() * 1.5 / 10f64.powf((requirement.snr_db + spare_db) / 10.0)).sqrt() as f32;
        let mut noise = vec![0.0; signal.len()];
        Noise::new(1).fill(&mut noise);
        signal.iter_mut().zip(noise).for_each(|(sample, noise)| *sample += rms * noise);
    }

    /// Each reception, and whether its packet arrived.
    fn receive(&self, signal: &[f32], rate_hz: f64, harmonics_hz: &[f64]) -> Vec<(Reception, bool)> {
        let mut sync = Synchroniser::new(&self.format, rate_hz, harmonics_hz).unwrap();
        let (mut codecs, mut packet, mut received) = (CodecCache::new(&self.format), Vec::new(), Vec::new());
        for chunk in signal.chunks(1000).chain([&[][..]]) {
            sync.push(chunk);
            while let Some(reception) = sync.receive(chunk.is_empty()) {
                let arrived = reception.reading.as_ref().is_some_and(|reading| {
                    assert_eq!(reading.header, self.header);
                    let codec = codecs.get(self.header.mode.unwrap(), Shaping::default()).unwrap();
                    codec.decode(sync.payload(), reading.noise_variance, reading.number, &mut packet)
                        && packet == self.packet(reading.number.into())
                });
                received.push((reception, arrived));
            }
        }
        received
    }
}

fn arrivals(received: &[(Reception, bool)]) -> Vec<u16> {
    received.iter().filter(|(_, arrived)| *arrived).map(|(got, _)| got.reading.as_ref().unwrap().number).collect()
}

/// The band-limited signal at 0, `step`, 2 `step`, ..., by a long windowed sinc.
fn resample(signal: &[f32], step: f64) -> Vec<f32> {
    let at = |time: f64| {
        let near = (time as usize).saturating_sub(39)..(time as usize + 41).min(signal.len());
        let tap = |t: f64| if t == 0.0 { 1.0 } else { (PI * t).sin() / (PI * t) * (PI * t / 80.0).cos().powi(4) };
        near.map(|index| f64::from(signal[index]) * tap(time - index as f64)).sum::<f64>() as f32
    };
    (0..(signal.len() as f64 / step) as usize).map(|index| at(index as f64 * step)).collect()
}

#[test]
fn every_mode_arrives_from_the_first_frame_at_its_stated_need() {
    for (leds, mode) in [3, 4, 32].into_iter().flat_map(|leds| Mode::all().map(move |mode| (leds, mode))) {
        let link = TestLink::new(leds, mode.rate_bps().into());
        if requirement(&link.format, Some(mode), Shaping::default()).is_some() {
            let mut signal = link.send(6);
            link.add_noise(&mut signal, 1.0);
            assert_eq!(arrivals(&link.receive(&signal, 48e3, &[])), [0, 1, 2, 3, 4, 5], "{leds} LEDs, {mode:?}");
        }
    }
}

#[test]
fn a_header_is_read_3_db_below_its_payload() {
    for rate_bps in [4e3, 16e3, 24e3, 32e3] {
        let link = TestLink::new(4, rate_bps);
        let mut signal = link.send(300);
        link.add_noise(&mut signal, -3.0);
        let read = link.receive(&signal, 48e3, &[]).iter().filter(|(got, _)| got.reading.is_some()).count();
        assert!(read >= 298, "{read} headers at {rate_bps} bit/s");
    }
}

#[test]
fn the_data_band_keeps_to_its_peak_between_samples_and_out_of_the_tones() {
    for rate_bps in [4e3, 32e3, 120e3] {
        let mut signal = TestLink::new(4, rate_bps).send(4);
        let peak = resample(&signal, 0.25).iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        assert!((0.48..0.503).contains(&peak), "{peak} at {rate_bps} bit/s");
        let fft = RealFftPlanner::new().plan_fft_forward(signal.len());
        let mut bins = fft.make_output_vec();
        fft.process(&mut signal, &mut bins).unwrap();
        let density = |hz: std::ops::Range<usize>| {
            bins[hz.start / 5..hz.end / 5].iter().map(|bin| bin.norm_sqr()).sum::<f32>() / hz.len() as f32
        };
        let leak_db = 10.0 * (density(1260..2500) / density(6000..18_000)).log10();
        assert!(leak_db < -45.0, "{leak_db} dB at {rate_bps} bit/s");
    }
}

#[test]
fn another_clock_rate_delay_or_polarity_loses_no_frame() {
    let link = TestLink::new(4, 120e3);
    for (rate_hz, ppm, delay) in [(48e3, 200.0, 77), (48e3, -900.0, 1200), (44.1e3, -200.0, 1201), (192e3, 50.0, 5000)]
    {
        let late: Vec<f32> = [vec![0.0; delay], link.send(5), vec![0.0; 50]].concat().iter().map(|x| -x).collect();
        let mut signal = resample(&late, 48e3 / rate_hz / (1.0 + ppm * 1e-6));
        link.add_noise(&mut signal, 3.0);
        let received = link.receive(&signal, rate_hz, &[]);
        assert_eq!(arrivals(&received), [0, 1, 2, 3, 4], "{rate_hz} Hz, {ppm} ppm");
        let last = &received[received.len() - 1].0;
        assert!((last.clock_ppm - ppm).abs() < 5.0 && !last.moved, "{last:?}");
    }
}

#[test]
fn a_low_pass_an_echo_a_changing_gain_and_harmonics_are_undone() {
    let link = TestLink::new(4, 80e3);
    let (sent, harmonics_hz) = (link.send(6), [3480.0, 4260.0, 4981.0]);
    let mut low = 0.0;
    let distort = |index: usize| {
        low += 0.7 * (sent[index] + 0.2 * sent[index.saturating_sub(7)] - low);
        let time_s = index as f64 / 48e3;
        let harmonics: f64 = harmonics_hz.iter().map(|hz| 0.03 * (TAU * hz * time_s).sin()).sum();
        low * (1.0 + 0.3 * (20.0 * time_s).sin() as f32) + harmonics as f32
    };
    let mut signal: Vec<f32> = (0..sent.len()).map(distort).collect();
    link.add_noise(&mut signal, 10.0);
    assert_eq!(arrivals(&link.receive(&signal, 48e3, &harmonics_hz)), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn strong_tones_of_any_frequency_cost_no_frame_and_are_no_slip() {
    let crowded: Vec<f64> = (0..32).map(|led| 1263.0 + 37.0 * f64::from(led)).collect();
    let plans = [
        &[1280.0, 1480.0, 2111.0, 1820.0][..],
        &[1350.0, 1650.0, 2450.0, 2470.0],
        &[215.0, 2001.0, 22_222.0],
        &crowded,
    ];
    for (tones_hz, rate_bps) in plans.into_iter().flat_map(|tones_hz| [(tones_hz, 4e3), (tones_hz, 120e3)]) {
        let link = TestLink::new(4, rate_bps);
        let mut signal = link.send(20);
        link.add_noise(&mut signal, 1.5);
        for (index, sample) in signal.iter_mut().enumerate() {
            let tones: f64 = tones_hz.iter().map(|hz| (TAU * hz * index as f64 / 48e3 + hz * hz).sin()).sum();
            *sample = (f64::from(*sample) / 30.0 + tones / tones_hz.len() as f64) as f32 * 0.9;
        }
        let received = link.receive(&signal, 48e3, tones_hz);
        assert_eq!(arrivals(&received).len(), 20, "{tones_hz:?} at {rate_bps} bit/s");
        assert!(received.iter().flat_map(|(got, _)| &got.reading).all(|reading| !reading.slipped));
    }
}

#[test]
fn the_first_frame_is_read_with_a_clock_1000_ppm_off() {
    let link = TestLink::new(4, 120e3);
    for (ppm, delay) in [(1000.0, 0), (1000.0, 1515), (-1000.0, 303), (-1000.0, 2222)] {
        let late = [vec![0.0; delay], link.send(2), vec![0.0; 50]].concat();
        let mut signal = resample(&late, 1.0 / (1.0 + ppm * 1e-6));
        link.add_noise(&mut signal, 3.0);
        assert_eq!(arrivals(&link.receive(&signal, 48e3, &[])), [0, 1], "{ppm} ppm, {delay} samples late");
    }
}

#[test]
fn a_slip_costs_only_the_frames_it_touches_and_is_never_passed_as_sound() {
    let long = [(6000, 100), (7100, 37), (5300, 1500), (6000, 3000)];
    let short = (4900..7100).step_by(200).flat_map(|at| [1, 2, 4, 8].map(|count| (at, count)));
    for rate_bps in [8e3, 48e3, 120e3] {
        let link = TestLink::new(4, rate_bps);
        let mut sent = link.send(7);
        link.add_noise(&mut sent, 2.0);
        for (at, count) in short.clone().chain(long) {
            let received = link.receive(&[&sent[..at], &sent[at + count..]].concat(), 48e3, &[]);
            let touched = (at / FRAME_SAMPLES) as u16..=((at + count) / FRAME_SAMPLES) as u16;
            let whole: Vec<u16> = (0..7).filter(|frame| !touched.contains(frame)).collect();
            let readings = || received.iter().filter_map(|(got, _)| got.reading.as_ref());
            let sound: Vec<u16> = readings().filter(|read| !read.slipped).map(|read| read.number).collect();
            let case = format!("{count} lost at {at}, at {rate_bps} bit/s");
            assert_eq!(sound, whole, "{case}");
            assert!(whole.iter().all(|frame| arrivals(&received).contains(frame)), "{case}");
            assert!(received.iter().any(|(got, _)| got.moved) || readings().any(|read| read.slipped), "{case}");
        }
    }
}

#[test]
fn the_edges_of_a_lamp_that_is_not_cancelled_are_hardly_ever_taken_for_slips() {
    let (mut read, mut slipped) = (0, 0);
    for rate_bps in [8e3, 48e3] {
        let link = TestLink::new(4, rate_bps);
        let mut sent = link.send(40);
        link.add_noise(&mut sent, 2.0);
        for (hz, height) in [(120.1, 3.0), (120.1, 6.0), (200.3, 2.0), (200.3, 4.0), (491.0, 2.0)] {
            let lamp = |index: usize| if (hz * index as f64 / 48e3).fract() < 0.4 { height } else { 0.0 };
            let lit: Vec<f32> = sent.iter().enumerate().map(|(index, sample)| 0.1 * (sample + lamp(index))).collect();
            for reading in link.receive(&lit, 48e3, &[]).iter().filter_map(|(got, _)| got.reading.as_ref()) {
                read += 1;
                slipped += usize::from(reading.slipped);
            }
        }
    }
    assert!(read > 250 && 100 * slipped < read, "{slipped} of {read}");
}

#[test]
fn noise_silence_and_nan_give_no_frame() {
    let mut signal = vec![0.0; 400 * FRAME_SAMPLES];
    Noise::new(3).fill(&mut signal[10_000..]);
    signal[20_000..30_000].fill(f32::NAN);
    let received = TestLink::new(4, 4e3).receive(&signal, 48e3, &[]);
    assert_eq!(received.len(), 400);
    assert!(received.iter().all(|(got, _)| got.reading.is_none()));
}

fn long_format() -> FrameFormat {
    let mut room = room(6);
    room.waveform = WaveformDesign { sample_rate_hz: 60e6, ..WaveformDesign::default() }.waveform().unwrap();
    FrameFormat::new(&room).unwrap()
}

#[test]
fn the_parts_of_a_long_frame_join_without_splatter_whatever_was_made_before() {
    let format = long_format();
    for rate_bps in [10e6, 200e6] {
        let mode = format.waveform().mode_for(rate_bps).unwrap();
        let header = Header { mode: Some(mode), ..TestLink::new(6, 0.0).header };
        let (packet, mut frame) = (vec![1; mode.packet_bytes()], vec![0.0; format.waveform().frame_samples()]);
        let mut modulator = Modulator::new(&format);
        modulator.modulate(7, &header, &packet, &mut frame);
        let mut parts = vec![Vec::new(); Modulator::parts(&format)];
        for (index, part) in parts.iter_mut().enumerate().rev() {
            modulator.modulate_part(8, &Header::default(), &[], index, part);
            modulator.modulate_part(7, &header, &packet, index, part);
        }
        assert!(parts.len() == 4 && parts.concat() == frame);

        let fft = RealFftPlanner::new().plan_fft_forward(frame.len());
        let mut bins = fft.make_output_vec();
        fft.process(&mut frame, &mut bins).unwrap();
        let density =
            |bins: &[num_complex::Complex32]| bins.iter().map(|bin| bin.norm_sqr()).sum::<f32>() / bins.len() as f32;
        let leak_db = 10.0 * (density(&bins[60..130]) / density(&bins[10_000..30_000])).log10();
        assert!(leak_db < -50.0, "{leak_db} dB at {rate_bps} bit/s");
    }
}

#[test]
fn a_long_frame_is_found_at_any_delay_and_its_echo_is_undone() {
    let format = long_format();
    let mode = format.waveform().mode_for(100e6).unwrap();
    let header = Header { mode: Some(mode), ..TestLink::new(6, 0.0).header };
    let mut frame = vec![0.0; format.waveform().frame_samples()];
    Modulator::new(&format).modulate(0, &header, &vec![1; mode.packet_bytes()], &mut frame);
    for (delay, echo_samples) in [(0, 0), (2399, 2), (2400, 6), (50_001, 12), (76_799, 15)] {
        let mut signal = vec![0.0; delay + frame.len() + 100];
        Noise::new(1).fill(&mut signal);
        signal.iter_mut().for_each(|sample| *sample *= 1e-3);
        for (lag, gain) in [(0, 0.5), (echo_samples, 0.03)] {
            signal[delay + lag..].iter_mut().zip(&frame).for_each(|(sample, sent)| *sample += gain * sent);
        }
        let mut sync = Synchroniser::new(&format, 60e6, &[]).unwrap();
        sync.push(&signal);
        let reading = std::iter::from_fn(|| sync.receive(true)).find_map(|reception| reception.reading).unwrap();
        // Left in, the echo would be 24 dB down.
        assert!(reading.noise_variance < 1e-3, "{} with an echo after {echo_samples}", reading.noise_variance);
    }
}

#[test]
fn a_long_frame_arrives_though_no_scrambling_of_a_codeword_is_under_the_limit() {
    let mut room = room(6);
    room.waveform = WaveformDesign { sample_rate_hz: 60e6, ..WaveformDesign::default() }.waveform().unwrap();
    let format = FrameFormat::new(&room).unwrap();
    // The last scrambling of one codeword in each of these has a peak that no codeword could bear.
    for (rate_bps, number) in [(200e6, 1071), (100e6, 1641)] {
        let mode = room.waveform.mode_for(rate_bps).unwrap();
        let header = Header { mode: Some(mode), ..TestLink::new(6, 0.0).header };
        let (packet, mut frame) = (vec![1; mode.packet_bytes()], vec![0.0; room.waveform.frame_samples()]);
        Modulator::new(&format).modulate(number, &header, &packet, &mut frame);
        frame.iter_mut().for_each(|sample| *sample *= 0.5);

        let (mut sync, mut received) = (Synchroniser::new(&format, 60e6, &[]).unwrap(), Vec::new());
        sync.push(&frame);
        let reading = sync.receive(true).unwrap().reading.unwrap();
        let mut codecs = CodecCache::new(&format);
        let codec = codecs.get(mode, Shaping::default()).unwrap();
        assert!(codec.decode(sync.payload(), reading.noise_variance, reading.number, &mut received), "{rate_bps}");
        assert_eq!(received, packet);
    }
}
