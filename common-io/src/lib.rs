//! Building blocks for zero-copy parsers and byte-exact writers of binary file formats.
//!
//! A format states each fixed-size [`Record`] once, keeps runs of them in a [`Table`] that
//! borrows the input until it is edited, parses with [`nom`], and writes to a [`Sink`]:
//!
//! ```
//! use common_io::nom::{Parser, number::complete::le_u16};
//! use common_io::parse::{self, field};
//! use common_io::{Endian, Sink, Table};
//!
//! let file = [2, 0, 0x12, 0x34, 0x56, 0x78];
//! let mut numbers: Table<u16> = parse::whole(&file, |input| {
//!     let (input, count) = field("count", le_u16).parse(input)?;
//!     field("numbers", parse::table(count.into(), Endian::Big)).parse(input)
//! })?;
//! assert_eq!(numbers.get(1), Some(0x5678));
//!
//! numbers.to_mut().push(1);
//! let mut sink = Sink::in_memory();
//! sink.count::<u16>("count", Endian::Little, numbers.len())?;
//! numbers.encode("numbers", &Endian::Big, &mut sink)?;
//! assert_eq!(sink.into_vec(), [3, 0, 0x12, 0x34, 0x56, 0x78, 0, 1]);
//! # Ok::<(), common_io::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read integers whose order and width a header gives | [`Endian`], [`ByteOrder`], [`Width`] |
//! | read C structs, padding included | [`c_struct`] |
//! | hold strings, payloads and floats without loss | [`Text`], [`Bytes`], [`Padding`], [`Float64`] |
//! | say what is wrong, and where | [`Error`], [`Findings`], [`Salvaged`] |
//! | edit code by label | [`Assembly`] |
//! | follow the paths through code | [`flow`] |
//! | show a file | [`Summary`], [`Listing`], [`Outline`] |
//! | compare two files | [`diff`], [`Change`] |
//! | get byte maps and round-trip checks | implement [`Format`] ([`declare_format!`]), then call [`laws`] |
//!
//! `examples/sixth_format.rs` is a whole format built from these.
//!
//! # Features
//!
//! `std` (default) adds writing to `std::io::Write`; without it the crate needs only `alloc`.
//! `serde` makes the value types serializable, `encoding` adds `CodePage`, and `json` has both and
//! the documents of `vmfile dump`. `arbitrary` and `proptest` add `generate`.

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, unreachable_pub)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod assembly;
mod byte_order;
mod bytes;
pub mod c_struct;
mod change;
#[cfg(feature = "encoding")]
mod code_page;
pub mod diff;
mod error;
mod escape;
mod findings;
mod float;
pub mod flow;
pub mod foreign;
mod format;
#[cfg(feature = "arbitrary")]
pub mod generate;
mod index;
mod int;
#[cfg(feature = "json")]
pub mod json;
pub mod laws;
mod listing;
mod nearest;
mod outline;
mod output;
mod padding;
pub mod parse;
mod path;
mod record;
#[cfg(feature = "encoding")]
mod scoped;
#[cfg(feature = "serde")]
pub mod serde_support;
mod sink;
mod summary;
mod table;
mod value_index;

pub use nom;

pub use assembly::{Addresses, Assembly, Label, OriginalLabels};
pub use byte_order::{ByteOrder, Endian, Permutation, Width};
pub use bytes::{Bytes, Text};
pub use change::{Change, ChangeKind};
#[cfg(feature = "encoding")]
pub use code_page::CodePage;
pub use error::{Context, Error, ErrorKind, Result};
pub use escape::{Escaped, Hex, Quoted, utf8_or_latin1};
pub use findings::{Finding, Findings, Salvaged, Severity};
pub use float::{Float32, Float64};
pub use format::Format;
pub use int::{Int, fit};
pub use listing::{JumpLabels, Listing, Style};
pub use nearest::Nearest;
pub use outline::{Digest, Outline};
#[cfg(feature = "std")]
pub use output::IoOutput;
pub use output::{Discard, Output};
pub use padding::Padding;
pub use path::{Path, Step};
pub use record::{Fields, Record};
pub use sink::{Role, Sink, Span};
pub use summary::Summary;
pub use table::{Records, Table};
pub use value_index::ValueIndex;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
