//! Control blocks: a compiled program, or the variable map that is left of an older one.

pub(crate) mod call;
pub(crate) mod constant;
pub(crate) mod function;
pub(crate) mod inherit;
pub(crate) mod program;
pub(crate) mod symbol;
pub(crate) mod variable;
pub(crate) mod variable_source;

use alloc::boxed::Box;

use bitflags::bitflags;
use common_io::parse::{self, IResult, field};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Record, Result, Sink, Table, error, fit};

use self::program::Program;
use self::variable_source::VariableSource;
use super::sector_list::{encode_sector_list, sector_list};
use crate::records::c_record::{c_record, table, wrapped_scalar};
use crate::vocabulary::{KfunTable, Layout, Sector};

bitflags! {
    /// The flags of a [`Program`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct ProgramFlags: u16 {
        /// The code is stored compressed.
        const CODE_COMPRESSED = 0x01;
        /// The text of the strings is stored compressed.
        const STRINGS_COMPRESSED = 0x04;
        /// Some function has no body.
        const HAS_UNDEFINED = 0x10;
        /// In versions 14 and 15, the code is for VM 2.1. Later, `#pragma unconstrained_float`.
        const VM_2_1 = 0x20;
        /// The program was converted from an older format version.
        const CONVERTED = 0x80;
        /// In version 14, the code is for VM 1.0.
        const VM_1_0 = 0x100;
    }
}

wrapped_scalar!(ProgramFlags, ProgramFlags::from_bits_retain, |flags| flags.bits());

c_record! {
    /// The header of a control block, as it is stored.
    ///
    /// For a [`Program`] it is computed. A [`VariableMap`] keeps that of the program it replaced.
    pub struct ControlHeader as control_header {} optional {
        /// The number of the block's sectors.
        sector_count: u32,
        /// The program's flags.
        flags: ProgramFlags,
        /// The minor version of its virtual machine.
        vm_minor: u8,
        /// When it was compiled: seconds, and from version 17 times 65536.
        compiled: u64,
        /// The length of its inherit table.
        inherits: u16,
        /// The length of its inherit map.
        map_size: u32,
        /// The stored size of its code.
        code_size: u32,
        /// The number of its strings.
        strings: u16,
        /// The stored size of their text.
        text_size: u32,
        /// The number of its own functions.
        functions: u8,
        /// The number of its own variables.
        variables: u8,
        /// The number of those that have a class type.
        class_names: u8,
        /// The number of its calls.
        calls: u32,
        /// The number of its symbols.
        symbols: u16,
        /// The number of its variables with the inherited ones.
        variable_count: u16,
        /// See [`Program::own_initialized`].
        own_initialized: u16,
        /// See [`Program::all_initialized`].
        all_initialized: u16,
        /// The length of the variable map; 0 for a program.
        variable_map_size: u16,
    }
}

/// Parses the header of a control block.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 48];
/// bytes[3] = 4;
/// bytes[32] = 2;
/// let (_, header) = parse::control_header(&layout)(&bytes)?;
/// assert_eq!((header.vm_minor, header.functions), (4, 2));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn control_header<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, ControlHeader> {
    parse::record(layout)
}

/// What is left of a recompiled program while clones still have its variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct VariableMap<'a> {
    /// For each variable of the next newer program, and the hidden one, where its value is.
    pub entries: Table<'a, VariableSource>,
    /// The header of the old program, which nothing reads. Its `sector_count` and
    /// `variable_map_size` are 0 here, and computed when it is written.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub stale_header: ControlHeader,
}

/// The block that holds an object's program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ControlBlock<'a> {
    /// That of a master, destructed or not.
    Program(Box<Program<'a>>),
    /// That of an issue.
    VariableMap(VariableMap<'a>),
}

impl<'a> From<Program<'a>> for ControlBlock<'a> {
    fn from(program: Program<'a>) -> Self {
        Self::Program(Box::new(program))
    }
}

impl ControlBlock<'_> {
    /// Decodes everything, instructions included, so that nothing of the input is kept.
    pub fn into_owned(self) -> ControlBlock<'static> {
        match self {
            Self::Program(program) => program.into_owned().into(),
            Self::VariableMap(VariableMap { entries, stale_header }) => {
                let entries = entries.into_owned();
                ControlBlock::VariableMap(VariableMap { entries, stale_header })
            }
        }
    }

    /// Writes the block as if it lay in `sectors`, without the rest of the last one.
    pub(crate) fn encode(
        &self,
        sectors: &[Sector],
        layout: &Layout,
        kfuns: &KfunTable,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let map = match self {
            Self::Program(program) => return program.encode(sectors, layout, kfuns, sink),
            Self::VariableMap(map) => map,
        };
        if map.entries.is_empty() {
            let error = error!(InvalidModel, "a map has at least the hidden variable");
            return Err(error.in_field("entries"));
        }
        let header = ControlHeader {
            sector_count: fit("sector_count", sectors.len())?,
            variable_map_size: fit("entries", map.entries.len())?,
            ..map.stale_header
        };
        sink.scope("header", |sink| header.encode(layout, sink))?;
        encode_sector_list(sectors, layout, sink)?;
        map.entries.encode("entries", layout, sink)
    }
}

/// Parses a control block from the joined bytes of its sectors. What remains is slack.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let kfuns = Kfuns::usual(18).table(18, b"");
/// let mut sector = [0; 512];
/// sector[43] = 1; // the length of the variable map
/// let (_slack, block) = parse::control_block(&layout, &kfuns)(&sector)?;
/// assert!(matches!(block, ControlBlock::VariableMap(map) if map.entries.len() == 1));
/// # Ok::<(), Error>(())
/// ```
pub fn control_block<'a>(
    layout: &Layout,
    kfuns: &KfunTable,
) -> impl Fn(&'a [u8]) -> IResult<'a, ControlBlock<'a>> {
    move |start| {
        let (input, header) = field("header", control_header(layout))(start)?;
        let (input, _) = sector_list(header.sector_count, layout)(input)?;
        if header.variable_map_size == 0 {
            let parsed = program::program(input, &header, layout, kfuns);
            let (input, program) =
                parsed.map_err(|error| error.map(|error| error.at_input(start)))?;
            return Ok((input, program.into()));
        }
        let (input, entries) = table("entries", header.variable_map_size, layout)(input)?;
        let stale_header = ControlHeader { sector_count: 0, variable_map_size: 0, ..header };
        Ok((input, ControlBlock::VariableMap(VariableMap { entries, stale_header })))
    }
}
