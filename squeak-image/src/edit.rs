//! Changing and adding objects. Every edit is all or nothing.

mod admit;
mod code;
mod counters;

use alloc::vec::Vec;

use common_io::{Context, Endian, Result, error};

pub(crate) use self::counters::{Counter, CounterIndex};
use crate::chunk::needs_size_word;
use crate::smalltalk::METHOD_LINKS;
use crate::{Body, Image, Kind, Layout, Object, ObjectData, ObjectId, Shape, Value, Version};

/// So many slots fit the size word of every layout.
const MOST_IN_PLACE: usize = 1 << 28;

impl Image<'_> {
    pub(crate) fn existing(&self, id: ObjectId) -> Result<Object<'_>> {
        self.object(id).ok_or_else(|| error!(NotFound, "there is no object {id}"))
    }

    /// Adds an object at the end of the heap. It may refer to objects that are added later.
    pub fn add_object(&mut self, data: ObjectData) -> Result<ObjectId> {
        let (id, next) = (
            ObjectId::from_index(self.chunk_count())?,
            ObjectId::from_index(self.chunk_count() + 1)?,
        );
        let data = self.admit(data).in_item("objects", id.index())?;
        self.added.push(data);
        if let Some(segment) = self.segments.last_mut() {
            segment.ids.end = next.0;
        }
        Ok(id)
    }

    /// Replaces an object with one of any size. All references to it stay.
    ///
    /// If a method's count of literals changes, the contexts and closures that run it are adjusted.
    /// To change its instructions, use [`edit_code`](Self::edit_code).
    pub fn set_object(&mut self, id: ObjectId, data: ObjectData) -> Result<()> {
        let data = self.admit(data).in_item("objects", id.index())?;
        let old_literals = self.existing(id)?.as_method().map(|method| method.literals().len());
        let mut counters = Vec::new();
        if let (Some(old), Body::Method(new)) = (old_literals, &data.body)
            && old != new.literals.len()
        {
            let words = new.literals.len().cast_signed() - old.cast_signed();
            let distance = (words * self.layout.word_size().cast_signed()) as i64;
            counters = self.counters_in(id);
            counters.iter_mut().for_each(|counter| counter.pc += distance);
            self.check_counters(&counters)?;
        }
        self.doubt_counters(id);
        self.put(id, data);
        self.doubt_counters(id);
        self.put_counters(&counters);
        Ok(())
    }

    fn put(&mut self, id: ObjectId, data: ObjectData) {
        match id.index().checked_sub(self.stored.len()) {
            Some(index) => self.added[index] = data,
            None => drop(self.edited.insert(id, data)),
        }
    }

    /// The object to change in place, which is decoded the first time.
    fn data_mut(&mut self, id: ObjectId) -> Option<&mut ObjectData> {
        if let Some(index) = id.index().checked_sub(self.stored.len()) {
            return self.added.get_mut(index);
        }
        if !self.edited.contains_key(&id) {
            self.put(id, self.object(id)?.to_data());
        }
        self.edited.get_mut(&id)
    }

    fn put_slot(&mut self, id: ObjectId, index: usize, value: Value) {
        if let Some(slot) = self.data_mut(id).and_then(|data| data.body.slots_mut().get_mut(index))
        {
            *slot = value;
        }
    }

    /// Replaces an object's content, keeping its class, identity hash and flags.
    pub fn set_body(&mut self, id: ObjectId, body: Body) -> Result<()> {
        self.set_object(id, self.with_body(id, body)?)
    }

    /// The object `id` with another content, if the heap can hold that.
    pub(crate) fn with_body(&self, id: ObjectId, body: Body) -> Result<ObjectData> {
        let header = self.existing(id)?.header();
        self.admit(ObjectData { header, body, padding: Default::default() })
            .in_item("objects", id.index())
    }

    /// Replaces the content of a string, symbol or other byte object with bytes of any length.
    pub fn set_bytes(&mut self, id: ObjectId, bytes: impl AsRef<[u8]>) -> Result<()> {
        if self.existing(id)?.kind() != Kind::Bytes {
            return Err(error!(InvalidModel, "{id} is not a byte object"));
        }
        self.set_body(id, Body::Bytes(bytes.as_ref().to_vec().into()))
    }

    /// Changes one slot of an object, or one literal of a method.
    pub fn set_slot(&mut self, id: ObjectId, index: usize, value: impl Into<Value>) -> Result<()> {
        let (object, value) = (self.existing(id)?, value.into());
        if index >= object.slots().len() {
            return Err(error!(
                NotFound,
                "{id} has {} slots, and so no slot {index}",
                object.slots().len()
            ));
        }
        self.check_slot(object.kind(), value)
            .in_item("slots", index)
            .in_item("objects", id.index())?;
        if object.kind() != Kind::Pointers(Shape::Mixed) || METHOD_LINKS.contains(&index) {
            self.doubt_counters(id);
        }
        self.put_slot(id, index, value);
        Ok(())
    }

    /// Gives an object of slots `count` of them. New ones hold `nil`.
    pub fn set_slot_count(&mut self, id: ObjectId, count: usize) -> Result<()> {
        let object = self.existing(id)?;
        let shape =
            object.shape().ok_or_else(|| error!(InvalidModel, "{id} is not an object of slots"))?;
        let no_room = || error!(LimitExceeded, "there is no room for {count} slots");
        if count as u64 >= crate::limits::MAX_HEAP_BYTES >> self.layout.word_shift() {
            return Err(no_room());
        }
        // A large object that stays large keeps its framing, so it need not be copied and checked.
        let fewest = count.min(object.slots().len());
        if needs_size_word(self.layout, fewest << self.layout.word_shift())
            && count <= MOST_IN_PLACE
        {
            if let Some(ObjectData { body: Body::Pointers(_, slots), padding, .. }) =
                self.data_mut(id)
            {
                slots.try_reserve(count - fewest).map_err(|_| no_room())?;
                slots.resize(count, Value::NIL);
                *padding = Default::default();
            }
            return Ok(());
        }
        let mut slots: Vec<_> = object.slots().take(count).collect();
        slots.try_reserve_exact(count - fewest).map_err(|_| no_room())?;
        slots.resize(count, Value::NIL);
        self.set_body(id, Body::Pointers(shape, slots))
    }

    /// Changes the version number to one that is laid out alike, as from 68533 to 68021.
    pub fn set_version(&mut self, version: Version) -> Result<()> {
        let traits = |version: Version| {
            (version.memory(), version.word_size(), version.has_platform_floats())
        };
        if traits(version) != traits(self.version()) {
            return Err(error!(
                Unsupported,
                "versions {} and {version} are not laid out alike",
                self.version()
            ));
        }
        self.layout = Layout::new(version, self.byte_order());
        Ok(())
    }

    /// Changes the byte order in which the image is written.
    ///
    /// Boxed floats keep the order of their halves, and the header its flag for that, which is what
    /// the VMs expect. No Spur VM loads an image in the order that is not its own.
    pub fn set_byte_order(&mut self, byte_order: Endian) -> Result<()> {
        if byte_order == self.byte_order() {
            return Ok(());
        }
        if let Some(opaque) = self.chunks().find(|object| object.kind() == Kind::Opaque) {
            return Err(error!(
                InvalidModel,
                "{} cannot be decoded, so its words cannot be swapped",
                opaque.id()
            ));
        }
        self.layout = Layout::new(self.version(), byte_order);
        Ok(())
    }
}
