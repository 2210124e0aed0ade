//! The accessors, record parsers and edits of `squeak-image`.

use std::hint::black_box;

use arbitrary::{Result, Unstructured};
use squeak_image::code::{BytecodeSet, Code, Instruction, Labelled, Trailer, TrailerStyle};
use squeak_image::{
    Assembly, Body, Image, Layout, MethodData, ObjectFlags, ObjectId, Special, Squeak, Value,
    Version, parse,
};
use testkit::hostile;

const MOST_EDITS: usize = 4;
const INSPECTED_OBJECTS: usize = 4;

/// Reads `image` in every way, then edits it as `data` chooses and checks the second law.
pub fn explore(image: &Image<'_>, data: &[u8]) {
    let choices = crate::choices(data);
    let mut source = Unstructured::new(&choices);
    parse_records(Layout::new(image.version(), image.byte_order()), &choices[..256]);
    let _ = read(image, &mut source);
    crate::squeak_rescue::browse(image, Default::default());
    let mut edited = image.clone();
    for _ in 0..MOST_EDITS {
        let _ = edit(&mut edited, &mut source);
    }
    hostile::assert_printable(&edited.validate().to_string());
    let _ = read(&edited, &mut source);
    black_box(image.diff(&edited));
    if let Ok(file) = image.to_vec() {
        testkit::diff::sees_one_change::<Squeak>(&file, crc32fast::hash(data).into(), |_| {});
    }
    let written = edited.to_vec().ok();
    let owned = edited.into_owned();
    assert!(owned.to_vec().ok() == written, "a model writes the same, borrowed or owned");
    hostile::written_faithfully::<Squeak>(&owned);
}

fn parse_records(layout: Layout, bytes: &[u8]) {
    let _ = black_box((parse::header(layout)(bytes), parse::bridge(layout)(bytes)));
    if let Ok((_, chunk)) = parse::chunk(layout)(bytes) {
        black_box((chunk.header(), chunk.kind(), chunk.content()));
    }
    for set in [BytecodeSet::V3, BytecodeSet::SistaV1] {
        let _ = black_box((
            parse::instruction(set)(bytes),
            Instruction::from_text(set, &String::from_utf8_lossy(bytes)),
        ));
        for located in Code::new(set, bytes).instructions() {
            black_box((located.operands().count(), located.literal(), located.target()));
            black_box(located.effect());
            let instruction = located.instruction();
            assert_eq!(Instruction::from_text(set, &instruction.to_string()).unwrap(), instruction);
        }
    }
    black_box(
        [TrailerStyle::Classic, TrailerStyle::Tagged, TrailerStyle::FiveBytes]
            .map(|style| Trailer::decode(style, bytes)),
    );
}

/// Classes, methods, contexts and new objects are few, and have the most code to themselves.
fn any_id(image: &Image<'_>, source: &mut Unstructured<'_>) -> Result<ObjectId> {
    let (smalltalk, kind) = (image.smalltalk(), source.int_in_range(0..=5)?);
    let wanted = image.objects().filter(|&object| match kind {
        0 => smalltalk.as_class(object).is_some(),
        1 => object.as_method().is_some(),
        2 => smalltalk.as_context(object).is_some(),
        3 => object.id().index() + 2 >= image.chunk_count(),
        _ => false,
    });
    let wanted: Vec<_> = wanted.collect();
    Ok(match source.choose(&wanted) {
        Ok(object) => object.id(),
        Err(_) => ObjectId(source.int_in_range(0..=image.chunk_count().try_into().unwrap())?),
    })
}

fn read(image: &Image<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let (smalltalk, addresses) = (image.smalltalk(), image.addresses());
    let _ = black_box(image.facts());
    hostile::listed(|listing| smalltalk.list_classes(listing));
    hostile::listed(|listing| smalltalk.list_census(listing));
    hostile::listed(|listing| smalltalk.list_processes(listing));
    for _ in 0..INSPECTED_OBJECTS {
        let Some(object) = image.object(any_id(image, source)?) else { continue };
        let name = smalltalk.describe(object).to_string();
        hostile::listed(|listing| smalltalk.list_object(object, listing));
        hostile::listed(|listing| smalltalk.list_path(object, listing));
        hostile::listed(|listing| image.disassemble_only(name.as_bytes(), listing));
        black_box((
            smalltalk.find_object(&name).is_ok(),
            smalltalk.text(object),
            smalltalk.float(object),
            smalltalk.find_bytes(&name),
        ));
        black_box(smalltalk.large_integer(object).map(|integer| integer.to_i128()));
        black_box(smalltalk.as_context(object).map(|context| context.values().count()));
        black_box(
            object.as_method().map(|method| method.flow().map(|it| it.greatest_depth()).ok()),
        );
        black_box(addresses.oop(object.id()).map(|oop| addresses.object_at(oop)));
    }
    Ok(())
}

