//! Methods as text: from the `.sources` and `.changes` files, from the image, or decompiled.
//!
//! A [`Browser`] gives the source of any method. Stored text counts only if it starts with the
//! method's selector, so a wrong or damaged file never shows as junk.
//!
//! ```
//! use squeak_image::source::{Browser, Origin, SourceFiles};
//!
//! # let bytes = include_bytes!("../../samples/sample.image");
//! let image = squeak_image::parse(bytes)?;
//! let smalltalk = image.smalltalk();
//! let browser = Browser::new(&smalltalk, SourceFiles::new());
//! let greet = browser.find_methods("Greeter>>greet")?[0];
//! let source = browser.source_of(greet);
//! assert_eq!(source.origin, Origin::Decompiled);
//! assert!(source.text.starts_with("greet\n\t"));
//! # Ok::<(), squeak_image::Error>(())
//! ```
//!
//! [`Changes`] reads a changes file without its image, and [`Chunks`] any file of chunks.

#[cfg(feature = "std")]
mod find;
#[cfg(feature = "serde")]
mod json;
mod list;

#[cfg(feature = "serde")]
pub use self::json::SourcesByName;
pub use self::list::list_text;
pub use crate::meaning::source::{
    Browser, Changes, Chunk, Chunks, InstalledMethod, MethodSource, Origin, SourceFiles, Tally,
};
pub use crate::vocabulary::syntax::Encoding;
