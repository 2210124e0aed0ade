//! The header and source path that every `.dac` file starts with.

use common_io::nom::Parser;
use common_io::nom::number::complete::be_u16;
use common_io::parse::{IResult, fail, field, take, text};
use common_io::{Endian, Error, Fields, Padding, Result, Sink, Text, error, foreign};

use crate::dialect::history::FLOAT_SIZE;
use crate::{Dialect, FormatHash};

pub(crate) const MAGIC: &[u8; 4] = b"\x1bDao";
/// The start of the very first bytecode files.
pub(crate) const OLDEST_SIGNATURE: &[u8; 6] = b"\x01Dao\x01\x02";
pub(crate) const VERSION: [u8; 2] = [2, 0];
pub(crate) const SECTIONS_VERSION: [u8; 2] = [1, 2];
pub(crate) const LINE_END: &[u8; 2] = b"\r\n";

pub(crate) const CLASS_OFFSET: usize = 8;
pub(crate) const HEADER_SIZE: usize = 32;
pub(crate) const SECTIONS_HEADER_SIZE: usize = 16;
const HASH_OFFSET: usize = 10;
const LINE_END_OFFSET: usize = 30;
const NUMBER_SIZES: [u8; 2] = [4, 8];
/// The line end of the header, then what follows the path.
const TERMINATORS: Padding<5> = Padding(*b"\r\n\0\r\n");

/// Whether the chunks are encrypted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FormatClass {
    /// They are not.
    Plain = 0,
    /// They are, with a cipher of the program that embeds Dao.
    Encrypted = 1,
}

/// What a file needs of its VM, and where it came from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Header<'a> {
    /// Says which VMs load the file.
    pub format_hash: FormatHash,
    /// The bytes in an integer: 4 or 8.
    pub int_size: u8,
    /// The bytes in the compiler's floats: 4 or 8. The file has eight for each either way. Stored
    /// since September 2014.
    pub float_size: Option<u8>,
    /// The source file. It often starts with a variable such as `$(CMD_DIR)`.
    pub source_path: Text<'a>,
    /// Unused bytes: 16, or 14 after a float size.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Padding::is_zero"))]
    pub reserved: Padding<16>,
    /// The two bytes that end the header and the three after the path, if they are not the usual.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    pub terminators: Option<Padding<5>>,
}

impl<'a> Header<'a> {
    /// The header that a 64-bit compiler of `dialect` writes.
    pub fn new(dialect: Dialect, source_path: impl Into<Text<'a>>) -> Self {
        Self {
            format_hash: dialect.format_hash(),
            int_size: 8,
            float_size: dialect.has(FLOAT_SIZE).then_some(8),
            source_path: source_path.into(),
            reserved: Padding::ZERO,
            terminators: None,
        }
    }

    /// Copies the path, so that nothing of the input is kept.
    pub fn into_owned(self) -> Header<'static> {
        Header { source_path: self.source_path.into_owned(), ..self }
    }

    /// The dialects that write such a header, the likeliest first.
    pub fn dialects(&self) -> impl Iterator<Item = Dialect> + Clone + use<> {
        Dialect::candidates(self.format_hash, self.float_size.is_some())
    }

    pub(crate) fn encode(&self, class: FormatClass, sink: &mut Sink<'_>) -> Result<()> {
        // The header's form is told from its content, so not every header reads back as itself.
        let mut trial = Sink::in_memory();
        self.encode_fields(class, &mut trial)?;
        let cause = match header(&trial.into_vec()) {
            Ok((_, (read, _))) if read == *self => return self.encode_fields(class, sink),
            Ok(_) => "it would be read back as another header".into(),
            Err(error) => alloc::string::String::from(Error::from(error).cause()),
        };
        Err(error!(InvalidModel, "{cause}").in_field("header"))
    }

    fn encode_fields(&self, class: FormatClass, sink: &mut Sink<'_>) -> Result<()> {
        let terminators = self.terminators.unwrap_or(TERMINATORS).0;
        let (line_end, path_end) = terminators.split_at(LINE_END.len());
        sink.scope("header", |sink| {
            sink.text("signature", MAGIC);
            sink.encoded("version", &VERSION, "2.0");
            sink.text("line_end", LINE_END);
            sink.byte("format_class", class as u8);
            sink.byte("int_size", self.int_size);
            if let Some(float_size) = self.float_size {
                sink.byte("float_size", float_size);
                sink.padding("reserved", &[0]);
            }
            sink.encoded("format_hash", &self.format_hash.0.to_be_bytes(), self.format_hash);
            sink.padding("reserved", &self.reserved.0[..reserved_size(self.float_size)]);
            sink.text("line_end", line_end);
            sink.count::<u16>("source_path_length", Endian::Big, self.source_path.len())?;
            sink.text("source_path", &self.source_path);
            sink.text("source_path_end", path_end);
            Ok(())
        })
    }
}

