//! The nine-byte unit of which a program is made.

use common_io::parse::{IResult, record};
use common_io::{Fields, Padding, Record, Result, Sink};

pub(crate) const PAYLOAD_SIZE: usize = 8;
pub(crate) const CHUNK_SIZE: usize = 1 + PAYLOAD_SIZE;

pub(crate) type Payload = [u8; PAYLOAD_SIZE];
pub(crate) type StoredChunk = [u8; CHUNK_SIZE];

/// A tag and eight bytes, not interpreted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Chunk {
    /// The number of its [`Tag`](crate::Tag).
    pub tag: u8,
    /// Its content.
    pub payload: Padding<8>,
}

impl Chunk {
    pub(crate) fn from_stored(&[tag, payload @ ..]: &StoredChunk) -> Self {
        Self { tag, payload: Padding(payload) }
    }

    pub(crate) fn stored(&self) -> StoredChunk {
        join(self.tag, self.payload.0)
    }
}

impl Record for Chunk {
    type Layout = ();

    fn size(_: &()) -> usize {
        CHUNK_SIZE
    }

    fn decode(bytes: &[u8], _: &()) -> Self {
        Self::from_stored(&Fields::new(bytes).array())
    }

    fn encode(&self, _: &(), sink: &mut Sink<'_>) -> Result<()> {
        sink.byte("tag", self.tag);
        sink.bytes("payload", &self.payload.0);
        Ok(())
    }
}

/// Reads one chunk.
///
/// ```
/// let (rest, chunk) = dao_bc::parse::chunk(b"\x0e\x05\x02io\0\0\0\0...")?;
/// assert_eq!((chunk.tag, chunk.payload.trimmed(), rest), (14, &b"\x05\x02io"[..], &b"..."[..]));
/// # Ok::<(), dao_bc::Error>(())
/// ```
pub fn chunk(input: &[u8]) -> IResult<'_, Chunk> {
    record(&())(input)
}

#[inline]
pub(crate) fn join(tag: u8, payload: Payload) -> StoredChunk {
    let mut chunk = [tag; CHUNK_SIZE];
    chunk[1..].copy_from_slice(&payload);
    chunk
}

#[inline]
pub(crate) fn payload(&[_, payload @ ..]: &StoredChunk) -> Payload {
    payload
}

/// Whether a DATA payload is four numbers below 256, and so can be half of a DATA2.
#[inline]
pub(crate) fn is_packable(payload: Payload) -> bool {
    u64::from_be_bytes(payload) & 0xff00_ff00_ff00_ff00 == 0
}

/// The DATA2 payload that stands for two DATA payloads.
#[inline]
pub(crate) fn pack(first: Payload, second: Payload) -> Payload {
    [first[1], first[3], first[5], first[7], second[1], second[3], second[5], second[7]]
}

/// The two DATA payloads that a DATA2 payload stands for.
#[inline]
pub(crate) fn unpack([a, b, c, d, e, f, g, h]: Payload) -> [Payload; 2] {
    [[0, a, 0, b, 0, c, 0, d], [0, e, 0, f, 0, g, 0, h]]
}
