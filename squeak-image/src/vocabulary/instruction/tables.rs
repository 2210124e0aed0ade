//! The encodings of both bytecode sets. An opcode's shorter forms come first.

use super::Opcode::{self, *};
use super::effect::Straight;
use super::form::{Form, Operand, bits, form};
use super::{BytecodeSet, Role};

const fn bare(byte: u8, opcode: Opcode) -> Form {
    form(byte, byte, 1, opcode, &[])
}

/// One byte, whose distance from `first` is the operand, less `bias`.
const fn short(first: u8, last: u8, opcode: Opcode, bias: i16) -> Form {
    form(first, last, 1, opcode, &[bits(0, 0, 5).plus(bias)])
}

const fn two(byte: u8, opcode: Opcode, operands: &[Operand]) -> Form {
    form(byte, byte, 2, opcode, operands)
}

const fn three(byte: u8, opcode: Opcode, operands: &[Operand]) -> Form {
    form(byte, byte, 3, opcode, operands)
}

const SECOND: Operand = bits(1, 0, 8);
const THIRD: Operand = bits(2, 0, 8);
const LOW_SIX: Operand = bits(1, 0, 6);
const LOW_SEVEN: Operand = bits(1, 0, 7);
const SHORT_SEND: &[Operand] = &[bits(0, 0, 4), bits(0, 4, 2)];
const PRIMITIVE: &[Operand] = &[bits(2, 0, 16)];

const V3_FORMS: &[Form] = &[
    short(0, 15, PushSlot, 0),
    short(16, 31, PushTemporary, 0),
    short(32, 63, PushLiteral, 0),
    short(64, 95, PushVariable, 0),
    short(96, 103, PopIntoSlot, 0),
    short(104, 111, PopIntoTemporary, 0),
    bare(112, PushSelf),
    bare(113, PushTrue),
    bare(114, PushFalse),
    bare(115, PushNil),
    short(116, 119, PushInteger, -1),
    bare(120, ReturnSelf),
    bare(121, ReturnTrue),
    bare(122, ReturnFalse),
    bare(123, ReturnNil),
    bare(124, ReturnTop),
    bare(125, BlockReturnTop),
    bare(135, Pop),
    bare(136, Duplicate),
    bare(137, PushContext),
    short(144, 151, Jump, 1),
    short(152, 159, JumpIfFalse, 1),
    short(176, 207, SendSpecial, 0),
    form(208, 255, 1, Send, SHORT_SEND),
    two(128, PushSlot, &[LOW_SIX]),
    two(128, PushTemporary, &[LOW_SIX]).variant(0x40),
    two(128, PushLiteral, &[LOW_SIX]).variant(0x80),
    two(128, PushVariable, &[LOW_SIX]).variant(0xc0),
    two(129, StoreSlot, &[LOW_SIX]),
    two(129, StoreTemporary, &[LOW_SIX]).variant(0x40),
    two(129, StoreVariable, &[LOW_SIX]).variant(0xc0),
    two(130, PopIntoSlot, &[LOW_SIX]),
    two(130, PopIntoTemporary, &[LOW_SIX]).variant(0x40),
    two(130, PopIntoVariable, &[LOW_SIX]).variant(0xc0),
    two(131, Send, &[bits(1, 0, 5), bits(1, 5, 3)]),
    two(133, SendSuper, &[bits(1, 0, 5), bits(1, 5, 3)]),
    two(134, Send, &[LOW_SIX, bits(1, 6, 2)]),
    two(138, PushArray, &[LOW_SEVEN]),
    two(138, PopIntoArray, &[LOW_SEVEN]).variant(0x80),
    form(160, 167, 2, Jump, &[bits(1, 0, 11).plus(-1024)]),
    form(168, 171, 2, JumpIfTrue, &[bits(1, 0, 10)]),
    form(172, 175, 2, JumpIfFalse, &[bits(1, 0, 10)]),
    three(132, Send, &[THIRD, bits(1, 0, 5)]),
    three(132, SendSuper, &[THIRD, bits(1, 0, 5)]).variant(0x20),
    three(132, PushSlot, &[THIRD]).variant(0x40),
    three(132, PushLiteral, &[THIRD]).variant(0x60),
    three(132, PushVariable, &[THIRD]).variant(0x80),
    three(132, StoreSlot, &[THIRD]).variant(0xa0),
    three(132, PopIntoSlot, &[THIRD]).variant(0xc0),
    three(132, StoreVariable, &[THIRD]).variant(0xe0),
    three(139, CallPrimitive, PRIMITIVE),
    three(140, PushRemote, &[SECOND, THIRD]),
    three(141, StoreRemote, &[SECOND, THIRD]),
    three(142, PopIntoRemote, &[SECOND, THIRD]),
    form(143, 143, 4, PushClosure, &[bits(3, 0, 16), bits(1, 0, 4), bits(1, 4, 4)]),
];

