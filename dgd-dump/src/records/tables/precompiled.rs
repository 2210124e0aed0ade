//! The precompiled section: the tables of programs that were linked into the driver as C.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, field, to_usize};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Context, Record, Result, Sink, Table, error, fit};

use crate::records::block::control::constant::ConstantRecord;
use crate::records::block::control::function::FunctionRecord;
use crate::records::c_record::{c_record, table};
use crate::records::code::Function;
use crate::records::{
    Call, ConstantString, FunctionDefinition, Inherit, PoolOrder, Program, StructPadding,
    VariableDefinition,
};
use crate::vocabulary::limits::MAX_PRECOMPILED;
use crate::vocabulary::{Layout, ObjectId};

c_record! {
    /// The start of the precompiled section: the sums over all its programs.
    pub struct PrecompiledTotals as precompiled_totals {
        /// The number of programs.
        count: u32,
        /// The entries of their inherit tables.
        inherits: u32,
        /// The bytes of their inherit maps.
        map_size: u32,
        /// Their strings.
        strings: u32,
        /// The bytes of those.
        text_size: u32,
        /// Their functions.
        functions: u32,
        /// Their variables.
        variables: u32,
        /// Their calls.
        calls: u32,
    }
}

/// Parses the start of the precompiled section, here of version 14.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(14, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 32];
/// bytes[1] = 2;
/// let (_, totals) = parse::precompiled_totals(&layout)(&bytes)?;
/// assert_eq!(totals.count, 2);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn precompiled_totals<'a>(
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, PrecompiledTotals> {
    parse::record(layout)
}

c_record! {
    /// The sizes of the tables of one [`PrecompiledObject`].
    pub struct PrecompiledHeader as precompiled_header {
        /// When it was compiled, in seconds since 1970.
        compiled: u32,
        /// The length of its inherit table.
        inherits: u16,
        /// The length of its inherit map.
        map_size: u32,
        /// The number of its strings.
        strings: u16,
        /// The bytes of those.
        text_size: u32,
        /// The number of its own functions.
        functions: u16,
        /// The number of its own variables.
        variables: u16,
        /// The number of its calls.
        calls: u32,
        /// The number of its variables with the inherited ones.
        variable_count: u16,
    }
}

/// Parses the header of one precompiled program, here of version 14.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(14, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 24];
/// bytes[5] = 1;
/// let (_, header) = parse::precompiled_header(&layout)(&bytes)?;
/// assert_eq!(header.inherits, 1);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn precompiled_header<'a>(
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, PrecompiledHeader> {
    parse::record(layout)
}

/// A program that was linked into the driver. A restoring driver must have an identical one.
///
/// The fields are those of a [`Program`]; the code is not in the snapshot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields, default))]
#[non_exhaustive]
pub struct PrecompiledObject<'a> {
    /// When it was compiled, in seconds since 1970.
    pub compiled: u32,
    /// The programs that it is made of, itself last.
    pub inherits: Vec<Inherit>,
    /// For each inherited program, which entries of `inherits` are its own; from version 10.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub inherit_map: Bytes<'a>,
    /// Its constants and names.
    pub strings: Vec<ConstantString<'a>>,
    /// The order in which their texts are stored.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub string_order: PoolOrder,
    /// Its own functions.
    pub functions: Vec<FunctionDefinition>,
    /// The type byte that each of those returns.
    pub return_types: Vec<u32>,
    /// Its own variables.
    pub variables: Table<'a, VariableDefinition>,
    /// The number of its variables with the inherited ones.
    pub variable_count: u16,
    /// The targets of the calls that heirs can override.
    pub calls: Table<'a, Call>,
    /// The padding of its header.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

impl<'a> PrecompiledObject<'a> {
    /// The object whose program this is.
    pub fn object(&self) -> Option<ObjectId> {
        self.inherits.last().map(|inherit| inherit.object)
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(self) -> PrecompiledObject<'static> {
        PrecompiledObject {
            compiled: self.compiled,
            inherits: self.inherits,
            inherit_map: self.inherit_map.into_owned(),
            strings: self.strings.into_iter().map(ConstantString::into_owned).collect(),
            string_order: self.string_order,
            functions: self.functions,
            return_types: self.return_types,
            variables: self.variables.into_owned(),
            variable_count: self.variable_count,
            calls: self.calls.into_owned(),
            padding: self.padding,
        }
    }

