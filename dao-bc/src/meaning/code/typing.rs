//! The kinds of values that each opcode takes and gives.

use crate::meaning::sort::{Kind, Kinds};
use crate::vocabulary::roles::roles_of;
use crate::vocabulary::{Opcode, Role};

/// How much there is to check in an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Its [`Typing`] says all, and it sets the register C.
    Computes,
    /// Its [`Typing`] says all, and it sets no register.
    Stores,
    /// Its [`Typing`] says all, but for the target.
    Jumps,
    /// It has rules of its own.
    Special,
}

/// What an opcode asks of its operands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Typing {
    /// What the registers A, B and C may hold. An operand that is no register admits all.
    pub(crate) operands: [Kinds; 3],
    pub(crate) result: Kind,
    /// What the constant, variable or item that it reaches must be.
    pub(crate) item: Kind,
    pub(crate) form: Form,
    /// Whether its result may go to a register that was given a constant.
    pub(crate) overwrites_constants: bool,
}

impl Opcode {
    #[inline]
    pub(crate) fn typing(self) -> &'static Typing {
        static TYPINGS: [Typing; Opcode::NAMES.len() + 1] = {
            let unknown = Typing { form: Form::Special, ..Typing::of("NOP") };
            let mut all = [unknown; Opcode::NAMES.len() + 1];
            let mut ordinal = 0;
            while ordinal < Opcode::NAMES.len() {
                all[ordinal] = Typing::of(Opcode::NAMES[ordinal]);
                ordinal += 1;
            }
            all
        };
        &TYPINGS[self.ordinal().min(Self::NAMES.len())]
    }
}

/// The kind that a letter of a specialised opcode stands for.
const fn scalar(letter: u8) -> Kind {
    match letter {
        b'B' => Kind::Boolean,
        b'I' => Kind::Integer,
        b'F' | b'D' => Kind::Float,
        b'C' => Kind::Complex,
        b'S' => Kind::String,
        _ => Kind::Unknown,
    }
}

/// The kind of collection, class or object that the first letter of a specialised opcode stands
/// for.
const fn container(letter: u8) -> Kind {
    match letter {
        b'A' => Kind::Array,
        b'L' => Kind::List,
        b'T' => Kind::Tuple,
        b'K' => Kind::Class,
        b'O' => Kind::Object,
        _ => scalar(letter),
    }
}

/// The kinds of A, B, C and the item that the letters of a specialised opcode spell.
const fn spelled(base: &[u8], letters: &[u8]) -> [Kind; 4] {
    use Kind::{Boolean, Complex, Float, Integer, String, Tuple, Type, Unknown};
    match (base, letters) {
        (b"SIZE", _) => [Unknown, Unknown, Integer, Unknown],
        (b"ISA", _) => [Unknown, Type, Unknown, Unknown],
        (b"TUPLE" | b"MATH", _) => [Unknown; 4],
        (b"TEST", &[a]) => [scalar(a), Unknown, Unknown, Unknown],
        (b"NOT", &[a]) => [scalar(a), Unknown, Boolean, Unknown],
        (b"MINUS" | b"TILDE", &[a]) => [scalar(a), Unknown, scalar(a), Unknown],
        (b"MOVE", &[c, a]) => [scalar(a), Unknown, scalar(c), Unknown],
        (b"GETF", b"CX") => [Complex, Unknown, Float, Unknown],
        (b"SETF", b"CX") => [Float, Unknown, Complex, Unknown],
        (b"GETI", b"SI") => [String, Integer, Integer, Unknown],
        (b"GETI", &[a, _]) => [container(a), Integer, Unknown, Unknown],
        (b"SETI", &[c, _]) => [Unknown, Integer, container(c), Unknown],
        (b"GETI" | b"GETMI", &[a, c, _]) => [container(a), Integer, scalar(c), scalar(c)],
        (b"SETI" | b"SETMI", &[c, a, ..]) => [scalar(a), Integer, container(c), scalar(a)],
        (b"GETF", &[b'T', c]) => [Tuple, Unknown, scalar(c), scalar(c)],
        (b"GETF", &[a, _]) => [container(a), Unknown, Unknown, Unknown],
        (b"SETF", &[c, _]) => [Unknown, Unknown, container(c), Unknown],
        (b"GETF", &[a, _, c]) => [container(a), Unknown, scalar(c), scalar(c)],
        (b"SETF", &[c, .., a]) => [scalar(a), Unknown, container(c), scalar(a)],
        ([b'S', b'E', b'T', b'V', _], &[a, _]) => [scalar(a), Unknown, Unknown, scalar(a)],
        (_, &[c]) => [Unknown, Unknown, scalar(c), scalar(c)],
        (_, &[c, a, b]) => [scalar(a), scalar(b), scalar(c), Unknown],
        _ => [Unknown; 4],
    }
}

