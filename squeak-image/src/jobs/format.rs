//! The format as generic code sees it.

use crate::model::Image;

common_io::declare_format! {
    /// Squeak, Cuis and Pharo images, for code that is generic over [`Format`](crate::Format).
    pub struct Squeak {
        name: "squeak-image",
        model: Image,
        extensions: ["image"],
        treatment: super::diff::treatment,
        lookalike: crate::records::signature::lookalike,
    }
}
