//! Round-robin TDMA: each frame belongs to one receiver.

use crate::modem::frame::MAX_RECEIVERS;

/// Round robin over the receivers that are heard from.
///
/// The timeout is counted in a receiver's own frames, because it may be unable to read any other.
pub struct TdmaScheduler {
    timeout_frames: u64,
    broadcast_interval_frames: u64,
    /// How many more frames each receiver gets unless it asks again.
    credit: [u64; MAX_RECEIVERS],
    last: usize,
    frames_since_broadcast: u64,
}

impl TdmaScheduler {
    /// A receiver loses its turn after `timeout_frames` without a request. While any has none, one frame in
    /// `broadcast_interval_frames` is a broadcast frame.
    pub fn new(timeout_frames: u64, broadcast_interval_frames: u64) -> Self {
        Self {
            timeout_frames,
            broadcast_interval_frames,
            credit: [0; MAX_RECEIVERS],
            last: MAX_RECEIVERS - 1,
            frames_since_broadcast: 0,
        }
    }

    /// Notes that a receiver has made a request.
    pub fn renew(&mut self, receiver: usize) {
        self.credit[receiver] = self.timeout_frames;
    }

    /// The receiver that gets the next frame, out of `receivers`; `None` for a broadcast frame.
    ///
    /// One that is silent may be out of sight of the others' serving LEDs, and can only come back
    /// after a broadcast frame, whose header every LED sends.
    pub fn next(&mut self, receivers: usize) -> Option<usize> {
        let must_broadcast = self.frames_since_broadcast + 1 >= self.broadcast_interval_frames
            && self.credit.iter().take(receivers).any(|&credit| credit == 0);
        let mut order = (1..=MAX_RECEIVERS).map(|step| (self.last + step) % MAX_RECEIVERS);
        let Some(receiver) = order.find(|&receiver| self.credit[receiver] > 0).filter(|_| !must_broadcast) else {
            self.frames_since_broadcast = 0;
            return None;
        };
        self.credit[receiver] -= 1;
        self.last = receiver;
        self.frames_since_broadcast += 1;
        Some(receiver)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whose each frame is, when these receivers ask before every one; `-` is a broadcast frame.
    fn share(tdma: &mut TdmaScheduler, asking: &[usize], frames: usize) -> String {
        let frame = |_| {
            asking.iter().for_each(|&receiver| tdma.renew(receiver));
            tdma.next(3).map_or("-".to_owned(), |receiver| receiver.to_string())
        };
        (0..frames).map(frame).collect()
    }

    #[test]
    fn a_silent_receivers_frames_go_to_the_others_and_a_broadcast_frame_brings_it_back() {
        let mut tdma = TdmaScheduler::new(2, 6);
        assert_eq!(share(&mut tdma, &[], 2), "--");
        assert_eq!(share(&mut tdma, &[0, 1, 2], 9), "012012012");
        assert_eq!(share(&mut tdma, &[0, 2], 18), "01201-20202-02020-");
        assert_eq!(share(&mut tdma, &[0, 1, 2], 9), "120120120");
        assert_eq!(share(&mut tdma, &[], 9), "120-12---");
    }
}
