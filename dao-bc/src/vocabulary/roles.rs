//! What each operand of each opcode means.

use crate::vocabulary::dialect::history::{COLLECTION_MODES, SPECIALISED_NAMES, starts_with};
use crate::vocabulary::{Dialect, Opcode};

use Role::*;

/// What an operand means. See [`Opcode::roles`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Nothing. It is nearly always 0.
    Unused,
    /// A register that is read, or whose content is changed.
    Register,
    /// The register that takes the result.
    Destination,
    /// A register of an enclosing code section.
    OuterRegister,
    /// How many code sections out.
    Level,
    /// The first of a run of registers whose length B gives.
    First,
    /// The length of the run.
    Count,
    /// The length of the run in the low 14 bits, and a mode above them.
    ModeAndCount,
    /// Rows in the high byte and columns in the low one.
    RowsAndColumns,
    /// How many registers follow the one that is indexed or packed.
    CountAfter,
    /// The number of arguments in the low byte, and flags in the high one.
    Call,
    /// An entry of the routine's constants.
    Constant,
    /// A reference to the name of a global: [`Operand::Name`](crate::code::Operand::Name).
    Name,
    /// A position among the globals that the compiler had.
    GlobalSlot,
    /// A position among the constants of a class.
    ClassConstant,
    /// A position among the static variables of a class.
    ClassVariable,
    /// A position among the variables of an object.
    ObjectVariable,
    /// A position among the variables that a closure has captured.
    Captured,
    /// An instruction to jump to: [`Operand::Target`](crate::code::Operand::Target).
    Target,
    /// A literal number.
    Immediate,
    /// Bits that modify the instruction.
    Flags,
    /// The number of a [`TypeKind`](crate::TypeKind).
    TypeId,
    /// The number of a mathematical function.
    Function,
}

impl Role {
    pub(crate) fn is_register(self) -> bool {
        matches!(self, Register | Destination | OuterRegister | First)
    }

    /// Whether it counts among the members of a class, or the globals.
    pub(crate) fn is_slot(self) -> bool {
        matches!(self, GlobalSlot | ClassConstant | ClassVariable | ObjectVariable)
    }
}

/// Each row holds for the opcodes whose names start with one of its words. The last row to match
/// wins; an opcode that matches none reads two registers and sets a third.
const RULES: &[(&[&str], [Role; 3])] = &[
    (&["NOP", "DEBUG"], [Unused, Unused, Unused]),
    (&["DATA"], [TypeId, Immediate, Destination]),
    (&["GETCL"], [Flags, Constant, Destination]),
    (&["GETCK"], [Flags, ClassConstant, Destination]),
    (&["GETCG", "GETVG"], [Flags, Name, Destination]),
    (&["GETCG_B", "GETVG_B"], [Flags, GlobalSlot, Destination]),
    (&["GETVH"], [Level, OuterRegister, Destination]),
    (&["GETVS"], [Flags, Captured, Destination]),
    (&["GETVO"], [Flags, ObjectVariable, Destination]),
    (&["GETVK"], [Flags, ClassVariable, Destination]),
    (&["GETF", "CAST"], [Register, Constant, Destination]),
    (&["GETDI", "ITER", "GETF_T", "GETF_CX"], [Register, Immediate, Destination]),
    (&["GETF_KC", "GETF_OC"], [Register, ClassConstant, Destination]),
    (&["GETF_KG", "GETF_OG"], [Register, ClassVariable, Destination]),
    (&["GETF_OV"], [Register, ObjectVariable, Destination]),
    (&["GETMI", "PACK", "MPACK", "ROUTINE"], [Register, CountAfter, Destination]),
    (&["SETVH"], [Register, OuterRegister, Level]),
    (&["SETVS"], [Register, Captured, Flags]),
    (&["SETVO"], [Register, ObjectVariable, Flags]),
    (&["SETVK"], [Register, ClassVariable, Flags]),
    (&["SETVG"], [Register, Name, Flags]),
    (&["SETVG_BB"], [Register, GlobalSlot, Flags]),
    (&["SETI"], [Register, Register, Register]),
    (&["SETMI"], [Register, CountAfter, Register]),
    (&["SETF"], [Register, Constant, Register]),
    (&["SETDI", "SETF_T", "SETF_CX"], [Register, Immediate, Register]),
    (&["SETF_KG", "SETF_OG"], [Register, ClassVariable, Register]),
    (&["SETF_OV"], [Register, ObjectVariable, Register]),
    (&["LOAD", "MOVE"], [Register, Flags, Destination]),
    (&["UNTAG", "NOT", "MINUS", "TILDE", "SIZE"], [Register, Unused, Destination]),
    (&["NAMEVA"], [Constant, Register, Destination]),
    (&["TUPLE", "LIST", "MAP", "VECTOR"], [First, ModeAndCount, Destination]),
    (&["HASH", "APLIST", "APVECTOR"], [First, Count, Destination]),
    (&["MATRIX"], [First, RowsAndColumns, Destination]),
    (&["GOTO"], [Unused, Target, Flags]),
    (&["GOTOX"], [Flags, Target, Unused]),
    (&["SWITCH"], [Register, Target, Immediate]),
    (&["CASE"], [Constant, Target, Flags]),
    (&["TEST"], [Register, Target, Unused]),
    (&["MATH"], [Function, Register, Destination]),
    (&["CALL", "MCALL"], [Register, Call, Destination]),
    (&["RETURN"], [First, Count, Flags]),
    (&["YIELD"], [First, Call, Destination]),
    (&["SECT"], [First, Count, Immediate]),
    (&["MAIN"], [GlobalSlot, Unused, Unused]),
    (&["JITC"], [Immediate, Immediate, Unused]),
];

