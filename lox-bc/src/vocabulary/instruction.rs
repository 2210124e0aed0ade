//! The instruction set.

mod access;
mod capture;
mod define;
mod shape;

use alloc::boxed::Box;

use common_io::Bytes;

pub(crate) use self::access::destination;
pub use self::capture::Capture;
use self::define::{instructions, opcodes};
pub(crate) use self::shape::{Control, Numbering, Operand, Shape, ShapeTable};
use crate::vocabulary::{ConstantId, Distance, GlobalId, Slot, UpvalueId};

instructions! {
    plain {
        /// `value ->`: leaves the function.
        Return = 1, "RETURN", 1 => 0;
        /// `a -> -a`
        Negate = 4, "NEGATE", 1 => 1;
        /// `a b -> a + b`
        Add = 5, "ADD", 2 => 1;
        /// `a b -> a - b`
        Subtract = 6, "SUBTRACT", 2 => 1;
        /// `a b -> a * b`
        Multiply = 7, "MULTIPLY", 2 => 1;
        /// `a b -> a / b`
        Divide = 8, "DIVIDE", 2 => 1;
        /// `-> nil`
        Nil = 9, "NIL", 0 => 1;
        /// `-> marker`: the content of a variable that has no value yet.
        Uninitialized = 10, "UNINITIALIZED", 0 => 1;
        /// `-> true`
        True = 11, "TRUE", 0 => 1;
        /// `-> false`
        False = 12, "FALSE", 0 => 1;
        /// `a -> not a`
        Not = 13, "NOT", 1 => 1;
        /// `a b -> a == b`
        Equal = 14, "EQUAL", 2 => 1;
        /// `a b -> a > b`
        Greater = 15, "GREATER", 2 => 1;
        /// `a b -> a < b`
        Less = 16, "LESS", 2 => 1;
        /// `value ->`: the `echo` statement.
        Print = 17, "PRINT", 1 => 0;
        /// `value ->`
        PopTop = 18, "POP_TOP", 1 => 0;
        /// `container key -> value`
        LoadIndex = 30, "LOAD_INDEX", 2 => 1;
        /// `container key value -> value`
        StoreIndex = 31, "STORE_INDEX", 3 => 1;
        /// `value ->`: moves a captured local variable off the stack.
        CloseUpvalue = 32, "CLOSE_UPVALUE", 1 => 0;
        /// `value -> value value`
        DupTop = 38, "DUP_TOP", 1 => 2;
        /// `superclass subclass -> superclass`
        Inherit = 43, "INHERIT", 2 => 1;
        /// `-> 0`
        Zero = 45, "ZERO", 0 => 1;
        /// `-> -1`
        MinusOne = 46, "MINUS_ONE", 0 => 1;
        /// `-> 1`
        One = 47, "ONE", 0 => 1;
        /// `list value -> list`
        ListAppend = 50, "LIST_APPEND", 2 => 1;
        /// `map key value -> map`
        MapAdd = 52, "MAP_ADD", 3 => 1;
    }
    indexed {
        /// `-> constant`: one of the first 256. Editing widens the instruction for any other.
        LoadConstant(ConstantId as ShortValue) = 2, "LOAD_CONSTANT", 0 => 1;
        /// `-> constant`
        LoadConstantLong(ConstantId as Value) = 3, "LOAD_CONSTANT_LONG", 0 => 1;
        /// `value ->`
        DefineGlobal(GlobalId as Global) = 19, "DEFINE_GLOBAL", 1 => 0;
        /// `value -> value`
        StoreGlobal(GlobalId as Global) = 20, "STORE_GLOBAL", 1 => 1;
        /// `-> value`
        LoadGlobal(GlobalId as Global) = 21, "LOAD_GLOBAL", 0 => 1;
        /// `value -> value`
        StoreLocal(Slot as Slot) = 22, "STORE_LOCAL", 1 => 1;
        /// `-> value`
        LoadLocal(Slot as Slot) = 23, "LOAD_LOCAL", 0 => 1;
        /// `value -> value`
        StoreUpvalue(UpvalueId as Upvalue) = 24, "STORE_UPVALUE", 1 => 1;
        /// `-> value`
        LoadUpvalue(UpvalueId as Upvalue) = 25, "LOAD_UPVALUE", 0 => 1;
        /// `object value -> value`
        StoreProperty(ConstantId as Name) = 26, "STORE_PROPERTY", 2 => 1;
        /// `object -> value`
        LoadProperty(ConstantId as Name) = 27, "LOAD_PROPERTY", 1 => 1;
        /// `object -> value or nil`: the `?.` operator.
        LoadPropertySafe(ConstantId as Name) = 28, "LOAD_PROPERTY_SAFE", 1 => 1;
        /// `this superclass -> method`
        LoadSuper(ConstantId as Name) = 29, "LOAD_SUPER", 2 => 1;
        /// `-> class`
        Class(ConstantId as Name) = 40, "CLASS", 0 => 1;
        /// `class closure -> class`
        Method(ConstantId as Name) = 48, "METHOD", 2 => 1;
    }
    counted {
        /// `callee arguments... -> result`
        Call = 39, "CALL", 1 => 1;
        /// `values... -> list`
        List = 49, "LIST", 0 => 1;
        /// `key value ... -> map`: the operand counts pairs.
        Map = 51, "MAP", 0 => 1;
    }
    jumps {
        /// `condition -> condition`: forward if it is `nil` or `false`.
        JumpIfFalse = 33, "JUMP_IF_FALSE", 1 => 1;
        /// `condition -> condition`: forward unless it is `nil` or `false`.
        JumpIfTrue = 34, "JUMP_IF_TRUE", 1 => 1;
        /// `condition ->`: forward if it is `nil` or `false`.
        PopJumpIfFalse = 35, "POP_JUMP_IF_FALSE", 1 => 0;
        /// Always jumps. Editing turns it around if its label lies behind.
        JumpForward = 36, "JUMP_FORWARD", 0 => 0;
        /// Always jumps. Editing turns it around if its label lies ahead.
        JumpBackward = 37, "JUMP_BACKWARD", 0 => 0;
    }
    invocations {
        /// `object arguments... -> result`
        Invoke = 41, "INVOKE", 1 => 1;
        /// `this arguments... superclass -> result`
        SuperInvoke = 42, "SUPER_INVOKE", 2 => 1;
    }
    closure {
        /// `-> closure`
        Closure = 44, "CLOSURE", 0 => 1;
    }
}
