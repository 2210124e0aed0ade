//! The model of a whole snapshot, and access to its objects.

pub(crate) mod blocks;
pub(crate) mod claims;
pub(crate) mod edit_notes;
pub(crate) mod names;
mod owned;
pub(crate) mod reader;
pub(crate) mod secondary;
pub(crate) mod swap;

use alloc::vec::Vec;

use common_io::{Bytes, Context, Result, error};

use self::edit_notes::EditNotes;
use self::secondary::Secondary;
use self::swap::Swap;
use crate::records::generation::Generation;
use crate::records::tables::Tables;
use crate::records::{
    CalloutTable, Connections, Header, HeaderFlags, Kfuns, Object, ObjectTable, PrecompiledObject,
};
use crate::vocabulary::{Dialect, KfunTable, Layout, ObjectId, Vm};

/// The whole state of a world, borrowing from the bytes of its file.
///
/// The tables are views on those bytes, and a block is read each time that it is asked for. Two
/// snapshots are equal if all their parts are, however much of either has been decoded.
#[derive(Clone, Debug)]
pub struct Snapshot<'a> {
    pub(crate) header: Header,
    /// The middle of the header sector, without the zeros at its end.
    pub(crate) unused: Bytes<'a>,
    pub(crate) earlier: Vec<Generation<'a>>,
    pub(crate) swap: Swap<'a>,
    pub(crate) tables: Tables<'a>,
    /// What lies between the tables and a header that follows them, without the zeros at its end.
    pub(crate) fill: Bytes<'a>,
    pub(crate) trailing: Bytes<'a>,
    pub(crate) secondary: Option<Secondary<'a>>,
    pub(crate) layout: Layout,
    pub(crate) kfun_table: KfunTable,
    /// The highest count of any object, once an edit has needed it.
    pub(crate) last_count: Option<u32>,
    pub(crate) edit_notes: EditNotes,
}

impl<'a> Snapshot<'a> {
    /// A world without objects. [`add_master`](Self::add_master) gives it some.
    ///
    /// The header's flags for partial and hotboot snapshots are cleared.
    ///
    /// # Errors
    ///
    /// Fails if the header has no [layout](Layout::new).
    pub fn new(mut header: Header, kfuns: Kfuns<'a>) -> Result<Self> {
        header.flags.remove(HeaderFlags::PARTIAL | HeaderFlags::HOTBOOT);
        header.normalize();
        let layout = Layout::new(&header)?;
        let swap = Swap::empty(header.sector_size);
        let mut tables = Tables::new(kfuns);
        tables.callouts.timestamp = header.start_time.saturating_add(header.uptime);
        Ok(Self::from_parts(header, layout, swap, tables))
    }

    pub(crate) fn from_parts(
        header: Header,
        layout: Layout,
        swap: Swap<'a>,
        tables: Tables<'a>,
    ) -> Self {
        Self {
            kfun_table: tables.kfuns.table(header.version, &header.driver_version),
            header,
            unused: Bytes::default(),
            earlier: Vec::new(),
            swap,
            tables,
            fill: Bytes::default(),
            trailing: Bytes::default(),
            secondary: None,
            layout,
            last_count: None,
            edit_notes: EditNotes::default(),
        }
    }

    /// The header of the newest generation.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The layout of all records.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// How many snapshots the file holds: 1, unless it is incremental.
    /// [`parse_generation`](crate::parse_generation) reads the older ones.
    pub fn generation_count(&self) -> usize {
        self.earlier.len() + 1
    }

    /// The sectors.
    pub fn swap(&self) -> &Swap<'a> {
        &self.swap
    }

    /// The kfuns of the driver that wrote the file.
    pub fn kfuns(&self) -> &Kfuns<'a> {
        &self.tables.kfuns
    }

    /// How code for `vm` is written in this snapshot.
    pub fn dialect(&self, vm: Vm) -> Dialect {
        Dialect::new(self.header.version, vm, self.kfun_table.clone())
    }

    /// The schedule of all callouts.
    pub fn callouts(&self) -> &CalloutTable<'a> {
        &self.tables.callouts
    }

    /// The open connections of a hotboot snapshot.
    pub fn connections(&self) -> Option<&Connections<'a>> {
        self.tables.connections.as_ref()
    }

    /// The programs that were linked into the driver.
    pub fn precompiled(&self) -> &[PrecompiledObject<'a>] {
        &self.tables.precompiled.objects
    }

    /// The program of `id`, if it was linked into the driver.
    pub fn find_precompiled(&self, id: ObjectId) -> Option<&PrecompiledObject<'a>> {
        self.precompiled().iter().find(|program| program.object() == Some(id))
    }

    /// The bytes after the end, which the driver ignores.
    pub fn trailing(&self) -> &[u8] {
        &self.trailing
    }

    /// The object table.
    pub fn object_table(&self) -> &ObjectTable<'a> {
        &self.tables.objects
    }

    /// The number of slots in the object table, free ones included.
    pub fn object_count(&self) -> usize {
        self.tables.objects.records.len()
    }

    /// Every slot of the object table, free ones included.
    pub fn objects(&self) -> impl Iterator<Item = (ObjectId, Object)> + Clone {
        self.tables.objects.iter()
    }

    /// The record in a slot.
    #[inline]
    pub fn object(&self, id: ObjectId) -> Option<Object> {
        self.tables.objects.records.get(id.index())
    }

    /// The master of a clone, and for any other slot the slot itself.
    #[inline]
    pub(crate) fn master_or_self(&self, id: ObjectId) -> ObjectId {
        self.object(id).and_then(|object| object.master()).unwrap_or(id)
    }

    /// Refuses earlier generations whose headers are not in order among the sectors.
    pub(crate) fn check_generations(&self) -> Result<()> {
        if self.earlier.is_empty() && !self.fill.is_empty() {
            return Err(error!(InvalidModel, "only a later generation has any").in_field("fill"));
        }
        let mut allowed = 0..=0;
        for (index, generation) in self.earlier.iter().enumerate() {
            generation.check_belongs_with(&self.header).in_item("generations", index)?;
            if !allowed.contains(&u64::from(generation.position))
                || self.header.version < crate::vocabulary::version::INCREMENTAL
            {
                let error = error!(Malformed, "no header can be in sector {}", generation.position);
                return Err(error.in_item("generations", index));
            }
            allowed = u64::from(generation.position) + 1..=self.swap.physical_count.into();
        }
        Ok(())
    }

    pub(crate) fn existing_object(&self, id: ObjectId) -> Result<Object> {
        self.object(id).ok_or_else(|| error!(NotFound, "the object table has no slot {id}"))
    }
}
