//! Read, check, edit, convert and write DGD snapshots (state dumps), byte for byte.

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, unreachable_pub)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod block;
mod callout_table;
mod cell;
pub mod code;
pub mod compression;
mod connection;
mod control;
mod convert;
mod data;
mod disassemble;
mod edit;
mod facts;
mod float;
mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
mod generation;
mod hash;
mod header;
#[cfg(feature = "serde")]
mod json;
mod kfuns;
mod layout;
pub mod limits;
mod machine;
mod object;
mod outline;
pub mod parse;
mod precompiled;
mod programs;
mod record;
mod salvage;
mod snapshot;
mod summary;
mod swap;
mod tables;
mod text_pool;
mod validate;
mod value;
mod version;
mod write;

pub use common_io::c_struct::Alignments;
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
pub use common_io::{
    self, ByteOrder, Bytes, Endian, Error, ErrorKind, Finding, Findings, Listing, Outline, Padding,
    Result, Salvaged, Severity, Sink, Summary, Table, Text, Width,
};

pub use block::BlockKind;
pub use callout_table::{CalloutTable, HeapEntry, ListEntry, WheelSlot};
pub use cell::{ArrayId, Cell, Content, ObjectRef, StringId};
pub use connection::{Connection, ConnectionState, Connections, UserFlags};
pub use control::definitions::{
    Call, FunctionDefinition, Inherit, InheritFlags, Symbol, VariableDefinition, VariableSource,
};
pub use control::program::Program;
pub use control::{ControlBlock, ControlHeader, ProgramFlags, VariableMap};
pub use data::callout::Callout;
pub use data::{Array, ArrayKind, DataBlock, DataFlags, DataString};
pub use edit::{NewValue, ProgramBuilder};
pub use facts::Facts;
pub use float::{Float48, Float96};
pub use format::Dgd;
pub use hash::symbol_hash;
pub use header::{Header, HeaderFlags, ImpliedSizes};
pub use kfuns::{KfunId, Kfuns};
pub use layout::Layout;
pub use machine::Machine;
pub use object::table::ObjectTable;
pub use object::{Object, ObjectFlags, ObjectId, ObjectKind, ObjectName};
pub use parse::{detect, parse, parse_generation};
pub use precompiled::PrecompiledObject;
pub use record::StructPadding;
pub use salvage::salvage;
pub use snapshot::Snapshot;
pub use summary::Date;
pub use swap::{Sector, Swap};
pub use text_pool::{ConstantString, PoolOrder};
pub use value::{
    ArrayValue, LightweightValue, MappingValue, ObjectValues, PendingCall, Value, Values, Variable,
};
pub use write::to_vec;
#[cfg(feature = "std")]
pub use write::write;

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
