//! Adds objects.

use alloc::vec::Vec;

use common_io::{Result, error};

use crate::model::Snapshot;
use crate::records::block::{Block, BlockId};
use crate::records::{Cell, Content, DataBlock, ObjectFlags, Program};
use crate::vocabulary::{BaseType, ObjectId};

impl Snapshot<'_> {
    /// Adds a master whose variables are 0, 0.0 or nil. `flags` can make it the driver or the auto
    /// object. The last of the program's inherits, which stands for itself, gets the new slot.
    ///
    /// See [`ProgramBuilder`](crate::ProgramBuilder) for an example.
    ///
    /// # Errors
    ///
    /// Fails if the name is taken or no path leads to it, if an inherited program cannot be read,
    /// if the snapshot is partial, or if the object or its blocks do not fit.
    pub fn add_master(
        &mut self,
        name: impl AsRef<[u8]>,
        flags: ObjectFlags,
        mut program: Program<'_>,
    ) -> Result<ObjectId> {
        let name = self.unused_name(name.as_ref())?;
        let id = self.next_slot()?;
        let Some((own, inherited)) = program.inherits.to_mut().split_last_mut() else {
            let error = error!(InvalidModel, "a program lists at least itself");
            return Err(error.in_field("inherits"));
        };
        own.object = id;
        let inherited: Vec<_> = inherited.iter().map(|inherit| inherit.object).collect();
        let data = Block::Data(self.initial_data(id, &program)?);
        let blocks = [Block::Control(program.into()), data];
        self.check_room_for(&blocks)?;

        self.push_master(name, flags)?;
        let objects = &mut self.tables.objects;
        for parent in inherited {
            objects.update(parent, |own| own.references = own.references.saturating_add(1));
        }
        for block in &blocks {
            self.set_block(BlockId { object: id, kind: block.kind() }, block)?;
        }
        Ok(id)
    }

    /// Adds a clone of `master` whose variables are 0, 0.0 or nil. The driver will not call its
    /// `create` function.
    ///
    /// # Errors
    ///
    /// Fails unless `master` is a live master whose program can be read, if the snapshot is
    /// partial, or if the object or its block does not fit.
    pub fn add_clone(&mut self, master: ObjectId) -> Result<ObjectId> {
        self.live_master(master)?;
        let data = Block::Data(self.initial_data(master, &*self.existing_program(master)?)?);
        self.check_room_for(core::slice::from_ref(&data))?;
        let id = self.push_clone(master)?;
        self.set_block(BlockId::data(id), &data).map(|()| id)
    }

    /// The data block of a new instance of the program of `id`.
    fn initial_data(&self, id: ObjectId, own: &Program<'_>) -> Result<DataBlock<'static>> {
        let mut cells = alloc::vec![Cell::from(self.nil()); usize::from(own.variable_count) + 1];
        let mut seen = alloc::collections::BTreeSet::new();
        for inherit in own.inherits.iter().filter(|inherit| seen.insert(inherit.object)) {
            let inherited = (inherit.object != id)
                .then(|| self.existing_program(inherit.object))
                .transpose()?;
            let program = inherited.as_deref().unwrap_or(own);
            let own_cells = cells.iter_mut().skip(inherit.variable_offset.into());
            for (cell, variable) in own_cells.zip(&program.variables) {
                if variable.declared_type == BaseType::INT.into() {
                    *cell = Content::Int(0).into();
                } else if variable.declared_type == BaseType::FLOAT.into() {
                    *cell = self.float(0.0)?.into();
                }
            }
        }
        Ok(DataBlock { variables: cells.into(), ..DataBlock::default() })
    }
}
