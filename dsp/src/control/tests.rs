//! The loop on readings alone, with no samples: the outage that it keeps, and the power that it spares.

use std::collections::VecDeque;

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::allocation::{Budget, Scheme};
use crate::channel::{Area, Scene, Walk, Wobble};
use crate::modem::frame::{FrameFormat, Header};
use crate::optics::{Led, Receiver, Room};
use crate::position::{LedSelector, Locator, Reading, Tracker};
use crate::signal::{amplitude_db, quantile};

const FRAMES: usize = 8000;
const LEFT_OUT_FRAMES: usize = 400;
const FRAME_S: f64 = 0.05;
const POSITIONING_TIME_S: f64 = 0.043;

fn room(positions: &[[f64; 2]], height_m: f64, gain: f64) -> Room {
    let leds = positions.iter().map(|&[x, y]| Led { gain, ..Led::at([x, y, height_m]) });
    Room::new(leds.collect(), Receiver::new(0.0, 1e-4, 70.0))
}

fn desk() -> Room {
    room(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], 1.0, 7000.0)
}

fn hall() -> Room {
    room(&[[1.0, 1.0], [4.0, 1.0], [1.0, 4.0], [4.0, 4.0], [2.5, 2.5]], 2.2, 30_000.0)
}

fn roaming(room: &Room, speed_m_s: f64, seed: u64) -> Scene {
    Scene::new(room.clone(), Area::under(room).unwrap().random_waypoints(speed_m_s, seed))
}

struct Loop {
    policy: LinkPolicy,
    delay_frames: usize,
    is_delay_known: bool,
    noise_rms: f64,
}

#[derive(Debug, Default)]
struct Outcome {
    outage: f64,
    promised_share: f64,
    payload_share: f64,
    /// The mean of the true gain over the least, and the same for the fixed margin in hindsight.
    spare_db: f64,
    hindsight_db: f64,
    /// The share of frames whose least gain the receiver knew.
    known_share: f64,
    last_header: Header,
}

impl Loop {
    fn new(scheme: Scheme, outage: f64, delay_frames: usize) -> Self {
        Self { policy: LinkPolicy::new(16_000.0, scheme, outage), delay_frames, is_delay_known: true, noise_rms: 1e-3 }
    }

    fn run(&self, room: &Room, scene: &Scene) -> Outcome {
        let budget = Budget::sound_card(room.leds.len(), self.noise_rms);
        let limits = DriveLimits::new(room, &FrameFormat::new(room).unwrap(), &budget).unwrap();
        let options = PlanningOptions { receiver: 0, basis: PlanningBasis::Prediction, correct_gain: false };
        let mut adapter = LinkAdapter::new(room.clone(), limits.clone(), self.policy, options);
        let (mut locator, mut tracker) = (Locator::new(room), Tracker::new(0.5));
        let mut selector = LedSelector::new(room, 1.0);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut in_flight = VecDeque::from(vec![(limits.equal().clone(), None, None); self.delay_frames]);
        let (mut spares_db, mut hindsight_db, mut outcome) = (Vec::new(), Vec::new(), Outcome::default());
        let share = 1.0 / (FRAMES - LEFT_OUT_FRAMES) as f64;
        for frame in 0..FRAMES {
            let time_s = frame as f64 * FRAME_S;
            let (header, least_gain, old_gain): (Header, Option<f64>, Option<f64>) = in_flight.pop_front().unwrap();
            let truth = scene.gains(time_s);
            let variance = |amplitude: &f64| 2.0 * budget.tone_noise / POSITIONING_TIME_S / amplitude.powi(2);
            let variances: Vec<f64> = header.tone_amplitudes.iter().map(variance).collect();
            let noisy = |(gain, variance): (&f64, &f64)| {
                let draw: f64 = StandardNormal.sample(&mut random);
                (gain + variance.sqrt() * draw).abs()
            };
            let gains: Vec<f64> = truth.iter().zip(&variances).map(noisy).collect();
            let readings: Vec<_> =
                gains.iter().zip(&variances).map(|(&gain, &variance)| Reading::new(gain, variance, None)).collect();
            let located = locator.follow_at(time_s, &readings);
            let motion = tracker.update(time_s, located.for_tracker());
            let serving_led = selector.update(&readings);
            let observation = FrameObservation {
                attitude: None,
                frame: frame as u64,
                header: &header,
                gains: &gains,
                gain_variances: &variances,
                tone_noise: budget.tone_noise,
                positioning_time_s: POSITIONING_TIME_S,
                snr_db: None,
                symbol_gain: None,
                payload_ok: None,
                fix: located.fix.as_ref().ok(),
                motion: motion.as_ref(),
                serving_led,
            };
            let delay_frames = self.is_delay_known.then_some(self.delay_frames as u64);
            let adaptation =
                adapter.update(&observation, &Schedule { delay_frames, patience_frames: 5, receivers: None });
            assert!(limits.allows(&adaptation.request));
            if frame >= LEFT_OUT_FRAMES
                && let Some(led) = header.serving_led.filter(|_| header.mode.is_some())
            {
                outcome.payload_share += share;
                spares_db.extend(least_gain.map(|least_gain| amplitude_db(truth[led] / least_gain)));
                hindsight_db.extend(old_gain.map(|old_gain| amplitude_db(truth[led] / old_gain)));
                let is_known = adaptation.sent.is_some_and(|sent| sent.least_gain == least_gain);
                outcome.known_share += if is_known { share } else { 0.0 };
            }
            in_flight.push_back((adaptation.request, adaptation.least_gain, serving_led.map(|led| gains[led])));
            outcome.last_header = header;
        }
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        outcome.outage =
            spares_db.iter().filter(|&&spare_db| spare_db < 0.0).count() as f64 / spares_db.len().max(1) as f64;
        outcome.promised_share = spares_db.len() as f64 * share;
        outcome.spare_db = mean(&spares_db);
        outcome.hindsight_db = mean(&hindsight_db) - quantile(&mut hindsight_db, self.policy.outage).unwrap_or(0.0);
        outcome
    }
}

