//! Parsing, walking, validating and writing images, against a copy of their bytes.

use squeak_image::{Image, Squeak, generate};

fn walk(image: &Image<'_>) -> usize {
    let mut sum = 0;
    for object in image.objects() {
        sum += object
            .slots()
            .filter_map(|value| value.as_object())
            .map(|id| id.index())
            .sum::<usize>();
        if let Some(method) = object.as_method() {
            sum += method
                .code()
                .instructions()
                .map(|located| located.opcode() as usize)
                .sum::<usize>();
        }
    }
    sum
}

fn main() {
    testkit::bench::run::<Squeak>("image", generate::sized, walk);
}
