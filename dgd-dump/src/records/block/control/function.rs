//! The definitions of functions.

use common_io::parse::{self, IResult};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;

use crate::records::StructPadding;
use crate::records::c_record::{c_record, wrapped_scalar};
use crate::records::code::Class;
use crate::vocabulary::{Layout, StringRef};

wrapped_scalar!(Class, Class::from_bits_retain, |class| class.bits());

c_record! {
    /// The stored form of a [`FunctionDefinition`].
    pub struct FunctionRecord as function {
        /// Its modifiers.
        class: Class,
        /// The entry of the inherit table whose program has its name.
        inherit: u8,
        /// The position of its name among that program's strings.
        name: u16,
        /// Where it starts in the code. A precompiled function has its return type here.
        offset: u32,
    }
}

/// Parses the definition of a function.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, record) = parse::function_record(&layout)(b"\x02\0\0\x01\0\0\0\x20")?;
/// assert_eq!((record.class, record.name, record.offset), (code::Class::STATIC, 1, 32));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn function_record<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, FunctionRecord> {
    parse::record(layout)
}

/// The name of a function. The function itself has the same position in the program's code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct FunctionDefinition {
    /// Its modifiers.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub class: Class,
    /// Its name.
    pub name: StringRef,
    /// The bytes between and after the fields.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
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
