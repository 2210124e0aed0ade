//! Following the stack along every path through a method and its inline blocks.

use alloc::vec::Vec;

use common_io::flow::{self, Exits, Fault, Flow, Trail};

use super::{Depth, Flaw, Scope};
use crate::records::code::End;
use crate::records::{Code, Instructions, Located};
use crate::vocabulary::instruction::tables::Table;
use crate::vocabulary::{Effect, Opcode, Role};

/// How many values a context has room for. The method's header chooses between the two.
pub(crate) const SMALL_FRAME: u8 = 16;
pub(crate) const LARGE_FRAME: u8 = 56;

/// The idioms of old compilers, which only the method's literals and its image give away.
#[derive(Clone, Copy)]
pub(crate) struct Idioms<'i> {
    /// Gives the count of arguments, if the bytes up to a jump make a `BlockContext` of the code
    /// that it leads past.
    pub(crate) block_arguments: &'i dyn Fn(&[u8]) -> Option<u8>,
    pub(crate) brace_effect: Option<&'i BraceEffect<'i>>,
}

/// Gives the effect of the second of two instructions, if it is a send whose method reaches into
/// its sender's stack.
pub(crate) type BraceEffect<'i> = dyn Fn(&Located, &Located) -> Option<Effect> + 'i;

/// The sizes in a method's header.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    pub(crate) literals: usize,
    pub(crate) temporaries: u8,
    pub(crate) frame: u8,
    /// Where the code goes on if a primitive fails.
    pub(crate) fallback: Option<usize>,
}

/// Some of a method's literals. The last bit stands for all from there on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LiteralSet(u64);

impl LiteralSet {
    const LAST: usize = 63;

    fn insert(&mut self, index: Option<usize>) {
        self.0 |= 1 << index.unwrap_or_default().min(Self::LAST);
    }

    /// Whether the set is exact, and each index in it passes `test`.
    #[inline]
    pub(crate) fn all(mut self, mut test: impl FnMut(usize) -> bool) -> bool {
        while self.0 != 0 {
            let index = self.0.trailing_zeros() as usize;
            if index == Self::LAST || !test(index) {
                return false;
            }
            self.0 &= self.0 - 1;
        }
        true
    }
}

/// What the instructions that can run take a method's literals for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Uses {
    pub(crate) variables: LiteralSet,
    pub(crate) blocks: LiteralSet,
    /// Whether the last literal must lead to the method's class.
    pub(crate) sends_to_super: bool,
}

/// What is known of one method. It can follow many in turn without allocating again.
#[derive(Debug, Default)]
pub(crate) struct Analysis {
    pub(crate) flow: Flow<Depth>,
    /// Each with its offset.
    pub(crate) flaws: Vec<(usize, Flaw)>,
    pub(crate) uses: Uses,
    /// Whether a path leads to where the instructions end.
    runs_off: bool,
}

impl Analysis {
    #[inline]
    pub(crate) fn follow(&mut self, code: &Code<'_>, sizes: Sizes, idioms: Idioms<'_>) {
        self.flaws.clear();
        let bytes = code.as_bytes();
        let mut walk = Walk {
            bytes,
            table: Table::of(code.set),
            cursor: code.instructions(),
            end: None,
            runs_off: false,
            sizes,
            idioms,
            previous: None,
            flaws: &mut self.flaws,
            uses: Uses::default(),
        };
        let entry =
            Depth { values: sizes.temporaries, floor: sizes.temporaries, scope: Scope::Method };
        walk.check_room(0, entry);
        self.flow.walk(&mut walk, bytes.len(), [(0, entry)]);
        self.uses = walk.uses;
        self.runs_off = walk.runs_off;
        if walk.end == Some(End::Undefined) {
            self.flaws.push((self.flow.end(), Flaw::Undefined));
        } else if walk.end == Some(End::OutOfBytes) || self.runs_off {
            self.flaws.push((self.flow.end(), Flaw::RunsOff));
        }
    }

