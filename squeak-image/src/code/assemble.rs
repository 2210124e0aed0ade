//! Turning labels into distances, with encodings that are wide enough for them.

use alloc::vec;
use alloc::vec::Vec;

use common_io::{Addresses, Assembly, Context, Label, Result, error};

use super::{BytecodeSet, Instruction, Labelled, Opcode, Role};

const PREFIX_BYTES: usize = 2;
/// The operand of SistaV1's `push_closure` that counts its prefixes.
const CLOSURE_PREFIX_COUNT: usize = 3;

/// The instructions of an [`Assembly`], as they are stored.
pub(crate) struct Assembled {
    pub(crate) instructions: Vec<Instruction>,
    /// For each label, the number of items ahead of it.
    positions: Addresses,
    /// For each position, the number of bytes from there to the end.
    remaining: Vec<usize>,
}

impl Assembled {
    pub(crate) fn of(code: &Assembly<Labelled>) -> Result<Self> {
        let positions = code.layout(|_| 1);
        let mut items = Vec::<Item>::with_capacity(positions.end());
        let mut given_prefixes = 0;
        for (_, &Labelled { instruction, target }, ()) in code.iter() {
            let target = target.map(|label| positions.of(label)).transpose();
            let target = target.in_item("instructions", items.len())?;
            items.push(Item { instruction, target, given_prefixes, added_prefixes: 0, high: 0 });
            given_prefixes = match instruction.opcode() {
                Opcode::ExtendB => given_prefixes + 1,
                Opcode::ExtendA => given_prefixes,
                _ => 0,
            };
        }
        let remaining = widen(&mut items)?;
        let mut instructions = Vec::with_capacity(items.len());
        for (index, item) in items.iter().enumerate() {
            item.emit(&mut instructions).in_item("instructions", index)?;
        }
        Ok(Self { instructions, positions, remaining })
    }

    pub(crate) fn offset_of(&self, label: Label) -> Result<usize> {
        Ok(self.remaining[0] - self.remaining[self.positions.of(label)?])
    }
}

/// Lets jumps grow until each holds its distance. Gives the bytes from each item to the end.
///
/// Going backwards settles all forward jumps in one pass, given the sizes of the backward ones.
fn widen(items: &mut [Item]) -> Result<Vec<usize>> {
    let mut remaining = vec![0; items.len() + 1];
    for (index, item) in items.iter().enumerate().rev() {
        remaining[index] = remaining[index + 1] + item.size();
    }
    loop {
        let earlier = remaining.clone();
        for (index, item) in items.iter_mut().enumerate().rev() {
            if let Some(target) = item.target {
                let sizes = if target > index { &remaining } else { &earlier };
                let distance = sizes[index + 1].cast_signed() - sizes[target].cast_signed();
                item.fit(distance).in_item("instructions", index)?;
            }
            remaining[index] = remaining[index + 1] + item.size();
        }
        if remaining[0] == earlier[0] {
            return Ok(remaining);
        }
    }
}

struct Item {
    instruction: Instruction,
    /// The position of the item that it leads to.
    target: Option<usize>,
    /// How many `extend_b` stand ahead of it as items. They are room for its distance.
    given_prefixes: usize,
    added_prefixes: usize,
    /// The part of its distance that the prefixes hold.
    high: i32,
}

impl Item {
    fn size(&self) -> usize {
        self.instruction.size() + self.added_prefixes * PREFIX_BYTES
    }

    /// Takes the shortest encoding that holds `distance` and is no shorter than the present one.
    fn fit(&mut self, distance: isize) -> Result<()> {
        let old = self.instruction;
        let too_far =
            || error!(DoesNotFit, "{} has no {} over {distance} bytes", old.set(), old.opcode());
        let distance = i32::try_from(distance).map_err(|_| too_far())?;
        if self.given_prefixes + self.added_prefixes == 0
            && let Some(plain) = old.with_operand(0, distance, old.size())
        {
            self.instruction = plain;
            return Ok(());
        }
        let extended = old.with_operand(0, distance & 0xff, PREFIX_BYTES);
        let extended = extended.filter(|_| old.set() == BytecodeSet::SistaV1);
        self.instruction = extended.ok_or_else(too_far)?;
        self.high = distance >> 8;
        let is_enough = |bytes: &usize| matches!(self.high >> (8 * bytes - 1), 0 | -1);
        let needed = (1..4).find(is_enough).ok_or_else(too_far)?;
        self.added_prefixes = self.added_prefixes.max(needed.saturating_sub(self.given_prefixes));
        Ok(())
    }

    fn emit(&self, instructions: &mut Vec<Instruction>) -> Result<()> {
        let mut instruction = self.instruction;
        let prefix =
            |byte: u8| Instruction::new(instruction.set(), Opcode::ExtendB, &[byte.into()]);
        if self.target.is_some() {
            for _ in 0..self.added_prefixes {
                instructions.push(prefix(0)?);
            }
            let run = instructions.iter_mut().rev();
            let run = run.take_while(|earlier| earlier.opcode().role() == Role::Prefix);
            let run = run.filter(|earlier| earlier.opcode() == Opcode::ExtendB);
            for (earlier, byte) in run.zip(self.high.to_le_bytes()) {
                *earlier = prefix(byte)?;
            }
        }
        if let Some(&count) = instruction.operands().get(CLOSURE_PREFIX_COUNT) {
            let count = count + common_io::fit::<i32, _>("prefixes", self.added_prefixes)?;
            instruction = instruction
                .with_operand(CLOSURE_PREFIX_COUNT, count, 0)
                .ok_or_else(|| error!(DoesNotFit, "a closure cannot have {count} prefixes"))?;
        }
        instructions.push(instruction);
        Ok(())
    }
}
