//! Where the receiver is at any time.

use crate::optics::Room;

pub(super) type FloorPoint = [f64; 2];

/// How many of an LED's nearest neighbours the default walk considers heading for.
const NEIGHBOURS: usize = 4;
/// How many steps the way between two LEDs is examined in.
const STEPS: usize = 40;

/// A receiver's path over the floor.
#[derive(Clone, Debug)]
pub struct Walk {
    /// Each waypoint, and the distance along the path to it. The last is where the first is.
    stops: Vec<(f64, FloorPoint)>,
    speed_m_s: f64,
}

impl Walk {
    /// A receiver at rest.
    pub fn still(at_m: FloorPoint) -> Self {
        Self::along(&[at_m], 0.0)
    }

    /// Passes the waypoints at a steady speed, for ever: round and round if the last is the first,
    /// and otherwise back and forth.
    ///
    /// # Panics
    /// If there are no waypoints.
    pub fn along(waypoints_m: &[FloorPoint], speed_m_s: f64) -> Self {
        let way_back = if waypoints_m.first() == waypoints_m.last() { &[] } else { waypoints_m };
        let mut stops = vec![(0.0, waypoints_m[0])];
        for &position in waypoints_m.iter().chain(way_back.iter().rev()) {
            let (covered_m, last) = stops[stops.len() - 1];
            if position != last {
                stops.push((covered_m + distance(last, position), position));
            }
        }
        Self { stops, speed_m_s }
    }

    /// Goes back and forth from under one driven LED towards another, as far as a position can be
    /// found. If none can anywhere, it rests under the middle of the LEDs. Of equally good
    /// ways it takes the one from the `first` driven LED, counting round.
    pub fn across(room: &Room, first: usize, speed_m_s: f64) -> Self {
        let under = |led: usize| [room.leds[led].position_m[0], room.leds[led].position_m[1]];
        let mut best: Option<((bool, usize), [FloorPoint; 2])> = None;
        let driven: Vec<usize> = room.driven_leds().collect();
        for &from in driven.iter().cycle().skip(first).take(driven.len()) {
            let mut others: Vec<FloorPoint> = (0..room.leds.len()).filter(|&led| led != from).map(under).collect();
            others.sort_by(|a, b| distance(under(from), *a).total_cmp(&distance(under(from), *b)));
            for &to in others.iter().take(NEIGHBOURS) {
                let way: Vec<_> =
                    (0..=STEPS).map(|step| between(under(from), to, step as f64 / STEPS as f64)).collect();
                for stretch in way.split(|&position| !has_fix(room, position)).filter(|stretch| !stretch.is_empty()) {
                    let ends = [stretch[0], stretch[stretch.len() - 1]];
                    let merit = (strongest(room, ends[0]) != strongest(room, ends[1]), stretch.len());
                    if best.is_none_or(|(to_beat, _)| merit > to_beat) {
                        best = Some((merit, ends));
                    }
                }
            }
        }

        best.map_or_else(|| Self::still(room.middle_m()), |(_, ends)| Self::along(&ends, speed_m_s))
    }

    /// The x and y at this time. Before time 0 it waits at the start.
    pub fn at(&self, time_s: f64) -> FloorPoint {
        let (lap_m, start) = self.stops[self.stops.len() - 1];
        let covered_m = (time_s.max(0.0) * self.speed_m_s) % lap_m;
        match self.stops.partition_point(|&(passed_m, _)| passed_m <= covered_m) {
            // With one waypoint the lap is 0, and nothing is at or below the NaN that it leaves.
            0 => start,
            next => {
                let ((from_m, from), (to_m, to)) = (self.stops[next - 1], self.stops[next]);
                between(from, to, (covered_m - from_m) / (to_m - from_m))
            }
        }
    }
}

pub(super) fn distance(a: FloorPoint, b: FloorPoint) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub(super) fn between(a: FloorPoint, b: FloorPoint, share: f64) -> FloorPoint {
    [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]))
}

fn strongest(room: &Room, position: FloorPoint) -> Option<usize> {
    room.strongest_driven(room.point(position))
}

/// Whether three LEDs that are well off one line are in view, and a driven one to send the header if there are any.
pub(super) fn has_fix(room: &Room, position: FloorPoint) -> bool {
    let seen =
        (0..room.leds.len()).filter(|&led| room.is_in_view(led, room.point(position))).map(|led| &room.leds[led]);
    let seen: Vec<_> = seen.collect();
    let from_first = |index: usize| [0, 1].map(|axis| seen[index].position_m[axis] - seen[0].position_m[axis]);
    let spans =
        |a: FloorPoint, b: FloorPoint| (a[0] * b[1] - a[1] * b[0]).abs() > 0.1 * a[0].hypot(a[1]) * b[0].hypot(b[1]);
    let has_header = seen.iter().any(|led| !led.beacon) || room.driven_leds().next().is_none();
    has_header && (1..seen.len()).any(|a| (1..a).any(|b| spans(from_first(a), from_first(b))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optics::{Led, Receiver};

    fn square(fov_half_angle_deg: f64) -> Room {
        let leds = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|[x, y]| Led::at([x, y, 1.0]));
        Room::new(leds.to_vec(), Receiver::new(0.0, 1e-4, fov_half_angle_deg))
    }

    #[test]
    fn an_open_path_turns_back_and_a_closed_one_goes_round() {
        let open = Walk::along(&[[0.0, 0.0], [2.0, 0.0], [2.0, 0.0], [2.0, 1.0]], 0.5);
        let positions = [-1.0, 2.0, 5.0, 7.0, 11.0, 13.0].map(|time_s| open.at(time_s));
        assert_eq!(positions, [[0.0, 0.0], [1.0, 0.0], [2.0, 0.5], [2.0, 0.5], [0.5, 0.0], [0.5, 0.0]]);
        let closed = Walk::along(&[[0.0, 0.0], [3.0, 0.0], [3.0, 4.0], [0.0, 0.0]], 1.0);
        assert_eq!(closed.at(13.0), [1.0, 0.0]);
        assert_eq!(Walk::still([0.3, 0.4]).at(9.0), [0.3, 0.4]);
    }

    #[test]
    fn the_default_walk_goes_from_one_led_to_the_next() {
        let walk = Walk::across(&square(70.0), 0, 1.0);
        assert_eq!([walk.at(0.0), walk.at(1.0)], [[0.0, 0.0], [1.0, 0.0]]);
        assert_eq!(Walk::across(&square(70.0), 7, 1.0).at(0.0), [1.0, 1.0]);
    }

    #[test]
    fn with_a_narrow_view_it_keeps_three_leds_in_sight_and_still_hands_over() {
        let room = square(42.0);
        let walk = Walk::across(&room, 0, 1.0);
        let positions: Vec<_> = (0..300).map(|step| walk.at(f64::from(step) / 100.0)).collect();
        assert!(
            positions
                .iter()
                .all(|&position| (0..4).filter(|&led| room.gain(led, room.point(position)) > 0.0).count() >= 3)
        );
        assert!(positions.iter().any(|&position| strongest(&room, position) != strongest(&room, positions[0])));
        assert_eq!(Walk::across(&square(10.0), 0, 1.0).at(1.0), [0.5, 0.5]);
    }
}
