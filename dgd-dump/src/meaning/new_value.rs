//! Values that are yet to be stored in a data block.

pub(crate) mod keys;

use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Escaped, Result, Text, error};

use self::keys::key_order;
use crate::meaning::Values;
use crate::meaning::holds::Holds;
use crate::model::Snapshot;
use crate::records::{
    ArrayKind, Cell, Content, DataBlock, Object, ObjectKind, ObjectRef, VariableSource,
};
use crate::vocabulary::{ArrayId, Float48, Float96, ObjectId, StringId, limits};

/// Any LPC value, to be put in a variable or passed to a callout.
///
/// ```
/// use dgd_dump::NewValue;
///
/// let stats = NewValue::Mapping(vec![("hp".into(), 10.into()), ("mass".into(), 2.5.into())]);
/// let contains_itself = NewValue::Array(vec![stats, NewValue::Enclosing(1)]);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum NewValue {
    /// Nil, or 0 in a world without strict typechecking.
    #[default]
    Nil,
    /// An integer.
    Int(i64),
    /// A float, rounded to the driver's precision.
    Float(f64),
    /// A float of a driver with 64-bit integers.
    LargeFloat(Float96),
    /// A string.
    String(Text<'static>),
    /// A master or clone that is not destructed.
    Object(ObjectId),
    /// An array.
    Array(Vec<NewValue>),
    /// Keys and values, in any order. As in LPC, a pair whose value is nil is not there.
    Mapping(Vec<(NewValue, NewValue)>),
    /// A light-weight object.
    Lightweight {
        /// The object whose program it has.
        master: ObjectId,
        /// All variables of that program, each of its declared type.
        variables: Vec<NewValue>,
    },
    /// Something that the same data block holds already. An array is shared, not copied.
    Existing(Content),
    /// The array, mapping or light-weight object so many levels up; 1 is the one that holds this.
    Enclosing(usize),
}

impl NewValue {
    /// Content of the value's type, in a world that has this for `nil`. It is `nil` only if the value
    /// is. `None` if the type is that of another value, or one that no variable can have.
    pub(crate) fn like(&self, nil: Content) -> Option<Content> {
        Some(match *self {
            Self::Nil | Self::Existing(Content::Nil) => nil,
            Self::Int(number) => Content::Int(number),
            Self::Float(_) | Self::LargeFloat(_) | Self::Existing(Content::LargeFloat(_)) => {
                Content::Float(Float48::default())
            }
            Self::String(_) => Content::String(StringId(0)),
            Self::Object(object) => Content::Object(ObjectRef { object, count: 0 }),
            Self::Array(_) => Content::Array(ArrayId(0)),
            Self::Mapping(_) => Content::Mapping(ArrayId(0)),
            Self::Lightweight { .. } => Content::Lightweight(ArrayId(0)),
            Self::Existing(Content::Summand | Content::Unknown { .. }) | Self::Enclosing(_) => {
                return None;
            }
            Self::Existing(content) => content,
        })
    }
}

