//! Changes to a snapshot. Each is made as a whole or not at all.

mod assign;
mod callouts;
mod code;
mod declared;
mod grow;
mod literal;
mod objects;
mod outdated;
mod place;
mod plan;
mod records;
mod tokens;

use common_io::{Result, error};

use crate::meaning::NewValue;
use crate::meaning::new_value::Storer;
use crate::model::Snapshot;
use crate::records::block::BlockId;
use crate::records::{Cell, DataBlock};
use crate::vocabulary::ObjectId;

impl Snapshot<'_> {
    /// Sets the variable in `slot` of an object's data block, as that is stored.
    ///
    /// Strings and arrays that nothing refers to any more are dropped, reference counts and the
    /// order of mapping keys are set right, and the block gets the sectors that it needs.
    ///
    /// # Errors
    ///
    /// Fails if the object has no such slot or no data block that can be
    /// [replaced](Self::set_data), or if this world cannot hold the value.
    pub fn set_variable_at(&mut self, id: ObjectId, slot: usize, value: &NewValue) -> Result<()> {
        self.store_values(id, core::slice::from_ref(value), |data, cells| {
            let count = data.variables.len();
            match (data.variables.to_mut().get_mut(slot), cells) {
                (Some(variable), [cell]) => *variable = *cell,
                _ => return Err(error!(NotFound, "slot {slot} is not among {count} variables")),
            }
            Ok(())
        })
    }

    /// Changes an object's data block with `edit`, and then calls
    /// [`collect_garbage`](DataBlock::collect_garbage) on it.
    ///
    /// ```
    /// let mut snapshot = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
    /// let id = snapshot.find_object("/obj/values").unwrap();
    /// snapshot.edit_data(id, |data| {
    ///     let text = data.add_string("new")?;
    ///     data.variables.to_mut()[0] = text.into();
    ///     Ok(())
    /// })?;
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the object has no data block, if `edit` fails or leaves a cell that refers to
    /// nothing, or if the block cannot be [replaced](Self::set_data). Nothing has changed then.
    pub fn edit_data(
        &mut self,
        id: ObjectId,
        edit: impl FnOnce(&mut DataBlock<'static>) -> Result<()>,
    ) -> Result<()> {
        let mut data = self.data_to_edit(id)?;
        edit(&mut data)
            .and_then(|()| data.collect_garbage())
            .map_err(|error| BlockId::data(id).place(error))?;
        self.set_data(id, data)
    }

    fn data_to_edit(&self, id: ObjectId) -> Result<DataBlock<'static>> {
        let name = self.object_name(id);
        let data = self.data(id)?.ok_or_else(|| error!(NotFound, "{name} has no data block"))?;
        Ok(data.into_owned().into_owned())
    }

    /// Adds `values` to an object's data block, and has `attach` put their cells in place.
    fn store_values(
        &mut self,
        id: ObjectId,
        values: &[NewValue],
        attach: impl FnOnce(&mut DataBlock<'static>, &[Cell]) -> Result<()>,
    ) -> Result<()> {
        let mut data = self.data_to_edit(id)?;
        let place = |error| BlockId::data(id).place(error);
        let mut storer = Storer::new(self, &mut data);
        let cells = storer.store_all(values).map_err(place)?;
        let masters = storer.lightweight_masters;
        attach(&mut data, &cells).and_then(|()| data.collect_garbage()).map_err(place)?;
        self.set_data(id, data)?;
        masters.into_iter().for_each(|master| self.mark_lightweight_master(master));
        Ok(())
    }
}