const SISTA_FORMS: &[Form] = &[
    short(0, 15, PushSlot, 0),
    short(16, 31, PushVariable, 0),
    short(32, 63, PushLiteral, 0),
    short(64, 75, PushTemporary, 0),
    bare(76, PushSelf),
    bare(77, PushTrue),
    bare(78, PushFalse),
    bare(79, PushNil),
    short(80, 81, PushInteger, 0),
    bare(82, PushContext),
    bare(83, Duplicate),
    bare(88, ReturnSelf),
    bare(89, ReturnTrue),
    bare(90, ReturnFalse),
    bare(91, ReturnNil),
    bare(92, ReturnTop),
    bare(93, BlockReturnNil),
    bare(94, BlockReturnTop),
    bare(95, Nop),
    short(96, 127, SendSpecial, 0),
    form(128, 175, 1, Send, SHORT_SEND),
    short(176, 183, Jump, 1),
    short(184, 191, JumpIfTrue, 1),
    short(192, 199, JumpIfFalse, 1),
    short(200, 207, PopIntoSlot, 0),
    short(208, 215, PopIntoTemporary, 0),
    bare(216, Pop),
    bare(217, Trap),
    two(224, ExtendA, &[SECOND]),
    two(225, ExtendB, &[SECOND]),
    two(226, PushSlot, &[SECOND]).extended_by_a(256),
    two(227, PushVariable, &[SECOND]).extended_by_a(256),
    two(228, PushLiteral, &[SECOND]).extended_by_a(256),
    two(229, PushTemporary, &[SECOND]),
    two(231, PushArray, &[LOW_SEVEN]),
    two(231, PopIntoArray, &[LOW_SEVEN]).variant(0x80),
    two(232, PushInteger, &[SECOND]).extended_by_b(),
    // OpenSmalltalk takes the high bits from prefix A, and Pharo from B.
    two(233, PushCharacter, &[SECOND]).extended_by_a(256).extended_by_b(),
    two(234, Send, &[bits(1, 3, 5), bits(1, 0, 3)]).extended_by_a(32),
    two(235, SendSuper, &[bits(1, 3, 5), bits(1, 0, 3)]).extended_by_a(32),
    two(236, CallMapped, &[SECOND]),
    two(237, Jump, &[SECOND]).extended_by_b(),
    two(238, JumpIfTrue, &[SECOND]).extended_by_b(),
    two(239, JumpIfFalse, &[SECOND]).extended_by_b(),
    two(240, PopIntoSlot, &[SECOND]).extended_by_a(256),
    two(241, PopIntoVariable, &[SECOND]).extended_by_a(256),
    two(242, PopIntoTemporary, &[SECOND]),
    two(243, StoreSlot, &[SECOND]).extended_by_a(256),
    two(244, StoreVariable, &[SECOND]).extended_by_a(256),
    two(245, StoreTemporary, &[SECOND]),
    three(248, CallPrimitive, PRIMITIVE),
    three(249, PushFullClosure, &[SECOND, bits(2, 0, 6), bits(2, 6, 2)]).extended_by_a(256),
    three(250, PushClosure, &[THIRD, bits(1, 0, 3), bits(1, 3, 3), bits(1, 6, 2)]).extended_by_b(),
    three(251, PushRemote, &[SECOND, THIRD]),
    three(252, StoreRemote, &[SECOND, THIRD]),
    three(253, PopIntoRemote, &[SECOND, THIRD]),
];

