//! The JSON form, as a person edits it.

use serde_json::json;
use squeak_image::{Image, Value};

use crate::{assert_reads_back, kernel, sample};

fn edited(
    image: &Image<'_>,
    edit: impl FnOnce(&mut Vec<serde_json::Value>),
) -> serde_json::Result<Image<'static>> {
    let mut json = serde_json::to_value(image).unwrap();
    edit(json["segments"][0]["objects"].as_array_mut().unwrap());
    serde_json::from_value(json)
}

#[test]
fn a_string_stands_once_and_can_outgrow_its_header() {
    for version in [6502, 68002, 6521, 68021] {
        let mut image = kernel(version);
        let (id, long) = (image.add_string("short").unwrap(), "long".repeat(1000));
        let json = serde_json::to_string(&image).unwrap();
        assert_eq!(json.matches("\"short\"").count(), 1);
        let image: Image<'_> = serde_json::from_str(&json.replace("short", &long)).unwrap();
        assert_eq!(image.smalltalk().text(id), Some(long));
        assert_reads_back(&image);
    }
}

#[test]
fn ids_are_labels_so_objects_can_be_inserted() {
    let slots = json!([null, true, -3, "1152921504606846975", {"character": 65}, {"float": "1.5"}, "@9000"]);
    let image = edited(&sample(), |objects| {
        objects.insert(9, json!({"id": 9000, "class_index": 51, "body": {"indexable": slots}}));
    })
    .unwrap();
    let array = image.smalltalk().find_object("@9").unwrap();
    let expected = [
        Value::NIL,
        Value::TRUE,
        (-3).into(),
        ((1 << 60) - 1).into(),
        Value::Character(65),
        Value::Float(1.5.into()),
        array.into(),
    ];
    assert_eq!(Vec::from_iter(array.slots()), expected);
    assert!(image.validate().is_empty());
}

#[test]
fn mistakes_are_named() {
    let cases = [
        (
            json!({"id": 0, "class_index": 51, "body": {"indexable": []}}),
            "two objects have the id 0",
        ),
        (
            json!({"id": 9000, "class_index": 51, "body": {"indexable": ["@9001"]}}),
            "body[0]: no object has the id 9001",
        ),
        (json!({"id": 9000, "klass": 51, "body": {"indexable": []}}), "unknown field `klass`"),
        (json!({"id": 9000, "body": {"indexable": []}}), "read as: free chunk"),
        (
            json!({"id": 9000, "class_index": 51, "body": {"method": {"header": {}, "literals": [], "instructions": ["hop"]}}}),
            "instructions[0]",
        ),
    ];
    for (object, message) in cases {
        let error = edited(&sample(), |objects| objects.push(object)).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}
