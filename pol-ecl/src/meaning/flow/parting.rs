//! Instructions that work only side by side, and that an edit must not part.

use alloc::vec::Vec;
use core::fmt;

use super::{Misstep, Survey};
use crate::records::{Instruction, Operand};
use crate::vocabulary::{Address, Opcode};

/// What an instruction has been parted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Parting {
    ConstructorCall,
    ArrayDeclaration,
    ClosureCounts,
    ClosureBody,
    Call,
    Parameter,
}

impl Survey<'_> {
    /// Whether the two instructions that a `check_ctor` at `address` skips are a call.
    pub(crate) fn has_call_behind(&self, address: Address) -> bool {
        let following = [1, 2].map(|ahead| self.opcode_at(address.ahead(ahead).index()));
        following == [Some(Opcode::NewFrame), Some(Opcode::CallUser)]
    }

    pub(crate) fn has_declaration_ahead(&self, address: Address) -> bool {
        let previous = address.index().checked_sub(1).and_then(|index| self.opcode_at(index));
        matches!(previous, Some(Opcode::DeclLocal | Opcode::DeclGlobal))
    }

    fn opcode_at(&self, index: usize) -> Option<Opcode> {
        self.code.get(index).map(|instruction| instruction.opcode)
    }

    /// Every instruction that lacks what belongs with it.
    pub(crate) fn partings(&self) -> Vec<(Address, Parting)> {
        let instructions = self.script.instructions();
        let mut partings: Vec<_> = instructions
            .filter_map(|(address, it)| Some((address, self.missing_neighbour(address, it)?)))
            .collect();
        self.walk(Address(0), &mut |address, misstep| match misstep {
            Misstep::NoNewFrame | Misstep::UnfinishedCall { .. } => {
                partings.push((address, Parting::Call));
            }
            Misstep::Underflow { opcode: Opcode::PopParam | Opcode::PopParamRef, .. } => {
                partings.push((address, Parting::Parameter));
            }
            _ => {}
        });
        partings
    }

    fn missing_neighbour(&self, address: Address, instruction: Instruction) -> Option<Parting> {
        let (parting, is_whole) = match (instruction.opcode, instruction.operand) {
            (Opcode::CheckCtor, _) => (Parting::ConstructorCall, self.has_call_behind(address)),
            (Opcode::DeclArray, _) => {
                (Parting::ArrayDeclaration, self.has_declaration_ahead(address))
            }
            (Opcode::Closure, Operand::Closure { reference, .. }) => {
                let body = self.references.get(reference.index())?.address?;
                (Parting::ClosureBody, body == address.ahead(1))
            }
            (Opcode::Closure, _) => {
                (Parting::ClosureCounts, self.closure_counts(address).is_some())
            }
            _ => return None,
        };
        (!is_whole).then_some(parting)
    }
}

impl fmt::Display for Parting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ConstructorCall => "check_ctor from the new_frame and call_user that it skips",
            Self::ArrayDeclaration => "decl_array from its declaration",
            Self::ClosureCounts => "closure from the two counts ahead of it",
            Self::ClosureBody => "closure from the start of its body",
            Self::Call => "new_frame from its call_user",
            Self::Parameter => "a parameter from the start of its function",
        })
    }
}
