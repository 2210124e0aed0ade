//! Classes and metaclasses.

use alloc::vec::Vec;
use core::fmt;

use common_io::{Result, error};

use super::{Dialect, Shortened};
use crate::bits::BitField;
use crate::limits::{MAX_SLOT_NAMES, MAX_SUPERCLASSES};
use crate::{Kind, Layout, Method, Object, ObjectId, Smalltalk, Value};

pub(crate) const SUPERCLASS: usize = 0;
pub(crate) const METHOD_DICTIONARY: usize = 1;
const FORMAT: usize = 2;
pub(crate) const DICTIONARY_TALLY: usize = 0;
pub(crate) const DICTIONARY_METHODS: usize = 1;
pub(crate) const DICTIONARY_SELECTORS: usize = 2;

/// What a class's format word says about its instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InstanceFormat {
    pub(crate) named_slots: usize,
    pub(crate) format: u8,
    pub(crate) compact_index: u32,
}

impl InstanceFormat {
    const SPUR_SLOTS: BitField = BitField::new("instance_variables", 0, 16);
    const SPUR_FORMAT: BitField = BitField::new("format", 16, 5);
    const V3_WORDS_LOW: BitField = BitField::new("instance_variables", 1, 6);
    const V3_FORMAT: BitField = BitField::new("format", 7, 4);
    const V3_COMPACT_INDEX: BitField = BitField::new("compact_index", 11, 5);
    const V3_WORDS_HIGH: BitField = BitField::new("instance_variables", 16, 2);

    fn decode(layout: Layout, bits: u64) -> Self {
        if layout.is_spur() {
            return Self {
                named_slots: Self::SPUR_SLOTS.read(bits),
                format: Self::SPUR_FORMAT.read(bits),
                compact_index: 0,
            };
        }
        let words =
            Self::V3_WORDS_HIGH.read::<usize>(bits) << 6 | Self::V3_WORDS_LOW.read::<usize>(bits);
        Self {
            named_slots: words.saturating_sub(1),
            format: Self::V3_FORMAT.read(bits),
            compact_index: Self::V3_COMPACT_INDEX.read(bits),
        }
    }

    pub(crate) fn to_value(self, layout: Layout) -> Result<Value> {
        let slots = self.named_slots as u64;
        let bits = if layout.is_spur() {
            Self::SPUR_SLOTS.place(slots)? | Self::SPUR_FORMAT.place(self.format)?
        } else {
            Self::V3_WORDS_LOW.place((slots + 1) & Self::V3_WORDS_LOW.max())?
                | Self::V3_WORDS_HIGH.place((slots + 1) >> 6)?
                | Self::V3_FORMAT.place(self.format)?
                | Self::V3_COMPACT_INDEX.place(self.compact_index)?
        };
        Ok(Value::Integer(bits.cast_signed()))
    }
}

/// A class or metaclass. It prints as `Array` or `Array class`.
#[derive(Clone, Copy, Debug)]
pub struct Class<'i> {
    pub(super) object: Object<'i>,
    pub(super) dialect: Dialect,
}

impl<'i> Smalltalk<'i> {
    pub(crate) fn existing_class(&self, id: ObjectId) -> Result<Class<'i>> {
        let class = self.as_class(self.image().existing(id)?);
        class.ok_or_else(|| error!(InvalidModel, "{id} is not a class"))
    }
}

impl<'i> Class<'i> {
    /// The class as a plain object.
    pub fn object(&self) -> Object<'i> {
        self.object
    }

    /// The id of that object.
    pub fn id(&self) -> ObjectId {
        self.object.id()
    }

    /// The name. A metaclass has none of its own.
    pub fn name(&self) -> Option<&'i [u8]> {
        self.object
            .child(self.dialect.name_slot?)?
            .as_bytes()
            .filter(|_| self.this_class().is_none())
    }

    /// For a metaclass, the class that is its one instance.
    pub fn this_class(&self) -> Option<Self> {
        let object = self.object.child(self.dialect.this_class_slot?)?;
        let is_class = object.shape().is_some() && object.slot(FORMAT)?.as_integer().is_some();
        (is_class && object.child(self.dialect.name_slot?)?.kind() == Kind::Bytes)
            .then_some(Self { object, ..*self })
    }

    /// The superclass, unless this is a root.
    pub fn superclass(&self) -> Option<Self> {
        self.object.child(SUPERCLASS).map(|object| Self { object, ..*self })
    }

    /// The superclasses from the nearest upwards, up to [`MAX_SUPERCLASSES`].
    pub fn superclasses(&self) -> impl Iterator<Item = Self> + use<'i> {
        core::iter::successors(self.superclass(), Self::superclass).take(MAX_SUPERCLASSES)
    }

    pub(crate) fn format(&self) -> Option<InstanceFormat> {
        let bits = self.object.shape().and(self.object.slot(FORMAT))?.as_integer()?;
        Some(InstanceFormat::decode(self.object.image().layout, bits.cast_unsigned()))
    }

    /// The number of named slots in an instance, inherited ones included.
    pub fn instance_size(&self) -> usize {
        self.format().map_or(0, |format| format.named_slots)
    }

    /// What instances consist of. `None` if they are immediate.
    pub fn instance_kind(&self) -> Option<Kind> {
        Some(Kind::of_format(self.object.image().layout, self.format()?.format).0)
            .filter(|&kind| kind != Kind::Opaque)
    }

    /// The names of the instance variables that this class adds.
    pub fn instance_variables(&self) -> impl Iterator<Item = &'i [u8]> + use<'i> {
        self.dialect.variables.names(self.object)
    }

    /// The name of each of an instance's named slots where it is known, up to [`MAX_SLOT_NAMES`].
    pub fn slot_names(&self) -> Vec<Option<&'i [u8]>> {
        let mut names = alloc::vec![None; self.instance_size().min(MAX_SLOT_NAMES)];
        let mut end = names.len();
        for class in core::iter::once(*self).chain(self.superclasses()) {
            let start =
                class.superclass().map_or(0, |superclass| superclass.instance_size()).min(end);
            names[start..end]
                .iter_mut()
                .zip(class.instance_variables())
                .for_each(|(slot, name)| *slot = Some(name));
            end = start;
        }
        names
    }

    /// The selectors in the method dictionary, each with its method. A system may put other
    /// objects in a method's place.
    pub fn methods(&self) -> impl Iterator<Item = (Value, Value)> + use<'i> {
        let dictionary = self.object.child(METHOD_DICTIONARY);
        let entries = dictionary.and_then(|dictionary| {
            Some(
                dictionary
                    .slots()
                    .skip(DICTIONARY_SELECTORS)
                    .zip(dictionary.child(DICTIONARY_METHODS)?.slots()),
            )
        });
        entries.into_iter().flatten().filter(|&(selector, _)| selector != Value::NIL)
    }

    /// The method that this class itself has for `selector`.
    pub fn find_method(&self, selector: impl AsRef<[u8]>) -> Option<Method<'i>> {
        let image = self.object.image();
        let is_wanted =
            |key| image.resolve(key).is_some_and(|key| key.as_bytes() == Some(selector.as_ref()));
        image.resolve(self.methods().find(|&(key, _)| is_wanted(key))?.1)?.as_method()
    }
}

impl fmt::Display for Class<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.name(), self.this_class().and_then(|class| class.name())) {
            (Some(name), _) => Shortened(name).fmt(f),
            (_, Some(name)) => write!(f, "{} class", Shortened(name)),
            _ => write!(f, "class {}", self.id()),
        }
    }
}
