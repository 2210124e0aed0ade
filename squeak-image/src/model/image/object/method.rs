//! Compiled methods and blocks.

use alloc::vec::Vec;

use crate::model::{MethodData, Object, Slots};
use crate::records::method_header::QUICK_PRIMITIVES;
use crate::records::{Code, MethodHeader};
use crate::vocabulary::{Instruction, Value};

/// A compiled method or block within an image. See [`Object::as_method`].
#[derive(Clone, Copy, Debug)]
pub struct Method<'i> {
    pub(crate) object: Object<'i>,
    pub(crate) header: MethodHeader,
}

/// What a quick primitive returns. The constants are `true`, `false`, `nil`, and -1 to 2.
pub(crate) enum QuickResult {
    Receiver,
    Constant(Value),
    Slot(usize),
}

impl<'i> Method<'i> {
    /// The method as a plain object.
    pub fn object(&self) -> Object<'i> {
        self.object
    }

    /// The header.
    #[inline]
    pub fn header(&self) -> MethodHeader {
        self.header
    }

    /// The literals.
    #[inline]
    pub fn literals(&self) -> Slots<'i> {
        self.object.slots()
    }

    /// The instructions and the trailer.
    #[inline]
    pub fn code(&self) -> Code<'i> {
        self.header.code(self.object.code_bytes())
    }

    /// The number of the primitive that runs first, if there is one.
    pub fn primitive(&self) -> Option<u16> {
        Some(self.header.primitive_of(self.object.code_bytes())).filter(|&number| number != 0)
    }

    /// The program counter of a context that is about to run the first instruction.
    pub fn initial_pc(&self) -> usize {
        (self.literals().len() + 1) * self.object.image().version().word_size() + 1
    }

    /// What a [quick](Code::is_quick) method returns.
    pub(crate) fn quick_result(&self) -> Option<QuickResult> {
        let primitive = self.primitive().filter(|number| QUICK_PRIMITIVES.contains(number))?;
        Some(match primitive - QUICK_PRIMITIVES.start() {
            0 => QuickResult::Receiver,
            1 => QuickResult::Constant(Value::TRUE),
            2 => QuickResult::Constant(Value::FALSE),
            3 => QuickResult::Constant(Value::NIL),
            place @ 4..=7 => QuickResult::Constant(Value::Integer(i64::from(place) - 5)),
            place => QuickResult::Slot(usize::from(place) - 8),
        })
    }

    /// The offset in the code that `pc` stands for.
    pub(crate) fn offset_of(&self, pc: i64) -> Option<usize> {
        usize::try_from(pc).ok()?.checked_sub(self.initial_pc())
    }

    /// A decoded copy.
    pub fn to_data(&self) -> MethodData {
        let code = self.code();
        let instructions: Vec<_> =
            code.instructions().map(|located| located.instruction()).collect();
        let trailer = &code.as_bytes()[instructions.iter().map(Instruction::size).sum()..];
        MethodData {
            header: self.header,
            literals: self.literals().collect(),
            instructions,
            trailer: trailer.to_vec().into(),
        }
    }
}