macro_rules! conversions {
    ($($from:ty => $variant:ident,)*) => {$(
        impl From<$from> for NewValue {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

conversions! {
    i32 => Int,
    i64 => Int,
    f64 => Float,
    String => String,
    Text<'static> => String,
    ObjectId => Object,
    Vec<NewValue> => Array,
}

impl From<&str> for NewValue {
    fn from(text: &str) -> Self {
        String::from(text).into()
    }
}

/// Adds the strings and arrays of new values to a data block.
pub(crate) struct Storer<'s> {
    snapshot: &'s Snapshot<'s>,
    /// Reads the programs of light-weight objects.
    values: Values<'s>,
    data: &'s mut DataBlock<'static>,
    enclosing: Vec<Content>,
    /// How many strings and arrays the block had at first.
    old_strings: usize,
    old_arrays: usize,
    /// What the arrays are, once a value has shared one.
    old_kinds: Option<Vec<ArrayKind>>,
    /// The masters of the light-weight objects that were stored.
    pub(crate) lightweight_masters: Vec<ObjectId>,
}

impl<'s> Storer<'s> {
    pub(crate) fn new(snapshot: &'s Snapshot<'s>, data: &'s mut DataBlock<'static>) -> Self {
        Self {
            old_strings: data.strings.len(),
            old_arrays: data.arrays.len(),
            old_kinds: None,
            snapshot,
            values: snapshot.values(),
            data,
            enclosing: Vec::new(),
            lightweight_masters: Vec::new(),
        }
    }

    pub(crate) fn store_all(&mut self, values: &[NewValue]) -> Result<Vec<Cell>> {
        values.iter().map(|value| self.store(value).map(Cell::from)).collect()
    }

    fn store(&mut self, value: &NewValue) -> Result<Content> {
        match value {
            NewValue::Nil => Ok(self.snapshot.nil()),
            NewValue::Int(number) => Ok(Content::Int(*number)),
            NewValue::Float(number) => self.snapshot.float(*number),
            NewValue::LargeFloat(number) => Ok(Content::LargeFloat(*number)),
            NewValue::String(text) => self.data.add_string(text.clone()),
            NewValue::Object(id) => self.snapshot.reference_to(*id),
            NewValue::Array(elements) => {
                self.container(ArrayKind::Array, elements.len(), |storer| {
                    storer.store_all(elements)
                })
            }
            NewValue::Mapping(pairs) => {
                self.container(ArrayKind::Mapping, pairs.len(), |storer| storer.sorted_pairs(pairs))
            }
            NewValue::Lightweight { master, variables } => {
                let cells = |storer: &mut Self| storer.lightweight(*master, variables);
                self.container(ArrayKind::Lightweight, variables.len(), cells)
            }
            NewValue::Existing(content) => self.existing(*content),
            NewValue::Enclosing(levels) => {
                let position = self.enclosing.len().checked_sub(*levels);
                let found = position.and_then(|position| self.enclosing.get(position));
                found.copied().ok_or_else(|| error!(InvalidModel, "nothing is {levels} levels up"))
            }
        }
    }

    /// Refuses content that the driver would take for something else than it is.
    fn existing(&mut self, content: Content) -> Result<Content> {
        let is_sound = match content {
            Content::Nil => return Ok(self.snapshot.nil()),
            Content::Array(id) | Content::Mapping(id) | Content::Lightweight(id) => {
                let kinds = self.old_kinds.get_or_insert_with(|| self.data.array_kinds());
                id.index() < self.old_arrays && kinds[id.index()] == ArrayKind::of(content)
            }
            Content::String(id) => id.index() < self.old_strings,
            Content::Object(reference) => self.snapshot.object(reference.object).is_some(),
            Content::Summand | Content::Unknown { .. } => false,
            Content::Int(_) | Content::Float(_) | Content::LargeFloat(_) => true,
        };
        let refusal = || error!(InvalidModel, "the block has no {content:?} to share");
        is_sound.then_some(content).ok_or_else(refusal)
    }

    fn container(
        &mut self,
        kind: ArrayKind,
        length: usize,
        elements: impl FnOnce(&mut Self) -> Result<Vec<Cell>>,
    ) -> Result<Content> {
        let longest = limits::MAX_ARRAY_LENGTH;
        let deepest = limits::MAX_NEW_VALUE_DEPTH;
        if length > longest {
            return Err(error!(
                DoesNotFit,
                "{length} elements are more than the driver's {longest}"
            ));
        }
        if self.enclosing.len() >= deepest {
            return Err(error!(LimitExceeded, "the value nests more than {deepest} deep"));
        }
        let position = self.data.arrays.len();
        let content = self.data.add_array(kind, Vec::new())?;
        self.enclosing.push(content);
        self.data.arrays[position].elements = elements(self)?.into();
        self.enclosing.pop();
        Ok(content)
    }

    fn sorted_pairs(&mut self, pairs: &[(NewValue, NewValue)]) -> Result<Vec<Cell>> {
        let mut stored = Vec::with_capacity(pairs.len());
        for (key, value) in pairs {
            stored.push([self.store(key)?, self.store(value)?].map(Cell::from));
        }
        stored.retain(|[_, value]| value.content() != self.snapshot.nil());
        let order =
            |[left, _]: &[Cell; 2], [right, _]: &[Cell; 2]| key_order(self.data, left, right);
        stored.sort_by(order);
        if !stored.is_sorted_by(|left, right| order(left, right).is_lt()) {
            return Err(error!(InvalidModel, "a mapping has the same key twice"));
        }
        Ok(stored.into_flattened())
    }

    fn lightweight(&mut self, master: ObjectId, variables: &[NewValue]) -> Result<Vec<Cell>> {
        let snapshot = self.snapshot;
        if !snapshot.has_lightweight_objects() {
            return Err(error!(DoesNotFit, "this driver has no light-weight objects"));
        }
        let Object { update, .. } = snapshot.live_master(master)?;
        let expected = snapshot.existing_program(master)?.variable_count;
        let given = variables.len();
        if usize::from(expected) != given {
            let name = snapshot.object_name(master);
            return Err(error!(InvalidModel, "{name} has {expected} variables, not {given}"));
        }
        let cells = self.store_all(variables)?;
        for slot in self.values.shape(master, update)?.iter() {
            if let VariableSource::Old(position) = slot.source
                && let Some(cell) = cells.get(usize::from(position))
                && !Holds::of(slot.declared).admits(cell.content(), snapshot.nil())
            {
                let name = Escaped(slot.name.as_deref().unwrap_or_default());
                let owner = snapshot.object_name(master);
                let declared = slot.declared;
                return Err(error!(InvalidModel, "{name} of {owner} is declared as {declared}"));
            }
        }
        self.lightweight_masters.push(master);
        let update = Cell::for_lightweight_update(update, &snapshot.layout);
        let head = [snapshot.reference_to(master)?.into(), update];
        Ok([&head[..], &cells].concat())
    }
}

impl Snapshot<'_> {
    /// What this world has for nil.
    pub(crate) fn nil(&self) -> Content {
        if self.header.has_nil() { Content::Nil } else { Content::Int(0) }
    }

    /// The driver's nearest float. It has no negative zero and no denormals.
    pub(crate) fn float(&self, number: f64) -> Result<Content> {
        let number = if number.abs() < f64::MIN_POSITIVE { 0.0 } else { number };
        if self.header.machine.has_large_numbers() {
            return Ok(Content::LargeFloat(Float96::from_f64(number)));
        }
        Some(Float48::from_f64(number))
            .filter(|rounded| rounded.to_f64().is_finite())
            .map(Content::Float)
            .ok_or_else(|| error!(DoesNotFit, "this driver has no float {number:e}"))
    }

    pub(super) fn reference_to(&self, id: ObjectId) -> Result<Content> {
        let object = self.existing_object(id)?;
        if !matches!(object.kind(), ObjectKind::Master | ObjectKind::Clone) {
            return Err(error!(InvalidModel, "{} is not a live object", self.object_name(id)));
        }
        Ok(Content::Object(ObjectRef { object: id, count: object.count.into() }))
    }
}
