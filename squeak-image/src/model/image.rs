//! The image: a header and a heap of objects.

pub(crate) mod addresses;
pub(crate) mod hints;
pub(crate) mod object;
pub(crate) mod slots;
pub(crate) mod stored;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Bytes, Endian, Result, error};

use self::hints::Hints;
use crate::model::image::stored::Stored;
use crate::model::{Method, Object, ObjectData};
use crate::records::{ClassRef, Header, Segment};
use crate::vocabulary::kind::FORWARDER_FORMAT;
use crate::vocabulary::limits::MAX_FORWARDERS;
use crate::vocabulary::{Kind, Layout, ObjectId, Value, Version};

/// A Squeak, Cuis or Pharo image.
///
/// Objects are decoded from the input on access, until they are edited. Slots refer to objects by
/// [`ObjectId`], so an edit moves nothing: addresses are worked out when the image is written.
#[derive(Clone)]
pub struct Image<'a> {
    /// The settings in the file header.
    pub header: Header<'a>,
    /// The 512 bytes that some files have before the header, or none.
    pub prefix: Bytes<'a>,
    /// What follows the heap, often the end of an older and larger image.
    pub trailing: Bytes<'a>,
    pub(crate) layout: Layout,
    pub(crate) segments: Vec<Segment>,
    pub(crate) stored: Stored<'a>,
    /// The replacements for stored objects.
    pub(crate) edited: BTreeMap<ObjectId, ObjectData>,
    /// The objects that follow the stored ones.
    pub(crate) added: Vec<ObjectData>,
    pub(crate) hints: Hints,
}

impl<'a> Image<'a> {
    /// An image without a single object.
    pub(crate) fn blank(layout: Layout) -> Self {
        let segment = Segment { ids: 0..0, bridge: Segment::usual_bridge(layout) };
        Self::over(Header::blank(layout), Stored::new(layout, &[]), alloc::vec![segment])
    }

    pub(crate) fn over(header: Header<'a>, stored: Stored<'a>, segments: Vec<Segment>) -> Self {
        Self {
            header,
            prefix: Bytes::default(),
            trailing: Bytes::default(),
            layout: stored.layout,
            segments,
            stored,
            edited: BTreeMap::new(),
            added: Vec::new(),
            hints: Hints::default(),
        }
    }

    /// The format version.
    pub fn version(&self) -> Version {
        self.layout.version()
    }

    /// The byte order in which the image is written.
    pub fn byte_order(&self) -> Endian {
        self.layout.byte_order()
    }

    /// The segments of the heap.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The number of [chunks](Self::chunks), which is one more than the highest id.
    #[inline]
    pub fn chunk_count(&self) -> usize {
        self.stored.len() + self.added.len()
    }

