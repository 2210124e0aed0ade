//! What an instruction works on.

use alloc::sync::Arc;
use core::fmt::Debug;
use core::hash::Hash;

use common_io::{Label, Result};

use crate::records::Constant;
use crate::vocabulary::{
    Address, ClassId, DataOffset, GlobalId, LocalId, MemberId, MethodId, ModuleFunctionId,
    ReferenceId,
};

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Address {}
    impl Sealed for super::Label {}
}

/// How operands name code and constants: by [`Address`] and data offset as in a file, or by
/// [`Label`] and value during an [edit](crate::Script::edit_code).
pub trait Addressing: Copy + Debug + Eq + Hash + sealed::Sealed {
    /// A constant, or where it is.
    type Constant: Clone + Debug + Eq + Hash;
    /// The end of a run of instructions that are skipped: their number, or the label behind them.
    type Skip: Copy + Debug + Eq + Hash;
}

impl Addressing for Address {
    type Constant = DataOffset;
    type Skip = u16;
}

impl Addressing for Label {
    type Constant = Arc<Constant<'static, Label>>;
    type Skip = Label;
}

/// The operand of an [`Instruction`](super::Instruction). Opcode and version decide its kind.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(
        rename_all = "snake_case",
        deny_unknown_fields,
        bound(
            serialize = "T: Addressing<Constant = DataOffset, Skip = u16> + serde::Serialize",
            deserialize = "T: Addressing<Constant = DataOffset, Skip = u16> + serde::Deserialize<'de>"
        )
    )
)]
#[non_exhaustive]
pub enum Operand<T: Addressing = Address> {
    /// The instruction works on the stack alone.
    #[default]
    None,
    /// A literal, a name, a case table or a statement marker.
    Constant(T::Constant),
    /// Where a jump or call goes.
    Target(T),
    /// What `elvis` skips, and the body of a version 17 `closure`.
    Skip(T::Skip),
    /// Of `logic_jump`.
    Branch {
        /// Where it goes.
        target: T,
        /// The truth value that makes it jump.
        when: bool,
    },
    /// A count, a stack depth, or a choice between 0 and 1.
    Number(u16),
    /// A local variable.
    Local(LocalId),
    /// A global variable.
    Global(GlobalId),
    /// A well-known member.
    Member(MemberId),
    /// Of `call_method`.
    Method {
        /// The method's name.
        name: T::Constant,
        /// The number of arguments.
        arguments: u8,
    },
    /// Of `call_method_id`.
    MethodId {
        /// The method.
        method: MethodId,
        /// The number of arguments.
        arguments: u8,
    },
    /// Of `call_module`.
    ModuleFunction(ModuleFunctionId),
    /// Of `call_module` in a script with statement markers.
    NamedModuleFunction {
        /// The function.
        id: ModuleFunctionId,
        /// Its name once more.
        name: T::Constant,
    },
    /// Of `funcref` up to version 17.
    Function {
        /// The function's start.
        target: T,
        /// The number of its parameters.
        parameters: u8,
    },
    /// Of `funcref` in version 18.
    ListedFunction {
        /// The function's start.
        target: T,
        /// Its description.
        reference: ReferenceId,
    },
    /// Of `funcref` from version 19.
    Reference(ReferenceId),
    /// Of `closure` from version 18.
    Closure {
        /// The body, which follows the instruction.
        body: T::Skip,
        /// Its description.
        reference: ReferenceId,
    },
    /// Of `class_new`.
    Class(ClassId),
    /// Of `unpack_seq` and `unpack_keys`.
    Unpack {
        /// The number of variables, up to 127.
        count: u8,
        /// The position of the one that takes the rest.
        rest: Option<u8>,
    },
    /// The byte of an unknown opcode.
    Unknown(u8),
}

impl Copy for Operand<Address> {}

/// Turns the places that operands name from one [`Addressing`] into another.
pub(crate) trait Conversion<From: Addressing, To: Addressing> {
    fn target(&mut self, target: From) -> Result<To>;
    fn skip(&mut self, skip: From::Skip) -> Result<To::Skip>;
    fn constant(&mut self, constant: &From::Constant) -> Result<To::Constant>;
}

impl<T: Addressing> Operand<T> {
    /// Where the operand points in the code, unless it does so by a [skip](Self::Skip).
    #[inline]
    pub fn target(&self) -> Option<T> {
        match *self {
            Self::Target(target)
            | Self::Branch { target, .. }
            | Self::Function { target, .. }
            | Self::ListedFunction { target, .. } => Some(target),
            _ => None,
        }
    }

    /// The constant that the operand names.
    #[inline]
    pub fn constant(&self) -> Option<&T::Constant> {
        match self {
            Self::Constant(name)
            | Self::Method { name, .. }
            | Self::NamedModuleFunction { name, .. } => Some(name),
            _ => None,
        }
    }

    pub(crate) fn constant_mut(&mut self) -> Option<&mut T::Constant> {
        match self {
            Self::Constant(name)
            | Self::Method { name, .. }
            | Self::NamedModuleFunction { name, .. } => Some(name),
            _ => None,
        }
    }

    pub(crate) fn convert<U: Addressing>(
        &self,
        to: &mut impl Conversion<T, U>,
    ) -> Result<Operand<U>> {
        Ok(match *self {
            Self::None => Operand::None,
            Self::Constant(ref constant) => Operand::Constant(to.constant(constant)?),
            Self::Target(target) => Operand::Target(to.target(target)?),
            Self::Skip(skip) => Operand::Skip(to.skip(skip)?),
            Self::Branch { target, when } => Operand::Branch { target: to.target(target)?, when },
            Self::Number(number) => Operand::Number(number),
            Self::Local(local) => Operand::Local(local),
            Self::Global(global) => Operand::Global(global),
            Self::Member(member) => Operand::Member(member),
            Self::Method { ref name, arguments } => {
                Operand::Method { name: to.constant(name)?, arguments }
            }
            Self::MethodId { method, arguments } => Operand::MethodId { method, arguments },
            Self::ModuleFunction(id) => Operand::ModuleFunction(id),
            Self::NamedModuleFunction { id, ref name } => {
                Operand::NamedModuleFunction { id, name: to.constant(name)? }
            }
            Self::Function { target, parameters } => {
                Operand::Function { target: to.target(target)?, parameters }
            }
            Self::ListedFunction { target, reference } => {
                Operand::ListedFunction { target: to.target(target)?, reference }
            }
            Self::Reference(reference) => Operand::Reference(reference),
            Self::Closure { body, reference } => {
                Operand::Closure { body: to.skip(body)?, reference }
            }
            Self::Class(class) => Operand::Class(class),
            Self::Unpack { count, rest } => Operand::Unpack { count, rest },
            Self::Unknown(number) => Operand::Unknown(number),
        })
    }
}
