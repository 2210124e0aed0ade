//! Read, check, edit and write the compiled scripts (`.ecl`) and debug files (`.dbg`) of the POL
//! Ultima Online server, byte for byte, in [every known version](Version).
//!
//! # Reading
//!
//! [`Script::parse`] reads a script, which borrows from the input until it is edited. For a file
//! that may be of either kind, [`parse()`] gives a [`File`].
//!
//! ```
//! use pol_ecl::{Opcode, Script};
//!
//! let bytes = include_bytes!("../samples/sample.ecl");
//! let script = Script::parse(bytes)?;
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
//! On disk, `DebugFile::beside` finds it and `Script::paired_with` tells whether it is usable.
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
//! Parsing asks only for sound framing; [`Script::validate`] finds the rest, the known faults of real
//! compilers included. It follows the stack along every path, and [`Script::flow`] gives what it
//! learns there. [`Script::validate_for`] also asks whether one server, a [`Target`], has the
//! functions that a script calls. What does not parse may still open with [`salvage`].
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `std` (default) | `write`, `DebugFile` and `Target::from_folder`; without it the crate needs only `alloc` |
//! | `serde` | a lossless form of [`File`] that a person can edit |
//! | `json` | that form as the documents of `vmfile dump`, in `common_io::json` |
//! | `arbitrary`, `proptest` | `generate`: valid files for tests and fuzzers |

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

pub use common_io::{
    self, Assembly, Bytes, Change, ChangeKind, Error, ErrorKind, Finding, Findings, Float64,
    Format, Label, Listing, Outline, Padding, Part, Place, Result, Salvaged, Severity, Sink,
    Summary, Table, Text,
};

#[cfg(feature = "arbitrary")]
pub use jobs::generate;
pub use jobs::{DebugFacts, Facts, Pol, ScriptFacts, Target, salvage, to_vec};
#[cfg(feature = "std")]
pub use jobs::{DebugFile, DebugFinder, Paired, write};
pub use meaning::{Annotated, Function, FunctionKind, Location, code, flow};
pub use model::{DebugInfo, File, Script, debug, parse};
pub use records::{
    Case, CaseValue, Constant, ConstantKind, Instruction, Line, Marker, Name, Operand, Section,
    detect, section,
};
pub use vocabulary::{Address, DataOffset, Opcode, Version, limits};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
