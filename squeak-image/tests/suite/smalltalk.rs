//! Classes, literals, paths and listings, also as modern systems lay them out.

use squeak_image::code::{BytecodeSet, TrailerStyle};
use squeak_image::limits::{MAX_DESCRIBED_BYTES, MAX_SUPERCLASSES};
use squeak_image::{
    Body, ErrorKind, Image, Listing, MethodData, ObjectId, Reference, Shape, Value,
};

use crate::{greeting, listed, named, sample, top_context};

fn add(image: &mut Image<'_>, class: &str, body: Body) -> ObjectId {
    image.add_instance(named(image, class), body).unwrap()
}

#[test]
fn values_describe_themselves() {
    let mut image = sample();
    let large = add(
        &mut image,
        "LargeNegativeInteger",
        Body::Bytes(vec![0, 0, 0, 0, 0, 0, 0, 0, 1].into()),
    );
    let wide = add(&mut image, "String", Body::Words(vec![0x3c0, 27]));
    let (float, array) =
        (image.add_float(1e300).unwrap(), image.add_array(vec![Value::NIL; 3]).unwrap());
    let (long, metaclass) = (image.add_string([b'x'; 1000]).unwrap(), named(&image, "Point class"));
    let smalltalk = image.smalltalk();
    let described =
        [large, wide, float, array, metaclass].map(|id| smalltalk.describe(id).to_string());
    assert_eq!(
        described,
        ["-18446744073709551616", "'π\\x1b'", "1e300", "an Array(3)", "Point class"]
    );
    assert_eq!(smalltalk.large_integer(large).unwrap().to_i128(), Some(-(1 << 64)));
    assert_eq!(smalltalk.describe(long).to_string().len(), MAX_DESCRIBED_BYTES + "''...".len());
}

#[test]
fn only_strong_references_keep_an_object_alive() {
    let mut image = sample();
    let (context, text) = (top_context(&image), greeting(&image));
    let steps: Vec<_> =
        image.smalltalk().path_to(text).unwrap().iter().map(|link| link.reference).collect();
    assert_eq!(steps, [3, 1, 1, 1, 5, 0].map(Reference::Slot));
    let weak = add(&mut image, "Array", Body::Pointers(Shape::Weak, vec![text.into()]));
    image.set_slot(context, 5, weak).unwrap();
    image.set_slot(context, 10, text).unwrap();
    assert!(image.smalltalk().path_to(weak).is_some() && image.smalltalk().path_to(text).is_none());
}

#[test]
fn loops_of_superclasses_and_senders_end() {
    let mut image = sample();
    image.set_slot(named(&image, "Object"), 0, named(&image, "Greeter")).unwrap();
    image.set_slot(top_context(&image), 0, top_context(&image)).unwrap();
    let smalltalk = image.smalltalk();
    assert_eq!(smalltalk.find_class("Greeter").unwrap().superclasses().count(), MAX_SUPERCLASSES);
    assert_eq!(smalltalk.active_process().unwrap().stack().count(), 1);
}

#[test]
fn a_listing_can_be_narrowed() {
    let image = sample();
    let headings = |name: &str| {
        let listing = listed(|listing| image.disassemble_only(name.as_bytes(), listing));
        Vec::from_iter(listing.lines().filter(|line| line.contains(">>"))).join(" ")
    };
    assert_eq!(headings("Greeter"), "Greeter>>greet Greeter>>run");
    assert_eq!(headings("Greeter>>#run"), "Greeter>>run");
    assert_eq!(headings(">>quit"), "Object>>quit");
    assert_eq!(headings("Greeter class"), "");
    for name in ["Nobody", "Greeter>>quit", "Greeter class>>run"] {
        assert_eq!(
            image.disassemble_only(name.as_bytes(), &mut Listing::in_memory()).unwrap_err().kind(),
            ErrorKind::NotFound
        );
    }
}

/// Gives a class a layout, a scope and slot objects, of which the first is virtual.
fn give_layout(image: &mut Image<'_>, class: &str, names: [&str; 2]) {
    let class = named(image, class);
    let mut scope = vec![Value::NIL];
    for (name, index) in [("virtual", Value::NIL), (names[0], 1.into()), (names[1], 2.into())] {
        let name = image.add_symbol(name).unwrap();
        scope.push(
            image.add_array(vec![name.into(), class.into(), class.into(), index]).unwrap().into(),
        );
    }
    let scope = image.add_array(scope).unwrap();
    let layout = image.add_array(vec![class.into(), scope.into()]).unwrap();
    image.set_slot(class, 3, layout).unwrap();
}

