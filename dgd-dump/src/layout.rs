//! The struct layouts of one format version on one machine.

mod table;

use alloc::sync::Arc;
use core::fmt;

use common_io::c_struct::{StructBuilder, StructLayout};
use common_io::{Context, Result, Width, error};

use crate::callout_table::{CalloutHeader, HeapEntry, ListEntry, WheelSlot};
use crate::connection::{ConnectionState, ConnectionsHeader};
use crate::control::ControlHeader;
use crate::control::constant::ConstantRecord;
use crate::control::definitions::{FunctionRecord, Inherit, Symbol, VariableDefinition};
use crate::data::callout::Callout;
use crate::data::{ArrayRecord, DataHeader, StringRecord};
use crate::object::partial::PartialHeader;
use crate::object::table::ObjectHeader;
use crate::precompiled::{PrecompiledHeader, PrecompiledTotals};
use crate::swap::SwapHeader;

use crate::{Cell, Header, Machine, Object, record};

/// The offsets and sizes of all fields of all records, for one format version on one machine.
///
/// Every record parser needs it. It is cheap to clone.
#[derive(Clone)]
pub struct Layout(Arc<Shared>);

struct Shared {
    version: u8,
    machine: Machine,
    structs: Structs,
}

macro_rules! structs {
    ($($name:ident: $record:ty = $rows:ident,)*) => {
        pub(crate) struct Structs {
            $(pub(crate) $name: StructLayout,)*
            /// A callout up to its cells.
            pub(crate) callout: StructLayout,
        }

        impl Structs {
            fn new(version: u8, machine: &Machine) -> Result<Self> {
                let start = |names, rows| start_struct(names, rows, version, machine);
                $(let $name = start(&<$record>::FIELDS, table::$rows)?.build()?;)*
                let cell = start(&Cell::FIELDS, table::CELL)?.build()?;
                let cell_alignment = record::narrow(cell.alignment() as u64);
                let callout = start(&Callout::FIELDS, table::CALLOUT)?.align(cell_alignment);
                Ok(Self { $($name,)* callout: callout.build_prefix()? })
            }
        }
    };
}

structs! {
    swap_header: SwapHeader = SWAP_HEADER,
    object_header: ObjectHeader = OBJECT_HEADER,
    object: Object = OBJECT,
    partial_header: PartialHeader = PARTIAL_HEADER,
    precompiled_totals: PrecompiledTotals = PRECOMPILED_TOTALS,
    precompiled_header: PrecompiledHeader = PRECOMPILED_HEADER,
    precompiled_inherit: Inherit = PRECOMPILED_INHERIT,
    callout_header: CalloutHeader = CALLOUT_HEADER,
    heap_entry: HeapEntry = HEAP_ENTRY,
    list_entry: ListEntry = LIST_ENTRY,
    wheel_slot: WheelSlot = WHEEL_SLOT,
    connections_header: ConnectionsHeader = CONNECTIONS_HEADER,
    connection: ConnectionState = CONNECTION,
    control_header: ControlHeader = CONTROL_HEADER,
    inherit: Inherit = INHERIT,
    constant: ConstantRecord = CONSTANT,
    function: FunctionRecord = FUNCTION,
    variable: VariableDefinition = VARIABLE,
    symbol: Symbol = SYMBOL,
    data_header: DataHeader = DATA_HEADER,
    cell: Cell = CELL,
    array: ArrayRecord = ARRAY,
    string: StringRecord = STRING,
}

/// Adds the fields that `rows` gives for `version`.
fn start_struct(
    names: &[&'static str],
    rows: table::Rows,
    version: u8,
    machine: &Machine,
) -> Result<StructBuilder> {
    let row = rows.iter().rfind(|&&(first, _)| first <= version);
    let fields = row.map_or("", |&(_, fields)| fields);
    let mut abi = machine.abi();
    if !fields.contains(',') {
        // One field alone is a plain integer, to which the least alignment of structs is no matter.
        abi.alignments.structure = 1;
    }
    fields.split(", ").try_fold(StructLayout::builder(abi, names), |builder, field| {
        Ok(match field.split_once(' ') {
            Some(("p", name)) => builder.pointer(name),
            Some((code, "_")) => builder.reserved(width_of(code, machine)?),
            Some((code, name)) => builder.int(name, width_of(code, machine)?),
            None => end_union(builder, machine),
        })
    })
}

fn end_union(builder: StructBuilder, machine: &Machine) -> StructBuilder {
    let alignments = machine.alignments;
    let alignment = alignments.long.max(alignments.of_int(machine.callout_index));
    let size = Width::Eight.bytes().max(3 * machine.callout_index.bytes());
    builder.extend_to(size).align(alignment.max(alignments.structure))
}

fn width_of(code: &str, machine: &Machine) -> Result<Width> {
    Ok(match code {
        "c" => Width::One,
        "s" => Width::Two,
        "i" => Width::Four,
        "l" => Width::Eight,
        "u" => machine.uindex,
        "d" => machine.sector,
        "t" => machine.string_length,
        "e" => machine.user_index,
        "f" => machine.callout_index,
        "n" => machine.int,
        _ => return Err(error!(Unsupported, "the layout table names the unknown type {code}")),
    })
}

impl Layout {
    /// The layout of the snapshot that starts with `header`.
    pub fn new(header: &Header) -> Result<Self> {
        header.check().in_field("header")?;
        let (version, machine) = (header.version, header.machine);
        Ok(Self(Arc::new(Shared { version, machine, structs: Structs::new(version, &machine)? })))
    }

    /// The format version.
    #[inline]
    pub fn version(&self) -> u8 {
        self.0.version
    }

    /// The driver's build.
    #[inline]
    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    #[inline(always)]
    pub(crate) fn structs(&self) -> &Structs {
        &self.0.structs
    }
}

impl PartialEq for Layout {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.version(), self.machine()) == (other.version(), other.machine())
    }
}

impl Eq for Layout {}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layout")
            .field("version", &self.version())
            .field("machine", self.machine())
            .finish_non_exhaustive()
    }
}
