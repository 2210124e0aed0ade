//! Reading what is left of a damaged image.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use common_io::parse::to_usize;
use common_io::{Findings, Result, Salvaged, Severity, place};

use crate::model::image::stored::Extent;
use crate::model::read::{Front, Walk};
use crate::model::{Body, Image, ObjectData, RawBody};
use crate::records::chunk::{Chunk, needs_size_word};
use crate::records::{ClassRef, ObjectFlags, Segment};
use crate::vocabulary::kind::{HIDDEN_ARRAY_CLASS, HIDDEN_LONGS_CLASS};
use crate::vocabulary::slots::CLASS_PAGE_SLOTS;
use crate::vocabulary::{Kind, Layout, ObjectId, Shape, Value};

/// How many plausible objects in a row show that the walk is back on track.
const CONVINCING_RUN: usize = 6;

/// Reads a damaged image: every object that is still whole, at its old address.
///
/// A stretch that cannot be read becomes one hidden chunk that keeps its bytes. References into it,
/// or past the end of a file that was cut short, become [`Value::Raw`].
///
/// # Errors
///
/// Fails if the header cannot be read, or gives no place for a heap.
pub fn salvage(bytes: &[u8]) -> Result<Salvaged<Image<'_>>> {
    let cause = match Image::parse(bytes) {
        Ok(image) => return Ok(Salvaged::new(image, Findings::new())),
        Err(cause) => cause,
    };
    let front = Front::read(bytes).map_err(|error| error.locate(bytes, 0))?;
    let (heap, trailing) =
        front.rest.split_at(to_usize(front.extent.heap_bytes).min(front.rest.len()));
    let walk = Walk::new(&front, heap).map_err(|error| error.locate(bytes, 0))?;
    let heap_offset = bytes.len() - front.rest.len();
    let mut rescue = Rescue {
        walk,
        heap_offset,
        heap_bytes: front.extent.heap_bytes,
        fillers: Vec::new(),
        losses: Findings::new(),
    };
    rescue.losses.unreadable("framing", &cause);
    while rescue.read_segment().is_some() {}
    if rescue.walk.segments.is_empty() {
        return Err(cause);
    }
    let mut image = rescue.walk.into_image(front, trailing);
    // The input is no longer what the writer would produce, so none of it may be copied in bulk.
    image.stored.is_damaged = true;
    image.edited.extend(rescue.fillers);
    Ok(Salvaged::new(image, rescue.losses))
}

struct Rescue<'a> {
    walk: Walk<'a>,
    heap_offset: usize,
    heap_bytes: u64,
    fillers: Vec<(ObjectId, ObjectData)>,
    losses: Findings,
}

impl<'a> Rescue<'a> {
    fn read_segment(&mut self) -> Option<()> {
        let size = self.walk.next_size?;
        let offset = self.walk.next_offset;
        let layout = self.walk.stored.layout;
        let left = self.walk.stored.bytes.len() - offset;
        if size.is_multiple_of(layout.alignment() as u64)
            && let Ok(extent) = self.walk.start_segment(size)
        {
            self.read_chunks(extent);
            return self.walk.end_segment(extent).ok();
        }
        let extent = self.walk.place(offset, left - left % layout.alignment()).ok()?;
        self.read_chunks(extent);
        self.walk.push_segment(Segment::usual_bridge(layout)).ok()?;
        None
    }

    fn read_chunks(&mut self, extent: Extent) {
        let layout = self.walk.stored.layout;
        let end = extent.offset + extent.size;
        let least_size = if layout.is_spur() { 2 * layout.alignment() } else { layout.alignment() };
        let mut offset = extent.offset;
        while offset < end {
            let resume = |from, to| {
                (from..to).step_by(layout.alignment()).find(|&at| self.starts_run(at, extent))
            };
            // A chunk's size is taken to be wrong if nonsense follows it, and a run of objects
            // starts inside it.
            let chunk = self.plausible(offset, extent).filter(|chunk| {
                let next = offset + chunk.size();
                next == end
                    || self.plausible(next, extent).is_some()
                    || resume(offset + least_size, next).is_none()
            });
            if let Some(chunk) = chunk {
                self.walk.stored.add(offset, chunk.oop_offset(), chunk.is_free);
                offset += chunk.size();
            } else {
                let next = resume(offset + least_size, end).unwrap_or(end);
                self.lose(offset..next, least_size);
                offset = next;
            }
        }
    }

