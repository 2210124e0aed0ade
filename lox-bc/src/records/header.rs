//! The file header and the checksum.

use common_io::parse::{IResult, fail, field, padding, take, to_usize};
use common_io::{Error, Padding, Result, Sink, error, foreign};
use nom::Parser;
use nom::number::complete::{le_u8, le_u16, le_u32};

const MAGIC: &[u8; 4] = b"\0LOX";
const VERSION: [u8; 3] = [1, 0, 0];
pub(crate) const VERSION_TEXT: &str = "1.0.0";

/// The checksum covers everything after itself.
const CHECKSUM_FIELD: core::ops::Range<usize> = 4..8;

/// The start of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Header {
    /// The CRC-32 of the file from byte 8 on, or 0 in the revisions without one.
    pub checksum: u32,
    /// The number of chunks, which the VM ignores.
    pub chunk_count: u16,
    /// Where the chunks start.
    pub chunks_offset: u32,
    /// Where the chunks end and the globals start.
    pub globals_offset: u32,
    /// Where the globals end and the strings start.
    pub strings_offset: u32,
    /// Where the strings end.
    pub file_length: u32,
    /// Zero in compiled files.
    pub reserved: Padding<3>,
}

/// Whether `bytes` start like a Lox program, be it damaged, cut short or of an unknown version.
pub fn detect(bytes: &[u8]) -> bool {
    // One zero byte is too little to go by.
    bytes.starts_with(MAGIC) || (bytes.len() > 1 && MAGIC.starts_with(bytes))
}

/// Makes the checksum of a file fit its content again, as after a change in a hex editor. A file
/// that has no checksum is left alone.
///
/// ```
/// # let mut bytes = include_bytes!("../../samples/twice.loxc").to_vec();
/// *bytes.last_mut().unwrap() = b'K';
/// assert_eq!(lox_bc::parse(&bytes).unwrap_err().kind(), lox_bc::ErrorKind::Checksum);
/// lox_bc::repair_checksum(&mut bytes)?;
/// assert!(lox_bc::parse(&bytes)?.find_global("K").is_some());
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if there is no header.
pub fn repair_checksum(file: &mut [u8]) -> Result<()> {
    let header = Header::read(file)?;
    if header.checksum != 0 {
        let checksum = header.checksum_of(file);
        file[CHECKSUM_FIELD].copy_from_slice(&checksum.to_le_bytes());
    }
    Ok(())
}

/// Parses the file header.
///
/// ```
/// # let bytes = include_bytes!("../../samples/twice.loxc");
/// let (_, header) = lox_bc::parse::header(bytes)?;
/// assert_eq!((header.chunk_count, header.chunks_offset), (2, 32));
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off or of another format. Any version but 1.0.0 is
/// [unsupported](crate::ErrorKind::Unsupported).
pub fn header(input: &[u8]) -> IResult<'_, Header> {
    if !detect(input) {
        return Err(foreign::wrong_format("a Lox program", input).into());
    }
    let fields = (
        field("magic", take(MAGIC.len())),
        field("checksum", le_u32),
        field("version", version),
        field("chunk_count", le_u16),
        field("chunks_offset", le_u32),
        field("globals_offset", le_u32),
        field("strings_offset", le_u32),
        field("file_length", le_u32),
        field("reserved", padding),
    );
    let (rest, fields) = field("header", fields).parse(input)?;
    let (_, checksum, (), chunk_count, chunks, globals, strings, file_length, reserved) = fields;
    let header = Header {
        checksum,
        chunk_count,
        chunks_offset: chunks,
        globals_offset: globals,
        strings_offset: strings,
        file_length,
        reserved,
    };
    Ok((rest, header))
}

fn version(input: &[u8]) -> IResult<'_, ()> {
    let (rest, (major, minor, patch)) = (le_u8, le_u8, le_u8).parse(input)?;
    if [major, minor, patch] != VERSION {
        let cause = error!(
            Unsupported,
            "unknown version {major}.{minor}.{patch}; only {VERSION_TEXT} is supported"
        );
        return fail(input, cause);
    }
    Ok((rest, ()))
}

impl Header {
    /// The header's size in bytes.
    pub const SIZE: usize = 32;

    /// The fields that bound the sections, in file order, each with its place in the header.
    const BOUNDS: [(&'static str, u64); 4] = [
        ("chunks_offset", 13),
        ("globals_offset", 17),
        ("strings_offset", 21),
        ("file_length", 25),
    ];

    pub(crate) fn read(file: &[u8]) -> Result<Self> {
        header(file).map(|(_, header)| header).map_err(|error| Error::from(error).locate(file, 0))
    }

    /// Where the chunks, globals and strings start, and where the strings end.
    pub(crate) fn bounds(&self) -> [usize; 4] {
        [self.chunks_offset, self.globals_offset, self.strings_offset, self.file_length]
            .map(to_usize)
    }

    /// Checks that the sections follow each other within `file`.
    pub(crate) fn check_bounds(&self, file: &[u8]) -> Result<()> {
        let length = file.len();
        let mut earliest = Self::SIZE;
        let place = |error: Error, (name, offset)| {
            Err(error.in_field(name).in_field("header").at_offset(offset))
        };
        for (bound, field) in self.bounds().into_iter().zip(Self::BOUNDS) {
            if bound < earliest {
                let cause = error!(Malformed, "{bound:#x} lies ahead of the part before it");
                return place(cause, field);
            }
            earliest = bound;
        }
        if earliest > length {
            let cause =
                error!(Truncated, "the file should have {earliest} bytes, but has {length}");
            let [.., file_length] = Self::BOUNDS;
            return place(cause, file_length);
        }
        Ok(())
    }

    fn checksum_of(&self, file: &[u8]) -> u32 {
        let covered = file.get(..to_usize(self.file_length)).unwrap_or(file);
        crc32fast::hash(covered.get(CHECKSUM_FIELD.end..).unwrap_or_default())
    }

    pub(crate) fn check_checksum(&self, file: &[u8]) -> Result<()> {
        let stored = self.checksum;
        let computed = self.checksum_of(file);
        if stored == computed {
            return Ok(());
        }
        let cause = error!(
            Checksum,
            "the file is damaged: its CRC-32 is {computed:#010x}, but should be {stored:#010x}"
        );
        Err(cause.in_field("checksum").in_field("header").at_offset(CHECKSUM_FIELD.start as u64))
    }

    pub(crate) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        sink.scope("header", |sink| {
            sink.bytes("magic", MAGIC);
            let checksum = self.checksum;
            sink.encoded("checksum", &checksum.to_le_bytes(), format_args!("{checksum:#010x}"));
            self.encode_covered(sink);
            Ok(())
        })
    }

    /// Writes the fields that the checksum covers.
    pub(crate) fn encode_covered(&self, sink: &mut Sink<'_>) {
        sink.encoded("version", &VERSION, VERSION_TEXT);
        sink.le("chunk_count", self.chunk_count);
        sink.le("chunks_offset", self.chunks_offset);
        sink.le("globals_offset", self.globals_offset);
        sink.le("strings_offset", self.strings_offset);
        sink.le("file_length", self.file_length);
        sink.padding("reserved", &self.reserved.0);
    }
}
