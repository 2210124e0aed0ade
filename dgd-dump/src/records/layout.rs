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
        let cell = start(&Cell::FIELDS, table::CELL)?.build()?;
        let callout =
            start(&Callout::FIELDS, table::CALLOUT)?.align(narrow(cell.alignment() as u64));
        let structs = Structs {
            swap_header: start(&SwapHeader::FIELDS, table::SWAP_HEADER)?.build()?,
            object_header: start(&ObjectHeader::FIELDS, table::OBJECT_HEADER)?.build()?,
            object: start(&Object::FIELDS, table::OBJECT)?.build()?,
            partial_header: start(&PartialHeader::FIELDS, table::PARTIAL_HEADER)?.build()?,
            precompiled_totals: start(&PrecompiledTotals::FIELDS, table::PRECOMPILED_TOTALS)?
                .build()?,
            precompiled_header: start(&PrecompiledHeader::FIELDS, table::PRECOMPILED_HEADER)?
                .build()?,
            precompiled_inherit: start(&Inherit::FIELDS, table::PRECOMPILED_INHERIT)?.build()?,
            callout_header: start(&CalloutHeader::FIELDS, table::CALLOUT_HEADER)?.build()?,
            heap_entry: start(&HeapEntry::FIELDS, table::HEAP_ENTRY)?.build()?,
            list_entry: start(&ListEntry::FIELDS, table::LIST_ENTRY)?.build()?,
            wheel_slot: start(&WheelSlot::FIELDS, table::WHEEL_SLOT)?.build()?,
            connections_header: start(&ConnectionsHeader::FIELDS, table::CONNECTIONS_HEADER)?
                .build()?,
            connection: start(&ConnectionState::FIELDS, table::CONNECTION)?.build()?,
            control_header: start(&ControlHeader::FIELDS, table::CONTROL_HEADER)?.build()?,
            inherit: start(&Inherit::FIELDS, table::INHERIT)?.build()?,
            constant: start(&ConstantRecord::FIELDS, table::CONSTANT)?.build()?,
            function: start(&FunctionRecord::FIELDS, table::FUNCTION)?.build()?,
            variable: start(&VariableDefinition::FIELDS, table::VARIABLE)?.build()?,
            symbol: start(&Symbol::FIELDS, table::SYMBOL)?.build()?,
            data_header: start(&DataHeader::FIELDS, table::DATA_HEADER)?.build()?,
            array: start(&ArrayRecord::FIELDS, table::ARRAY)?.build()?,
            string: start(&StringRecord::FIELDS, table::STRING)?.build()?,
            cell,
            callout: callout.build_prefix()?,
        };
        Ok(Self::from_structs(version, machine, structs))
    }
}
