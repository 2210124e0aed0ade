//! Edits, and what they refuse.

use squeak_image::{
    Body, ClassRef, Endian, ErrorKind, Image, ObjectData, ObjectFlags, ObjectId, Shape, Value,
    Version,
};

use crate::{assert_reads_back, greeting, kernel, named, sample, top_context};

#[test]
fn every_new_image_is_sound_and_takes_objects_of_any_size() {
    for (&version, order) in
        Version::ALL.iter().zip([Endian::Little, Endian::Big].into_iter().cycle())
    {
        let mut image = Image::new(version, order).unwrap();
        let (string, array) = (image.add_string("").unwrap(), image.add_array(vec![]).unwrap());
        for size in [1, 7, 8, 62, 63, 240, 241, 248, 249, 254, 255, 1016, 1017, 2032, 2033, 0] {
            image.set_bytes(string, vec![b'x'; size]).unwrap();
            image.set_slot_count(array, size).unwrap();
            assert_reads_back(&image);
        }
        assert!(image.validate().is_empty(), "{}", image.validate());
    }
}

#[test]
fn one_edit_is_one_change() {
    let changes = |edit: &dyn Fn(&mut Image<'_>)| {
        let mut image = sample();
        edit(&mut image);
        let written = image.to_vec().unwrap();
        Vec::from_iter(
            sample()
                .outline()
                .diff(&squeak_image::parse(&written).unwrap().outline())
                .iter()
                .map(ToString::to_string),
        )
    };
    let text = changes(&|image| image.set_bytes(greeting(image), "Hi").unwrap());
    assert!(
        matches!(&text[..], [only] if only.starts_with("~ object String in slot 0 of Greeter: \"Hello, world!\"")),
        "{text:?}"
    );
    assert_eq!(
        changes(&|image| image.set_slot(named(image, "Greeter>>greet"), 1, 5).unwrap()),
        ["~ method Greeter>>greet"]
    );
    assert_eq!(
        changes(&|image| image.header.base_address = 0),
        ["~ header base_address: 0x1000000 -> 0x0"]
    );
}

#[test]
fn more_literals_move_the_pc_of_a_running_method() {
    let mut image = sample();
    let (run, context) = (named(&image, "Greeter>>run"), top_context(&image));
    let mut method = image.object(run).unwrap().as_method().unwrap().to_data();
    method.literals.extend([Value::NIL; 2]);
    image.set_body(run, Body::Method(method.into())).unwrap();
    assert_eq!(image.object(context).unwrap().slot(1), Some(Value::Integer(7 * 8 + 1)));
}

#[test]
fn floats_keep_their_value_in_the_other_byte_order() {
    for version in [6502, 6505, 68021] {
        let mut image = kernel(version);
        let float = image.add_float(1234.5625).unwrap();
        image.set_byte_order(Endian::Big).unwrap();
        let written = image.to_vec().unwrap();
        assert_eq!(
            squeak_image::parse(&written).unwrap().smalltalk().float(float),
            Some(1234.5625)
        );
    }
}

#[test]
fn values_that_do_not_fit_are_refused_and_change_nothing() {
    let cases = [
        (6502, Value::Integer(1 << 30)),
        (68002, Value::Integer(-(1 << 30) - 1)),
        (68021, Value::Integer(1 << 60)),
        (6502, Value::Character(65)),
        (6521, Value::Character(1 << 30)),
        (6521, Value::Float(1.5.into())),
        (68021, Value::Float(1e300.into())),
        (68021, Value::Raw(9)),
    ];
    for (version, value) in cases {
        let mut image = kernel(version);
        assert_eq!(
            image.set_slot(named(&image, "Point"), 3, value).unwrap_err().kind(),
            ErrorKind::DoesNotFit
        );
        assert_eq!(image.add_array(vec![value]).unwrap_err().kind(), ErrorKind::DoesNotFit);
        assert_eq!(image, kernel(version));
    }
}

#[test]
fn objects_that_a_heap_cannot_hold_are_refused() {
    let empty = |class| ObjectData::new(class, Body::Pointers(Shape::Empty, vec![]));
    let (mut hashed, mut pinned) = (empty(ClassRef::Index(1)), empty(ClassRef::Index(1)));
    (hashed.header.hash, pinned.header.flags) = (4096, ObjectFlags::PINNED);
    let shorts = ObjectData::new(ClassRef::Index(1), Body::Shorts(vec![1]));
    for data in [hashed, pinned, shorts, empty(ClassRef::Index(32)), empty(ClassRef::Free)] {
        assert!(kernel(6502).add_object(data).is_err());
    }
    assert!(
        sample()
            .add_object(empty(ClassRef::Pointer { class: Value::NIL, compact_index: 0 }))
            .is_err()
    );
    assert_eq!(sample().set_bytes(ObjectId::NIL, "x").unwrap_err().kind(), ErrorKind::InvalidModel);
    assert_eq!(sample().set_slot(ObjectId::NIL, 0, 1).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(
        sample().set_slot_count(ObjectId::NIL, usize::MAX).unwrap_err().kind(),
        ErrorKind::LimitExceeded
    );
    assert_eq!(sample().set_version(Version::SPUR_32).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn the_writer_refuses_what_would_read_back_otherwise() {
    type Edit = fn(&mut Image<'_>);
    let cases: [(Edit, &str); 7] = [
        (|image| image.header.base_address = 2, "base_address"),
        (|image| image.header.base_address = 0xffff_ff00, "base_address"),
        (|image| image.header.free_bytes = 1, "header.free_bytes"),
        (|image| image.header.reserved = vec![0; 5000].into(), "header"),
        (|image| image.prefix = b"#!".into(), "prefix"),
        (|image| _ = image.add_array(vec![ObjectId(9999).into()]), "no object @9999"),
        (
            |image| _ = image.add_array(vec![Value::Raw(0x0100_0004)]),
            "would become the address of @0",
        ),
    ];
    for (edit, message) in cases {
        let mut image = kernel(6502);
        edit(&mut image);
        let error = image.to_vec().unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn an_empty_object_with_an_overflow_word_has_no_body() {
    for version in [6521, 68021] {
        let mut image = kernel(version);
        let mut data =
            ObjectData::new(ClassRef::Index(51), Body::Pointers(Shape::Indexable, vec![]));
        data.header.flags = ObjectFlags::LONG_HEADER;
        let empty = image.add_object(data).unwrap();
        let next = image.add_string("next").unwrap();
        let [empty, next] = [empty, next].map(|id| image.addresses().oop(id).unwrap().0);
        assert_eq!(next - empty, 8);
        assert_reads_back(&image);
    }
}

#[test]
fn a_large_v3_object_needs_more_than_a_compact_class_index() {
    const UNUSED_INDEX: ClassRef = ClassRef::Index(31);
    let of_size = |size| ObjectData::new(UNUSED_INDEX, Body::Bytes(vec![0; size].into()));
    let mut image = kernel(6502);
    image.add_object(of_size(8)).unwrap();
    let error = image.add_object(of_size(1000)).unwrap_err();
    assert!(error.to_string().ends_with("there is no compact class 31"), "{error}");
}
