//! Reads, checks, edits and writes the bytecode (`.dac`) and archives (`.dar`) of the
//! [Dao](https://github.com/daokoder/dao) programming language, byte for byte.
//!
//! Every such file calls itself version 2.0, yet Dao has written them with 28 format hashes and in
//! 55 [`Dialect`]s. This crate reads them all into one model, in which opcodes and types have
//! names and references are ids.
//!
//! # Reading
//!
//! [`Program::parse`] reads bytecode into a tree of [`Block`]s, each decoded when it is asked for.
//!
//! ```
//! # let bytes = include_bytes!("../samples/sample.dac");
//! let program = dao_bc::Program::parse(bytes)?;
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
//! # Archives and encrypted files
//!
//! [`parse()`] takes any of Dao's files, and gives a [`File`]: a program, an [`Archive`], or
//! bytecode that is [`Encrypted`] or of an [`Unrecognised`] hash. [`File::decrypt`] and
//! [`File::encrypt`] apply a cipher of yours, and [`FormatHash::of_names`] works out the hash of a
//! changed VM.
//!
//! # Broken files
//!
//! Parsing asks only that the chunks nest; a block that contradicts itself is kept as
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

mod jobs;
mod meaning;
mod model;
pub mod parse;
mod records;
mod vocabulary;

pub use common_io::{
    self, Assembly, Bytes, Change, ChangeKind, Error, ErrorKind, Finding, Findings, Float32,
    Float64, Format, Label, Listing, Outline, Padding, Part, Place, Result, Salvaged, Severity,
    Sink, Summary, Table, Text,
};

#[cfg(feature = "arbitrary")]
pub use jobs::generate;
#[cfg(feature = "std")]
pub use jobs::write;
pub use jobs::{Dao, Facts, Target, salvage, to_vec};
pub use meaning::{Definition, code};
pub use model::{Archive, Encrypted, File, Node, Program, Unrecognised, detect, parse};
pub use records::{
    Alias, Array, Block, Chunk, Class, Complex, ConcreteValue, Declaration, Decorator, Elements,
    Entry, Enumeration, Eval, Export, FormatClass, Header, Import, Interface, List, Load, Long,
    Map, MapEntry, Member, NamedValue, Namespace, NestedType, QualifiedType, RegisterType, Routine,
    Specialisation, Symbol, Tuple, Type, Use, Value, Verbatim, WideString,
};
pub use vocabulary::limits;
pub use vocabulary::{BlockId, Dialect, FormatHash, Opcode, Permission, Reference, Tag, TypeKind};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
