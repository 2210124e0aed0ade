//! The section that holds the instructions.

use common_io::parse::{self, IResult, field};
use common_io::{Bytes, Endian, Result, Sink, Table, error};
use nom::Parser;

use crate::records::fields::count;
use crate::records::instruction::table::encode_table;
use crate::records::{INSTRUCTION_SIZE, Instruction, Instructions};
use crate::vocabulary::{Opcode, Version};

/// The body of a code section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code<'a> {
    /// The instructions, by address.
    pub instructions: Table<'a, Instruction>,
    /// Up to four bytes that are too few for another instruction.
    pub remainder: Bytes<'a>,
}

/// Reads the body of a code section. Its instructions are decoded on access.
///
/// ```
/// use pol_ecl::{Opcode, Version, parse};
///
/// let (_, code) = parse::code(Version::V12)(b"\x05\0\0\0\x0f\x22\0\0\0")?;
/// assert_eq!(code.instructions.get(0), Some(Opcode::End.into()));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
pub fn code<'a>(version: Version) -> impl Fn(&'a [u8]) -> IResult<'a, Code<'a>> {
    move |input| {
        field("size", count)
            .flat_map(parse::take)
            .map_res(|bytes| Code::from_bytes(bytes, version))
            .parse(input)
    }
}

impl<'a> Code<'a> {
    pub(crate) fn from_bytes(bytes: &'a [u8], version: Version) -> Result<Self> {
        let (whole, remainder) = bytes.split_at(bytes.len() - bytes.len() % INSTRUCTION_SIZE);
        Ok(Self { instructions: Table::borrowed(whole, version)?, remainder: remainder.into() })
    }

    pub(super) fn size(&self) -> usize {
        self.instructions.len() * INSTRUCTION_SIZE + self.remainder.len()
    }

    pub(super) fn encode(&self, version: Version, sink: &mut Sink<'_>) -> Result<()> {
        if self.remainder.len() >= INSTRUCTION_SIZE {
            return Err(error!(InvalidModel, "the remainder is as long as an instruction"));
        }
        sink.count::<u32>("size", Endian::Little, self.size())?;
        let unknown = || Instructions::new(&self.instructions).having(|it| it == Opcode::Unknown);
        if !sink.may_copy() && unknown().next().is_some() {
            sink.note_undecoded();
        }
        encode_table(&self.instructions, version, sink)?;
        sink.free("remainder", &self.remainder);
        Ok(())
    }
}
