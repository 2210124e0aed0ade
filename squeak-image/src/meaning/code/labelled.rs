//! Code whose jumps name places, not distances.

use alloc::vec::Vec;

use common_io::{Assembly, Label, Result};

use super::Anchor;
use crate::records::{Code, Located};
use crate::vocabulary::instruction::ANY_DISTANCE;
use crate::vocabulary::{BytecodeSet, Instruction, Opcode};

/// An instruction within an [`Assembly`]. A jump or an inline closure has a label, from which its
/// distance, its encoding and SistaV1's prefix for it are worked out.
///
/// Any other comes [from](From) an [`Instruction`]. See
/// [`Image::edit_code`](crate::Image::edit_code).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Labelled {
    pub(super) instruction: Instruction,
    pub(super) target: Option<Label>,
}

impl Labelled {
    /// A jump of one of the three kinds to `target`.
    ///
    /// # Errors
    ///
    /// Fails if `opcode` is no jump.
    pub fn jump(set: BytecodeSet, opcode: Opcode, target: Label) -> Result<Self> {
        Self::with_target(Instruction::new(set, opcode, &[ANY_DISTANCE])?, target)
    }

    /// A jump or `push_closure` with `target` in place of its first operand. It gets no shorter
    /// encoding than `instruction` has.
    ///
    /// # Errors
    ///
    /// Fails for any other instruction.
    pub fn with_target(instruction: Instruction, target: Label) -> Result<Self> {
        instruction.opcode().check_takes_label()?;
        Ok(Self { instruction, target: Some(target) })
    }

    /// What it does.
    pub fn opcode(&self) -> Opcode {
        self.instruction.opcode()
    }

    /// The instruction. If there is a [target](Self::target), its first operand means nothing.
    pub fn instruction(&self) -> Instruction {
        self.instruction
    }

    /// Where it jumps to, or where the closure that it makes ends.
    pub fn target(&self) -> Option<Label> {
        self.target
    }
}

impl From<Instruction> for Labelled {
    fn from(instruction: Instruction) -> Self {
        Self { instruction, target: None }
    }
}

/// One item of a method's code: an instruction, or a jump together with the prefix of its distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) offset: usize,
    pub(crate) located: Located,
    /// The offset of the row that it leads to, or of the end of the code.
    pub(crate) target: Option<usize>,
}

/// The code of a method, ready to be given labels.
#[derive(Debug)]
pub(crate) struct Rows {
    pub(crate) rows: Vec<Row>,
    pub(crate) end: usize,
}

impl Rows {
    /// Divides `code` into rows. An instruction at one of the `marked` offsets, which must be
    /// sorted, keeps a row of its own even behind a prefix.
    pub(crate) fn of(code: &Code<'_>, marked: &[usize]) -> Self {
        let row = |located: Located| Row { offset: located.offset(), located, target: None };
        let rows: Vec<_> = code.instructions().map(row).collect();
        let end = rows.last().map_or(0, |last| last.located.end());
        let mut rows = Self { rows, end };
        for index in 0..rows.rows.len() {
            let located = rows.rows[index].located;
            // A jump of one byte ignores a prefix, which a longer encoding would not.
            let can_grow = !located.has_prefix_b() || located.instruction().size() > 1;
            let target = located.target_offset().filter(|&at| can_grow && rows.has_place(at));
            rows.rows[index].target = target;
        }
        if code.set == BytecodeSet::SistaV1 {
            rows.fold_prefixes(marked);
        }
        rows
    }

    /// Whether a label can stand at `offset`.
    pub(crate) fn has_place(&self, offset: usize) -> bool {
        offset == self.end || self.rows.binary_search_by_key(&offset, |row| row.offset).is_ok()
    }

    /// The instruction that ends at `offset`.
    pub(crate) fn before(&self, offset: usize) -> Option<&Located> {
        let index = self.rows.binary_search_by_key(&offset, |row| row.located.end()).ok()?;
        Some(&self.rows[index].located)
    }

    /// What a saved pc at `offset` must stay behind.
    pub(crate) fn anchor_at(&self, offset: usize) -> Option<Anchor> {
        Anchor::of(self.before(offset)?.opcode())
    }

    /// Drops each prefix that the assembler would add by itself.
    fn fold_prefixes(&mut self, marked: &[usize]) {
        let mut targets: Vec<_> = self.rows.iter().filter_map(|row| row.target).collect();
        targets.sort_unstable();
        self.rows.dedup_by(|jump, prefix| {
            let is_entered = |offsets: &[usize]| offsets.binary_search(&jump.offset).is_ok();
            let is_folded = jump.target.is_some()
                && jump.located.opcode() != Opcode::PushClosure
                && prefix.located.opcode() == Opcode::ExtendB
                && !prefix.located.has_prefix_b()
                && prefix.located.instruction().operands() != [0]
                && !is_entered(&targets)
                && !is_entered(marked);
            if is_folded {
                *prefix = Row { offset: prefix.offset, ..*jump };
            }
            is_folded
        });
    }

    pub(crate) fn to_assembly(&self) -> Result<Assembly<Labelled>> {
        let rows = self.rows.iter().map(|row| (row.offset, row));
        Assembly::from_code(rows, self.end, |_, row, labels| {
            let target = row.target.map(|target| labels.at(target)).transpose()?;
            Ok((Labelled { instruction: row.located.instruction(), target }, ()))
        })
    }
}
