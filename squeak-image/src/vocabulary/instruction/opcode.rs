//! What instructions do, whatever their set and encoding.

use core::fmt;

use common_io::{Result, error};

/// What an opcode's first operand means, or how the opcode bears on the flow of control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Plain,
    Literal,
    Branch,
    Jump,
    Return,
    Prefix,
}

macro_rules! opcodes {
    ($($(#[$doc:meta])* $opcode:ident $name:literal $role:ident,)*) => {
        /// An operation. Its documentation names its operands in order.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Opcode {
            $($(#[$doc])* $opcode,)*
        }

        impl Opcode {
            /// Every opcode.
            pub const ALL: &[Self] = &[$(Self::$opcode),*];

            /// The name in listings and JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$opcode => $name,)*
                }
            }

            /// The opcode with this [`name`](Self::name).
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$opcode),)*
                    _ => None,
                }
            }

            pub(crate) const fn role(self) -> Role {
                match self {
                    $(Self::$opcode => Role::$role,)*
                }
            }
        }
    };
}

opcodes! {
    /// Pushes a slot of the receiver: its index.
    PushSlot "push_slot" Plain,
    /// Pushes an argument or temporary: its index.
    PushTemporary "push_temp" Plain,
    /// Pushes a literal: its index.
    PushLiteral "push_literal" Literal,
    /// Pushes the value of a global, class or pool variable: the index of its literal.
    PushVariable "push_variable" Literal,
    /// Pushes a temporary that blocks share: its index in an array, the temporary holding that.
    PushRemote "push_remote" Plain,
    /// Pushes the receiver.
    PushSelf "push_self" Plain,
    /// Pushes `true`.
    PushTrue "push_true" Plain,
    /// Pushes `false`.
    PushFalse "push_false" Plain,
    /// Pushes `nil`.
    PushNil "push_nil" Plain,
    /// Pushes an integer: its value.
    PushInteger "push_integer" Plain,
    /// Pushes a character: its code.
    PushCharacter "push_character" Plain,
    /// Pushes `thisContext`, or after `extend_b 1` the active process.
    PushContext "push_context" Plain,
    /// Pushes a new array of nils: its size.
    PushArray "push_array" Plain,
    /// Pushes a new array of values popped from the stack: its size.
    PopIntoArray "pop_into_array" Plain,
    /// Pushes a closure whose code follows: the size of that code, the counts of arguments and of
    /// copied values, and in SistaV1 the count of its prefixes.
    PushClosure "push_closure" Branch,
    /// Pushes a closure of a compiled block: the index of its literal, the count of copied values,
    /// and flags (1: no outer context; 2: the receiver is on the stack).
    PushFullClosure "push_full_closure" Literal,
    /// Copies the top of the stack to where [`PushSlot`](Self::PushSlot) reads.
    StoreSlot "store_slot" Plain,
    /// Copies the top of the stack to where [`PushTemporary`](Self::PushTemporary) reads.
    StoreTemporary "store_temp" Plain,
    /// Copies the top of the stack to where [`PushVariable`](Self::PushVariable) reads.
    StoreVariable "store_variable" Literal,
    /// Copies the top of the stack to where [`PushRemote`](Self::PushRemote) reads.
    StoreRemote "store_remote" Plain,
    /// As [`StoreSlot`](Self::StoreSlot), then pops.
    PopIntoSlot "pop_into_slot" Plain,
    /// As [`StoreTemporary`](Self::StoreTemporary), then pops.
    PopIntoTemporary "pop_into_temp" Plain,
    /// As [`StoreVariable`](Self::StoreVariable), then pops.
    PopIntoVariable "pop_into_variable" Literal,
    /// As [`StoreRemote`](Self::StoreRemote), then pops.
    PopIntoRemote "pop_into_remote" Plain,
    /// Drops the top of the stack.
    Pop "pop" Plain,
    /// Pushes the top of the stack again.
    Duplicate "duplicate" Plain,
    /// Sends a message: the index of the selector's literal, the count of arguments.
    Send "send" Literal,
    /// As [`Send`](Self::Send), looking above the method's class.
    SendSuper "send_super" Literal,
    /// Sends one of the 32 special selectors: its index.
    SendSpecial "send_special" Plain,
    /// Jumps: the distance from the instruction's end.
    Jump "jump" Jump,
    /// Pops, and jumps on `true`: the distance.
    JumpIfTrue "jump_if_true" Branch,
    /// Pops, and jumps on `false`: the distance.
    JumpIfFalse "jump_if_false" Branch,
    /// Returns the receiver from the method.
    ReturnSelf "return_self" Return,
    /// Returns `true` from the method.
    ReturnTrue "return_true" Return,
    /// Returns `false` from the method.
    ReturnFalse "return_false" Return,
    /// Returns `nil` from the method.
    ReturnNil "return_nil" Return,
    /// Returns the top of the stack from the method.
    ReturnTop "return_top" Return,
    /// Returns `nil` from the block.
    BlockReturnNil "block_return_nil" Return,
    /// Returns the top of the stack from the block.
    BlockReturnTop "block_return_top" Return,
    /// Calls a primitive: its number.
    CallPrimitive "call_primitive" Plain,
    /// Calls a mapped inline primitive: its number.
    CallMapped "call_mapped" Plain,
    /// Does nothing.
    Nop "nop" Plain,
    /// Reports that an optimised method's assumption has failed.
    Trap "trap" Plain,
    /// Adds a byte to the next instruction's index: the byte.
    ExtendA "extend_a" Prefix,
    /// Adds a byte to the next instruction's distance, integer or count of arguments: the byte.
    ExtendB "extend_b" Prefix,
}

impl Opcode {
    /// Whether its first operand is a slot of the receiver.
    pub(crate) fn uses_slot(self) -> bool {
        matches!(self, Self::PushSlot | Self::StoreSlot | Self::PopIntoSlot)
    }

    /// Whether its literal is the binding of a variable.
    pub(crate) fn uses_variable(self) -> bool {
        matches!(self, Self::PushVariable | Self::StoreVariable | Self::PopIntoVariable)
    }

    /// Fails unless its first operand is a distance.
    pub(crate) fn check_takes_label(self) -> Result<()> {
        if !matches!(self.role(), Role::Jump | Role::Branch) {
            return Err(error!(InvalidModel, "{self} takes no label"));
        }
        Ok(())
    }
}

impl fmt::Display for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
