//! The content of a CODE block: instructions, and the runs that give them their lines.

use alloc::vec::Vec;

use common_io::parse::IResult;
use nom::Parser;
use nom::number::complete::be_u32;

use crate::records::Instruction;
use crate::vocabulary::Line;

/// The instructions of a routine, each with its source line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Code(pub(crate) Vec<(Instruction, Line)>);

impl Code {
    /// The number of instructions.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no instructions.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The instructions, in order.
    pub fn instructions(&self) -> impl ExactSizeIterator<Item = Instruction> + Clone {
        self.0.iter().map(|&(instruction, _)| instruction)
    }

    /// The source line of each instruction.
    pub fn lines(&self) -> impl ExactSizeIterator<Item = Line> + Clone {
        self.0.iter().map(|&(_, line)| line)
    }

    #[inline]
    pub(crate) fn get(&self, position: usize) -> Option<&Instruction> {
        self.0.get(position).map(|(instruction, _)| instruction)
    }
}

impl FromIterator<(Instruction, Line)> for Code {
    fn from_iter<I: IntoIterator<Item = (Instruction, Line)>>(instructions: I) -> Self {
        Self(instructions.into_iter().collect())
    }
}

/// An entry of a CODE block's line table: instructions in a row that come from one source line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LineRun {
    /// Their line less that of the run before, or less 0 for the first run.
    pub difference: i16,
    /// How many they are.
    pub length: u16,
}

impl LineRun {
    pub(crate) const SIZE: usize = 4;

    #[inline]
    pub(crate) fn from_stored([a, b, c, d]: [u8; Self::SIZE]) -> Self {
        Self { difference: i16::from_be_bytes([a, b]), length: u16::from_be_bytes([c, d]) }
    }
}

/// Parses one run of lines, from the [payloads](crate::Chunk::payloads) of a CODE block.
///
/// ```
/// let (_, run) = dao_bc::parse::line_run(&[0xff, 0xfe, 0, 3])?;
/// assert_eq!((run.difference, run.length), (-2, 3));
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if fewer than four bytes remain.
pub fn line_run(input: &[u8]) -> IResult<'_, LineRun> {
    be_u32.map(|stored| LineRun::from_stored(stored.to_be_bytes())).parse(input)
}
