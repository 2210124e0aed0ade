//! Pharo's composed images: folders with the header and each segment in files of their own.
//!
//! `header.ston` has the header's fields. Each segment has `segN.ston` with its address and size,
//! and `segN.data`. The permanent space, if there is one, has the same as `permSpace`. [`join`]
//! makes the bytes of an ordinary image of them, for [`parse`](crate::parse()).

mod ston;

use alloc::format;
use alloc::vec::Vec;
#[cfg(feature = "std")]
use std::path::Path;

use common_io::parse::to_usize;
use common_io::{Context, Endian, Result, Sink, error};

use self::ston::Record;
use crate::records::header::HeapExtent;
use crate::records::segment::BRIDGE_BYTES;
use crate::records::{Header, HeaderFlags, Segment};
use crate::vocabulary::{Layout, Oop, Version};

const HEADER_FILE: &str = "header.ston";
const PERMANENT_SPACE: &str = "permSpace";

/// Whether `folder` is a composed image, or what is left of one.
#[cfg(feature = "std")]
pub fn is_image(folder: &Path) -> bool {
    let has = |name| folder.join(name).is_file();
    let is_named_so = folder.extension().is_some_and(|extension| extension == "image");
    let pieces = [HEADER_FILE, "seg0.ston", "seg0.data"].into_iter().filter(|name| has(*name));
    pieces.count() >= if is_named_so { 1 } else { 2 }
}

/// [Joins](join) the files in `folder`.
///
/// # Errors
///
/// Fails as [`join`] does, and if a file is there but cannot be read.
#[cfg(feature = "std")]
pub fn read(folder: &Path) -> Result<Vec<u8>> {
    join(|name| {
        let path = folder.join(name);
        let read = path.is_file().then(|| std::fs::read(path)).transpose();
        read.map_err(|cause| error!(Io, "{name} of the composed image cannot be read: {cause}"))
    })
}

/// The bytes of one image file with the objects of a composed image, at the same addresses.
///
/// `file` gives the content of the file with a name, or `None` if there is none. The permanent
/// space becomes the last segment.
///
/// ```
/// use squeak_image::composed;
///
/// let error = composed::join(|_| Ok(None::<Vec<u8>>)).unwrap_err();
/// assert_eq!(error.cause(), "the composed image has no header.ston");
/// ```
///
/// # Errors
///
/// Fails if a piece is missing, does not parse or is shorter than it is said to be, if segments
/// overlap or do not add up to the header's size, or if the version is not one of Spur's.
pub fn join<B: AsRef<[u8]>>(mut file: impl FnMut(&str) -> Result<Option<B>>) -> Result<Vec<u8>> {
    let text = file(HEADER_FILE)?.ok_or_else(|| missing(HEADER_FILE))?;
    let record = Record::parse(HEADER_FILE, text.as_ref())?;
    let layout = Layout::new(Version::new(record.number("imageFormat")?)?, Endian::Little);
    if !layout.is_spur() {
        return Err(error!(Unsupported, "a composed image is in Spur's format, not {layout}"));
    }
    let mut joined = Joined::new(layout);
    let mut count = 0;
    while joined.add(&mut file, &format!("seg{count}"))? {
        count += 1;
    }
    let (base_address, first_segment_bytes) = joined.first.ok_or_else(|| missing("seg0.ston"))?;
    let old_bytes = joined.stored_bytes;
    joined.add(&mut file, PERMANENT_SPACE)?;
    let stated: u64 = record.number("dataSize")?;
    if stated != old_bytes && stated != joined.stored_bytes {
        return Err(error!(
            Malformed,
            "{HEADER_FILE} announces {stated} bytes, and seg0 to seg{} have {old_bytes}",
            count - 1
        ));
    }
    let header = Header { base_address, ..settings(layout, &record)? };
    let extent = HeapExtent {
        heap_bytes: (joined.bytes.len() - header.size(layout)) as u64,
        first_segment_bytes,
        special_objects: Oop(record.number("initialSpecialObjectsOop")?),
    };
    let mut sink = Sink::in_memory();
    header.encode(layout, extent, &mut sink).in_field("header")?;
    let front = sink.into_vec();
    joined.bytes[..front.len()].copy_from_slice(&front);
    Ok(joined.bytes)
}

