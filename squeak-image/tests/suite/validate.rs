//! Each rule of the validator.

mod classes;
mod code;
mod processes;
mod specials;

use squeak_image::code::BytecodeSet;
use squeak_image::{
    Body, ClassRef, Image, MethodData, ObjectData, ObjectId, RawBody, Severity, Shape, Value,
};

use crate::{kernel, named, sample, top_context};

/// Checks the edited model and the file written from it, which take different paths.
#[track_caller]
fn assert_finds(
    mut image: Image<'_>,
    edit: impl FnOnce(&mut Image<'_>),
    severity: Severity,
    code: &str,
) {
    edit(&mut image);
    let findings = image.validate();
    assert!(
        findings.iter().any(|finding| (finding.severity, finding.code) == (severity, code)),
        "{findings}"
    );
    assert_eq!(squeak_image::parse(&image.to_vec().unwrap()).unwrap().validate(), findings);
}

#[track_caller]
fn assert_error_on_slot(
    holder: impl Fn(&Image<'_>) -> ObjectId,
    slot: usize,
    value: impl Into<Value>,
    code: &str,
) {
    assert_finds(
        sample(),
        |image| image.set_slot(holder(image), slot, value).unwrap(),
        Severity::Error,
        code,
    );
}

/// The findings as `error[code]` and `warning[code]`, the same for the model and for its file.
#[track_caller]
fn verdict(image: &Image<'_>) -> String {
    let findings = image.validate();
    assert_eq!(squeak_image::parse(&image.to_vec().unwrap()).unwrap().validate(), findings);
    let named = findings.iter().map(|finding| format!("{}[{}]", finding.severity, finding.code));
    Vec::from_iter(named).join(" ")
}

/// The [`verdict`] on a copy of `image` with one slot changed.
#[track_caller]
fn verdict_with(
    image: &Image<'_>,
    holder: ObjectId,
    slot: usize,
    value: impl Into<Value>,
) -> String {
    let mut image = image.clone();
    image.set_slot(holder, slot, value).unwrap();
    verdict(&image)
}

fn specials(image: &Image<'_>) -> ObjectId {
    image.header.special_objects.as_object().unwrap()
}

/// The object that a chain of slots leads to from the special objects.
fn reached(image: &Image<'_>, slots: &[usize]) -> ObjectId {
    let specials = image.object(specials(image)).unwrap();
    slots.iter().fold(specials, |object, &slot| object.child(slot).unwrap()).id()
}

fn add_fixed(image: &mut Image<'_>, class: &str, slots: &[Value]) -> ObjectId {
    image.add_instance(named(image, class), Body::Pointers(Shape::Fixed, slots.into())).unwrap()
}

fn raw(class: ClassRef, format: u8, links: Vec<Value>, bytes: usize) -> ObjectData {
    let mut body = RawBody::default();
    (body.format, body.links, body.bytes) = (format, links, vec![0; bytes].into());
    ObjectData::new(class, Body::Raw(body.into()))
}

fn dictionary(image: &Image<'_>) -> ObjectId {
    image.object(named(image, "Greeter")).unwrap().child(1).unwrap().id()
}

#[test]
fn a_finding_names_the_object_and_its_class() {
    let mut image = sample();
    let context = top_context(&image);
    image.set_slot(context, 20, Value::Raw(8)).unwrap();
    assert!(image.validate().is_empty(), "the VM ignores slots beyond the stack's depth");
    image.set_slot(context, 5, Value::Raw(8)).unwrap();
    let oop = image.addresses().oop(context).unwrap();
    let expected = format!(
        "error[dangling-pointer] {context} {oop} (Context): slot 5 holds 0x8, which is not the start of an object\n"
    );
    assert_eq!(image.validate().to_string(), expected);
}

#[test]
fn references_and_classes() {
    assert_error_on_slot(
        |image| named(image, "Greeter>>run"),
        0,
        Value::Raw(0x0100_0008),
        "dangling-pointer",
    );
    let to_free = |image: &mut Image<'_>| {
        let free = image.add_object(raw(ClassRef::Free, 0, vec![], 8)).unwrap();
        image.add_array(vec![free.into()]).unwrap();
    };
    assert_finds(kernel(6502), to_free, Severity::Error, "free-pointer");
    let add = |data| move |image: &mut Image<'_>| _ = image.add_object(data).unwrap();
    assert_finds(
        sample(),
        add(ObjectData::new(ClassRef::Index(999), Body::Words(vec![]))),
        Severity::Error,
        "class",
    );
    assert_finds(
        sample(),
        add(raw(ClassRef::Index(51), 6, vec![], 8)),
        Severity::Error,
        "object-format",
    );
    assert_finds(
        sample(),
        add(ObjectData::new(ClassRef::Index(54), Body::Pointers(Shape::Fixed, vec![]))),
        Severity::Warning,
        "instance-size",
    );
    assert_finds(
        sample(),
        add(raw(ClassRef::Index(8), 7, vec![Value::Raw(8)], 0)),
        Severity::Warning,
        "forwarder",
    );
    assert_finds(
        sample(),
        add(raw(ClassRef::Free, 0, vec![Value::Raw(8)], 0)),
        Severity::Warning,
        "free-list",
    );
    assert_error_on_slot(
        |image| named(image, "Object"),
        0,
        named(&sample(), "Greeter"),
        "superclass",
    );
    assert_error_on_slot(|image| named(image, "Greeter"), 0, Value::TRUE, "superclass");
}

#[test]
fn roots_and_processes() {
    assert_finds(
        sample(),
        |image| image.header.special_objects = Value::NIL,
        Severity::Error,
        "special-objects",
    );
    assert_error_on_slot(specials, 1, Value::TRUE, "special-objects");
    assert_finds(
        sample(),
        |image| image.set_slot(specials(image), 9, named(image, "Point")).unwrap(),
        Severity::Warning,
        "class-index",
    );
    assert_finds(
        sample(),
        |image| image.set_slot_count(ObjectId(4), 2).unwrap(),
        Severity::Error,
        "class-table",
    );
    assert_error_on_slot(specials, 3, Value::NIL, "active-process");
    assert_error_on_slot(top_context, 3, Value::NIL, "active-process");
    assert_error_on_slot(top_context, 0, top_context(&sample()), "active-process");
    assert_error_on_slot(top_context, 1, 49, "pc");
    assert_error_on_slot(top_context, 2, 17, "stack-depth");
}

#[test]
fn method_dictionaries() {
    assert_error_on_slot(dictionary, 1, Value::NIL, "method-dictionary");
    assert_finds(
        sample(),
        |image| image.set_slot(dictionary(image), 0, 9).unwrap(),
        Severity::Warning,
        "method-count",
    );
    let rehash = |image: &mut Image<'_>| {
        let quit = image.find_symbol("quit").unwrap();
        let mut data = image.object(quit).unwrap().to_data();
        data.header.hash ^= 2;
        image.set_object(quit, data).unwrap();
    };
    assert_finds(kernel(6502), rehash, Severity::Error, "selector-order");
    assert_finds(sample(), rehash, Severity::Warning, "selector-order");
}

