//! The LEDs' side of a card: the ramp, and the player behind it.

use super::callback;
use super::endpoint::Endpoint;
use super::player::Player;
use super::ramp::{RAMP_S, Ramp};
use super::reserve::Reserve;
use crate::Result;
use crate::dsp::modem::Waveform;

pub(super) struct DriveOutput {
    pub player: Player,
    pub endpoint: Endpoint,
    led_channels: Vec<usize>,
    waveform: Waveform,
    ramp: Ramp,
    is_ending: bool,
}

impl DriveOutput {
    pub fn start(endpoint: Endpoint, led_channels: Vec<usize>, waveform: Waveform, reserve: Reserve) -> Result<Self> {
        let (stream, feed) = endpoint.start(|stream| callback::playback(stream, &led_channels))?;
        let ramp = Ramp::new(led_channels.len(), (RAMP_S * waveform.sample_rate_hz()) as usize);
        let player = Player::new(stream, feed, waveform, reserve);
        Ok(Self { player, endpoint, led_channels, waveform, ramp, is_ending: false })
    }

    /// Fades out, and goes on with twice the buffer. What was queued is lost.
    pub fn with_larger_buffer(self) -> Result<Self> {
        let Self { player, endpoint, led_channels, waveform, ramp, is_ending } = self;
        let (closed, reserve) = (player.stream.shape.clone(), player.reserve);
        drop(player);
        let (stream, feed) = endpoint.restart_larger(&closed, |stream| callback::playback(stream, &led_channels))?;
        let player = Player::new(stream, feed, waveform, reserve);
        Ok(Self { player, endpoint, led_channels, waveform, ramp, is_ending })
    }

    pub fn wants_drive(&self) -> bool {
        !self.is_ending && (self.ramp.wants_drive() || (self.ramp.is_over() && self.player.wants_drive()))
    }

    pub fn play(&mut self, drive: &[f32]) -> usize {
        if self.ramp.is_over() { self.player.play(drive) } else { self.ramp.gather(drive) }
    }

    pub fn end(&mut self) {
        self.is_ending = true;
        self.ramp.close();
        self.advance();
    }

    pub fn is_ending(&self) -> bool {
        self.is_ending
    }

    /// Keeps the ramp going, and fails if the device has been lost.
    pub fn check(&mut self) -> Result<()> {
        self.advance();
        self.player.check()
    }

    fn advance(&mut self) {
        self.ramp.feed(|samples| self.player.play(samples));
        if self.is_ending && self.ramp.is_over() {
            self.player.end();
        }
    }
}
