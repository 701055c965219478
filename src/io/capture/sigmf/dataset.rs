//! The samples of a SigMF recording, segment by segment, with NaN for those that the recorder lost.

use std::collections::VecDeque;

use super::metadata::Metadata;
use crate::io::array::{Element, Extent, Unpacked};
use crate::io::capture::form::CaptureDecoder;
use crate::io::capture::scale::Scale;
use crate::io::capture::timing::MOST_FILLED_SAMPLES;
use crate::{Error, Result};

const BLOCK_SAMPLES: usize = 1 << 14;

/// What lies between two segments.
#[derive(Clone, Copy)]
struct Break {
    /// How many frames of the dataset come before it.
    frame: u64,
    header_bytes: u64,
    /// `None` if the metadata do not say.
    lost_frames: Option<u64>,
}

pub(super) struct Dataset {
    reader: Unpacked,
    /// Where the samples end.
    end: u64,
    element: Element,
    scale: Scale,
    channels: usize,
    breaks: VecDeque<Break>,
    frames_read: u64,
    /// The frames of NaN that are yet to be given, and that have been owed in all.
    owed_frames: u64,
    filled_frames: u64,
    /// One message for each kind of flaw: the first of its kind.
    gap: Option<String>,
    unfilled_gap: Option<String>,
    joint: Option<String>,
    pub ending: Option<String>,
    block: Vec<u8>,
}

impl Dataset {
    pub fn new(data: &Extent, element: Element, metadata: &Metadata) -> Result<Self> {
        let mut reader = data.open();
        let segments = &metadata.captures;
        reader.skip(segments.first().map_or(0, |first| first.header_bytes))?;
        let mut breaks = VecDeque::new();
        for (previous, next) in segments.iter().zip(segments.iter().skip(1)) {
            let unsorted = || Error::bad_input("its `captures` are not in the order of their `core:sample_start`");
            let frames = next.start.checked_sub(previous.start).ok_or_else(unsorted)?;
            let elapsed =
                next.stream_index.and_then(|index| index.checked_sub(previous.stream_index.unwrap_or(previous.start)));
            let lost_frames = elapsed.and_then(|elapsed| elapsed.checked_sub(frames));
            breaks.push_back(Break {
                frame: metadata.frame_of(next.start),
                header_bytes: next.header_bytes,
                lost_frames,
            });
        }
        Ok(Self {
            reader,
            end: data.length().saturating_sub(metadata.trailing_bytes()),
            element,
            scale: Scale::to_full_scale(element),
            channels: metadata.channels(),
            breaks,
            frames_read: 0,
            owed_frames: 0,
            filled_frames: 0,
            gap: None,
            unfilled_gap: None,
            joint: None,
            ending: None,
            block: Vec::new(),
        })
    }

    pub fn expected_frames(&self) -> u64 {
        self.bytes_left() / self.frame_bytes() as u64
    }

    pub fn clip_level(&self) -> Option<f32> {
        self.scale.clip_level
    }

    fn bytes_left(&self) -> u64 {
        self.end.saturating_sub(self.reader.position())
    }

    fn frame_bytes(&self) -> usize {
        self.element.bytes * self.channels
    }

    fn cross(&mut self, Break { frame, header_bytes, lost_frames }: Break) -> Result<()> {
        let allowed = ((MOST_FILLED_SAMPLES / self.channels) as u64).saturating_sub(self.filled_frames);
        let filled = match lost_frames {
            Some(0) => 0,
            Some(lost) if lost <= allowed => {
                self.gap.get_or_insert_with(|| {
                    format!("{lost} samples were lost before sample {frame}, and are read as NaN")
                });
                lost
            }
            Some(_) => {
                self.unfilled_gap.get_or_insert_with(|| {
                    format!("the gap before sample {frame} is too long to fill, so later samples are timed too early")
                });
                1
            }
            None => {
                self.joint.get_or_insert_with(|| {
                    format!("no `core:global_index` places the segment at sample {frame}, so it is read with no gap")
                });
                0
            }
        };
        self.owed_frames += filled;
        self.filled_frames += filled;
        self.reader.skip(header_bytes)
    }
}

impl CaptureDecoder for Dataset {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        while let Some(&next) = self.breaks.front().filter(|next| next.frame == self.frames_read) {
            self.breaks.pop_front();
            self.cross(next)?;
        }
        let block_frames = (BLOCK_SAMPLES / self.channels) as u64;
        if self.owed_frames > 0 {
            let frames = self.owed_frames.min(block_frames);
            self.owed_frames -= frames;
            samples.resize(frames as usize * self.channels, f32::NAN);
            return Ok(());
        }
        let before_break = self.breaks.front().map_or(u64::MAX, |next| next.frame - self.frames_read);
        let wanted = block_frames.min(before_break).min(self.expected_frames()) as usize;
        let frame_bytes = self.frame_bytes();
        self.reader.refill(&mut self.block, wanted * frame_bytes)?;
        let frames = self.block.len() / frame_bytes;
        let numbers = self.block[..frames * frame_bytes].chunks_exact(self.element.bytes);
        samples.extend(numbers.map(|bytes| self.scale.apply(self.element.value(bytes))));
        self.frames_read += frames as u64;
        if frames == 0 && (self.bytes_left() > 0 || !self.breaks.is_empty()) {
            self.ending = Some("its dataset is cut short".to_owned());
        }
        Ok(())
    }

    fn flaw(&self) -> Option<String> {
        let flaws = [&self.gap, &self.unfilled_gap, &self.joint, &self.ending];
        flaws.into_iter().flatten().cloned().reduce(|first, second| format!("{first}; {second}"))
    }

    fn filled_frames(&self) -> u64 {
        self.filled_frames
    }
}
