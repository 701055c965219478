use super::*;
use crate::modem::WaveformDesign;
use crate::modem::frame::{FRAME_S, FRAME_SAMPLES, SAMPLE_RATE_HZ};
use crate::tones::plan::tests::room;
use crate::tones::{Demux, plan};

fn frame(number: usize, mut signal: impl FnMut(f64) -> f64) -> Vec<f32> {
    (0..FRAME_SAMPLES).map(|n| signal((number * FRAME_SAMPLES + n) as f64 / SAMPLE_RATE_HZ) as f32).collect()
}

fn chord(tones_hz: &[f64], amplitudes: &[f64], time_s: f64) -> f64 {
    tones_hz.iter().zip(amplitudes).map(|(&hz, amplitude)| amplitude * sine(hz, time_s)).sum()
}

#[test]
fn tones_on_and_off_the_grid_do_not_leak_into_each_other() {
    for given in [vec![0.0; 32], vec![0.0, 1503.7, 1524.1, 215.0, 22_222.0]] {
        let (room, count) = (room(&given), given.len());
        let amplitudes: Vec<f64> = (0..count).map(|led| if led % 2 == 0 { 0.03 } else { 3e-4 }).collect();
        let samples = frame(3, |time_s| 0.2 - chord(&plan(&room), &amplitudes, time_s));
        let levels = Demux::new(&room).unwrap().measure(&samples).unwrap();
        levels.amplitudes.iter().zip(amplitudes).for_each(|(&read, sent)| assert_near(read, sent, 2e-4));
    }
}

#[test]
fn the_scatter_is_the_stated_variance_and_near_that_of_a_whole_frame() {
    for (count, worst) in [(4, 1.13), (12, 1.13), (32, 1.2)] {
        let room = room(&vec![0.0; count]);
        let clean = frame(0, |time_s| chord(&plan(&room), &[0.01; 32], time_s));
        let (mut demux, mut noise) = (Demux::new(&room).unwrap(), gaussian(1));
        let mut noisy = || clean.iter().map(|sample| sample + 2e-3 * noise() as f32).collect::<Vec<_>>();
        let all: Vec<_> = (0..600).map(|_| demux.measure(&noisy()).unwrap()).collect();
        let scatter = mean(all.iter().flat_map(|levels| &levels.amplitudes).map(|read| (read - 0.01).powi(2)));
        let density = 4e-6 / SAMPLE_RATE_HZ;
        assert_near(mean(all.iter().flat_map(|levels| levels.variances.clone())), scatter, 0.08);
        assert_near(2.0 * density / demux.positioning_time_s(), scatter, 0.08);
        assert!((FRAME_S / demux.positioning_time_s()).sqrt() < worst, "{count}: {}", demux.positioning_time_s());
        let error = mean(all[50..].iter().map(|levels| (levels.noise_density / density - 1.0).powi(2))).sqrt();
        assert!(error < 0.05, "{count}: {error}");
    }
}

#[test]
fn the_noise_is_measured_in_frames_of_any_length() {
    for frame_s in [0.04, 0.03, 0.025, 0.02, 0.016, 0.0125, 0.01, 0.008] {
        let mut room = room(&[0.0; 4]);
        let design = WaveformDesign { sample_rate_hz: 192e3, data_band_hz: None, frame_s: Some(frame_s) };
        room.waveform = design.waveform().unwrap();
        let (mut demux, mut noise, tones_hz) = (Demux::new(&room).unwrap(), gaussian(2), plan(&room));
        let mut sample = |n: usize| (chord(&tones_hz, &[0.01; 4], n as f64 / 192e3) + 2e-3 * noise()) as f32;
        let mut noisy = || (0..room.waveform.frame_samples()).map(&mut sample).collect::<Vec<_>>();
        let all: Vec<_> = (0..100).map(|_| demux.measure(&noisy()).unwrap()).collect();
        let scatter = mean(all.iter().flat_map(|levels| &levels.amplitudes).map(|read| (read - 0.01).powi(2)));
        assert_near(mean(all.iter().flat_map(|levels| levels.variances.clone())), scatter, 0.25);
        assert_near(mean(all.iter().map(|levels| levels.noise_density)), 4e-6 / 192e3, 0.1);
    }
}

