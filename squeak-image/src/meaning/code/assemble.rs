//! Turning labels into distances, with encodings that are wide enough for them.
//!
//! Only a jump's size depends on the labels. So all other instructions are encoded as they come,
//! and the jumps are put between them at the end.

use alloc::vec;
use alloc::vec::Vec;

use common_io::{Context, Result, error};
use nom::combinator::iterator;

use super::Anchor;
use crate::records::instruction::instruction;
use crate::vocabulary::{BytecodeSet, Instruction, Opcode, Role};

const PREFIX_BYTES: usize = 2;
/// The operand of SistaV1's `push_closure` that counts its prefixes.
const CLOSURE_PREFIX_COUNT: usize = 3;

/// A place between two instructions, by what lies ahead of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    /// The bytes of all instructions but the jumps.
    plain_bytes: usize,
    jumps: usize,
}

/// Takes the instructions of one method in order. Its jumps name their targets by a `T`.
pub(crate) struct Assembler<T> {
    set: BytecodeSet,
    /// All instructions but the jumps.
    plain: Vec<u8>,
    jumps: Vec<(Jump, T)>,
    count: usize,
    prefixes: Prefixes,
}

/// The run of SistaV1's prefixes that stands directly ahead of an instruction.
#[derive(Clone, Copy, Default)]
struct Prefixes {
    count: usize,
    /// How many of them are `extend_b`, and so are room for a distance.
    for_distance: usize,
}

impl<T> Assembler<T> {
    /// An assembler with room for about `count` instructions.
    pub(crate) fn new(set: BytecodeSet, count: usize) -> Self {
        let plain = Vec::with_capacity(2 * count + size_of::<u32>());
        Self { set, plain, jumps: Vec::new(), count: 0, prefixes: Prefixes::default() }
    }

    /// The number of instructions so far.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The place of the next instruction.
    pub(crate) fn mark(&self) -> Mark {
        Mark { plain_bytes: self.plain.len(), jumps: self.jumps.len() }
    }

    /// Adds an instruction as it is.
    #[inline]
    pub(crate) fn push(&mut self, instruction: Instruction) -> Result<()> {
        instruction.append_to(&mut self.plain, self.set)?;
        self.count += 1;
        if instruction.opcode().role() == Role::Prefix {
            self.prefixes.count += 1;
            self.prefixes.for_distance += usize::from(instruction.opcode() == Opcode::ExtendB);
        } else {
            self.prefixes = Prefixes::default();
        }
        Ok(())
    }

    /// Adds a jump or `push_closure`, whose first operand is to lead to `target`.
    pub(crate) fn push_jump(&mut self, instruction: Instruction, target: T) -> Result<()> {
        instruction.opcode().check_takes_label()?;
        let jump = Jump {
            instruction,
            index: self.count,
            plain_bytes: self.plain.len(),
            target: Mark::default(),
            given: core::mem::take(&mut self.prefixes),
            added_prefixes: 0,
            high: 0,
        };
        self.jumps.push((jump, target));
        self.count += 1;
        Ok(())
    }

    /// Aims each jump at the `mark_of` its target, and puts `trailer` behind the instructions.
    pub(crate) fn finish(
        self,
        mark_of: impl Fn(&T) -> Result<Mark>,
        trailer: &[u8],
    ) -> Result<Assembled> {
        let aimed = |(jump, target): (Jump, T)| {
            Ok(Jump { target: mark_of(&target).in_item("instructions", jump.index)?, ..jump })
        };
        let mut jumps = self.jumps.into_iter().map(aimed).collect::<Result<Vec<_>>>()?;
        let remaining = widen(&mut jumps)?;

        let mut code = Vec::with_capacity(self.plain.len() + remaining[0] + trailer.len());
        let mut copied = 0;
        for jump in &jumps {
            code.extend_from_slice(&self.plain[copied..jump.plain_bytes]);
            copied = jump.plain_bytes;
            jump.emit(&mut code, self.set).in_item("instructions", jump.index)?;
        }
        code.extend_from_slice(&self.plain[copied..]);
        let end = code.len();
        code.extend_from_slice(trailer);
        let count = self.count + jumps.iter().map(|jump| jump.added_prefixes).sum::<usize>();
        Ok(Assembled { code, count, set: self.set, end, remaining })
    }
}

/// The code of a method, as it is stored.
pub(crate) struct Assembled {
    /// The instructions and the trailer.
    pub(crate) code: Vec<u8>,
    /// The number of instructions, with the prefixes that were added.
    pub(crate) count: usize,
    set: BytecodeSet,
    /// Where the trailer starts.
    end: usize,
    /// For each jump, its size together with all later ones.
    remaining: Vec<usize>,
}

