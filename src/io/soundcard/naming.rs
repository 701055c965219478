//! Finds a device by part of its name.

use super::direction::Direction;
use crate::error::suggest;
use crate::{Error, Result};

/// Anything shorter is more likely a slip or an index, and `1` must not choose `HDMI 1`.
const SHORTEST_PART: usize = 3;

/// A device as its host lists it, without opening it.
#[derive(Clone, Debug)]
pub(super) struct Listing {
    pub id: String,
    pub name: String,
    pub has_output: bool,
    pub has_input: bool,
}

impl Listing {
    fn has(&self, direction: Direction) -> bool {
        if direction == Direction::Output { self.has_output } else { self.has_input }
    }

    /// ALSA lists a card under a dozen ids with one name. This one is there once for each of the card's devices.
    fn is_alsa_hardware(&self) -> bool {
        self.id.strip_prefix("alsa:hw:CARD=").is_some_and(|card| card.starts_with(|c: char| c.is_ascii_digit()))
    }
}

/// A listing and its index.
type Match<'a> = (usize, &'a Listing);

/// The index of the one device of this direction whose name is `wanted`, or else holds it, in any case.
pub(super) fn by_name(wanted: &str, direction: Direction, listings: &[Listing]) -> Result<usize> {
    let part = wanted.trim().to_lowercase();
    let holds_part =
        |(_, listing): &Match| part.chars().count() >= SHORTEST_PART && listing.name.to_lowercase().contains(&part);
    let of_direction = || listings.iter().enumerate().filter(|(_, listing)| listing.has(direction));
    let mut matches: Vec<Match> = of_direction().filter(holds_part).collect();
    prefer(&mut matches, |listing| listing.name.to_lowercase() == part);
    prefer(&mut matches, Listing::is_alsa_hardware);
    match matches[..] {
        [(index, _)] => Ok(index),
        [] => {
            let hint = suggest(wanted, of_direction().map(|(_, listing)| listing.id.as_str()));
            Err(Error::bad_input(format!("there is no {direction} device `{wanted}` (see `vlpc devices`); {hint}")))
        }
        _ => {
            let lines: String =
                matches.iter().map(|(_, listing)| format!("\n  {}  {}", listing.id, listing.name)).collect();
            Err(Error::bad_input(format!("`{wanted}` names several {direction} devices; give one's id:{lines}")))
        }
    }
}

/// The id of the device that converts samples for this ALSA card.
pub(super) fn plug_id(id: &str) -> Option<String> {
    id.strip_prefix("alsa:hw:").map(|card| format!("alsa:plughw:{card}"))
}

/// Keeps the preferred matches, if there are any.
fn prefer(matches: &mut Vec<Match>, is_preferred: impl Fn(&Listing) -> bool) {
    if matches.iter().any(|(_, listing)| is_preferred(listing)) {
        matches.retain(|(_, listing)| is_preferred(listing));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(wanted: &str, direction: Direction, devices: &[(&str, &str, &str)]) -> Result<String, String> {
        let listing = |&(id, name, directions): &(&str, &str, &str)| Listing {
            id: id.to_owned(),
            name: name.to_owned(),
            has_output: directions.contains("out"),
            has_input: directions.contains("in"),
        };
        let listings: Vec<Listing> = devices.iter().map(listing).collect();
        by_name(wanted, direction, &listings).map(|index| listings[index].id.clone()).map_err(|error| error.to_string())
    }

    #[test]
    fn part_of_a_name_finds_the_device_of_that_direction_and_never_one_of_several() {
        let devices = [
            ("wasapi:1", "Speakers (Realtek Audio)", "out"),
            ("wasapi:2", "Speakers (USB Sound Device)", "out"),
            ("wasapi:3", "Line (USB Sound Device)", "in"),
            ("wasapi:4", "Line", "in"),
        ];
        assert_eq!(find("usb", Direction::Output, &devices).unwrap(), "wasapi:2");
        assert_eq!(find("usb", Direction::Input, &devices).unwrap(), "wasapi:3");
        assert_eq!(find("line", Direction::Input, &devices).unwrap(), "wasapi:4");
        let said = find("Speakers", Direction::Output, &devices).unwrap_err();
        assert!(said.contains("several") && said.contains("wasapi:1") && said.contains("wasapi:2"), "{said}");
        for wanted in ["Realtek", " ", "B"] {
            assert!(find(wanted, Direction::Input, &devices).unwrap_err().starts_with("there is no input device"));
        }
    }

    #[test]
    fn an_alsa_card_with_many_ids_is_one_device() {
        let ids = [
            "alsa:sysdefault:CARD=Device",
            "alsa:hw:CARD=Device,DEV=0",
            "alsa:hw:CARD=1,DEV=0",
            "alsa:plughw:CARD=1,DEV=0",
        ];
        let found =
            find("USB", Direction::Output, &ids.map(|id| (id, "USB Sound Device, USB Audio", "in out"))).unwrap();
        assert_eq!(found, ids[2]);
        assert_eq!(plug_id(&found).unwrap(), ids[3]);
    }
}
