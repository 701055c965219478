//! What can be wrong with a set-up, in plain words.

use std::fmt::{self, Display};

use serde::Serialize;

use super::{LampReading, LinkRate};
use crate::spectrum::sources::tolerance;
use crate::wiring::Echo;

/// Something that the probe found wrong, or worth knowing. LEDs are indexed from 0, and printed from 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What it is.
    pub kind: Kind,
    /// The LEDs that it is about.
    pub leds: Vec<usize>,
    /// The figure that the kind's sentence quotes.
    pub(super) size: f64,
    /// The lamp that it is about, the rate that the lamps leave, and tones that are clear of them.
    pub(super) lamp: Option<LampReading>,
    pub(super) rate: Option<LinkRate>,
    pub(super) clear_plan_hz: Option<Vec<f64>>,
    pub(super) echo: Option<Echo>,
    /// Orders of the output channels that would fit.
    pub(super) channel_lists: Vec<String>,
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// A driven LED was not heard.
    Silent,
    /// A beacon was not heard.
    SilentBeacon,
    /// The output of the first LED reaches the second.
    Swapped,
    /// The outputs of the first half of the LEDs reach the second half.
    Mixed,
    /// The input reaches full scale; with no LEDs named, only when all send together.
    Clipping,
    /// The gain falls with the level, and there is no distortion to explain it.
    AutomaticGain,
    /// The LEDs differ in polarity.
    Inverted,
    /// An LED's harmonics are high.
    Distortion,
    /// An LED is little above the noise.
    Weak,
    /// The response falls steeply across the data band.
    RollOff,
    /// A beacon is not quite at its `tone_hz`.
    BeaconOffTone,
    /// The room says that an LED cannot be seen from the spot.
    OutOfView,
    /// An LED's level is far from the room's, for no reason that could be named.
    UnexpectedLevel,
    /// No spot is given, and the levels fit none.
    FitsNoSpot,
    /// Two LEDs should have the same level at the spot, so they cannot be told apart.
    Alike,
    /// A lamp flickers. It is a fault only if it leaves no rate.
    Lamp,
    /// A lamp has a line on an LED's tone.
    LampOnTone,
    /// The photodiode's amplifier meets its rail for part of the time.
    Saturated,
    /// Only leakage is heard, as behind an amplifier that is wholly saturated.
    FullySaturated,
    /// The drive reaches the input with the photodiode covered.
    Leakage,
    /// Covering the photodiode made little difference.
    NotCovered,
    /// The input holds a late copy of the signal.
    Echo,
    /// An LED's delay or response differs from the strongest's, so that their data would not add.
    OutOfStep,
}

impl Finding {
    pub(super) fn new(kind: Kind, leds: impl Into<Vec<usize>>, size: f64) -> Self {
        Self {
            kind,
            leds: leds.into(),
            size,
            lamp: None,
            rate: None,
            clear_plan_hz: None,
            echo: None,
            channel_lists: Vec::new(),
        }
    }

    /// Whether positions or gains would be wrong, or no data would arrive, until it is mended.
    pub fn is_fault(&self) -> bool {
        use Kind::*;
        match self.kind {
            Silent | SilentBeacon | Swapped | Mixed | Clipping | AutomaticGain | Inverted | FitsNoSpot => true,
            LampOnTone | Saturated | FullySaturated | NotCovered | Kind::Echo => true,
            Lamp => self.rate.is_some_and(|rate| rate.rate_bps == 0 && rate.rate_without_interference_bps > 0),
            _ => false,
        }
    }

    fn describe_lamp(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(lamp) = self.lamp else { return Ok(()) };
        write!(f, "A lamp, or another PWM source, flickers at {:.1} Hz", lamp.frequency_hz)?;
        if let Some(hz) = lamp.alias_of_hz {
            write!(f, " (or at {hz:.1} Hz, which looks the same at this sample rate)")?;
        }
        let Some(rate) = self.rate else { return Ok(()) };
        let [left, without] = [rate.rate_bps, rate.rate_without_interference_bps].map(|bps| bps / 1000);
        if left == without {
            return write!(f, ". With the lamp canceller it costs no rate, and leaves {left} kbit/s");
        }
        write!(
            f,
            ". With the lamp canceller it leaves {left} of {without} kbit/s. For more, switch it off or to full \
             brightness, or shade the photodiode from it"
        )
    }

    fn describe_line_on_tone(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.lamp {
            Some(lamp) => write!(f, "The lamp at {:.1} Hz has a line", lamp.frequency_hz)?,
            None => write!(f, "A lamp or other steady interference has a line")?,
        }
        write!(f, " on the tone of {}, {} Hz, and would spoil its readings. ", names(&self.leds), self.size)?;
        let Some(plan_hz) = &self.clear_plan_hz else {
            return write!(f, "No tone plan is clear of it: change its PWM rate, or shade the photodiode from it");
        };
        let listed: Vec<String> = plan_hz.iter().map(f64::to_string).collect();
        write!(f, "For a clear plan, give the LEDs a `tone_hz` of {} in the room file", listed.join(", "))
    }
}