fn missing(name: &str) -> common_io::Error {
    error!(NotFound, "the composed image has no {name}")
}

fn settings(layout: Layout, record: &Record<'_>) -> Result<Header<'static>> {
    let window: u64 = record.number("screenSize")?;
    Ok(Header {
        hash_seed: record.number("hdrLastHash")?,
        window_width: window >> u16::BITS,
        window_height: (window & 0xffff) as u16,
        flags: HeaderFlags::from_bits_retain(record.number("headerFlags")?),
        extra_memory: record.number("extraVMMemory")?,
        stack_pages: record.number("hdrNumStackPages")?,
        code_zone_size: record.number("hdrCogCodeSize")?,
        eden_bytes: record.number("hdrEdenBytes")?,
        semaphore_table_size: record.number("hdrMaxExtSemTabSize")?,
        release: record.number("imageVersion")?,
        free_bytes: record.number("freeOldSpaceInImage")?,
        ..Header::blank(layout)
    })
}

/// An image file so far, with room for its header.
struct Joined {
    layout: Layout,
    bytes: Vec<u8>,
    /// The address and size of the first segment.
    first: Option<(u64, u64)>,
    /// The address behind the last.
    end: u64,
    /// The sum of the sizes that the pieces state.
    stored_bytes: u64,
}

impl Joined {
    fn new(layout: Layout) -> Self {
        let bytes = alloc::vec![0; Header::blank(layout).size(layout)];
        Self { layout, bytes, first: None, end: 0, stored_bytes: 0 }
    }

    /// Adds the piece with this name. Returns whether there is one.
    fn add<B: AsRef<[u8]>>(
        &mut self,
        file: &mut impl FnMut(&str) -> Result<Option<B>>,
        name: &str,
    ) -> Result<bool> {
        let record_name = format!("{name}.ston");
        let Some(text) = file(&record_name)? else { return Ok(false) };
        let record = Record::parse(&record_name, text.as_ref())?;
        let address: u64 = record.number("startAddress")?;
        let size: u64 = record.number("dataSize")?;
        let has_bridge = name != PERMANENT_SPACE;
        if size == 0 && !has_bridge {
            return Ok(true);
        }
        let data_name = format!("{name}.data");
        let data = file(&data_name)?.ok_or_else(|| missing(&data_name))?;
        let held = data.as_ref().len();
        let data = data.as_ref().get(..to_usize(size)).ok_or_else(|| {
            error!(Truncated, "{data_name} has {held} bytes, and {record_name} announces {size}")
        })?;
        if data.len() < BRIDGE_BYTES || !(address | size).is_multiple_of(8) {
            return Err(error!(Malformed, "{record_name} gives no address and size of a segment"));
        }
        let added = if has_bridge { 0 } else { BRIDGE_BYTES as u64 };
        if self.first.is_some() {
            let gap = address
                .checked_sub(self.end)
                .and_then(|gap| Segment::bridge_over(self.layout, gap));
            let bridge = gap.ok_or_else(|| {
                error!(Malformed, "{name} does not lie above the segment before it")
            })?;
            self.set_bridge(bridge, size + added);
        }
        self.bytes.extend_from_slice(data);
        if !has_bridge {
            self.bytes.extend([0; BRIDGE_BYTES]);
        }
        self.set_bridge(Segment::usual_bridge(self.layout), 0);
        self.first.get_or_insert((address, size));
        self.end = address.saturating_add(size + added);
        self.stored_bytes += size;
        Ok(true)
    }

    /// The VM places a composed image's segments by their records, whatever their bridges say.
    fn set_bridge(&mut self, bridge: u64, next_size: u64) {
        self.bytes.truncate(self.bytes.len() - BRIDGE_BYTES);
        self.bytes.extend([bridge, next_size].into_iter().flat_map(u64::to_le_bytes));
    }
}
