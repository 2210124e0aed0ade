//! The serialized form of one object.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use common_io::serde_support::is_default;
use common_io::{Bytes, Float64, Padding, Result, Text};
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::code::{CodeNotes, Labeller, MethodForm, ReadMethod};
use super::value::HexWord;
use crate::meaning::Smalltalk;
use crate::model::{Body, Object, ObjectData, RawBody};
use crate::records::{ClassRef, ObjectFlags, ObjectHeader};
use crate::vocabulary::{Shape, Value};

/// A free chunk has neither `class` nor `class_index`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ObjectForm<M> {
    id: u32,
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
    body: BodyForm<M>,
    #[serde(default, skip_serializing_if = "is_default")]
    padding: Padding<8>,
}

/// Keeps `null` from being taken for an absent field: it is `nil`.
fn present<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(deserializer).map(Some)
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum BodyForm<M> {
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
    Method(M),
    Raw(Box<RawBody>),
}

impl ObjectForm<MethodForm<String>> {
    pub(super) fn new<'i>(
        smalltalk: &Smalltalk<'i>,
        labeller: Option<&Labeller>,
        object: Object<'i>,
    ) -> Self {
        let ObjectData { header: ObjectHeader { class, hash, flags, spare_bits }, body, padding } =
            object.to_data();
        let (class, class_index) = match class {
            ClassRef::Index(index) => (None, Some(index)),
            ClassRef::Pointer { class, compact_index } => {
                (Some(class), Some(compact_index).filter(|&index| index != 0))
            }
            ClassRef::Free => (None, None),
        };
        let body = BodyForm::new(smalltalk, labeller, object, body);
        let id = object.id().0;
        Self { id, class, class_index, hash, flags, spare_bits: HexWord(spare_bits), body, padding }
    }
}

/// The objects of a segment. Each is converted as it is read, so that no forms pile up.
#[derive(Default)]
pub(super) struct ReadObjects {
    /// Their references still name the document's ids.
    pub(super) objects: Vec<ObjectData>,
    pub(super) ids: Vec<u32>,
    /// By position. The order of a float's halves depends on the image's header.
    pub(super) floats: Vec<(usize, Float64)>,
    /// By position.
    pub(super) methods: Vec<(usize, CodeNotes)>,
}

impl<'de> Deserialize<'de> for ReadObjects {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for ReadObjects {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut forms: A) -> Result<Self, A::Error> {
        while let Some(form) = forms.next_element()? {
            self.push(form);
        }
        Ok(self)
    }
}

impl ReadObjects {
    fn push(&mut self, form: ObjectForm<ReadMethod>) {
        let ObjectForm { id, class, class_index, hash, flags, spare_bits, body, padding } = form;
        let class = match class {
            Some(class) => ClassRef::Pointer { class, compact_index: class_index.unwrap_or(0) },
            None => class_index.map_or(ClassRef::Free, ClassRef::Index),
        };
        let header = ObjectHeader { class, hash, flags, spare_bits: spare_bits.0 };
        let body = self.body(body);
        self.objects.push(ObjectData { header, body, padding });
        self.ids.push(id);
    }

    fn body(&mut self, form: BodyForm<ReadMethod>) -> Body {
        let pointers = |shape, mut slots: Vec<Value>| {
            slots.shrink_to_fit();
            Body::Pointers(shape, slots)
        };
        match form {
            BodyForm::Empty(slots) => pointers(Shape::Empty, slots),
            BodyForm::Fixed(slots) => pointers(Shape::Fixed, slots),
            BodyForm::Indexable(slots) => pointers(Shape::Indexable, slots),
            BodyForm::Mixed(slots) => pointers(Shape::Mixed, slots),
            BodyForm::Weak(slots) => pointers(Shape::Weak, slots),
            BodyForm::Ephemeron(slots) => pointers(Shape::Ephemeron, slots),
            BodyForm::Text(text) => Body::Bytes(text),
            BodyForm::Bytes(bytes) => Body::Bytes(bytes.into_vec().into()),
            BodyForm::Shorts(elements) => Body::Shorts(elements),
            BodyForm::Words(elements) => Body::Words(elements),
            BodyForm::WideText(text) => Body::Words(text.chars().map(u32::from).collect()),
            BodyForm::Float(float) => {
                self.floats.push((self.objects.len(), float));
                Body::Words(Vec::new())
            }
            BodyForm::Longs(elements) => {
                Body::Longs(elements.into_iter().map(|word| word.0).collect())
            }
            BodyForm::Method(ReadMethod { data, notes }) => {
                self.methods.push((self.objects.len(), notes));
                Body::Method(data)
            }
            BodyForm::Raw(raw) => Body::Raw(raw),
        }
    }
}

impl BodyForm<MethodForm<String>> {
    fn new<'i>(
        smalltalk: &Smalltalk<'i>,
        labeller: Option<&Labeller>,
        object: Object<'i>,
        body: Body,
    ) -> Self {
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
                let characters = elements.iter().copied().map(char::from_u32);
                let text = if smalltalk.is_text(object) { characters.collect() } else { None };
                let float = smalltalk.boxed_float(object);
                float.map(Self::Float).or(text.map(Self::WideText)).unwrap_or(Self::Words(elements))
            }
            Body::Longs(elements) => Self::Longs(elements.into_iter().map(HexWord).collect()),
            Body::Method(data) => Self::Method(match labeller.zip(object.as_method()) {
                Some((labeller, method)) => labeller.form(method, *data),
                None => MethodForm::plain(*data),
            }),
            Body::Raw(raw) => Self::Raw(raw),
        }
    }
}