#[test]
fn data_mains_light_and_motion_reach_neither_the_tones_nor_the_noise() {
    let room = room(&[0.0; 7]);
    let (tones_hz, mut demux, mut noise) = (plan(&room), Demux::new(&room).unwrap(), gaussian(2));
    for number in 0..40 {
        // Harmonics among the tones, a little off their frequencies, count as noise. They come last.
        let harmonics = if number < 30 { 8 } else { 25 };
        // The data band is 50 dB above the weak tones, and its density 60 dB above the noise.
        let data: Vec<(f64, f64)> = (0..60).map(|line| (3100.0 + 21.3 * f64::from(line), noise())).collect();
        let samples = frame(number, |time_s| {
            let moving = 0.1 * (1.0 + time_s - (number as f64 + 0.5) * FRAME_S);
            let data: f64 = data.iter().map(|&(hz, size)| 4e-3 * size * sine(hz, time_s)).sum();
            let tones = chord(&tones_hz, &[3e-4, moving, 3e-4, 3e-4, 3e-4, 3e-4, 3e-4], time_s);
            tones + data + 0.3 * lamp(50.01, harmonics, time_s) + 1e-4 * noise()
        });
        let levels = demux.measure(&samples).unwrap();
        assert_near(levels.amplitudes[1], 0.1, 5e-4);
        [0, 2, 3, 4, 5, 6].into_iter().for_each(|led| assert_near(levels.amplitudes[led], 3e-4, 0.1));
        if (20..30).contains(&number) {
            assert_near(levels.noise_density, 1e-8 / SAMPLE_RATE_HZ, 0.3);
        }
    }
}

#[test]
fn the_noise_follows_a_change_and_ignores_a_stray_line_and_a_bad_frame() {
    let (mut demux, mut noise) = (Demux::new(&room(&[0.0; 4])).unwrap(), gaussian(3));
    let mut rms_after = |frames: usize, rms: f64| {
        let samples = |number| frame(number, |time_s| 2.0 * rms * sine(1650.0, time_s) + rms * noise());
        let last = (0..frames).map(samples).map(|samples| demux.measure(&samples)).last();
        last.flatten().map(|levels| (levels.noise_density * SAMPLE_RATE_HZ).sqrt())
    };
    assert_near(rms_after(40, 1e-3).unwrap(), 1e-3, 0.15);
    assert_eq!(rms_after(1, f64::NAN), None);
    assert_near(rms_after(3, 1e-2).unwrap(), 1e-2, 0.25);
    assert_near(rms_after(3, 1e-4).unwrap(), 1e-4, 0.25);
    assert!(rms_after(1, 0.0).unwrap() > 0.0);
}

#[test]
fn a_tone_that_breaks_inside_a_frame_says_how_wrong_it_may_be() {
    let room = room(&[0.0, 0.0, 2111.0, 0.0]);
    let (tones_hz, mut noise) = (plan(&room), gaussian(4));
    let mut demux = Demux::new(&room).unwrap();
    for (turn, gain) in [(0.5, 1.0), (0.25, 1.0), (0.1, 1.0), (0.0, 0.0), (0.0, 0.7)] {
        for share in [0.1, 0.3, 0.5, 0.8] {
            let mut read = |from_s: f64| {
                let signal = |time_s: f64| {
                    let third = if time_s < from_s {
                        sine(2111.0, time_s)
                    } else {
                        gain * sine(2111.0, time_s + turn / 2111.0)
                    };
                    chord(&tones_hz, &[0.1, 0.05, 0.0, 0.02], time_s) + 0.05 * third + 1e-3 * noise()
                };
                demux.measure(&frame(0, signal)).unwrap()
            };
            assert!((0..10).map(|_| read(1.0)).last().unwrap().variances[2] < 1e-8);
            let levels = read(share * FRAME_S);
            let (read, margin) = (levels.amplitudes[2], 3.0 * levels.variances[2].sqrt() + 0.03 * 0.05);
            let is_honest = [0.05, 0.05 * gain].iter().any(|sent| (read - sent).abs() < margin);
            assert!(is_honest, "{turn} turns and a gain of {gain} at {share}: {read} ± {margin}");
        }
    }
}
