//! Comparing two versions of one function.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::{CodeLines, Matching, NEW, OLD};
use common_io::{Change, ChangeKind};

use super::Comparison;
use super::names::{Named, Value};
use crate::model::Chunk;
use crate::records::Constant;
use crate::vocabulary::instruction::Operand;
use crate::vocabulary::limits::MAX_REPEATED_NAME;
use crate::vocabulary::{ChunkId, ConstantId, Instruction, Opcode};

/// What an instruction's operand stands for, so that it can be compared across the programs.
#[derive(PartialEq)]
enum Meaning<'p> {
    Value(Value<'p>),
    /// The instruction that is jumped to, by its position.
    Target(Result<usize, usize>),
    /// The bare number.
    Number(u16),
}

impl<'p> Comparison<'p> {
    /// `positions` are those of the function among the old and the new chunks.
    pub(super) fn compare_function(&mut self, positions: [usize; 2]) {
        let chunks = [OLD, NEW].map(|side| self.sides[side].chunks[positions[side]]);
        let name = &self.sides[NEW].names[positions[NEW]];
        let values = [OLD, NEW].map(|side| self.values(side, chunks[side]));
        let has_same_pool = values[OLD] == values[NEW];
        let has_same_bytes = has_same_pool && self.has_same_globals && have_same_bytes(chunks);
        let mut changes = Vec::new();
        let mut details = self.header_details(chunks);
        if !has_same_bytes {
            let constants = match_constants(&values);
            self.compare_constants(name, chunks, &values, &constants, &mut changes);
            if !self.have_same_code(chunks, &values, &constants) {
                let [old, new] = [OLD, NEW].map(|side| code_lines(&self.sides[side], chunks[side]));
                details.get_or_insert_default().extend(old.unified(&new));
            }
        }
        let is_code_changed = details.is_some();
        if let Some(details) = details {
            changes.push(Change::new(ChangeKind::Changed, "function", name).with_details(details));
        }
        changes.extend(compare_lines(name, chunks, is_code_changed));
        self.changes.append(&mut changes);
    }

