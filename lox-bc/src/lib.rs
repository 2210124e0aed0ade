//! Read, check, edit and write the bytecode of [cpp-lox] (`.loxc`), byte for byte.
//!
//! [`parse()`] reads any of the four [revisions](Revision) into a [`Program`] that borrows the
//! input. Writing it gives the same bytes back; after an edit, the writer works out every count,
//! offset and checksum.
//!
//! ```
//! # let bytes = include_bytes!("../samples/sample.loxc");
//! let mut program = lox_bc::parse(bytes)?;
//! assert_eq!(program.to_vec()?, bytes);
//!
//! program.replace_string("hello", "hello, world")?;
//! assert!(program.validate().is_empty());
//! assert_eq!(program.to_vec()?.len(), bytes.len() + 7);
//! # Ok::<(), lox_bc::Error>(())
//! ```
//!
//! # Reading
//!
//! Each function, and the script itself, is a [`Chunk`]. Instructions are decoded on demand.
//!
//! ```
//! use lox_bc::{Constant, Instruction};
//!
//! # let bytes = include_bytes!("../samples/twice.loxc");
//! let program = lox_bc::parse(bytes)?;
//! let twice = program.find_chunk("twice").expect("the sample defines it");
//! for (offset, instruction) in twice.instructions() {
//!     if let Instruction::LoadConstant(id) = instruction {
//!         assert_eq!(twice.constant(id), Some(Constant::from(2.5)));
//!         assert_eq!(twice.line_at(offset), Some(lox_bc::Line(3)));
//!     }
//! }
//! # Ok::<(), lox_bc::Error>(())
//! ```
//!
//! # Editing
//!
//! [`Program::edit_code`] edits by label, so jumps and line tables follow their instructions. It
//! serves as well for a program made from nothing:
//!
//! ```
//! use lox_bc::{ChunkId, Instruction, Program, Revision};
//!
//! let mut program = Program::new(Revision::Current);
//! let text = program.add_string("hello")?;
//! let greeting = program.add_constant(ChunkId::SCRIPT, text)?;
//! program.edit_code(ChunkId::SCRIPT, |code| {
//!     let start = code.label_at(0)?;
//!     code.insert_before(start, Instruction::LoadConstant(greeting))?;
//!     code.insert_before(start, Instruction::Print)?;
//!     Ok(())
//! })?;
//! assert!(lox_bc::detect(&program.to_vec()?));
//! # Ok::<(), lox_bc::Error>(())
//! ```
//!
//! # Broken files
//!
//! [`parse()`] asks only for sound framing and a right checksum. [`Program::validate`] finds what
//! the VM would trip over, and [`salvage()`] reads what is left of a file that does not parse.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `std` (default) | `write`, a faster checksum, and `Program::validate_with_threads`; without it the crate needs only `alloc` |
//! | `serde` | a lossless form of [`Program`] that a person can edit |
//! | `json` | that form as the documents of `vmfile dump`, in `common_io::json` |
//! | `arbitrary`, `proptest` | `generate`: valid programs for tests and fuzzers |
//!
//! [cpp-lox]: https://github.com/ananthvk/cpp-lox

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
    Summary, Text,
};

#[cfg(feature = "arbitrary")]
pub use jobs::generate;
#[cfg(feature = "std")]
pub use jobs::write;
pub use jobs::{Facts, Lox, Target, salvage, to_vec};
pub use meaning::code;
pub use model::{Chunk, Global, Program, parse};
pub use records::{Constant, LineEntry, detect, repair_checksum};
pub use vocabulary::limits;
pub use vocabulary::{
    ChunkId, ConstantId, GlobalId, Instruction, Line, Opcode, Revision, StringId,
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
