//! Read, check, edit and write Squeak, Cuis and Pharo images, byte for byte.
//!
//! [`parse()`] reads any [version](Version) into an [`Image`] that borrows the input. Writing it
//! gives the same bytes back; after an edit, the writer works out every size and address.
//!
//! ```
//! # let bytes = include_bytes!("../samples/sample.image");
//! let mut image = squeak_image::parse(bytes)?;
//! assert_eq!(image.to_vec()?, bytes);
//!
//! let greeting = image.smalltalk().find_bytes("Hello, world!").expect("the sample has it").id();
//! image.set_bytes(greeting, "Hello, much wider world!")?;
//! assert!(image.validate().is_empty());
//! assert_eq!(image.to_vec()?.len(), bytes.len() + 8);
//! # Ok::<(), squeak_image::Error>(())
//! ```
//!
//! # Reading
//!
//! One [`Object`] API covers V3 and Spur, 32 and 64 bits, and decodes on demand. [`Smalltalk`] adds
//! classes, methods and processes:
//!
//! ```
//! use squeak_image::Opcode;
//!
//! # let bytes = include_bytes!("../samples/sample.image");
//! let image = squeak_image::parse(bytes)?;
//! let smalltalk = image.smalltalk();
//! let greeter = smalltalk.find_class("Greeter").unwrap();
//! assert!(greeter.instance_variables().eq([&b"greeting"[..], b"count"]));
//! let instance = smalltalk.instances_of(greeter.id()).next().unwrap();
//! assert_eq!(smalltalk.text(instance.slot(0).unwrap()).unwrap(), "Hello, world!");
//! let code = greeter.find_method("greet").unwrap().code();
//! assert_eq!(code.instructions().next().unwrap().opcode(), Opcode::PushSlot);
//! # Ok::<(), squeak_image::Error>(())
//! ```
//!
//! # Editing
//!
//! Slots refer to objects by [`ObjectId`], which no edit changes. So objects can grow or be added,
//! and the heap can move:
//!
//! ```
//! # let bytes = include_bytes!("../samples/sample.image");
//! let mut image = squeak_image::parse(bytes)?;
//! let greeter = image.smalltalk().find_object("Greeter")?.id();
//! let instance = image.smalltalk().instances_of(greeter).next().unwrap().id();
//! let greeting = image.add_string("Good morning!")?;
//! image.set_slot(instance, 0, greeting)?;
//! image.header.base_address = 0x2000_0000;
//! assert_eq!(squeak_image::parse(&image.to_vec()?)?, image);
//! # Ok::<(), squeak_image::Error>(())
//! ```
//!
//! [`Image::edit_code`] changes a method's instructions by label. [`Image::set_object`] and
//! [`Image::set_byte_order`] change the rest. [`Image::new`],
//! [`Image::add_class`] and [`Image::add_method`] build an image from nothing.
//!
//! # Broken files
//!
//! [`parse()`] asks only that objects follow each other. [`Image::validate`] finds dangling
//! pointers and the like, and [`salvage()`] opens a file that was cut short or overwritten:
//!
//! ```
//! # let bytes = include_bytes!("../samples/sample.image");
//! let cut = &bytes[..bytes.len() - 100];
//! assert!(squeak_image::parse(cut).is_err());
//! let salvaged = squeak_image::salvage(cut)?;
//! assert!(salvaged.losses.has_errors());
//! assert!(salvaged.model.smalltalk().find_class("Greeter").is_some());
//! # Ok::<(), squeak_image::Error>(())
//! ```
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `std` (default) | `write`; without it the crate needs only `alloc` |
//! | `source` | `source` and `export`: methods as text, from the files beside an image or decompiled |
//! | `serde` | a lossless form of [`Image`] that a person can edit |
//! | `json` | that form as the documents of `vmfile dump`, in `common_io::json` |
//! | `arbitrary`, `proptest` | `generate`: valid images for tests and fuzzers |

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, unreachable_pub)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod jobs;
mod meaning;
mod model;
pub mod parse;
mod records;
mod vocabulary;

pub use common_io::{
    self, Assembly, Bytes, Change, ChangeKind, Endian, Error, ErrorKind, Finding, Findings,
    Float64, Format, Label, Listing, Outline, Padding, Part, Place, Result, Salvaged, Severity,
    Sink, Summary, Text,
};

#[cfg(feature = "source")]
pub use jobs::export;
#[cfg(feature = "arbitrary")]
pub use jobs::generate;
pub use jobs::repair;
#[cfg(feature = "source")]
pub use jobs::source;
#[cfg(feature = "std")]
pub use jobs::write;
pub use jobs::{Conversion, Facts, Squeak, salvage, to_vec};
pub use meaning::code;
pub use meaning::{
    CensusEntry, Class, Context, Holding, LargeInteger, Link, Process, ProcessState, Reference,
    Smalltalk, StartupAction,
};
pub use model::composed;
pub use model::{
    Addresses, Body, Image, Method, MethodData, Object, ObjectData, RawBody, Slots, parse,
};
pub use records::{
    ClassRef, Header, HeaderFlags, MethodHeader, ObjectFlags, ObjectHeader, Segment, detect,
};
pub use vocabulary::limits;
pub use vocabulary::{
    Instruction, Kind, Layout, Memory, ObjectId, Oop, Opcode, Shape, Special, Value, Version,
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
