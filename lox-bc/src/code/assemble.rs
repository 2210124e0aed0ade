//! Turning labels into distances.

use alloc::boxed::Box;
use alloc::vec::Vec;

use common_io::{Addresses, Assembly, Label, Result, error};

use super::Distance;
use crate::limits::MAX_JUMP;
use crate::{Instruction, Line};

/// Where a jump is to go.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Destination {
    Label(Label),
    /// For a jump that leads to no instruction, and so has no label.
    #[cfg(feature = "serde")]
    Distance(Distance),
}

impl From<Label> for Destination {
    fn from(label: Label) -> Self {
        Self::Label(label)
    }
}

/// Gives every label of `code` its offset.
pub(crate) fn lay_out<T: Copy>(code: &Assembly<Instruction<T>, Line>) -> Addresses {
    code.layout(|instruction| match instruction {
        Instruction::LoadConstant(_) => widened(instruction).size(),
        _ => instruction.size(),
    })
}

/// The instructions of `code` as they are stored at `addresses`.
pub(crate) fn assemble<T: Copy + Into<Destination>>(
    code: &Assembly<Instruction<T>, Line>,
    addresses: &Addresses,
) -> Result<Box<[Instruction]>> {
    let mut assembled = Vec::new();
    for (label, instruction, _) in code.iter() {
        let offset = addresses.of(label)?;
        let resolved = resolve(widened(instruction), offset, addresses);
        assembled.push(resolved.map_err(|error| error.in_item("code", offset))?);
    }
    Ok(assembled.into())
}

fn widened<T: Copy>(instruction: &Instruction<T>) -> Instruction<T> {
    match *instruction {
        Instruction::LoadConstant(id) if u8::try_from(id.0).is_err() => {
            Instruction::LoadConstantLong(id)
        }
        _ => instruction.clone(),
    }
}

fn resolve<T: Copy + Into<Destination>>(
    instruction: Instruction<T>,
    offset: usize,
    addresses: &Addresses,
) -> Result<Instruction> {
    let end = offset + instruction.size();
    let mut direction = core::cmp::Ordering::Equal;
    let resolved = instruction.try_map_target(|target| match target.into() {
        Destination::Label(label) => {
            let destination = addresses.of(label)?;
            direction = destination.cmp(&end);
            let distance = destination.abs_diff(end);
            Distance::from_index(distance).map_err(|_| {
                error!(DoesNotFit, "a jump of {distance} bytes is longer than {MAX_JUMP}")
            })
        }
        #[cfg(feature = "serde")]
        Destination::Distance(distance) => Ok(distance),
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
