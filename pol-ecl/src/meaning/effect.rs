//! What each instruction does to the stack, the locals and the order of execution.

use crate::vocabulary::Opcode;

/// The part of an instruction's effect that its opcode decides. It is the same in every version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effect {
    pub(crate) pops: u8,
    pub(crate) pushes: u8,
    /// Whether the operand tells of more values to pop or push.
    pub(crate) is_counted: bool,
    pub(crate) locals: Locals,
    pub(crate) control: Control,
}

/// What an instruction does with the locals of its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Locals {
    Untouched,
    /// Reads or sets the one that the operand names.
    Slot,
    /// Adds this many locals.
    Creates(u8),
    /// Works on this many of the last locals, in which a loop keeps its state.
    Steps(u8),
    /// Drops as many as the operand says.
    Leaves,
    /// Starts an empty set for the next call.
    NewFrame,
    /// Gives the set that `new_frame` started to the called function.
    Call,
}

/// Where execution goes on behind an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Next,
    /// At a target.
    Jump,
    /// At the next instruction or at the target, in the same state.
    Branch,
    /// At the target, keeping the value that it otherwise pops.
    ShortCut,
    /// At the next instruction, or at the target without the new locals.
    EnterLoop,
    /// At the next instruction, or behind the call that follows, without its arguments.
    SkipCall,
    /// In the caller.
    Return,
    /// Nowhere, with the top of the stack, if any, as the result.
    End,
    /// Nowhere.
    Exit,
    /// No server runs the instruction.
    Undefined,
}

static EFFECTS: [Effect; Opcode::COUNT] = {
    let mut effects = [Effect::new(0, 0); Opcode::COUNT];
    let mut index = 0;
    while index < effects.len() {
        effects[index] = Effect::of(Opcode::at(index));
        index += 1;
    }
    effects
};

impl Opcode {
    #[inline]
    pub(crate) fn effect(self) -> Effect {
        EFFECTS[self as usize]
    }

    /// Whether it pushes a number or a string from the data block.
    pub(crate) fn is_literal(self) -> bool {
        matches!(self, Self::Long | Self::Double | Self::String)
    }

    /// Whether its target, if it has one, is the start of a function and no jump.
    #[inline]
    pub(crate) fn names_function(self) -> bool {
        matches!(self, Self::CallUser | Self::Funcref)
    }
}

/// How many locals a `foreach` keeps: its variable, its iterator and its counter.
pub(crate) const FOREACH_LOCALS: u8 = 3;

/// How many locals a counting `for` keeps: its variable and its bound.
pub(crate) const FOR_LOCALS: u8 = 2;

impl Control {
    #[inline]
    pub(crate) fn has_target(self) -> bool {
        matches!(
            self,
            Self::Jump | Self::Branch | Self::ShortCut | Self::EnterLoop | Self::SkipCall
        )
    }
}

impl Effect {
    const fn new(pops: u8, pushes: u8) -> Self {
        Self { pops, pushes, is_counted: false, locals: Locals::Untouched, control: Control::Next }
    }

    const fn counted(self) -> Self {
        Self { is_counted: true, ..self }
    }

    const fn locals(self, locals: Locals) -> Self {
        Self { locals, ..self }
    }

    const fn then(self, control: Control) -> Self {
        Self { control, ..self }
    }

    pub(crate) const fn of(opcode: Opcode) -> Self {
        use Opcode::*;
        match opcode {
            Statement => Self::new(0, 0),
            Long | Double | String | Bool | Error | Array | Dictionary | Struct | Stack
            | Uninit | Global | DeclGlobal | Funcref | ClassNew => Self::new(0, 1),
            Pop | SetGlobal | TakeGlobal => Self::new(1, 0),
            Plus | Neg | Not | BitNot | ToBool | DeclArray | GetMember | GetMemberId
            | InitMember | PreInc | PreDec | PostInc | PostDec | MemberIdPreInc
            | MemberIdPreDec | MemberIdPostInc | MemberIdPostDec => Self::new(1, 1),
            AssignPop | SetMemberPop | SetMemberIdPop | MemberIdAdd | MemberIdSub | MemberIdMul
            | MemberIdDiv | MemberIdMod => Self::new(2, 0),
            Add | Sub | Mul | Div | Mod | Shl | Shr | BitAnd | BitOr | BitXor | Lt | Le | Gt
            | Ge | Eq | Ne | And | Or | In | Is | Assign | AddAssign | SubAssign | MulAssign
            | DivAssign | ModAssign | Index | Member | AddMember | DelMember | HasMember
            | ArrayAppend | SetMember | SetMemberId | InitMemberValue | Format | Regexp => {
                Self::new(2, 1)
            }
            IndexSetPop => Self::new(3, 0),
            IndexSet | DictAdd => Self::new(3, 1),

            CallModule | Interpolate => Self::new(0, 1).counted(),
            CallMethod | CallMethodId | MultiIndex | Spread => Self::new(1, 1).counted(),
            MultiIndexSet => Self::new(2, 1).counted(),
            UnpackSeq | UnpackKeys => Self::new(1, 0).counted(),

            Local => Self::new(0, 1).locals(Locals::Slot),
            SetLocal => Self::new(1, 0).locals(Locals::Slot),
            DeclLocal => Self::new(0, 1).locals(Locals::Creates(1)),
            TakeLocal | PopParam | PopParamRef => Self::new(1, 0).locals(Locals::Creates(1)),
            // The server pushes the program's arguments before it starts, so they do not count
            // towards the depth.
            GetArg => Self::new(0, 0).locals(Locals::Creates(1)),
            Leave => Self::new(0, 0).locals(Locals::Leaves),
            NewFrame => Self::new(0, 0).locals(Locals::NewFrame),
            CallUser => Self::new(0, 1).counted().locals(Locals::Call),

            Jump => Self::new(0, 0).then(Control::Jump),
            Case => Self::new(1, 0).then(Control::Jump),
            Closure => Self::new(0, 1).counted().then(Control::Jump),
            JumpFalse | JumpTrue => Self::new(1, 0).then(Control::Branch),
            Elvis | LogicJump => Self::new(1, 0).then(Control::ShortCut),
            ForeachInit => {
                Self::new(1, 0).locals(Locals::Creates(FOREACH_LOCALS)).then(Control::Jump)
            }
            ForeachStep => {
                Self::new(0, 0).locals(Locals::Steps(FOREACH_LOCALS)).then(Control::Branch)
            }
            ForInit => Self::new(2, 0).locals(Locals::Creates(FOR_LOCALS)).then(Control::EnterLoop),
            ForNext => Self::new(0, 0).locals(Locals::Steps(FOR_LOCALS)).then(Control::Branch),
            CheckCtor => Self::new(1, 1).counted().then(Control::SkipCall),
            Return => Self::new(1, 0).then(Control::Return),
            End => Self::new(0, 0).then(Control::End),
            Exit => Self::new(0, 0).then(Control::Exit),

            Ident | Var | Function | Userfunc | Refto | EqSingle | Construct | Unknown => {
                Self::new(0, 0).then(Control::Undefined)
            }
        }
    }
}
