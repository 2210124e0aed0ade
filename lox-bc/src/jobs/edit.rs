//! Changing a program. An edit that fails changes nothing.

mod code;

use alloc::vec::Vec;

use common_io::{Padding, Quoted, Result, Text, error};

use crate::model::{Chunk, Program};
use crate::records::Constant;
use crate::records::chunk::{ChunkRecord, Code};
use crate::records::constant::StoredConstant;
use crate::records::globals::GlobalRecord;
use crate::vocabulary::limits::{MAX_CONSTANTS, MAX_GLOBALS};
use crate::vocabulary::{ChunkId, ConstantId, GlobalId, Instruction, Revision, StringId};

impl<'a> Program<'a> {
    /// Changes the string `id` for all its uses. The compiler stores equal strings once, so these
    /// can include names.
    ///
    /// # Errors
    ///
    /// Fails if there is no such string.
    pub fn set_string(&mut self, id: StringId, text: impl Into<Text<'a>>) -> Result<()> {
        self.strings.set(id, text.into())
    }

    /// Changes the first string that equals `old`, like [`set_string`](Self::set_string).
    ///
    /// # Errors
    ///
    /// Fails if there is none.
    pub fn replace_string(&mut self, old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Result<()> {
        let missing = || error!(NotFound, "there is no string {}", Quoted(old.as_ref()));
        let id = self.strings.find_for_edit(old.as_ref()).ok_or_else(missing)?;
        self.set_string(id, new.as_ref().to_vec())
    }

    /// Adds a string, also if there is an equal one.
    ///
    /// # Errors
    ///
    /// Fails if the strings would take more than 4 GiB.
    pub fn add_string(&mut self, text: impl Into<Text<'a>>) -> Result<StringId> {
        self.strings.add(text.into())
    }

    /// Changes the constant `id` of `chunk`.
    ///
    /// # Errors
    ///
    /// Fails if the chunk, the constant or what `value` names does not exist, or if `value` is a
    /// function that is not stored ahead of `chunk`.
    pub fn set_constant(
        &mut self,
        chunk: ChunkId,
        id: ConstantId,
        value: impl Into<Constant>,
    ) -> Result<()> {
        let new = self.storable(chunk, value.into())?;
        let view = self.required_chunk(chunk)?;
        let missing = || error!(NotFound, "{} has no constant {id}", view.title());
        let old = view.record.constants.get(id.index()).ok_or_else(missing)?;
        // The length of a stored CLOSURE depends on its function, so decode while that is known.
        let is_stored = matches!(view.record.code, Code::Stored(_));
        let code = (is_stored && matches!(old, Constant::Function(_))).then(|| view.decoded_code());
        if let Some(index) = self.hints.constants.get_mut(&chunk) {
            index.remove(id.index(), old);
            index.insert(id.index(), new);
        }
        let record = self.chunks.edit(chunk)?;
        record.constants.to_mut()[id.index()] = new;
        if let Some(code) = code {
            record.code = Code::Decoded(code);
        }
        Ok(())
    }

    /// Changes the first constant of `chunk` that equals `old`.
    ///
    /// ```
    /// use lox_bc::ChunkId;
    ///
    /// # let bytes = include_bytes!("../../samples/twice.loxc");
    /// let mut program = lox_bc::parse(bytes)?;
    /// program.replace_constant(ChunkId::SCRIPT, 7, 0.5)?;
    /// assert!(program.script().is_some_and(|script| script.find_constant(0.5).is_some()));
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if there is none, or where [`set_constant`](Self::set_constant) does.
    pub fn replace_constant(
        &mut self,
        chunk: ChunkId,
        old: impl Into<Constant>,
        new: impl Into<Constant>,
    ) -> Result<()> {
        let old = old.into();
        let id = self.find_constant_for_edit(chunk, old);
        let title = self.required_chunk(chunk)?.title();
        let missing = || error!(NotFound, "{title} has no constant equal to {old}");
        self.set_constant(chunk, id.ok_or_else(missing)?, new)
    }

    /// The first constant that equals `value`, in a time that does not grow with their number.
    fn find_constant_for_edit(&mut self, chunk: ChunkId, value: Constant) -> Option<ConstantId> {
        let constants = &self.chunks.get(chunk)?.constants;
        let stored = value.to_stored(&self.strings).ok()?;
        let index = self.hints.constants.entry(chunk).or_insert_with(|| constants.iter().collect());
        let position = index.candidates(stored).find(|&position| {
            constants.get(position).is_some_and(|found| found.resolve(&self.strings) == value)
        });
        ConstantId::from_index(position?).ok()
    }

    /// Adds a constant to `chunk`.
    ///
    /// # Errors
    ///
    /// Fails if the chunk is full, if it or what `value` names does not exist, or if `value` is a
    /// function that is not stored ahead of `chunk`, as the VM demands.
    pub fn add_constant(
        &mut self,
        chunk: ChunkId,
        value: impl Into<Constant>,
    ) -> Result<ConstantId> {
        let constant = self.storable(chunk, value.into())?;
        let constants = self.chunks.edit(chunk)?.constants.to_mut();
        if constants.len() >= MAX_CONSTANTS {
            return Err(error!(LimitExceeded, "more than {MAX_CONSTANTS} constants in a chunk"));
        }
        if let Some(index) = self.hints.constants.get_mut(&chunk) {
            index.insert(constants.len(), constant);
        }
        constants.push(constant);
        ConstantId::from_index(constants.len() - 1)
    }

    fn storable(&self, chunk: ChunkId, constant: Constant) -> Result<StoredConstant> {
        let stored = constant.to_stored(&self.strings)?;
        if let Constant::Function(function) = stored
            && self.chunks.required_position(function)? >= self.chunks.required_position(chunk)?
        {
            return Err(error!(
                InvalidModel,
                "chunk {function} is not stored ahead of chunk {chunk}; add outer functions first"
            ));
        }
        Ok(stored)
    }

    /// Adds a global. The VM refuses a name that is used twice, so [look](Self::find_global) first.
    ///
    /// # Errors
    ///
    /// Fails if there is no such string, or the globals are full.
    pub fn add_global(&mut self, name: StringId, is_const: bool) -> Result<GlobalId> {
        let record = self.global_record(name, is_const)?;
        let records = self.globals.records.to_mut();
        if records.len() >= MAX_GLOBALS {
            return Err(error!(LimitExceeded, "more than {MAX_GLOBALS} globals"));
        }
        records.push(record);
        GlobalId::from_index(records.len() - 1)
    }

    /// Changes the global `id`.
    ///
    /// # Errors
    ///
    /// Fails if there is no such global or string.
    pub fn set_global(&mut self, id: GlobalId, name: StringId, is_const: bool) -> Result<()> {
        let new = self.global_record(name, is_const)?;
        let record = self.globals.records.to_mut().get_mut(id.index());
        *record.ok_or_else(|| error!(NotFound, "there is no global {id}"))? = new;
        Ok(())
    }

    fn global_record(&self, name: StringId, is_const: bool) -> Result<GlobalRecord> {
        let name = self.strings.offset_of(name)?;
        Ok(GlobalRecord { name, const_flag: is_const.into(), reserved: Padding::ZERO })
    }

    /// Adds a function that returns `nil`. It is stored ahead of all chunks so far, so any of them
    /// can [hold it](Self::add_constant): add a function before those nested in it.
    ///
    /// # Errors
    ///
    /// Fails if there is no such string, or no room or id for another chunk.
    pub fn add_chunk(&mut self, name: StringId, arity: u8, upvalue_count: u16) -> Result<ChunkId> {
        let name = self.strings.offset_of(name)?;
        self.chunks.add(|id| ChunkRecord::new(id, name, arity, upvalue_count))
    }

    /// Renames the function `chunk`, without touching other uses of its old name.
    ///
    /// # Errors
    ///
    /// Fails if there is no such chunk or string.
    pub fn set_chunk_name(&mut self, chunk: ChunkId, name: StringId) -> Result<()> {
        self.chunks.edit(chunk)?.name = self.strings.offset_of(name)?;
        Ok(())
    }

    /// Changes the number of parameters of `chunk`.
    ///
    /// # Errors
    ///
    /// Fails if there is no such chunk.
    pub fn set_arity(&mut self, chunk: ChunkId, arity: u8) -> Result<()> {
        self.chunks.edit(chunk)?.arity = arity;
        Ok(())
    }

    /// Changes the number of upvalues of `chunk`. The program cannot be written until each
    /// `CLOSURE` of that function has been given as many captures.
    ///
    /// # Errors
    ///
    /// Fails if there is no such chunk.
    pub fn set_upvalue_count(&mut self, chunk: ChunkId, count: u16) -> Result<()> {
        self.chunks.required_position(chunk)?;
        self.decode_all_code();
        self.chunks.edit(chunk)?.upvalue_count = count;
        Ok(())
    }

    /// Drops the line tables. A compiled file then equals one compiled without `-g`.
    pub fn strip(&mut self) {
        for record in self.chunks.iter_mut() {
            record.lines = None;
            record.unset_line_flag = 0;
        }
    }

    /// Converts the program to the [current](Revision::Current) revision.
    ///
    /// ```
    /// let mut program = lox_bc::parse(include_bytes!("../../samples/twice-nocrc.loxc"))?;
    /// program.upgrade()?;
    /// assert_eq!(program.to_vec()?, include_bytes!("../../samples/twice.loxc"));
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if it has undecodable code, whose opcodes cannot be renumbered.
    pub fn upgrade(&mut self) -> Result<()> {
        if self.revision == Revision::Current {
            return Ok(());
        }
        for (position, chunk) in self.chunks().enumerate() {
            if let Some((offset, Instruction::Undecodable(_))) = chunk.instructions().last() {
                let cause = error!(InvalidModel, "undecodable code cannot be renumbered");
                return Err(cause.in_item("code", offset).in_item("chunks", position));
            }
        }
        self.decode_all_code();
        self.revision = Revision::Current;
        Ok(())
    }

    fn decode_all_code(&mut self) {
        if core::mem::replace(&mut self.hints.is_all_code_decoded, true) {
            return;
        }
        let is_stored = |chunk: &Chunk<'_>| matches!(chunk.record.code, Code::Stored(_));
        let decoded: Vec<_> =
            self.chunks().map(|chunk| is_stored(&chunk).then(|| chunk.decoded_code())).collect();
        for (record, code) in self.chunks.iter_mut().zip(decoded) {
            if let Some(code) = code {
                record.code = Code::Decoded(code);
            }
        }
    }

    fn required_chunk(&self, id: ChunkId) -> Result<Chunk<'_>> {
        Ok(Chunk { program: self, record: self.chunks.required(id)? })
    }
}
