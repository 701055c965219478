//! Room files: the LEDs, the receiver and the power budget, in TOML.

mod budget;
mod calibration;
mod edit;
mod layout;
mod optics;
mod priors;
mod section;
mod sharing;
#[cfg(test)]
mod tests;
mod walls;
mod waveform;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::dsp::allocation::Budget;
use crate::dsp::optics::{LedSet, Room, ToneMap};
use crate::{Error, Result};
use budget::GivenBudget;
pub(crate) use edit::RoomPart;
use optics::EmissionReader;
use section::RoomSource;
pub(crate) use walls::REFLECTANCE_KEYS;

/// The version of the file format that this program reads.
const VERSION: f64 = 1.0;

/// The rooms inside the program: name and text.
const BUILT_IN_ROOMS: &[(&str, &str)] = &[
    ("desk", include_str!("../../../flowgraphs/rooms/desk.toml")),
    ("hall", include_str!("../../../flowgraphs/rooms/hall.toml")),
    ("cable", include_str!("../../../flowgraphs/rooms/cable.toml")),
    ("one-led", include_str!("../../../flowgraphs/rooms/one-led.toml")),
    ("two-leds", include_str!("../../../flowgraphs/rooms/two-leds.toml")),
    ("arduino", include_str!("../../../flowgraphs/rooms/arduino.toml")),
    ("office", include_str!("../../../flowgraphs/rooms/office.toml")),
    ("paper-3", include_str!("../../../flowgraphs/rooms/paper-3.toml")),
    ("paper-4", include_str!("../../../flowgraphs/rooms/paper-4.toml")),
    ("paper-5", include_str!("../../../flowgraphs/rooms/paper-5.toml")),
    ("paper-6", include_str!("../../../flowgraphs/rooms/paper-6.toml")),
    (
        "paper-link",
        concat!(include_str!("../../../flowgraphs/rooms/paper-6.toml"), "\n[waveform]\nsample_rate_hz = 60e6\n"),
    ),
];

/// A room file that has been read and checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoomFile {
    /// What stands for the file in messages.
    pub name: String,
    /// Where it was read from; `None` for a built-in room, and for text given to [`Self::parse`].
    pub path: Option<PathBuf>,
    /// The LEDs and the receiver.
    pub room: Room,
    /// The LEDs that have no `position_m`, which only [`Self::load_unplaced`] lets through.
    pub(crate) unplaced: LedSet,
    /// What is doubtful about it.
    pub(crate) warnings: Vec<String>,
    has_beam_file: bool,
    budget: GivenBudget,
    led_lines: Vec<usize>,
    text: String,
}

