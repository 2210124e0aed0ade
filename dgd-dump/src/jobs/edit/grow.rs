//! Adds to a data block at a cost that does not depend on what the block holds already.

use alloc::vec::Vec;

use common_io::{Context, Result, error};

use crate::meaning::NewValue;
use crate::meaning::new_value::Storer;
use crate::model::Snapshot;
use crate::model::schedule::Due;
use crate::model::snapshot::edit_notes::DataSize;
use crate::records::block::{Block, BlockId};
use crate::records::{BlockKind, Cell, Content, DataBlock, DataFlags, PoolOrder};
use crate::vocabulary::compression::PackedLength;
use crate::vocabulary::{ArrayId, ObjectId};

/// What new values become.
#[derive(Clone, Copy)]
pub(super) enum Addition {
    /// The name and the arguments of a callout.
    Callout(Due),
    /// Elements of an array or a mapping, from `position` on.
    Elements { array: ArrayId, position: usize },
}

impl Addition {
    fn apply(self, data: &mut DataBlock<'_>, cells: &[Cell]) -> Result<()> {
        match self {
            Self::Callout(due) => due.add_to(data, cells).map(drop),
            Self::Elements { array, position } => {
                data.cells_mut(Some(array)).splice(position..position, cells.iter().copied());
                Ok(())
            }
        }
    }
}

impl Snapshot<'_> {
    /// Adds `values` to an object's data block. The first edit of a block encodes all of it; later
    /// ones encode only what they add.
    pub(super) fn add_to_data(
        &mut self,
        id: ObjectId,
        values: &[NewValue],
        addition: Addition,
    ) -> Result<()> {
        // Growing in place appends to the text, so the strings must be stored in their usual order.
        let is_open = self.edited_data(id).is_some_and(|data| data.string_order.0.is_empty());
        if !is_open || shares_with_block(values) {
            return self.store_values(id, values, |data, cells| addition.apply(data, cells));
        }
        self.grow(id, values, addition).map_err(|error| BlockId::data(id).place(error))
    }

    fn edited_data(&self, id: ObjectId) -> Option<&DataBlock<'_>> {
        match &self.swap.decoded.get(&BlockId::data(id))?.block {
            Block::Data(data) => Some(data),
            Block::Control(_) => None,
        }
    }

    fn grow(&mut self, id: ObjectId, values: &[NewValue], addition: Addition) -> Result<()> {
        // The values are first made into a block of their own, whose encoding proves that they fit.
        let mut added = DataBlock::default();
        let mut storer = Storer::new(self, &mut added);
        let cells = storer.store_all(values)?;
        let masters = storer.lightweight_masters;
        match addition {
            Addition::Callout(_) => addition.apply(&mut added, &cells)?,
            Addition::Elements { .. } => added.variables = cells.into(),
        }
        added.collect_garbage()?;
        let (Block::Data(added), added_size) = self.normalized(&Block::Data(added))? else {
            return Err(error!(InvalidModel, "a data block was read back as a control block"));
        };

        let known_size = self.edit_notes.data_sizes.remove(&id);
        let data = self.edited_data(id).ok_or_else(|| error!(NotFound, "there is no block"))?;
        let callouts = data.callouts.len() + added.callouts.len();
        self.header.machine.uindex.fit(callouts as u64).in_field("callouts")?;
        let mut size = known_size.map_or_else(|| self.measure(data), Ok)?;
        size.plain += added_size - BlockKind::Data.header_size(&self.layout);
        if let Some(packed) = &mut size.packed {
            added.strings.iter().for_each(|string| packed.extend(&string.text));
        }

        let block = BlockId::data(id);
        let held = self.swap.decoded.get(&block).map_or(0, |placed| placed.sectors.len());
        let needed = self.sectors_needed(size.stored());
        if needed > held {
            self.swap.check_room(needed - held, &self.layout)?;
        }
        if let Some(mut placed) = self.swap.decoded.remove(&block) {
            if let Block::Data(data) = &mut placed.block {
                data.append(added, addition);
            }
            placed.slack = Default::default();
            self.settle(block, placed, size.stored())?;
        }
        self.edit_notes.data_sizes.insert(id, size);
        masters.into_iter().for_each(|master| self.mark_lightweight_master(master));
        Ok(())
    }

    fn measure(&self, data: &DataBlock<'_>) -> Result<DataSize> {
        let packed = data.flags.contains(DataFlags::STRINGS_COMPRESSED).then(|| {
            let mut packed = PackedLength::new();
            data.strings.iter().for_each(|string| packed.extend(&string.text));
            packed
        });
        let mut plain = data.clone();
        plain.flags.remove(DataFlags::STRINGS_COMPRESSED);
        let plain = Block::Data(plain).encode_unplaced(&self.layout, &self.kfun_table)?.len();
        Ok(DataSize { plain, packed })
    }
}

/// Whether a value names a string or an array that the block has already.
fn shares_with_block(values: &[NewValue]) -> bool {
    let mut unvisited = Vec::from_iter(values);
    while let Some(value) = unvisited.pop() {
        match value {
            NewValue::Existing(Content::String(_)) => return true,
            NewValue::Existing(content) if content.array().is_some() => return true,
            NewValue::Array(held) | NewValue::Lightweight { variables: held, .. } => {
                unvisited.extend(held);
            }
            NewValue::Mapping(pairs) => {
                unvisited.extend(pairs.iter().flat_map(|(key, mapped)| [key, mapped]));
            }
            _ => {}
        }
    }
    false
}

impl<'a> DataBlock<'a> {
    /// Takes over all that `added` holds. Its variables are the new elements, if there are any.
    fn append(&mut self, mut added: DataBlock<'a>, addition: Addition) {
        let moved = |index: usize, by: usize| u32::try_from(index + by).unwrap_or(u32::MAX);
        added.renumber(
            |id| moved(id.index(), self.strings.len()),
            |id| moved(id.index(), self.arrays.len()),
        );
        let first_tag = self.next_tag();
        for mut array in added.arrays {
            array.tag = array.tag.wrapping_add(first_tag);
            self.arrays.push(array);
            self.array_order = PoolOrder::default();
        }
        self.strings.append(&mut added.strings);
        self.callouts.to_mut().append(added.callouts.to_mut());
        if let Addition::Elements { array, position } = addition {
            self.cells_mut(Some(array)).splice(position..position, added.variables.iter());
        }
    }
}