    fn values(&self, side: usize, chunk: Chunk<'p>) -> Vec<Value<'p>> {
        let named = &self.sides[side];
        let value = |constant| match constant {
            Constant::String(offset) => named.text(offset),
            Constant::Function(id) if let Some(position) = named.position(id) => {
                let old = if side == OLD { Some(position) } else { self.chunks.old_of(position) };
                old.map_or(Value::NewFunction(position), Value::OldFunction)
            }
            _ => Value::Other(constant.resolve(&named.program.strings)),
        };
        chunk.record.constants.iter().map(value).collect()
    }

    /// `None` if the headers agree.
    fn header_details(&self, chunks: [Chunk<'_>; 2]) -> Option<Vec<String>> {
        let header = |side: usize| {
            let record = chunks[side].record;
            let is_script = record.id == ChunkId::SCRIPT;
            (self.sides[side].text(record.name), is_script, record.arity, record.upvalue_count)
        };
        let line = |sign, chunk: Chunk<'_>| {
            let arity = chunk.arity();
            let upvalues = chunk.upvalue_count();
            format!("{sign}function {}, arity {arity}, upvalues {upvalues}", chunk.title())
        };
        (header(OLD) != header(NEW))
            .then(|| [line('-', chunks[OLD]), line('+', chunks[NEW])].into())
    }

    fn compare_constants(
        &self,
        name: &str,
        chunks: [Chunk<'_>; 2],
        values: &[Vec<Value<'_>>; 2],
        constants: &Matching,
        changes: &mut Vec<Change>,
    ) {
        let value = |places: [Option<usize>; 2], side: usize| Some(values[side][places[side]?]);
        for places in constants.places().filter(|&at| value(at, OLD) != value(at, NEW)) {
            let constants = [OLD, NEW]
                .map(|side| chunks[side].constant(ConstantId::from_index(places[side]?).ok()?));
            let index = places[NEW].or(places[OLD]).unwrap_or_default();
            changes.push(self.constant_change(name, index, constants));
        }
    }

    /// A constant that has changed in place is reported as such, and is no change of the code.
    fn have_same_code(
        &self,
        chunks: [Chunk<'p>; 2],
        values: &[Vec<Value<'p>>; 2],
        constants: &Matching,
    ) -> bool {
        let code = chunks.map(|chunk| Vec::from_iter(chunk.instructions()));
        let meaning = |side: usize, offset: usize, instruction: &Instruction| {
            let named = &self.sides[side];
            let operand = instruction.operands().0;
            let value = if let Some(id) = instruction.constant() {
                let old = if side == OLD { Some(id.index()) } else { constants.old_of(id.index()) };
                old.map_or(values[NEW].get(id.index()), |old| values[OLD].get(old)).copied()
            } else {
                let global = instruction.global();
                let global = global.and_then(|id| named.program.globals.records.get(id.index()));
                global.map(|global| named.text(global.name))
            };
            let position = |to| code[side].binary_search_by_key(&to, |&(offset, _)| offset);
            let target = instruction.destination(offset).map(position);
            let target = target.map(|found| found.map_err(|_| operand.into()));
            value
                .map(Meaning::Value)
                .or(target.map(Meaning::Target))
                .unwrap_or(Meaning::Number(operand))
        };
        code[OLD].len() == code[NEW].len()
            && code[OLD].iter().zip(&code[NEW]).all(|((old_at, old), (new_at, new))| {
                meaning(OLD, *old_at, old) == meaning(NEW, *new_at, new)
                    && differ_in_operand_alone(old, new)
            })
    }
}

fn have_same_bytes([old, new]: [Chunk<'_>; 2]) -> bool {
    old.program.revision.numbering() == new.program.revision.numbering()
        && old.code_bytes().is_ok_and(|old| new.code_bytes().is_ok_and(|new| old == new))
}

/// Equal constants first, where they were or anywhere; then those that have changed in place.
fn match_constants([old, new]: &[Vec<Value<'_>>; 2]) -> Matching {
    let mut constants = Matching::new(old.len(), new.len());
    if old.len() == new.len() {
        constants.by_key(|at| Some((at, old[at])), |at| Some((at, new[at])));
    }
    constants.by_key(|at| Some(old[at]), |at| Some(new[at]));
    constants.by_key(Some, Some);
    constants
}

fn differ_in_operand_alone(old: &Instruction, new: &Instruction) -> bool {
    match (old, new) {
        (Instruction::Closure { captures: old, .. }, Instruction::Closure { captures, .. }) => {
            old == captures
        }
        (Instruction::Undecodable(_), _) => old == new,
        _ => (short_opcode(old), old.operands().1) == (short_opcode(new), new.operands().1),
    }
}

/// Which of the two loads a constant depends only on its number.
fn short_opcode(instruction: &Instruction) -> Option<Opcode> {
    let opcode = instruction.opcode()?;
    Some(if opcode == Opcode::LoadConstantLong { Opcode::LoadConstant } else { opcode })
}

fn code_lines(named: &Named<'_>, chunk: Chunk<'_>) -> CodeLines {
    let mut lines = CodeLines::new();
    for (offset, instruction) in chunk.instructions() {
        let destination = instruction.destination(offset);
        let constant = instruction.constant().and_then(|id| chunk.constant(id));
        let global =
            instruction.global().and_then(|id| chunk.program.globals.records.get(id.index()));
        let operand = match (constant, global) {
            (Some(constant), _) => Some(named.describe(constant, MAX_REPEATED_NAME)),
            (_, Some(global)) => Some(chunk.program.strings.show(global.name).to_string()),
            _ => None,
        };
        let text = match (short_opcode(&instruction), operand) {
            (Some(opcode), Some(operand)) => format!("{opcode} {operand}{}", rest(&instruction)),
            (Some(opcode), None) if destination.is_some() => opcode.to_string(),
            _ => instruction.to_string(),
        };
        lines.push(offset, text, destination);
    }
    lines
}

/// The operands behind the first.
fn rest(instruction: &Instruction) -> String {
    match (instruction, instruction.opcode().map(|opcode| opcode.shape().operand)) {
        (Instruction::Closure { captures, .. }, _) => {
            captures.iter().map(|capture| format!(", {capture}")).collect()
        }
        (_, Some(Operand::NameAndCount)) => format!(", {}", instruction.operands().1),
        _ => String::new(),
    }
}

/// Offsets count only while the code is the same, or every edit of it would show twice.
fn compare_lines(name: &str, [old, new]: [Chunk<'_>; 2], is_code_changed: bool) -> Option<Change> {
    let kind = match (old.has_lines(), new.has_lines()) {
        (false, true) => ChangeKind::Added,
        (true, false) => ChangeKind::Removed,
        _ if is_code_changed || old.code_length() != new.code_length() => {
            let is_same = old.lines().map(|at| at.line).eq(new.lines().map(|at| at.line));
            (!is_same).then_some(ChangeKind::Changed)?
        }
        _ => old.lines().ne(new.lines()).then_some(ChangeKind::Changed)?,
    };
    Some(Change::new(kind, "lines", name))
}
