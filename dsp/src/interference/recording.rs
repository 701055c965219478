//! Finds the lamps in a whole recording, and removes them.

use super::{LampCanceller, LampReport, WantedSignal};

/// Takes the lamps out of `samples`, and tells of them. As in a stream, the first 0.2 s are only listened to, and a
/// lamp is reported once it has lasted 0.6 s.
pub fn remove_lamps(samples: &mut [f32], sample_rate_hz: f64, wanted: WantedSignal) -> Vec<LampReport> {
    let mut canceller = LampCanceller::new(sample_rate_hz, wanted);
    let mut cleaned = [0.0; 4096];
    for chunk in samples.chunks_mut(cleaned.len()) {
        let cleaned = &mut cleaned[..chunk.len()];
        canceller.process(chunk, cleaned);
        chunk.copy_from_slice(cleaned);
    }
    canceller.lamps_found().to_vec()
}
