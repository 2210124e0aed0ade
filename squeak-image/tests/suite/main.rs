//! Tests that need nothing but this crate.

#[path = "../../examples/build_image.rs"]
mod build_image;
mod code;
mod composed;
mod diff;
mod edit;
mod edit_code;
mod flow;
#[cfg(feature = "serde")]
mod json;
#[cfg(feature = "proptest")]
mod laws;
mod no_op;
mod parse;
mod places;
mod rescue;
mod smalltalk;
mod validate;

use squeak_image::{Endian, Image, Listing, ObjectId, Result, Version};

const SAMPLE: &[u8] = include_bytes!("../../samples/sample.image");

fn sample() -> Image<'static> {
    squeak_image::parse(SAMPLE).unwrap()
}

fn kernel(version: u32) -> Image<'static> {
    Image::new(Version::new(version).unwrap(), Endian::Little).unwrap()
}

/// The class or method with this name.
fn named(image: &Image<'_>, name: &str) -> ObjectId {
    image.smalltalk().find_object(name).unwrap().id()
}

fn greeting(image: &Image<'_>) -> ObjectId {
    image.smalltalk().find_bytes("Hello, world!").unwrap().id()
}

fn top_context(image: &Image<'_>) -> ObjectId {
    image.smalltalk().active_process().unwrap().stack().next().unwrap().object().id()
}

fn listed(list: impl FnOnce(&mut Listing<'_>) -> Result<()>) -> String {
    let mut listing = Listing::in_memory();
    list(&mut listing).unwrap();
    listing.into_string()
}

#[track_caller]
fn assert_reads_back(image: &Image<'_>) {
    assert_eq!(squeak_image::parse(&image.to_vec().unwrap()).unwrap(), *image);
}

#[test]
fn the_example_builds_the_classes_and_code_of_the_sample() {
    let [built, stored] = [build_image::sample().unwrap(), sample()].map(|image| {
        let code = listed(|listing| image.disassemble(listing));
        let code = Vec::from_iter(code.lines().filter(|line| !line.contains('@'))).join("\n");
        (code, listed(|listing| image.smalltalk().list_classes(listing)))
    });
    assert_eq!(built, stored);
}