    /// The flaws that a path leads to, each with its offset.
    pub(crate) fn reached_flaws(&self) -> impl Iterator<Item = (usize, Flaw)> {
        self.flaws.iter().copied().filter(|&(offset, _)| self.reaches(offset))
    }

    /// Whether a path leads to `offset`. Compilers leave dead jumps after returns, and one that
    /// leads past the code makes the trailer look like instructions.
    pub(crate) fn reaches(&self, offset: usize) -> bool {
        self.flow.state_at(offset).is_some() || (self.runs_off && offset == self.flow.end())
    }
}

struct Walk<'w> {
    bytes: &'w [u8],
    table: &'static Table,
    cursor: Instructions<'w>,
    /// Why the first pass through the code ended, once it has.
    end: Option<End>,
    runs_off: bool,
    sizes: Sizes,
    idioms: Idioms<'w>,
    /// The instruction that was last applied. It is kept only for [`Idioms::brace_effect`].
    previous: Option<Located>,
    flaws: &'w mut Vec<(usize, Flaw)>,
    uses: Uses,
}

impl flow::Code for Walk<'_> {
    type State = Depth;
    type Instruction = Located;

    #[inline(always)]
    fn decode(&mut self, offset: usize) -> Option<(Located, usize)> {
        if self.end.is_some() {
            self.cursor.resume_at(offset);
        }
        let Some(located) = self.cursor.next_reachable() else {
            self.end = self.end.or(self.cursor.end());
            return None;
        };
        Some((located, located.end()))
    }

    #[inline]
    fn targets(&self, located: Located, mut visit: impl FnMut(Option<usize>)) {
        if let Some(target) = located.target() {
            visit(target.try_into().ok());
        }
    }

    #[inline(always)]
    fn apply(&mut self, located: Located, depth: Depth) -> Exits<Depth> {
        let Some(after) = self.change(&located, depth) else { return Exits::NONE };
        match located.role() {
            Role::Return => Exits::NONE,
            Role::Jump => Exits::new(self.block_context(&located), Some(after)),
            Role::Branch if located.opcode() == Opcode::PushClosure => {
                Exits::new(self.closure(&located), Some(after))
            }
            Role::Branch => Exits::both(after),
            Role::Plain | Role::Literal | Role::Prefix => {
                self.note_operands(&located, depth);
                Exits::next(after)
            }
        }
    }

    #[cold]
    fn report(&mut self, fault: Fault<Depth>) {
        let flaw = match fault {
            Fault::Target { .. } => Flaw::Target,
            Fault::Disagreement { kept, other, .. } => Flaw::Disagreement { kept, other },
            _ => return self.runs_off = true,
        };
        self.flaws.push((fault.address(), flaw));
    }

    #[inline]
    fn inspect(&mut self, located: Located) {
        if located.literals_needed() > self.sizes.literals {
            self.flag(located.offset(), Flaw::Literal { count: self.sizes.literals });
        }
    }

    #[inline]
    fn pass(
        &mut self,
        mut offset: usize,
        mut depth: Depth,
        mut trail: Trail<'_, Depth>,
    ) -> (usize, Depth) {
        if !self.cursor.is_at_rest() || self.idioms.brace_effect.is_some() {
            return (offset, depth);
        }
        let literals = u8::try_from(self.sizes.literals).unwrap_or(u8::MAX);
        let temporaries = self.temporaries(depth);
        let mut variables = 0;
        while let Some(&byte) = self.bytes.get(offset) {
            let straight = self.table.straight(byte);
            let left = i32::from(depth.values) - i32::from(straight.pops);
            let after = left + i32::from(straight.pushes);
            let is_known = straight.temporaries <= temporaries.unwrap_or(depth.values);
            if left < depth.floor.into()
                || after > self.sizes.frame.into()
                || straight.literals > literals
                || !is_known
            {
                break;
            }
            trail.enter(offset, depth);
            variables |= straight.variables;
            depth.values = after.to_le_bytes()[0];
            offset += 1;
        }
        self.uses.variables.0 |= u64::from(variables);
        self.cursor.skip_to(offset);
        (offset, depth)
    }
}

