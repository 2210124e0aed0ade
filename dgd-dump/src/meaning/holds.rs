//! What a variable may hold, by its declared type.

use core::fmt;

use crate::records::Content;
use crate::vocabulary::{BaseType, Type};

/// A declared type, as far as compiled code trusts it: the elements of an array are not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holds {
    Anything,
    Int,
    Float,
    String,
    Object,
    Array,
    Mapping,
}

impl Holds {
    pub(crate) fn of(declared: Type) -> Self {
        match declared.base {
            _ if declared.depth > 0 => Self::Array,
            BaseType::INT => Self::Int,
            BaseType::FLOAT => Self::Float,
            BaseType::STRING => Self::String,
            BaseType::OBJECT | BaseType::CLASS => Self::Object,
            BaseType::MAPPING => Self::Mapping,
            _ => Self::Anything,
        }
    }

    /// `nil` is what the snapshot's driver stores for nil.
    #[inline]
    pub(crate) fn admits(self, content: Content, nil: Content) -> bool {
        match (self, content) {
            (Self::Anything, _)
            | (Self::Int, Content::Int(_))
            | (Self::Float, Content::Float(_) | Content::LargeFloat(_))
            | (Self::String, Content::String(_))
            | (Self::Object, Content::Object(_) | Content::Lightweight(_))
            | (Self::Array, Content::Array(_))
            | (Self::Mapping, Content::Mapping(_)) => true,
            (Self::Int | Self::Float, _) => false,
            _ => content == nil,
        }
    }

    /// The type of the value that a new variable starts with, as a program's table has it.
    pub(crate) fn initial_type(self, has_nil: bool) -> u8 {
        match self {
            Self::Float => 2,
            Self::Int => 1,
            _ => u8::from(!has_nil),
        }
    }
}

impl fmt::Display for Holds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Anything => "mixed",
            Self::Int => "an int",
            Self::Float => "a float",
            Self::String => "a string",
            Self::Object => "an object",
            Self::Array => "an array",
            Self::Mapping => "a mapping",
        })
    }
}