/// The target, and three standard deviations of a count of independent frames.
fn most_outage(target: f64) -> f64 {
    target + 3.0 * (target / (FRAMES - LEFT_OUT_FRAMES) as f64).sqrt()
}

#[test]
#[ignore = "measures the manual's figures, which takes minutes"]
fn every_room_speed_delay_and_target_keeps_the_promise() {
    for (name, room) in [("desk", desk()), ("hall", hall())] {
        for (seed, speed_m_s) in [(1, 0.0), (2, 0.3), (3, 1.0)] {
            for (delay_frames, target) in
                [2, 10].into_iter().flat_map(|delay| [0.002, 0.01, 0.1].map(|target| (delay, target)))
            {
                let run = |scheme| Loop::new(scheme, target, delay_frames).run(&room, &roaming(&room, speed_m_s, seed));
                let [gaussian, bernstein, cvar] = [Scheme::Gaussian, Scheme::Bernstein, Scheme::Cvar].map(run);
                let ratios = [&gaussian, &bernstein, &cvar].map(|outcome| outcome.outage / target);
                let (excess_db, promised) = (
                    gaussian.spare_db - gaussian.hindsight_db,
                    [&gaussian, &bernstein, &cvar].map(|outcome| outcome.promised_share),
                );
                println!(
                    "{name} {speed_m_s} m/s, D {delay_frames}, p {target}: {ratios:.2?} of p, {excess_db:+.2} dB, promised {promised:.3?}"
                );
                assert!([&gaussian, &bernstein, &cvar].iter().all(|outcome| outcome.outage <= most_outage(target)));
                assert!(excess_db <= 0.5 && promised[..2].iter().all(|&share| share > 0.95));
                assert!(delay_frames > 2 || promised[2] > 0.95);
            }
        }
    }
}

#[test]
fn gaussian_meets_its_target_on_the_move_with_little_to_spare_and_the_others_stay_under_it() {
    let room = desk();
    let run = |scheme| Loop::new(scheme, 0.01, 6).run(&room, &roaming(&room, 1.0, 4));
    let gaussian = run(Scheme::Gaussian);
    assert!((0.004..most_outage(0.01)).contains(&gaussian.outage), "{gaussian:?}");
    assert!(gaussian.spare_db < gaussian.hindsight_db + 0.5 && gaussian.promised_share > 0.95, "{gaussian:?}");
    for outcome in [Scheme::Bernstein, Scheme::Cvar].map(run) {
        assert!(outcome.outage <= most_outage(0.01) && outcome.payload_share > 0.95, "{outcome:?}");
    }
}

#[test]
fn the_promise_holds_with_gain_errors_stops_and_a_wobble() {
    let room = hall();
    let stroll = Area::under(&room).unwrap().stroll(&room, 0.7, 5);
    let scene =
        roaming(&room, 0.0, 5).with_path(stroll).with_wobble(Some(Wobble::new(3.0, 5))).with_gain_errors(0.03, 5);
    let outcome = Loop::new(Scheme::Gaussian, 0.01, 4).run(&room, &scene);
    assert!(outcome.outage <= most_outage(0.01) && outcome.promised_share > 0.95, "{outcome:?}");
}

#[test]
fn a_delay_that_nothing_tells_is_found_from_the_headers() {
    let room = desk();
    for delay_frames in [3, 14] {
        let unknown = Loop { is_delay_known: false, ..Loop::new(Scheme::Gaussian, 0.01, delay_frames) };
        let outcome = unknown.run(&room, &roaming(&room, 0.5, 6));
        assert!(outcome.known_share > 0.99 && outcome.outage <= most_outage(0.01), "{outcome:?}");
    }
}

#[test]
fn what_cannot_be_promised_is_sent_without_a_promise() {
    let room = desk();
    let outcome = Loop { noise_rms: 4e-3, ..Loop::new(Scheme::Cvar, 0.002, 10) }.run(&room, &roaming(&room, 1.0, 7));
    assert!(outcome.payload_share > 0.95 && outcome.promised_share < 0.5, "{outcome:?}");
}

#[test]
fn spare_power_goes_to_the_data_as_far_as_the_model_error_hides_its_cost() {
    let data_amplitude = |gain_error, spare_error_share| {
        let room = Room { gain_error, ..desk() };
        let mut spending = Loop::new(Scheme::Bernstein, 0.01, 2);
        spending.policy.spare_error_share = spare_error_share;
        spending.run(&room, &Scene::new(room.clone(), Walk::still([0.3, 0.4]))).last_header.data_amplitude
    };
    let amplitudes = [data_amplitude(None, 0.0), data_amplitude(None, 0.05), data_amplitude(Some(0.03), 0.05)];
    assert!(amplitudes[0] < 0.04 && (0.06..0.3).contains(&amplitudes[1]) && amplitudes[2] > 0.6, "{amplitudes:?}");
}
