//! Who refers to an object, and which clones nobody refers to.

use alloc::string::String;
use alloc::vec::Vec;

use common_io::Result;
use fixedbitset::FixedBitSet;
use hashbrown::HashSet;

use crate::meaning::value::place::place;
use crate::meaning::value::walk::{Holder, Hop, Walk};
use crate::meaning::{ObjectValues, Value, Values};
use crate::model::Snapshot;
use crate::records::{Cell, Content, DataBlock, ObjectFlags, ObjectKind};
use crate::vocabulary::ObjectId;

/// One place that refers to an object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference {
    /// The object that has the place.
    pub holder: ObjectId,
    /// The place as [`Snapshot::assign`] takes it, with text from the file escaped. What that cannot
    /// name is `callout(3)[0]` for an argument of the callout with that handle, and `.key(2)` or
    /// `.value(2)` for the pair of a mapping whose key has no short literal.
    pub place: String,
    /// How the place refers to the object.
    pub kind: ReferenceKind,
}

/// How a [`Reference`] refers to its object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ReferenceKind {
    /// The object is the value of the place.
    Value,
    /// The object is the last key of the place.
    Key,
    /// The place holds a light-weight object whose master it is.
    Lightweight,
}

/// The clones that no other object refers to, each list by slot. LPC code can still find them by
/// name. Made by [`Snapshot::unreferenced_clones`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unreferenced {
    /// Those that have no callout or connection, so that they never run again by themselves.
    pub idle: Vec<ObjectId>,
    /// Those that have one.
    pub active: Vec<ObjectId>,
}

impl Snapshot<'_> {
    /// Hands `visit` each place that refers to `target`, and an error for each object that cannot be
    /// searched. An array is searched once for each variable or argument that leads to it.
    ///
    /// ```
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let mut places = Vec::new();
    /// snapshot.references_to(snapshot.object_called("/obj/values")?, |found| {
    ///     found.map(|reference| places.push(reference.place))
    /// })?;
    /// assert!(!places.is_empty());
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The first that `visit` gives, which ends the search.
    pub fn references_to<E>(
        &self,
        target: ObjectId,
        mut visit: impl FnMut(Result<Reference>) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Err(error) = self.check_block_sizes() {
            return visit(Err(error));
        }
        let mut values = self.values();
        for (holder, _) in self.objects() {
            let mut outcome = Ok(());
            let searched = values.search(holder, target, |reference| {
                outcome = visit(Ok(reference));
                outcome.is_ok()
            });
            outcome?;
            searched.or_else(|error| visit(Err(error)))?;
        }
        Ok(())
    }

    /// Finds the clones that no other object refers to.
    ///
    /// # Errors
    ///
    /// If a data block cannot be read, since it might refer to any of them.
    pub fn unreferenced_clones(&self) -> Result<Unreferenced> {
        self.check_block_sizes()?;
        let mut loose = FixedBitSet::with_capacity(self.object_count());
        for (id, object) in self.objects() {
            loose.set(id.index(), object.kind() == ObjectKind::Clone);
        }
        let mut values = self.values();
        for (holder, _) in self.objects() {
            values.strike_referents(holder, &mut loose)?;
        }
        let scheduled: HashSet<_> = self.callouts().owners().collect();
        let is_active = |id: &ObjectId| {
            scheduled.contains(id)
                || self.object(*id).is_some_and(|clone| clone.flags.contains(ObjectFlags::USER))
        };
        let (active, idle) = loose.ones().flat_map(ObjectId::from_index).partition(is_active);
        Ok(Unreferenced { idle, active })
    }
}

impl<'s> Values<'s> {
    /// The values of `holder`, if a cell of its block names a slot that is `wanted`. Most blocks
    /// have none, and so their programs are never read.
    fn object_naming(
        &mut self,
        holder: ObjectId,
        wanted: impl Fn(ObjectId) -> bool,
    ) -> Result<Option<ObjectValues<'s>>> {
        let names =
            |cell: Cell| matches!(cell.content(), Content::Object(one) if wanted(one.object));
        let data = self.snapshot().data(holder)?.filter(|data| data.used_cells().any(names));
        data.map(|data| self.object_with(holder, data.into_owned())).transpose()
    }

    /// Tells `found` of each reference in `holder`, for as long as it asks for more.
    fn search(
        &mut self,
        holder: ObjectId,
        target: ObjectId,
        mut found: impl FnMut(Reference) -> bool,
    ) -> Result<()> {
        let Some(object) = self.object_naming(holder, |id| id == target)? else { return Ok(()) };
        let leading = arrays_leading_to(target, &object.data);
        for (hop, root) in object.roots() {
            let mut walk = Walk::new(root);
            let mut entered = HashSet::new();
            while let Some(value) = walk.next_value(&mut self.budget)? {
                let kind = match value {
                    Value::Object(id) if id == target => match walk.holders.last().map(Holder::hop)
                    {
                        Some(Hop::Key(..)) => Some(ReferenceKind::Key),
                        _ => Some(ReferenceKind::Value),
                    },
                    Value::Lightweight(one) if one.master == target => {
                        Some(ReferenceKind::Lightweight)
                    }
                    _ => None,
                };
                if let Some(kind) = kind {
                    let place = place(hop, &walk.holders, object.snapshot, &mut self.budget)?;
                    if !found(Reference { holder, place, kind }) {
                        return Ok(());
                    }
                }
                if value.id().is_some_and(|id| leading.contains(id.index()) && entered.insert(id)) {
                    walk.enter(value);
                }
            }
        }
        Ok(())
    }

    /// Takes the other objects that `holder` refers to out of `loose`.
    fn strike_referents(&mut self, holder: ObjectId, loose: &mut FixedBitSet) -> Result<()> {
        let is_loose =
            |loose: &FixedBitSet, id: ObjectId| id != holder && loose.contains(id.index());
        let Some(object) = self.object_naming(holder, |id| is_loose(loose, id))? else {
            return Ok(());
        };
        let mut entered = FixedBitSet::with_capacity(object.data.arrays.len());
        for (_, root) in object.roots() {
            let mut walk = Walk::new(root);
            while let Some(value) = walk.next_value(&mut self.budget)? {
                match value {
                    Value::Object(id) if is_loose(loose, id) => loose.remove(id.index()),
                    _ if value.id().is_some_and(|id| !entered.put(id.index())) => {
                        walk.enter(value);
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

/// The arrays that have a cell for the slot of `target`, themselves or through others.
fn arrays_leading_to(target: ObjectId, data: &DataBlock<'_>) -> FixedBitSet {
    let mut unvisited = Vec::new();
    let mut held_by = Vec::new();
    for (holder, array) in data.arrays.iter().enumerate() {
        for content in array.elements.iter().map(|cell| cell.content()) {
            match content {
                Content::Object(one) if one.object == target => unvisited.push(holder),
                _ => held_by.extend(content.array().map(|held| (held.index(), holder))),
            }
        }
    }
    held_by.sort_unstable();
    let mut leading = FixedBitSet::with_capacity(data.arrays.len());
    while let Some(array) = unvisited.pop() {
        if !leading.put(array) {
            let from = held_by.partition_point(|&(held, _)| held < array);
            let edges = held_by[from..].iter().take_while(|&&(held, _)| held == array);
            unvisited.extend(edges.map(|&(_, holder)| holder));
        }
    }
    leading
}
