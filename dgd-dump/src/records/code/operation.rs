//! The instruction set: each operation once, with its numbers and its operands.

use alloc::boxed::Box;
use core::fmt;

use common_io::Result;

use super::Switch;
use super::operands::{Reader, Writer};
use crate::vocabulary::{Aggregate, Float48, Float96, KfunId, StringRef, Target, Type, Vm};

/// In place of a number: this VM lacks the operation.
const NO: u8 = u8::MAX;

/// Each entry gives a name, the numbers in VM 1.0 and 2.x, and for each operand the method of
/// [`Reader`] and [`Writer`] that codes it, with any earlier operand that the coding depends on.
macro_rules! operations {
    ($(
        $(#[$doc:meta])*
        $variant:ident $name:literal [$old:expr, $new:expr]
        $({$(
            $field:ident: $type:ty = $coding:ident($($earlier:ident)?) $meaning:literal
            $(omit if $is_absent:literal)?,
        )+})?
    )+) => {
        /// What an instruction does, with its operands.
        ///
        /// An `inherit` is an entry of the program's inherit table. In `push_far_global`, its
        /// lvalue and `call_dfunc`, programs compiled for format versions up to 9 count it from
        /// the end of the table, with 0 for the first entry. A `local` of 0 is the last parameter,
        /// and -1 the first local variable.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
        #[non_exhaustive]
        pub enum Operation {$(
            $(#[$doc])*
            #[cfg_attr(feature = "serde", serde(rename = $name))]
            $variant $({$(
                #[doc = $meaning]
                $(#[cfg_attr(feature = "serde", serde(skip_serializing_if = $is_absent))])?
                $field: $type,
            )+})?,
        )+}

        /// An [`Operation`] without its operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Opcode {$($(#[$doc])* $variant,)+}

        impl Opcode {
            /// The opcodes of all VMs.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            const NUMBERS: &'static [[u8; 2]] = &[$([$old, $new]),+];

            /// The name in listings and in JSON.
            pub fn name(self) -> &'static str {
                match self {$(Self::$variant => $name,)+}
            }
        }

        impl Operation {
            /// The operation without its operands.
            #[inline]
            pub fn opcode(&self) -> Opcode {
                match self {$(Self::$variant { .. } => Opcode::$variant,)+}
            }

            #[inline(always)]
            pub(super) fn read(opcode: Opcode, reader: &mut Reader<'_>) -> Option<Self> {
                Some(match opcode {$(
                    Opcode::$variant => {
                        $($(let $field = reader.$coding($($earlier)?)?;)+)?
                        Self::$variant $({$($field),+})?
                    }
                )+})
            }

            #[inline]
            pub(super) fn write(&self, writer: &mut Writer<'_>) -> Result<()> {
                match self {$(
                    Self::$variant $({$($field),+})? => {
                        $($(writer.$coding($field $(, *$earlier)?)?;)+)?
                    }
                )+}
                Ok(())
            }

            #[cfg(feature = "arbitrary")]
            pub(crate) fn generate(
                opcode: Opcode,
                generator: &mut super::random::Generator<'_, '_>,
            ) -> arbitrary::Result<Self> {
                Ok(match opcode {$(
                    Opcode::$variant => {
                        $($(let $field = generator.$coding($($earlier)?)?;)+)?
                        Self::$variant $({$($field),+})?
                    }
                )+})
            }
        }
    };
}

operations! {
    /// Pushes 0.
    PushZero "push_zero" [0, NO]
    /// Pushes 1.
    PushOne "push_one" [1, NO]
    /// Pushes an integer of one byte.
    PushInt1 "push_int1" [2, 0] {
        value: i8 = plain() "The number.",
    }
    /// Pushes an integer of two bytes.
    PushInt2 "push_int2" [NO, 32] {
        value: i16 = plain() "The number.",
    }
    /// Pushes an integer of four bytes.
    PushInt4 "push_int4" [3, 1] {
        value: i32 = plain() "The number.",
    }
    /// Pushes an integer of eight bytes.
    PushInt8 "push_int8" [NO, 33] {
        value: i64 = plain() "The number.",
    }
    /// Pushes a float.
    PushFloat6 "push_float6" [4, 3] {
        value: Float48 = plain() "The number.",
    }
    /// Pushes a float of a `LARGENUM` driver.
    PushFloat12 "push_float12" [NO, 35] {
        value: Float96 = plain() "The number.",
    }
    /// Pushes one of the program's own strings.
    PushString "push_string" [5, 4] {
        index: u8 = plain() "The string, among those of its program.",
    }
    /// Pushes one of the first 256 strings of an inherited program.
    PushNearString "push_near_string" [6, 36] {
        inherit: u8 = plain() "The entry of the inherit table.",
        index: u8 = plain() "The string, among those of its program.",
    }
    /// Pushes any string.
    PushFarString "push_far_string" [7, 5] {
        string: StringRef = plain() "The string.",
    }
    /// Pushes a parameter or local variable.
    PushLocal "push_local" [8, 37] {
        local: i8 = local() "The parameter or local variable.",
    }
    /// Pushes one of the program's own variables.
    PushGlobal "push_global" [9, 6] {
        variable: u8 = plain() "The variable, among those that its program defines.",
    }
    /// Pushes an inherited variable.
    PushFarGlobal "push_far_global" [10, 38] {
        inherit: u8 = plain() "The entry of the inherit table.",
        variable: u8 = plain() "The variable, among those that its program defines.",
    }
    /// Pushes a parameter or local variable as an lvalue.
    PushLocalLvalue "push_local_lvalue" [11, NO] {
        local: i8 = local() "The parameter or local variable.",
        required: Option<Type> = lvalue_type() "The type that a stored value must have."
            omit if "Option::is_none",
    }
    /// Pushes one of the program's own variables as an lvalue.
    PushGlobalLvalue "push_global_lvalue" [12, NO] {
        variable: u8 = plain() "The variable, among those that its program defines.",
        required: Option<Type> = lvalue_type() "The type that a stored value must have."
            omit if "Option::is_none",
    }
    /// Pushes an inherited variable as an lvalue.
    PushFarGlobalLvalue "push_far_global_lvalue" [13, NO] {
        inherit: u8 = plain() "The entry of the inherit table.",
        variable: u8 = plain() "The variable, among those that its program defines.",
        required: Option<Type> = lvalue_type() "The type that a stored value must have."
            omit if "Option::is_none",
    }
    /// Replaces a value and an index by the element.
    Index "index" [14, 7]
    /// Pushes the element, keeping the value and the index.
    Index2 "index2" [NO, 8]
    /// Replaces a value and an index by the element as an lvalue.
    IndexLvalue "index_lvalue" [15, NO] {
        required: Option<Type> = lvalue_type() "The type that a stored value must have."
            omit if "Option::is_none",
    }
    /// Makes an array or mapping.
    Aggregate "aggregate" [16, 9] {
        kind: Aggregate = plain() "Which of them.",
        size: u16 = plain() "The number of values that it takes.",
    }
    /// Turns an array into arguments.
    Spread "spread" [17, 40] {
        values: i8 = plain() "How many are values and not lvalues; -1 for all.",
        required: Option<Type> = spread_type(values) "The type that stored values must have."
            omit if "Option::is_none",
    }
    /// Checks a value's type.
    Cast "cast" [18, 10] {
        to: Type = checked_type() "The type.",
    }
    /// Tests whether an object inherits a program. From VM 2.1.
    Instanceof "instanceof" [NO, 11] {
        class: StringRef = plain() "The name of the program.",
    }
    /// Pushes an lvalue's value.
    Dup "dup" [19, NO]
    /// Assigns to an lvalue.
    Store "store" [20, NO]
    /// Assigns an array's elements through the stores that follow. From VM 2.1.
    Stores "stores" [NO, 12] {
        count: u16 = store_count() "The number of stores.",
    }
    /// Assigns to a parameter or local variable.
    StoreLocal "store_local" [NO, 17] {
        local: i8 = local() "The parameter or local variable.",
    }
    /// Assigns to one of the program's own variables.
    StoreGlobal "store_global" [NO, 18] {
        variable: u8 = plain() "The variable, among those that its program defines.",
    }
    /// Assigns to an inherited variable.
    StoreFarGlobal "store_far_global" [NO, 19] {
        inherit: u8 = plain() "The entry of the inherit table.",
        variable: u8 = plain() "The variable, among those that its program defines.",
    }
    /// Assigns to an element.
    StoreIndex "store_index" [NO, 20]
    /// Assigns to an element of a parameter or local variable.
    StoreLocalIndex "store_local_index" [NO, 21] {
        local: i8 = local() "The parameter or local variable.",
    }
    /// Assigns to an element of one of the program's own variables. From VM 2.1.
    StoreGlobalIndex "store_global_index" [NO, 13] {
        variable: u8 = plain() "The variable, among those that its program defines.",
    }
    /// Assigns to an element of any variable.
    StoreFarGlobalIndex "store_far_global_index" [NO, 22] {
        inherit: u8 = plain() "The entry of the inherit table.",
        variable: u8 = plain() "The variable, among those that its program defines.",
    }
    /// Assigns to an element of an element.
    StoreIndexIndex "store_index_index" [NO, 23]
    /// Jumps.
    Jump "jump" [21, 25] {
        target: Target = target() "Where to go.",
    }
    /// Jumps if the value is false. From VM 2.0 it always pops, without saying so.
    JumpZero "jump_zero" [22, 24] {
        target: Target = target() "Where to go.",
    }
    /// Jumps if the value is true. From VM 2.0 it always pops, without saying so.
    JumpNonzero "jump_nonzero" [23, 56] {
        target: Target = target() "Where to go.",
    }
    /// Jumps by a table.
    Switch "switch" [24, 57] {
        table: Box<Switch> = switch() "The cases.",
    }
    /// Calls one of the first 256 kfuns.
    CallKfunc "call_kfunc" [25, 26] {
        kfun: KfunId = near_kfun() "The kfun.",
        arguments: Option<u8> = count(kfun) "Their number, if some are optional."
            omit if "Option::is_none",
    }
    /// Calls any kfun.
    CallEfunc "call_efunc" [NO, 14] {
        kfun: KfunId = far_kfun() "The kfun.",
        arguments: Option<u8> = count(kfun) "Their number, if some are optional."
            omit if "Option::is_none",
    }
    /// Calls one of the first 256 kfuns, checking the number of arguments.
    CallCkfunc "call_ckfunc" [NO, 16] {
        kfun: KfunId = near_kfun() "The kfun.",
        arguments: u8 = plain() "The number of arguments.",
    }
    /// Calls any kfun, checking the number of arguments.
    CallCefunc "call_cefunc" [NO, 15] {
        kfun: KfunId = far_kfun() "The kfun.",
        arguments: u8 = plain() "The number of arguments.",
    }
    /// Calls a function of the auto object.
    CallAfunc "call_afunc" [26, 27] {
        function: u8 = plain() "The function, among those that its program defines.",
        arguments: u8 = plain() "The number of arguments.",
    }
    /// Calls a function of a given program.
    CallDfunc "call_dfunc" [27, 28] {
        inherit: u8 = plain() "The entry of the inherit table.",
        function: u8 = plain() "The function, among those that its program defines.",
        arguments: u8 = plain() "The number of arguments.",
    }
    /// Calls a function that an heir may have replaced.
    CallFunc "call_func" [28, 29] {
        call: u16 = plain() "The entry of the call table, from the program's own first.",
        arguments: u8 = plain() "The number of arguments.",
    }
    /// Runs what follows, up to a `return`, and catches its errors.
    Catch "catch" [29, 30] {
        target: Target = target() "Where to go after an error.",
    }
    /// Runs what follows, up to a `return`, within limits.
    Rlimits "rlimits" [30, 31] {
        approved: bool = plain() "Whether the driver object agreed at compile time.",
    }
    /// Ends a function, `catch` or `rlimits`.
    Return "return" [31, 63]
}

impl Opcode {
    /// The bit of an instruction's first byte that says "pop the result", where it is not part of
    /// the opcode and does not announce a type.
    pub(super) const FLAG: u8 = 0x20;

    /// The opcode's number in `vm`, if that has it.
    #[inline]
    pub const fn number(self, vm: Vm) -> Option<u8> {
        let [old, new] = Self::NUMBERS[self as usize];
        let number = match (vm, self) {
            (Vm::V1_0, _) => old,
            (Vm::V2_0, Self::Instanceof | Self::Stores | Self::StoreGlobalIndex) => NO,
            _ => new,
        };
        if number == NO { None } else { Some(number) }
    }

    /// The opcode for each value of an instruction's low six bits, and whether it pops.
    #[inline]
    pub(super) fn table(vm: Vm) -> &'static [Option<(Self, bool)>; 64] {
        match vm {
            Vm::V1_0 => const { &Self::make_table(Vm::V1_0) },
            Vm::V2_0 => const { &Self::make_table(Vm::V2_0) },
            _ => const { &Self::make_table(Vm::V2_1) },
        }
    }

    const fn make_table(vm: Vm) -> [Option<(Self, bool)>; 64] {
        let mut table = [None; 64];
        let mut remaining = Self::ALL;
        while let [opcode, rest @ ..] = remaining {
            if let Some(number) = opcode.number(vm) {
                table[number as usize] = Some((*opcode, false));
                let flagged = (number | Self::FLAG) as usize;
                if table[flagged].is_none() {
                    table[flagged] = Some((*opcode, !opcode.flags_a_type()));
                }
            }
            remaining = rest;
        }
        table
    }

    const fn flags_a_type(self) -> bool {
        use Opcode::{IndexLvalue, PushFarGlobalLvalue, PushGlobalLvalue, PushLocalLvalue, Spread};
        matches!(
            self,
            PushLocalLvalue | PushGlobalLvalue | PushFarGlobalLvalue | IndexLvalue | Spread
        )
    }

    /// Whether an instruction with this opcode can also pop its result in `vm`.
    pub fn can_pop(self, vm: Vm) -> bool {
        let flagged = self.number(vm).map(|number| usize::from(number | Self::FLAG));
        flagged.is_some_and(|flagged| Self::table(vm)[flagged] == Some((self, true)))
    }
}

impl fmt::Display for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Operation {
    /// The kfun that this calls.
    #[inline]
    pub fn kfun(&self) -> Option<KfunId> {
        match *self {
            Self::CallKfunc { kfun, .. }
            | Self::CallEfunc { kfun, .. }
            | Self::CallCkfunc { kfun, .. }
            | Self::CallCefunc { kfun, .. } => Some(kfun),
            _ => None,
        }
    }

    /// The number of arguments, if this is a call that states it.
    #[inline]
    pub(crate) fn argument_count(&self) -> Option<u8> {
        match *self {
            Self::CallKfunc { arguments, .. } | Self::CallEfunc { arguments, .. } => arguments,
            Self::CallCkfunc { arguments, .. }
            | Self::CallCefunc { arguments, .. }
            | Self::CallAfunc { arguments, .. }
            | Self::CallDfunc { arguments, .. }
            | Self::CallFunc { arguments, .. } => Some(arguments),
            _ => None,
        }
    }

    /// The parameter or local variable that this uses.
    #[inline]
    pub fn local(&self) -> Option<i8> {
        match *self {
            Self::PushLocal { local }
            | Self::PushLocalLvalue { local, .. }
            | Self::StoreLocal { local }
            | Self::StoreLocalIndex { local } => Some(local),
            _ => None,
        }
    }

    /// Shows `visit` each place that this can jump to, and lets it change that.
    #[inline]
    pub fn visit_targets(&mut self, mut visit: impl FnMut(&mut Target)) {
        match self {
            Self::Jump { target }
            | Self::JumpZero { target }
            | Self::JumpNonzero { target }
            | Self::Catch { target } => visit(target),
            Self::Switch { table } => table.visit_targets(visit),
            _ => {}
        }
    }

    /// Replaces each place that this can jump to, up to the first failure of `replace`.
    pub(super) fn try_visit_targets(
        &mut self,
        mut replace: impl FnMut(Target) -> Result<Target>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        self.visit_targets(|target| {
            if outcome.is_ok() {
                outcome = replace(*target).map(|replaced| *target = replaced);
            }
        });
        outcome
    }
}
