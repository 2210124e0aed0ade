//! Setting a slot that is named in text to a value that is written in text.

use alloc::vec::Vec;
use alloc::{format, vec};

use common_io::{Quoted, Result, error, utf8_or_latin1};

use super::Repaired;
use crate::meaning::Smalltalk;
use crate::model::{Body, Image, Object};
use crate::vocabulary::{ObjectId, Shape, Special, Value};

pub(super) fn set(
    image: &mut Image<'_>,
    object: &[u8],
    slot: &[u8],
    value: &[u8],
) -> Result<Repaired> {
    let smalltalk = image.smalltalk();
    let found = smalltalk.find_object(object)?;
    let index = slot_named(&smalltalk, found, slot);
    let missing = || error!(NotFound, "{} has no slot {}", smalltalk.describe(found), Quoted(slot));
    let (index, old) = index.and_then(|at| Some((at, found.slot(at)?))).ok_or_else(missing)?;
    let mut description =
        format!("{} was {}", smalltalk.slot_name(found, index), smalltalk.describe(old));
    let id = found.id();
    drop(smalltalk);
    let first_new = image.chunk_count();
    let value = add_value(image, value)?;
    image.set_slot(id, index, value)?;
    let smalltalk = image.smalltalk();
    description += &format!(", and is now {}", smalltalk.describe(value));
    let added = image.resolve(value).filter(|object| object.id().index() >= first_new);
    if added.is_some_and(|object| smalltalk.is_symbol(object)) {
        description += ", which is new, and not in the symbol table";
    }
    Ok(Repaired { objects: vec![id], description })
}

/// Takes a name, or a number as listings give it: `[1]`, `slot 0` and `literal 0`. A bare number
/// is an element's if the object has any.
fn slot_named<'i>(smalltalk: &Smalltalk<'i>, object: Object<'i>, slot: &[u8]) -> Option<usize> {
    let number = |text: &str| text.trim().parse::<usize>().ok();
    let element = |text| {
        let named = smalltalk.class_of(object).map_or(0, |class| class.instance_size());
        named.checked_add(number(text)?.checked_sub(1)?)
    };
    let has_elements =
        matches!(object.shape(), Some(Shape::Indexable | Shape::Mixed | Shape::Weak));
    smalltalk.slot_index(object, slot).or_else(|| {
        let text = str::from_utf8(slot).ok()?;
        let bracketed = text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
        match (text.strip_prefix("slot").or(text.strip_prefix("literal")), bracketed) {
            (Some(index), _) => number(index),
            _ if has_elements => element(bracketed.unwrap_or(text)),
            _ => number(text),
        }
    })
}

/// The value that `text` stands for. A literal that is an object is added to the image.
fn add_value(image: &mut Image<'_>, text: &[u8]) -> Result<Value> {
    let unreadable =
        || error!(InvalidModel, "{} is not a literal that this image can hold", Quoted(text));
    let characters = utf8_or_latin1(text);
    let content = |quoted: &str| {
        let inner =
            quoted.strip_prefix('\'').map_or(Some(quoted), |inner| inner.strip_suffix('\''));
        let inner = inner.ok_or_else(unreadable)?.replace("''", "'");
        let bytes: Option<Vec<u8>> = inner.chars().map(|it| it.try_into().ok()).collect();
        bytes.ok_or_else(unreadable)
    };
    Ok(match text {
        b"nil" => Value::NIL,
        b"true" => Value::TRUE,
        b"false" => Value::FALSE,
        [b'\'', ..] => image.add_string(content(&characters)?)?.into(),
        [b'#', b'(' | b'[', ..] => return Err(unreadable()),
        [b'#', _, ..] => {
            let name = content(&characters[1..])?;
            image.find_symbol(&name).map_or_else(|| image.add_symbol(&name), Ok)?.into()
        }
        [b'$', ..] => character(image, &characters[1..]).ok_or_else(unreadable)?,
        [b'0', b'x' | b'X', ..] => image.smalltalk().find_object(text)?.into(),
        [b'0'..=b'9' | b'-', ..] => match (integer(&characters), characters.parse::<f64>()) {
            (Some(integer), _) => add_integer(image, integer)?,
            (_, Ok(float)) if characters.contains('.') => add_float(image, float)?,
            _ => return Err(unreadable()),
        },
        _ => {
            let smalltalk = image.smalltalk();
            let named = smalltalk.value_named(text);
            named.map_or_else(|| smalltalk.find_object(text).map(Value::from), Ok)?
        }
    })
}

fn character(image: &Image<'_>, text: &str) -> Option<Value> {
    let code = u32::from(text.parse::<char>().ok()?);
    if image.layout.is_spur() {
        return Some(Value::Character(code));
    }
    image.smalltalk().special(Special::CharacterTable)?.slot(common_io::parse::to_usize(code))
}

/// In decimal, or with a radix as in `16rFF`.
fn integer(text: &str) -> Option<i128> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |unsigned| (-1, unsigned));
    let (radix, digits) = unsigned.split_once('r').unwrap_or(("10", unsigned));
    let radix = radix.parse().ok().filter(|radix| (2..=36).contains(radix))?;
    i128::from_str_radix(digits, radix).ok()?.checked_mul(sign)
}

fn add_integer(image: &mut Image<'_>, integer: i128) -> Result<Value> {
    let small = i64::try_from(integer).map(Value::Integer).ok();
    if let Some(small) = small.filter(|small| small.to_word(image.layout).is_ok()) {
        return Ok(small);
    }
    let smalltalk = image.smalltalk();
    let class: Option<ObjectId> = match integer < 0 {
        true => smalltalk.find_class("LargeNegativeInteger").map(|class| class.id()),
        false => smalltalk.special_id(Special::LargePositiveIntegerClass),
    };
    let class = class.ok_or_else(|| error!(NotFound, "the image has no class for {integer}"))?;
    let mut magnitude = integer.unsigned_abs().to_le_bytes().to_vec();
    while magnitude.pop_if(|byte| *byte == 0).is_some() {}
    drop(smalltalk);
    image.add_instance(class, Body::Bytes(magnitude.into())).map(Value::from)
}

fn add_float(image: &mut Image<'_>, float: f64) -> Result<Value> {
    let immediate = Value::Float(float.into());
    if immediate.to_word(image.layout).is_ok() {
        Ok(immediate)
    } else {
        image.add_float(float).map(Value::from)
    }
}