#[test]
fn bad_code_is_an_error_only_if_it_can_run() {
    let cases: [(&[&str], &[u8], &str); 5] = [
        (&["push_literal 1", "return_top"], &[], "literal-index"),
        (&["push_true", "jump_if_false 1", "push_temp 20", "return_top"], &[], "jump-target"),
        (&["jump -3"], &[], "jump-target"),
        (&["push_self"], &[126], "opcode"),
        (&["push_self"], &[], "code-end"),
    ];
    for (lines, trailer, code) in cases {
        let mut method = MethodData::assemble(BytecodeSet::V3, vec![Value::NIL], lines).unwrap();
        method.trailer = trailer.to_vec().into();
        let body = Body::Method(method.into());
        assert_finds(
            sample(),
            |image| image.set_body(named(image, "Greeter>>greet"), body.clone()).unwrap(),
            Severity::Error,
            code,
        );
        assert_finds(
            sample(),
            |image| _ = image.add_instance(named(image, "CompiledMethod"), body).unwrap(),
            Severity::Warning,
            code,
        );
    }
}

#[test]
fn bad_code_that_control_never_reaches_is_a_warning() {
    let severities = |lines: &[&str]| {
        let mut method = MethodData::assemble(BytecodeSet::V3, vec![], lines).unwrap();
        method.trailer = vec![40, 126, 0, 252].into();
        let mut image = sample();
        image.set_body(named(&image, "Greeter>>greet"), Body::Method(method.into())).unwrap();
        Vec::from_iter(image.validate().iter().map(|finding| finding.severity))
    };
    let branches = |then| ["push_true", "jump_if_false 2", then, "jump 1", "return_false"];
    assert_eq!(severities(&branches("return_true")), [Severity::Warning; 2]);
    assert_eq!(severities(&branches("push_true")), [Severity::Error; 2]);
    let block = [
        "push_context",
        "push_integer 0",
        "send_special 24",
        "jump 2 /160",
        "push_literal 0",
        "return_top",
        "return_self",
    ];
    assert_eq!(severities(&block), [Severity::Error]);
}

#[test]
fn the_hidden_roots_must_lead_to_objects() {
    let (mut image, roots) = (sample(), ObjectId(4));
    let last = image.object(roots).unwrap().slots().len() - 1;
    image.set_slot(roots, last, Value::Raw(0x40)).unwrap();
    assert_eq!(verdict(&image), "error[dangling-pointer]");
}
