//! A large image with the proportions of a real one.

use alloc::vec::Vec;
use alloc::{format, vec};

use common_io::{Endian, Result};

use crate::model::{Body, Image, MethodData};
use crate::vocabulary::{BytecodeSet, ObjectId, Shape, Special, Value, Version};

/// Real systems stop growing in code at about this many classes, and go on in data.
const MOST_CLASSES: usize = 10_000;
const BYTES_PER_CLASS: usize = 8192;
const METHODS_PER_CLASS: usize = 12;
const RECORDS_PER_BATCH: usize = 100;
const STATEMENTS: [&[&str]; 4] = [
    &["push_slot 0", "push_literal 1", "send 0 1", "pop"],
    &["push_temp 0", "push_integer 1", "send_special 0", "pop_into_slot 1"],
    &["push_self", "send_special 18", "jump_if_false 2", "push_nil", "pop_into_temp 0"],
    &["push_self", "push_true", "send 2 1", "store_slot 1", "pop"],
];

/// A valid 64-bit Spur image of about `bytes` bytes, and of 50 kB at least. It is always the same.
///
/// # Errors
///
/// Fails if `bytes` is more than a heap [may have](crate::limits::MAX_HEAP_BYTES).
pub fn sized(bytes: usize) -> Result<Vec<u8>> {
    let mut image = Image::new(Version::SPUR_64, Endian::Little)?;
    let root = image.smalltalk().find_object("Object")?.id();
    let selectors =
        (0..4 * METHODS_PER_CLASS).map(|number| image.add_symbol(format!("selector{number}:")));
    let selectors = selectors.collect::<Result<Vec<_>>>()?;
    let mut classes = Vec::new();
    let mut batches = Vec::new();
    let mut size = 0;
    let mut counted = 0;
    for round in 0.. {
        size += (counted..image.chunk_count())
            .filter_map(|index| image.object(ObjectId::from_index(index).ok()?))
            .map(|object| object.size())
            .sum::<usize>();
        counted = image.chunk_count();
        if size >= bytes {
            break;
        }
        if classes.len() <= (size / BYTES_PER_CLASS).min(MOST_CLASSES) {
            classes.push(add_class(&mut image, root, &selectors, classes.len())?);
        } else {
            batches.push(add_records(&mut image, classes[round % classes.len()], round)?.into());
        }
    }
    batches.extend(classes.into_iter().map(Value::from));
    let everything = image.add_array(batches)?;
    let specials = image.header.special_objects.as_object().unwrap_or(ObjectId::NIL);
    image.set_slot(specials, Special::Smalltalk as usize, everything)?;
    image.to_vec()
}

fn add_class(
    image: &mut Image<'_>,
    root: ObjectId,
    selectors: &[ObjectId],
    number: usize,
) -> Result<ObjectId> {
    let class = image.add_class(format!("Record{number}"), root, &["name", "value", "next"])?;
    let own = selectors.iter().cycle().skip(number % selectors.len()).take(METHODS_PER_CLASS);
    for (index, &selector) in own.enumerate() {
        let statements = (0..=index)
            .flat_map(|line| STATEMENTS[(number + line * line + index) % STATEMENTS.len()]);
        let lines: Vec<_> = statements.chain(&["return_self"]).collect();
        let text = image.add_string(format!("a literal of method {index}"))?;
        let literals = [selectors[index], text, selectors[index + 1], selector, ObjectId::NIL];
        let literals = literals.map(Value::from).into();
        let mut method = MethodData::assemble(BytecodeSet::SistaV1, literals, &lines)?;
        method.header.arguments = 1;
        method.header.temporaries = 1;
        method.trailer = vec![1, 2, 3, 252].into();
        image.add_method(class, selector, method)?;
    }
    Ok(class)
}

fn add_records(image: &mut Image<'_>, class: ObjectId, round: usize) -> Result<ObjectId> {
    let mut records =
        vec![image.add_instance(class, Body::Pointers(Shape::Fixed, vec![Value::NIL; 3]))?.into()];
    for index in 0..RECORDS_PER_BATCH {
        let name = image.add_string(format!("record {round}.{index} ").repeat(1 + index % 7))?;
        let slots = vec![name.into(), Value::from_count(index)?, records[index / 2]];
        records.push(image.add_instance(class, Body::Pointers(Shape::Fixed, slots))?.into());
    }
    image.add_array(records)
}
