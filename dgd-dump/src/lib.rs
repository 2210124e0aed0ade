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
//! | read variables and callouts by name | [`Snapshot::values`], [`Snapshot::list_values`] |
//! | list the objects | [`Snapshot::inventory`] |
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
//! | `std` (default) | `write` and `secondary_path`; without it the crate needs only `alloc` |
//! | `serde` | a lossless form of [`Snapshot`] that a person can edit, and values by name as data: `Snapshot::serializable_variables` |
//! | `json` | that form as the documents of `vmfile dump`, in `common_io::json` |
//! | `arbitrary`, `proptest` | `generate`: valid snapshots for tests and fuzzers |

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, unreachable_pub)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod jobs;
mod meaning;
mod model;
pub mod parse;
mod records;
mod vocabulary;

pub use common_io::c_struct::Alignments;
pub use common_io::{
    self, ByteOrder, Bytes, Change, ChangeKind, Endian, Error, ErrorKind, Finding, Findings,
    Format, Listing, Outline, Padding, Part, Place, Result, Salvaged, Severity, Sink, Summary,
    Table, Text, Width,
};

#[cfg(feature = "arbitrary")]
pub use jobs::generate;
#[cfg(feature = "std")]
pub use jobs::write;
pub use jobs::{
    Census, Dgd, Facts, Family, InventoryEntry, InventoryOrder, LargeValue, LayoutChange,
    Reference, ReferenceKind, Unreferenced, salvage, to_vec,
};
pub use meaning::code;
pub use meaning::{
    ArrayValue, Caller, KfunStatus, KfunUse, LeastConfig, LightweightValue, MappingValue, NewValue,
    ObjectValues, PendingCall, ProgramBuilder, Target, Value, Values, Variable,
};
#[cfg(feature = "std")]
pub use model::secondary_path;
pub use model::{ObjectName, Snapshot, Swap, detect, parse, parse_generation};
pub use records::{
    Array, ArrayKind, BlockKind, Call, Callout, CalloutTable, Cell, Connection, ConnectionState,
    Connections, ConstantString, Content, ControlBlock, ControlHeader, DataBlock, DataFlags,
    DataString, FunctionDefinition, Header, HeaderFlags, HeapEntry, ImpliedSizes, Inherit,
    InheritFlags, Kfuns, ListEntry, Object, ObjectFlags, ObjectKind, ObjectRef, ObjectTable,
    PoolOrder, PrecompiledObject, Program, ProgramFlags, StructPadding, Symbol, UserFlags,
    VariableDefinition, VariableMap, VariableSource, WheelSlot,
};
pub use vocabulary::{
    ArrayId, Date, Float48, Float96, KfunId, Layout, Machine, ObjectId, Sector, StringId,
    symbol_hash,
};
pub use vocabulary::{compression, limits};

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
