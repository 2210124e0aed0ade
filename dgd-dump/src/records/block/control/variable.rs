//! The definitions of variables.

use common_io::parse::{self, IResult};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Record, Result, Sink, error};

use crate::records::StructPadding;
use crate::records::c_record::narrow;
use crate::records::code::Class;
use crate::vocabulary::{Layout, StringRef, Type};

/// A variable that a program itself declares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct VariableDefinition {
    /// Its modifiers.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub class: Class,
    /// Its name.
    pub name: StringRef,
    /// Its type. The name of a class is in the program's `class_names`, not here.
    pub declared_type: Type,
    /// The high byte of the type, which versions before 14 store and never use.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub unused_type_bits: u8,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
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

/// Parses the definition of a variable.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, definition) = parse::variable_definition(&layout)(b"\0\x11\0\0\0\x02")?;
/// assert_eq!(definition.declared_type.to_string(), "int*");
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn variable_definition<'a>(
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, VariableDefinition> {
    parse::record(layout)
}
