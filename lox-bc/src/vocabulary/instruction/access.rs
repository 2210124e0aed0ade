//! What can be asked of any instruction.

use core::fmt;

use common_io::Hex;

use super::{Capture, Instruction, Opcode, Operand};
use crate::vocabulary::{ConstantId, GlobalId};

impl<Target> Instruction<Target> {
    /// The size in bytes.
    #[inline]
    pub fn size(&self) -> usize {
        let fixed = self.opcode().map_or(0, |opcode| usize::from(opcode.shape().size));
        match self {
            Self::Closure { captures, .. } => fixed + captures.len() * Capture::SIZE,
            Self::Undecodable(bytes) => bytes.len(),
            _ => fixed,
        }
    }

    /// The constant that the instruction uses, be it a value, a name or a function.
    pub fn constant(&self) -> Option<ConstantId> {
        self.operand().is_constant().then(|| ConstantId(self.operands().0))
    }

    /// The global that the instruction uses.
    pub fn global(&self) -> Option<GlobalId> {
        (self.operand() == Operand::Global).then(|| GlobalId(self.operands().0))
    }

    fn operand(&self) -> Operand {
        self.opcode().map_or(Operand::None, |opcode| opcode.shape().operand)
    }
}

impl Instruction {
    /// Where the instruction jumps to if it stands at `offset`. `None` if it is no jump, or leads
    /// to before the start of the code.
    pub fn destination(&self, offset: usize) -> Option<usize> {
        destination(self.opcode()?, offset.checked_add(self.size())?, self.target()?.0)
    }
}

/// Where a jump that ends at `end` leads.
#[inline]
pub(crate) fn destination(jump: Opcode, end: usize, distance: u16) -> Option<usize> {
    match jump {
        Opcode::JumpBackward => end.checked_sub(distance.into()),
        _ => end.checked_add(distance.into()),
    }
}

/// Prints the name and the bare operands, such as `INVOKE 3, 1`.
impl<Target: fmt::Display> fmt::Display for Instruction<Target> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.opcode().map_or("UNDECODABLE", Opcode::name);
        let (operand, arguments) = self.operands();
        match (self, self.operand(), self.target()) {
            (Self::Undecodable(bytes), ..) => write!(f, "{name} {}", Hex(bytes)),
            (Self::Closure { captures, .. }, ..) => {
                write!(f, "{name} {operand}")?;
                captures.iter().try_for_each(|capture| write!(f, ", {capture}"))
            }
            (.., Some(target)) => write!(f, "{name} {target}"),
            (_, Operand::None, _) => f.write_str(name),
            (_, Operand::NameAndCount, _) => write!(f, "{name} {operand}, {arguments}"),
            _ => write!(f, "{name} {operand}"),
        }
    }
}
