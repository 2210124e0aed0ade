//! The serialized form of one object.

use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::serde_support::is_default;
use common_io::{Bytes, Context, Float64, Padding, Result, Text};
use serde::{Deserialize, Deserializer, Serialize};

use super::value::HexWord;
use crate::{
    Body, ClassRef, Image, MethodData, MethodHeader, Object, ObjectData, ObjectFlags, ObjectHeader,
    RawBody, Shape, Smalltalk, Value,
};

/// A free chunk has neither `class` nor `class_index`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ObjectForm {
    pub(super) id: u32,
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    class: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    class_index: Option<u32>,
    #[serde(default, skip_serializing_if = "is_default")]
    hash: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    flags: ObjectFlags,
    #[serde(default, skip_serializing_if = "is_default")]
    spare_bits: HexWord,
    body: BodyForm,
    #[serde(default, skip_serializing_if = "is_default")]
    padding: Padding<8>,
}

/// Keeps `null` from being taken for an absent field: it is `nil`.
fn present<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(deserializer).map(Some)
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum BodyForm {
    Empty(Vec<Value>),
    Fixed(Vec<Value>),
    Indexable(Vec<Value>),
    Mixed(Vec<Value>),
    Weak(Vec<Value>),
    Ephemeron(Vec<Value>),
    Text(Text<'static>),
    Bytes(Bytes<'static>),
    Shorts(Vec<u16>),
    Words(Vec<u32>),
    WideText(String),
    Float(Float64),
    Longs(Vec<HexWord>),
    Method(Box<MethodForm>),
    Raw(Box<RawBody>),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MethodForm {
    header: MethodHeader,
    literals: Vec<Value>,
    instructions: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    trailer: Bytes<'static>,
}

impl ObjectForm {
    pub(super) fn new<'i>(smalltalk: &Smalltalk<'i>, object: Object<'i>) -> Self {
        let ObjectData { header: ObjectHeader { class, hash, flags, spare_bits }, body, padding } =
            object.to_data();
        let (class, class_index) = match class {
            ClassRef::Index(index) => (None, Some(index)),
            ClassRef::Pointer { class, compact_index } => {
                (Some(class), Some(compact_index).filter(|&index| index != 0))
            }
            ClassRef::Free => (None, None),
        };
        let body = BodyForm::new(smalltalk, object, body);
        Self {
            id: object.id().0,
            class,
            class_index,
            hash,
            flags,
            spare_bits: HexWord(spare_bits),
            body,
            padding,
        }
    }

    pub(super) fn into_data(
        self,
        image: &Image<'_>,
        relabel: &impl Fn(&mut Value) -> Result<()>,
    ) -> Result<ObjectData> {
        let class = match (self.class, self.class_index) {
            (Some(mut class), index) => {
                relabel(&mut class).in_field("class")?;
                ClassRef::Pointer { class, compact_index: index.unwrap_or(0) }
            }
            (None, index) => index.map_or(ClassRef::Free, ClassRef::Index),
        };
        let mut body = self.body.into_body(image).in_field("body")?;
        body.slots_mut()
            .iter_mut()
            .enumerate()
            .try_for_each(|(index, value)| relabel(value).in_item("body", index))?;
        let header = ObjectHeader {
            class,
            hash: self.hash,
            flags: self.flags,
            spare_bits: self.spare_bits.0,
        };
        Ok(ObjectData { header, body, padding: self.padding })
    }
}

impl BodyForm {
    fn new<'i>(smalltalk: &Smalltalk<'i>, object: Object<'i>, body: Body) -> Self {
        match body {
            Body::Pointers(Shape::Empty, slots) => Self::Empty(slots),
            Body::Pointers(Shape::Fixed, slots) => Self::Fixed(slots),
            Body::Pointers(Shape::Indexable, slots) => Self::Indexable(slots),
            Body::Pointers(Shape::Mixed, slots) => Self::Mixed(slots),
            Body::Pointers(Shape::Weak, slots) => Self::Weak(slots),
            Body::Pointers(Shape::Ephemeron, slots) => Self::Ephemeron(slots),
            Body::Bytes(bytes) => {
                let is_plain = || {
                    bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
                };
                let is_text = smalltalk.is_text(object)
                    || (is_plain() && smalltalk.large_integer(object).is_none());
                if is_text { Self::Text(bytes) } else { Self::Bytes(bytes.into_vec().into()) }
            }
            Body::Shorts(elements) => Self::Shorts(elements),
            Body::Words(elements) => {
                let text = smalltalk
                    .is_text(object)
                    .then(|| elements.iter().copied().map(char::from_u32).collect())
                    .flatten();
                let float = object
                    .float_bits()
                    .filter(|_| smalltalk.is_instance(object, crate::Special::FloatClass));
                float.map(Self::Float).or(text.map(Self::WideText)).unwrap_or(Self::Words(elements))
            }
            Body::Longs(elements) => Self::Longs(elements.into_iter().map(HexWord).collect()),
            Body::Method(method) => {
                let MethodData { header, literals, instructions, trailer } = *method;
                let instructions = instructions.iter().map(ToString::to_string).collect();
                Self::Method(Box::new(MethodForm { header, literals, instructions, trailer }))
            }
            Body::Raw(raw) => Self::Raw(raw),
        }
    }

    fn into_body(self, image: &Image<'_>) -> Result<Body> {
        Ok(match self {
            Self::Empty(slots) => Body::Pointers(Shape::Empty, slots),
            Self::Fixed(slots) => Body::Pointers(Shape::Fixed, slots),
            Self::Indexable(slots) => Body::Pointers(Shape::Indexable, slots),
            Self::Mixed(slots) => Body::Pointers(Shape::Mixed, slots),
            Self::Weak(slots) => Body::Pointers(Shape::Weak, slots),
            Self::Ephemeron(slots) => Body::Pointers(Shape::Ephemeron, slots),
            Self::Text(text) => Body::Bytes(text),
            Self::Bytes(bytes) => Body::Bytes(bytes.into_vec().into()),
            Self::Shorts(elements) => Body::Shorts(elements),
            Self::Words(elements) => Body::Words(elements),
            Self::WideText(text) => Body::Words(text.chars().map(u32::from).collect()),
            Self::Float(float) => Body::Words(image.float_halves(float).into()),
            Self::Longs(elements) => Body::Longs(elements.into_iter().map(|word| word.0).collect()),
            Self::Method(form) => {
                let MethodForm { header, literals, instructions, trailer } = *form;
                let method = MethodData::assemble(header.bytecode_set, literals, &instructions)?;
                Body::Method(Box::new(MethodData { header, trailer, ..method }))
            }
            Self::Raw(raw) => Body::Raw(raw),
        })
    }
}
