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

pub(crate) mod file;

pub use common_io::parse::IResult;

pub use crate::chunk::{ChunkHeader, chunk_header};
pub use crate::constant::constant;
pub use crate::globals::{GlobalRecord, global};
pub use crate::header::{Header, header};
pub use crate::lines::line_entry;
pub use crate::strings::{StringOffset, string};