impl Assembled {
    pub(crate) fn offset_of(&self, mark: Mark) -> usize {
        mark.plain_bytes + self.remaining[0] - self.remaining[mark.jumps]
    }

    pub(crate) fn ends(&self) -> Ends {
        let mut end = 0;
        let ends = iterator(&self.code[..self.end], instruction(self.set)).map(|instruction| {
            end += instruction.size();
            (end, instruction.opcode())
        });
        Ends(ends.collect())
    }
}

/// The offset at which each instruction of a method ends.
pub(crate) struct Ends(Vec<(usize, Opcode)>);

impl Ends {
    /// Fails unless the saved `pc`, which is to move to `offset`, has its `anchor` ahead of it
    /// there.
    pub(crate) fn check_anchor(
        &self,
        pc: i64,
        anchor: Option<Anchor>,
        offset: usize,
    ) -> Result<()> {
        let index = self.0.binary_search_by_key(&offset, |&(end, _)| end).ok();
        let place = match anchor {
            None => return Ok(()),
            _ if anchor == index.and_then(|index| Anchor::of(self.0[index].1)) => return Ok(()),
            Some(Anchor::Send) => "directly behind the send that its context waits in",
            Some(Anchor::Block) => "at the very start of its block",
        };
        Err(error!(InvalidModel, "the label of the saved pc {pc} must stay {place}"))
    }
}

/// Lets jumps grow until each holds its distance. Gives the size of each with all later ones.
///
/// Going backwards settles all forward jumps in one pass, given the sizes of the backward ones.
fn widen(jumps: &mut [Jump]) -> Result<Vec<usize>> {
    let mut remaining = vec![0; jumps.len() + 1];
    for (index, jump) in jumps.iter().enumerate().rev() {
        remaining[index] = remaining[index + 1] + jump.size();
    }
    loop {
        let earlier = remaining.clone();
        for (index, jump) in jumps.iter_mut().enumerate().rev() {
            let target = jump.target;
            let sizes = if target.jumps > index { &remaining } else { &earlier };
            let over_jumps = sizes[index + 1].cast_signed() - sizes[target.jumps].cast_signed();
            let over_plain = target.plain_bytes.cast_signed() - jump.plain_bytes.cast_signed();
            jump.fit(over_jumps + over_plain).in_item("instructions", jump.index)?;
            remaining[index] = remaining[index + 1] + jump.size();
        }
        if remaining[0] == earlier[0] {
            return Ok(remaining);
        }
    }
}

struct Jump {
    instruction: Instruction,
    /// Its place among the instructions that were given, for errors.
    index: usize,
    /// The bytes of the instructions ahead of it that are no jumps.
    plain_bytes: usize,
    target: Mark,
    given: Prefixes,
    added_prefixes: usize,
    /// The part of its distance that the prefixes hold.
    high: i32,
}

impl Jump {
    fn size(&self) -> usize {
        self.instruction.size() + self.added_prefixes * PREFIX_BYTES
    }

    /// Takes the shortest encoding that holds `distance` and is no shorter than the present one.
    fn fit(&mut self, distance: isize) -> Result<()> {
        let old = self.instruction;
        let too_far =
            || error!(DoesNotFit, "{} has no {} over {distance} bytes", old.set(), old.opcode());
        let distance = i32::try_from(distance).map_err(|_| too_far())?;
        if self.given.for_distance + self.added_prefixes == 0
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
        self.added_prefixes =
            self.added_prefixes.max(needed.saturating_sub(self.given.for_distance));
        Ok(())
    }

    /// Adds it to `code`, which ends in the prefixes that it was given.
    fn emit(&self, code: &mut Vec<u8>, set: BytecodeSet) -> Result<()> {
        let prefixes = self.given.count + self.added_prefixes;
        if prefixes > 0 {
            let [extend_b, ..] =
                Instruction::new(BytecodeSet::SistaV1, Opcode::ExtendB, &[0])?.to_bytes();
            (0..self.added_prefixes).for_each(|_| code.extend([extend_b, 0]));
            let run = code.rchunks_exact_mut(PREFIX_BYTES).take(prefixes);
            for (prefix, byte) in
                run.filter(|prefix| prefix[0] == extend_b).zip(self.high.to_le_bytes())
            {
                prefix[1] = byte;
            }
        }
        let mut instruction = self.instruction;
        if let Some(&count) = instruction.operands().get(CLOSURE_PREFIX_COUNT) {
            let count = count + common_io::fit::<i32, _>("prefixes", self.added_prefixes)?;
            instruction = instruction
                .with_operand(CLOSURE_PREFIX_COUNT, count, 0)
                .ok_or_else(|| error!(DoesNotFit, "a closure cannot have {count} prefixes"))?;
        }
        instruction.append_to(code, set)
    }
}