#[test]
fn pharo_has_layouts_traited_metaclasses_and_full_blocks() {
    let mut image = sample();
    let traited = image.add_class("TraitedMetaclass", named(&image, "Metaclass"), &[]).unwrap();
    let metaclass = named(&image, "Greeter class");
    let mut data = image.object(metaclass).unwrap().to_data();
    data.header.class = squeak_image::ClassRef::Index(image.object(traited).unwrap().header().hash);
    image.set_object(metaclass, data).unwrap();
    image.add_class("CompiledBlock", named(&image, "CompiledMethod"), &[]).unwrap();
    give_layout(&mut image, "Point", ["x", "y"]);
    give_layout(&mut image, "Greeter", ["words", "times"]);

    let greet = named(&image, "Greeter>>greet");
    let block = MethodData::assemble(
        BytecodeSet::SistaV1,
        vec![greet.into()],
        &["push_slot 1", "block_return_top"],
    )
    .unwrap();
    let block = add(&mut image, "CompiledBlock", Body::Method(block.into()));
    let lines = ["push_full_closure 0 0 0", "send_special 25", "pop", "extend_b 255", "jump 247"];
    let mut method =
        MethodData::assemble(BytecodeSet::SistaV1, vec![block.into(), Value::NIL], &lines).unwrap();
    method.trailer = vec![0, 0, 60, 60, 60].into();
    image.set_body(greet, Body::Method(method.into())).unwrap();

    assert!(image.validate().is_empty(), "{}", image.validate());
    assert_eq!(image.smalltalk().trailer_style(), TrailerStyle::FiveBytes);
    assert_eq!(image.facts().unwrap().compiled_block_count, 1);
    let listing = listed(|listing| image.disassemble_only(b"Greeter>>greet", listing));
    assert!(
        ["\n[] in Greeter>>greet\n", "source at 0x3c3c3c", " times\n"]
            .iter()
            .all(|part| listing.contains(part)),
        "{listing}"
    );
}

#[test]
fn a_context_runs_a_closure_only_in_an_image_that_has_closures() {
    let mut image = crate::kernel(6502);
    let context = crate::top_context(&image);
    let is_block = |image: &squeak_image::Image<'_>| {
        image.smalltalk().as_context(image.object(context).unwrap()).unwrap().is_block()
    };
    let cache = image.add_array(vec![]).unwrap();
    image.set_slot(context, 4, cache).unwrap();
    assert!(is_block(&image));
    let specials = image.header.special_objects.as_object().unwrap();
    for prototype in [36, 37] {
        image.set_slot(specials, prototype, context).unwrap();
    }
    assert!(!is_block(&image));
}

#[test]
fn a_misspelt_name_gets_the_nearest() {
    let image = sample();
    for (name, nearest) in [("Greter", "Greeter"), ("Greeter>>gret", "greet"), (">>rum", "run")] {
        let error =
            image.disassemble_only(name, &mut squeak_image::Listing::in_memory()).unwrap_err();
        assert!(error.to_string().ends_with(&format!("did you mean {nearest}?")), "{error}");
    }
}

#[test]
fn this_process_is_not_listed_as_this_context() {
    let mut image = sample();
    let lines = ["push_context", "extend_b 1", "push_context", "return_top"];
    let method = squeak_image::MethodData::assemble(
        squeak_image::code::BytecodeSet::SistaV1,
        vec![],
        &lines,
    );
    let selector = image.add_symbol("both").unwrap();
    image.add_method(named(&image, "Greeter"), selector, method.unwrap()).unwrap();
    let text = listed(|listing| image.disassemble_only("Greeter>>both", listing));
    assert_eq!(["push_context", "push_process"].map(|name| text.matches(name).count()), [1, 1]);
}

#[test]
fn a_release_in_the_header_is_pharos() {
    let mut image = sample();
    assert_eq!(image.smalltalk().release(), None);
    image.header.release = 121;
    assert_eq!(image.smalltalk().release().as_deref(), Some("Pharo 12.1"));
}
