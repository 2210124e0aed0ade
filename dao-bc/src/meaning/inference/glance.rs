//! A quick test for the instructions that are plainly sound, which nearly all are.
//!
//! It keeps one byte for each register, and for each opcode a mask of the bytes that pass. Only an
//! instruction that fails it is checked by the full rules.

use crate::meaning::code::typing::{Form, Typing};
use crate::meaning::sort::{Kind, Kinds};
use crate::vocabulary::Opcode;

/// What the quick test knows of a register: a [`Kind`], or that of a collection with its items'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Glance(u8);

impl Glance {
    /// Where the lists and arrays start, behind every [`Kind`]. The kind of their items is added.
    const FIRST_LIST: u8 = 32;
    const FIRST_ARRAY: u8 = 48;

    /// A register that passes no quick test, so that its instructions get a closer look.
    pub(super) const CLOSER: Self = Self::of(Kind::Absent);
    pub(super) const UNSET: Self = Self::of(Kind::Unset);

    pub(super) const fn of(kind: Kind) -> Self {
        Self(kind as u8)
    }

    /// A list or array whose items have been checked to be of a [simple](Kinds::SIMPLE) kind.
    pub(super) const fn of_collection(kind: Kind, item: Kind) -> Self {
        match kind {
            Kind::List => Self(Self::FIRST_LIST + item as u8),
            Kind::Array => Self(Self::FIRST_ARRAY + item as u8),
            _ => Self::CLOSER,
        }
    }

    /// Its kind, if it is a number or string. Nothing more is kept of such a register.
    pub(super) fn simple_kind(self) -> Option<Kind> {
        [Kind::Integer, Kind::Boolean, Kind::Float, Kind::String, Kind::Complex]
            .into_iter()
            .find(|&kind| self == Self::of(kind))
    }

    const fn bit(self) -> u64 {
        1 << self.0
    }
}

/// What the quick test asks of the instructions with one opcode.
#[derive(Clone, Copy, Debug)]
pub(super) struct QuickTest {
    /// For A, B and C, a bit for each glance that passes.
    operands: [u64; 3],
    /// What C becomes if it is unset.
    pub(super) result: Glance,
    pub(super) is_jump: bool,
}

impl QuickTest {
    const NEVER: Self = Self { operands: [0; 3], result: Glance::UNSET, is_jump: false };

    #[inline]
    pub(super) fn of(opcode: Opcode) -> &'static Self {
        static TESTS: [QuickTest; Opcode::NAMES.len() + 1] = {
            let mut all = [QuickTest::NEVER; Opcode::NAMES.len() + 1];
            let mut ordinal = 0;
            while ordinal < Opcode::NAMES.len() {
                all[ordinal] = QuickTest::new(Typing::of(Opcode::NAMES[ordinal]));
                ordinal += 1;
            }
            all
        };
        &TESTS[opcode.ordinal().min(Opcode::NAMES.len())]
    }

    const fn new(Typing { operands: [a, b, c], result, item, form, .. }: Typing) -> Self {
        const fn passing(kinds: Kinds) -> u64 {
            if kinds.has(Kind::Absent) { u64::MAX } else { kinds.bits() as u64 }
        }
        const fn holding(kinds: Kinds, item: Kind) -> u64 {
            let kind = if kinds.has(Kind::List) { Kind::List } else { Kind::Array };
            Glance::of_collection(kind, item).bit()
        }
        let has_item = Kinds::SIMPLE.has(item);
        let mut test = Self { operands: [passing(a), passing(b), passing(c)], ..Self::NEVER };
        match form {
            Form::Special => return Self::NEVER,
            Form::Jumps => test.is_jump = true,
            Form::Stores if has_item => test.operands[2] = holding(c, item),
            Form::Stores => return Self::NEVER,
            // Any other result has to be followed along the paths.
            Form::Computes if !Kinds::SIMPLE.has(result) => {
                test.operands[2] &= !Glance::UNSET.bit();
            }
            Form::Computes => {
                test.result = Glance::of(result);
                if has_item && !a.has(Kind::Absent) {
                    test.operands[0] = holding(a, item);
                }
            }
        }
        test
    }

    #[inline]
    pub(super) fn admits(&self, [a, b, c]: [Glance; 3]) -> bool {
        let [for_a, for_b, for_c] = self.operands;
        (for_a >> a.0) & (for_b >> b.0) & (for_c >> c.0) & 1 != 0
    }
}