fn any_value(image: &Image<'_>, source: &mut Unstructured<'_>) -> Result<Value> {
    Ok(match source.int_in_range(0..=5)? {
        0 => Value::Integer(source.arbitrary::<i64>()? >> source.int_in_range(0..=63)?),
        1 => Value::Character(source.arbitrary()?),
        2 => Value::Float(source.arbitrary()?),
        3 => Value::Raw(image.header.base_address.wrapping_add(source.arbitrary::<u16>()?.into())),
        _ => any_id(image, source)?.into(),
    })
}

fn edit(image: &mut Image<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let (id, other, value) =
        (any_id(image, source)?, any_id(image, source)?, any_value(image, source)?);
    let (before, size) = (image.clone(), source.int_in_range(0..=300)?);
    let outcome = match source.int_in_range(0..=19)? {
        0 => image.set_slot(id, size % 8, value),
        1 => image.set_bytes(id, vec![b'x'; size]),
        2 => image.set_slot_count(id, size),
        3 => image.set_byte_order(source.arbitrary()?),
        4 => image.set_version(*source.choose(Version::ALL)?),
        5 => image.add_class("Added", id, &["slot"]).map(drop),
        6 => MethodData::for_primitive(image.version(), source.arbitrary()?, 1)
            .and_then(|method| image.add_method(id, other, method))
            .map(drop),
        7 => image.add_startup_context(id, value).map(drop),
        8 => image.add_float(source.arbitrary()?).map(drop),
        9 => {
            image.header.base_address = source.arbitrary::<u32>()?.into();
            Ok(())
        }
        10 => {
            let class = image.smalltalk().special(Special::LargePositiveIntegerClass);
            let class = class.map_or(id, |class| class.id());
            image
                .add_instance(class, Body::Bytes(source.bytes(size / 4)?.to_vec().into()))
                .map(drop)
        }
        11 => image.set_slot(id, size % 3, Value::Integer(source.int_in_range(0..=80)?)),
        12 => image.add_string(vec![b'x'; size]).map(drop),
        13 => image.add_symbol(vec![b'x'; size]).map(drop),
        14 => image.add_array(vec![value; size]).map(drop),
        15 | 16 => {
            let set = image.object(id).and_then(|object| object.as_method());
            let set = set.map_or(BytecodeSet::V3, |method| method.header().bytecode_set);
            let choices = source.bytes(24)?;
            image.edit_code(id, |code| edit_code(code, set, choices))
        }
        _ => {
            let Some(mut data) = image.object(other).map(|object| object.to_data()) else {
                return Ok(());
            };
            data.header.flags = ObjectFlags::from_bits_retain(source.arbitrary()?);
            if let Body::Method(method) = &mut data.body {
                method.literals.push(value);
                let instruction = parse::instruction(method.header.bytecode_set)(source.bytes(4)?);
                method.instructions.splice(..0, instruction.map(|(_, instruction)| instruction));
            }
            image.set_object(if source.arbitrary()? { id } else { other }, data)
        }
    };
    assert!(outcome.is_ok() || *image == before, "a refused edit changes nothing");
    Ok(())
}

/// Makes one change for each six of `choices`.
fn edit_code(
    code: &mut Assembly<Labelled>,
    set: BytecodeSet,
    choices: &[u8],
) -> squeak_image::Result<()> {
    let labels: Vec<_> = code.iter().map(|(label, ..)| label).collect();
    for choice in choices.chunks_exact(6) {
        let label = |byte: u8| labels.get(usize::from(byte) % labels.len().max(1)).copied();
        let (Some(at), Some(target)) = (label(choice[0]), label(choice[5])) else { break };
        let Ok((_, instruction)) = parse::instruction(set)(&choice[2..]) else { continue };
        let new = Labelled::with_target(instruction, target).unwrap_or(instruction.into());
        match choice[1] % 8 {
            0 => _ = code.insert_before(at, new)?,
            1 => _ = code.insert_at(at, new)?,
            2 => _ = code.replace(at, new)?,
            3 => _ = code.remove(at)?,
            _ => {
                for text in ["pop", "push_self"].repeat(usize::from(choice[5])) {
                    code.insert_after(at, Instruction::from_text(set, text)?.into())?;
                }
            }
        }
    }
    Ok(())
}
