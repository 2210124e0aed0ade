//! The least configuration with which a driver restores a snapshot.

use alloc::string::String;

use common_io::{Result, utf8_or_latin1};

use crate::model::Snapshot;
use crate::records::{ArrayKind, ObjectFlags, ObjectKind};

/// The lowest values that a driver takes for two of its options.
const LEAST_OBJECTS: usize = 2;
const LEAST_SWAP_SIZE: usize = 1024;

/// The options of a driver's configuration file that decide whether it restores a snapshot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct LeastConfig {
    /// It must be exactly this.
    pub typechecking: u8,
    /// The least number of objects.
    pub objects: usize,
    /// The least number of callouts. It takes one more before any can be added.
    pub call_outs: usize,
    /// The least number of sectors, if they are at least `sector_size` long.
    pub swap_size: usize,
    /// The least size of a sector for which `swap_size` holds.
    pub sector_size: u16,
    /// The least sum of `users` and `datagram_users`.
    pub users: usize,
    /// The name of the driver object. Any other is compiled anew from its source.
    pub driver_object: Option<String>,
}

impl Snapshot<'_> {
    /// The least configuration, but for [`array_size`](Self::least_array_size). No block is read.
    pub fn least_config(&self) -> LeastConfig {
        let schedule = self.callouts();
        let mut masters = self.objects().filter(|(_, object)| object.kind() == ObjectKind::Master);
        let driver = masters.find(|(_, object)| object.flags.contains(ObjectFlags::DRIVER));
        LeastConfig {
            typechecking: self.header().typechecking,
            objects: self.object_count().max(LEAST_OBJECTS),
            // Entry 0 of the table belongs to the heap even if that is empty.
            call_outs: schedule.lists.len() + schedule.heap.len().max(1),
            swap_size: self.swap().logical_count().max(LEAST_SWAP_SIZE),
            sector_size: self.header().sector_size,
            users: self.connections().map_or(0, |connections| connections.users.len()).max(1),
            driver_object: driver.map(|(id, _)| utf8_or_latin1(&self.object_name(id).to_bytes())),
        }
    }

    /// The least `array_size` with which a driver can copy every array and mapping.
    ///
    /// # Errors
    ///
    /// If a data block cannot be read.
    pub fn least_array_size(&self) -> Result<usize> {
        self.check_block_sizes()?;
        let mut least = 1;
        for (id, _) in self.objects() {
            let Some(data) = self.data(id)? else { continue };
            if data.arrays.iter().all(|array| array.elements.len() <= least) {
                continue;
            }
            for (array, kind) in data.arrays.iter().zip(data.array_kinds()) {
                least = least.max(match kind {
                    ArrayKind::Mapping => array.elements.len() / 2,
                    ArrayKind::Lightweight => 0,
                    _ => array.elements.len(),
                });
            }
        }
        Ok(least)
    }
}
