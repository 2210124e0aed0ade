//! One instruction.

pub(crate) mod encoding;
mod operand;
pub(super) mod table;

use alloc::sync::Arc;
use core::fmt;

#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Label, Result, error};

pub(crate) use self::encoding::INSTRUCTION_SIZE;
pub(crate) use self::operand::Conversion;
pub use self::operand::{Addressing, Operand};
pub use self::table::Instructions;
use crate::records::{Constant, ConstantKind};
use crate::vocabulary::{Address, DataOffset, ModuleFunctionId, Opcode};

/// An instruction of any version: `Instruction` as in a file, `Instruction<Label>` during an
/// [edit](crate::Script::edit_code).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Instruction<T: Addressing = Address> {
    /// What it does.
    pub opcode: Opcode,
    /// What it works on.
    pub operand: Operand<T>,
    /// The rest of its five bytes.
    pub spare: Spare,
}

impl Copy for Instruction<Address> {}

/// What an instruction holds where its operand is not. Compilers leave leftovers there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields, default))]
#[non_exhaustive]
pub struct Spare {
    /// The first byte, if it is not the usual one for the opcode and version.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub type_byte: Option<u8>,
    /// The unused bits of the offset field.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub offset: u16,
    /// The last byte, if unused.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub module: u8,
}

impl<T: Addressing> Instruction<T> {
    /// An instruction with an operand. For one without, convert the [`Opcode`].
    pub fn new(opcode: Opcode, operand: Operand<T>) -> Self {
        Self { opcode, operand, spare: Spare::default() }
    }

    /// A jump, loop instruction or `call_user`.
    pub fn with_target(opcode: Opcode, target: T) -> Self {
        Self::new(opcode, Operand::Target(target))
    }

    /// A call of a function of the server.
    pub fn call_module(function: ModuleFunctionId) -> Self {
        Self::new(Opcode::CallModule, Operand::ModuleFunction(function))
    }

    /// The kind of constant that the opcode takes, if it takes any.
    #[inline]
    pub(crate) fn constant_kind(&self) -> ConstantKind {
        match self.opcode {
            Opcode::Long => ConstantKind::Integer,
            Opcode::Double => ConstantKind::Double,
            Opcode::Case => ConstantKind::Cases,
            Opcode::Statement => ConstantKind::Marker,
            _ => ConstantKind::String,
        }
    }

    pub(crate) fn check_takes(&self, kind: ConstantKind) -> Result<()> {
        if self.constant_kind() != kind {
            return Err(error!(InvalidModel, "{} takes no {kind}", self.opcode));
        }
        Ok(())
    }

    pub(crate) fn convert<U: Addressing>(
        &self,
        to: &mut impl Conversion<T, U>,
    ) -> Result<Instruction<U>> {
        let operand = self.operand.convert(to)?;
        Ok(Instruction { opcode: self.opcode, operand, spare: self.spare })
    }
}

impl Instruction<Address> {
    /// Where the instruction's constant is and of what kind, for
    /// [`Script::constant`](crate::Script::constant).
    #[inline]
    pub fn constant_place(&self) -> Option<(DataOffset, ConstantKind)> {
        Some((*self.operand.constant()?, self.constant_kind()))
    }

    /// Where the instruction points in the code if it is at `address`. A `case` has its targets
    /// in its table.
    #[inline]
    pub fn target_from(&self, address: Address) -> Option<Address> {
        match self.operand {
            Operand::Skip(count) | Operand::Closure { body: count, .. } => {
                Some(address.skipping(count))
            }
            operand => operand.target(),
        }
    }
}

impl Instruction<Label> {
    /// An instruction that takes a literal, a name or a case table.
    pub fn with_constant(opcode: Opcode, constant: Constant<'_, Label>) -> Self {
        Self::new(opcode, Operand::Constant(Arc::new(constant.into_owned())))
    }

    /// The instruction's literal, name or case table.
    pub fn constant(&self) -> Option<&Constant<'static, Label>> {
        self.operand.constant().map(Arc::as_ref)
    }
}

impl<T: Addressing> From<Opcode> for Instruction<T> {
    fn from(opcode: Opcode) -> Self {
        Self::new(opcode, Operand::None)
    }
}

/// The opcode and the operand's numbers. A listing shows what they stand for.
impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.opcode.name())?;
        match self.operand {
            Operand::None => Ok(()),
            Operand::Constant(offset) => write!(f, " data[{offset}]"),
            Operand::Target(target) => write!(f, " @{target}"),
            Operand::Skip(count) => write!(f, " +{count}"),
            Operand::Branch { target, when } => write!(f, " @{target} if {when}"),
            Operand::Number(number) => write!(f, " {number}"),
            Operand::Local(local) => write!(f, " #{local}"),
            Operand::Global(global) => write!(f, " #{global}"),
            Operand::Member(member) => write!(f, " #{member}"),
            Operand::Method { name, arguments } => write!(f, " data[{name}]/{arguments}"),
            Operand::MethodId { method, arguments } => write!(f, " #{method}/{arguments}"),
            Operand::ModuleFunction(id) | Operand::NamedModuleFunction { id, .. } => {
                write!(f, " #{}::#{}", id.module, id.function)
            }
            Operand::Function { target, parameters } => write!(f, " @{target}/{parameters}"),
            Operand::ListedFunction { target, reference } => write!(f, " @{target} #{reference}"),
            Operand::Reference(reference) => write!(f, " #{reference}"),
            Operand::Closure { body, reference } => write!(f, " +{body} #{reference}"),
            Operand::Class(class) => write!(f, " #{class}"),
            Operand::Unpack { count, rest: None } => write!(f, " {count}"),
            Operand::Unpack { count, rest: Some(rest) } => write!(f, " {count}, rest at {rest}"),
            Operand::Unknown(number) => write!(f, " {number:#04x}"),
        }
    }
}
