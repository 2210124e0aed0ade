//! What each operation does to the stack and to the flow of control.

use alloc::vec::Vec;

use crate::records::code::{Instruction, Operation};
use crate::vocabulary::dialect::kfun_effect::KfunEffect;
use crate::vocabulary::{Dialect, KfunId, Target, Vm};

/// All that the flow analysis needs of an operation.
#[derive(Clone, Copy, Debug)]
pub(super) enum Effect {
    /// Takes values and leaves others.
    Plain {
        pops: u16,
        pushes: u8,
    },
    /// Pushes an integer that a later kfun may read as a marker.
    Constant(i32),
    /// Checks the top value.
    Cast,
    /// Assigns the top value, and takes so many `operands` from beneath it.
    Store {
        operands: u8,
    },
    /// Assigns the elements of the top value through the next `count` stores.
    Stores {
        count: u16,
    },
    /// Turns the top value into arguments, which the next call counts as one.
    Spread {
        values: i8,
    },
    /// Calls a function, or a kfun with a count.
    Call {
        kfun: KfunEffect,
        arguments: u8,
    },
    /// Calls a kfun without a count.
    FixedCall(KfunEffect),
    Jump(Target),
    /// Tests the top value, and may jump.
    Branch(Target),
    /// Tests the top value, and jumps to one of a run of the function's `cases`.
    Switch {
        first: u16,
        end: u16,
    },
    Catch(Target),
    Rlimits,
    Return,
}

/// One instruction, as the flow analysis sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) address: u16,
    pub(super) effect: Effect,
    /// Whether the top value is dropped afterwards; for `catch`, `rlimits` and `stores`, after all
    /// that belongs to them.
    pub(super) pop: bool,
}

impl Step {
    /// The targets of a switch are added to `cases`.
    #[inline]
    pub(crate) fn new(
        address: u16,
        instruction: &mut Instruction,
        dialect: &Dialect,
        cases: &mut Vec<Target>,
    ) -> Self {
        let effect = Effect::of(&mut instruction.operation, dialect, cases);
        let is_test = matches!(effect, Effect::Branch(_) | Effect::Switch { .. });
        Self { address, effect, pop: instruction.pop || (is_test && dialect.vm >= Vm::V2_0) }
    }
}

impl Effect {
    #[inline]
    fn of(operation: &mut Operation, dialect: &Dialect, cases: &mut Vec<Target>) -> Self {
        use Operation as Op;
        match *operation {
            Op::PushZero => Self::Constant(0),
            Op::PushOne => Self::Constant(1),
            Op::PushInt1 { value } => Self::Constant(value.into()),
            Op::PushInt2 { value } => Self::Constant(value.into()),
            Op::PushInt4 { value } => Self::Constant(value),
            Op::PushInt8 { .. }
            | Op::PushFloat6 { .. }
            | Op::PushFloat12 { .. }
            | Op::PushString { .. }
            | Op::PushNearString { .. }
            | Op::PushFarString { .. }
            | Op::PushLocal { .. }
            | Op::PushGlobal { .. }
            | Op::PushFarGlobal { .. }
            | Op::PushLocalLvalue { .. }
            | Op::PushGlobalLvalue { .. }
            | Op::PushFarGlobalLvalue { .. } => Self::Plain { pops: 0, pushes: 1 },
            Op::Instanceof { .. } => Self::Plain { pops: 1, pushes: 1 },
            Op::Dup => Self::Plain { pops: 1, pushes: 2 },
            Op::Index | Op::IndexLvalue { .. } | Op::Store => Self::Plain { pops: 2, pushes: 1 },
            Op::Index2 => Self::Plain { pops: 2, pushes: 3 },
            Op::Aggregate { size, .. } => Self::Plain { pops: size, pushes: 1 },
            Op::Cast { .. } => Self::Cast,
            Op::StoreLocal { .. } | Op::StoreGlobal { .. } | Op::StoreFarGlobal { .. } => {
                Self::Store { operands: 0 }
            }
            Op::StoreIndex
            | Op::StoreLocalIndex { .. }
            | Op::StoreGlobalIndex { .. }
            | Op::StoreFarGlobalIndex { .. } => Self::Store { operands: 2 },
            Op::StoreIndexIndex => Self::Store { operands: 4 },
            Op::Stores { count } => Self::Stores { count },
            Op::Spread { values, .. } => Self::Spread { values },
            Op::CallKfunc { kfun, arguments } | Op::CallEfunc { kfun, arguments } => {
                Self::of_kfun(kfun, arguments, dialect)
            }
            Op::CallCkfunc { kfun, arguments } | Op::CallCefunc { kfun, arguments } => {
                Self::of_kfun(kfun, Some(arguments), dialect)
            }
            Op::CallAfunc { arguments, .. }
            | Op::CallDfunc { arguments, .. }
            | Op::CallFunc { arguments, .. } => {
                Self::Call { kfun: KfunEffect::Takes(arguments), arguments }
            }
            Op::Jump { target } => Self::Jump(target),
            Op::JumpZero { target } | Op::JumpNonzero { target } => Self::Branch(target),
            Op::Switch { ref mut table } => {
                // Each target takes two bytes of a function that has at most 65535.
                let position = |cases: &Vec<_>| u16::try_from(cases.len()).unwrap_or(u16::MAX);
                let first = position(cases);
                table.visit_targets(|target| cases.push(*target));
                Self::Switch { first, end: position(cases) }
            }
            Op::Catch { target } => Self::Catch(target),
            Op::Rlimits { .. } => Self::Rlimits,
            Op::Return => Self::Return,
        }
    }

    #[inline]
    fn of_kfun(kfun: KfunId, arguments: Option<u8>, dialect: &Dialect) -> Self {
        let kfun = dialect.kfuns.effect(kfun);
        arguments.map_or(Self::FixedCall(kfun), |arguments| Self::Call { kfun, arguments })
    }
}
