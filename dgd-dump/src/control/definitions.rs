//! The records of a program's tables.

use bitflags::bitflags;
use common_io::c_struct::StructLayout;
use common_io::{Fields, Record, Result, Sink, Width, error};

use crate::code::{Class, StringRef, Type};
use crate::record::{c_record, narrow, wrapped_scalar};
use crate::{Layout, ObjectId, StructPadding, version};

bitflags! {
    /// How a program is inherited.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct InheritFlags: u16 {
        /// Its functions are hidden from the heir's own heirs.
        const PRIVATE = 1;
    }
}

wrapped_scalar!(Class, Class::from_bits_retain, |class| class.bits());

/// Before version 10, this bit of the variable offset marks private inheritance.
const PRIVATE_BIT: u32 = 15;

/// One of the programs that make up a program. The last entry is the program itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Inherit {
    /// The object whose program it is.
    pub object: ObjectId,
    /// Where its entries start in the inherit map, from version 10.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub map_offset: u32,
    /// Where its entries start among the calls.
    pub call_offset: u32,
    /// Where its variables start among an object's.
    pub variable_offset: u16,
    /// How it is inherited.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub flags: InheritFlags,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub padding: StructPadding,
}

impl Inherit {
    pub(crate) const FIELDS: [&str; 5] =
        ["object", "map_offset", "call_offset", "variable_offset", "flags"];

    /// Whether the inheritance is private.
    pub fn is_private(&self) -> bool {
        self.flags.contains(InheritFlags::PRIVATE)
    }

    pub(crate) fn decode_as(bytes: &[u8], shape: &StructLayout, layout: &Layout) -> Self {
        let [object, map_offset, call_offset, mut variable_offset, mut flags] = shape.read(bytes);
        if layout.version() < version::INHERIT_MAPS {
            flags = variable_offset >> PRIVATE_BIT;
            variable_offset -= flags << PRIVATE_BIT;
        }
        Self {
            object: narrow(object),
            map_offset: narrow(map_offset),
            call_offset: narrow(call_offset),
            variable_offset: narrow(variable_offset),
            flags: InheritFlags::from_bits_retain(narrow(flags)),
            padding: shape.padding(bytes),
        }
    }

    pub(crate) fn encode_as(
        &self,
        shape: &StructLayout,
        layout: &Layout,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (mut offset, mut flags) =
            (u64::from(self.variable_offset), u64::from(self.flags.bits()));
        if layout.version() < version::INHERIT_MAPS {
            if offset >> PRIVATE_BIT != 0 {
                let error = error!(DoesNotFit, "{offset} does not fit in {PRIVATE_BIT} bits");
                return Err(error.in_field("variable_offset"));
            }
            offset |= core::mem::take(&mut flags) << PRIVATE_BIT;
        }
        let [object, map_offset, call_offset] =
            [self.object.0, self.map_offset, self.call_offset].map(u64::from);
        shape.encode([object, map_offset, call_offset, offset, flags], &self.padding, sink)
    }
}

impl Record for Inherit {
    type Layout = Layout;

    fn size(layout: &Layout) -> usize {
        layout.structs().inherit.size()
    }

    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        Self::decode_as(bytes, &layout.structs().inherit, layout)
    }

    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        self.encode_as(&layout.structs().inherit, layout, sink)
    }
}

c_record! {
    /// The stored form of a [`FunctionDefinition`].
    pub(crate) struct FunctionRecord as function {
        class: Class,
        inherit: u8,
        name: u16,
        offset: u32,
    }
}

/// The name of a function. The function itself has the same position in the program's code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct FunctionDefinition {
    /// Its modifiers.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub class: Class,
    /// Its name.
    pub name: StringRef,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub padding: StructPadding,
}

impl FunctionDefinition {
    pub(crate) fn from_record(
        FunctionRecord { class, inherit, name, padding, .. }: FunctionRecord,
    ) -> Self {
        Self { class, name: StringRef { inherit, index: name }, padding }
    }

    pub(crate) fn to_record(self, offset: u32) -> FunctionRecord {
        let Self { class, name, padding } = self;
        FunctionRecord { class, inherit: name.inherit, name: name.index, offset, padding }
    }
}

