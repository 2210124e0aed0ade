//! Editing the instructions of a routine by label.

use alloc::vec::Vec;

use common_io::{Addresses, Assembly, Context, Error, Label, Result, error, fit};

use super::lacks;
use crate::meaning::code::GroupKind;
use crate::model::Program;
use crate::records::{Block, Code, Instruction};
use crate::vocabulary::{BlockId, Dialect, Line, Tag};

impl Program<'_> {
    /// Edits the code of `routine` by label. Jumps, lines and the case counts of SWITCH follow,
    /// and the register count grows to cover every register that is used.
    ///
    /// ```
    /// use dao_bc::code::{Instruction, Opcode};
    /// use dao_bc::{BlockId, Dialect, Program};
    ///
    /// let mut program = Program::new(Dialect::NOVEMBER_2017, "main.dao");
    /// program.edit_code(BlockId::MAIN, |code| {
    ///     let end = code.label_at(0)?;
    ///     code.insert_before(end, Instruction::jump(Opcode::GOTO, 0, end, 0))?;
    ///     Ok(())
    /// })?;
    /// let first = program.code(BlockId::MAIN).and_then(|code| code.instructions().next());
    /// assert_eq!(first, Some(Instruction::jump(Opcode::GOTO, 0, 1, 0)));
    /// # Ok::<(), dao_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails, and changes nothing, if `edit` does, if it uses a label of other code or an
    /// instruction that the dialect lacks, or if it parts a [group](Code::groups).
    pub fn edit_code(
        &mut self,
        routine: BlockId,
        edit: impl FnOnce(&mut Assembly<Instruction<Label>, Line>) -> Result<()>,
    ) -> Result<()> {
        self.editable();
        let id = self.find_table(routine, Tag::CODE).ok_or_else(|| lacks(routine, "code"))?;
        let old = self.code(routine).ok_or_else(|| lacks(routine, "code"))?;
        let mut assembly = Assembly::from_code(
            old.0.iter().enumerate(),
            old.len(),
            |position, &(instruction, line), labels| {
                let labelled = instruction.map_target(|target| labels.at(target.into()));
                Ok((labelled.in_item("instructions", position)?, line))
            },
        )?;
        edit(&mut assembly)?;
        let addresses = assembly.layout(|_| 1);
        let code = assemble(&assembly, &addresses, self.dialect)?;
        let moved = (0..=old.len()).map(|position| addresses.of(assembly.label_at(position)?));
        check_groups(&old, &code, &moved.collect::<Result<Vec<_>>>()?, self.dialect)?;
        let needed =
            code.instructions().map(|instruction| instruction.registers_needed(self.dialect));
        let needed: u16 = fit("register_count", needed.max().unwrap_or(0))?;
        self.set_block(id, Block::Code(code))?;
        if let Some(Block::Routine(routine)) = self.editable().numbers_mut(routine) {
            routine.register_count = routine.register_count.max(needed);
        }
        Ok(())
    }
}

fn assemble(
    assembly: &Assembly<Instruction<Label>, Line>,
    addresses: &Addresses,
    dialect: Dialect,
) -> Result<Code> {
    fit::<u16, _>("instruction_count", addresses.end())?;
    let place = |instruction: &Instruction<Label>| {
        let placed = instruction.map_target(|label| fit("target", addresses.of(label)?))?;
        placed.check_operand(dialect)?;
        placed.opcode.number(dialect).map(|_| placed).ok_or_else(|| dialect.lacks(placed.opcode))
    };
    let placed = assembly.iter().enumerate().map(|(position, (_, instruction, &line))| {
        Ok((place(instruction).in_item("instructions", position)?, line))
    });
    let mut code = placed.collect::<Result<Code>>()?;
    code.count_cases()?;
    Ok(code)
}

/// Fails if an edit has parted instructions that the VM finds by counting. `moved` has the new
/// position of each old instruction's label, and of the end.
fn check_groups(old: &Code, new: &Code, moved: &[usize], dialect: Dialect) -> Result<()> {
    // `insert_at` hands a label to another instruction, so the old one may stand further on.
    let survivor = |position: usize| {
        let opcode = old.get(position)?.opcode;
        (moved[position]..moved[position + 1]).find(|&at| new.has_at(at, opcode))
    };
    for leader in 0..old.len() {
        if let Some(before) = old.group_of(leader, dialect).filter(|group| group.is_whole)
            && let Some(after) = survivor(leader).and_then(|at| new.group_of(at, dialect))
        {
            let mut members = before.positions.clone().filter_map(survivor);
            if let Some(outcast) = members.find(|member| !after.positions.contains(member)) {
                return Err(parted(before.kind, outcast));
            }
            // A closure reaches back by a count, and must not take in what stood ahead of it.
            let ahead = before.positions.start.checked_sub(1).and_then(survivor);
            if let Some(intruder) = ahead.filter(|ahead| after.positions.contains(ahead)) {
                return Err(parted(before.kind, intruder));
            }
        }
    }
    // Code that was broken before can still be edited.
    let broken = old.partings(dialect).count();
    new.partings(dialect).nth(broken).map_or(Ok(()), |(position, kind)| Err(parted(kind, position)))
}

fn parted(kind: GroupKind, position: usize) -> Error {
    let members = match kind {
        GroupKind::Switch => "a SWITCH and its CASE instructions",
        GroupKind::Section => "a call and the start of its code section",
        GroupKind::Closure => "a ROUTINE and the instructions that capture its variables",
    };
    error!(InvalidModel, "{members} must stay together").in_item("instructions", position)
}
