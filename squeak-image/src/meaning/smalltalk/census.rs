//! Counting instances.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use hashbrown::HashMap;

use crate::meaning::{Class, Smalltalk};

/// The instances of one class.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CensusEntry<'i> {
    /// The class; `None` for the objects whose class cannot be found.
    pub class: Option<Class<'i>>,
    /// How many there are, reachable or not.
    pub instances: usize,
    /// Their size, with headers and padding.
    pub bytes: usize,
}

impl<'i> Smalltalk<'i> {
    /// Counts the objects by class. The class that takes most bytes comes first.
    pub fn census(&self) -> Vec<CensusEntry<'i>> {
        let mut tallies = HashMap::<_, (usize, usize)>::new();
        for object in self.image().objects() {
            let (instances, bytes) = tallies.entry(object.class_ref()).or_default();
            *instances += 1;
            *bytes += object.size();
        }
        // One class can go by several references.
        let mut entries = BTreeMap::new();
        for (reference, (instances, bytes)) in tallies {
            let class = self.class_at(reference);
            let empty = CensusEntry { class, instances: 0, bytes: 0 };
            let entry = entries.entry(class.map(|class| class.id())).or_insert(empty);
            entry.instances += instances;
            entry.bytes += bytes;
        }
        let mut entries: Vec<_> = entries.into_values().collect();
        entries.sort_by_key(|entry| Reverse(entry.bytes));
        entries
    }
}
