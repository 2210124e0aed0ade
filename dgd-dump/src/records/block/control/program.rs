//! A compiled program and its tables.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, field, to_usize};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Context, Record, Result, Sink, Table, error, fit};
use nom::Parser;

use super::constant::ConstantRecord;
use super::function::FunctionRecord;
use super::{ControlHeader, ProgramFlags};
use crate::records::block::sector_list::encode_sector_list;
use crate::records::block::text_pool;
use crate::records::c_record::table;
use crate::records::code::ProgramText;
use crate::records::time::{join_time, split_time};
use crate::records::{
    Call, ConstantString, FunctionDefinition, Inherit, PoolOrder, StructPadding, Symbol,
    VariableDefinition,
};
use crate::vocabulary::{Dialect, KfunTable, Layout, Sector, StringRef, Vm, version};

/// The second bits of the two fields that name a kind of compression.
const OTHER_COMPRESSION: u16 = 0x0a;

/// A compiled program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields, default))]
#[non_exhaustive]
pub struct Program<'a> {
    /// How it is stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub flags: ProgramFlags,
    /// From version 16, the minor version of its virtual machine. See [`vm`](Self::vm).
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub vm_minor: u8,
    /// When it was compiled, in seconds since 1970.
    pub compiled: u64,
    /// The fraction of that time, from version 17.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub compiled_fraction: u16,
    /// The programs that it is made of, itself last.
    pub inherits: Table<'a, Inherit>,
    /// From version 10, for each inherited program, which entries of `inherits` are its own.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub inherit_map: Bytes<'a>,
    /// Its constants and names.
    pub strings: Vec<ConstantString<'a>>,
    /// The order in which their texts are stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub string_order: PoolOrder,
    /// The names of its own functions.
    pub functions: Vec<FunctionDefinition>,
    /// Those functions, in the same order.
    pub code: ProgramText<'a>,
    /// Its own variables.
    pub variables: Table<'a, VariableDefinition>,
    /// The class of each of those that has one, from version 5.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Table::is_empty"))]
    pub class_names: Table<'a, StringRef>,
    /// The number of its variables with the inherited ones, but not the hidden one.
    pub variable_count: u16,
    /// From version 9, the type that each inherited variable starts with: 1 int, 2 float, 0 nil.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub variable_types: Bytes<'a>,
    /// Before version 9, how many of its own variables are floats, or with strict typechecking
    /// floats and ints.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub own_initialized: u16,
    /// The same with the inherited variables.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub all_initialized: u16,
    /// The targets of the calls that heirs can override, for all its programs.
    pub calls: Table<'a, Call>,
    /// The hash table of the functions that can be called by name.
    pub symbols: Table<'a, Symbol>,
    /// The padding of the block's header.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

fn vm_of(flags: ProgramFlags, minor: u8, format_version: u8) -> Result<Vm> {
    match format_version {
        ..version::INCREMENTAL => Ok(Vm::V1_0),
        version::INCREMENTAL if flags.contains(ProgramFlags::VM_1_0) => Ok(Vm::V1_0),
        version::INCREMENTAL if !flags.contains(ProgramFlags::VM_2_1) => Ok(Vm::V2_0),
        _ => Vm::from_minor(minor.max(1))
            .ok_or_else(|| error!(Unsupported, "VM 2.{minor} is unknown").in_field("vm_minor")),
    }
}

