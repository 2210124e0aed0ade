//! Turning labels into distances.

use alloc::boxed::Box;

use common_io::{Addresses, Assembly, Context, Label, Result, error};

use crate::vocabulary::limits::MAX_JUMP;
use crate::vocabulary::{Distance, Instruction, Line};

/// Gives every label of `code` its offset.
pub(crate) fn lay_out(code: &Assembly<Instruction<Label>, Line>) -> Addresses {
    code.layout(|instruction| match instruction {
        Instruction::LoadConstant(_) => widened(instruction.clone()).size(),
        _ => instruction.size(),
    })
}

/// The instructions of `code` as they are stored at `addresses`.
pub(crate) fn assemble(
    code: &Assembly<Instruction<Label>, Line>,
    addresses: &Addresses,
) -> Result<Box<[Instruction]>> {
    let stored = |(label, instruction, _): (_, &Instruction<Label>, _)| {
        let offset = addresses.of(label)?;
        aimed(widened(instruction.clone()), offset, |target| addresses.of(target))
            .in_item("code", offset)
    };
    code.iter().map(stored).collect()
}

/// Gives a `LOAD_CONSTANT` the long form if its number needs it.
#[inline]
pub(crate) fn widened<T>(instruction: Instruction<T>) -> Instruction<T> {
    match instruction {
        Instruction::LoadConstant(id) if u8::try_from(id.0).is_err() => {
            Instruction::LoadConstantLong(id)
        }
        _ => instruction,
    }
}

/// The stored form of an `instruction` that stands at `offset`. If it is a jump, it leads to the
/// `address_of` its target.
pub(crate) fn aimed<T>(
    instruction: Instruction<T>,
    offset: usize,
    address_of: impl FnOnce(T) -> Result<usize>,
) -> Result<Instruction> {
    let end = offset + instruction.size();
    let mut direction = core::cmp::Ordering::Equal;
    let resolved = instruction.try_map_target(|target| {
        let destination = address_of(target)?;
        direction = destination.cmp(&end);
        let distance = destination.abs_diff(end);
        Distance::from_index(distance)
            .map_err(|_| error!(DoesNotFit, "a jump of {distance} bytes is longer than {MAX_JUMP}"))
    })?;
    match resolved {
        Instruction::JumpBackward(distance) if direction.is_gt() => {
            Ok(Instruction::JumpForward(distance))
        }
        Instruction::JumpForward(distance) | Instruction::JumpBackward(distance)
            if direction.is_lt() =>
        {
            Ok(Instruction::JumpBackward(distance))
        }
        _ if direction.is_lt() => {
            Err(error!(InvalidModel, "a conditional jump cannot go backward"))
        }
        _ => Ok(resolved),
    }
}
