//! The layout of a packet: a header of seven bytes, then the payload. Numbers are little-endian.

use super::MAX_FILE_BYTES;
use crate::dsp::modem::frame::PACKET_OVERHEAD_BYTES;

const ID_BITS: u32 = 22;
/// The bits of an id that a packet has room for.
pub(super) const ID_MASK: u32 = (1 << ID_BITS) - 1;

const PATTERN: u32 = 0;
const DATA: u32 = 1;
const LABELLED_DATA: u32 = 2;
const STREAM: u32 = 3;

/// The flags that begin a stream's payload.
const OLDEST: u8 = 1;
const LAST: u8 = 2;
const PADDED: u8 = 4;
const INVITES: u8 = 8;
/// Padding is this byte and then zeros, so it takes no length field, whatever the packet's size.
const PADDING_MARK: u8 = 0x80;

/// What a receiver needs to know that it has a whole file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileLabel {
    pub length: u32,
    /// The first eight bytes of the file's SHA-256.
    pub checksum: u64,
}

impl FileLabel {
    /// What it takes of a packet's payload.
    pub const BYTES: usize = 12;

    /// The id that the file's packets carry, so that the same file is the same in every run.
    pub fn id(&self) -> u32 {
        self.checksum as u32 & ID_MASK
    }
}

/// A segment of a file.
#[derive(Debug, PartialEq)]
pub(crate) struct Segment<'a> {
    pub id: u32,
    pub offset: u32,
    pub label: Option<FileLabel>,
    pub bytes: &'a [u8],
}

/// A segment of a stream.
#[derive(Debug, PartialEq)]
pub(crate) struct StreamSegment<'a> {
    pub id: u32,
    /// The low bits of its first byte's place in the stream.
    pub offset: u32,
    /// The sender holds nothing before it.
    pub is_oldest: bool,
    /// The sender's newest acknowledgement, if it has any, is not of this stream.
    pub invites: bool,
    /// The stream ends with it.
    pub is_last: bool,
    pub bytes: &'a [u8],
}

impl<'a> StreamSegment<'a> {
    fn parse(id: u32, offset: u32, payload: &'a [u8]) -> Option<Self> {
        let (&flags, mut bytes) =
            payload.split_first().filter(|&(&flags, _)| flags <= OLDEST | LAST | PADDED | INVITES)?;
        if flags & PADDED != 0 {
            bytes = bytes[..=bytes.iter().rposition(|&byte| byte != 0)?].strip_suffix(&[PADDING_MARK])?;
        }
        let [is_oldest, invites, is_last] = [OLDEST, INVITES, LAST].map(|flag| flags & flag != 0);
        Some(Self { id, offset, is_oldest, invites, is_last, bytes })
    }
}

/// What a packet holds.
#[derive(Debug, PartialEq)]
pub(crate) enum PacketContents<'a> {
    /// The packet with this `number` in the test pattern `id`.
    Pattern {
        id: u32,
        number: u32,
        bytes: &'a [u8],
    },
    File(Segment<'a>),
    Stream(StreamSegment<'a>),
}

impl<'a> PacketContents<'a> {
    /// Reads a packet; `None` if no sender of this version would have written it.
    pub fn parse(packet: &'a [u8]) -> Option<Self> {
        let (&[a, b, c, offset @ ..], bytes) = packet.split_first_chunk::<PACKET_OVERHEAD_BYTES>()?;
        let (tag, offset) = (u32::from_le_bytes([a, b, c, 0]), u32::from_le_bytes(offset));
        let id = tag & ID_MASK;
        let (label, bytes) = match tag >> ID_BITS {
            PATTERN => return Some(Self::Pattern { id, number: offset, bytes }),
            DATA => (None, bytes),
            LABELLED_DATA => {
                let (length, rest) = bytes.split_first_chunk()?;
                let (checksum, rest) = rest.split_first_chunk()?;
                let label = FileLabel { length: u32::from_le_bytes(*length), checksum: u64::from_le_bytes(*checksum) };
                let unpadded = rest.len().min(label.length.checked_sub(offset)? as usize);
                (Some(label), &rest[..unpadded])
            }
            _ => return StreamSegment::parse(id, offset, bytes).map(Self::Stream),
        };
        let fits = u64::from(offset) + bytes.len() as u64 <= u64::from(MAX_FILE_BYTES);
        let is_sound = fits && label.is_none_or(|label| label.length <= MAX_FILE_BYTES && label.id() == id);
        is_sound.then_some(Self::File(Segment { id, offset, label, bytes }))
    }
}

/// Writes the header of a packet of the test pattern, and gives the bytes left to fill.
pub(super) fn begin_pattern(packet: &mut [u8], id: u32, number: u32) -> &mut [u8] {
    begin(packet, PATTERN, id, number)
}

/// Writes the header of a segment of a file, and gives the bytes left to fill.
///
/// The first and last segments carry the label. So padding is never taken for data, and whoever has
/// every byte has the label too.
pub(super) fn begin_segment(packet: &mut [u8], label: FileLabel, offset: u32) -> &mut [u8] {
    let is_last = (label.length - offset) as usize <= packet.len() - PACKET_OVERHEAD_BYTES;
    if offset > 0 && !is_last {
        return begin(packet, DATA, label.id(), offset);
    }
    let (head, rest) = begin(packet, LABELLED_DATA, label.id(), offset).split_at_mut(FileLabel::BYTES);
    head[..4].copy_from_slice(&label.length.to_le_bytes());
    head[4..].copy_from_slice(&label.checksum.to_le_bytes());
    rest
}

/// Writes as much of a stream's segment as the packet holds, and says how many bytes that is.
pub(super) fn write_stream_segment(packet: &mut [u8], segment: &StreamSegment) -> usize {
    let (flags, payload) = begin(packet, STREAM, segment.id, segment.offset).split_at_mut(1);
    let (data, padding) = payload.split_at_mut(segment.bytes.len().min(payload.len()));
    data.copy_from_slice(&segment.bytes[..data.len()]);
    padding.fill(0);
    padding.iter_mut().take(1).for_each(|byte| *byte = PADDING_MARK);
    let is_last = segment.is_last && data.len() == segment.bytes.len();
    let states =
        [(segment.is_oldest, OLDEST), (segment.invites, INVITES), (is_last, LAST), (!padding.is_empty(), PADDED)];
    flags[0] = states.into_iter().filter_map(|(is_set, flag)| is_set.then_some(flag)).sum();
    data.len()
}

fn begin(packet: &mut [u8], kind: u32, id: u32, offset: u32) -> &mut [u8] {
    let (head, rest) = packet.split_at_mut(PACKET_OVERHEAD_BYTES);
    head[..3].copy_from_slice(&(kind << ID_BITS | id).to_le_bytes()[..3]);
    head[3..].copy_from_slice(&offset.to_le_bytes());
    rest
}