fn reserved_size(float_size: Option<u8>) -> usize {
    if float_size.is_some() { 14 } else { 16 }
}

/// The two formats that Dao wrote before it had a format hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OlderFormat {
    Sections,
    Hashless,
}

impl OlderFormat {
    pub(crate) fn of(file: &[u8]) -> Option<Self> {
        let version = file.strip_prefix(MAGIC).and_then(|rest| rest.first_chunk());
        if file.starts_with(OLDEST_SIGNATURE) || version == Some(&SECTIONS_VERSION) {
            return Some(Self::Sections);
        }
        let header = file.get(..HEADER_SIZE).filter(|_| version == Some(&VERSION))?;
        let is_zero_until = |end: usize| header[HASH_OFFSET..end].iter().all(|&byte| byte == 0);
        match header.ends_with(LINE_END) {
            true => is_zero_until(LINE_END_OFFSET).then_some(Self::Hashless),
            false => is_zero_until(SECTIONS_HEADER_SIZE).then_some(Self::Sections),
        }
    }

    fn refusal(self) -> Error {
        let name = match self {
            Self::Sections => "the section-based format of September 2012 to December 2013",
            Self::Hashless => "the chunked format without a hash, of December 2013 to January 2014",
        };
        error!(Unsupported, "this is Dao bytecode in {name}, which is not supported")
    }
}

/// Reads the CR and LF that a signature has so that a transfer in text mode shows.
pub(crate) fn line_end(input: &[u8]) -> IResult<'_, ()> {
    match take(LINE_END.len())(input)? {
        (rest, found) if found == LINE_END => Ok((rest, ())),
        (_, [b'\n' | b'\r', _]) => fail(
            input,
            error!(Malformed, "its line ends have been converted; copy the file in binary mode"),
        ),
        _ => fail(input, error!(Malformed, "CR and LF are missing")),
    }
}

fn signature(input: &[u8]) -> IResult<'_, ()> {
    if let Some(older) = OlderFormat::of(input) {
        return fail(input, older.refusal().in_field("signature"));
    }
    if input.is_empty() || !MAGIC.starts_with(&input[..input.len().min(MAGIC.len())]) {
        return Err(foreign::wrong_format("Dao bytecode", input).into());
    }
    let (input, _) = field("signature", take(MAGIC.len())).parse(input)?;
    let (rest, version) = field("version", take(VERSION.len())).parse(input)?;
    if let &[major, minor] = version
        && version != VERSION
    {
        let error = error!(Unsupported, "version {major}.{minor} is unknown; only 2.0 is read");
        return fail(input, error.in_field("version"));
    }
    field("signature", line_end).parse(rest)
}

/// Reads the header and the source path.
///
/// ```
/// # let bytes = include_bytes!("../samples/sample.dac");
/// let (chunks, (header, _class)) = dao_bc::parse::header(bytes)?;
/// assert_eq!(header.format_hash.to_string(), "3e0c3abc");
/// assert_eq!(chunks.len() % 9, 0);
/// # Ok::<(), dao_bc::Error>(())
/// ```
pub fn header(input: &[u8]) -> IResult<'_, (Header<'_>, FormatClass)> {
    let (start, ()) = signature(input)?;
    let (input, fixed) = field("header", take(HEADER_SIZE - CLASS_OFFSET)).parse(start)?;
    let mut fields = Fields::new(fixed);
    let class = match fields.byte() {
        0 => FormatClass::Plain,
        1 => FormatClass::Encrypted,
        other => {
            let error = error!(Unsupported, "format class {other} is unknown");
            return fail(start, error.in_field("format_class"));
        }
    };
    let int_size = fields.byte();
    if !NUMBER_SIZES.contains(&int_size) {
        let error = error!(Malformed, "the integer size is {int_size}, not 4 or 8");
        return fail(&start[1..], error.in_field("int_size"));
    }
    let has_float_size = matches!(fields.rest(), [size, 0, ..] if NUMBER_SIZES.contains(size));
    let float_size = has_float_size.then(|| fields.array::<2>()[0]);
    let format_hash = FormatHash(fields.be());
    let (unused, header_end) = fields.rest().split_at(reserved_size(float_size));
    let mut reserved = Padding::ZERO;
    reserved.0[..unused.len()].copy_from_slice(unused);

    let (input, length) = field("source_path_length", be_u16).parse(input)?;
    let (input, source_path) = field("source_path", text(length.into())).parse(input)?;
    let (input, path_end) = field("source_path_end", take(3)).parse(input)?;
    let found = Padding([header_end[0], header_end[1], path_end[0], path_end[1], path_end[2]]);
    let terminators = (found != TERMINATORS).then_some(found);
    let header = Header { format_hash, int_size, float_size, source_path, reserved, terminators };
    Ok((input, (header, class)))
}