impl Program<'_> {
    /// The virtual machine that the code is for, in a snapshot of `format_version`.
    ///
    /// # Errors
    ///
    /// Fails if the program states a VM that no known driver has.
    pub fn vm(&self, format_version: u8) -> Result<Vm> {
        vm_of(self.flags, self.vm_minor, format_version)
    }

    pub(crate) fn dialect(&self, layout: &Layout, kfuns: &KfunTable) -> Result<Dialect> {
        Ok(Dialect::new(layout.version(), self.vm(layout.version())?, kfuns.clone()))
    }

    /// Decodes everything, instructions included, so that nothing of the input is kept.
    pub fn into_owned(mut self) -> Program<'static> {
        let code = core::mem::take(&mut self.code).into_owned();
        self.with_owned_tables(code)
    }

    /// Like [`into_owned`](Self::into_owned), but copies the code without decoding it.
    pub(crate) fn detach(self, layout: &Layout, kfuns: &KfunTable) -> Result<Program<'static>> {
        let dialect = self.dialect(layout, kfuns)?;
        let stored = self.code.assemble(&dialect, true)?;
        let starts = stored.starts().iter().copied();
        let code = ProgramText::stored(stored.bytes().to_vec().into(), starts, dialect)?;
        Ok(self.with_owned_tables(code))
    }

    fn with_owned_tables(self, code: ProgramText<'static>) -> Program<'static> {
        Program {
            flags: self.flags,
            vm_minor: self.vm_minor,
            compiled: self.compiled,
            compiled_fraction: self.compiled_fraction,
            inherits: self.inherits.into_owned(),
            inherit_map: self.inherit_map.into_owned(),
            strings: self.strings.into_iter().map(ConstantString::into_owned).collect(),
            string_order: self.string_order,
            functions: self.functions,
            code,
            variables: self.variables.into_owned(),
            class_names: self.class_names.into_owned(),
            variable_count: self.variable_count,
            variable_types: self.variable_types.into_owned(),
            own_initialized: self.own_initialized,
            all_initialized: self.all_initialized,
            calls: self.calls.into_owned(),
            symbols: self.symbols.into_owned(),
            padding: self.padding,
        }
    }

    /// The header, but for the sizes that depend on where and how the block is stored.
    fn header(&self, layout: &Layout) -> Result<ControlHeader> {
        let compiled = match (layout.version(), self.compiled_fraction) {
            (version::LONG_TIMES.., fraction) => join_time(self.compiled, fraction.into()),
            (_, 0) => Ok(self.compiled),
            _ => Err(error!(DoesNotFit, "this version stores no fraction of a second")),
        };
        let header = ControlHeader {
            flags: self.flags,
            vm_minor: self.vm_minor,
            compiled: compiled.in_field("compiled")?,
            inherits: fit("inherits", self.inherits.len())?,
            map_size: fit("inherit_map", self.inherit_map.len())?,
            strings: fit("strings", self.strings.len())?,
            functions: fit("functions", self.functions.len())?,
            variables: fit("variables", self.variables.len())?,
            class_names: fit("class_names", self.class_names.len())?,
            calls: fit("calls", self.calls.len())?,
            symbols: fit("symbols", self.symbols.len())?,
            variable_count: self.variable_count,
            own_initialized: self.own_initialized,
            all_initialized: self.all_initialized,
            padding: self.padding,
            ..ControlHeader::default()
        };
        let types = variable_type_count(&header, layout)?;
        let functions = self.functions.len();
        if self.variable_types.len() != types {
            return Err(error!(InvalidModel, "there must be {types}").in_field("variable_types"));
        }
        if self.code.len() != functions {
            return Err(
                error!(InvalidModel, "there must be {functions} functions").in_field("code")
            );
        }
        Ok(header)
    }

    pub(crate) fn encode(
        &self,
        sectors: &[Sector],
        layout: &Layout,
        kfuns: &KfunTable,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let mut header = self.header(layout)?;
        let dialect = self.dialect(layout, kfuns)?;
        let code = self.code.assemble_noting(&dialect, sink.may_copy(), || sink.note_undecoded());
        let code = code.in_field("code")?;
        let has = |flag| self.flags.contains(flag);
        let packed_code = text_pool::pack(code.bytes(), has(ProgramFlags::CODE_COMPRESSED))?;
        let is_compressed = has(ProgramFlags::STRINGS_COMPRESSED);
        let mut texts =
            ConstantString::pack_all(&self.strings, &self.string_order, is_compressed, layout)?;
        header.sector_count = fit("sector_count", sectors.len())?;
        header.code_size = fit("code", packed_code.as_deref().unwrap_or(code.bytes()).len())?;
        header.text_size = texts.stored_size()?;

        sink.scope("header", |sink| header.encode(layout, sink))?;
        encode_sector_list(sectors, layout, sink)?;
        self.inherits.encode("inherits", layout, sink)?;
        sink.bytes("inherit_map", &self.inherit_map);
        match &packed_code {
            Some(packed) => sink.bytes("compressed_code", packed),
            None => sink.scope("code", |sink| code.encode(sink))?,
        }
        texts.encode_records(layout, sink)?;
        texts.encode(sink)?;
        let functions = self.functions.iter().zip(code.starts());
        sink.items("functions", functions, |(function, &offset), sink| {
            function.to_record(offset).encode(layout, sink)
        })?;
        self.variables.encode("variables", layout, sink)?;
        self.class_names.encode("class_names", &(), sink)?;
        self.calls.encode("calls", &(), sink)?;
        self.symbols.encode("symbols", layout, sink)?;
        sink.bytes("variable_types", &self.variable_types);
        Ok(())
    }
}

