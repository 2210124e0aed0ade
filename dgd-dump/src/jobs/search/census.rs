//! What takes the room in a world.

use alloc::collections::{BTreeMap, BinaryHeap};
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use common_io::{Record, Result};
use fixedbitset::FixedBitSet;

use crate::meaning::value::budget::Budget;
use crate::meaning::value::place::place;
use crate::meaning::value::walk::{Holder, Hop};
use crate::meaning::{ObjectValues, Value, Values};
use crate::model::Snapshot;
use crate::records::{BlockKind, Cell, Content, DataBlock, ObjectKind};
use crate::vocabulary::{ArrayId, ObjectId};

/// What takes the room in a world. Made by [`Snapshot::census`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Census {
    /// Each master, destructed ones too, with the most bytes first.
    pub masters: Vec<Family>,
    /// The largest values, largest first.
    pub values: Vec<LargeValue>,
}

/// A master together with its clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Family {
    /// The master.
    pub master: ObjectId,
    /// The number of its clones.
    pub clones: usize,
    /// The bytes of the sectors that they all have.
    pub bytes: u64,
    /// The number of callouts that they all have.
    pub callouts: usize,
}

/// A variable, an argument of a callout, or the value within one that is nearly all of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LargeValue {
    /// The object that has it.
    pub holder: ObjectId,
    /// Where that has it, spelt like [`Reference::place`](super::Reference::place).
    pub place: String,
    /// The bytes of all its cells and of its text, not compressed. A part that is shared counts
    /// once, for the first variable that leads to it.
    pub bytes: u64,
}

/// The greatest of the items that it is offered.
struct Greatest<T> {
    kept: BinaryHeap<Reverse<T>>,
    most: usize,
}

impl<T: Ord> Greatest<T> {
    /// What an item must exceed, once there are enough.
    fn bar(&self) -> Option<&T> {
        self.kept.peek().filter(|_| self.kept.len() >= self.most).map(|Reverse(least)| least)
    }

    fn offer(&mut self, item: T) {
        self.kept.push(Reverse(item));
        if self.kept.len() > self.most {
            self.kept.pop();
        }
    }
}

/// Bytes, and for equal ones the earlier first, and the place.
type Ranked = (u64, Reverse<ObjectId>, Reverse<String>);

impl Snapshot<'_> {
    /// Counts clones, bytes and callouts by master, and finds the `most_values` largest values.
    ///
    /// ```
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let census = snapshot.census(3)?;
    /// assert!(census.masters[0].bytes >= census.masters[1].bytes);
    /// assert_eq!(census.values.len(), 3);
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a block cannot be read.
    pub fn census(&self, most_values: usize) -> Result<Census> {
        self.check_block_sizes()?;
        let mut largest = Greatest { kept: BinaryHeap::new(), most: most_values };
        let mut values = self.values();
        for (id, _) in self.objects().filter(|_| most_values > 0) {
            values.rank(id, &mut largest)?;
        }
        let large = |Reverse((bytes, Reverse(holder), Reverse(place))): Reverse<Ranked>| {
            LargeValue { holder, place, bytes }
        };
        let values = largest.kept.into_sorted_vec().into_iter().map(large).collect();
        Ok(Census { masters: self.families()?, values })
    }

    fn families(&self) -> Result<Vec<Family>> {
        let mut families = BTreeMap::new();
        for (id, object) in self.objects() {
            if matches!(object.kind(), ObjectKind::Free | ObjectKind::Issue) {
                continue;
            }
            let master = object.master().unwrap_or(id);
            let empty = Family { master, clones: 0, bytes: 0, callouts: 0 };
            let family = families.entry(master).or_insert(empty);
            family.clones += usize::from(master != id);
            for kind in BlockKind::BOTH {
                family.bytes += self.block_size(id, kind)?;
            }
        }
        for id in self.callouts().owners() {
            families.entry(self.master_or_self(id)).and_modify(|family| family.callouts += 1);
        }
        let mut families = Vec::from_iter(families.into_values());
        families.sort_by_key(|family| Reverse(family.bytes));
        Ok(families)
    }
}

