//! [`nom`] parsers for single records, to compose with your own.
//!
//! They give records as stored. To read a whole file, use [`parse()`](crate::parse()). Most need the
//! [`Layout`](crate::Layout) that the file's header gives:
//!
//! ```
//! use dgd_dump::common_io::nom::{Parser, bytes::complete::take};
//! use dgd_dump::{Layout, parse};
//!
//! # let bytes = include_bytes!("../samples/sample.dump");
//! let (_, (header, _)) = parse::header(bytes)?;
//! let layout = Layout::new(&header)?;
//! let (input, (first, _)) = parse::generation(0, &header, &layout)(bytes)?;
//! let (_, (_sectors, _map, _kfuns, objects)) = (
//!     take(first.swap.physical_count * first.swap.sector_size),
//!     parse::sector_map(first.swap.logical_count, &layout),
//!     parse::kfuns(layout.abi()),
//!     parse::object_table(&layout),
//! )
//!     .parse(input)?;
//! assert_eq!(&objects, dgd_dump::parse(bytes)?.object_table());
//! # Ok::<(), dgd_dump::Error>(())
//! ```
//!
//! In the examples of the parsers, `layout` is that of version 18 on a big-endian machine with 32-bit
//! pointers, and `dialect` that of VM 2.4. Each parser fails if its record is cut off, and that of a
//! section or a block also if its parts contradict each other.

pub use common_io::parse::IResult;

pub use crate::model::{detect, parse, parse_generation};
pub use crate::records::block::control::call::call;
pub use crate::records::block::control::constant::{ConstantRecord, constant_record};
pub use crate::records::block::control::function::{FunctionRecord, function_record};
pub use crate::records::block::control::inherit::inherit;
pub use crate::records::block::control::symbol::symbol;
pub use crate::records::block::control::variable::variable_definition;
pub use crate::records::block::control::variable_source::variable_source;
pub use crate::records::block::control::{control_block, control_header};
pub use crate::records::block::data::array::{ArrayRecord, array_record};
pub use crate::records::block::data::callout::callout;
pub use crate::records::block::data::cell::cell;
pub use crate::records::block::data::string::{StringRecord, string_record};
pub use crate::records::block::data::{DataHeader, data_block, data_header};
pub use crate::records::block::sector_list::sector_list;
pub use crate::records::code::frame::frame;
pub use crate::records::code::instruction::{StoredInstruction, instruction, line_step};
pub use crate::records::code::prototype::prototype;
pub use crate::records::code::string_ref::string_ref;
pub use crate::records::generation::{Generation, generation};
pub use crate::records::header::header;
pub use crate::records::swap::{MapEntry, SwapHeader, sector_map, swap_header};
pub use crate::records::tables::callout_table::{
    CalloutHeader, callout_header, callout_table, heap_entry, list_entry, wheel_slot,
};
pub use crate::records::tables::connection::{
    ConnectionsHeader, connection_state, connections, connections_header,
};
pub use crate::records::tables::kfuns::kfuns;
pub use crate::records::tables::object::object;
pub use crate::records::tables::object_table::{
    ObjectHeader, object_header, object_name, object_table,
};
pub use crate::records::tables::partial::{Partial, PartialHeader, partial, partial_header};
pub use crate::records::tables::precompiled::{
    Precompiled, PrecompiledHeader, PrecompiledTotals, precompiled, precompiled_header,
    precompiled_totals,
};
