//! The format as generic code sees it.

use crate::Image;

common_io::declare_format! {
    /// Squeak, Cuis and Pharo images, for code that is generic over [`Format`](crate::Format).
    pub struct Squeak { name: "squeak-image", model: Image, treatment: crate::diff::treatment }
}
