//! The objects of a world, each with its size and what is known of its program.

use alloc::vec::Vec;
use core::cmp::Reverse;

use common_io::{Error, Result};

use crate::model::Snapshot;
use crate::records::tables::object::lightweight_mark;
use crate::records::{BlockKind, Object, ObjectKind};
use crate::vocabulary::{ObjectId, Vm};

/// One object of an [inventory](Snapshot::inventory).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct InventoryEntry {
    /// Its slot.
    pub slot: ObjectId,
    /// What it is.
    pub kind: ObjectKind,
    /// The bytes of its sectors, if they can be counted.
    pub size: Option<u64>,
    /// For a master, the number of its clones.
    pub clones: Option<u32>,
    /// When its program was compiled, in seconds since 1970.
    pub compiled: Option<u64>,
    /// The VM of its code.
    pub vm_version: Option<Vm>,
}

/// The order of an [inventory](Snapshot::inventory).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InventoryOrder {
    /// As in the object table.
    #[default]
    Slot,
    /// By name, each master before its clones.
    Name,
    /// Largest first.
    Size,
    /// Most clones first.
    Clones,
    /// Last compiled first.
    Compiled,
}

impl Snapshot<'_> {
    /// Describes all objects, or `only` some. `skip` is told of each block that cannot be read, whose
    /// object then lacks those figures.
    ///
    /// ```
    /// use dgd_dump::InventoryOrder;
    ///
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let objects = snapshot.inventory(None, InventoryOrder::Size, |error| eprintln!("{error}"))?;
    /// assert_eq!(snapshot.object_name(objects[0].slot).to_string(), "/obj/values");
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the blocks [overlap too much](Self::check_block_sizes).
    pub fn inventory(
        &self,
        only: Option<&[ObjectId]>,
        order: InventoryOrder,
        mut skip: impl FnMut(Error),
    ) -> Result<Vec<InventoryEntry>> {
        self.check_block_sizes()?;
        let all = self.objects().take_while(|_| only.is_none());
        let chosen = only.into_iter().flatten().filter_map(|&id| Some((id, self.object(id)?)));
        let used = all.chain(chosen).filter(|(_, object)| object.kind() != ObjectKind::Free);
        let mut entries =
            Vec::from_iter(used.map(|(id, object)| self.inventory_entry(id, &object, &mut skip)));
        match order {
            InventoryOrder::Slot => entries.sort_by_key(|entry| entry.slot),
            InventoryOrder::Name => entries.sort_by_cached_key(|entry| {
                let master = self.object(entry.slot).and_then(|object| object.master());
                (self.stored_name(master.unwrap_or(entry.slot)), master.is_some())
            }),
            InventoryOrder::Size => entries.sort_by_key(|entry| Reverse(entry.size)),
            InventoryOrder::Clones => entries.sort_by_key(|entry| Reverse(entry.clones)),
            InventoryOrder::Compiled => entries.sort_by_key(|entry| Reverse(entry.compiled)),
        }
        Ok(entries)
    }

    fn inventory_entry(
        &self,
        slot: ObjectId,
        object: &Object,
        mut skip: impl FnMut(Error),
    ) -> InventoryEntry {
        let kind = object.kind();
        let has_program = matches!(kind, ObjectKind::Master | ObjectKind::Destructed);
        let sizes = BlockKind::BOTH.into_iter().map(|block| self.block_size(slot, block));
        let size = sizes.sum::<Result<u64>>().map_err(&mut skip).ok();
        let program = match size {
            Some(_) if has_program => self.program(slot).map_err(skip).ok().flatten(),
            _ => None,
        };
        let linked = self.find_precompiled(slot).map(|linked| linked.compiled.into());
        InventoryEntry {
            slot,
            kind,
            size,
            clones: has_program.then_some(object.clones & !lightweight_mark(&self.layout)),
            compiled: linked.or(program.as_ref().map(|program| program.compiled)),
            vm_version: program.and_then(|program| program.vm(self.header.version).ok()),
        }
    }
}
