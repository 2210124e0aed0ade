//! [`nom`] parsers for single records, to compose with your own.
//!
//! They give records as stored, with addresses in place of ids. To read a whole file, use
//! [`parse()`](crate::parse()).
//!
//! ```
//! use squeak_image::common_io::nom::{Parser, multi::count};
//! use squeak_image::{Kind, Shape, parse};
//!
//! # let bytes = include_bytes!("../samples/sample.image");
//! let (input, layout) = parse::layout(bytes)?;
//! let (heap, _) = parse::header(layout)(input)?;
//! let (_, nil_false_true) = count(parse::chunk(layout), 3).parse(heap)?;
//! assert!(nil_false_true.iter().all(|chunk| chunk.kind() == Kind::Pointers(Shape::Empty)));
//! # Ok::<(), squeak_image::Error>(())
//! ```

pub use common_io::parse::IResult;

pub use crate::records::chunk::{Chunk, chunk};
pub use crate::records::header::{HeapExtent, header};
pub use crate::records::instruction::instruction;
pub use crate::records::method_header::method_header;
pub use crate::records::segment::bridge;
pub use crate::records::signature::layout;
pub use crate::records::slot::slot;
