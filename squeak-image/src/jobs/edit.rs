//! Changing and adding objects. Every edit is all or nothing.

mod add;
mod code;

use alloc::vec::Vec;

use common_io::{Context, Result, error};

use crate::model::{Body, Image, ObjectData};
use crate::records::chunk::needs_size_word;
use crate::vocabulary::limits::MAX_HEAP_BYTES;
use crate::vocabulary::slots::METHOD_LINKS;
use crate::vocabulary::{Kind, ObjectId, Shape, Value};

/// A count of slots up to this fits the size word of every layout, so it needs no check.
const MOST_IN_PLACE: usize = 1 << 28;

impl Image<'_> {
    /// Adds an object at the end of the heap. It may refer to objects that are added later.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, or if the object would be read back as another.
    pub fn add_object(&mut self, data: ObjectData) -> Result<ObjectId> {
        let id = ObjectId::from_index(self.chunk_count())?;
        let next = ObjectId::from_index(self.chunk_count() + 1)?;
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
    ///
    /// # Errors
    ///
    /// Fails if there is no object `id`, if a value does not fit its field, or if the object would
    /// be read back as another.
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

    /// Replaces an object's content, keeping its class, identity hash and flags.
    ///
    /// # Errors
    ///
    /// Fails where [`set_object`](Self::set_object) does.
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
    ///
    /// # Errors
    ///
    /// Fails if `id` is no byte object, or if it outgrows a V3 header whose compact class is lost.
    pub fn set_bytes(&mut self, id: ObjectId, bytes: impl AsRef<[u8]>) -> Result<()> {
        if self.existing(id)?.kind() != Kind::Bytes {
            return Err(error!(InvalidModel, "{id} is not a byte object"));
        }
        self.set_body(id, Body::Bytes(bytes.as_ref().to_vec().into()))
    }

    /// Changes one slot of an object, or one literal of a method.
    ///
    /// # Errors
    ///
    /// Fails if there is no such object or slot, or if the slot cannot hold `value`.
    pub fn set_slot(&mut self, id: ObjectId, index: usize, value: impl Into<Value>) -> Result<()> {
        let object = self.existing(id)?;
        let value = value.into();
        let count = object.slots().len();
        if index >= count {
            return Err(error!(NotFound, "{id} has {count} slots, and so no slot {index}"));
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
    ///
    /// # Errors
    ///
    /// Fails if `id` is no object of slots, or if there is no room for so many.
    pub fn set_slot_count(&mut self, id: ObjectId, count: usize) -> Result<()> {
        let object = self.existing(id)?;
        let shape =
            object.shape().ok_or_else(|| error!(InvalidModel, "{id} is not an object of slots"))?;
        let no_room = || error!(LimitExceeded, "there is no room for {count} slots");
        if count as u64 >= MAX_HEAP_BYTES >> self.layout.word_shift() {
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
}