    /// Its tables as those of a program. The file has only the return type of each function, so
    /// that stands in for its code.
    pub(crate) fn to_program(&self) -> Program<'a> {
        let stand_in = |returns: &u32| Function::Raw(returns.to_be_bytes().to_vec().into());
        let tables = self.clone();
        Program {
            compiled: tables.compiled.into(),
            inherits: tables.inherits.into(),
            inherit_map: tables.inherit_map,
            strings: tables.strings,
            string_order: tables.string_order,
            functions: tables.functions,
            code: Vec::from_iter(tables.return_types.iter().map(stand_in)).into(),
            variables: tables.variables,
            variable_count: tables.variable_count,
            calls: tables.calls,
            padding: tables.padding,
            ..Program::default()
        }
    }

    fn header(&self) -> Result<PrecompiledHeader> {
        if self.return_types.len() != self.functions.len() {
            return Err(error!(InvalidModel, "each function has one").in_field("return_types"));
        }
        let text_size: usize = self.strings.iter().map(|string| string.text.len()).sum();
        Ok(PrecompiledHeader {
            compiled: self.compiled,
            inherits: fit("inherits", self.inherits.len())?,
            map_size: fit("inherit_map", self.inherit_map.len())?,
            strings: fit("strings", self.strings.len())?,
            text_size: fit("strings", text_size)?,
            functions: fit("functions", self.functions.len())?,
            variables: fit("variables", self.variables.len())?,
            calls: fit("calls", self.calls.len())?,
            variable_count: self.variable_count,
            padding: self.padding,
        })
    }

    fn encode_part(&self, part: Part, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let texts = || ConstantString::pack_all(&self.strings, &self.string_order, false, layout);
        match part {
            Part::Inherits => sink.items("inherits", &self.inherits, |inherit, sink| {
                inherit.encode_as(&layout.structs().precompiled_inherit, layout, sink)
            }),
            Part::InheritMap => {
                sink.bytes("inherit_map", &self.inherit_map);
                Ok(())
            }
            Part::Strings => texts()?.encode_records(layout, sink),
            Part::Text => texts()?.encode(sink),
            Part::Functions => {
                let functions = self.functions.iter().zip(&self.return_types);
                sink.items("functions", functions, |(function, &return_type), sink| {
                    function.to_record(return_type).encode(layout, sink)
                })
            }
            Part::Variables => self.variables.encode("variables", layout, sink),
            Part::Calls => self.calls.encode("calls", &(), sink),
        }
    }
}

/// The section holds one part of all objects, then the next.
#[derive(Clone, Copy)]
enum Part {
    Inherits,
    InheritMap,
    Strings,
    Text,
    Functions,
    Variables,
    Calls,
}

impl Part {
    const ALL: [Self; 7] = [
        Self::Inherits,
        Self::InheritMap,
        Self::Strings,
        Self::Text,
        Self::Functions,
        Self::Variables,
        Self::Calls,
    ];
}

/// The precompiled section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields, default))]
#[non_exhaustive]
pub struct Precompiled<'a> {
    /// The programs.
    pub objects: Vec<PrecompiledObject<'a>>,
    /// The padding of its totals.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

fn totals(
    headers: &Table<'_, PrecompiledHeader>,
    padding: StructPadding,
) -> Result<PrecompiledTotals> {
    let sum = |count: fn(PrecompiledHeader) -> u32| {
        fit("totals", headers.iter().map(|header| u64::from(count(header))).sum::<u64>())
    };
    Ok(PrecompiledTotals {
        count: sum(|_| 1)?,
        inherits: sum(|header| header.inherits.into())?,
        map_size: sum(|header| header.map_size)?,
        strings: sum(|header| header.strings.into())?,
        text_size: sum(|header| header.text_size)?,
        functions: sum(|header| header.functions.into())?,
        variables: sum(|header| header.variables.into())?,
        calls: sum(|header| header.calls)?,
        padding,
    })
}

