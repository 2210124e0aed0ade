//! One instruction with its source line, and the coding of a run of them.

use alloc::vec::Vec;

use common_io::parse::{IResult, fail};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Error, Result, error};
use nom::Parser;
use nom::number::complete::{be_i16, be_u8};

use super::operands::{Reader, Writer};
use super::{Opcode, Operation};
use crate::vocabulary::{Dialect, KfunId, Target};

/// The top two bits of an instruction's first byte hold the step to its line.
const STEP_SHIFT: u8 = 6;
/// The step that says: look in the line data after the code.
const STEP_IN_DATA: u8 = 3;
const BYTE_STEP_BIAS: i16 = 192;
const WORD_STEP_BIAS: i16 = 16384;

/// An operation at a source line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Instruction {
    /// In a [`Body`](super::Body), the name by which jumps come here: any number that no other
    /// instruction of the function has.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub label: Option<Target>,
    /// The source line.
    pub line: u16,
    /// How the step to the line is stored, if not as the compiler would store it.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub line_form: Option<LineForm>,
    /// What the instruction does.
    #[cfg_attr(feature = "serde", serde(rename = "op"))]
    pub operation: Operation,
    /// Whether it then drops the top of the stack.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub pop: bool,
}

impl Instruction {
    /// An instruction that has no label and pops nothing.
    pub fn new(line: u16, operation: Operation) -> Self {
        Self { label: None, line, line_form: None, operation, pop: false }
    }
}

/// Where the step from one instruction's line to the next is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum LineForm {
    /// In the instruction: 0 to 2.
    Inline,
    /// In one byte of line data: -64 to 63.
    Byte,
    /// In two bytes of line data: -16384 to 16383.
    Word,
}

impl LineForm {
    /// The compiler's choice. It never stores a function's first line inline.
    #[inline]
    pub(crate) fn usual(previous_line: u16, step: i16) -> Self {
        match step {
            0..=2 if previous_line != 0 || step == 0 => Self::Inline,
            -64..=63 => Self::Byte,
            _ => Self::Word,
        }
    }

    /// Whether this form can hold the step between two lines, and is not the usual one for it.
    pub(super) fn is_alternative(self, previous_line: u16, line: u16) -> bool {
        let step = line.wrapping_sub(previous_line).cast_signed();
        self != Self::usual(previous_line, step)
            && matches!(
                (self, step),
                (Self::Inline, 0..=2) | (Self::Byte, -64..=63) | (Self::Word, _)
            )
    }
}

/// An instruction as the code holds it, without its source line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StoredInstruction {
    /// What it does. Its targets are addresses.
    pub operation: Operation,
    /// Whether it then drops the top of the stack.
    pub pop: bool,
    /// How many lines it lies after the one before; `None` if the next [`line_step`] tells.
    pub line_step: Option<u8>,
}

/// Parses one instruction. A call of an extension's kfun is taken to have no count of arguments,
/// since only [the whole function](super::StoredFunction::instructions) can tell.
///
/// ```
/// # use dgd_dump::*;
/// # let dialect = code::Dialect::new(18, code::Vm::V2_4, Kfuns::usual(18).table(18, b""));
/// let (_, instruction) = parse::instruction(&dialect)(b"\x40\x2a")?;
/// assert_eq!(instruction.operation, code::Operation::PushInt1 { value: 42 });
/// assert_eq!(instruction.line_step, Some(1));
/// # Ok::<(), Error>(())
/// ```
pub fn instruction<'a>(dialect: &Dialect) -> impl Fn(&'a [u8]) -> IResult<'a, StoredInstruction> {
    move |input| {
        let (operands, first) = be_u8(input)?;
        let number = first % (1 << STEP_SHIFT);
        let Some((opcode, pop)) = Opcode::table(dialect.vm)[usize::from(number)] else {
            return fail(input, error!(Malformed, "VM {} has no opcode {number}", dialect.vm));
        };
        let flag = first & Opcode::FLAG != 0;
        let mut reader = Reader { rest: operands, dialect, counted_extensions: &[], flag };
        let Some(operation) = Operation::read(opcode, &mut reader) else {
            return fail(input, error!(Malformed, "the {opcode} has a bad or missing operand"));
        };
        let line_step = Some(first >> STEP_SHIFT).filter(|&step| step != STEP_IN_DATA);
        let rest = &operands[operands.len() - reader.rest.len()..];
        Ok((rest, StoredInstruction { operation, pop, line_step }))
    }
}

/// Parses one step between source lines, from the line data that follows a function's code.
///
/// ```
/// # use dgd_dump::*;
/// let (_, step) = parse::line_step(b"\xbf")?;
/// assert_eq!(step, (-1, code::LineForm::Byte));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
#[inline]
pub fn line_step(input: &[u8]) -> IResult<'_, (i16, LineForm)> {
    match be_u8(input)? {
        (rest, byte @ 0x80..) => Ok((rest, (i16::from(byte) - BYTE_STEP_BIAS, LineForm::Byte))),
        _ => be_i16.map(|word| (word - WORD_STEP_BIAS, LineForm::Word)).parse(input),
    }
}

/// Decodes a function's instructions one by one, each with its address. Ends after an error.
#[derive(Clone, Debug)]
pub struct Instructions<'t> {
    rest: &'t [u8],
    code_size: u16,
    line_data: &'t [u8],
    line: u16,
    dialect: &'t Dialect,
    opcodes: &'static [Option<(Opcode, bool)>; 64],
    pub(super) counted_extensions: Vec<KfunId>,
}

