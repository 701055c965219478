//! What the summary says of the lamps that were found.

use serde_json::{Value, json};

use crate::blocks::diagnosis::{InputState, cancelled_lamp};
use crate::blocks::records::ReceiverNumber;
use crate::diagnosis::{Finding, Kind};
use crate::dsp::interference::{LampCanceller, LampReport, LineOnTone};
use crate::dsp::optics::Room;
use crate::dsp::tones::{plan, plan_clear_of};
use crate::graph::Summary;
use crate::report::numbers::significant;

const FIELD: &str = "lamps";
/// The search for lamps is never this slow, so one that has not been seen for this long is out.
const UNSEEN_S: f64 = 1.5;

pub(super) fn report(
    lamps: &[LampReport],
    room: &Room,
    receiver: ReceiverNumber,
    input: &InputState,
    summary: &mut Summary,
) {
    if !summary.fields().contains_key(FIELD) {
        summary.field(FIELD, json!([]));
    }
    let whose = input.whose(receiver.index());
    for lamp in lamps {
        let finding = if lamp.is_cancelled { cancelled_lamp(lamp.fundamental_hz) } else { uncancelled(lamp) };
        summary.append(FIELD, fields(lamp, receiver));
        summary.line_about(finding.kind, &receiver.label("Lamp"), description(lamp));
        summary.find(Finding { receiver: whose, since_s: Some(lamp.from_s), until_s: Some(lamp.to_s), ..finding });
    }
    if let Some(finding) = lines_on_tones(lamps, room) {
        summary.find(Finding { receiver: whose, ..finding });
    }
}

/// The warnings of the lamps that are lit at `time_s`. A live view has the cancelled lamps themselves from the records.
pub(super) fn current(lamps: &[LampReport], time_s: f64, room: &Room, whose: Option<usize>) -> Vec<Finding> {
    let lit: Vec<LampReport> = lamps.iter().filter(|lamp| time_s - lamp.to_s < UNSEEN_S).cloned().collect();
    let left = lit.iter().filter(|lamp| !lamp.is_cancelled);
    let found = left.map(|lamp| Finding { since_s: Some(lamp.from_s), ..uncancelled(lamp) });
    found.chain(lines_on_tones(&lit, room)).map(|finding| Finding { receiver: whose, ..finding }).collect()
}

fn uncancelled(lamp: &LampReport) -> Finding {
    let problem = format!(
        "a lamp flickers at {:.1} Hz and is not cancelled, since the canceller takes up to three lamps, in samples at up \
         to {} MHz",
        lamp.fundamental_hz,
        LampCanceller::MOST_RATE_HZ / 1e6
    );
    let remedy = "switch it off or to full brightness, or shade the photodiode from it";
    Finding::new(Kind::UncancelledLamp, problem).with_remedy(remedy)
}

fn fields(lamp: &LampReport, receiver: ReceiverNumber) -> Value {
    let line = |line: &LineOnTone| json!({"led": line.tone + 1, "line_hz": line.hz, "amplitude": line.amplitude});
    json!({
        "receiver": receiver,
        "frequency_hz": lamp.fundamental_hz,
        "rms": lamp.rms,
        "cancelled": lamp.is_cancelled,
        "from_s": lamp.from_s,
        "to_s": lamp.to_s,
        "on_tones": lamp.on_tones.iter().map(line).collect::<Vec<Value>>(),
    })
}

fn description(lamp: &LampReport) -> String {
    let LampReport { fundamental_hz, from_s, to_s, .. } = lamp;
    let rms = significant(lamp.rms, 2);
    let state = if lamp.is_cancelled { "cancelled" } else { "not cancelled; seen" };
    format!("{fundamental_hz:.1} Hz with an RMS of {rms}, {state} from {from_s:.1} to {to_s:.1} s")
}

/// Names each tone that has a line on it, and a plan that has none.
fn lines_on_tones(lamps: &[LampReport], room: &Room) -> Option<Finding> {
    let tones_hz = plan(room);
    let mut clashes = Vec::new();
    for lamp in lamps {
        for line in &lamp.on_tones {
            let (led, tone_hz) = (line.tone + 1, tones_hz[line.tone]);
            clashes.push(format!(
                "the lamp at {:.1} Hz has a line on LED {led}'s tone, {tone_hz} Hz",
                lamp.fundamental_hz
            ));
        }
    }
    if clashes.is_empty() {
        return None;
    }
    let lamps_hz: Vec<f64> = lamps.iter().map(|lamp| lamp.fundamental_hz).collect();
    let remedy = match plan_clear_of(room, &lamps_hz) {
        Some(clear_hz) => {
            let listed: Vec<String> = clear_hz.iter().map(f64::to_string).collect();
            format!(
                "for a clear plan, give the LEDs a `tone_hz` of {} in the room file at both ends",
                listed.join(", ")
            )
        }
        None => "no plan is clear of it, so change the lamp's PWM rate or shade the photodiode from it".to_owned(),
    };
    let problem = format!("{}; such a reading counts for less in a fix", clashes.join("; "));
    Some(Finding::new(Kind::LampOnTone, problem).with_remedy(remedy))
}
