//! What all else needs: errors and their places, escaped text, indices and digests.

#[cfg(feature = "encoding")]
pub(crate) mod code_page;
pub(crate) mod digest;
pub(crate) mod error;
pub(crate) mod escape;
pub(crate) mod index;
pub(crate) mod nearest;
pub(crate) mod path;
pub(crate) mod place;
#[cfg(feature = "encoding")]
pub(crate) mod scoped;
pub(crate) mod value_index;

#[cfg(feature = "encoding")]
pub use self::code_page::CodePage;
pub use self::digest::Digest;
pub use self::error::{Context, Error, ErrorKind, Result};
pub use self::escape::{Escaped, Hex, Quoted, utf8_or_latin1};
pub use self::nearest::Nearest;
pub use self::path::{Path, Step};
pub use self::place::{Element, Part, Place};
pub use self::value_index::ValueIndex;
