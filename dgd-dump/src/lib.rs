//! Read, check, edit, convert and write DGD snapshots (state dumps), byte for byte.
//!
//! A snapshot is the whole state of a world that the DGD driver runs. This crate handles format
//! versions 2 to 10 and 12 to 18, which is every release from 1.0.80 on, from any machine.
//!
//! # Reading
//!
//! [`parse`](fn@parse) reads only the tables, so it is quick on a file of any size. The blocks of
//! an object are read when they are asked for, and borrow from the input where they can.
//!
//! ```
//! let bytes = include_bytes!("../samples/sample.dump");
//! let snapshot = dgd_dump::parse(bytes)?;
//! assert_eq!(snapshot.header().driver_version, "DGD 1.7.9");
//! assert!(!snapshot.validate().has_errors());
//!
//! let id = snapshot.find_object("/obj/values").unwrap();
//! let object = snapshot.values().object(id)?.unwrap();
//! let text = object.find_variable("ascii").unwrap().value();
//! assert!(matches!(text, dgd_dump::Value::String(b"plain text")));
//!
//! assert_eq!(snapshot.to_vec()?, bytes);
//! # Ok::<(), dgd_dump::Error>(())
//! ```
//!
//! # Editing
//!
//! Reference counts, the order of mapping keys, sectors and the free list are kept right.
//!
//! ```
//! use dgd_dump::NewValue;
//!
//! let mut snapshot = dgd_dump::parse(include_bytes!("../samples/sample.dump"))?;
//! let id = snapshot.find_object("/obj/values").unwrap();
//! let exits = NewValue::Mapping(vec![("up".into(), "attic".into()), ("down".into(), id.into())]);
//! snapshot.set_variable(id, "no_pairs", &exits)?;
//! let edited = snapshot.to_vec()?;
//! assert!(!dgd_dump::parse(&edited)?.validate().has_errors());
//! # Ok::<(), dgd_dump::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read variables and callouts by name | [`Snapshot::values`] |
//! | change one value, as LPC would | [`Snapshot::assign`], [`Snapshot::literal`] |
//! | find what leaks | [`Snapshot::references_to`], [`Snapshot::unreferenced_clones`], [`Snapshot::census`] |
//! | move to another driver | [`Snapshot::validate_for`], [`Snapshot::kfun_uses`], [`Snapshot::upgraded`] |
//! | read the stored records | [`Snapshot::objects`], [`Snapshot::data`], [`Snapshot::program`] |
//! | read instructions | [`code`], [`Snapshot::disassemble`] |
//! | edit instructions by label | [`Snapshot::edit_code`] |
//! | compare two worlds | [`Snapshot::diff`] |
//! | read a partial or an incremental snapshot | [`Snapshot::attach_secondary`], [`parse_generation`] |
//! | add to a world, or build one | [`Snapshot::add_clone`], [`Snapshot::add_callout`], [`ProgramBuilder`] |
//! | merge, zero stale bytes, change machine | [`Snapshot::merged`], [`Snapshot::scrubbed`], [`Snapshot::converted`] |
//! | parse one part | [`parse`](mod@parse) |
//!
//! # Broken files
//!
//! [`parse`](fn@parse) asks only that the tables are soundly framed; a damaged block gives its error
//! when it is read, and is written back as it is. [`Snapshot::validate`] finds what the driver would
//! trip over, and [`salvage()`] reads what is left of a file that does not parse.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `std` (default) | `write`; without it the crate needs only `alloc` |
//! | `serde` | a lossless form of [`Snapshot`] that a person can edit |
//! | `json` | that form as the documents of `vmfile dump`, in `common_io::json` |
//! | `arbitrary`, `proptest` | `generate`: valid snapshots for tests and fuzzers |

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
mod date;
mod diff;
mod disassemble;
mod driver;
mod edit;
mod edit_notes;
mod facts;
mod float;
mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
mod generation;
mod hash;
mod header;
mod holds;
#[cfg(feature = "serde")]
mod json;
mod kfuns;
mod layout;
pub mod limits;
mod machine;
mod object;
pub mod parse;
mod precompiled;
mod programs;
mod record;
mod release;
mod salvage;
mod snapshot;
mod summary;
mod swap;
mod tables;
mod text_pool;
mod validate;
mod validate_for;
mod value;
mod version;
mod write;
mod zeros;

pub use common_io::c_struct::Alignments;
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
pub use common_io::{
    self, ByteOrder, Bytes, Endian, Error, ErrorKind, Finding, Findings, Format, Listing, Outline,
    Padding, Result, Salvaged, Severity, Sink, Summary, Table, Text, Width,
};

pub use block::BlockKind;
pub use callout_table::{CalloutTable, HeapEntry, ListEntry, WheelSlot};
pub use cell::{ArrayId, Cell, Content, ObjectRef, StringId};
pub use connection::{Connection, ConnectionState, Connections, UserFlags};
pub use control::constant::ConstantString;
pub use control::definitions::{
    Call, FunctionDefinition, Inherit, InheritFlags, Symbol, VariableDefinition, VariableSource,
};
pub use control::program::Program;
pub use control::{ControlBlock, ControlHeader, ProgramFlags, VariableMap};
pub use data::callout::Callout;
pub use data::{Array, ArrayKind, DataBlock, DataFlags, DataString};
pub use date::Date;
pub use driver::{Caller, KfunStatus, KfunUse, LeastConfig, Target};
pub use edit::{NewValue, ProgramBuilder};
pub use facts::Facts;
pub use float::{Float48, Float96};
#[cfg(feature = "std")]
pub use format::write;
pub use format::{Dgd, to_vec};
pub use hash::symbol_hash;
pub use header::{Header, HeaderFlags, ImpliedSizes};
pub use kfuns::{KfunId, Kfuns};
pub use layout::Layout;
pub use machine::Machine;
pub use object::name::ObjectName;
pub use object::table::ObjectTable;
pub use object::{Object, ObjectFlags, ObjectId, ObjectKind};
pub use parse::{detect, parse, parse_generation};
pub use precompiled::PrecompiledObject;
pub use record::StructPadding;
pub use salvage::salvage;
pub use snapshot::Snapshot;
pub use swap::{Sector, Swap};
pub use text_pool::PoolOrder;
pub use value::{
    ArrayValue, Census, Family, JsonWriter, LargeValue, LightweightValue, MappingValue,
    ObjectValues, PendingCall, Reference, ReferenceKind, Unreferenced, Value, Values, Variable,
};

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