    /// The object or other chunk with this id.
    #[inline(always)]
    pub fn object(&self, id: ObjectId) -> Option<Object<'_>> {
        let data = match id.index().checked_sub(self.stored.len()) {
            Some(index) => self.added.get(index)?,
            None => match self.edited.get(&id) {
                Some(data) => data,
                None => return Some(Object::stored(self, id, self.stored.chunk(id)?)),
            },
        };
        Some(Object::owned(self, id, data))
    }

    /// The object that `value` refers to, past any forwarders.
    #[inline]
    pub fn resolve(&self, value: Value) -> Option<Object<'_>> {
        let mut id = value.as_object()?;
        for _ in 0..MAX_FORWARDERS {
            let object = self.object(id)?;
            if object.kind() != Kind::Forwarder {
                return Some(object);
            }
            id = object.slot(0)?.as_object()?;
        }
        None
    }

    /// The content of the string, symbol or other byte object that `value` refers to.
    #[inline]
    pub(crate) fn bytes_of(&self, value: Value) -> Option<&[u8]> {
        self.resolve(value)?.as_bytes()
    }

    /// The identity hash of `selector`. Modulo a dictionary's size, it is where the VM's search
    /// starts.
    #[inline]
    pub(crate) fn selector_hash(&self, selector: Value) -> Option<usize> {
        let hash = match self.stored.chunk(selector.as_object()?).filter(|_| self.edited.is_empty())
        {
            Some(chunk) if chunk.format() != FORWARDER_FORMAT => chunk.hash(),
            _ => self.resolve(selector)?.header().hash,
        };
        Some(common_io::parse::to_usize(hash))
    }

    /// How the chunk `id` names its class, which is quicker to get than the [object](Self::object).
    #[inline]
    pub(crate) fn class_ref_of(&self, id: ObjectId) -> Option<ClassRef> {
        match self.stored.chunk(id).filter(|_| self.edited.is_empty()) {
            Some(chunk) => Some(chunk.class(|word| self.stored.value(Kind::Opaque, word))),
            None => self.object(id).map(|object| object.class_ref()),
        }
    }

    /// Everything in the heap, in order: objects, free chunks and the VM's hidden objects.
    #[inline]
    pub fn chunks(&self) -> impl Iterator<Item = Object<'_>> + Clone {
        Chunks { image: self, next: 0, skips_hidden: false }
    }

    /// The objects that Smalltalk code can see, reachable or not, in order.
    #[inline]
    pub fn objects(&self) -> impl Iterator<Item = Object<'_>> + Clone {
        Chunks { image: self, next: 0, skips_hidden: true }
    }

    pub(crate) fn existing(&self, id: ObjectId) -> Result<Object<'_>> {
        self.object(id).ok_or_else(|| error!(NotFound, "there is no object {id}"))
    }

    pub(crate) fn existing_method(&self, id: ObjectId) -> Result<Method<'_>> {
        self.existing(id)?.as_method().ok_or_else(|| error!(InvalidModel, "{id} is not a method"))
    }

    /// Replaces an object with `data`, which must have been admitted.
    pub(crate) fn put(&mut self, id: ObjectId, data: ObjectData) {
        match id.index().checked_sub(self.stored.len()) {
            Some(index) => self.added[index] = data,
            None => drop(self.edited.insert(id, data)),
        }
    }

    /// The object to change in place, which is decoded the first time.
    pub(crate) fn data_mut(&mut self, id: ObjectId) -> Option<&mut ObjectData> {
        if let Some(index) = id.index().checked_sub(self.stored.len()) {
            return self.added.get_mut(index);
        }
        if !self.edited.contains_key(&id) {
            self.put(id, self.object(id)?.data().into_owned());
        }
        self.edited.get_mut(&id)
    }

    pub(crate) fn put_slot(&mut self, id: ObjectId, index: usize, value: Value) {
        if let Some(slot) = self.data_mut(id).and_then(|data| data.body.slots_mut().get_mut(index))
        {
            *slot = value;
        }
    }

    /// Decodes every object, so that nothing of the input is kept.
    pub fn into_owned(mut self) -> Image<'static> {
        let added = core::mem::take(&mut self.added);
        let mut objects = Vec::with_capacity(self.stored.len() + added.len());
        objects.extend(self.chunks().map(|object| object.data().into_owned()));
        objects.extend(added);
        Image {
            prefix: self.prefix.into_owned(),
            trailing: self.trailing.into_owned(),
            added: objects,
            ..Image::over(self.header.into_owned(), Stored::new(self.layout, &[]), self.segments)
        }
    }

    /// Whether the objects and their addresses are all as in the input.
    pub(crate) fn is_unedited(&self) -> bool {
        let base = self.stored.extents.first().map(|extent| extent.address);
        self.edited.is_empty()
            && self.added.is_empty()
            && !self.stored.is_damaged
            && base == Some(self.header.base_address)
    }
}

/// An iterator of its own, since `filter` and `map` would build and copy every field of each
/// object.
#[derive(Clone)]
struct Chunks<'i> {
    image: &'i Image<'i>,
    next: u32,
    skips_hidden: bool,
}

impl<'i> Iterator for Chunks<'i> {
    type Item = Object<'i>;

    #[inline(always)]
    fn next(&mut self) -> Option<Object<'i>> {
        loop {
            let object = self.image.object(ObjectId(self.next))?;
            self.next += 1;
            if !(self.skips_hidden && object.is_hidden()) {
                return Some(object);
            }
        }
    }
}

impl PartialEq for Image<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.layout, &self.header, &self.segments)
            == (other.layout, &other.header, &other.segments)
            && (&self.prefix, &self.trailing) == (&other.prefix, &other.trailing)
            && self.chunks().map(|it| it.data()).eq(other.chunks().map(|it| it.data()))
    }
}

impl Eq for Image<'_> {}

impl fmt::Debug for Image<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image")
            .field("layout", &self.layout)
            .field("header", &self.header)
            .field("segments", &self.segments)
            .finish_non_exhaustive()
    }
}
