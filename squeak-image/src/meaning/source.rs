//! The text of an image's methods and classes, and the files of chunks that hold it.

mod browser;
mod changes;
mod chunks;
mod compressed;
mod definition;
mod expression;
mod files;
mod organization;
pub(crate) mod pointer;
mod system;
mod text;
mod trailer;

pub use self::browser::{Browser, InstalledMethod};
pub use self::changes::Changes;
pub use self::chunks::{Chunk, Chunks};
pub(crate) use self::chunks::{ClassName, FileOut};
pub(crate) use self::definition::Definition;
pub use self::files::SourceFiles;
pub(crate) use self::organization::Categories;
pub use self::text::{MethodSource, Origin, Tally};