pub(crate) const fn roles_of(name: &str) -> [Role; 3] {
    let mut rules = RULES;
    while let [earlier @ .., (words, roles)] = rules {
        let mut words = *words;
        while let [word, others @ ..] = words {
            if starts_with(name, word) {
                return *roles;
            }
            words = others;
        }
        rules = earlier;
    }
    [Register, Register, Destination]
}

/// The roles of every opcode in one dialect, and last those of an unknown one.
pub(crate) struct Roles([[Role; 3]; Opcode::NAMES.len() + 1]);

impl Roles {
    const fn new(has_specialised_names: bool, has_modes: bool) -> Self {
        let mut roles = [[Immediate; 3]; Opcode::NAMES.len() + 1];
        let mut ordinal = 0;
        while ordinal < Opcode::NAMES.len() {
            let [a, b, c] = roles_of(Opcode::NAMES[ordinal]);
            roles[ordinal] = match b {
                ModeAndCount if !has_modes => [a, Count, c],
                Name if !has_specialised_names && ordinal >= FIRST_SPECIALISED => {
                    [a, GlobalSlot, c]
                }
                _ => [a, b, c],
            };
            ordinal += 1;
        }
        Self(roles)
    }

    #[inline]
    pub(crate) fn of(dialect: Dialect) -> &'static Self {
        static OLDEST: Roles = Roles::new(false, false);
        static WITH_NAMES: Roles = Roles::new(true, false);
        static WITH_MODES: Roles = Roles::new(true, true);
        match (dialect.has(SPECIALISED_NAMES), dialect.has(COLLECTION_MODES)) {
            (false, _) => &OLDEST,
            (true, false) => &WITH_NAMES,
            (true, true) => &WITH_MODES,
        }
    }

    #[inline]
    pub(crate) fn get(&self, opcode: Opcode) -> [Role; 3] {
        self.0[opcode.ordinal().min(Opcode::NAMES.len())]
    }
}

const FIRST_SPECIALISED: usize = Opcode::DATA_B.ordinal();

impl Opcode {
    /// What A, B and C mean in `dialect`. Those of an unknown opcode are plain numbers.
    #[inline]
    pub fn roles(self, dialect: Dialect) -> [Role; 3] {
        Roles::of(dialect).get(self)
    }

    /// Whether it stands from `first` to `last` in the list of all dialects' opcodes.
    pub(crate) fn is_between(self, first: Self, last: Self) -> bool {
        (first.ordinal()..=last.ordinal()).contains(&self.ordinal())
    }

    /// Whether it is a form of another opcode for operands of known types.
    pub fn is_specialised(self) -> bool {
        (FIRST_SPECIALISED..Self::NAMES.len()).contains(&self.ordinal())
    }

    /// The opcode that it is a specialised form of, or else itself.
    pub fn base(self) -> Self {
        self.name().split_once('_').and_then(|(base, _)| Self::from_name(base)).unwrap_or(self)
    }
}
