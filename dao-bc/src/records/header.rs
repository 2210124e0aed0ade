//! The header and source path that every `.dac` file starts with.

pub(crate) mod older;

use common_io::parse::{IResult, fail, field, take, text};
use common_io::{Endian, Error, Padding, Result, Sink, Text, error, foreign};
use nom::Parser;
use nom::combinator::cond;
use nom::number::complete::{be_u8, be_u16, be_u32};
use nom::sequence::terminated;

use self::older::OlderHeader;
use crate::vocabulary::dialect::history::FLOAT_SIZE;
use crate::vocabulary::{Dialect, FormatHash};

pub(crate) const MAGIC: &[u8; 4] = b"\x1bDao";
pub(crate) const VERSION: [u8; 2] = [2, 0];
pub(crate) const LINE_END: &[u8; 2] = b"\r\n";

/// The magic number, the version and a line end.
const SIGNATURE_SIZE: usize = 8;
const HEADER_SIZE: usize = 32;
const NUMBER_SIZES: [u8; 2] = [4, 8];
const PATH_END_SIZE: usize = 3;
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

/// A float size and its zero take two of the unused bytes.
fn reserved_size(float_size: Option<u8>) -> usize {
    if float_size.is_some() { 14 } else { 16 }
}

/// Parses the CR and LF that a signature has so that a transfer in text mode shows.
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
    if let Some(older) = OlderHeader::of(input) {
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

/// Parses the header and the source path.
///
/// ```
/// # let bytes = include_bytes!("../../samples/sample.dac");
/// let (chunks, (header, _class)) = dao_bc::parse::header(bytes)?;
/// assert_eq!(header.format_hash.to_string(), "3e0c3abc");
/// assert_eq!(chunks.len() % 9, 0);
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails on another or an older format, an unknown version, class or integer size, converted line
/// ends, or if it is cut off.
pub fn header(input: &[u8]) -> IResult<'_, (Header<'_>, FormatClass)> {
    let (input, ()) = signature(input)?;
    let (input, fixed) = field("header", take(HEADER_SIZE - SIGNATURE_SIZE)).parse(input)?;
    let (fixed, class) = field("format_class", format_class).parse(fixed)?;
    let (fixed, int_size) = field("int_size", int_size).parse(fixed)?;
    let (fixed, float_size) = float_size(fixed)?;
    let (header_end, (format_hash, unused)) =
        (be_u32.map(FormatHash), take(reserved_size(float_size))).parse(fixed)?;
    let (input, (source_path, path_end)) =
        (source_path, field("source_path_end", take(PATH_END_SIZE))).parse(input)?;

    let mut reserved = Padding::ZERO;
    reserved.0[..unused.len()].copy_from_slice(unused);
    let found = Padding([header_end[0], header_end[1], path_end[0], path_end[1], path_end[2]]);
    let terminators = (found != TERMINATORS).then_some(found);
    let header = Header { format_hash, int_size, float_size, source_path, reserved, terminators };
    Ok((input, (header, class)))
}

fn format_class(input: &[u8]) -> IResult<'_, FormatClass> {
    let known = |class| match class {
        0 => Ok(FormatClass::Plain),
        1 => Ok(FormatClass::Encrypted),
        _ => Err(error!(Unsupported, "format class {class} is unknown")),
    };
    be_u8.map_res(known).parse(input)
}

fn int_size(input: &[u8]) -> IResult<'_, u8> {
    let known = |size| match NUMBER_SIZES.contains(&size) {
        true => Ok(size),
        false => Err(error!(Malformed, "the integer size is {size}, not 4 or 8")),
    };
    be_u8.map_res(known).parse(input)
}

/// Older headers have the hash here, and no real hash starts with a size and a zero.
fn float_size(input: &[u8]) -> IResult<'_, Option<u8>> {
    // `opt` would allocate an error for every such header.
    let is_stated = matches!(input, [size, 0, ..] if NUMBER_SIZES.contains(size));
    cond(is_stated, terminated(be_u8, be_u8)).parse(input)
}

fn source_path(input: &[u8]) -> IResult<'_, Text<'_>> {
    field("source_path_length", be_u16)
        .flat_map(|length| field("source_path", text(length.into())))
        .parse(input)
}
