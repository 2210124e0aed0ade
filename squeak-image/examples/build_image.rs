//! Builds an image from nothing, with the classes and the code of `samples/sample.image`.
//!
//! `cargo run --example build_image -- new.image`

use squeak_image::code::BytecodeSet::{SistaV1, V3};
use squeak_image::{Body, Endian, Image, MethodData, Shape, Value, Version};

/// An image whose process sends `greet` to a `Greeter`, and then quits.
///
/// # Errors
///
/// Fails if the kernel of a new image lacks a class or symbol that this builds on.
pub fn sample() -> Result<Image<'static>, Box<dyn std::error::Error>> {
    let mut image = Image::new(Version::SPUR_64, Endian::Little)?;
    let object = image.smalltalk().find_class("Object").ok_or("no class Object")?.id();
    let quit = image.find_symbol("quit").ok_or("no symbol quit")?;
    let greeter = image.add_class("Greeter", object, &["greeting", "count"])?;

    let greet = image.add_symbol("greet")?;
    let lines = [
        "push_slot 1",
        "push_integer 1",
        "send_special 0",
        "pop_into_slot 1",
        "push_slot 0",
        "return_top",
    ];
    image.add_method(
        greeter,
        greet,
        MethodData::assemble(SistaV1, vec![greet.into(), Value::NIL], &lines)?,
    )?;

    // [count < 2] whileTrue: [self greet]. ^self quit
    let run = image.add_symbol("run")?;
    #[rustfmt::skip]
    let lines = [
        "push_slot 1", "push_integer 2", "send_special 2", "jump_if_false 5",
        "push_self", "send 0 0", "pop", "jump -9",
        "push_self", "send 1 0", "return_top",
    ];
    let literals = vec![greet.into(), quit.into(), run.into(), Value::NIL];
    let method = image.add_method(greeter, run, MethodData::assemble(V3, literals, &lines)?)?;

    let greeting = image.add_string("Hello, world!")?;
    let instance = image
        .add_instance(greeter, Body::Pointers(Shape::Fixed, vec![greeting.into(), 0.into()]))?;
    image.add_startup_context(method, instance.into())?;
    Ok(image)
}

#[cfg(not(test))]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: build_image OUTPUT")?;
    Ok(std::fs::write(path, sample()?.to_vec()?)?)
}
