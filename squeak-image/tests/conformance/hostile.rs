//! Damaged files and nonsensical models.

use squeak_image::{Endian, Image, Squeak, Version};
use testkit::hostile;

#[test]
fn damaged_images_do_no_harm() {
    hostile::survives_damage::<Squeak>(include_bytes!("../../samples/sample.image"), 60);
    for (version, order) in [(6502, Endian::Big), (68002, Endian::Little), (6521, Endian::Little)] {
        let image = Image::new(Version::new(version).unwrap(), order).unwrap();
        hostile::survives_damage::<Squeak>(&image.to_vec().unwrap(), 60);
    }
}

#[test]
fn nonsensical_models_do_no_harm() {
    hostile::survives_nonsense::<Squeak>(40);
}