impl Values<'_> {
    /// Offers `largest` the values of one object.
    fn rank(&mut self, id: ObjectId, largest: &mut Greatest<Ranked>) -> Result<()> {
        let snapshot = self.snapshot();
        let Some(data) = snapshot.data(id)? else { return Ok(()) };
        let cell_size = Cell::size(snapshot.layout()) as u64;
        let bar = |largest: &Greatest<Ranked>| largest.bar().map_or(0, |least| least.0);
        let cells = data.arrays.iter().map(|array| array.elements.len() as u64 * cell_size);
        let texts = data.strings.iter().map(|string| string.text.len() as u64);
        if cells.chain(texts).sum::<u64>() <= bar(largest) {
            return Ok(());
        }
        let object = self.object_with(id, data.into_owned())?;
        let mut scale = Scale::new(&object.data, cell_size);
        for (hop, root) in object.roots() {
            if scale.weigh(root) > bar(largest) {
                let (place, bytes) = scale.bulk(hop, root, &object, &mut self.budget)?;
                largest.offer((bytes, Reverse(id), Reverse(place)));
            }
        }
        Ok(())
    }
}

/// Weighs the values of one block, and each string or array only the first time.
struct Scale<'d> {
    data: &'d DataBlock<'d>,
    cell_size: u64,
    /// The weight of each array that was reached.
    arrays: Vec<Option<u64>>,
    /// The addresses of the texts of all strings, in order, and which of them were reached.
    texts: Vec<usize>,
    weighed_texts: FixedBitSet,
}

impl<'d> Scale<'d> {
    fn new(data: &'d DataBlock<'d>, cell_size: u64) -> Self {
        let filled = data.strings.iter().filter(|string| !string.text.is_empty());
        let mut texts = Vec::from_iter(filled.map(|string| string.text.as_ptr().addr()));
        texts.sort_unstable();
        let weighed_texts = FixedBitSet::with_capacity(texts.len());
        Self { data, cell_size, arrays: vec![None; data.arrays.len()], texts, weighed_texts }
    }

    fn weigh(&mut self, value: Value<'_>) -> u64 {
        match value {
            Value::String(text) => self.weigh_text(text),
            _ => value.id().map_or(0, |id| self.weigh_array(id)),
        }
    }

    fn weigh_text(&mut self, text: &[u8]) -> u64 {
        let position = self.texts.binary_search(&text.as_ptr().addr()).ok();
        let is_new = !text.is_empty() && position.is_some_and(|at| !self.weighed_texts.put(at));
        if is_new { text.len() as u64 } else { 0 }
    }

    fn weigh_array(&mut self, root: ArrayId) -> u64 {
        let data = self.data;
        let mut path = Vec::new();
        let mut next = Some(root);
        let mut total = 0;
        loop {
            if let Some(id) = next.take()
                && let Some(array) = data.array(id)
                && self.arrays[id.index()].is_none()
            {
                self.arrays[id.index()] = Some(0);
                path.push((id, array.elements.iter(), total));
            }
            let Some((id, cells, before)) = path.last_mut() else { return total };
            let Some(cell) = cells.next() else {
                self.arrays[id.index()] = Some(total - *before);
                path.pop();
                continue;
            };
            total += self.cell_size;
            match cell.content() {
                Content::String(id) => {
                    total += data.string(id).map_or(0, |text| self.weigh_text(text));
                }
                content => next = content.array(),
            }
        }
    }

    fn weight(&self, value: Value<'_>) -> u64 {
        match value {
            Value::String(text) => text.len() as u64,
            _ => value.id().and_then(|id| self.arrays[id.index()]).unwrap_or(0),
        }
    }

    /// The place and the weight of the innermost value that is nine tenths of a weighed `root`.
    fn bulk<'v>(
        &self,
        hop: Hop<'v>,
        root: Value<'v>,
        object: &ObjectValues<'_>,
        budget: &mut Budget,
    ) -> Result<(String, u64)> {
        let least = self.weight(root) - self.weight(root) / 10;
        let mut holders = Vec::new();
        let mut value = root;
        let mut holder = Holder::new(root);
        // Each step leads to something lighter, so a value that holds itself is no trap.
        while let Some(part) = holder.next(budget)? {
            let is_bulk = (least..self.weight(value)).contains(&self.weight(part));
            if is_bulk && !matches!(holder.hop(), Hop::Key(..)) {
                holders.push(core::mem::replace(&mut holder, Holder::new(part)));
                value = part;
            }
        }
        Ok((place(hop, &holders, object.snapshot, budget)?, self.weight(value)))
    }
}
