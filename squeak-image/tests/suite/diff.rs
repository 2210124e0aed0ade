//! What a comparison of two images says.

use squeak_image::code::BytecodeSet;
use squeak_image::{
    Body, ClassRef, Endian, Image, MethodData, ObjectData, ObjectId, RawBody, Value,
};

use crate::{greeting, kernel, named, no_op, sample};

/// Each change, with its details behind it.
fn changes(old: &Image<'_>, edit: impl FnOnce(&mut Image<'_>)) -> Vec<String> {
    let mut new = old.clone();
    edit(&mut new);
    let written = new.to_vec().unwrap();
    let changes = old.diff(&squeak_image::parse(&written).unwrap());
    changes.into_iter().flat_map(|it| [it.to_string()].into_iter().chain(it.details)).collect()
}

#[test]
fn strings_that_trade_their_texts_are_two_changes() {
    let mut image = kernel(6502);
    let strings = ["one", "two"].map(|text| image.add_string(text).unwrap());
    for string in strings {
        image.add_array(vec![string.into()]).unwrap();
    }
    let changes = changes(&image, |image| {
        image.set_bytes(strings[0], "two").unwrap();
        image.set_bytes(strings[1], "one").unwrap();
    });
    assert_eq!(changes.len(), 2, "{changes:?}");
    assert!(changes[0].starts_with("~ object String in slot 0 of Array: \"one\""), "{changes:?}");
}

#[test]
fn equal_objects_are_told_apart_by_who_shares_them() {
    let mut image = sample();
    let string = ObjectData::new(ClassRef::Index(52), Body::Bytes(b"twin".to_vec().into()));
    let [first, second] = [(); 2].map(|()| image.add_object(string.clone()).unwrap());
    let array = image.add_array(vec![first.into(), second.into(), first.into()]).unwrap();
    let changes = changes(&image, |image| image.set_slot(array, 2, second).unwrap());
    assert_eq!(changes[1], "[3]: 'twin' -> 'twin' (another object)");
}

#[test]
fn a_method_shows_its_differing_instructions() {
    let run = named(&sample(), "Greeter>>run");
    assert_eq!(
        changes(&sample(), |image| no_op::insert(image, run, 7).unwrap()),
        [
            "~ method Greeter>>run",
            "@@ -46 +46 @@",
            "   send #greet",
            "   pop",
            "+  push_self",
            "+  pop",
            "   jump L1",
            " L2:"
        ]
    );
}

#[test]
fn a_long_value_shows_where_it_differs_and_a_nested_one_its_path() {
    let mut image = sample();
    let string = greeting(&image);
    let text = |middle| format!("{0}{middle}{0}", "-".repeat(500));
    image.set_bytes(string, text("old")).unwrap();
    let changes = changes(&image, |image| image.set_bytes(string, text("new")).unwrap());
    assert!(changes[0].contains("-old-") && changes[0].contains("-new-"), "{changes:?}");
    assert_eq!(changes[1], "at #Processor.value.activeProcess.suspendedContext.receiver.greeting");
}

#[test]
fn an_inserted_element_is_one_place() {
    let mut image = sample();
    let array = image.add_array((0..1000).map(Value::Integer).collect()).unwrap();
    let changes = changes(&image, |image| {
        let Body::Pointers(shape, mut slots) = image.object(array).unwrap().to_data().body else {
            return;
        };
        slots.insert(500, Value::TRUE);
        image.set_body(array, Body::Pointers(shape, slots)).unwrap();
    });
    assert_eq!(changes, ["~ object Array held by nothing", "+[501]: true"]);
}

#[test]
fn an_added_method_is_named() {
    let changes = changes(&sample(), |image| {
        let method = MethodData::assemble(BytecodeSet::V3, vec![], &["return_self"]).unwrap();
        let selector = image.add_symbol("wave").unwrap();
        image.add_method(named(image, "Greeter"), selector, method).unwrap();
    });
    let added = Vec::from_iter(changes.iter().filter(|line| line.starts_with("+ ")));
    assert_eq!(added, ["+ method Greeter>>wave", "+ symbol #wave"]);
}

#[test]
fn a_renamed_class_keeps_its_instances_and_methods() {
    let changes = changes(&sample(), |image| {
        image.set_bytes(image.find_symbol("Greeter").unwrap(), "Welcomer").unwrap();
    });
    assert_eq!(changes, ["~ symbol #Welcomer", "value: #Greeter -> #Welcomer"]);
}

#[test]
fn the_base_is_no_change_and_the_byte_order_is_one() {
    for mut image in [kernel(6505), sample()] {
        image.add_float(1.5).unwrap();
        let changes = changes(&image, |image| {
            image.header.base_address = 0x4000;
            image.set_byte_order(Endian::Big).unwrap();
        });
        assert_eq!(changes, ["~ header byte_order: little-endian -> big-endian"]);
    }
}

#[test]
fn a_long_chain_of_forwarders_is_no_change() {
    let mut image = sample();
    let string = greeting(&image);
    let array = image.add_array(vec![string.into(); 20_000]).unwrap();
    let changes = changes(&image, |image| {
        let mut target: ObjectId = string;
        for slot in 0..20_000 {
            let mut raw = RawBody::default();
            raw.format = 7;
            raw.links = vec![target.into()];
            target = image
                .add_object(ObjectData::new(ClassRef::Index(8), Body::Raw(raw.into())))
                .unwrap();
            image.set_slot(array, slot, target).unwrap();
        }
    });
    assert_eq!(changes, [""; 0]);
}

#[test]
fn an_outline_has_the_byte_order_once() {
    let mut swapped = sample();
    swapped.set_byte_order(Endian::Big).unwrap();
    let changes = sample().outline().diff(&swapped.outline());
    assert_eq!(changes.iter().filter(|change| change.name == "byte_order").count(), 1);
}
