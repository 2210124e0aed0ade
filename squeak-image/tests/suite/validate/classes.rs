//! Superclasses, formats and method dictionaries.

use squeak_image::{Body, Image, ObjectId, Shape, Value};

use super::{add_fixed, reached, verdict, verdict_with};
use crate::{kernel, named};

fn format_of(image: &Image<'_>, class: &str) -> i64 {
    image.object(named(image, class)).unwrap().slot(2).unwrap().as_integer().unwrap()
}

/// A V3 kernel with a subclass of `Point` that the VM does not know.
fn with_subclass() -> (Image<'static>, ObjectId) {
    let mut image = kernel(6504);
    let class = image.add_class("Pixel", named(&image, "Point"), &[]).unwrap();
    (image, class)
}

#[test]
fn a_superclass_is_a_class_and_the_right_one() {
    let (mut image, class) = with_subclass();
    assert_eq!(verdict_with(&image, class, 0, 5), "error[superclass]");
    assert_eq!(verdict_with(&image, class, 0, named(&image, "Object")), "");
    let point = named(&image, "Point");
    assert_eq!(verdict_with(&image, point, 0, named(&image, "True")), "error[superclass]");
    assert_eq!(verdict_with(&image, point, 0, Value::NIL), "", "a second root");
    let semaphore = named(&image, "Semaphore");
    assert_eq!(verdict_with(&image, semaphore, 0, Value::NIL), "error[superclass]");
    add_fixed(&mut image, "Metaclass", &[Value::NIL; 5]);
    assert_eq!(verdict(&image), "", "a class that was never filled in");
}

#[test]
fn a_format_is_an_error_in_a_class_that_the_vm_knows() {
    let (mut image, class) = with_subclass();
    let point = format_of(&image, "Point");
    let one_slot = 2;
    let compact = 3 << 11;
    for format in [Value::NIL, (point - one_slot).into(), (point + compact).into()] {
        assert_eq!(verdict_with(&image, class, 2, format), "warning[class-format]");
    }
    assert_eq!(
        verdict_with(&image, named(&image, "Point"), 2, point + compact),
        "error[class-format]"
    );
    assert_eq!(
        verdict_with(&image, named(&image, "Point"), 2, point - one_slot),
        "error[class-format]"
    );
    assert_eq!(verdict_with(&image, named(&image, "Bitmap"), 2, point), "error[class-format]");
    for _ in 0..2 {
        image.add_instance(class, Body::Bytes("ab".into())).unwrap();
    }
    assert_eq!(verdict(&image), "warning[class-format]");
    image.add_instance(named(&image, "Array"), Body::Words(vec![])).unwrap();
    assert_eq!(verdict(&image), "warning[class-format] error[class-format]");
}

#[test]
fn a_class_has_a_dictionary_unless_it_is_swapped_out() {
    let (mut image, class) = with_subclass();
    let wrong = "error[method-dictionary]";
    assert_eq!(verdict_with(&image, class, 1, Value::NIL), "");
    assert_eq!(verdict_with(&image, class, 1, 5), wrong);
    assert_eq!(verdict_with(&image, named(&image, "Point"), 1, Value::NIL), wrong);
    let methods = image.add_array(vec![]).unwrap();
    let body = Body::Pointers(Shape::Mixed, vec![0.into(), methods.into()]);
    let empty = image.add_instance(named(&image, "MethodDictionary"), body).unwrap();
    assert_eq!(verdict_with(&image, class, 1, empty), wrong);
    image.set_slot(class, 0, Value::NIL).unwrap();
    assert_eq!(verdict_with(&image, class, 1, Value::NIL), wrong);
}

#[test]
fn only_spur_takes_an_integer_for_a_method() {
    for (version, expected) in [(6504, "error[method-dictionary]"), (6521, "")] {
        let image = kernel(version);
        let methods = reached(&image, &[7, 0, 1, 1]);
        let place = image.object(methods).unwrap().slots().position(|it| it != Value::NIL).unwrap();
        assert_eq!(verdict_with(&image, methods, place, 5), expected);
        assert_eq!(verdict_with(&image, methods, place, Value::TRUE), "");
    }
}

#[test]
fn an_instance_without_elements_may_lack_its_indexable_shape() {
    for (slots, expected) in
        [(vec![], ""), (vec![Value::NIL], "warning[instance-size] error[class-format]")]
    {
        let mut image = kernel(6504);
        image.add_instance(named(&image, "Array"), Body::Pointers(Shape::Fixed, slots)).unwrap();
        assert_eq!(verdict(&image), expected);
    }
}
