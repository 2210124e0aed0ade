//! Editing code by label.

use alloc::vec::Vec;

use common_io::{Addresses, Assembly, Label, Result, error, fit};

use crate::meaning::code::{assemble, lay_out};
use crate::model::{Chunk, Program};
use crate::records::LineEntry;
use crate::records::chunk::Code;
use crate::records::lines::{LineCursor, LineTable};
use crate::vocabulary::{ChunkId, Instruction, Line};

impl Program<'_> {
    /// Edits the code of `chunk` by label. Jumps and the line table are worked out afterwards, and
    /// a `LOAD_CONSTANT` is widened if it has to be.
    ///
    /// Whether the new code makes sense is for [`validate`](Self::validate).
    ///
    /// ```
    /// use lox_bc::Instruction;
    ///
    /// # let bytes = include_bytes!("../../../samples/twice.loxc");
    /// let mut program = lox_bc::parse(bytes)?;
    /// let twice = program.find_chunk("twice").expect("the sample defines it").id();
    /// program.edit_code(twice, |code| {
    ///     // Print the result before returning it.
    ///     let exit = code.find(|code| *code == Instruction::Return).expect("functions return");
    ///     code.insert_before(exit, Instruction::DupTop)?;
    ///     code.insert_before(exit, Instruction::Print)?;
    ///     Ok(())
    /// })?;
    /// assert!(program.validate().is_empty());
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `edit` does, if the old code has a jump that leads to no instruction, or if the new
    /// code cannot be encoded or uses a label of other code.
    pub fn edit_code(
        &mut self,
        chunk: ChunkId,
        edit: impl FnOnce(&mut Assembly<Instruction<Label>, Line>) -> Result<()>,
    ) -> Result<()> {
        let view = self.required_chunk(chunk)?;
        let mut code = labelled(view)?;
        edit(&mut code)?;
        let addresses = lay_out(&code);
        let instructions = assemble(&code, &addresses)?;
        view.check_encodable(&instructions)?;
        let entries = line_entries(&code, &addresses)?;

        let record = self.chunks.edit(chunk)?;
        record.code = Code::Decoded(instructions);
        if record.lines.is_some() || !entries.is_empty() {
            record.lines.get_or_insert_with(LineTable::default).entries = entries.into();
            record.unset_line_flag = 0;
        }
        Ok(())
    }
}

fn labelled(chunk: Chunk<'_>) -> Result<Assembly<Instruction<Label>, Line>> {
    let mut lines = LineCursor::new(chunk.lines());
    Assembly::from_code(chunk.instructions(), chunk.code_length(), |offset, instruction, labels| {
        let destination = instruction.destination(offset);
        let instruction = instruction.try_map_target(|_| {
            destination.and_then(|destination| labels.at(destination).ok()).ok_or_else(|| {
                error!(Malformed, "the jump leads to no instruction").in_item("code", offset)
            })
        })?;
        Ok((instruction, lines.advance_to(offset).unwrap_or_default()))
    })
}

/// One entry for each run of instructions from one line. Those without a line join a neighbour.
fn line_entries(
    code: &Assembly<Instruction<Label>, Line>,
    addresses: &Addresses,
) -> Result<Vec<LineEntry>> {
    let mut entries = Vec::<LineEntry>::new();
    for (label, _, &line) in code.iter().filter(|(.., line)| **line != Line::default()) {
        match entries.last() {
            Some(last) if last.line == line => {}
            Some(_) => {
                entries.push(LineEntry { offset: fit("lines", addresses.of(label)?)?, line });
            }
            None => entries.push(LineEntry { offset: 0, line }),
        }
    }
    Ok(entries)
}