fn variable_type_count(header: &ControlHeader, layout: &Layout) -> Result<usize> {
    if layout.version() < version::VARIABLE_TYPES {
        return Ok(0);
    }
    let all = header.variable_count;
    let own = header.variables;
    all.checked_sub(own.into()).map(usize::from).ok_or_else(|| {
        error!(Malformed, "{all} is less than the program's own {own}").in_field("variable_count")
    })
}

/// Parses what follows the sector list of a control block with this `header`.
pub(crate) fn program<'a>(
    input: &'a [u8],
    header: &ControlHeader,
    layout: &Layout,
    kfuns: &KfunTable,
) -> IResult<'a, Program<'a>> {
    let ControlHeader { flags, vm_minor, .. } = *header;
    if flags.bits() & OTHER_COMPRESSION != 0 {
        return Err(error!(Unsupported, "unknown compression").in_field("flags").into());
    }
    let bytes = |name, size: u32| field(name, parse::take(to_usize(size)));
    let mut code_and_strings = (
        table("inherits", header.inherits, layout),
        bytes("inherit_map", header.map_size),
        bytes("code", header.code_size),
        table::<ConstantRecord>("strings", header.strings, layout),
        bytes("text", header.text_size),
    );
    let mut definitions = (
        table::<FunctionRecord>("functions", header.functions, layout),
        table("variables", header.variables, layout),
        table("class_names", header.class_names, &()),
        table("calls", header.calls, &()),
        table("symbols", header.symbols, layout),
    );
    let (input, (inherits, inherit_map, stored_code, constants, text)) =
        code_and_strings.parse(input)?;
    let (input, (functions, variables, class_names, calls, symbols)) = definitions.parse(input)?;
    let (input, variable_types) =
        parse::bytes(variable_type_count(header, layout)?)(input).in_field("variable_types")?;

    let unpack = |stored, flag| text_pool::unpack(stored, flags.contains(flag));
    let text = unpack(text, ProgramFlags::STRINGS_COMPRESSED).in_field("text")?;
    let (strings, string_order) = ConstantString::cut_all(&constants, &text, layout)?;
    let version = layout.version();
    let dialect = Dialect::new(version, vm_of(flags, vm_minor, version)?, kfuns.clone());
    let code = unpack(stored_code, ProgramFlags::CODE_COMPRESSED).in_field("code")?;
    let starts = functions.iter().map(|function| function.offset);
    let is_long = version >= version::LONG_TIMES;
    let (compiled, compiled_fraction) =
        if is_long { split_time(header.compiled) } else { (header.compiled, 0) };
    let program = Program {
        flags,
        vm_minor,
        compiled,
        compiled_fraction,
        inherits,
        inherit_map: inherit_map.into(),
        strings,
        string_order,
        functions: functions.iter().map(FunctionDefinition::from_record).collect(),
        code: ProgramText::stored(code, starts, dialect).in_field("functions")?,
        variables,
        class_names,
        variable_count: header.variable_count,
        variable_types,
        own_initialized: header.own_initialized,
        all_initialized: header.all_initialized,
        calls,
        symbols,
        padding: header.padding,
    };
    Ok((input, program))
}
