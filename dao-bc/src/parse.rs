//! [`nom`] parsers for single records, to compose with your own.
//!
//! To read a whole file, use [`Program::parse`](crate::Program::parse) or
//! [`parse()`](crate::parse()).
//!
//! ```
//! use dao_bc::common_io::nom::{Parser, multi::many0};
//! use dao_bc::{Dialect, Tag, parse};
//!
//! # let bytes = include_bytes!("../samples/sample.dac");
//! let (_, (_, chunks)) = (parse::header, many0(parse::chunk)).parse(bytes)?;
//! assert_eq!(Tag::from_number(chunks[0].tag.into(), Dialect::NOVEMBER_2017), Tag::ROUTINE);
//! # Ok::<(), dao_bc::Error>(())
//! ```

pub use common_io::parse::IResult;

pub use crate::model::read::{archive, file};
pub use crate::records::archive_header::{ArchiveHeader, archive_header};
pub use crate::records::chunk::chunk;
pub use crate::records::code::{LineRun, line_run};
pub use crate::records::decode::block;
pub use crate::records::entry::entry;
pub use crate::records::framing::frame;
pub use crate::records::header::header;
pub use crate::records::instruction::instruction;
