//! Changes to the tables, as a repair needs them.

use common_io::{Context, Quoted, Result, error};

use crate::model::Snapshot;
use crate::model::snapshot::edit_notes::NameIndex;
use crate::model::snapshot::names::path_fault;
use crate::records::block::BlockId;
use crate::records::tables::object_table::check_name;
use crate::records::{BlockKind, CalloutTable, Connections, Object, ObjectFlags};
use crate::vocabulary::ObjectId;

impl<'a> Snapshot<'a> {
    /// The schedule, to edit. It must go on matching the callouts of the data blocks, which
    /// [`validate`](Self::validate) checks.
    pub fn callouts_mut(&mut self) -> &mut CalloutTable<'a> {
        self.edit_notes.scheduled = None;
        &mut self.tables.callouts
    }

    /// The connections of a hotboot snapshot, to edit.
    pub fn connections_mut(&mut self) -> Option<&mut Connections<'a>> {
        self.tables.connections.as_mut()
    }

    /// Replaces a record of the object table.
    ///
    /// # Errors
    ///
    /// Fails if there is no such slot, or if the record would change where the object's blocks are,
    /// or whether it has a name.
    pub fn set_object(&mut self, id: ObjectId, object: Object) -> Result<()> {
        let parts = |object: &Object| {
            (BlockKind::BOTH.map(|kind| object.first_sector(kind)), object.name_pointer == 0)
        };
        if parts(&self.existing_object(id)?) != parts(&object) {
            let error = error!(InvalidModel, "the object would lose or gain a block or a name");
            return Err(error.in_item("objects", id.index()));
        }
        self.last_count = self.last_count.map(|last| last.max(object.count));
        self.tables.objects.update(id, |record| *record = object);
        Ok(())
    }

    /// Renames a master, and so its clones. Strings that hold the old name are not changed.
    ///
    /// # Errors
    ///
    /// Fails if the slot has no name, or if the new one is taken, is too long or is one that no
    /// path leads to.
    pub fn set_name(&mut self, id: ObjectId, name: impl AsRef<[u8]>) -> Result<()> {
        let name = self.unused_name(name.as_ref())?;
        let names = &mut self.tables.objects.names;
        let position = names.binary_search_by_key(&id, |&(named, _)| named);
        let position = position.map_err(|_| error!(NotFound, "slot {id} has no name"))?;
        let old = core::mem::replace(&mut names[position].1, name.to_vec().into());
        if let Some(index) = &mut self.edit_notes.names {
            index.remove(&old, id);
            index.insert(name, id);
        }
        Ok(())
    }

    /// A name as it is stored, if no live object has it and a path can lead to it.
    pub(super) fn unused_name<'n>(&mut self, name: &'n [u8]) -> Result<&'n [u8]> {
        let stored = name.strip_prefix(b"/").unwrap_or(name);
        let objects = &self.tables.objects;
        let index = self.edit_notes.names.get_or_insert_with(|| {
            let mut index = NameIndex::default();
            objects.names.iter().for_each(|(id, name)| index.insert(name, *id));
            index
        });
        let holds_name = |id: ObjectId| {
            objects.name(id).is_some_and(|own| own.as_bytes() == stored)
                && objects.records.get(id.index()).is_some_and(|object| object.count != 0)
        };
        if index.candidates(stored).any(holds_name) {
            return Err(error!(InvalidModel, "an object is called {} already", Quoted(name)));
        }
        check_name(stored).in_field("name")?;
        match path_fault(stored) {
            Some(fault) => Err(error!(InvalidModel, "{fault}").in_field("name")),
            None => Ok(stored),
        }
    }

    /// Drops an object's data block, so that the driver creates the object anew when it is next
    /// called.
    ///
    /// This also rids a snapshot of a damaged block. Its sectors are then not trusted to be its
    /// own, so they stay in use until the snapshot is [`merged`](Self::merged).
    ///
    /// # Errors
    ///
    /// Fails while the schedule has callouts for the object, if it cannot have a data block, or if
    /// that lies in the secondary.
    pub fn remove_data(&mut self, id: ObjectId) -> Result<()> {
        let block = BlockId::data(id);
        let Some(first) = self.check_placeable(block)? else { return Ok(()) };
        let schedule = &self.tables.callouts;
        let scheduled =
            self.edit_notes.scheduled.get_or_insert_with(|| schedule.owners().collect());
        if scheduled.contains(&id) {
            return Err(block.place(error!(InvalidModel, "the object has callouts pending")));
        }
        self.release_block(block, first);
        self.tables.objects.update(id, |object| {
            object.first_data_sector = None;
            object.flags.remove(ObjectFlags::TOUCHED);
        });
        Ok(())
    }
}
