//! The nom parsers of single records, to combine with your own.
//!
//! For a whole file, use [`parse()`](crate::parse()).

pub use common_io::parse::IResult;

pub use crate::code::encoding::instruction;
pub use crate::data::case::case_table;
pub use crate::data::constant;
pub use crate::debug::records::{block, debug_function, debug_string, line};
pub use crate::script::header;
pub use crate::section::class::class;
pub use crate::section::export::export;
pub use crate::section::framing::{program, section, section_header};
pub use crate::section::module::module;
pub use crate::section::reference::function_reference;
