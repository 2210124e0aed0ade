//! A whole file as a JSON document that a person can edit, and back.
//!
//! ```
//! use common_io::json::{self, Document, JsonVersion, Options};
//! use common_io::{Format, Result};
//!
//! fn greet_otherwise<F: json::JsonFormat>(file: &[u8]) -> Result<Vec<u8>> {
//!     let mut text = Vec::new();
//!     json::dump::<F>(&F::parse(file)?, Options::new(JsonVersion::V2), &mut text)?;
//!     let text = String::from_utf8_lossy(&text).replace("hello", "welcome");
//!     Document::new(text.as_bytes())?.build::<F>()?.into_bytes()
//! }
//! ```

mod build;
mod document;
mod dump;
mod forward;
mod known_errors;
mod layout;
mod raw_name;
mod unicode;
mod wide;
mod write;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::build::Built;
pub use self::document::Document;
pub use self::dump::{Options, dump};
pub use self::write::write;
use crate::generic::Format;
pub use crate::generic::serde_support::JsonVersion;

/// A format whose models go to JSON and back.
pub trait JsonFormat: for<'a> Format<Model<'a>: Serialize + DeserializeOwned> {}

impl<F: for<'a> Format<Model<'a>: Serialize + DeserializeOwned>> JsonFormat for F {}

/// The value of the key `text_check`. No code page has all of these characters, so a shell or an
/// editor that re-encodes the document cannot leave them whole.
const TEXT_CHECK: &str = "éЖ✓";
