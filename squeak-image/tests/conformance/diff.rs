//! `diff` sees every change to real images, and nothing else.

use squeak_image::{Image, Squeak};
use testkit::corpus;
use testkit::diff::sees_all_changes;

fn images(names: &[&str]) -> Vec<Vec<u8>> {
    let file = |name| corpus::file("squeak-image", &format!("public/{name}.image"));
    names.iter().filter_map(file).map(|file| file.bytes()).collect()
}

#[test]
fn any_changed_field_is_reported() {
    let mut files = images(&["resaved/judge-6504-be", "resaved/zoo-7033"]);
    files.push(include_bytes!("../../samples/sample.image").to_vec());
    for file in files {
        let unexplained = sees_all_changes::<Squeak>(&file, 25, |_| {});
        // Only the memory manager reads a header's other flags, and its own lists.
        let known = ["objects.header", "objects.links", "objects.numbers"];
        assert!(unexplained.iter().all(|kind| known.contains(&kind.as_str())), "{unexplained:?}");
    }
}

#[test]
fn the_order_of_the_heap_is_no_change() {
    for file in images(&["mini-6502-be", "candle-68021", "codeparadise-2026-6521-sista"]) {
        let image = squeak_image::parse(&file).unwrap();
        let mut json = serde_json::to_value(&image).unwrap();
        json["segments"][0]["objects"].as_array_mut().unwrap()[5..].reverse();
        let reversed: Image<'_> = serde_json::from_value(json).unwrap();
        assert_eq!(image.diff(&reversed), []);
    }
}
