//! Where a finding or a change lies, as data.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use crate::base::{Error, Path, Step};

/// One step of a [`Place`]. In JSON it is a string or a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
#[non_exhaustive]
pub enum Part {
    /// A field of the format, or a kind of part such as `function`.
    Field(&'static str),
    /// An element of a list, or an address in code.
    Index(usize),
    /// What the file calls a function, class, object or variable, [escaped](crate::Escaped).
    Name(String),
}

/// The parts that lead from the top of a file to something in it, and its offset if that is known.
/// Prints as `chunks[3].constants[7]`. [`place!`](crate::place!) makes one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Place {
    parts: Vec<Part>,
    offset: Option<u64>,
}

impl Place {
    /// The file as a whole.
    pub fn new() -> Self {
        Self::default()
    }

    /// Goes on to the field `name`.
    #[must_use]
    pub fn field(mut self, name: &'static str) -> Self {
        self.parts.push(Part::Field(name));
        self
    }

    /// Goes on to the element `index`.
    #[must_use]
    pub fn index(mut self, index: usize) -> Self {
        self.parts.push(Part::Index(index));
        self
    }

    /// Goes on to what the file calls `name`, which must be [escaped](crate::Escaped).
    #[must_use]
    pub fn name(mut self, name: impl fmt::Display) -> Self {
        self.parts.push(Part::Name(name.to_string()));
        self
    }

    /// Goes on to `inner`, a place within this one, and takes its offset.
    #[must_use]
    pub fn join(mut self, inner: impl Into<Self>) -> Self {
        let inner = inner.into();
        self.parts.extend(inner.parts);
        Self { offset: inner.offset, ..self }
    }

    /// Says at which byte of the file the place starts.
    #[must_use]
    pub fn at_offset(self, offset: u64) -> Self {
        Self { offset: Some(offset), ..self }
    }

    /// The parts, outermost first. There are none for the file as a whole.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The byte of the file at which the place starts, if that is known.
    /// [`Format::locate`](crate::Format::locate) finds it for findings.
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }
}

/// Builds a [`Place`] from fields and indices.
///
/// ```
/// use common_io::{Part, place};
///
/// let place = place!(chunks[1 + 2].name);
/// assert_eq!(place.parts(), [Part::Field("chunks"), Part::Index(3), Part::Field("name")]);
/// assert_eq!(place.to_string(), "chunks[3].name");
/// ```
#[macro_export]
macro_rules! place {
    ($($field:ident $([$index:expr])*).+) => {
        $crate::Place::new()$(.field(::core::stringify!($field))$(.index($index))*)+
    };
}

/// The place `name[index]`. Unlike a [`Place`], it allocates nothing until a finding is made of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element(pub &'static str, pub usize);

impl From<Element> for Place {
    fn from(Element(name, index): Element) -> Self {
        Self::new().field(name).index(index)
    }
}

impl From<Step> for Part {
    fn from(step: Step) -> Self {
        match step {
            Step::Field(name) => Self::Field(name),
            Step::Index(index) => Self::Index(index),
        }
    }
}

/// One field at the top of the file.
impl From<&'static str> for Place {
    fn from(field: &'static str) -> Self {
        debug_assert!(!field.is_empty() && !field.contains(['.', '[']), "{field:?} is no field");
        Self::new().field(field)
    }
}

impl From<&Place> for Place {
    fn from(place: &Place) -> Self {
        place.clone()
    }
}

impl From<Path<'_>> for Place {
    fn from(path: Path<'_>) -> Self {
        Self { parts: path.0.iter().copied().map(Part::from).collect(), offset: None }
    }
}

impl From<&Error> for Place {
    fn from(error: &Error) -> Self {
        Self { offset: error.offset(), ..error.path().into() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts.iter().enumerate().try_for_each(|(position, part)| {
            let dot = if position == 0 { "" } else { "." };
            match part {
                Part::Field(name) => write!(f, "{dot}{name}"),
                Part::Name(name) => write!(f, "{dot}{name}"),
                Part::Index(index) => write!(f, "[{index}]"),
            }
        })
    }
}
