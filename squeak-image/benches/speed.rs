//! Parsing, walking, validating and writing images, against a copy of their bytes.

use squeak_image::code::{BytecodeSet, Instruction};
use squeak_image::{
    Body, Endian, Image, MethodData, ObjectId, Result, Shape, Special, Squeak, Value, Version,
    generate,
};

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

/// The objects that the edits of one number work on.
#[derive(Clone, Copy)]
struct Targets {
    selector: ObjectId,
    string: ObjectId,
    array: ObjectId,
    /// A context runs it.
    method: ObjectId,
}

fn some_method() -> Result<MethodData> {
    MethodData::assemble(BytecodeSet::V3, vec![Value::NIL; 2], &["push_self", "return_top"])
}

fn special(image: &Image<'_>, which: Special) -> ObjectId {
    image.smalltalk().special(which).expect("a new image has it").id()
}

/// An image with `count` sets of targets. A longer one starts with the same.
fn image_of(count: usize) -> Result<(Vec<u8>, Vec<Targets>)> {
    let mut image = Image::new(Version::SPUR_64, Endian::Little)?;
    let mut targets = Vec::new();
    for number in 0..count {
        let class = special(&image, Special::MethodClass);
        let method = image.add_instance(class, Body::Method(some_method()?.into()))?;
        image.add_startup_context(method, Value::NIL)?;
        targets.push(Targets {
            selector: image.add_symbol(format!("selector{number}"))?,
            string: image.add_string("text")?,
            array: image.add_array(vec![Value::NIL])?,
            method,
        });
    }
    Ok((image.to_vec()?, targets))
}

fn edits() {
    type Edit = fn(&mut Image<'_>, Targets) -> Result<()>;
    const COUNT: usize = 2000;
    let calls: [(&str, Edit); 15] = [
        ("set_slot", |image, at| image.set_slot(at.array, 0, 7)),
        ("set_bytes", |image, at| image.set_bytes(at.string, "a longer text")),
        ("set_slot_count", |image, _| {
            let array = special(image, Special::SpecialSelectors);
            image.set_slot_count(array, image.object(array).map_or(0, |it| it.slots().len()) + 1)
        }),
        ("set_body", |image, at| {
            let mut method = some_method()?;
            method.literals.push(Value::NIL);
            image.set_body(at.method, Body::Method(method.into()))
        }),
        ("set_object", |image, at| {
            image.set_object(at.array, image.object(at.string).expect("it was added").to_data())
        }),
        ("edit_code", |image, at| {
            image.edit_code(at.method, |code| {
                for text in ["push_nil", "pop"] {
                    let instruction = Instruction::from_text(BytecodeSet::V3, text)?;
                    code.insert_before(code.label_at(0)?, instruction.into())?;
                }
                Ok(())
            })
        }),
        ("add_object", |image, at| {
            image.add_object(image.object(at.array).expect("it was added").to_data()).map(drop)
        }),
        ("add_instance", |image, _| {
            let body = Body::Pointers(Shape::Fixed, vec![Value::NIL; 2]);
            image.add_instance(special(image, Special::PointClass), body).map(drop)
        }),
        ("add_string", |image, _| image.add_string("text").map(drop)),
        ("add_symbol", |image, _| image.add_symbol("text").map(drop)),
        ("add_array", |image, _| image.add_array(vec![Value::NIL]).map(drop)),
        ("add_float", |image, _| image.add_float(1.5).map(drop)),
        ("add_class", |image, _| {
            image.add_class("Added", special(image, Special::PointClass), &["z"]).map(drop)
        }),
        ("add_method", |image, at| {
            image
                .add_method(special(image, Special::PointClass), at.selector, some_method()?)
                .map(drop)
        }),
        ("add_startup_context", |image, at| {
            image.add_startup_context(at.method, Value::NIL).map(drop)
        }),
    ];
    let (_, targets) = image_of(10 * COUNT).expect("the image is made");
    let table = testkit::bench::edits("squeak-image");
    for (name, edit) in calls {
        let file = |count| image_of(count).expect("the image is made").0;
        table.measure::<Squeak>(name, COUNT, file, |image, number| edit(image, targets[number]));
    }
}

fn main() {
    edits();
    testkit::bench::run::<Squeak>("image", generate::sized, walk);
}
