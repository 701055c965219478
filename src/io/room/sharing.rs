//! The checks on a room's tones, which beacons may share.

use super::section::Section;
use crate::Result;
use crate::dsp::modem::frame::MAX_DRIVEN_LEDS;
use crate::dsp::optics::{Clash, MAX_LEDS, Room, ToneMap};

/// A clash is refused if both LEDs give this share of what they give overhead. Less spoils only a strip at the rim.
const REFUSED_OVERLAP: f64 = 0.1;
/// So many clashes are named.
const NAMED_CLASHES: usize = 5;

/// Refuses tones that cannot be told apart, and gives a warning for those that only touch.
pub(super) fn check(room: &Room, top: &Section, sections: &[Section]) -> Result<Option<String>> {
    let tones = ToneMap::new(room);
    let firsts = tones.first_leds();
    for (tone, &led) in firsts.iter().enumerate().take(MAX_LEDS + 1) {
        let Some(tone_hz) = room.leds[led].tone_hz else { continue };
        if let Some(twin) = firsts[..tone].iter().find(|&&other| room.leds[other].tone_hz == Some(tone_hz)) {
            let message = format!(
                "LEDs {} and {} have the same tone, {tone_hz} Hz, and cannot be told apart; give each its own. Only \
                 beacons that are never in view together may share one",
                twin + 1,
                led + 1
            );
            return Err(sections[led].error("tone_hz", message));
        }
    }
    if let Some(&extra) = firsts.get(MAX_LEDS) {
        let message = format!(
            "the room has {} LEDs with {} tones, and the limit is {MAX_LEDS} tones; let beacons share them, as \
             `vlpc layout` does",
            room.leds.len(),
            tones.count()
        );
        return Err(sections[extra].error("", message));
    }
    if !tones.is_shared() {
        return Ok(None);
    }
    if let Some(extra) = room.driven_leds().nth(MAX_DRIVEN_LEDS) {
        return Err(
            sections[extra].error("", format!("at most {MAX_DRIVEN_LEDS} LEDs are driven; make the rest beacons"))
        );
    }
    if let Some(led) = sections.iter().position(|section| !section.has("position_m")) {
        let message = format!("LED {} needs `position_m`, since beacons that share tones are known by place", led + 1);
        return Err(sections[led].error("", message));
    }
    if top.has("walls") {
        return Err(top.error("walls", "[walls] carry a tone everywhere, so beacons cannot share one; leave them out"));
    }
    let mut clashes = Vec::new();
    for clash in tones.clashes(room) {
        clashes.push(clash);
        if clash.overlap >= REFUSED_OVERLAP && clashes.len() > MAX_LEDS {
            break;
        }
    }
    clashes.sort_by(|a, b| b.overlap.total_cmp(&a.overlap));
    match clashes.first() {
        Some(worst) if worst.overlap >= REFUSED_OVERLAP => {
            Err(sections[worst.leds[1]].error("tone_hz", describe(room, &clashes)))
        }
        worst => Ok(worst.map(|_| describe(room, &clashes))),
    }
}

fn describe(room: &Room, clashes: &[Clash]) -> String {
    let pair = |&Clash { leds: [first, second], at_m: [x_m, y_m], .. }: &Clash| {
        let tone_hz = room.leds[first].tone_hz.unwrap_or_default();
        format!(
            "LEDs {} and {} have the same tone, {tone_hz} Hz, and cannot be told apart at ({x_m:.1}, {y_m:.1}), where \
             both are in view",
            first + 1,
            second + 1
        )
    };
    let named: Vec<String> = clashes.iter().take(NAMED_CLASHES).map(pair).collect();
    let more = if clashes.len() > NAMED_CLASHES { "; and more clash" } else { "" };
    format!("{}{more}; give one another tone, or plan them with `vlpc layout`", named.join("; "))
}
