//! Numbers the frames that the synchroniser gives, and decides what counts as a sample slip.
//!
//! A header has only the low bits of its frame's number. They are unwrapped against the count so far.

use super::Reception;
use crate::modem::frame::FRAME_NUMBERS;

/// The longest gap in the numbers that is taken for lost frames, and not for another transmitter.
const MAX_GAP_FRAMES: u64 = 100;

/// Follows the count of frames, and the slips that disturb it.
#[derive(Debug, Default)]
pub struct FrameSequencer {
    /// The number and the time of the newest frame.
    last: Option<(u64, f64)>,
    /// The last frame that was decoded had a slip inside it, so the next one's new timing is the same slip.
    was_slipped: bool,
}

/// Where one reception stands in the sequence.
#[derive(Clone, Copy, Debug)]
pub struct Sequenced {
    /// Its number; the next in the count if it had no header.
    pub number: u64,
    /// It is the first to show a slip, inside it or before it. Each slip is counted once.
    pub shows_slip: bool,
    time_s: f64,
    /// The number and the time of the frame before the gap, if frames were lost with their samples.
    before_gap: Option<(u64, f64)>,
}

impl FrameSequencer {
    /// Takes the next reception. `None` until the first whole frame, since the input may begin inside one.
    pub fn next(&mut self, reception: &Reception) -> Option<Sequenced> {
        let decoded = reception.reading.as_ref();
        let has_slipped = decoded.is_some_and(|frame| frame.slipped);
        if self.last.is_none() && (decoded.is_none() || has_slipped) {
            return None;
        }
        let expected = self.last.map_or(0, |(number, _)| number + 1);
        let number = decoded.map_or(expected, |frame| unwrap_frame_number(frame.number.into(), expected));
        let previous = self.last.replace((number, reception.time_s));

        let has_gap = previous.is_some() && number != expected;
        // Clipping and NaN spoil a run of symbols too, and are reported as what they are.
        let has_slipped_inside = has_slipped && reception.damage.is_none();
        let shows_slip = decoded.is_some() && !self.was_slipped && (reception.moved || has_gap || has_slipped_inside);
        if decoded.is_some() {
            self.was_slipped = has_slipped;
        }
        let has_restarted = number.is_multiple_of(FRAME_NUMBERS) && number > expected + 1;
        let has_lost_frames = !has_restarted && (expected + 1..expected + MAX_GAP_FRAMES).contains(&number);
        let before_gap = previous.filter(|_| has_lost_frames);
        Some(Sequenced { number, shows_slip, time_s: reception.time_s, before_gap })
    }
}

impl Sequenced {
    /// The number of each frame that was lost just before this one, and a time for it by interpolation.
    pub fn lost_frames(&self) -> impl Iterator<Item = (u64, f64)> {
        let (last, last_s) = self.before_gap.unwrap_or((self.number, self.time_s));
        (last + 1..self.number).map(move |lost| {
            let share = (lost - last) as f64 / (self.number - last) as f64;
            (lost, last_s + share * (self.time_s - last_s))
        })
    }
}

/// The frame number nearest to `expected` that has these low bits.
fn unwrap_frame_number(low_bits: u64, expected: u64) -> u64 {
    let lowest = expected.saturating_sub(FRAME_NUMBERS / 2);
    lowest + (low_bits + FRAME_NUMBERS - lowest % FRAME_NUMBERS) % FRAME_NUMBERS
}

#[cfg(test)]
mod tests {
    use super::super::DecodedFrame;
    use super::super::clock::TimingEstimate;
    use super::*;
    use crate::modem::frame::Header;

    fn reception(time_s: f64, number: Option<u16>, slipped: bool) -> Reception {
        let timing =
            TimingEstimate { timing_offset: 0.0, timing_variance: 1.0, clock_offset: 0.0, clock_variance: 1.0 };
        let decode = |number| DecodedFrame {
            number,
            header: Header::default(),
            noise_variance: 0.0,
            slipped,
            symbol_gain: None,
            timing,
        };
        Reception { time_s, clock_ppm: 0.0, reading: number.map(decode), moved: false, damage: None }
    }

    #[test]
    fn numbers_go_on_past_the_headers_range_and_a_gap_is_one_slip() {
        let mut sequencer = FrameSequencer::default();
        let mut next = |time_s, number, slipped| sequencer.next(&reception(time_s, number, slipped));
        assert!(next(0.0, None, false).is_none() && next(1.0, Some(1021), true).is_none());
        assert_eq!(next(2.0, Some(1022), false).unwrap().number, 1022);
        assert_eq!(next(3.0, None, false).unwrap().number, 1023);
        assert!(!next(4.0, Some(0), false).unwrap().shows_slip);

        assert!(next(5.0, Some(1), true).unwrap().shows_slip);
        let after_gap = next(6.0, Some(3), false).unwrap();
        assert_eq!((after_gap.number, after_gap.shows_slip), (1027, false));
        assert!(after_gap.lost_frames().eq([(1026, 5.5)]));
    }
}
