//! The verifier's inner loop: runs of plain instructions that are beyond doubt.
//!
//! Nine instructions in ten neither jump nor vary in length. They are passed here,
//! from tables and with no branch on the opcode, which would be hard to predict. This loop reports
//! nothing: it stops at whatever it cannot vouch for, and leaves that to the full checks.

use alloc::vec;
use alloc::vec::Vec;

use common_io::flow::Trail;

use crate::meaning::code::Depth;
use crate::model::Program;
use crate::records::Constant;
use crate::vocabulary::Opcode;
use crate::vocabulary::instruction::{Control, Operand};

bitflags::bitflags! {
    /// What a number can stand for as an operand.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    struct Meanings: u8 {
        const GLOBAL = 1;
        const UPVALUE = 1 << 1;
        const VALUE = 1 << 2;
        const NAME = 1 << 3;
        /// No number means this, so an opcode that needs it never passes.
        const NOT_PLAIN = 1 << 4;
    }
}

/// One for each value of an operand.
const NUMBERS: usize = 1 << u16::BITS;

/// Higher upvalues get the full checks, so that starting a chunk takes a bounded time.
const PLAIN_UPVALUES: u16 = 256;

#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Rule {
    /// The size of the instruction in bits: at most 24.
    bits: u8,
    pops: u8,
    pops_each: u8,
    pushes: u8,
    needed: Meanings,
    operand_mask: u16,
    is_slot: bool,
}

impl Rule {
    fn of(opcode: Opcode) -> Option<Self> {
        let shape = opcode.shape();
        let needed = match shape.operand {
            _ if shape.control != Control::Next => return None,
            Operand::None | Operand::Count | Operand::Slot => Meanings::empty(),
            Operand::Global => Meanings::GLOBAL,
            Operand::Upvalue => Meanings::UPVALUE,
            Operand::ShortValue | Operand::Value => Meanings::VALUE,
            Operand::Name => Meanings::NAME,
            Operand::NameAndCount | Operand::Jump | Operand::Function => {
                return None;
            }
        };
        Some(Self {
            bits: shape.size * 8,
            pops: shape.pops,
            pops_each: shape.pops_each,
            pushes: shape.pushes,
            needed,
            operand_mask: shape.operand_mask,
            is_slot: shape.operand == Operand::Slot,
        })
    }
}

pub(super) struct StraightRuns {
    /// By opcode byte.
    rules: [Rule; 256],
    /// By number, what it means in the current chunk.
    meanings: Vec<Meanings>,
    /// How many of `meanings` depend on the chunk.
    touched: usize,
}

impl StraightRuns {
    pub(super) fn new(program: &Program<'_>) -> Self {
        let mut rules = [Rule { needed: Meanings::NOT_PLAIN, ..Rule::default() }; _];
        for &opcode in Opcode::ALL.iter().filter(|&&opcode| program.revision.has_opcode(opcode)) {
            if let Some(rule) = Rule::of(opcode) {
                rules[usize::from(opcode.to_byte(program.revision))] = rule;
            }
        }
        let mut meanings = vec![Meanings::GLOBAL; program.globals.records.len()];
        meanings.resize(NUMBERS, Meanings::empty());
        Self { rules, meanings, touched: 0 }
    }

    /// Forgets the previous chunk. The constants of the new one must then be [added](Self::add_constant).
    pub(super) fn start_chunk(&mut self, upvalue_count: u16, constant_count: usize) {
        let upvalue_count = usize::from(upvalue_count.min(PLAIN_UPVALUES));
        self.meanings[..self.touched].iter_mut().for_each(|meanings| *meanings &= Meanings::GLOBAL);
        self.meanings[..upvalue_count]
            .iter_mut()
            .for_each(|meanings| *meanings |= Meanings::UPVALUE);
        self.touched = upvalue_count.max(constant_count);
    }

    #[inline]
    pub(super) fn add_constant<S>(&mut self, index: usize, constant: &Constant<S>) {
        self.meanings[index] |= match constant {
            Constant::Function(_) => Meanings::empty(),
            Constant::String(_) => Meanings::VALUE | Meanings::NAME,
            _ => Meanings::VALUE,
        };
    }

    /// Passes the plain instructions from `offset` on, noting their depths. Returns the offset and
    /// depth of the first that it leaves.
    #[inline(never)]
    pub(super) fn pass(
        &self,
        code: &[u8],
        mut offset: usize,
        mut depth: Depth,
        mut trail: Trail<'_, Depth>,
    ) -> (usize, Depth) {
        let meanings = &self.meanings[..NUMBERS];
        let Some(mut byte) = code.get(offset).copied() else { return (offset, depth) };
        while let Some(&window @ [_, low, high, _]) =
            code.get(offset..).and_then(<[u8]>::first_chunk)
        {
            let rule = &self.rules[usize::from(byte)];
            let operand = u16::from_le_bytes([low, high]) & rule.operand_mask;
            let pops = u32::from(rule.pops) + u32::from(rule.pops_each) * u32::from(operand);
            let slot = operand * u16::from(rule.is_slot);
            let Some(after) = depth.changed(pops, rule.pushes) else { break };
            if !meanings[usize::from(operand)].contains(rule.needed) || depth.get() <= slot.into() {
                break;
            }
            trail.enter(offset, depth);
            depth = after;
            offset += usize::from(rule.bits / 8);
            // The next opcode is within the four bytes just read, which is quicker than a new load.
            [byte, ..] = (u32::from_le_bytes(window) >> rule.bits).to_le_bytes();
        }
        (offset, depth)
    }
}
