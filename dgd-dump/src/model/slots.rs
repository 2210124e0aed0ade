//! Takes new slots of the object table, and looks up the masters that they need.

use alloc::borrow::Cow;

use common_io::{Context, Result, error};

use crate::model::Snapshot;
use crate::records::tables::object::{RESERVED_COUNTS, lightweight_mark};
use crate::records::{Object, ObjectFlags, ObjectKind, Program};
use crate::vocabulary::{ObjectId, version};

impl Snapshot<'_> {
    /// The slot that the next object gets. Free slots are not reused, since stale references to
    /// them may remain.
    pub(crate) fn next_slot(&self) -> Result<ObjectId> {
        if self.is_partial() {
            return Err(error!(NeedsCompanion, "merge a partial snapshot before adding objects"));
        }
        let count = self.object_count() as u64 + 1;
        self.header.machine.uindex.fit(count).in_field("objects")?;
        ObjectId::from_index(self.object_count())
    }

    fn push_object(&mut self, object: Object, name: Option<&[u8]>) -> Result<ObjectId> {
        let highest =
            || self.objects().fold(RESERVED_COUNTS, |last, (_, object)| last.max(object.count));
        let count = self.last_count.unwrap_or_else(highest).checked_add(1);
        let count = count.ok_or_else(|| error!(DoesNotFit, "the counts of objects are used up"))?;
        let flags = object.flags | ObjectFlags::TOUCHED;
        let object = Object { flags, index: self.next_slot()?, count, ..object };
        let id = self.tables.objects.push(object, name.map(|name| name.to_vec().into()))?;
        self.last_count = Some(count);
        if let (Some(index), Some(name)) = (&mut self.edit_notes.names, name) {
            index.insert(name, id);
        }
        Ok(id)
    }

    /// Adds the record of a master, without blocks.
    pub(crate) fn push_master(&mut self, name: &[u8], flags: ObjectFlags) -> Result<ObjectId> {
        let flags = flags | ObjectFlags::MASTER;
        self.push_object(Object { flags, references: 1, ..Object::default() }, Some(name))
    }

    /// Adds the record of a clone, without a block.
    pub(crate) fn push_clone(&mut self, master: ObjectId) -> Result<ObjectId> {
        let Object { update, .. } = self.live_master(master)?;
        let id =
            self.push_object(Object { update, references: master.0, ..Object::default() }, None)?;
        self.count_clone(master);
        Ok(id)
    }

    pub(crate) fn count_clone(&mut self, master: ObjectId) {
        self.tables.objects.update(master, |master| {
            master.clones = master.clones.saturating_add(1);
            master.references = master.references.saturating_add(1);
        });
    }

    pub(crate) fn live_master(&self, id: ObjectId) -> Result<Object> {
        Some(self.existing_object(id)?)
            .filter(|object| object.kind() == ObjectKind::Master)
            .ok_or_else(|| error!(InvalidModel, "{} is not a live master", self.object_name(id)))
    }

    pub(crate) fn existing_program(&self, id: ObjectId) -> Result<Cow<'_, Program<'_>>> {
        let missing = || error!(NotFound, "{} has no program", self.object_name(id));
        self.any_program(id)?.ok_or_else(missing)
    }

    /// Whether the driver is release 1.2.19 or later.
    pub(crate) fn has_lightweight_objects(&self) -> bool {
        self.header.version > 2 || self.kfuns().names().any(|name| name == b"new_object")
    }

    /// Tells the driver that it must keep variable maps for a master's light-weight objects.
    pub(crate) fn mark_lightweight_master(&mut self, id: ObjectId) {
        let mark = lightweight_mark(&self.layout);
        let has_flag = self.header.version >= version::LIGHTWEIGHT_FLAG;
        self.tables.objects.update(id, |master| {
            master.clones |= mark;
            if has_flag {
                master.flags |= ObjectFlags::LIGHTWEIGHT;
            }
        });
    }
}
