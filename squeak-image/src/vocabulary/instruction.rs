//! One instruction, as bytes and as text.

pub(crate) mod effect;
pub(crate) mod form;
mod opcode;
mod set;
pub(crate) mod spelling;
pub(crate) mod tables;

pub use self::effect::Effect;
pub use self::opcode::Opcode;
pub(crate) use self::opcode::Role;
pub use self::set::BytecodeSet;

use alloc::vec::Vec;
use core::fmt;

use common_io::{Result, error};

use self::form::{Form, MAX_OPERANDS};
use self::spelling::Spelling;
use self::tables::Table;

/// A distance that every encoding of every jump can hold.
pub(crate) const ANY_DISTANCE: i32 = 1;

/// An opcode and its operands, in one of the encodings of one set.
///
/// It prints as `send 3 1`. If a shorter encoding would do, the lowest first byte of its own
/// follows, as in `send 3 1 /131`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instruction {
    form: &'static Form,
    operands: [i32; MAX_OPERANDS],
    set: BytecodeSet,
}

impl Instruction {
    /// The shortest encoding of `opcode` in `set` that holds `operands`.
    ///
    /// # Errors
    ///
    /// Fails if there is none.
    pub fn new(set: BytecodeSet, opcode: Opcode, operands: &[i32]) -> Result<Self> {
        Self::encodings(set, opcode, operands).next().ok_or_else(|| {
            error!(DoesNotFit, "{set} has no {opcode} with the operands {operands:?}")
        })
    }

    /// Reads an instruction as it prints.
    ///
    /// ```
    /// use squeak_image::code::{BytecodeSet, Instruction};
    ///
    /// assert_eq!(Instruction::from_text(BytecodeSet::V3, "jump -7")?.size(), 2);
    /// # Ok::<(), squeak_image::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `text` is no instruction, names a label, or cannot be encoded in `set`.
    pub fn from_text(set: BytecodeSet, text: &str) -> Result<Self> {
        match Spelling::read(text) {
            Some((spelling, None)) => spelling.encode(set),
            _ => Err(Spelling::unreadable(text)),
        }
    }

    /// The shortest encoding of at least `size` bytes that has `value` as its operand `index`.
    pub(crate) fn with_operand(&self, index: usize, value: i32, size: usize) -> Option<Self> {
        let mut operands = self.operands;
        operands[index] = value;
        let operands = &operands[..self.operands().len()];
        Self::encodings(self.set, self.opcode(), operands).find(|other| other.size() >= size)
    }

    pub(crate) fn is_shortest(&self) -> bool {
        self.size() == 1
            || Self::encodings(self.set, self.opcode(), self.operands()).next() == Some(*self)
    }

    /// The lowest first byte of its encoding, by which text names that.
    pub(crate) fn form_byte(&self) -> u8 {
        self.form.first_byte
    }

    pub(crate) fn encodings(
        set: BytecodeSet,
        opcode: Opcode,
        given: &[i32],
    ) -> impl Iterator<Item = Self> {
        let operands = core::array::from_fn(|index| given.get(index).copied().unwrap_or(0));
        Table::of(set)
            .forms_of(opcode)
            .filter(move |form| usize::from(form.operand_count) == given.len())
            .filter(move |form| form.holds(operands))
            .map(move |form| Self { form, operands, set })
    }

    #[inline]
    pub(crate) fn decode(set: BytecodeSet, form: &'static Form, bytes: u32) -> Self {
        Self { form, operands: form.decode(bytes), set }
    }

    /// The set that it is encoded in.
    pub fn set(&self) -> BytecodeSet {
        self.set
    }

    /// What it does.
    #[inline]
    pub fn opcode(&self) -> Opcode {
        self.form.opcode
    }

    /// The operands in its own bytes, in the order that its [`Opcode`] documents.
    #[inline]
    pub fn operands(&self) -> &[i32] {
        &self.operands[..self.form.operand_count.into()]
    }

    /// The number of its bytes.
    #[inline]
    pub fn size(&self) -> usize {
        self.form.size.into()
    }

    /// Its bytes, followed by zeros.
    #[inline]
    pub fn to_bytes(&self) -> [u8; 4] {
        self.form.encode(self.operands).to_be_bytes()
    }

    /// Adds its bytes to the `code` of a method in `set`, unless it is of the other set.
    #[inline]
    pub(crate) fn append_to(&self, code: &mut Vec<u8>, set: BytecodeSet) -> Result<()> {
        if self.set != set {
            return Err(error!(InvalidModel, "the method is in the set {set}"));
        }
        // A copy of a fixed size needs no call of `memcpy`.
        let end = code.len() + self.size();
        code.extend_from_slice(&self.to_bytes());
        code.truncate(end);
        Ok(())
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.opcode().name())?;
        self.operands().iter().try_for_each(|operand| write!(f, " {operand}"))?;
        if !self.is_shortest() {
            write!(f, " /{}", self.form.first_byte)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({self})", self.set)
    }
}
