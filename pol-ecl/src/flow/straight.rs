//! A short cut through the commonest instructions, which reads their bytes without decoding them.

use super::{Frame, Survey};
use crate::Address;
use crate::code::{Control, INSTRUCTION_SIZE, Locals, ModuleFunctionId};
use crate::{Opcode, Version};

impl Survey<'_> {
    /// Passes sound instructions from `address` on that change nothing but the depth, and shows
    /// each to `enter`. Gives the first that it leaves: at the latest `limit`, or the last before
    /// an entry or the end.
    #[inline]
    pub(super) fn pass(
        &self,
        mut address: Address,
        limit: Address,
        mut frame: Frame,
        mut enter: impl FnMut(Address, Frame),
    ) -> (Address, Frame) {
        let Some((bytes, &version)) = self.code.as_stored().filter(|_| !frame.is_calling) else {
            return (address, frame);
        };
        let stored = bytes.as_chunks().0;
        let entry = self.entry_behind(address).map_or(usize::MAX, |(entry, _)| entry.index());
        let end = entry.min(stored.len()).saturating_sub(1).min(limit.index());
        for &bytes in stored.get(address.index()..end).unwrap_or_default() {
            let Some(depth) = self.depth_behind(bytes, version, frame) else { break };
            enter(address, frame);
            frame.depth = depth;
            address.0 += 1;
        }
        (address, frame)
    }

    #[inline]
    fn depth_behind(
        &self,
        [function, number, low, high, module]: [u8; INSTRUCTION_SIZE],
        version: Version,
        frame: Frame,
    ) -> Option<u32> {
        let opcode = Opcode::from_number(number, version);
        let effect = opcode.effect();
        let pops = match (effect.control, effect.locals, effect.is_counted) {
            (Control::Next, Locals::Untouched, false) => effect.pops,
            (_, Locals::Slot, _) if u16::from_le_bytes([low, high]) < frame.locals => effect.pops,
            _ if opcode == Opcode::CallModule => {
                self.arguments_of(ModuleFunctionId { module, function })?
            }
            _ => return None,
        };
        frame.depth.checked_sub(pops.into())?.checked_add(effect.pushes.into())
    }
}