impl RoomFile {
    /// Reads a file or, when there is no such file, the built-in room of that name, such as `desk`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_unplaced(path)?.placed()
    }

    /// The same for a survey, which can find the LEDs that have no `position_m`.
    pub fn load_unplaced(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.display().to_string();
        if !path.exists() || path.is_dir() {
            let folder = || Error::bad_input("it is a folder; name the room file in it").at(&name);
            return Self::built_in(&name).map_err(|error| if path.is_dir() { folder() } else { error });
        }
        let file = Self::read(&name, &super::text::read(path)?, &path.with_file_name(""))?;
        Ok(Self { path: Some(path.to_owned()), ..file })
    }

    /// Refuses a room that has an LED with no position.
    pub fn check_placed(&self) -> Result<()> {
        let Some(led) = self.unplaced.iter().next() else { return Ok(()) };
        let message =
            format!("LED {} needs `position_m`; measure it, or let `vlpc calibrate` find it from a survey", led + 1);
        Err(Error::bad_input(message).at(self.led_location(led)))
    }

    /// Refuses a room that has too few LEDs for a position.
    pub(crate) fn check_can_locate(&self) -> Result<()> {
        if self.room.can_locate() {
            return Ok(());
        }
        let count = self.room.leds.len();
        let message = format!(
            "a position needs at least 3 LEDs, and the room has {count}; add a [[led]] for each. \
             With fewer, `run`, `transmit` and `replay` still carry data"
        );
        Err(Error::bad_input(message).at(self.led_location(0)))
    }

    /// Refuses as many spare LEDs as could send at all.
    pub(crate) fn check_spare_leds(&self, spare_leds: usize) -> Result<()> {
        let driven = self.room.driven_leds().count();
        if spare_leds == 0 || spare_leds < driven {
            return Ok(());
        }
        let message = format!("is {spare_leds}, and must be less than the {driven} LEDs that {} drives", self.name);
        Err(Error::bad_parameter("spare_leds", message))
    }

    /// Whether beacons share tones in it.
    pub fn is_floor(&self) -> bool {
        ToneMap::new(&self.room).is_shared()
    }

    /// The room as it is heard at this x and y: with the nearest LED of each tone, numbered as the tones are. That is
    /// the room itself unless it [is a floor](Self::is_floor). A part of a floor has no text to save.
    pub fn around(&self, at_m: [f64; 2]) -> Cow<'_, Self> {
        self.part(|tones| tones.leds_at(at_m))
    }

    /// The same with the first LED of each tone, for what deals in tones and not in places.
    #[doc(hidden)]
    pub fn by_tone(&self) -> Cow<'_, Self> {
        self.part(ToneMap::first_leds)
    }

    fn part(&self, choose: impl FnOnce(&ToneMap) -> Vec<usize>) -> Cow<'_, Self> {
        let Some(leds) = Some(&ToneMap::new(&self.room)).filter(|tones| tones.is_shared()).map(choose) else {
            return Cow::Borrowed(self);
        };
        Cow::Owned(Self {
            name: self.name.clone(),
            path: self.path.clone(),
            room: self.room.part(&leds),
            unplaced: self.unplaced,
            warnings: self.warnings.clone(),
            has_beam_file: false,
            budget: self.budget.clone(),
            led_lines: leds.iter().filter_map(|&led| self.led_lines.get(led).copied()).collect(),
            text: String::new(),
        })
    }

    /// Refuses a floor, for a job that deals with every LED at once. `remedy` says what to do instead.
    pub(crate) fn refuse_floor(&self, remedy: &str) -> Result<()> {
        if self.is_floor() {
            return Err(Error::bad_input(format!("its beacons share tones, so {remedy}")).at(&self.name));
        }
        Ok(())
    }

    fn placed(self) -> Result<Self> {
        self.check_placed().and(Ok(self))
    }

    /// The LEDs that have no `position_m`.
    pub fn unplaced(&self) -> LedSet {
        self.unplaced
    }

    /// The room of this name inside the program, whatever files there are. `desk.toml` is not such a name: whoever
    /// writes that means a file of their own, and must be told that it is not there.
    pub(crate) fn built_in(name: &str) -> Result<Self> {
        if let Some((_, text)) = BUILT_IN_ROOMS.iter().find(|(known, _)| *known == name) {
            return Self::parse(name, text);
        }
        let known: Vec<&str> = BUILT_IN_ROOMS.iter().map(|(known, _)| *known).collect();
        let message = format!("there is no such room file; the built-in rooms are: {}", known.join(", "));
        Err(Error::bad_input(message).at(name))
    }

    /// Reads the text of a room file; `name` stands for the file in messages. A `beam_file` is looked for from the
    /// current folder.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::parse_unplaced(name, text)?.placed()
    }

    /// The same for a survey, as [`Self::load_unplaced`] is.
    pub fn parse_unplaced(name: &str, text: &str) -> Result<Self> {
        Self::read(name, text, Path::new(""))
    }

    /// The same with beam files that lie in `folder`.
    pub(crate) fn read(name: &str, text: &str, folder: &Path) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(Error::bad_input("it is empty").at(format_args!("{name}:1")));
        }
        let source = RoomSource::parse(name, text)?;
        let top = source.top();
        if let Some(version) = top.number("version", ..)?.filter(|&version| version != VERSION) {
            let message = format!("this is a version {version} room, and this vlpc reads version {VERSION}");
            return Err(top.error("version", message));
        }
        top.allow(&["version", "walls", "optics", "receiver", "led", "budget", "calibration", "waveform", "priors"])?;
        let leds = top.tables("led", "LED")?;
        let mut emissions = EmissionReader { folder, has_read_file: false, warnings: Vec::new() };
        let (mut room, unplaced) = layout::read(&top, &leds, &mut emissions)?;
        let clashes = sharing::check(&room, &top, &leds)?;
        room.walls = walls::read(&top, &leds, &room, unplaced)?;
        room.waveform = waveform::read(&top)?;
        room.priors = priors::read(&top.table("priors")?)?;
        calibration::read(&top.table("calibration")?, &leds, &mut room)?;
        let mut warnings = emissions.warnings;
        warnings.extend(clashes.map(|text| format!("{name}: {text}")));
        warnings.extend(layout::forgotten_gain(name, &room, &leds));
        Ok(Self {
            name: name.to_owned(),
            path: None,
            unplaced,
            warnings,
            has_beam_file: emissions.has_read_file,
            budget: GivenBudget::read(&top.table("budget")?, &room)?,
            room,
            led_lines: leds.iter().map(section::Section::line).collect(),
            text: text.to_owned(),
        })
    }

    /// `defaults`, with each key that the file's `[budget]` gives in its place.
    pub fn budget(&self, defaults: Budget) -> Budget {
        self.budget.over(defaults)
    }

    /// The file's `[budget]` over a sound card's, for whoever needs its limits and not its noise.
    pub(crate) fn power_limits(&self) -> Budget {
        self.budget(Budget::sampled(self.room.waveform, self.room.driven_leds().count(), 1.0))
    }

    /// Whether the file's `[budget]` gives this key.
    pub(crate) fn gives_budget_key(&self, key: &str) -> bool {
        self.budget.gives(key)
    }

    /// The keys that the file's `[budget]` leaves out.
    pub(crate) fn missing_budget_keys(&self) -> Vec<&'static str> {
        budget::keys().filter(|key| !self.budget.gives(key)).collect()
    }

    /// Where the LED of this index is described, such as `desk.toml:14`.
    pub(crate) fn led_location(&self, led: usize) -> String {
        self.led_lines.get(led).map_or_else(|| self.name.clone(), |line| format!("{}:{line}", self.name))
    }
}
