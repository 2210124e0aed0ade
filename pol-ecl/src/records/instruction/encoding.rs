//! The five bytes of an instruction: type, opcode, a 16-bit offset, module.

use common_io::parse::{self, IResult};
use common_io::{Error, Fields, Record, Result, Sink, error, fit};

use super::{Instruction, Operand, Spare};
use crate::vocabulary::{
    Address, ClassId, DataOffset, Encoding, Form, GlobalId, LocalId, MemberId, MethodId,
    ModuleFunctionId, Opcode, ReferenceId, Version,
};

pub(crate) const INSTRUCTION_SIZE: usize = 5;

/// The type byte of a `logic_jump` that jumps on false.
const WHEN_FALSE: u8 = 36;

// The offset field of an `unpack` holds a count, the position of the rest, and whether there is one.
const UNPACK_MASK: u8 = 0x7f;
const UNPACK_REST_SHIFT: u16 = 7;
const UNPACK_HAS_REST: u16 = 1 << 14;

/// The fields that an operand fills. The others are left to [`Spare`].
#[derive(Clone, Copy, Default)]
struct Filled {
    type_byte: Option<u8>,
    offset: u16,
    module: u8,
}

/// Reads one instruction.
///
/// ```
/// use pol_ecl::{Address, Instruction, Opcode, Version, parse};
///
/// let (_, jump) = parse::instruction(Version::V12)(&[8, 41, 7, 0, 0])?;
/// assert_eq!(jump, Instruction::with_target(Opcode::Jump, Address(7)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn instruction<'a>(version: Version) -> impl Fn(&'a [u8]) -> IResult<'a, Instruction> {
    move |input| parse::record(&version)(input)
}

impl Instruction {
    // Inlined, the caller's `match` on the operand merges with this one. Listings and round trips
    // are slower without the forced inlining here and below.
    #[inline(always)]
    pub(super) fn from_bytes(bytes: [u8; INSTRUCTION_SIZE], version: Version) -> Self {
        let [type_byte, number, low, high, module] = bytes;
        let offset = u16::from_le_bytes([low, high]);
        let Encoding { opcode, form, type_byte: usual, .. } = version.dialect().at(number);
        let target = Address(offset.into());
        let data = DataOffset(offset.into());
        let reference = ReferenceId(type_byte.into());

        let unused = Spare { type_byte: (type_byte != usual).then_some(type_byte), offset, module };
        let offset_used = Spare { offset: 0, ..unused };
        let both_used = Spare { type_byte: None, ..offset_used };
        let (operand, spare) = match form {
            Form::None | Form::Reserved => (Operand::None, unused),
            Form::Unknown => (Operand::Unknown(number), unused),
            Form::Integer | Form::Double | Form::String | Form::Cases | Form::Marker => {
                (Operand::Constant(data), offset_used)
            }
            Form::Target => (Operand::Target(target), offset_used),
            Form::Skip => (Operand::Skip(offset), offset_used),
            Form::Branch if type_byte == WHEN_FALSE => {
                (Operand::Branch { target, when: false }, both_used)
            }
            Form::Branch => (Operand::Branch { target, when: true }, offset_used),
            Form::Number => (Operand::Number(offset), offset_used),
            Form::Local => (Operand::Local(LocalId(offset)), offset_used),
            Form::Global => (Operand::Global(GlobalId(offset)), offset_used),
            Form::Member => (Operand::Member(MemberId(offset)), offset_used),
            Form::Method => (Operand::Method { name: data, arguments: type_byte }, both_used),
            Form::MethodId => {
                (Operand::MethodId { method: MethodId(offset), arguments: type_byte }, both_used)
            }
            Form::ModuleFunction => {
                let id = ModuleFunctionId { module, function: type_byte };
                let named = Operand::NamedModuleFunction { id, name: data };
                (if offset == 0 { Operand::ModuleFunction(id) } else { named }, Spare::default())
            }
            Form::Function => (Operand::Function { target, parameters: type_byte }, both_used),
            Form::ListedFunction => (Operand::ListedFunction { target, reference }, both_used),
            Form::Reference => (Operand::Reference(ReferenceId(offset.into())), offset_used),
            Form::Closure => (Operand::Closure { body: offset, reference }, both_used),
            Form::Class => (Operand::Class(ClassId(offset.into())), offset_used),
            Form::Unpack => {
                let count = low & UNPACK_MASK;
                let position = (offset >> UNPACK_REST_SHIFT).to_le_bytes()[0] & UNPACK_MASK;
                let rest = (offset & UNPACK_HAS_REST != 0).then_some(position);
                let offset = offset ^ unpack_bits(count, rest);
                (Operand::Unpack { count, rest }, Spare { offset, ..unused })
            }
        };
        Self { opcode, operand, spare }
    }

