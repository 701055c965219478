use std::rc::Rc;

use super::{Evidence, InputState, LiveDiagnosis, Source};
use crate::blocks::records::{Decision, Fault, Row};
use crate::blocks::results::testing::{lost_row, row};
use crate::diagnosis::{Finding, Kind, Severity, root_causes};
use crate::dsp::optics::LedSet;
use crate::dsp::position::NoFix;
use crate::io::RoomFile;

type Change = fn(&mut Row);

/// What a live view shows after sound rows, of which those in `faulty` are changed, and what the ended run shows.
fn judged(source: Source, rows: u64, faulty: std::ops::Range<u64>, change: impl Fn(&mut Row)) -> [Vec<Finding>; 2] {
    let file = Rc::new(RoomFile::load("desk").unwrap());
    let input = Rc::new(InputState { source: source.into(), seeks_frames: true.into(), ..InputState::default() });
    let mut live = LiveDiagnosis::new(file.clone(), input.clone(), 0, None);
    let (mut whole, sound) = (Evidence::new(file, input, 0), row(0));
    for frame in 0..rows {
        let mut row = sound.clone();
        if faulty.contains(&frame) {
            change(&mut row);
        }
        row.track.position.tones.time_s = frame as f64;
        live.add_row(&row);
        whole.add(&row);
    }
    [live.findings(), root_causes(&whole.findings())]
}

fn kinds(findings: &[Finding]) -> Vec<Kind> {
    findings.iter().map(|finding| finding.kind).collect()
}

fn clip(row: &mut Row) {
    row.track.position.tones.fault = Some(Fault::Clipped);
    row.shows_slip = true;
}

fn halve(row: &mut Row) {
    row.track.position.fix.as_mut().unwrap().common_gain = 0.5;
}

#[test]
fn each_fault_has_one_finding_from_its_onset_while_it_lasts_and_at_the_end() {
    let faults: [(Kind, Change); 8] = [
        (Kind::SignalLost, |row| *row = lost_row(0)),
        (Kind::Clipped, clip),
        (Kind::NoFix, |row| row.track.position.fix = Err(NoFix::TooFewLeds)),
        (Kind::StrayLed, |row| row.track.position.fix.as_mut().unwrap().left_out = LedSet::from_iter([2])),
        (Kind::Level, halve),
        (Kind::RateNotMet, |row| row.decision = Some(Decision { feasible: Some(false), ..Decision::default() })),
        (Kind::Outage, |row| row.decision = Some(Decision { missed: Some(true), ..Decision::default() })),
        (Kind::PayloadLoss, |row| row.payload_ok = Some(false)),
    ];
    for (kind, change) in faults {
        let [now, _] = judged(Source::Simulation, 60, 30..60, change);
        assert_eq!((kinds(&now), now[0].since_s, now[0].until_s), (vec![kind], Some(30.0), None));
        let [now, run] = judged(Source::Simulation, 100, 30..60, change);
        assert_eq!((now, kinds(&run), run[0].since_s, run[0].until_s), (vec![], vec![kind], Some(30.0), Some(59.0)));
    }
    assert_eq!(judged(Source::Simulation, 60, 0..0, clip), [[], []]);
}

#[test]
fn silence_around_a_capture_is_no_fault_and_within_it_is() {
    let lose = |row: &mut Row| *row = lost_row(0);
    assert_eq!(judged(Source::Capture, 100, 30..100, lose)[1], []);
    assert_eq!(judged(Source::Capture, 100, 0..70, lose)[1], []);
    assert_eq!(judged(Source::Capture, 100, 30..60, lose)[1][0].severity, Severity::Note);
    assert_eq!(judged(Source::DrivingCard, 100, 30..100, lose)[1][0].severity, Severity::Warning);
}

#[test]
fn only_a_card_has_a_volume_and_a_buffer() {
    for (source, is_card) in [(Source::Simulation, false), (Source::Capture, false), (Source::DrivingCard, true)] {
        let remedy = |change: Change| judged(source, 30, 0..30, change)[0][0].remedy.clone().unwrap();
        assert_eq!(remedy(halve).contains("volume"), is_card);
        assert_eq!(remedy(|row| row.shows_slip = true).contains("`--buffer`"), is_card);
    }
}
