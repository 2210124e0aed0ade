//! [`nom`] parsers for single records, to compose with your own.
//!
//! They give records as stored, with offsets in place of constants. To read a whole file, use
//! [`Script::parse`](crate::Script::parse) or [`DebugInfo::parse`](crate::DebugInfo::parse).
//!
//! ```
//! use pol_ecl::common_io::nom::{Parser, multi::many0};
//! use pol_ecl::{Section, parse};
//!
//! # let bytes = include_bytes!("../samples/sample.ecl");
//! let (input, (version, _)) = parse::header(bytes)?;
//! let (rest, sections) = many0(parse::section(version)).parse(input)?;
//! assert!(rest.is_empty());
//! assert!(sections.iter().any(|(section, _)| matches!(section, Section::Code(_))));
//! # Ok::<(), pol_ecl::Error>(())
//! ```

pub use common_io::parse::IResult;

pub use crate::records::constant::case::{case, case_table};
pub use crate::records::constant::constant;
pub use crate::records::constant::marker::marker;
pub use crate::records::debug::block::block;
pub use crate::records::debug::function::debug_function;
pub use crate::records::debug::header::debug_header;
pub use crate::records::debug::line::line;
pub use crate::records::debug::string::debug_string;
pub use crate::records::header::header;
pub use crate::records::instruction::encoding::instruction;
pub use crate::records::section::class::{class, method};
pub use crate::records::section::code::code;
pub use crate::records::section::data::data;
pub use crate::records::section::export::export;
pub use crate::records::section::global_name::global_name;
pub use crate::records::section::header::section_header;
pub use crate::records::section::module::{module, module_function};
pub use crate::records::section::program::program;
pub use crate::records::section::reference::function_reference;
pub use crate::records::section::section;