impl Precompiled<'_> {
    pub(crate) fn into_owned(self) -> Precompiled<'static> {
        let objects = self.objects.into_iter().map(PrecompiledObject::into_owned).collect();
        Precompiled { objects, padding: self.padding }
    }

    /// The section as it would be read back.
    #[cfg(feature = "serde")]
    pub(crate) fn normalized(&self, layout: &Layout) -> Result<Precompiled<'static>> {
        let mut sink = Sink::in_memory();
        self.encode(layout, &mut sink)?;
        Ok(section(&sink.into_vec(), layout)?.1.into_owned())
    }

    pub(crate) fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let objects = self.objects.iter().enumerate();
        let headers = objects.map(|(index, object)| object.header().in_item("objects", index));
        let headers = headers.collect::<Result<Table<'_, _>>>()?;
        sink.scope("totals", |sink| totals(&headers, self.padding)?.encode(layout, sink))?;
        headers.encode("objects", layout, sink)?;
        Part::ALL.into_iter().try_for_each(|part| {
            sink.items("objects", &self.objects, |object, sink| {
                object.encode_part(part, layout, sink)
            })
        })
    }
}

/// Parses the precompiled section, which versions up to 14 have.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(14, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 56];
/// bytes[1] = 1;
/// bytes[35] = 60;
/// let (_, section) = parse::precompiled(&layout)(&bytes)?;
/// assert_eq!(section.objects[0].compiled, 60);
/// # Ok::<(), Error>(())
/// ```
pub fn precompiled<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Precompiled<'a>> {
    move |input| section(input, layout)
}

fn section<'a>(start: &'a [u8], layout: &Layout) -> IResult<'a, Precompiled<'a>> {
    let (input, stated) = field("totals", precompiled_totals(layout))(start)?;
    let (mut input, headers) = table("objects", stated.count, layout)(input)?;
    if headers.len() > MAX_PRECOMPILED {
        let error = error!(LimitExceeded, "there are more than {MAX_PRECOMPILED}");
        return parse::fail(start, error.in_field("objects"));
    }
    if totals(&headers, stated.padding).ok() != Some(stated) {
        let error = error!(Malformed, "these are not the sums for {} objects", stated.count);
        return parse::fail(start, error.in_field("totals"));
    }
    let sizes = [
        (stated.inherits, layout.structs().precompiled_inherit.size()),
        (stated.map_size, 1),
        (stated.strings, ConstantRecord::size(layout)),
        (stated.text_size, 1),
        (stated.functions, FunctionRecord::size(layout)),
        (stated.variables, VariableDefinition::size(layout)),
        (stated.calls, Call::size(&())),
    ];
    let mut parts: [&[u8]; 7] = [&[]; _];
    for (part, (count, size)) in parts.iter_mut().zip(sizes) {
        (input, *part) = parse::take(parse::room_for(to_usize(count), size, input)?)(input)?;
    }
    let objects = headers.iter().enumerate().map(|(index, header)| {
        let object = take_object(&mut parts, &header, layout);
        object.map_err(|error| error.at_input(start).in_item("objects", index))
    });
    Ok((input, Precompiled { objects: objects.collect::<Result<_>>()?, padding: stated.padding }))
}

/// Takes one object's share from the start of each part.
fn take_object<'a>(
    parts: &mut [&'a [u8]; 7],
    header: &PrecompiledHeader,
    layout: &Layout,
) -> Result<PrecompiledObject<'a>> {
    let [inherits, maps, strings, texts, functions, variables, calls] = *parts;
    let shape = &layout.structs().precompiled_inherit;
    let (inherits, own_inherits) =
        parse::take(usize::from(header.inherits) * shape.size())(inherits)?;
    let (maps, inherit_map) = parse::bytes(to_usize(header.map_size))(maps)?;
    let (strings, records) = table("strings", header.strings, layout)(strings)?;
    let (texts, text) = parse::bytes(to_usize(header.text_size))(texts)?;
    let (functions, own_functions) =
        table::<FunctionRecord>("functions", header.functions, layout)(functions)?;
    let (variables, own_variables) = table("variables", header.variables, layout)(variables)?;
    let (calls, own_calls) = table("calls", header.calls, &())(calls)?;
    *parts = [inherits, maps, strings, texts, functions, variables, calls];
    let (strings, string_order) = ConstantString::cut_all(&records, &text, layout)?;
    let own_inherits = own_inherits.chunks_exact(shape.size());
    Ok(PrecompiledObject {
        compiled: header.compiled,
        inherits: own_inherits.map(|bytes| Inherit::decode_as(bytes, shape, layout)).collect(),
        inherit_map,
        strings,
        string_order,
        functions: own_functions.iter().map(FunctionDefinition::from_record).collect(),
        return_types: own_functions.iter().map(|function| function.offset).collect(),
        variables: own_variables,
        variable_count: header.variable_count,
        calls: own_calls,
        padding: header.padding,
    })
}
