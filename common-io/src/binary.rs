//! Bytes and layout: integers, records, tables, parsers, and the sink that a writer fills.

pub(crate) mod byte_order;
pub(crate) mod bytes;
pub mod c_struct;
pub(crate) mod fields;
pub(crate) mod float;
pub(crate) mod int;
pub(crate) mod output;
pub(crate) mod padding;
pub mod parse;
pub(crate) mod record;
pub(crate) mod sink;
pub(crate) mod table;
pub(crate) mod width;

pub use self::byte_order::{ByteOrder, Permutation};
pub use self::bytes::{Bytes, Text};
pub use self::fields::Fields;
pub use self::float::{Float32, Float64};
pub use self::int::{Int, fit};
#[cfg(feature = "std")]
pub use self::output::IoOutput;
pub use self::output::{Discard, Output, Tap};
pub use self::padding::Padding;
pub use self::record::Record;
pub use self::sink::{Role, Sink, Span};
pub use self::table::{Records, Table};
pub use self::width::{Endian, Width};
