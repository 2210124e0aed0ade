//! A whole file: its header, and the walk that indexes its heap.

use alloc::vec::Vec;

use common_io::parse::{field, take, to_usize};
use common_io::{Context, Error, Result, error};
use nom::Parser;

use crate::model::Image;
use crate::model::image::stored::{Extent, Stored};
use crate::records::chunk::Chunk;
use crate::records::header::{HeapExtent, header};
use crate::records::segment::{bridge, bridge_size, segment_address};
use crate::records::signature::layout;
use crate::records::{Header, Segment};
use crate::vocabulary::limits::MAX_HEAP_BYTES;
use crate::vocabulary::{Kind, Layout};

/// Reads an image. The objects stay in `bytes`, and are decoded on access.
///
/// It asks only that the objects follow each other to the end of the heap. Whether their content
/// makes sense is for [`Image::validate`].
///
/// # Errors
///
/// Fails with the offset and field at which the header, a segment or an object's framing breaks.
pub fn parse(bytes: &[u8]) -> Result<Image<'_>> {
    let read = || {
        let front = Front::read(bytes)?;
        let (trailing, heap) =
            field("heap", take(to_usize(front.extent.heap_bytes))).parse(front.rest)?;
        let mut walk = Walk::new(&front, heap)?;
        while let Some(size) = walk.next_size {
            let extent = walk.start_segment(size).in_item("segments", walk.segments.len())?;
            walk.read_chunks(extent)?;
            walk.end_segment(extent).in_item("segments", walk.segments.len())?;
        }
        walk.check_end()?;
        Ok(walk.into_image(front, trailing))
    };
    read().map_err(|error: Error| error.locate(bytes, 0))
}

impl<'a> Image<'a> {
    /// Reads an image, as [`parse()`](crate::parse()) does.
    ///
    /// # Errors
    ///
    /// Fails with the offset and field at which the header, a segment or an object's framing
    /// breaks.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        parse(bytes)
    }
}

/// All that comes before the heap.
pub(crate) struct Front<'a> {
    prefix: &'a [u8],
    at_header: &'a [u8],
    pub(crate) layout: Layout,
    header: Header<'a>,
    pub(crate) extent: HeapExtent,
    pub(crate) rest: &'a [u8],
}

impl<'a> Front<'a> {
    pub(crate) fn read(file: &'a [u8]) -> Result<Self> {
        let (at_header, layout) = layout(file)?;
        let (rest, (header, extent)) = field("header", header(layout)).parse(at_header)?;
        let prefix = &file[..file.len() - at_header.len()];
        Ok(Self { prefix, at_header, layout, header, extent, rest })
    }
}

/// The state of a walk through the segments of a heap.
pub(crate) struct Walk<'a> {
    pub(crate) stored: Stored<'a>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) next_size: Option<u64>,
    pub(crate) next_offset: usize,
    next_address: Option<u64>,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(front: &Front<'a>, heap: &'a [u8]) -> Result<Self> {
        let layout = front.layout;
        let base = front.header.base_address;
        if heap.len() as u64 > MAX_HEAP_BYTES {
            let error = error!(LimitExceeded, "a heap may have {MAX_HEAP_BYTES} bytes");
            return Err(error.in_field("heap").at_input(heap));
        }
        if segment_address(layout, Some(base), 0).is_none() {
            let error = error!(Malformed, "{base:#x} is not a multiple of {}", layout.alignment());
            let error = error.in_field("base_address").in_field("header");
            return Err(error.at_input(front.at_header));
        }
        Ok(Self {
            stored: Stored::new(layout, heap),
            segments: Vec::new(),
            next_size: Some(front.extent.first_segment_bytes),
            next_offset: 0,
            next_address: Some(base),
        })
    }

    /// Places the next segment, which has `size` bytes with its bridge.
    pub(crate) fn start_segment(&mut self, size: u64) -> Result<Extent> {
        let rest = &self.stored.bytes[self.next_offset..];
        let left = rest.len();
        let bridge = bridge_size(self.stored.layout);
        if !(bridge..=left).contains(&to_usize(size)) {
            let error = error!(
                Malformed,
                "a segment of {size} bytes does not fit the {left} left in the heap"
            );
            return Err(error.at_input(rest));
        }
        self.place(self.next_offset, to_usize(size) - bridge)
    }

    pub(crate) fn place(&mut self, offset: usize, size: usize) -> Result<Extent> {
        let layout = self.stored.layout;
        let address =
            segment_address(layout, self.next_address, (size + bridge_size(layout)) as u64);
        let unplaced = || {
            error!(Malformed, "its addresses are misaligned or exceed a word")
                .at_input(&self.stored.bytes[offset..])
        };
        let extent = Extent { address: address.ok_or_else(unplaced)?, offset, size };
        self.stored.extents.push(extent);
        Ok(extent)
    }

    /// This loop is most of the time of parsing, so it calls what [`chunk`](crate::parse::chunk)
    /// wraps.
    fn read_chunks(&mut self, extent: Extent) -> Result<()> {
        let layout = self.stored.layout;
        let bytes = &self.stored.bytes[..extent.offset + extent.size];
        let mut offset = extent.offset;
        while let Some(rest @ [_, ..]) = bytes.get(offset..) {
            let chunk = Chunk::read(layout, rest).map_err(|fault| {
                Error::from(fault).in_item("objects", self.stored.len()).at_input(rest)
            })?;
            self.stored.add(offset, chunk.oop_offset(), chunk.is_free);
            offset += chunk.size();
        }
        Ok(())
    }

    pub(crate) fn end_segment(&mut self, extent: Extent) -> Result<()> {
        let layout = self.stored.layout;
        let end = extent.offset + extent.size;
        let (word, next_size) =
            if layout.is_spur() { bridge(layout)(&self.stored.bytes[end..])?.1 } else { (0, 0) };
        let size = (extent.size + bridge_size(layout)) as u64;
        self.next_address = self.push_segment(word)?.address_after(layout, extent.address, size);
        self.next_offset = end + bridge_size(layout);
        self.next_size = Some(next_size).filter(|&size| size != 0);
        Ok(())
    }

    pub(crate) fn push_segment(&mut self, bridge: u64) -> Result<&Segment> {
        let first = self.segments.last().map_or(0, |segment| segment.ids.end);
        let ids = first..common_io::fit("objects", self.stored.len())?;
        Ok(self.segments.push_mut(Segment { ids, bridge }))
    }

    pub(crate) fn check_end(&self) -> Result<()> {
        match &self.stored.bytes[self.next_offset..] {
            [] => Ok(()),
            rest => Err(error!(Malformed, "{} bytes of it follow its last segment", rest.len())
                .in_field("heap")
                .at_input(rest)),
        }
    }

    pub(crate) fn into_image(mut self, front: Front<'a>, trailing: &'a [u8]) -> Image<'a> {
        self.stored.finish();
        let special_objects = self.stored.value(Kind::Opaque, front.extent.special_objects.0);
        let image =
            Image::over(Header { special_objects, ..front.header }, self.stored, self.segments);
        Image { prefix: front.prefix.into(), trailing: trailing.into(), ..image }
    }
}
