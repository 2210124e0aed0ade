//! Changes to the tables, as a repair needs them.

use common_io::{Context, Quoted, Result, error};

use crate::block::BlockId;
use crate::object::table::check_name;
use crate::swap::reader::BlockReader;
use crate::{BlockKind, CalloutTable, Connections, Object, ObjectFlags, ObjectId, Snapshot};

impl<'a> Snapshot<'a> {
    /// The schedule, to edit. It must go on matching the callouts of the data blocks, which
    /// [`validate`](Self::validate) checks.
    pub fn callouts_mut(&mut self) -> &mut CalloutTable<'a> {
        &mut self.tables.callouts
    }

    /// The connections of a hotboot snapshot, to edit.
    pub fn connections_mut(&mut self) -> Option<&mut Connections<'a>> {
        self.tables.connections.as_mut()
    }

    /// Replaces a record of the object table. Fails if that would change where its blocks are, or
    /// whether it has a name.
    pub fn set_object(&mut self, id: ObjectId, object: Object) -> Result<()> {
        let parts = |object: &Object| {
            (BlockKind::BOTH.map(|kind| object.first_sector(kind)), object.name_pointer == 0)
        };
        if parts(&self.existing_object(id)?) != parts(&object) {
            let error = error!(InvalidModel, "the object would lose or gain a block or a name");
            return Err(error.in_item("objects", id.index()));
        }
        self.last_count = None;
        self.tables.objects.update(id, |record| *record = object);
        Ok(())
    }

    /// Renames a master, and so its clones. Strings that hold the old name are not changed.
    pub fn set_name(&mut self, id: ObjectId, name: impl AsRef<[u8]>) -> Result<()> {
        let name = self.unused_name(name.as_ref())?;
        let entry = self.tables.objects.names.iter_mut().find(|(named, _)| *named == id);
        let (_, stored) = entry.ok_or_else(|| error!(NotFound, "slot {id} has no name"))?;
        *stored = name.to_vec().into();
        Ok(())
    }

    /// A name as it is stored, if no live object has it.
    pub(super) fn unused_name<'n>(&self, name: &'n [u8]) -> Result<&'n [u8]> {
        let holder = self.find_object(name).and_then(|id| self.object(id));
        if holder.is_some_and(|object| object.count != 0) {
            return Err(error!(InvalidModel, "an object is called {} already", Quoted(name)));
        }
        let name = name.strip_prefix(b"/").unwrap_or(name);
        check_name(name).map(|()| name).in_field("name")
    }

    /// Drops an object's data block, so that the driver creates the object anew when it is next
    /// called. Fails while the schedule has callouts for it.
    ///
    /// This also rids a snapshot of a damaged block. Its sectors are then not trusted to be its
    /// own, so they stay in use until the snapshot is [`merged`](Self::merged).
    pub fn remove_data(&mut self, id: ObjectId) -> Result<()> {
        let block = BlockId::data(id);
        let Some(first) = self.check_placeable(block)? else { return Ok(()) };
        let CalloutTable { heap, lists, .. } = self.callouts();
        if heap.iter().any(|entry| entry.object == id)
            || lists.iter().any(|entry| entry.object == id && entry.handle != 0)
        {
            return Err(block.place(error!(InvalidModel, "the object has callouts pending")));
        }
        let sectors = BlockReader::new(self).read(block, first).map(|view| view.sectors.to_vec());
        sectors.into_iter().flatten().rev().for_each(|sector| self.swap.release(sector));
        self.swap.decoded.remove(&block);
        self.tables.objects.update(id, |object| {
            object.first_data_sector = None;
            object.flags.remove(ObjectFlags::TOUCHED);
        });
        Ok(())
    }
}
