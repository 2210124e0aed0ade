//! Reads, checks, edits and writes the bytecode (`.dac`) and archives (`.dar`) of the
//! [Dao](https://github.com/daokoder/dao) programming language, byte for byte.
//!
//! Every such file calls itself version 2.0, yet Dao has written them with 28 format hashes and in
//! 55 [`Dialect`]s. This crate reads them all into one model, in which opcodes and types have
//! names and references are ids.
//!
//! # Reading
//!
//! [`parse()`] gives a [`File`], mostly a [`Program`]: a tree of [`Block`]s, each decoded when it
//! is asked for.
//!
//! ```
//! # let bytes = include_bytes!("../samples/sample.dac");
//! let program = dao_bc::parse(bytes)?.into_program()?;
//! assert!(!program.validate().has_errors());
//! for routine in program.routines() {
//!     for instruction in program.code(routine.id).iter().flat_map(|code| code.instructions()) {
//!         println!("{}: {instruction}", routine.name);
//!     }
//! }
//! assert_eq!(program.to_vec()?, bytes);
//! # Ok::<(), dao_bc::Error>(())
//! ```
//!
//! # Editing
//!
//! Lengths, counts, distances and packing are the writer's business.
//!
//! ```
//! # let bytes = include_bytes!("../samples/hello-2014.dac");
//! let mut program = dao_bc::Program::parse(bytes)?;
//! program.replace_string("Greetings!", "A longer greeting than before")?;
//! let edited = program.to_vec()?;
//! assert_eq!(dao_bc::Program::parse(&edited)?, program);
//! # Ok::<(), dao_bc::Error>(())
//! ```
//!
//! [`Program::edit_code`] changes instructions by label, and [`Program::new`] starts from nothing,
//! as `examples/dao_hello.rs` shows.
//!
//! [`Archive`] reads and makes `.dar` files.
//!
//! # Broken files
//!
//! [`parse()`] asks only that the chunks nest; a block that contradicts itself is kept as
//! [`Block::Undecoded`]. [`File::validate`] finds what the VM would trip over, and [`salvage()`]
//! reads what is left of a file that does not parse.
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

mod archive;
mod block;
mod chunk;
pub mod code;
mod decode;
mod describe;
mod deviations;
mod dialect;
mod diff;
mod disassemble;
mod edit;
mod encode;
mod facts;
mod file;
mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
mod header;
#[cfg(feature = "serde")]
mod json;
mod layout;
pub mod limits;
mod loader;
mod lookup;
mod names;
mod opaque;
pub mod parse;
mod program;
mod salvage;
mod slots;
mod sort;
mod target;
mod validate;
mod write;

pub use common_io::{
    self, Assembly, Bytes, Change, ChangeKind, Error, ErrorKind, Finding, Findings, Float32,
    Float64, Format, Label, Listing, Outline, Padding, Result, Salvaged, Severity, Sink, Summary,
    Table, Text,
};

pub use archive::{Archive, Entry};
pub use block::{
    Alias, Array, Block, BlockId, Class, Complex, ConcreteValue, Declaration, Decorator, Elements,
    Enumeration, Eval, Export, Import, Interface, List, Load, Long, Map, MapEntry, Member,
    NamedValue, Namespace, NestedType, QualifiedType, Reference, RegisterType, Routine,
    Specialisation, Symbol, Tuple, Type, Use, Value, Verbatim, WideString,
};
pub use chunk::Chunk;
pub use dialect::{Dialect, FormatHash, Opcode, Permission, Tag, TypeKind};
pub use facts::Facts;
pub use file::{File, detect, parse};
#[cfg(feature = "std")]
pub use format::write;
pub use format::{Dao, to_vec};
pub use header::{FormatClass, Header};
pub use lookup::Definition;
pub use opaque::{Encrypted, Unrecognised};
pub use program::{Node, Program};
pub use salvage::salvage;
pub use target::Target;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