/// The first byte and the top three bits of the second tell all forms apart.
const KEY_BITS: u32 = 11;
const KEYS_PER_BYTE: u32 = 1 << (KEY_BITS - 8);
const UNDEFINED: u8 = u8::MAX;
/// No opcode has more forms than V3's `send`.
const MOST_FORMS: usize = 4;

/// A set's forms, arranged for decoding.
#[derive(Debug)]
pub(crate) struct Table {
    forms: &'static [Form],
    /// The places of each opcode's forms, shortest first.
    by_opcode: [[u8; MOST_FORMS]; Opcode::ALL.len()],
    by_key: [u8; 1 << KEY_BITS],
    /// By first byte, so that finding the next instruction need not wait for this one's form.
    sizes: [u8; 256],
    /// By first byte.
    straight: [Straight; 256],
}

impl Table {
    const fn new(forms: &'static [Form]) -> Self {
        let mut table = Self {
            forms,
            by_opcode: [[UNDEFINED; MOST_FORMS]; Opcode::ALL.len()],
            by_key: [UNDEFINED; 1 << KEY_BITS],
            sizes: [1; 256],
            straight: [Straight::NONE; 256],
        };
        let mut index = 0;
        while (index as usize) < forms.len() {
            let form = &forms[index as usize];
            let places = &mut table.by_opcode[form.opcode as usize];
            let mut free = 0;
            while places[free] != UNDEFINED {
                free += 1;
            }
            places[free] = index;
            let mut key = form.first_byte as u32 * KEYS_PER_BYTE;
            while key < (form.first_byte as u32 + form.span as u32) * KEYS_PER_BYTE {
                if form.matches(key << (32 - KEY_BITS)) {
                    table.by_key[key as usize] = index;
                }
                let first_byte = (key / KEYS_PER_BYTE) as usize;
                table.sizes[first_byte] = form.size;
                if form.size == 1 && matches!(form.role, Role::Plain | Role::Literal) {
                    let bytes = key << (32 - KEY_BITS);
                    let first = form.operand(0, bytes).to_le_bytes()[0];
                    let second = form.operand(1, bytes).to_le_bytes()[0];
                    table.straight[first_byte] = Straight::of(form.opcode, first, second);
                }
                key += 1;
            }
            index += 1;
        }
        table
    }

    #[inline]
    pub(crate) fn of(set: BytecodeSet) -> &'static Self {
        static V3: Table = Table::new(V3_FORMS);
        static SISTA: Table = Table::new(SISTA_FORMS);
        match set {
            BytecodeSet::V3 => &V3,
            BytecodeSet::SistaV1 => &SISTA,
        }
    }

    #[inline]
    pub(crate) fn forms_of(&'static self, opcode: Opcode) -> impl Iterator<Item = &'static Form> {
        self.by_opcode[opcode as usize]
            .iter()
            .map_while(|&index| self.forms.get(usize::from(index)))
    }

    #[inline]
    pub(crate) fn straight(&self, byte: u8) -> Straight {
        self.straight[usize::from(byte)]
    }

    #[inline]
    pub(crate) fn size(&self, first_byte: u8) -> usize {
        self.sizes[usize::from(first_byte)].into()
    }

    #[inline]
    pub(crate) fn form(&self, bytes: u32) -> Option<&'static Form> {
        let index = self.by_key[(bytes >> (32 - KEY_BITS)) as usize];
        self.forms.get(usize::from(index)).filter(|form| form.matches(bytes))
    }
}

/// The first four of `code` as one number, with zeros for those that are missing.
#[inline]
pub(crate) fn leading_bytes(code: &[u8]) -> u32 {
    u32::from_be_bytes(match *code {
        [first, second, third, fourth, ..] => [first, second, third, fourth],
        [first, second, third] => [first, second, third, 0],
        [first, second] => [first, second, 0, 0],
        [first] => [first, 0, 0, 0],
        [] => [0; 4],
    })
}