    /// The bytes that mean this instruction in `version`, if any do.
    #[inline]
    pub(crate) fn to_bytes(self, version: Version) -> Result<[u8; INSTRUCTION_SIZE]> {
        let bytes = self.place_fields(version)?;
        if Self::from_bytes(bytes, version) == self {
            Ok(bytes)
        } else {
            Err(self.refusal(version))
        }
    }

    /// Puts each value in its field, without checking that the bytes would read back the same.
    #[inline(always)]
    pub(super) fn place_fields(self, version: Version) -> Result<[u8; INSTRUCTION_SIZE]> {
        let encoding = version.dialect().of(self.opcode);
        let filled = self.operand.fields()?;
        let number =
            if let Operand::Unknown(number) = self.operand { number } else { encoding.number };
        let type_byte = filled.type_byte.or(self.spare.type_byte).unwrap_or(encoding.type_byte);
        let [low, high] = (filled.offset | self.spare.offset).to_le_bytes();
        Ok([type_byte, number, low, high, filled.module | self.spare.module])
    }

    #[cold]
    fn refusal(self, version: Version) -> Error {
        let Self { opcode, operand, spare } = self;
        let bare = Self::new(opcode, operand);
        if opcode != Opcode::Unknown && opcode.number(version).is_none() {
            error!(InvalidModel, "version {version} has no instruction {opcode}")
        } else if bare != self && bare.to_bytes(version).is_ok() {
            error!(InvalidModel, "{opcode} has no room for {spare:?}, or those are its usual bytes")
        } else {
            error!(
                InvalidModel,
                "{opcode} of version {version} cannot take the operand {operand:?}"
            )
        }
    }
}

impl Operand {
    #[inline(always)]
    fn fields(self) -> Result<Filled> {
        let only = |offset| Filled { offset, ..Filled::default() };
        let both = |type_byte, offset| Filled { type_byte: Some(type_byte), offset, module: 0 };
        let call =
            |id: ModuleFunctionId, name| Filled { module: id.module, ..both(id.function, name) };
        Ok(match self {
            Self::None | Self::Unknown(_) => Filled::default(),
            Self::Constant(offset) => only(fit("constant", offset.0)?),
            Self::Target(target) | Self::Branch { target, when: true } => {
                only(fit("target", target.0)?)
            }
            Self::Branch { target, when: false } => both(WHEN_FALSE, fit("target", target.0)?),
            Self::Skip(number)
            | Self::Number(number)
            | Self::Local(LocalId(number))
            | Self::Global(GlobalId(number))
            | Self::Member(MemberId(number)) => only(number),
            Self::Method { name, arguments } => both(arguments, fit("name", name.0)?),
            Self::MethodId { method, arguments } => both(arguments, method.0),
            Self::ModuleFunction(id) => call(id, 0),
            Self::NamedModuleFunction { id, name } => call(id, fit("name", name.0)?),
            Self::Function { target, parameters } => both(parameters, fit("target", target.0)?),
            Self::ListedFunction { target, reference } => {
                both(fit("reference", reference.0)?, fit("target", target.0)?)
            }
            Self::Reference(reference) => only(fit("reference", reference.0)?),
            Self::Closure { body, reference } => both(fit("reference", reference.0)?, body),
            Self::Class(class) => only(fit("class", class.0)?),
            Self::Unpack { count, rest } => only(unpack_bits(count, rest)),
        })
    }
}

fn unpack_bits(count: u8, rest: Option<u8>) -> u16 {
    let rest = rest.map(|position| UNPACK_HAS_REST | u16::from(position) << UNPACK_REST_SHIFT);
    u16::from(count) | rest.unwrap_or(0)
}

impl Record for Instruction {
    type Layout = Version;

    #[inline]
    fn size(_: &Version) -> usize {
        INSTRUCTION_SIZE
    }

    #[inline]
    fn decode(bytes: &[u8], version: &Version) -> Self {
        Self::from_bytes(Fields::new(bytes).array(), *version)
    }

    #[inline]
    fn encode(&self, version: &Version, sink: &mut Sink<'_>) -> Result<()> {
        sink.encoded("", &self.to_bytes(*version)?, *self);
        Ok(())
    }
}
