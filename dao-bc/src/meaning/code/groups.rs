//! Instructions that the VM finds by counting from one another, and that must stay together.

use core::ops::Range;

use common_io::{Result, fit};

use crate::records::instruction::{MODE_SHIFT, call_flags};
use crate::records::{Code, Instruction};
use crate::vocabulary::dialect::history::{COLLECTION_MODES, LATER_LOADER};
use crate::vocabulary::{Dialect, Opcode};

/// The mode of a TUPLE that gathers the arguments of a code section.
const SECTION_ARGUMENTS_MODE: u16 = 2;

/// Why some instructions belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GroupKind {
    /// SWITCH and its CASE instructions.
    Switch,
    /// A call that takes a code section, the GOTO that jumps over it, and its SECT. Behind that may
    /// stand the TUPLE of its arguments, or the backward GOTO that passes the caller's section on.
    Section,
    /// Two instructions for each captured variable, the second a DATA with its slot, and ROUTINE.
    Closure,
}

/// Instructions between which nothing may be inserted, and of which none may be removed alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Group {
    /// Why they belong together.
    pub kind: GroupKind,
    /// Where they stand.
    pub positions: Range<usize>,
    /// Whether each is the instruction that the VM expects there.
    pub is_whole: bool,
}

impl Instruction {
    /// Whether it is a call that is given a code section.
    pub(crate) fn takes_section(&self) -> bool {
        matches!(self.opcode, Opcode::CALL | Opcode::MCALL)
            && self.number() & call_flags::SECTION != 0
    }

    /// Whether it makes a tuple of the arguments of a code section.
    fn gathers_section_arguments(&self, dialect: Dialect) -> bool {
        self.opcode == Opcode::TUPLE
            && self.number() >> MODE_SHIFT == SECTION_ARGUMENTS_MODE
            && dialect.has(COLLECTION_MODES)
    }
}

impl Code {
    /// The groups that its SWITCH, ROUTINE and call instructions ask for, in the order of those.
    ///
    /// ```
    /// use dao_bc::code::{Code, GroupKind, Instruction, Line, Opcode};
    ///
    /// let switch = Instruction::jump(Opcode::SWITCH, 0, 2, 1);
    /// let case = Instruction::jump(Opcode::CASE, 0, 2, 0);
    /// let end = Instruction::new(Opcode::RETURN, 0, 0, 0);
    /// let code: Code = [switch, case, end].into_iter().map(|one| (one, Line(1))).collect();
    /// let group = code.groups(dao_bc::Dialect::NOVEMBER_2017).next().unwrap();
    /// assert_eq!((group.kind, group.positions, group.is_whole), (GroupKind::Switch, 0..2, true));
    /// ```
    pub fn groups(&self, dialect: Dialect) -> impl Iterator<Item = Group> {
        (0..self.len()).filter_map(move |position| self.group_of(position, dialect))
    }

    /// The group that the instruction at `position` asks for.
    pub(crate) fn group_of(&self, position: usize, dialect: Dialect) -> Option<Group> {
        let instruction = self.get(position)?;
        let (kind, start, end, is_whole) = match instruction.opcode {
            Opcode::SWITCH => {
                let cases = self.cases_after(position);
                let is_whole = cases == usize::from(instruction.c);
                (GroupKind::Switch, position, position + 1 + cases, is_whole)
            }
            Opcode::ROUTINE if instruction.number() > 0 => {
                let length = usize::from(instruction.number());
                let start = position.saturating_sub(length);
                let is_data = |(slot, _): &(Instruction, _)| {
                    matches!(slot.opcode, Opcode::DATA | Opcode::DATA_I)
                };
                let is_whole = length <= position
                    && length.is_multiple_of(2)
                    && self.0[start + 1..position].iter().step_by(2).all(is_data);
                // Some older compilers capture in other ways.
                if !is_whole && !dialect.has(LATER_LOADER) {
                    return None;
                }
                (GroupKind::Closure, start, position + 1, is_whole)
            }
            _ if instruction.takes_section() => {
                let is_whole = self.opens_section(position + 1);
                let has_tail = self.passes_section_on(position + 3)
                    || self
                        .get(position + 3)
                        .is_some_and(|next| next.gathers_section_arguments(dialect));
                let end = self.len().min(position + 3 + usize::from(has_tail));
                (GroupKind::Section, position, end, is_whole)
            }
            _ => return None,
        };
        Some(Group { kind, positions: start..end, is_whole })
    }

    /// The instructions whose group is not whole, or that stand outside the group that they need.
    pub(crate) fn partings(&self, dialect: Dialect) -> impl Iterator<Item = (usize, GroupKind)> {
        (0..self.len()).filter_map(move |position| {
            let broken = self.group_of(position, dialect).filter(|group| !group.is_whole);
            let kind = broken.map(|group| group.kind).or(self.strayed_from(position, dialect))?;
            Some((position, kind))
        })
    }

    /// The kind of group that the instruction at `position` needs, if it stands outside one.
    pub(crate) fn strayed_from(&self, position: usize, dialect: Dialect) -> Option<GroupKind> {
        let instruction = self.get(position)?;
        let before = |distance| self.get(position.checked_sub(distance)?);
        let follows = |opcode| before(1).is_some_and(|previous| previous.opcode == opcode);
        let (kind, is_at_home) = match instruction.opcode {
            Opcode::CASE => (GroupKind::Switch, follows(Opcode::SWITCH) || follows(Opcode::CASE)),
            Opcode::SECT => {
                let has_call = before(2).is_some_and(Instruction::takes_section);
                (GroupKind::Section, has_call && follows(Opcode::GOTO))
            }
            _ if instruction.gathers_section_arguments(dialect) => {
                (GroupKind::Section, follows(Opcode::SECT))
            }
            _ => return None,
        };
        (!is_at_home).then_some(kind)
    }

    /// Sets C of each SWITCH to the number of CASE instructions that follow it.
    pub(crate) fn count_cases(&mut self) -> Result<()> {
        for position in 0..self.len() {
            if self.0[position].0.opcode == Opcode::SWITCH {
                self.0[position].0.c = fit("case_count", self.cases_after(position))?;
            }
        }
        Ok(())
    }

    /// How many CASE instructions follow the one at `position`.
    fn cases_after(&self, position: usize) -> usize {
        let later = self.0.get(position + 1..).unwrap_or_default();
        later.iter().take_while(|(instruction, _)| instruction.opcode == Opcode::CASE).count()
    }

    /// Whether the GOTO that jumps over a code section stands at `position`.
    pub(crate) fn opens_section(&self, position: usize) -> bool {
        self.has_at(position, Opcode::GOTO) && self.has_at(position + 1, Opcode::SECT)
    }

    /// Whether the backward GOTO that passes the caller's section on stands at `position`.
    pub(crate) fn passes_section_on(&self, position: usize) -> bool {
        position.checked_sub(1).is_some_and(|previous| self.has_at(previous, Opcode::SECT))
            && self.get(position).is_some_and(|jump| {
                jump.opcode == Opcode::GOTO && usize::from(jump.number()) < position
            })
    }

    pub(crate) fn has_at(&self, position: usize, opcode: Opcode) -> bool {
        self.get(position).is_some_and(|instruction| instruction.opcode == opcode)
    }
}
