//! Edits that the input chooses.

use arbitrary::{Result, Unstructured};
use squeak_image::code::{BytecodeSet, Instruction, Labelled};
use squeak_image::{
    Assembly, Body, Conversion, Image, MethodData, ObjectFlags, ObjectId, Special, Squeak, Value,
    Version, parse,
};
use testkit::hostile;

const MOST_EDITS: usize = 3;

/// Edits a copy of `image`, and checks the second law on it.
pub fn edited(image: &Image<'_>, source: &mut Unstructured<'_>) -> Image<'static> {
    let mut edited = image.clone();
    for _ in 0..source.int_in_range(1..=MOST_EDITS).unwrap_or(1) {
        let _ = edit(&mut edited, source);
    }
    let written = edited.to_vec().ok();
    let owned = edited.into_owned();
    assert!(owned.to_vec().ok() == written, "a model writes the same, borrowed or owned");
    hostile::edited_faithfully::<Squeak>(image, &owned);
    owned
}

/// Classes, methods, contexts and new objects are few, and have the most code to themselves.
pub fn any_id(image: &Image<'_>, source: &mut Unstructured<'_>) -> Result<ObjectId> {
    let smalltalk = image.smalltalk();
    let kind = source.int_in_range(0..=5)?;
    let wanted = image.objects().filter(|&object| match kind {
        // Much quicker than `as_class`: a class has its format in its third slot.
        0 => object.slots().len() == 5 && object.slot(2).and_then(Value::as_integer).is_some(),
        1 => object.as_method().is_some(),
        2 => object.slots().len() > 6 && smalltalk.as_context(object).is_some(),
        3 => object.id().index() + 2 >= image.chunk_count(),
        _ => false,
    });
    let wanted: Vec<_> = wanted.collect();
    Ok(match source.choose(&wanted) {
        Ok(object) => object.id(),
        Err(_) => ObjectId(source.int_in_range(0..=image.chunk_count().try_into().unwrap())?),
    })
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
    let id = any_id(image, source)?;
    let other = any_id(image, source)?;
    let value = any_value(image, source)?;
    let size = source.int_in_range(0..=300)?;
    let before = image.clone();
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
            let mut conversion = Conversion::default();
            conversion.base_address = Some(source.arbitrary::<u32>()?.into());
            conversion.byte_order = source.arbitrary()?;
            image.convert(conversion)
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
