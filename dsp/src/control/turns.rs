//! Which frames were a receiver's own, when their headers could not be read.
//!
//! A frame that never came says nothing of itself. But the receiver knows what it asked for, and how the transmitter
//! answers: with the newest request that is D frames old, in every turn of that receiver's, until the request lapses.

use super::requests::Request;
use crate::modem::frame::Header;

/// The spacing of the turns is the least of this many, since a lost turn doubles one.
const SPACINGS: usize = 3;

/// What a receiver has been told of the transmitter's schedule.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// D. Without it, the delay is found from the headers.
    pub delay_frames: Option<u64>,
    /// A request lapses after this many turns without a new one.
    pub patience_frames: u64,
    /// The most receivers that take turns.
    pub receivers: Option<u64>,
}

/// Whose a frame is, by its header.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Own,
    Other,
    /// It is sent as `equal`, outside the rotation.
    Everyone,
    Unknown,
}

impl Owner {
    pub fn of(header: Option<&Header>, receiver: usize) -> Self {
        match header {
            None => Self::Unknown,
            Some(header) if header.serving_led.is_none() => Self::Everyone,
            Some(header) if header.receiver == receiver => Self::Own,
            Some(_) => Self::Other,
        }
    }
}

/// How many frames apart a receiver's turns come, as the headers show it.
#[derive(Clone, Debug, Default)]
pub struct TurnSpacing {
    frames_since_own: Option<u64>,
    latest: [Option<u64>; SPACINGS],
}

impl TurnSpacing {
    /// Takes in the next frame's header, if that was read.
    pub fn observe(&mut self, header: Option<&Header>, receiver: usize) {
        let owner = Owner::of(header, receiver);
        if owner == Owner::Everyone {
            return;
        }
        self.frames_since_own = self.frames_since_own.map(|frames| frames + 1);
        if owner == Owner::Own {
            self.latest.rotate_right(1);
            self.latest[0] = self.frames_since_own.replace(0);
        }
    }

    /// 1 for a receiver that has every frame; `None` before its second turn.
    pub fn frames(&self) -> Option<u64> {
        self.latest.into_iter().flatten().min()
    }
}

/// Follows the transmitter's rotation from one receiver's side.
#[derive(Default)]
pub(super) struct TurnCounter {
    spacing: TurnSpacing,
    /// The frame that the request in force was made after, and the turns that it has left.
    request_frame: Option<u64>,
    turns_left: u64,
    frames_since_turn: u64,
}

impl TurnCounter {
    /// The receiver has one frame in this many.
    pub fn spacing_frames(&self, schedule: &Schedule) -> u64 {
        self.spacing.frames().into_iter().chain(schedule.receivers).min().unwrap_or(1)
    }

    /// Takes in the next frame, and says whether it was a turn whose header was lost. `request` is the newest that
    /// can have reached the transmitter.
    pub fn is_lost_turn(
        &mut self,
        header: Option<&Header>,
        receiver: usize,
        request: Option<&Request>,
        schedule: &Schedule,
    ) -> bool {
        self.spacing.observe(header, receiver);
        let request_frame = request.filter(|request| request.header.serving_led.is_some()).map(|request| request.frame);
        if std::mem::replace(&mut self.request_frame, request_frame) != request_frame {
            self.turns_left = if request_frame.is_some() { schedule.patience_frames } else { 0 };
        }
        if self.turns_left == 0 {
            self.frames_since_turn = 0;
            return false;
        }
        let owner = Owner::of(header, receiver);
        self.frames_since_turn += u64::from(owner != Owner::Everyone);
        let is_lost = owner == Owner::Unknown && self.frames_since_turn >= self.spacing_frames(schedule);
        if is_lost || owner == Owner::Own {
            self.turns_left -= 1;
            self.frames_since_turn = 0;
        }
        is_lost
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Frames are `o` for its own, `x` for another's, `-` for a broadcast and `?` for unread; lost turns become `L`.
    fn with_lost_turns(frames: &str, receivers: Option<u64>) -> String {
        let schedule = Schedule { delay_frames: Some(2), patience_frames: 3, receivers };
        let sent_to = |receiver| Header { receiver, serving_led: Some(0), ..Header::default() };
        let (mut counter, mut requests) = (TurnCounter::default(), Vec::<Request>::new());
        let judge = |(frame, kind): (u64, char)| {
            let header = match kind {
                'o' => Some(sent_to(0)),
                'x' => Some(sent_to(1)),
                '-' => Some(Header::default()),
                _ => None,
            };
            let in_force = requests.iter().rfind(|request| request.frame + 2 <= frame);
            let is_lost = counter.is_lost_turn(header.as_ref(), 0, in_force, &schedule);
            requests.extend(header.map(|_| Request { frame, header: sent_to(0), ..Request::default() }));
            if is_lost { 'L' } else { kind }
        };
        (0..).zip(frames.chars()).map(judge).collect()
    }

    #[test]
    fn unread_frames_are_lost_turns_only_until_the_last_request_lapses() {
        assert_eq!(with_lost_turns("--oo?oo????????--o", Some(1)), "--ooLooLLLL????--o");
        assert_eq!(with_lost_turns("--??????", None), "--LLLL??");
    }

    #[test]
    fn the_frames_of_others_are_not_lost_turns_whether_or_not_they_can_be_read() {
        assert_eq!(with_lost_turns("--?o?o?-o?o???o?", Some(2)), "--?o?o?-o?o?L?o?");
        assert_eq!(with_lost_turns("--oxoxox??????????", None), "--oxoxoxL?L?L?L???");
    }
}
