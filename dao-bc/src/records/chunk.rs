//! The nine-byte unit of which a program is made.

use common_io::parse::{IResult, record};
use common_io::{Fields, Padding, Record, Result, Sink};

use crate::vocabulary::{Dialect, Tag};

pub(crate) const PAYLOAD_SIZE: usize = 8;
pub(crate) const CHUNK_SIZE: usize = 1 + PAYLOAD_SIZE;

pub(crate) type Payload = [u8; PAYLOAD_SIZE];
pub(crate) type StoredChunk = [u8; CHUNK_SIZE];

/// A tag and eight bytes, not interpreted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Chunk {
    /// The number of its [`Tag`].
    pub tag: u8,
    /// Its content.
    pub payload: Padding<8>,
}

impl Chunk {
    /// The bytes that it adds to its block: its payload, or the two that a DATA2 stands for.
    ///
    /// ```
    /// let (_, data2) = dao_bc::parse::chunk(&[28, 1, 2, 3, 4, 5, 6, 7, 8])?;
    /// let payloads: Vec<_> = data2.payloads(dao_bc::Dialect::NOVEMBER_2017).collect();
    /// assert_eq!(payloads, [[0, 1, 0, 2, 0, 3, 0, 4], [0, 5, 0, 6, 0, 7, 0, 8]]);
    /// # Ok::<(), dao_bc::Error>(())
    /// ```
    #[inline]
    pub fn payloads(self, dialect: Dialect) -> impl Iterator<Item = [u8; PAYLOAD_SIZE]> {
        let is_pair = Tag::of_byte(self.tag, dialect) == Tag::DATA2;
        let both = if is_pair { unpack(self.payload.0) } else { [self.payload.0; 2] };
        both.into_iter().take(1 + usize::from(is_pair))
    }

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

/// Parses one chunk.
///
/// ```
/// let (rest, chunk) = dao_bc::parse::chunk(b"\x0e\x05\x02io\0\0\0\0...")?;
/// assert_eq!((chunk.tag, chunk.payload.trimmed(), rest), (14, &b"\x05\x02io"[..], &b"..."[..]));
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if fewer than nine bytes remain.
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

// Packing works on a payload as one little-endian number, which is several times quicker than
// moving its bytes.

const EVEN_PAIRS: u64 = 0x0000_ffff_0000_ffff;
/// The bytes that DATA2 leaves out.
const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
const FIRST_HALF: u64 = 0xffff_ffff;

/// Whether a DATA payload is four numbers below 256, and so can be half of a DATA2.
#[inline]
pub(crate) fn is_packable(payload: Payload) -> bool {
    u64::from_le_bytes(payload) & EVEN_BYTES == 0
}

/// The DATA2 payload that stands for two packable DATA payloads.
#[inline]
pub(crate) fn pack(first: Payload, second: Payload) -> Payload {
    let squeeze = |payload| {
        let bytes = u64::from_le_bytes(payload) >> 8;
        let pairs = (bytes | bytes >> 8) & EVEN_PAIRS;
        (pairs | pairs >> 16) & FIRST_HALF
    };
    (squeeze(first) | squeeze(second) << 32).to_le_bytes()
}

/// The two DATA payloads that a DATA2 payload stands for.
#[inline]
pub(crate) fn unpack(payload: Payload) -> [Payload; 2] {
    let spread = |half: u64| {
        let pairs = (half | half << 16) & EVEN_PAIRS;
        (((pairs | pairs << 8) & EVEN_BYTES) << 8).to_le_bytes()
    };
    let both = u64::from_le_bytes(payload);
    [spread(both & FIRST_HALF), spread(both >> 32)]
}

/// `first` if `condition` holds, else `second`, without a branch to mispredict.
#[inline]
pub(crate) fn select(condition: bool, first: Payload, second: Payload) -> Payload {
    let [first, second] = [u64::from_le_bytes(first), u64::from_le_bytes(second)];
    core::hint::select_unpredictable(condition, first, second).to_le_bytes()
}

/// A payload as four numbers.
#[inline]
pub(crate) fn words(payload: Payload) -> [u16; 4] {
    let [a, b, c, d, e, f, g, h] = payload;
    let word = |high, low| u16::from_be_bytes([high, low]);
    [word(a, b), word(c, d), word(e, f), word(g, h)]
}
