//! Finding the version field, which gives the byte order and shows whether there is a prefix.

use core::ops::RangeInclusive;

use common_io::parse::{IResult, fail, to_usize};
use common_io::{ByteOrder, Endian, Width, error, foreign};

use crate::records::header::number_width;
use crate::vocabulary::limits::MAX_HEADER_BYTES;
use crate::vocabulary::{Layout, Version};

/// The size of the `#!` line or MacBinary header that may come before an image.
pub(crate) const PREFIX_BYTES: usize = 512;

const VERSION_FAMILIES: [RangeInclusive<u64>; 2] = [6500..=8191, 68000..=69631];
const USUAL_HEADER_SIZES: [u64; 2] = [64, 128];
const POSSIBLE_HEADER_SIZES: RangeInclusive<usize> = 48..=MAX_HEADER_BYTES;

/// One way to read the first two fields of a header.
#[derive(Clone, Copy)]
struct Reading {
    offset: usize,
    byte_order: Endian,
    width: Width,
    version: u64,
    header_bytes: u64,
}

impl Reading {
    fn all(file: &[u8]) -> impl Iterator<Item = Self> {
        let ways = [Width::Four, Width::Eight]
            .map(|width| [(width, Endian::Little), (width, Endian::Big)]);
        [0, PREFIX_BYTES].into_iter().flat_map(move |offset| {
            ways.into_iter().flatten().filter_map(move |(width, byte_order)| {
                let order = ByteOrder::from(byte_order);
                let (version, rest) = file.get(offset..)?.split_at_checked(width.bytes())?;
                let version = order.read(width, version);
                let header_bytes = order.read(width, rest);
                Some(Self { offset, byte_order, width, version, header_bytes })
            })
        })
    }

    fn known(self) -> Option<Layout> {
        let version =
            *Version::ALL.iter().find(|known| u64::from(known.number()) == self.version)?;
        let layout = Layout::new(version, self.byte_order);
        // Deep inside a file of another kind, the version alone could turn up by chance.
        let is_credible =
            self.offset == 0 || POSSIBLE_HEADER_SIZES.contains(&to_usize(self.header_bytes));
        (self.width == number_width(layout) && is_credible).then_some(layout)
    }

    fn resembles_image(&self) -> bool {
        VERSION_FAMILIES.iter().any(|family| family.contains(&self.version))
            && USUAL_HEADER_SIZES.contains(&self.header_bytes)
    }
}

/// Whether `bytes` start like an image, be it damaged, cut short or of an unknown version.
pub fn detect(bytes: &[u8]) -> bool {
    Reading::all(bytes).any(|reading| reading.known().is_some() || reading.resembles_image())
}

/// The source files that lie beside an image are often opened in its place.
pub(crate) fn lookalike(bytes: &[u8]) -> Option<&'static str> {
    const MARKS: [&[u8]; 5] =
        [b"'From ", b" methodsFor: ", b"----SNAPSHOT", b"----STARTUP", b"----QUIT"];
    let text =
        foreign::start_of_text(bytes).filter(|text| !text.trim_ascii_start().starts_with(b"{"))?;
    let is_source = MARKS.iter().any(|mark| text.windows(mark.len()).any(|window| window == *mark));
    is_source.then_some(
        "it is Smalltalk source text, such as a .changes or .sources file; open the .image instead",
    )
}

/// Finds a file's version and byte order. It skips the 512-byte prefix, if there is one, and
/// leaves the input at the version field.
///
/// ```
/// use squeak_image::{Endian, Layout, Version, parse};
///
/// let (_, layout) = parse::layout(&[0, 0, 0x19, 0x66, 0, 0, 0, 64])?;
/// assert_eq!(layout, Layout::new(Version::V3, Endian::Big));
/// # Ok::<(), squeak_image::Error>(())
/// ```
///
/// # Errors
///
/// Fails if the version is unknown, or if `file` is no image. The error then says what it looks
/// like.
pub fn layout(file: &[u8]) -> IResult<'_, Layout> {
    for reading in Reading::all(file) {
        if let Some(layout) = reading.known() {
            return Ok((&file[reading.offset..], layout));
        }
    }
    match Reading::all(file).find(Reading::resembles_image) {
        Some(Reading { offset, version, .. }) => {
            let error = error!(Unsupported, "image format version {version} is not known");
            fail(&file[offset..], error.in_field("version").in_field("header"))
        }
        None => fail(file, foreign::mistaken_for("a Squeak image", file, lookalike(file))),
    }
}
