//! Adds objects.

use alloc::vec::Vec;

use common_io::{Context, Result, error};

use crate::block::{Block, BlockId};
use crate::code::BaseType;
use crate::object::lightweight_mark;
use crate::{
    Cell, Content, DataBlock, Inherit, Object, ObjectFlags, ObjectId, ObjectKind, Program,
    Snapshot, VariableDefinition, version,
};

/// The driver keeps the lowest counts for references to destructed objects.
const RESERVED_COUNTS: u32 = 2;

/// What a program, compiled or precompiled, says about its variables.
pub(super) struct Declarations {
    inherits: Vec<Inherit>,
    variables: Vec<VariableDefinition>,
    pub(super) variable_count: u16,
}

impl Snapshot<'_> {
    /// Adds a master whose variables are 0, 0.0 or nil. `flags` can make it the driver or the auto
    /// object. The last of the program's inherits, which stands for itself, gets the new slot.
    ///
    /// See [`ProgramBuilder`](crate::ProgramBuilder) for an example.
    pub fn add_master(
        &mut self,
        name: impl AsRef<[u8]>,
        flags: ObjectFlags,
        mut program: Program<'_>,
    ) -> Result<ObjectId> {
        let name = self.unused_name(name.as_ref())?;
        let id = self.next_slot()?;
        let Some((own, inherited)) = program.inherits.to_mut().split_last_mut() else {
            return Err(
                error!(InvalidModel, "a program lists at least itself").in_field("inherits")
            );
        };
        own.object = id;
        let inherited: Vec<_> = inherited.iter().map(|inherit| inherit.object).collect();
        let data = Block::Data(self.initial_data(id, &Declarations::from(&program))?);
        let blocks = [Block::Control(program.into()), data];
        self.check_room_for(&blocks)?;

        self.push_master(name, flags)?;
        for parent in inherited {
            self.tables
                .objects
                .update(parent, |parent| parent.references = parent.references.saturating_add(1));
        }
        for block in &blocks {
            self.set_block(BlockId { object: id, kind: block.kind() }, block)?;
        }
        Ok(id)
    }

    /// Adds a clone of `master` whose variables are 0, 0.0 or nil. The driver will not call its
    /// `create` function.
    pub fn add_clone(&mut self, master: ObjectId) -> Result<ObjectId> {
        self.live_master(master)?;
        let data = Block::Data(self.initial_data(master, &self.declarations(master)?)?);
        self.check_room_for(core::slice::from_ref(&data))?;
        let id = self.push_clone(master)?;
        self.set_block(BlockId::data(id), &data).map(|()| id)
    }

    /// The slot that the next object gets. Free slots are not reused, since stale references to
    /// them may remain.
    fn next_slot(&self) -> Result<ObjectId> {
        if self.is_partial() {
            return Err(error!(NeedsCompanion, "merge a partial snapshot before adding objects"));
        }
        let count = self.object_count() as u64 + 1;
        self.header.machine.uindex.fit(count).in_field("objects")?;
        ObjectId::from_index(self.object_count())
    }

    fn push_object(&mut self, object: Object, name: Option<&[u8]>) -> Result<ObjectId> {
        let highest =
            || self.objects().fold(RESERVED_COUNTS, |last, (_, object)| last.max(object.count));
        let count = self.last_count.unwrap_or_else(highest).checked_add(1);
        let count = count.ok_or_else(|| error!(DoesNotFit, "the counts of objects are used up"))?;
        let flags = object.flags | ObjectFlags::TOUCHED;
        let object = Object { flags, index: self.next_slot()?, count, ..object };
        let id = self.tables.objects.push(object, name.map(|name| name.to_vec().into()))?;
        self.last_count = Some(count);
        if let (Some(index), Some(name)) = (&mut self.edit_notes.names, name) {
            index.insert(name, id);
        }
        Ok(id)
    }

    /// Adds the record of a master, without blocks.
    pub(crate) fn push_master(&mut self, name: &[u8], flags: ObjectFlags) -> Result<ObjectId> {
        let flags = flags | ObjectFlags::MASTER;
        self.push_object(Object { flags, references: 1, ..Object::default() }, Some(name))
    }

    /// Adds the record of a clone, without a block.
    pub(crate) fn push_clone(&mut self, master: ObjectId) -> Result<ObjectId> {
        let Object { update, .. } = self.live_master(master)?;
        let id =
            self.push_object(Object { update, references: master.0, ..Object::default() }, None)?;
        self.count_clone(master);
        Ok(id)
    }

    pub(super) fn count_clone(&mut self, master: ObjectId) {
        self.tables.objects.update(master, |master| {
            master.clones = master.clones.saturating_add(1);
            master.references = master.references.saturating_add(1);
        });
    }

    pub(super) fn live_master(&self, id: ObjectId) -> Result<Object> {
        Some(self.existing_object(id)?)
            .filter(|object| object.kind() == ObjectKind::Master)
            .ok_or_else(|| error!(InvalidModel, "{} is not a live master", self.object_name(id)))
    }

    pub(super) fn declarations(&self, id: ObjectId) -> Result<Declarations> {
        if let Some(program) = self.program(id)? {
            return Ok(Declarations::from(&*program));
        }
        let missing = || error!(NotFound, "{} has no program", self.object_name(id));
        let linked = self.find_precompiled(id).ok_or_else(missing)?;
        let (inherits, variables) = (linked.inherits.clone(), linked.variables.iter().collect());
        Ok(Declarations { inherits, variables, variable_count: linked.variable_count })
    }

    /// The data block of a new instance of the program of `id`.
    fn initial_data(&self, id: ObjectId, own: &Declarations) -> Result<DataBlock<'static>> {
        let mut cells = alloc::vec![Cell::from(self.nil()); usize::from(own.variable_count) + 1];
        let mut seen = alloc::collections::BTreeSet::new();
        for inherit in own.inherits.iter().filter(|inherit| seen.insert(inherit.object)) {
            let inherited =
                (inherit.object != id).then(|| self.declarations(inherit.object)).transpose()?;
            let variables = &inherited.as_ref().unwrap_or(own).variables;
            for (cell, variable) in
                cells.iter_mut().skip(inherit.variable_offset.into()).zip(variables)
            {
                if variable.declared_type == BaseType::INT.into() {
                    *cell = Content::Int(0).into();
                } else if variable.declared_type == BaseType::FLOAT.into() {
                    *cell = self.float(0.0)?.into();
                }
            }
        }
        Ok(DataBlock { variables: cells.into(), ..DataBlock::default() })
    }

    /// Whether the driver is release 1.2.19 or later.
    pub(crate) fn has_lightweight_objects(&self) -> bool {
        self.header.version > 2 || self.kfuns().names().any(|name| name == b"new_object")
    }

    /// Tells the driver that it must keep variable maps for a master's light-weight objects.
    pub(super) fn mark_lightweight_master(&mut self, id: ObjectId) {
        let mark = lightweight_mark(&self.layout);
        let has_flag = self.header.version >= version::LIGHTWEIGHT_FLAG;
        self.tables.objects.update(id, |master| {
            master.clones |= mark;
            if has_flag {
                master.flags |= ObjectFlags::LIGHTWEIGHT;
            }
        });
    }
}

impl From<&Program<'_>> for Declarations {
    fn from(program: &Program<'_>) -> Self {
        let (inherits, variables) =
            (program.inherits.iter().collect(), program.variables.iter().collect());
        Self { inherits, variables, variable_count: program.variable_count }
    }
}