impl<'t> Instructions<'t> {
    /// `bytes` are the code and then the line data.
    pub(crate) fn new(bytes: &'t [u8], code_size: u16, dialect: &'t Dialect) -> Option<Self> {
        let (rest, line_data) = bytes.split_at_checked(code_size.into())?;
        let opcodes = Opcode::table(dialect.vm);
        let counted_extensions = Vec::new();
        Some(Self { rest, code_size, line_data, line: 0, dialect, opcodes, counted_extensions })
    }

    /// The address of the next instruction; at the end, the size of the code.
    #[inline]
    pub fn address(&self) -> u16 {
        self.code_size - u16::try_from(self.rest.len()).unwrap_or(0)
    }

    pub(crate) fn dialect(&self) -> &'t Dialect {
        self.dialect
    }

    pub(crate) fn code_size(&self) -> usize {
        self.code_size.into()
    }

    /// The line data that no instruction has used yet.
    pub(super) fn line_data(&self) -> &'t [u8] {
        self.line_data
    }

    /// Does the work of [`instruction`] without nom, whose results cost too much in this loop.
    #[inline(always)]
    fn read(&mut self, first: u8, operands: &'t [u8]) -> Option<Instruction> {
        let (opcode, pop) = self.opcodes[usize::from(first % (1 << STEP_SHIFT))]?;
        let (step, form) = match first >> STEP_SHIFT {
            STEP_IN_DATA => {
                let (rest, step) = line_step(self.line_data).ok()?;
                self.line_data = rest;
                step
            }
            step => (step.into(), LineForm::Inline),
        };
        let line_form = Some(form).filter(|&form| form != LineForm::usual(self.line, step));
        self.line = self.line.wrapping_add_signed(step);
        let mut reader = Reader {
            rest: operands,
            dialect: self.dialect,
            counted_extensions: &self.counted_extensions,
            flag: first & Opcode::FLAG != 0,
        };
        let operation = Operation::read(opcode, &mut reader)?;
        self.rest = &operands[operands.len() - reader.rest.len()..];
        Some(Instruction { label: None, line: self.line, line_form, operation, pop })
    }

    #[cold]
    fn fail(&mut self, first: u8) -> Error {
        let address = self.address();
        let number = first % (1 << STEP_SHIFT);
        self.rest = &[];
        match self.opcodes[usize::from(number)] {
            Some((opcode, _)) => {
                error!(Malformed, "the {opcode} at {address} has a bad or missing operand or line")
            }
            None => {
                error!(Malformed, "VM {} has no opcode {number} (at {address})", self.dialect.vm)
            }
        }
    }
}

impl Iterator for Instructions<'_> {
    type Item = Result<(u16, Instruction)>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (&first, operands) = self.rest.split_first()?;
        let address = self.address();
        Some(match self.read(first, operands) {
            Some(instruction) => Ok((address, instruction)),
            None => Err(self.fail(first)),
        })
    }
}

impl core::iter::FusedIterator for Instructions<'_> {}

/// Encodes instructions one by one, with their targets as they are.
pub(super) struct Encoder<'d> {
    pub(super) code: Vec<u8>,
    pub(super) line_data: Vec<u8>,
    line: u16,
    pub(super) dialect: &'d Dialect,
}

impl<'d> Encoder<'d> {
    pub(crate) fn new(dialect: &'d Dialect) -> Self {
        Self { code: Vec::new(), line_data: Vec::new(), line: 0, dialect }
    }

    pub(super) fn restart(&mut self) {
        self.code.clear();
        self.line_data.clear();
        self.line = 0;
    }

    #[inline]
    pub(super) fn push(&mut self, instruction: &Instruction) -> Result<()> {
        let opcode = instruction.operation.opcode();
        let vm = self.dialect.vm;
        let number =
            opcode.number(vm).ok_or_else(|| error!(InvalidModel, "VM {vm} has no {opcode}"))?;
        if instruction.pop && !opcode.can_pop(vm) {
            return Err(error!(InvalidModel, "{opcode} cannot pop in VM {vm}"));
        }
        let step = self.push_step(instruction)?;
        let address = self.code.len();
        self.code.push(number + (step << STEP_SHIFT));
        let mut writer = Writer { code: &mut self.code, dialect: self.dialect, flag: false };
        instruction.operation.write(&mut writer)?;
        if instruction.pop || writer.flag {
            self.code[address] |= Opcode::FLAG;
        }
        Ok(())
    }

    /// Gives the step for the instruction's first byte.
    #[inline]
    fn push_step(&mut self, instruction: &Instruction) -> Result<u8> {
        let step = instruction.line.wrapping_sub(self.line).cast_signed();
        let usual = LineForm::usual(self.line, step);
        if instruction.line_form == Some(usual) {
            return Err(error!(InvalidModel, "this is the usual form").in_field("line_form"));
        }
        self.line = instruction.line;
        match (instruction.line_form.unwrap_or(usual), step) {
            (LineForm::Inline, 0..=2) => return Ok(step.to_le_bytes()[0]),
            (LineForm::Byte, -64..=63) => {
                self.line_data.push((step + BYTE_STEP_BIAS).to_le_bytes()[0]);
            }
            (LineForm::Word, -16384..=16383) => {
                self.line_data.extend((step + WORD_STEP_BIAS).to_be_bytes());
            }
            _ => return Err(error!(DoesNotFit, "a step of {step} is too far").in_field("line")),
        }
        Ok(STEP_IN_DATA)
    }
}
