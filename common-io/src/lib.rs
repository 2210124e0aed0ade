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
//! | say what is wrong, and where | [`Error`], [`Findings`], [`Place`], [`Salvaged`] |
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

mod base;
mod binary;
mod code;
mod generic;
mod report;

pub use nom;

#[cfg(feature = "encoding")]
pub use base::CodePage;
pub use base::{
    Context, Digest, Element, Error, ErrorKind, Escaped, Hex, Nearest, Part, Path, Place, Quoted,
    Result, Step, ValueIndex, utf8_or_latin1,
};
#[cfg(feature = "std")]
pub use binary::IoOutput;
pub use binary::{
    ByteOrder, Bytes, Discard, Endian, Fields, Float32, Float64, Int, Output, Padding, Permutation,
    Record, Records, Role, Sink, Span, Table, Tap, Text, Width, fit,
};
pub use binary::{c_struct, parse};
pub use code::flow;
pub use code::{Addresses, Assembly, Label, OriginalLabels};
pub use generic::Format;
#[cfg(feature = "arbitrary")]
pub use generic::generate;
#[cfg(feature = "json")]
pub use generic::json;
pub use generic::laws;
#[cfg(feature = "serde")]
pub use generic::serde_support;
pub use report::{
    Change, ChangeKind, Finding, Findings, JumpLabels, Listing, Outline, Salvaged, Severity, Style,
    Summary,
};
pub use report::{diff, foreign};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
