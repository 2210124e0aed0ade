//! Changing and adding objects. Every edit is all or nothing.

mod admit;

use alloc::vec::Vec;

use common_io::{Context, Endian, Result, error};

use crate::{Body, Image, Kind, Layout, Object, ObjectData, ObjectId, Value, Version};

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
    pub fn set_object(&mut self, id: ObjectId, data: ObjectData) -> Result<()> {
        let data = self.admit(data).in_item("objects", id.index())?;
        let old_literals = self.existing(id)?.as_method().map(|method| method.literals().len());
        let shifted = match (old_literals, &data.body) {
            (Some(old), Body::Method(new)) if old != new.literals.len() => {
                self.shifted_counters(id, new.literals.len().cast_signed() - old.cast_signed())?
            }
            _ => Vec::new(),
        };
        for (id, data) in shifted.into_iter().chain([(id, data)]) {
            self.put(id, data);
        }
        Ok(())
    }

    fn put(&mut self, id: ObjectId, data: ObjectData) {
        match id.index().checked_sub(self.stored.len()) {
            Some(index) => self.added[index] = data,
            None => drop(self.edited.insert(id, data)),
        }
    }

    /// The objects with program counters in `method`, once its code has moved by `words`.
    fn shifted_counters(
        &self,
        method: ObjectId,
        words: isize,
    ) -> Result<Vec<(ObjectId, ObjectData)>> {
        let (smalltalk, distance) =
            (self.smalltalk(), (words * self.layout.word_size().cast_signed()) as i64);
        let holders =
            self.objects().filter_map(|object| Some((object, smalltalk.program_counters(object)?)));
        holders
            .filter(|(_, (running, _))| *running == method)
            .map(|(object, (_, slots))| {
                let mut data = object.to_data();
                for &slot in slots {
                    if let Some(Value::Integer(counter)) = data.body.slots_mut().get_mut(slot) {
                        *counter += distance;
                    }
                }
                Ok((object.id(), self.admit(data)?))
            })
            .collect()
    }

    /// Replaces an object's content, keeping its class, identity hash and flags.
    pub fn set_body(&mut self, id: ObjectId, body: Body) -> Result<()> {
        self.set_object(
            id,
            ObjectData { header: self.existing(id)?.header(), body, padding: Default::default() },
        )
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
        if id.index() < self.stored.len() && !self.edited.contains_key(&id) {
            self.put(id, object.to_data());
        }
        let data = match id.index().checked_sub(self.stored.len()) {
            Some(index) => self.added.get_mut(index),
            None => self.edited.get_mut(&id),
        };
        if let Some(slot) = data.and_then(|data| data.body.slots_mut().get_mut(index)) {
            *slot = value;
        }
        Ok(())
    }

    /// Gives an object of slots `count` of them. New ones hold `nil`.
    pub fn set_slot_count(&mut self, id: ObjectId, count: usize) -> Result<()> {
        let object = self.existing(id)?;
        let shape =
            object.shape().ok_or_else(|| error!(InvalidModel, "{id} is not an object of slots"))?;
        let mut slots: Vec<_> = object.slots().take(count).collect();
        let fits = (count as u64) < crate::limits::MAX_HEAP_BYTES >> self.layout.word_shift();
        if !fits || slots.try_reserve_exact(count - slots.len()).is_err() {
            return Err(error!(LimitExceeded, "there is no room for {count} slots"));
        }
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