/// A variable that a program itself declares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct VariableDefinition {
    /// Its modifiers.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub class: Class,
    /// Its name.
    pub name: StringRef,
    /// Its type. The name of a class is in the program's `class_names`, not here.
    pub declared_type: Type,
    /// The high byte of the type, which versions before 14 store and never use.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub unused_type_bits: u8,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "crate::is_default"))]
    pub padding: StructPadding,
}

impl VariableDefinition {
    pub(crate) const FIELDS: [&str; 4] = ["class", "inherit", "name", "declared_type"];
}

impl Record for VariableDefinition {
    type Layout = Layout;

    fn size(layout: &Layout) -> usize {
        layout.structs().variable.size()
    }

    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        let shape = &layout.structs().variable;
        let [class, inherit, name, declared_type] = shape.read(bytes);
        let [unused_type_bits, declared_type] = narrow::<u16>(declared_type).to_be_bytes();
        Self {
            class: narrow(class),
            name: StringRef { inherit: narrow(inherit), index: narrow(name) },
            declared_type: Type::from_byte(declared_type, layout.version()),
            unused_type_bits,
            padding: shape.padding(bytes),
        }
    }

    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let byte = self.declared_type.to_byte(layout.version())?;
        if Type::from_byte(byte, layout.version()) != self.declared_type {
            let error = error!(InvalidModel, "a variable's class belongs in `class_names`");
            return Err(error.in_field("declared_type"));
        }
        let declared_type = u16::from_be_bytes([self.unused_type_bits, byte]);
        let fields =
            [self.class.bits().into(), self.name.inherit.into(), self.name.index, declared_type];
        layout.structs().variable.encode(fields.map(u64::from), &self.padding, sink)
    }
}

impl Record for StringRef {
    type Layout = ();

    fn size((): &()) -> usize {
        3
    }

    fn decode(bytes: &[u8], (): &()) -> Self {
        Self::from_bytes(Fields::new(bytes).array())
    }

    fn encode(&self, (): &(), sink: &mut Sink<'_>) -> Result<()> {
        sink.byte("inherit", self.inherit);
        sink.be("index", self.index);
        Ok(())
    }
}

/// The function that a call by number reaches, after overriding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Call {
    /// The entry of the inherit table whose program defines it.
    pub inherit: u8,
    /// Its position among that program's functions.
    pub function: u8,
}

impl Record for Call {
    type Layout = ();

    fn size((): &()) -> usize {
        2
    }

    fn decode(bytes: &[u8], (): &()) -> Self {
        let [inherit, function] = Fields::new(bytes).array();
        Self { inherit, function }
    }

    fn encode(&self, (): &(), sink: &mut Sink<'_>) -> Result<()> {
        sink.byte("inherit", self.inherit);
        sink.byte("function", self.function);
        Ok(())
    }
}

c_record! {
    /// An entry of the hash table that finds a function by name. See [`symbol_hash`](crate::symbol_hash).
    pub struct Symbol as symbol {
        /// The entry of the inherit table whose program defines the function.
        inherit: u8,
        /// Its position among that program's functions.
        function: u8,
        /// The next entry of the chain. Up to release 1.5.3, the last one names itself.
        next: Option<u16>,
    }
}

/// Where a variable gets its value when an object is brought up to a newer program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum VariableSource {
    /// From this variable of the older program.
    Old(u16),
    /// It is new, and starts as 0.
    Int,
    /// It is new, and starts as 0.0.
    Float,
    /// It is new, and starts as nil.
    Nil,
}

const NEW_INT: u16 = 0xffff;
const NEW_FLOAT: u16 = 0xfffe;
const NEW_NIL: u16 = 0xfffd;

impl Record for VariableSource {
    type Layout = Layout;

    fn size(_: &Layout) -> usize {
        Width::Two.bytes()
    }

    fn decode(bytes: &[u8], layout: &Layout) -> Self {
        match narrow(layout.machine().byte_order.read(Width::Two, bytes)) {
            NEW_INT => Self::Int,
            NEW_FLOAT => Self::Float,
            NEW_NIL => Self::Nil,
            slot => Self::Old(slot),
        }
    }

    fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let stored = match *self {
            Self::Old(slot @ NEW_NIL..) => {
                return Err(error!(DoesNotFit, "{slot} stands for a new variable"));
            }
            Self::Old(slot) => slot,
            Self::Int => NEW_INT,
            Self::Float => NEW_FLOAT,
            Self::Nil => NEW_NIL,
        };
        sink.uint("", layout.machine().byte_order, Width::Two, stored.into())
    }
}
