//! The writer.

use alloc::vec::Vec;

use common_io::{Context, Discard, Endian, Hex, Int, Result, Sink, error};

use crate::model::{Addresses, Body, Image, Method, Object};
use crate::records::header::HeapExtent;
use crate::records::segment::segment_address;
use crate::records::signature::PREFIX_BYTES;
use crate::records::{ClassRef, Instructions, signature};
use crate::vocabulary::limits::MAX_HEAP_BYTES;
use crate::vocabulary::{Kind, Layout, ObjectId, Oop, Value};

impl Image<'_> {
    common_io::write_methods!();

    /// Writes the image to `sink`, giving every object its address.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if a reference leads to no object, if a dangling
    /// pointer would become the address of one, or if the destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        let is_as_read = self.is_unedited() && self.stored.layout.byte_order() == self.byte_order();
        let is_copied = is_as_read && sink.may_copy();
        let is_hurried = is_copied || sink.skips(0);
        let addresses = if is_hurried { self.addresses() } else { Addresses::computed(self) };
        let writer = Writer { image: self, layout: self.layout, addresses };
        writer.front(sink)?;
        if is_copied {
            sink.bytes("heap", self.stored.bytes);
        } else {
            writer.heap(is_as_read, sink)?;
        }
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    /// Fails if the prefix or the header cannot be written, or one of the `wanted` objects. As long
    /// as no object is edited or moved, all can be.
    pub(crate) fn check_writable(&self, wanted: impl Fn(&Object<'_>) -> bool) -> Result<()> {
        let writer = Writer { image: self, layout: self.layout, addresses: self.addresses() };
        let mut output = Discard;
        let mut sink = Sink::new(&mut output);
        writer.front(&mut sink)?;
        if self.is_unedited() {
            return Ok(());
        }
        self.chunks().filter(wanted).try_for_each(|object| {
            writer.object(&object, &mut sink).in_item("objects", object.id().index())
        })
    }
}

struct Writer<'i> {
    image: &'i Image<'i>,
    layout: Layout,
    addresses: Addresses<'i>,
}

