//! A short cut through the commonest instructions, which reads their bytes without decoding them.

use super::{Frame, Survey};
use crate::meaning::{Control, Effect, Locals};
use crate::records::INSTRUCTION_SIZE;
use crate::vocabulary::{Address, ModuleFunctionId, Opcode};

/// An [`Effect`] as numbers, so that applying it takes no branch that is hard to predict.
#[derive(Clone, Copy)]
struct Step {
    pops: u8,
    pushes: u8,
    creates: u8,
    /// Whether the type byte counts more values to pop.
    is_method_call: bool,
    /// Whether the offset is a slot.
    has_slot: bool,
    /// Whether it is a number of locals to drop.
    leaves: bool,
}

/// By opcode; `None` for those that the short cut does not pass.
static STEPS: [Option<Step>; Opcode::COUNT] = {
    let mut steps = [None; Opcode::COUNT];
    let mut index = 0;
    while index < steps.len() {
        steps[index] = Step::of(Opcode::at(index));
        index += 1;
    }
    steps
};

impl Step {
    const fn of(opcode: Opcode) -> Option<Self> {
        let Effect { pops, pushes, is_counted, locals, control } = Effect::of(opcode);
        let is_method_call = matches!(opcode, Opcode::CallMethod | Opcode::CallMethodId);
        let has_count = !is_counted || is_method_call || matches!(opcode, Opcode::CallModule);
        if !has_count || !matches!(control, Control::Next) {
            return None;
        }
        let step =
            Self { pops, pushes, creates: 0, is_method_call, has_slot: false, leaves: false };
        match locals {
            Locals::Untouched => Some(step),
            Locals::Slot => Some(Self { has_slot: true, ..step }),
            Locals::Creates(creates) => Some(Self { creates, ..step }),
            Locals::Leaves => Some(Self { leaves: true, ..step }),
            Locals::Steps(_) | Locals::NewFrame | Locals::Call => None,
        }
    }
}

impl Survey<'_> {
    /// Passes sound instructions from `address` on that go to the next, and shows each to `enter`.
    /// Gives the first that it leaves, at the latest that at `limit`.
    #[inline]
    pub(super) fn pass(
        &self,
        mut address: Address,
        limit: usize,
        mut frame: Frame,
        mut enter: impl FnMut(Address, Frame),
    ) -> (Address, Frame) {
        let Some((bytes, &version)) = self.code.as_stored().filter(|_| !frame.is_calling) else {
            return (address, frame);
        };
        for &bytes in bytes.as_chunks().0.get(address.index()..limit).unwrap_or_default() {
            let opcode = Opcode::from_number(bytes[1], version);
            let Some(after) = self.frame_behind(opcode, bytes, frame) else { break };
            enter(address, frame);
            frame = after;
            address.0 += 1;
        }
        (address, frame)
    }

    #[inline]
    fn frame_behind(
        &self,
        opcode: Opcode,
        [type_byte, _, low, high, module]: [u8; INSTRUCTION_SIZE],
        frame: Frame,
    ) -> Option<Frame> {
        let step = STEPS[opcode as usize]?;
        let offset = u16::from_le_bytes([low, high]);
        let arguments = match opcode {
            Opcode::CallModule => {
                self.arguments_of(ModuleFunctionId { module, function: type_byte })?
            }
            _ => type_byte * u8::from(step.is_method_call),
        };
        if step.has_slot & (offset >= frame.locals) {
            return None;
        }
        let depth = frame.depth.checked_sub(u32::from(step.pops) + u32::from(arguments))?;
        let locals = frame.locals.checked_sub(offset * u16::from(step.leaves))?;
        Some(Frame {
            depth: depth.checked_add(step.pushes.into())?,
            locals: locals.checked_add(step.creates.into())?,
            ..frame
        })
    }
}