    fn plausible(&self, offset: usize, extent: Extent) -> Option<Chunk<'a>> {
        let layout = self.walk.stored.layout;
        let bytes = self.walk.stored.bytes;
        let chunk = Chunk::read(layout, bytes.get(offset..extent.offset + extent.size)?).ok()?;
        let header = chunk.header();
        let kind = chunk.kind();
        let has_class = match header.class {
            ClassRef::Index(index) => index != 0 && !self.lacks_class_page(index),
            ClassRef::Pointer { class, .. } => {
                matches!(class, Value::Raw(address) if address.wrapping_sub(extent.address) < self.heap_bytes)
            }
            ClassRef::Free => {
                layout.is_spur()
                    && header.hash == 0
                    && !chunk.body.is_empty()
                    && chunk.uncounted_words() == 0
            }
        };
        let is_at_rest =
            !header.flags.intersects(ObjectFlags::MARKED | ObjectFlags::GREY) || layout.is_spur();
        let is_full = kind != Kind::Pointers(Shape::Empty) || chunk.content().is_empty();
        (has_class && is_at_rest && is_full && header.spare_bits == 0 && kind != Kind::Opaque)
            .then_some(chunk)
    }

    /// Whether Spur's class table, once the walk has passed its root, has no page for `index`.
    fn lacks_class_page(&self, index: u32) -> bool {
        let stored = &self.walk.stored;
        let is_root = |chunk: &Chunk<'_>| {
            stored.layout.is_spur() && chunk.class_index() == HIDDEN_ARRAY_CLASS
        };
        let place = (to_usize(index) / CLASS_PAGE_SLOTS) << stored.layout.word_shift();
        let root = stored.chunk(ObjectId::HIDDEN_ROOTS).filter(is_root);
        let page = root.and_then(|root| stored.layout.word(root.body.get(place..)?));
        // `nil` is the first object.
        page.is_some_and(|page| stored.extents.first().is_some_and(|first| page == first.address))
    }

    fn starts_run(&self, mut offset: usize, extent: Extent) -> bool {
        (0..CONVINCING_RUN).all(|_| {
            offset == extent.offset + extent.size
                || self.plausible(offset, extent).is_some_and(|chunk| {
                    offset += chunk.size();
                    // Addresses and integers look like the headers of empty objects.
                    chunk.kind() != Kind::Pointers(Shape::Empty)
                })
        })
    }

    fn lose(&mut self, range: Range<usize>, least_size: usize) {
        let stored = &mut self.walk.stored;
        let start = self.heap_offset + range.start;
        let Ok(id) = ObjectId::from_index(stored.len()) else { return };
        let message =
            format_args!("{} bytes at offset {start:#x} are not whole objects", range.len());
        let place = place!(objects[id.index()]).at_offset(start as u64);
        self.losses.add_with_path(Severity::Error, "lost-objects", place, id, message);
        if range.len() >= least_size {
            let filler = filler(stored.layout, &stored.bytes[range.clone()]);
            let oop_offset = filler.oop_offset(stored.layout);
            stored.add(range.start, oop_offset, filler.header.class == ClassRef::Free);
            self.fillers.push((id, filler));
        }
    }
}

/// A hidden chunk of exactly the size of `lost`, so that all later objects keep their addresses.
fn filler(layout: Layout, lost: &[u8]) -> ObjectData {
    let body = &lost[layout.alignment()..];
    if !layout.is_spur() {
        let body = RawBody { bytes: body.to_vec().into(), ..RawBody::default() };
        return ObjectData::new(ClassRef::Free, Body::Raw(Box::new(body)));
    }
    let is_long = needs_size_word(layout, body.len());
    let body = if is_long { &body[layout.alignment()..] } else { body };
    let mut filler =
        ObjectData::new(ClassRef::Index(HIDDEN_LONGS_CLASS), Body::Bytes(body.to_vec().into()));
    let fits_short_header = is_long && !needs_size_word(layout, body.len());
    filler.header.flags.set(ObjectFlags::LONG_HEADER, fits_short_header);
    filler
}
