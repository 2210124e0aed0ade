//! [`nom`] parsers for single records, to compose with your own.
//!
//! They give records as stored, with offsets in place of strings. To read a whole file, use
//! [`parse()`](crate::parse()).
//!
//! ```
//! use lox_bc::common_io::nom::{Parser, multi::count};
//! use lox_bc::parse;
//!
//! # let bytes = include_bytes!("../samples/twice.loxc");
//! let (input, _) = parse::header(bytes)?;
//! let (input, chunk) = parse::chunk_header(input)?;
//! let (_, constants) = count(parse::constant, chunk.constant_count.into()).parse(input)?;
//! assert_eq!(constants, [lox_bc::Constant::Real(2.5.into())]);
//! # Ok::<(), lox_bc::Error>(())
//! ```

pub use common_io::parse::IResult;

pub use crate::records::chunk_header::{ChunkHeader, chunk_header};
pub use crate::records::constant::constant;
pub use crate::records::globals::{GlobalRecord, GlobalsHeader, global, globals_header};
pub use crate::records::header::{Header, header};
pub use crate::records::instruction::instruction;
pub use crate::records::lines::{LinesHeader, line_entry, lines_header};
pub use crate::records::strings::{StringsHeader, string, strings_header};
pub use crate::vocabulary::StringOffset;
