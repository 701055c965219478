//! The fix of each frame.

use std::path::PathBuf;
use std::rc::Rc;

use super::attitude_source::AttitudeSource;
use super::own_estimator::Estimator;
use crate::blocks::link_config;
use crate::blocks::records::{Position, Tones};
use crate::dsp::optics::{Fisher, PerLed, Room};
use crate::dsp::position::{Fix, Locator, NoFix, strongest_led};
use crate::graph::prelude::*;
use crate::io::RoomFile;
use crate::report::fix_tally::FixTally;
use crate::report::level_tally::is_level_off;

/// Fits a position, with its covariance, to the gains of the LEDs that are seen.
///
/// It leaves out LEDs that are shaded, finds a level that has changed, and says why when there is no fix.
/// The room file's `[receiver]` says what is known and what is to be found.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Params {
    /// A table of the receiver's attitude over `time_s`, which counts from the first sample.
    attitude: Option<PathBuf>,
    /// A pipe or a device that gives a row of attitude whenever it has one; - is standard input.
    attitude_stream: Option<PathBuf>,
}

pub struct PositionFit {
    tones: Input<Tones>,
    positions: Output<Position>,
    file: Rc<RoomFile>,
    attitudes: Option<AttitudeSource>,
    locator: Locator,
    own_estimator: Option<Rc<Estimator>>,
    tally: FixTally,
}

impl BlockType for PositionFit {
    const NAME: &'static str = "position";
    const PORTS: &'static [Port] = &[
        Port::input::<Tones>("in", "The tones of each frame or window."),
        Port::output::<Position>("out", "Its fix, or why there is none."),
    ];
    type Params = Params;

    fn new(params: Params, setup: &mut Setup) -> Result<Self> {
        let file = link_config::room(setup)?;
        let (tones, positions) = (setup.input("in")?, setup.output("out")?);
        let attitudes = AttitudeSource::new(params.attitude, params.attitude_stream, setup)?;
        Ok(Self {
            tones,
            positions,
            attitudes,
            locator: Locator::new(&file.room),
            own_estimator: setup.shared(),
            file,
            tally: FixTally::default(),
        })
    }
}

impl Block for PositionFit {
    fn start(&mut self) -> Result<()> {
        self.attitudes.iter_mut().for_each(AttitudeSource::start);
        Ok(())
    }

    fn step(&mut self) -> Result<Progress> {
        let room = &self.file.room;
        let mut outcome = Ok(());
        let progress = self.tones.map_into(&mut self.positions, |tones| {
            let readings = tones.readings(room.receiver.rss_floor);
            let attitude = self.attitudes.as_mut().map_or(tones.attitude, |source| source.during(tones));
            self.locator.set_normal(room.receiver.normal_in(attitude));
            let (fix, aided) = if tones.fault.is_some() {
                (Err(NoFix::FaultyFrame), None)
            } else if !room.can_locate() {
                (Err(NoFix::DataOnlyRoom), None)
            } else if tones.known_time_s().is_none() {
                (self.locator.locate(&readings), None)
            } else {
                let located = self.locator.follow_at(tones.time_s, &readings);
                (located.fix, located.aided)
            };
            self.tally.add(&fix, None);
            let mut position = Position {
                tones: tones.clone(),
                attitude,
                fix,
                aided,
                crlb_rmse_m: None,
                strongest_led: strongest_led(&readings),
            };
            if let Some(estimator) = self.own_estimator.as_ref().filter(|_| outcome.is_ok()) {
                outcome = estimator.revise(self.locator.room(), &mut position);
            }
            let fix = position.fix.as_ref().ok();
            position.crlb_rmse_m = fix.and_then(|fix| crlb_rmse_m(self.locator.room(), tones, fix));
            position
        });
        outcome.and(progress)
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        if let Some(warning) = self.tally.warning(&self.file.room, &self.file.name) {
            summary.warn(warning);
        }
        self.file.warnings.iter().for_each(|warning| summary.warn(warning));
        self.attitudes.iter().flat_map(AttitudeSource::warnings).for_each(|warning| summary.warn(warning));
        Ok(())
    }
}

fn crlb_rmse_m(room: &Room, tones: &Tones, fix: &Fix) -> Option<f64> {
    let powers: PerLed<f64> = (0..room.leds.len()).map(|led| tones.amplitude_sent(led).powi(2)).collect();
    let volume = if room.receiver.solve_gain || is_level_off(fix) { fix.common_gain } else { 1.0 };
    let fisher = Fisher::new(room, fix.at_m, &powers, 0.5, tones.noise_density, tones.positioning_time_s);
    Some(fisher.crlb_rmse_m()? / volume)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::receive::{select_led::SelectLed, tracker::TrackerBlock};
    use crate::blocks::records::{Choice, Fault, Track};
    use crate::dsp::modem::frame::Header;
    use crate::graph::{Context, Harness};

    fn through<B: BlockType, In: Item, Out: Item>(items: Vec<In>) -> Vec<Out> {
        let context = Context::default().with(RoomFile::load("desk").unwrap());
        let harness = Harness::new::<B>("", &context, 1).feed("in", Format::RECORDS, items).unwrap();
        harness.collect("out", usize::MAX).unwrap().0
    }

    /// Frames at (0.7, 0.4) with tones of amplitude 0.5; the third is lost.
    fn frames() -> Vec<Tones> {
        let room = RoomFile::load("desk").unwrap().room;
        let mut header = Header::default();
        header.tone_amplitudes.extend([0.5; 4]);
        let frame = |frame: u64| Tones {
            frame,
            time_s: frame as f64 * 0.05,
            header: Some(header.clone()),
            fault: (frame == 2).then_some(Fault::Slip),
            gains: (0..4).map(|led| room.gain(led, [0.7, 0.4, 0.0])).collect(),
            gain_variances: [2.0 * 1e-10 / 0.05 / 0.25; 4].into_iter().collect(),
            noise_density: 1e-10,
            positioning_time_s: 0.05,
            ..Tones::default()
        };
        (0..4).map(frame).collect()
    }

    #[test]
    fn the_bound_is_for_the_amplitudes_sent_and_the_fit_reaches_it() {
        let position = through::<PositionFit, _, Position>(frames()).remove(1);
        let fix = position.fix.unwrap();
        assert!((fix.at_m[0] - 0.7).abs() < 1e-6 && (fix.at_m[1] - 0.4).abs() < 1e-6);
        assert!((fix.rmse_m() / position.crlb_rmse_m.unwrap() - 1.0).abs() < 1e-3);
        assert_eq!(position.strongest_led, Some(1));
    }

    #[test]
    fn a_lost_frame_has_no_fix_but_keeps_its_track_and_its_led() {
        let tracks = through::<TrackerBlock, Position, Track>(through::<PositionFit, _, _>(frames()));
        assert_eq!((tracks.len(), &tracks[2].position.fix), (4, &Err(NoFix::FaultyFrame)));
        assert!((tracks[2].predict(0.1).unwrap().0[0] - 0.7).abs() < 1e-5);
        let choices = through::<SelectLed, _, Choice>(frames());
        assert_eq!(choices.iter().map(|choice| choice.led).collect::<Vec<_>>(), [Some(1); 4]);
    }
}