fn names(leds: &[usize]) -> String {
    let numbers: Vec<String> = leds.iter().map(|led| (led + 1).to_string()).collect();
    match &numbers[..] {
        [] => "all LEDs together".to_owned(),
        [only] => format!("LED {only}"),
        [rest @ .., last] => format!("LEDs {} and {last}", rest.join(", ")),
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (leds, size) = (names(&self.leds), self.size);
        let (from, to) = self.leds.split_at(self.leds.len() / 2);
        let (from, to) = (names(from), names(to));
        match self.kind {
            Kind::Silent => write!(
                f,
                "{leds} is silent. Check its cable and driver, and that the photodiode can see it. A sound server \
                 can drop the last of 3 or 7 channels: open as many as the card has"
            ),
            Kind::SilentBeacon => write!(
                f,
                "{leds}, a beacon, is silent, is not within {} % of {size} Hz, or cannot be told from another line there",
                100.0 * tolerance::BEACON
            ),
            Kind::Echo => self.echo.iter().try_for_each(|echo| {
                write!(f, "The input has {echo}, which changes each tone's level. {}", Echo::REMEDY)
            }),
            Kind::FitsNoSpot if !self.channel_lists.is_empty() => write!(
                f,
                "The levels fit no spot in the room, by {size:.1} dB, so channels may be swapped: they would fit with the \
                 outputs in the order {}. Measure from a known spot to be sure",
                self.channel_lists.join(" or ")
            ),
            Kind::Swapped => write!(f, "Channels are swapped: the output of {from} has the level of {to}"),
            Kind::Mixed => write!(
                f,
                "Channels are mixed together: the output for {from} lights {to}. A sound server does this when the \
                 card has too few channels; open the card itself, or make an LED a beacon"
            ),
            Kind::Clipping => write!(f, "The input clips under {leds}. Turn the input down"),
            Kind::AutomaticGain => write!(
                f,
                "The gain falls by {size:.1} dB as {leds} gets louder, without distortion. Turn off automatic gain \
                 control and noise suppression"
            ),
            Kind::Inverted => write!(
                f,
                "The polarity of {leds} is opposite to the strongest LED's, so a header that all send can cancel. \
                 Make the drivers alike"
            ),
            Kind::OutOfStep => write!(
                f,
                "In the data band {leds} is out of step with the strongest LED, and would not add to it under --joint. \
                 Use outputs of one card, and drivers that are alike"
            ),
            Kind::Distortion => write!(
                f,
                "{leds} has {:.1} % distortion at full swing, which rules out the fastest rates. Turn the output down, \
                 raise the LED's bias, or bias the photodiode",
                100.0 * size
            ),
            Kind::Weak => write!(f, "{leds} is only {size:.0} dB above the noise here, too little for most rates"),
            Kind::RollOff => write!(
                f,
                "The response falls by {size:.0} dB across the data band, which costs rate. Look for a slow driver or \
                 amplifier, or a voice filter on the input"
            ),
            Kind::BeaconOffTone => write!(f, "{leds}, a beacon, is at {size} Hz. Give that as its `tone_hz`"),
            Kind::OutOfView => write!(f, "{leds} is outside the field of view here. Measure it from another spot"),
            Kind::UnexpectedLevel => write!(
                f,
                "{leds} is {:.1} dB {} than the others and the room file lead one to expect. Check the spot, and that \
                 its output lights it alone",
                size.abs(),
                if size > 0.0 { "stronger" } else { "weaker" }
            ),
            Kind::FitsNoSpot => write!(
                f,
                "The levels fit no spot in the room, by {size:.1} dB: channels are swapped or mixed together, or the \
                 room's gains are wrong. Measure from a known spot to tell which"
            ),
            Kind::Alike => write!(
                f,
                "{leds} look alike from this spot, so a swap between them would not show. A spot at a different \
                 distance from each LED shows every swap"
            ),
            Kind::Lamp => self.describe_lamp(f),
            Kind::LampOnTone => self.describe_line_on_tone(f),
            Kind::Saturated => write!(
                f,
                "The photodiode's amplifier is partly saturated: it cuts off the peaks of the light, though the input \
                 does not clip. Daylight or a bright lamp does this. Shade the receiver, or lower the amplifier's gain \
                 (Rf); the input volume will not help"
            ),
            Kind::FullySaturated => write!(
                f,
                "The photodiode's amplifier seems to be saturated, as by daylight: every channel gives the same faint, \
                 undistorted level, {size:.0} dB under the room's, which is electrical leakage and not light. Shade \
                 the receiver, or lower the amplifier's gain (Rf). If that changes nothing, the photodiode is covered, \
                 or it or the LEDs have no power"
            ),
            Kind::Leakage => write!(
                f,
                "The drive of {leds} leaks into the input electrically, by up to {:.1} % of the light. A room that is \
                 written now corrects for it. To cure it, give the receiver its own supply and ground lead, and a \
                 shielded cable",
                100.0 * size
            ),
            Kind::NotCovered => write!(
                f,
                "With the photodiode covered, {:.0} % of the strongest level is still heard, so no leakage was \
                 subtracted. Either the cover lets light in, or no light was heard without it",
                100.0 * size
            ),
        }
    }
}
