//! Derives `Opcode` and `Instruction` from one table, so that they cannot drift apart.

/// Each row reads `Variant = byte, "NAME", pops => pushes`, with the byte of revision `current`.
macro_rules! instructions {
    (
        plain { $($(#[$plain_doc:meta])* $plain:ident = $($plain_row:literal),+ => $plain_pushes:literal;)+ }
        indexed { $($(#[$indexed_doc:meta])* $indexed:ident($index:ident as $operand:ident) = $($indexed_row:literal),+ => $indexed_pushes:literal;)+ }
        counted { $($(#[$counted_doc:meta])* $counted:ident = $($counted_row:literal),+ => $counted_pushes:literal;)+ }
        jumps { $($(#[$jump_doc:meta])* $jump:ident = $($jump_row:literal),+ => $jump_pushes:literal;)+ }
        invocations { $($(#[$invocation_doc:meta])* $invocation:ident = $($invocation_row:literal),+ => $invocation_pushes:literal;)+ }
        closure { $(#[$closure_doc:meta])* Closure = $($closure_row:literal),+ => $closure_pushes:literal; }
    ) => {
        opcodes! {
            $($(#[$plain_doc])* $plain, None, $($plain_row),+, $plain_pushes;)+
            $($(#[$indexed_doc])* $indexed, $operand, $($indexed_row),+, $indexed_pushes;)+
            $($(#[$counted_doc])* $counted, Count, $($counted_row),+, $counted_pushes;)+
            $($(#[$jump_doc])* $jump, Jump, $($jump_row),+, $jump_pushes;)+
            $($(#[$invocation_doc])* $invocation, NameAndCount, $($invocation_row),+, $invocation_pushes;)+
            $(#[$closure_doc])* Closure, Function, $($closure_row),+, $closure_pushes;
        }

        /// An instruction with its operands. Jumps hold a `Target`: a [`Distance`] in stored code,
        /// and a [`Label`](crate::Label) in code that is being edited.
        ///
        /// Stack effects are written `before -> after`, with the top on the right.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
        #[non_exhaustive]
        pub enum Instruction<Target = Distance> {
            $($(#[$plain_doc])* $plain,)+
            $($(#[$indexed_doc])* $indexed($index),)+
            $($(#[$counted_doc])* $counted(u8),)+
            $($(#[$jump_doc])* $jump(Target),)+
            $($(#[$invocation_doc])* $invocation {
                /// The method's name: a string constant.
                name: ConstantId,
                /// The number of arguments.
                arguments: u8,
            },)+
            $(#[$closure_doc])* Closure {
                /// A function constant.
                function: ConstantId,
                /// One for each upvalue of that function.
                #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "<[_]>::is_empty"))]
                captures: Box<[Capture]>,
            },
            /// The rest of the code, from the first instruction whose length cannot be told: an
            /// unknown opcode, a `CLOSURE` of something that is no function, or one that is cut off.
            Undecodable(Bytes<'static>),
        }

        impl<Target> Instruction<Target> {
            /// The opcode, unless the instruction is [undecodable](Self::Undecodable).
            #[inline]
            pub fn opcode(&self) -> Option<Opcode> {
                Some(match self {
                    $(Self::$plain => Opcode::$plain,)+
                    $(Self::$indexed(_) => Opcode::$indexed,)+
                    $(Self::$counted(_) => Opcode::$counted,)+
                    $(Self::$jump(_) => Opcode::$jump,)+
                    $(Self::$invocation { .. } => Opcode::$invocation,)+
                    Self::Closure { .. } => Opcode::Closure,
                    Self::Undecodable(_) => return None,
                })
            }

            /// The target of a jump.
            #[inline]
            pub fn target(&self) -> Option<&Target> {
                match self {
                    $(Self::$jump(target))|+ => Some(target),
                    _ => None,
                }
            }

            /// The same instruction, with its target, if it has one, replaced by `convert`.
            pub(crate) fn try_map_target<New, E>(
                self,
                convert: impl FnOnce(Target) -> Result<New, E>,
            ) -> Result<Instruction<New>, E> {
                Ok(match self {
                    $(Self::$plain => Instruction::$plain,)+
                    $(Self::$indexed(index) => Instruction::$indexed(index),)+
                    $(Self::$counted(count) => Instruction::$counted(count),)+
                    $(Self::$jump(target) => Instruction::$jump(convert(target)?),)+
                    $(Self::$invocation { name, arguments } => {
                        Instruction::$invocation { name, arguments }
                    })+
                    Self::Closure { function, captures } => {
                        Instruction::Closure { function, captures }
                    }
                    Self::Undecodable(bytes) => Instruction::Undecodable(bytes),
                })
            }

            /// The first operand, unless it is a target, and the number of arguments after it.
            /// Either is 0 if there is none.
            #[inline]
            pub(crate) fn operands(&self) -> (u16, u8) {
                match *self {
                    $(Self::$indexed(index) => (index.0, 0),)+
                    $(Self::$counted(count) => (count.into(), 0),)+
                    $(Self::$invocation { name, arguments } => (name.0, arguments),)+
                    Self::Closure { function, .. } => (function.0, 0),
                    _ => (0, 0),
                }
            }
        }

        impl Instruction {
            /// The opcode, the first operand and the number of arguments, in a single branch.
            #[inline(always)]
            pub(crate) fn fields(&self) -> Option<(Opcode, u16, u8)> {
                Some(match *self {
                    $(Self::$plain => (Opcode::$plain, 0, 0),)+
                    $(Self::$indexed(index) => (Opcode::$indexed, index.0, 0),)+
                    $(Self::$counted(count) => (Opcode::$counted, count.into(), 0),)+
                    $(Self::$jump(distance) => (Opcode::$jump, distance.0, 0),)+
                    $(Self::$invocation { name, arguments } => {
                        (Opcode::$invocation, name.0, arguments)
                    })+
                    Self::Closure { function, .. } => (Opcode::Closure, function.0, 0),
                    Self::Undecodable(_) => return None,
                })
            }

            /// The reverse of [`fields`](Self::fields). What `opcode` does not have is ignored.
            #[inline(always)]
            pub(crate) fn from_fields(
                opcode: Opcode,
                operand: u16,
                count: u8,
                captures: impl Iterator<Item = Capture>,
            ) -> Self {
                match opcode {
                    $(Opcode::$plain => Self::$plain,)+
                    $(Opcode::$indexed => Self::$indexed($index(operand)),)+
                    $(Opcode::$counted => Self::$counted(count),)+
                    $(Opcode::$jump => Self::$jump(Distance(operand)),)+
                    $(Opcode::$invocation => {
                        Self::$invocation { name: ConstantId(operand), arguments: count }
                    })+
                    Opcode::Closure => {
                        Self::Closure { function: ConstantId(operand), captures: captures.collect() }
                    }
                }
            }
        }
    };
}

macro_rules! opcodes {
    ($($(#[$doc:meta])* $opcode:ident, $operand:ident, $byte:literal, $name:literal, $pops:literal, $pushes:literal;)+) => {
        /// What an [`Instruction`] does, without its operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Opcode {
            $($(#[$doc])* $opcode = $byte,)+
        }

        impl Opcode {
            /// Every opcode, in no particular order.
            pub const ALL: &'static [Self] = &[$(Self::$opcode),+];

            /// The VM's name for the opcode, such as `LOAD_CONSTANT`.
            #[inline]
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$opcode => $name,)+
                }
            }

            #[inline]
            pub(crate) const fn shape(self) -> &'static Shape {
                match self {
                    $(Self::$opcode => &const {
                        Shape::new(Self::$opcode, Operand::$operand, $pops, $pushes)
                    },)+
                }
            }
        }
    };
}

pub(super) use {instructions, opcodes};
