//! Read, check, edit and write the compiled scripts (`.ecl`) and debug files (`.dbg`) of the POL
//! Ultima Online server, byte for byte, in [every known version](Version).
//!
//! # Reading
//!
//! [`parse()`] takes either kind of [`File`]. The model borrows from the input until it is edited.
//!
//! ```
//! use pol_ecl::Opcode;
//!
//! let bytes = include_bytes!("../samples/sample.ecl");
//! let script = pol_ecl::parse(bytes)?.into_script()?;
//! assert!(script.validate().is_empty());
//! assert_eq!(script.to_vec()?, bytes);
//! assert!(script.instructions().any(|(_, instruction)| instruction.opcode == Opcode::CallUser));
//! assert!(script.strings()?.iter().any(|(_, text)| text == "amount"));
//! # Ok::<(), pol_ecl::Error>(())
//! ```
//!
//! The [debug file](DebugInfo) beside a script has its names and lines:
//!
//! ```
//! use pol_ecl::{DebugInfo, Listing, Script};
//!
//! let script = Script::parse(include_bytes!("../samples/sample.ecl"))?;
//! let debug = DebugInfo::parse(include_bytes!("../samples/sample.dbg"))?;
//! assert!(debug.validate_against(&script).is_empty());
//!
//! let mut listing = Listing::in_memory();
//! script.with_debug(&debug).disassemble_only(b"twice", &mut listing)?;
//! assert!(listing.into_string().contains("function twice(n)"));
//! # Ok::<(), pol_ecl::Error>(())
//! ```
//!
//! [`Annotated::locate`] finds the source line of an address in a server's log, and
//! [`Annotated::diff`] compares two scripts. The nom parsers of single records are in [`mod@parse`].
//!
//! # Editing
//!
//! Constants overlap in a file, but each changes alone:
//!
//! ```
//! let mut script = pol_ecl::Script::parse(include_bytes!("../samples/overlap.ecl"))?;
//! script.replace_string("AB", "longer")?;
//! assert!(script.strings()?.iter().any(|(_, text)| text == "B"));
//! let bytes = script.to_vec()?;
//! # Ok::<(), pol_ecl::Error>(())
//! ```
//!
//! [`Script::edit_code`] shows the code with labels for addresses and values for data offsets.
//! Jumps, case tables, exports, function references and the data block follow the edit.
//!
//! ```
//! use pol_ecl::{Constant, Instruction, Opcode, Script, Version};
//!
//! let mut script = Script::new(Version::V12);
//! let print = script.add_module_function("basicio", "Print", 1)?;
//! script.edit_code(|code| {
//!     code.push(Instruction::with_constant(Opcode::String, Constant::string("hello")));
//!     code.push(Instruction::call_module(print));
//!     code.push(Opcode::Pop.into());
//!     code.push(Opcode::End.into());
//!     Ok(())
//! })?;
//! assert!(script.validate().is_empty());
//! # Ok::<(), pol_ecl::Error>(())
//! ```
//!
//! # Broken files
//!
//! Parsing asks only for sound framing; [`File::validate`] finds the rest, the known faults of real
//! compilers included. It follows the stack along every path, and [`Script::flow`] gives what it
//! learns there. [`File::validate_for`] also asks whether one server, a [`Target`], has the
//! functions that a script calls. What does not parse may still open with [`salvage`].
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `std` (default) | `write`; without it the crate needs only `alloc` |
//! | `serde` | a lossless form of [`File`] that a person can edit |
//! | `json` | that form as the documents of `vmfile dump`, in `common_io::json` |
//! | `arbitrary`, `proptest` | `generate`: valid files for tests and fuzzers |

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, unreachable_pub)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod annotated;
pub mod code;
mod data;
pub mod debug;
mod diff;
mod disassemble;
mod edit;
mod facts;
mod fields;
mod file;
pub mod flow;
mod format;
mod function;
#[cfg(feature = "arbitrary")]
pub mod generate;
#[cfg(feature = "serde")]
mod json;
pub mod limits;
mod locals;
mod location;
mod name;
pub mod parse;
mod salvage;
mod script;
pub mod section;
mod summary;
mod target;
mod validate;
mod version;

pub use common_io::{
    self, Assembly, Bytes, Change, ChangeKind, Error, ErrorKind, Finding, Findings, Float64,
    Format, Label, Listing, Outline, Padding, Result, Salvaged, Severity, Sink, Summary, Table,
    Text,
};

pub use annotated::Annotated;
pub use code::{Address, Instruction, Opcode, Operand};
pub use data::{Case, CaseValue, Constant, ConstantKind, DataOffset, Marker};
pub use debug::{DebugInfo, Line};

pub use facts::{DebugFacts, Facts, ScriptFacts};
pub use file::{File, detect, parse, salvage};
#[cfg(feature = "std")]
pub use format::write;
pub use format::{Pol, to_vec};
pub use function::{Function, FunctionKind};
pub use location::Location;
pub use name::Name;
pub use script::Script;
pub use section::Section;
pub use target::Target;
pub use version::Version;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
