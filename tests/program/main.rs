//! The program, driven as its users drive it. One binary holds every test, to save linking.

mod allocate;
mod bench;
mod captures;
mod closed_loop;
mod commands;
mod drive;
mod embedding;
mod endings;
mod figures;
mod files;
mod first_light;
mod fixed_tones;
mod flowgraphs;
mod following;
mod formats;
mod full_disk;
mod general;
mod jobs;
mod lamps;
mod library;
#[cfg(all(feature = "soundcard", target_os = "linux"))]
mod mock_cards;
mod modes;
mod optics;
mod payload;
mod position;
mod promise;
mod reading;
mod receivers;
mod release;
mod rough_channel;
mod second_receiver;
mod setup;
#[cfg(all(feature = "soundcard", target_os = "linux"))]
mod soundcard;
mod spectrum;
mod stored;
mod stream;
mod support;
mod surveys;
mod tables;
mod tones;
mod trust;
mod uplink;
mod waveforms;
mod web;
