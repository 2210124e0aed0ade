//! Instructions that work only side by side.

use alloc::vec::Vec;

use common_io::{Result, error};

use crate::model::Method;
use crate::records::Located;
use crate::vocabulary::instruction::effect::BLOCK_COPY;
use crate::vocabulary::{BytecodeSet, Opcode, Role};

/// The VM starts a block's code this far behind the send of `blockCopy:`.
const BLOCK_JUMP_BYTES: usize = 2;

/// What a saved pc must stay directly behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Anchor {
    /// The send whose result its context waits for.
    Send,
    /// The instruction that leads past the block which starts there.
    Block,
}

impl Anchor {
    /// What an instruction with `opcode` can be to a pc behind it.
    pub(crate) fn of(opcode: Opcode) -> Option<Self> {
        match opcode {
            Opcode::Send | Opcode::SendSuper | Opcode::SendSpecial => Some(Self::Send),
            Opcode::PushClosure | Opcode::Jump => Some(Self::Block),
            _ => None,
        }
    }
}

impl Located {
    /// Whether it sends `blockCopy:`, in an image that has that.
    pub(crate) fn is_block_copy(&self) -> bool {
        self.opcode() == Opcode::SendSpecial
            && self.instruction().set() == BytecodeSet::V3
            && self.instruction().operands() == [i32::from(BLOCK_COPY)]
    }
}

impl Method<'_> {
    /// Fails if the `given` instructions that the method was made of would not run as they were
    /// meant to. Those behind an early return are only dead.
    pub(crate) fn check_extent(&self, given: usize) -> Result<()> {
        let code = self.code();
        let count = code.instructions().count();
        if count > given {
            return Err(error!(InvalidModel, "the code would run on into the method's trailer"));
        }
        if count < given && code.is_quick() {
            return Err(error!(InvalidModel, "its primitive never fails, so no code would run"));
        }
        Ok(())
    }

    /// Fails if instructions that belong together are apart, or if a jump leads between them.
    pub(crate) fn check_groups(&self, has_block_copy: bool) -> Result<()> {
        let parted = |offset, cause| Err(error!(InvalidModel, "{cause}").in_item("code", offset));
        let stored = self.code();
        let first = stored.instructions().next().map(|first| first.opcode());
        if self.header.calls_primitive && first != Some(Opcode::CallPrimitive) {
            return parted(0, "call_primitive must stay the first instruction");
        }
        if stored.set == BytecodeSet::V3 && !has_block_copy {
            return Ok(());
        }
        let code: Vec<_> = stored.instructions().collect();
        // The offsets of the instructions that are not the first of their group.
        let mut inner = Vec::new();
        for (index, located) in code.iter().enumerate() {
            if located.role() == Role::Prefix {
                let user = code[index..].iter().take(MOST_PREFIXES + 1);
                let mut user = user.skip_while(|next| next.role() == Role::Prefix);
                if !user.next().is_some_and(|user| user.takes(located.opcode())) {
                    let cause = "a prefix must stay directly ahead of the instruction it extends";
                    return parted(located.offset(), cause);
                }
                inner.push(located.end());
            } else if located.is_block_copy() {
                let group = index.checked_sub(2).and_then(|start| code.get(start..index + 2));
                let Some(group) = group.filter(|group| makes_block(group)) else {
                    let cause = "blockCopy: must stay behind push_context and its count of \
                        arguments, and directly ahead of a jump of two bytes";
                    return parted(located.offset(), cause);
                };
                inner.extend(group[1..].iter().map(Located::offset));
            }
        }
        let leads_inside = |jump: &&Located| {
            jump.target_offset().is_some_and(|target| inner.binary_search(&target).is_ok())
        };
        let cause = "it leads between instructions that belong together";
        code.iter().find(leads_inside).map_or(Ok(()), |jump| parted(jump.offset(), cause))
    }
}

/// Each of the two prefixes builds up a number of four bytes at most.
const MOST_PREFIXES: usize = 8;

fn makes_block(group: &[Located]) -> bool {
    let [context, count, _, jump] = group else { return false };
    context.opcode() == Opcode::PushContext
        && matches!(count.opcode(), Opcode::PushInteger | Opcode::PushLiteral)
        && jump.opcode() == Opcode::Jump
        && jump.instruction().size() == BLOCK_JUMP_BYTES
}
