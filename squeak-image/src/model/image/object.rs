//! A view on one object, alike for both heaps and word sizes, edited or not.

pub(crate) mod method;

use alloc::borrow::Cow;
use alloc::boxed::Box;
use core::fmt;

use common_io::{ByteOrder, Padding, Width};

use crate::model::{Body, Image, Method, MethodData, ObjectData, RawBody, Slots};
use crate::records::chunk::parts::Parts;
use crate::records::chunk::{Chunk, Frame};
use crate::records::{ClassRef, MethodHeader, ObjectHeader};
use crate::vocabulary::kind::FIRST_VISIBLE_CLASS;
use crate::vocabulary::{Kind, ObjectId, Shape, Value};

/// An object within an image, or another chunk of its heap. Making one allocates nothing.
#[derive(Clone, Copy)]
pub struct Object<'i> {
    image: &'i Image<'i>,
    id: ObjectId,
    kind: Kind,
    source: Source<'i>,
}

#[derive(Clone, Copy)]
enum Source<'i> {
    Stored(Chunk<'i>, Parts),
    Owned(&'i ObjectData),
}

impl<'i> Object<'i> {
    #[inline(always)]
    pub(crate) fn stored(image: &'i Image<'i>, id: ObjectId, chunk: Chunk<'i>) -> Self {
        let parts = chunk.parts();
        Self { image, id, kind: parts.kind, source: Source::Stored(chunk, parts) }
    }

    #[inline]
    pub(crate) fn owned(image: &'i Image<'i>, id: ObjectId, data: &'i ObjectData) -> Self {
        Self { image, id, kind: data.kind(image.layout), source: Source::Owned(data) }
    }

    /// The image that it lies in.
    #[inline]
    pub fn image(&self) -> &'i Image<'i> {
        self.image
    }

    /// Its place in the heap's order.
    #[inline]
    pub fn id(&self) -> ObjectId {
        self.id
    }

    /// What it consists of.
    #[inline]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// How its header names its class. [`Smalltalk::class_of`](crate::Smalltalk::class_of) finds
    /// that.
    #[inline(always)]
    pub fn class_ref(&self) -> ClassRef {
        match &self.source {
            Source::Stored(chunk, _) => {
                chunk.class(|word| self.image.stored.value(Kind::Opaque, word))
            }
            Source::Owned(data) => data.header.class,
        }
    }

    /// Its class, identity hash and flags.
    #[inline]
    pub fn header(&self) -> ObjectHeader {
        match &self.source {
            Source::Stored(chunk, _) => chunk.header_with(self.class_ref()),
            Source::Owned(data) => data.header,
        }
    }

    /// Whether it is a free chunk or one of the VM's own objects, which Smalltalk code never sees.
    #[inline(always)]
    pub fn is_hidden(&self) -> bool {
        self.kind == Kind::Free
            || (self.image.layout.is_spur()
                && matches!(self.class_ref(), ClassRef::Index(..FIRST_VISIBLE_CLASS)))
    }

    /// The bytes that it takes in the heap, with its header and padding.
    #[inline]
    pub fn size(&self) -> usize {
        match &self.source {
            Source::Stored(chunk, _) => chunk.size(),
            Source::Owned(data) => {
                let layout = self.image.layout;
                let frame = data.frame(layout);
                let header_size = frame.oop_offset(layout, &data.header) + layout.alignment();
                header_size + frame.padded(layout, &data.header)
            }
        }
    }

    #[inline]
    pub(crate) fn oop_offset(&self) -> usize {
        match &self.source {
            Source::Stored(chunk, _) => chunk.oop_offset(),
            Source::Owned(data) => data.oop_offset(self.image.layout),
        }
    }

    #[inline(always)]
    pub(crate) fn frame(&self) -> Frame {
        let layout = self.image.layout;
        match &self.source {
            Source::Stored(chunk, parts) if self.kind.is_raw() => {
                Frame::raw(layout, chunk.format(), parts.data_end, chunk.uncounted_words())
            }
            Source::Stored(_, parts) => Frame::around(layout, self.kind, parts.data_end),
            Source::Owned(data) => data.frame(layout),
        }
    }

    /// Its slots, named and indexed. For a method these are the literals.
    #[inline(always)]
    pub fn slots(&self) -> Slots<'i> {
        match &self.source {
            Source::Stored(chunk, parts) => {
                let words = &chunk.body[parts.slots_start..parts.slots_end];
                Slots::stored(&self.image.stored, self.kind, words)
            }
            Source::Owned(data) => Slots::owned(data.body.slots()),
        }
    }

    /// One of its [slots](Self::slots), counting from 0.
    #[inline]
    pub fn slot(&self, index: usize) -> Option<Value> {
        self.slots().nth(index)
    }

    /// The object in a slot, past any forwarders. `None` also for `nil`.
    pub fn child(&self, index: usize) -> Option<Self> {
        let value = self.slot(index).filter(|&value| value != Value::NIL)?;
        self.image.resolve(value).filter(|child| child.id != ObjectId::NIL)
    }

    /// The content of the byte object in a slot.
    pub(crate) fn child_bytes(&self, index: usize) -> Option<&'i [u8]> {
        self.child(index)?.as_bytes()
    }

    /// The content of a string, symbol, byte array or large integer.
    #[inline]
    pub fn as_bytes(&self) -> Option<&'i [u8]> {
        match self.source {
            Source::Stored(..) if self.kind == Kind::Bytes => Some(self.stored_data()),
            Source::Owned(ObjectData { body: Body::Bytes(bytes), .. }) => Some(bytes),
            _ => None,
        }
    }

    #[inline]
    fn element_width(&self) -> Option<Width> {
        match self.kind {
            Kind::Shorts => Some(Width::Two),
            Kind::Words => Some(Width::Four),
            Kind::Longs => Some(Width::Eight),
            _ => None,
        }
    }

    /// Its 16-, 32- or 64-bit elements. Other kinds of object have none.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = u64> + Clone + use<'i> {
        let source = self.source;
        let stored = self.stored_data();
        let width = self.element_width();
        let order = ByteOrder::from(self.image.stored.layout.byte_order());
        let count = width.map_or(0, |width| self.frame().content / width.bytes());
        (0..count).map(move |index| match source {
            Source::Owned(ObjectData { body: Body::Shorts(elements), .. }) => {
                elements[index].into()
            }
            Source::Owned(ObjectData { body: Body::Words(elements), .. }) => elements[index].into(),
            Source::Owned(ObjectData { body: Body::Longs(elements), .. }) => elements[index],
            _ => width.map_or(0, |width| order.read(width, &stored[index * width.bytes()..])),
        })
    }

    /// The object as a compiled method or block.
    #[inline(always)]
    pub fn as_method(&self) -> Option<Method<'i>> {
        let header = match &self.source {
            Source::Stored(chunk, _) if self.kind == Kind::Method => {
                MethodHeader::decode(chunk.layout, chunk.layout.word(chunk.body)?)
            }
            Source::Owned(ObjectData { body: Body::Method(method), .. }) => method.header,
            _ => return None,
        };
        Some(Method { object: *self, header })
    }

    /// What the input has after the slots. Empty for an object that is not in the input.
    #[inline]
    pub(crate) fn stored_data(&self) -> &'i [u8] {
        match &self.source {
            Source::Stored(chunk, parts) => &chunk.body[parts.slots_end..parts.data_end],
            Source::Owned(_) => &[],
        }
    }

    #[inline]
    pub(crate) fn code_bytes(&self) -> &'i [u8] {
        match self.source {
            // Within an image, a method is packed: its trailer starts with its instructions.
            Source::Owned(ObjectData { body: Body::Method(method), .. }) => &method.trailer,
            _ => self.stored_data(),
        }
    }

    #[inline]
    pub(crate) fn padding(&self) -> &'i [u8] {
        match self.source {
            Source::Stored(chunk, parts) => &chunk.body[parts.data_end..],
            Source::Owned(data) => &data.padding.0[..data.padding_size(self.image.layout)],
        }
    }

    /// A decoded copy, to edit.
    pub fn to_data(&self) -> ObjectData {
        let mut data = self.data().into_owned();
        if let (Body::Method(packed), Some(method)) = (&mut data.body, self.as_method()) {
            **packed = method.to_data();
        }
        data
    }

    /// The object as an image keeps it, with a method's instructions [packed](MethodData::pack).
    pub(crate) fn data(&self) -> Cow<'i, ObjectData> {
        let (chunk, parts) = match self.source {
            Source::Stored(chunk, parts) => (chunk, parts),
            Source::Owned(data) => return Cow::Borrowed(data),
        };
        let body = match (self.kind, self.as_method()) {
            (_, Some(method)) => {
                let code = self.code_bytes().to_vec();
                let packed = MethodData::packed(method.header, self.slots().collect(), code);
                Body::Method(Box::new(packed))
            }
            (Kind::Pointers(shape), _) => Body::Pointers(shape, self.slots().collect()),
            (Kind::Bytes, _) => Body::Bytes(self.stored_data().to_vec().into()),
            (Kind::Shorts, _) => Body::Shorts(self.elements().flat_map(u16::try_from).collect()),
            (Kind::Words, _) => Body::Words(self.elements().flat_map(u32::try_from).collect()),
            (Kind::Longs, _) => Body::Longs(self.elements().collect()),
            _ => {
                let numbers = chunk.body[..parts.slots_start].chunks(chunk.layout.word_size());
                Body::Raw(Box::new(RawBody {
                    format: chunk.format(),
                    numbers: numbers.filter_map(|word| chunk.layout.word(word)).collect(),
                    links: self.slots().collect(),
                    bytes: self.stored_data().to_vec().into(),
                    uncounted_words: chunk.uncounted_words(),
                }))
            }
        };
        let padding =
            Padding(core::array::from_fn(|index| self.padding().get(index).copied().unwrap_or(0)));
        Cow::Owned(ObjectData { header: self.header(), body, padding })
    }

    #[inline]
    pub(crate) fn shape(&self) -> Option<Shape> {
        if let Kind::Pointers(shape) = self.kind { Some(shape) } else { None }
    }
}

impl From<Object<'_>> for Value {
    fn from(object: Object<'_>) -> Self {
        Self::Object(object.id)
    }
}

impl fmt::Debug for Object<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Object({}, {})", self.id, self.kind)
    }
}
