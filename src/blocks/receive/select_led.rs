//! The choice of the serving LED.

use crate::blocks::link_config;
use crate::blocks::records::{Choice, Tones};
use crate::dsp::position::LedSelector;
use crate::graph::prelude::*;

/// Picks the driven LED with the largest channel gain, and holds it until another is clearly better.
///
/// It needs no position. A lost frame leaves the choice as it was.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Params {
    /// How much more signal power another LED must give before it takes over.
    hysteresis_db: f64,
}

impl Default for Params {
    fn default() -> Self {
        Self { hysteresis_db: 0.5 }
    }
}

pub struct SelectLed {
    tones: Input<Tones>,
    choices: Output<Choice>,
    selector: LedSelector,
    rss_floor: Option<f64>,
}

impl BlockType for SelectLed {
    const NAME: &'static str = "select_led";
    const PORTS: &'static [Port] = &[
        Port::input::<Tones>("in", "The tones of each frame."),
        Port::output::<Choice>("out", "The LED that should send the data."),
    ];
    type Params = Params;

    fn new(Params { hysteresis_db }: Params, setup: &mut Setup) -> Result<Self> {
        within("hysteresis_db", hysteresis_db, 0.0..=60.0)?;
        let room = &link_config::tone_room(setup)?.room;
        Ok(Self {
            tones: setup.input("in")?,
            choices: setup.output("out")?,
            selector: LedSelector::new(room, hysteresis_db),
            rss_floor: room.receiver.rss_floor,
        })
    }
}

impl Block for SelectLed {
    fn step(&mut self) -> Result<Progress> {
        self.tones.map_into(&mut self.choices, |tones| {
            // With no `min_tone_power` the data may take the whole swing. That LED has no reading, but its header was read.
            let header = tones.header.as_ref().filter(|_| tones.fault.is_none());
            let toneless = header.and_then(|header| header.serving_led).filter(|&led| tones.amplitude_sent(led) == 0.0);
            Choice { led: toneless.or_else(|| self.selector.update(&tones.readings(self.rss_floor))) }
        })
    }
}