/// What A, B and C may hold, for the opcodes that ask for more than their letters spell.
const fn admitted(name: &[u8]) -> Option<[Kinds; 3]> {
    const ANY: Kinds = Kinds::SET;
    const INERT: Kinds = Kinds::of(&[Kind::None, Kind::Routine, Kind::Namespace]);
    const PARTLESS: Kinds = Kinds::REALS.with(Kind::None).with(Kind::Routine);
    const COLLECTIONS: Kinds = Kinds::of(&[Kind::String, Kind::Array, Kind::List, Kind::Map]);
    const COMPOSITE: Kinds = ANY.without(PARTLESS);
    const OPERAND: Kinds = ANY.without(INERT);
    const OTHERS: Kinds = Kinds::of(&[Kind::Routine, Kind::Namespace, Kind::Class, Kind::Object]);
    Some(match name {
        b"GETF" => [COMPOSITE, ANY, ANY],
        b"GETI" | b"GETDI" | b"GETMI" | b"ITER" => [COMPOSITE.without(INERT), ANY, ANY],
        b"SETI" | b"SETDI" | b"SETMI" | b"SETF" => [ANY, ANY, COMPOSITE],
        b"IN" => [ANY, COMPOSITE, ANY],
        b"ADD" | b"SUB" | b"MUL" | b"DIV" | b"MOD" | b"POW" | b"BITAND" | b"BITOR" | b"BITXOR"
        | b"BITLFT" | b"BITRIT" => [OPERAND, ANY, ANY],
        b"MINUS" | b"TILDE" => [OPERAND.without(Kinds::of(&[Kind::String, Kind::Map])), ANY, ANY],
        b"TEST" => [ANY.without(COLLECTIONS), ANY, ANY],
        b"SIZE_X" => [ANY.without(OTHERS), ANY, Kinds::exactly(Kind::Integer)],
        b"MOVE_PP" => [ANY.without(Kinds::SIMPLE).with(Kind::None), ANY, ANY],
        b"UNTAG" | b"CAST_VE" | b"CAST_VX" => [Kinds::VAGUE, ANY, ANY],
        b"ROUTINE" => [Kinds::exactly(Kind::Routine), ANY, ANY],
        b"CALL" | b"MCALL" => {
            let data = Kinds::SIMPLE.or(COLLECTIONS).with(Kind::Tuple).with(Kind::Namespace);
            [ANY.without(data), ANY, ANY]
        }
        [b'M', b'A', b'T', b'H', ..] => [ANY, Kinds::NUMBERS.or(Kinds::VAGUE), ANY],
        _ => return None,
    })
}

impl Typing {
    /// The typing of the opcode with this name.
    pub(crate) const fn of(name: &str) -> Self {
        let roles = roles_of(name);
        let name = name.as_bytes();
        let mut length = 0;
        while length < name.len() && name[length] != b'_' {
            length += 1;
        }
        let (base, letters) = match name.split_at(length) {
            (base, [_, letters @ ..]) | (base, letters) => (base, letters),
        };
        let [a, b, c, item] = spelled(base, letters);
        let mut operands = match admitted(name) {
            Some(operands) => operands,
            None => [Kinds::exactly(a), Kinds::exactly(b), Kinds::exactly(c)],
        };
        let mut index = 0;
        while index < operands.len() {
            operands[index] = match roles[index] {
                Role::Register => operands[index],
                Role::Destination => operands[index].with(Kind::Unset),
                _ => Kinds::ALL,
            };
            index += 1;
        }
        let is_plain_move = matches!(base, b"MOVE") && !matches!(c, Kind::Unknown);
        let form = match (base, roles) {
            (b"GOTO" | b"TEST", _) => Form::Jumps,
            (b"DATA", _) if !letters.is_empty() => Form::Computes,
            _ if is_plain_move => Form::Computes,
            (b"GETI", _) if !letters.is_empty() && matches!(c, Kind::Unknown) => Form::Special,
            (b"PAIR" | b"RANGE", _) => Form::Special,
            (_, [Role::Register, Role::Register | Role::Unused, Role::Destination]) => {
                Form::Computes
            }
            (_, [Role::Register, Role::Register, Role::Register]) => Form::Stores,
            _ => Form::Special,
        };
        let is_fetch = matches!(base, [b'G', b'E', b'T', b'C' | b'V', _] | b"DATA" | b"YIELD");
        let is_move = matches!(base, b"MOVE" | b"LOAD" | b"CAST" | b"UNTAG");
        let is_collection = matches!(
            base,
            b"RANGE" | b"TUPLE" | b"LIST" | b"MAP" | b"VECTOR" | b"MATRIX" | b"PACK"
        );
        let overwrites_constants = is_fetch || is_move || is_collection;
        let result = if matches!(roles[2], Role::Destination) { c } else { Kind::Unknown };
        Self { operands, result, item, form, overwrites_constants }
    }
}
