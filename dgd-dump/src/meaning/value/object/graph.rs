//! Values, with handles for those that hold others.

use core::fmt;

use common_io::Table;

use super::{LIGHTWEIGHT_HEAD, ObjectValues, Variable};
use crate::meaning::value::Slot;
use crate::records::Cell;
use crate::records::block::data::cell::content_at;
use crate::vocabulary::{ArrayId, Float48, Float96, ObjectId};

/// An LPC value.
///
/// Arrays, mappings and light-weight objects are handles into their object's data block. They can
/// be shared, can hold themselves, and nest to any depth; equal ids tell that two are one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'v> {
    /// `nil`, or an object that was destructed. Below typechecking 2, `nil` is the integer 0, and
    /// before format version 12 so is such an object.
    Nil,
    /// An integer.
    Int(i64),
    /// A float.
    Float(Float48),
    /// A float of a driver built with `LARGENUM`.
    LargeFloat(Float96),
    /// A string of any bytes.
    String(&'v [u8]),
    /// An object that exists.
    Object(ObjectId),
    /// An array.
    Array(ArrayValue<'v>),
    /// A mapping.
    Mapping(MappingValue<'v>),
    /// A light-weight object.
    Lightweight(LightweightValue<'v>),
    /// A value of an unknown type, or one that points at nothing. Only damaged files have these.
    Broken,
}

/// An array within an object.
#[derive(Clone, Copy)]
pub struct ArrayValue<'v> {
    pub(crate) owner: &'v ObjectValues<'v>,
    pub(crate) id: ArrayId,
    pub(crate) elements: &'v Table<'v, Cell>,
}

/// A mapping within an object.
#[derive(Clone, Copy, Debug)]
pub struct MappingValue<'v>(pub(crate) ArrayValue<'v>);

/// A light-weight object within an object.
#[derive(Clone, Copy)]
pub struct LightweightValue<'v> {
    pub(crate) stored: ArrayValue<'v>,
    pub(crate) master: ObjectId,
    pub(crate) shape: &'v [Slot],
}

impl Value<'_> {
    /// The identity of an array, mapping or light-weight object within its object.
    #[inline]
    pub fn id(&self) -> Option<ArrayId> {
        match self {
            Self::Array(stored)
            | Self::Mapping(MappingValue(stored))
            | Self::Lightweight(LightweightValue { stored, .. }) => Some(stored.id),
            _ => None,
        }
    }
}

impl<'v> ArrayValue<'v> {
    /// The number of elements.
    pub fn len(&self) -> usize {
        self.elements.len()
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.elements.is_empty()
    }

    /// The element at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Value<'v>> {
        content_at(self.elements, index).map(|content| self.owner.resolve(Some(content)))
    }

    /// The elements.
    pub fn iter(&self) -> impl Iterator<Item = Value<'v>> + use<'v> {
        let array = *self;
        (0..self.len()).map(move |index| array.get(index).unwrap_or(Value::Broken))
    }
}

impl<'v> MappingValue<'v> {
    /// The keys with their values, in stored order. Like the driver, this skips pairs that name a
    /// destructed object.
    pub fn iter(&self) -> impl Iterator<Item = (Value<'v>, Value<'v>)> + use<'v> {
        let mapping = *self;
        (0..self.stored_pairs()).filter_map(move |index| mapping.pair(index))
    }

    pub(crate) fn stored_pairs(&self) -> usize {
        self.0.len() / 2
    }

    #[inline]
    pub(crate) fn pair(&self, index: usize) -> Option<(Value<'v>, Value<'v>)> {
        let living = |position| self.0.owner.resolve_living(content_at(self.0.elements, position)?);
        Some((living(2 * index)?, living(2 * index + 1)?))
    }
}

impl<'v> LightweightValue<'v> {
    /// The object whose program it runs.
    pub fn master(&self) -> ObjectId {
        self.master
    }

    /// The variables, as they will be once the driver has brought the object up to date.
    pub fn variables(&self) -> impl Iterator<Item = Variable<'v>> + use<'v> {
        let object = *self;
        (0..self.shape.len()).filter_map(move |index| object.variable(index))
    }

    pub(crate) fn variable(&self, index: usize) -> Option<Variable<'v>> {
        let stored = |position| content_at(self.stored.elements, LIGHTWEIGHT_HEAD + position);
        Some(self.stored.owner.variable(self.shape.get(index)?, stored))
    }
}

impl fmt::Debug for ArrayValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ArrayValue").field("id", &self.id).field("len", &self.len()).finish()
    }
}

impl fmt::Debug for LightweightValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("LightweightValue");
        fields.field("id", &self.stored.id).field("master", &self.master).finish()
    }
}
