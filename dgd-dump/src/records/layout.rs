//! Matches the fields of each record with the table of struct layouts.

use common_io::{Context, Result};

use crate::records::block::control::constant::ConstantRecord;
use crate::records::block::control::function::FunctionRecord;
use crate::records::block::data::DataHeader;
use crate::records::block::data::array::ArrayRecord;
use crate::records::block::data::string::StringRecord;
use crate::records::c_record::narrow;
use crate::records::swap::SwapHeader;
use crate::records::tables::callout_table::CalloutHeader;
use crate::records::tables::connection::ConnectionsHeader;
use crate::records::tables::object_table::ObjectHeader;
use crate::records::tables::partial::PartialHeader;
use crate::records::tables::precompiled::{PrecompiledHeader, PrecompiledTotals};
use crate::records::{
    Callout, Cell, ConnectionState, ControlHeader, Header, HeapEntry, Inherit, ListEntry, Object,
    Symbol, VariableDefinition, WheelSlot,
};
use crate::vocabulary::Layout;
use crate::vocabulary::layout::{Structs, start_struct, table};

impl Layout {
    /// The layout of the snapshot that starts with `header`.
    ///
    /// # Errors
    ///
    /// Fails if the version is unknown, or if no driver of that version can be built for the
    /// machine.
    pub fn new(header: &Header) -> Result<Self> {
        header.check().in_field("header")?;
        let Header { version, machine, .. } = *header;
        let start = |names, rows| start_struct(names, rows, version, &machine);
        let build = |names, rows| start(names, rows)?.build();
        let cell = build(&Cell::FIELDS, table::CELL)?;
        let callout =
            start(&Callout::FIELDS, table::CALLOUT)?.align(narrow(cell.alignment() as u64));
        let structs = Structs {
            swap_header: build(&SwapHeader::FIELDS, table::SWAP_HEADER)?,
            object_header: build(&ObjectHeader::FIELDS, table::OBJECT_HEADER)?,
            object: build(&Object::FIELDS, table::OBJECT)?,
            partial_header: build(&PartialHeader::FIELDS, table::PARTIAL_HEADER)?,
            precompiled_totals: build(&PrecompiledTotals::FIELDS, table::PRECOMPILED_TOTALS)?,
            precompiled_header: build(&PrecompiledHeader::FIELDS, table::PRECOMPILED_HEADER)?,
            precompiled_inherit: build(&Inherit::FIELDS, table::PRECOMPILED_INHERIT)?,
            callout_header: build(&CalloutHeader::FIELDS, table::CALLOUT_HEADER)?,
            heap_entry: build(&HeapEntry::FIELDS, table::HEAP_ENTRY)?,
            list_entry: build(&ListEntry::FIELDS, table::LIST_ENTRY)?,
            wheel_slot: build(&WheelSlot::FIELDS, table::WHEEL_SLOT)?,
            connections_header: build(&ConnectionsHeader::FIELDS, table::CONNECTIONS_HEADER)?,
            connection: build(&ConnectionState::FIELDS, table::CONNECTION)?,
            control_header: build(&ControlHeader::FIELDS, table::CONTROL_HEADER)?,
            inherit: build(&Inherit::FIELDS, table::INHERIT)?,
            constant: build(&ConstantRecord::FIELDS, table::CONSTANT)?,
            function: build(&FunctionRecord::FIELDS, table::FUNCTION)?,
            variable: build(&VariableDefinition::FIELDS, table::VARIABLE)?,
            symbol: build(&Symbol::FIELDS, table::SYMBOL)?,
            data_header: build(&DataHeader::FIELDS, table::DATA_HEADER)?,
            array: build(&ArrayRecord::FIELDS, table::ARRAY)?,
            string: build(&StringRecord::FIELDS, table::STRING)?,
            cell,
            callout: callout.build_prefix()?,
        };
        Ok(Self::from_structs(version, machine, structs))
    }
}
