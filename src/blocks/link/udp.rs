//! What the two ends of the UDP uplink share.

use std::num::NonZeroU64;
use std::path::Path;

use crate::graph::Setup;
use crate::io::key_file;
use crate::protocol::uplink::Key;
use crate::{Error, Result};

/// The key that the parameter `key_file` names.
pub(super) fn key(key_file: Option<&Path>, setup: &mut Setup) -> Result<Key> {
    let Some(path) = key_file else { return Ok(Key::new(b"")) };
    setup.reads_file(path);
    let secret = key_file::read(path).map_err(|error| error.in_parameter("key_file"))?;
    Ok(Key::new(&secret))
}

/// A number that no other run has, whatever the seed.
pub(super) fn nonce() -> Result<NonZeroU64> {
    let random =
        getrandom::u64().map_err(|cause| Error::failed(format!("the system gives no random numbers: {cause}")))?;
    Ok(NonZeroU64::MIN | random)
}