impl Walk<'_> {
    #[cold]
    fn flag(&mut self, offset: usize, flaw: Flaw) {
        self.flaws.push((offset, flaw));
    }

    /// The depth that the instruction leaves.
    #[inline(always)]
    fn change(&mut self, located: &Located, depth: Depth) -> Option<Depth> {
        let offset = located.offset();
        let effect = match self.idioms.brace_effect {
            Some(of) => self.effect_with_braces(located, of),
            None => located.effect(),
        };
        let Some(effect) = effect else {
            self.flag(offset, Flaw::UnknownEffect);
            return None;
        };
        let held = depth.values - depth.floor;
        if effect.pops > held.into() {
            // The VM leaves a failed primitive's error code in the last temporary, and takes this
            // instruction only as a sign that it is wanted.
            if located.opcode() == Opcode::StoreTemporary && self.sizes.fallback == Some(offset) {
                return Some(depth);
            }
            self.flag(offset, Flaw::Underflow { needed: effect.pops, held });
            return None;
        }
        let values = self.count(offset, depth.get() - effect.pops + u32::from(effect.pushes))?;
        let after = Depth { values, ..depth };
        self.check_room(offset, after);
        Some(after)
    }

    #[cold]
    fn effect_with_braces(&mut self, located: &Located, of: &BraceEffect<'_>) -> Option<Effect> {
        let before = self.previous.replace(*located);
        before.and_then(|before| of(&before, located)).or_else(|| located.effect())
    }

    #[inline]
    fn count(&mut self, offset: usize, values: u32) -> Option<u8> {
        let count = u8::try_from(values).ok().filter(|&count| count < u8::MAX);
        if count.is_none() {
            self.flag(offset, Flaw::TooDeep);
        }
        count
    }

    #[inline]
    fn check_room(&mut self, offset: usize, depth: Depth) {
        if depth.values > self.sizes.frame {
            self.flag(offset, Flaw::Overflow { room: self.sizes.frame });
        }
    }

    /// How many temporaries there are, unless any value on the stack can serve as one.
    #[inline]
    fn temporaries(&self, depth: Depth) -> Option<u8> {
        (depth.scope == Scope::BlockContext).then_some(self.sizes.temporaries)
    }

    #[inline]
    fn note_operands(&mut self, located: &Located, depth: Depth) {
        use Opcode::*;
        let place = match located.opcode() {
            PushVariable | StoreVariable | PopIntoVariable => {
                return self.uses.variables.insert(located.literal());
            }
            PushFullClosure => return self.uses.blocks.insert(located.literal()),
            SendSuper => return self.uses.sends_to_super |= !located.is_directed(),
            PushTemporary | StoreTemporary | PopIntoTemporary => 0,
            PushRemote | StoreRemote | PopIntoRemote => 1,
            _ => return,
        };
        let index = located.instruction().operands()[place].into();
        let count = self.temporaries(depth).unwrap_or(depth.values);
        if index >= count.into() {
            self.flag(located.offset(), Flaw::Temporary { index, count });
        }
    }

    /// The stack with which the code after `push_closure` starts.
    fn closure(&mut self, located: &Located) -> Option<Depth> {
        let values = located.operands().skip(1).take(2).sum::<i64>();
        let values = self.count(located.offset(), values.try_into().unwrap_or(u32::MAX))?;
        let entry = Depth { values, floor: values, scope: Scope::Closure };
        self.check_room(located.offset(), entry);
        Some(entry)
    }

    /// The stack with which the code after `jump` starts, if that is a block made by `blockCopy:`.
    /// The VM takes such a jump to have two bytes.
    #[inline]
    fn block_context(&self, jump: &Located) -> Option<Depth> {
        let before = self.bytes.get(..jump.offset()).filter(|_| jump.end() == jump.offset() + 2)?;
        let values = (self.idioms.block_arguments)(before)?;
        Some(Depth { values, floor: 0, scope: Scope::BlockContext })
    }
}