impl Writer<'_> {
    /// Writes the prefix and the header.
    fn front(&self, sink: &mut Sink<'_>) -> Result<()> {
        let Image { prefix, header, trailing, .. } = self.image;
        let extent = self.extent()?;
        if !(prefix.is_empty() || prefix.len() == PREFIX_BYTES) || signature::layout(prefix).is_ok()
        {
            let error = error!(
                InvalidModel,
                "it must be empty, or {PREFIX_BYTES} bytes that do not start with a version"
            );
            return Err(error.in_field("prefix"));
        }
        let beside_heap = prefix.len() + header.size(self.layout) + trailing.len();
        sink.reserve(common_io::parse::to_usize(extent.heap_bytes).saturating_add(beside_heap));
        sink.bytes("prefix", prefix);
        sink.scope("header", |sink| header.encode(self.layout, extent, sink))
    }

    fn extent(&self) -> Result<HeapExtent> {
        let sizes = &self.addresses.segment_sizes;
        let heap_bytes = self.addresses.heap_bytes();
        if heap_bytes > MAX_HEAP_BYTES {
            return Err(error!(LimitExceeded, "a heap may have {MAX_HEAP_BYTES} bytes"));
        }
        let base = self.image.header.base_address;
        let alignment = self.layout.alignment();
        let mut next = Some(base);
        for (segment, &size) in self.image.segments().iter().zip(sizes) {
            let address = segment_address(self.layout, next, size).ok_or_else(|| {
                error!(DoesNotFit, "from {base:#x}, the addresses are not multiples of {alignment} or exceed a word")
                    .in_field("base_address")
            })?;
            next = segment.address_after(self.layout, address, size);
        }
        let special_objects = self.word(Kind::Opaque, self.image.header.special_objects);
        let special_objects = Oop(special_objects.in_field("special_objects")?);
        let first_segment_bytes = sizes.first().copied().unwrap_or(0);
        Ok(HeapExtent { heap_bytes, first_segment_bytes, special_objects })
    }

    fn heap(&self, is_as_read: bool, sink: &mut Sink<'_>) -> Result<()> {
        for (index, segment) in self.image.segments().iter().enumerate() {
            let mut ids = segment.ids.clone();
            if is_as_read && sink.skips(0) {
                let (count, bytes) =
                    self.image.stored.leading(ids.clone(), |size| sink.skips(size));
                sink.unrecorded(|sink| sink.bytes("objects", bytes));
                ids.start += count;
            }
            for id in ids.map(ObjectId) {
                let Some(object) = self.image.object(id) else { break };
                sink.item("objects", id.index(), |sink| self.object(&object, sink))?;
            }
            if self.layout.is_spur() {
                let order = self.layout.byte_order();
                let next = self.addresses.segment_sizes.get(index + 1);
                sink.item("segments", index, |sink| {
                    sink.int("bridge", order, segment.bridge);
                    sink.int("next_segment_bytes", order, next.copied().unwrap_or(0));
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    #[inline]
    fn object(&self, object: &Object<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let header = object.header();
        let class_word = match header.class {
            ClassRef::Pointer { class, .. } => self.word(Kind::Opaque, class).in_field("class")?,
            _ => 0,
        };
        object.frame().encode(self.layout, &header, class_word, sink)?;
        if object.kind().is_raw() {
            return self.raw_body(object, sink);
        } else if let Some(method) = object.as_method() {
            self.method(&method, sink)?;
        } else if let Some(bytes) = object.as_bytes() {
            sink.text("bytes", bytes);
        } else if object.shape().is_some() {
            self.slots("slots", object, sink)?;
        } else {
            self.elements(object, sink);
        }
        sink.padding("padding", object.padding());
        Ok(())
    }

    #[inline(always)]
    fn slots(&self, name: &'static str, object: &Object<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let mut slots = object.slots();
        for index in 0..slots.len() {
            let value = slots.next().unwrap_or(Value::NIL);
            let word = self.word(object.kind(), value).in_item(name, index)?;
            if sink.is_recording() {
                sink.item(name, index, |sink| self.layout.put_word(sink, "", word, value))?;
            } else {
                self.layout.put_word(sink, name, word, "")?;
            }
        }
        Ok(())
    }

    fn method(&self, method: &Method<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let header = method.header();
        let literals = method.literals().len();
        let meaning = format_args!(
            "{literals} literals, {} arguments, {} temporaries",
            header.arguments, header.temporaries
        );
        let word = header.to_word(self.layout, literals)?;
        self.layout.put_word(sink, "method_header", word, meaning)?;
        self.slots("literals", &method.object(), sink)?;
        let code = method.code();
        if sink.may_copy() {
            sink.bytes("code", code.as_bytes());
            return Ok(());
        }
        let mut instructions = code.instructions();
        if sink.is_recording() {
            sink.items("code", instructions.by_ref(), |located, sink| {
                let instruction = located.instruction();
                sink.encoded("", &instruction.to_bytes()[..instruction.size()], instruction);
                Ok(())
            })?;
        } else {
            encode_in_runs(&mut instructions, sink);
        }
        if instructions.is_stuck() {
            sink.note_undecoded();
        }
        let trailer = &code.as_bytes()[instructions.offset()..];
        sink.encoded("trailer", trailer, Hex(trailer));
        Ok(())
    }

    fn elements(&self, object: &Object<'_>, sink: &mut Sink<'_>) {
        let stored = object.stored_data();
        if !stored.is_empty() && self.image.stored.layout.byte_order() == self.layout.byte_order() {
            return sink.bytes("elements", stored);
        }
        let order = self.layout.byte_order();
        let bytes = match &object.data().body {
            Body::Shorts(elements) => stored_elements(elements, order),
            Body::Words(elements) => stored_elements(elements, order),
            Body::Longs(elements) => stored_elements(elements, order),
            _ => return,
        };
        sink.bytes("elements", &bytes);
    }

    #[cold]
    fn raw_body(&self, object: &Object<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let Body::Raw(raw) = &object.data().body else { return Ok(()) };
        sink.items("numbers", &raw.numbers, |&number, sink| {
            self.layout.put_word(sink, "", number, number)
        })?;
        self.slots("links", object, sink)?;
        match object.kind() {
            Kind::Opaque => {
                sink.note_undecoded();
                sink.bytes("bytes", &raw.bytes);
            }
            _ => sink.free("bytes", &raw.bytes),
        }
        Ok(())
    }

    /// The word for `value` in a slot of an object of `kind`.
    #[inline(always)]
    fn word(&self, kind: Kind, value: Value) -> Result<u64> {
        let word = match value {
            Value::Object(id) => {
                let oop = self.addresses.oop(id);
                oop.ok_or_else(|| error!(InvalidModel, "there is no object {id}"))?.0
            }
            Value::Raw(word) if kind.has_links() => word,
            _ => value.to_word(self.layout)?,
        };
        if kind.has_links() || matches!(value, Value::Raw(_)) {
            self.check_reads_back(kind, value, word)?;
        }
        Ok(word)
    }

    #[cold]
    fn check_reads_back(&self, kind: Kind, value: Value, word: u64) -> Result<()> {
        let is_free = |id| self.image.object(id).is_some_and(|target| target.kind() == Kind::Free);
        let target = self
            .addresses
            .object_at(Oop(word))
            .filter(|&id| !kind.has_links() || kind.links_to(word, is_free(id)));
        match target {
            _ if target.map_or(Value::Raw(word), Value::Object) == value => Ok(()),
            Some(id) => Err(error!(
                InvalidModel,
                "the dangling {word:#x} would become the address of {id}; replace it"
            )),
            None => Err(error!(InvalidModel, "a {kind} cannot link to {value}")),
        }
    }
}

/// Encodes the instructions into a small buffer, and hands that to the sink whenever it is full.
/// Each can then be copied as four bytes, which is quicker than a copy of its own length.
#[inline]
fn encode_in_runs(instructions: &mut Instructions<'_>, sink: &mut Sink<'_>) {
    const RUN_BYTES: usize = 124;
    let mut run = [0; RUN_BYTES + 4];
    let mut filled = 0;
    loop {
        // Not a `for` loop, whose call through the reference the compiler leaves out of line.
        let next = Instructions::next(instructions);
        if next.is_none() || filled > RUN_BYTES {
            sink.bytes("code", &run[..core::mem::take(&mut filled)]);
        }
        let Some(instruction) = next.map(|located| located.instruction()) else { return };
        run[filled..filled + 4].copy_from_slice(&instruction.to_bytes());
        filled += instruction.size();
    }
}

fn stored_elements<T: Int>(elements: &[T], order: Endian) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(size_of_val(elements));
    for element in elements {
        bytes.extend_from_slice(element.stored(order).as_ref());
    }
    bytes
}
