//! The names of classes, methods and slots: printing, sorting and splitting them.

use core::fmt::{self, Display, Formatter};

use common_io::Escaped;

use crate::model::Object;
use crate::vocabulary::Kind;
use crate::vocabulary::limits::MAX_DESCRIBED_BYTES;

/// Prints the start of a name or string, escaped.
pub(crate) fn shortened(text: &[u8]) -> impl Display {
    Escaped(text).up_to(MAX_DESCRIBED_BYTES)
}

/// What a slot is called: `depth`, `slot 2`, `literal 0`, or `[1]` for the first element.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SlotName<'i> {
    Variable(&'i [u8]),
    /// An instance variable whose name is not known.
    Unnamed(usize),
    Literal(usize),
    /// It counts from 1, as in Smalltalk.
    Element(usize),
}

impl<'i> SlotName<'i> {
    /// `names` are the names of the named slots of `holder`.
    pub(crate) fn of(holder: Object<'_>, names: &[Option<&'i [u8]>], index: usize) -> Self {
        match names.get(index) {
            _ if holder.kind() == Kind::Method => Self::Literal(index),
            Some(Some(name)) => Self::Variable(name),
            Some(None) => Self::Unnamed(index),
            None => Self::Element(index - names.len() + 1),
        }
    }
}

impl Display for SlotName<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(name) => shortened(name).fmt(f),
            Self::Unnamed(index) => write!(f, "slot {index}"),
            Self::Literal(index) => write!(f, "literal {index}"),
            Self::Element(number) => write!(f, "[{number}]"),
        }
    }
}

/// The start of a name. Sorting by whole names would take long where they are huge.
pub(crate) fn sort_key(name: Option<&[u8]>) -> Option<&[u8]> {
    name.map(|name| name.get(..MAX_DESCRIBED_BYTES).unwrap_or(name))
}

/// Splits `Class>>selector` or `Class>>#selector`.
pub(crate) fn split_method_name(name: &[u8]) -> (&[u8], Option<&[u8]>) {
    let Some(at) = name.windows(2).position(|pair| pair == b">>") else { return (name, None) };
    let selector = name[at + 2..].trim_ascii();
    (name[..at].trim_ascii(), Some(selector.strip_prefix(b"#").unwrap_or(selector)))
}
