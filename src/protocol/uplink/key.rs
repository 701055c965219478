//! The secret that a controller and its receivers share.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

/// A tag is the first half of an HMAC-SHA-256.
pub(super) const TAG_BYTES: usize = 16;

/// Signs and verifies messages. With no secret a tag is only a checksum, which anyone can make.
#[derive(Clone)]
pub(crate) struct Key {
    mac: Hmac<Sha256>,
    is_secret: bool,
}

impl Key {
    pub fn new(secret: &[u8]) -> Self {
        Self {
            mac: Hmac::new_from_slice(secret).expect("HMAC takes a key of any length"),
            is_secret: !secret.is_empty(),
        }
    }

    pub fn is_secret(&self) -> bool {
        self.is_secret
    }

    /// Appends the tag.
    pub(super) fn sign(&self, message: &mut Vec<u8>) {
        let tag = self.mac.clone().chain_update(&message).finalize().into_bytes();
        message.extend_from_slice(&tag[..TAG_BYTES]);
    }

    /// Compares in constant time.
    pub(super) fn verifies(&self, message: &[u8], tag: &[u8; TAG_BYTES]) -> bool {
        self.mac.clone().chain_update(message).verify_truncated_left(tag).is_ok()
    }
}
