//! The image as a whole: reading, access and writing.

pub mod composed;
pub(crate) mod data;
pub(crate) mod image;
pub(crate) mod read;
pub(crate) mod write;

pub use self::data::{Body, MethodData, ObjectData, RawBody};
pub use self::image::Image;
pub use self::image::addresses::Addresses;
pub use self::image::object::Object;
pub use self::image::object::method::Method;
pub(crate) use self::image::object::method::QuickResult;
pub use self::image::slots::Slots;
pub use self::read::parse;
