//! The writer against the parser, on generated images.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use squeak_image::code::Opcode;
use squeak_image::common_io::generate::seeded;
use squeak_image::common_io::laws;
use squeak_image::{Squeak, Version, generate};

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn generated_images_are_valid_faithful_and_exact(image in generate::strategy()) {
        prop_assert!(!image.validate().has_errors(), "{}", image.validate());
        laws::faithful::<Squeak>(&image).unwrap();
        laws::exact::<Squeak>(&image.to_vec().unwrap()).unwrap();
    }

    #[test]
    fn a_no_op_anywhere_keeps_the_flow(mut image in generate::strategy()) {
        let methods = image.objects().filter(|object| object.as_method().is_some());
        for id in Vec::from_iter(methods.map(|method| method.id())).into_iter().rev().take(2) {
            crate::no_op::check_everywhere(&mut image, id);
            let _ = crate::no_op::insert(&mut image, id, 0);
        }
        prop_assert!(!image.validate().has_errors(), "{}", image.validate());
    }
}

#[test]
fn the_generator_reaches_every_layout_kind_and_opcode() {
    let (mut runner, strategy) = (TestRunner::new(seeded(1)), generate::strategy());
    let (mut layouts, mut kinds, mut opcodes, mut most_segments) =
        (HashSet::new(), HashSet::new(), HashSet::new(), 0);
    for _ in 0..800 {
        let image = strategy.new_tree(&mut runner).unwrap().current();
        layouts.insert((image.version(), image.byte_order()));
        most_segments = most_segments.max(image.segments().len());
        kinds.extend(image.chunks().map(|object| object.kind()));
        for method in image.objects().filter_map(|object| object.as_method()) {
            opcodes.extend(method.code().instructions().map(|located| located.opcode()));
        }
    }
    // Every kind but the opaque one, which is not valid.
    assert_eq!(
        (layouts.len(), kinds.len(), opcodes.len()),
        (2 * Version::ALL.len(), 15, Opcode::ALL.len())
    );
    assert!(most_segments > 2);
}

#[test]
fn a_sized_image_has_its_size_and_is_sound() {
    let bytes = generate::sized(400_000).unwrap();
    assert!((400_000..440_000).contains(&bytes.len()));
    assert!(squeak_image::parse(&bytes).unwrap().validate().is_empty());
}
