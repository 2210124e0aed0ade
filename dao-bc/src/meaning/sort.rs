//! What can be told of a value without running anything.

use core::fmt;

use crate::vocabulary::{BlockId, TypeKind};

/// The outermost part of a value's type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A register that the routine does not have.
    Absent,
    /// A register that has no type yet.
    Unset,
    /// A type holder, which becomes the type of the first value that it is given.
    Holder,
    #[default]
    Unknown,
    /// A named value, or one within a concrete interface. Either may pass for its content.
    Wrapped,
    None,
    Boolean,
    Integer,
    Float,
    Complex,
    String,
    Enum,
    Array,
    List,
    Map,
    Tuple,
    Object,
    Class,
    CType,
    Interface,
    Routine,
    Namespace,
    Type,
}

impl Kind {
    /// The kind of the values of a type. Interfaces, variants and C types admit many.
    pub(crate) fn of_instances(kind: TypeKind) -> Self {
        match kind {
            TypeKind::NONE => Self::None,
            TypeKind::BOOLEAN => Self::Boolean,
            TypeKind::INTEGER | TypeKind::LONG => Self::Integer,
            TypeKind::FLOAT | TypeKind::DOUBLE => Self::Float,
            TypeKind::COMPLEX => Self::Complex,
            TypeKind::STRING => Self::String,
            TypeKind::ENUM => Self::Enum,
            TypeKind::ARRAY => Self::Array,
            TypeKind::LIST => Self::List,
            TypeKind::MAP => Self::Map,
            TypeKind::TUPLE => Self::Tuple,
            TypeKind::OBJECT => Self::Object,
            TypeKind::CLASS => Self::Class,
            TypeKind::ROUTINE => Self::Routine,
            TypeKind::THT | TypeKind::UDT => Self::Holder,
            _ => Self::Unknown,
        }
    }

    /// The kinds of the variables that may take a value of this kind.
    pub(crate) const fn takers(self) -> Kinds {
        let others = match self {
            Self::Boolean | Self::Integer => Kinds::NUMBERS.with(Self::Enum),
            Self::Float => Kinds::NUMBERS,
            Self::Enum => Kinds::REALS,
            _ if Kinds::VAGUE.has(self) => Kinds::SET,
            _ => Kinds::VAGUE,
        };
        others.or(Kinds::exactly(self))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Absent | Self::Unset => "nothing",
            Self::Holder | Self::Unknown | Self::Wrapped => "a value",
            Self::None => "none",
            Self::Boolean => "a boolean",
            Self::Integer => "an integer",
            Self::Float => "a float",
            Self::Complex => "a complex number",
            Self::String => "a string",
            Self::Enum => "an enum",
            Self::Array => "an array",
            Self::List => "a list",
            Self::Map => "a map",
            Self::Tuple => "a tuple",
            Self::Object => "an object",
            Self::Class => "a class",
            Self::CType => "a C type",
            Self::Interface => "an interface",
            Self::Routine => "a routine",
            Self::Namespace => "a namespace",
            Self::Type => "a type",
        })
    }
}

/// A set of [`Kind`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kinds(u32);

impl Kinds {
    pub(crate) const ALL: Self = Self(u32::MAX);
    /// The kinds of a register that can be read.
    pub(crate) const SET: Self = Self::ALL.without(Self::of(&[Kind::Absent, Kind::Unset]));
    /// The kinds that could turn out to be any other.
    pub(crate) const VAGUE: Self = Self::of(&[Kind::Holder, Kind::Unknown, Kind::Wrapped]);
    pub(crate) const REALS: Self = Self::of(&[Kind::Boolean, Kind::Integer, Kind::Float]);
    pub(crate) const NUMBERS: Self = Self::REALS.with(Kind::Complex);
    /// The kinds for which the VM gives a register a value before the routine starts.
    pub(crate) const SIMPLE: Self =
        Self::NUMBERS.or(Self::of(&[Kind::None, Kind::String, Kind::Enum]));

    pub(crate) const fn of(kinds: &[Kind]) -> Self {
        match kinds {
            [] => Self(0),
            [first, rest @ ..] => Self::of(rest).with(*first),
        }
    }

    /// The kinds of a value that may be `kind`.
    pub(crate) const fn exactly(kind: Kind) -> Self {
        if Self::VAGUE.has(kind) { Self::SET } else { Self::VAGUE.with(kind) }
    }

    /// A bit for each, by its place in the order of [`Kind`].
    pub(crate) const fn bits(self) -> u32 {
        self.0
    }

    pub(crate) const fn with(self, kind: Kind) -> Self {
        Self(self.0 | 1 << kind as u32)
    }

    pub(crate) const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub(crate) const fn has(self, kind: Kind) -> bool {
        self.0 >> kind as u32 & 1 != 0
    }
}

/// A type, among those that the loader has met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TypeId(pub(crate) u32);

/// A routine, which its declaration and its definition share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RoutineId(pub(crate) u32);

/// A class, which its declaration and its definition share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ClassId(pub(crate) u32);

/// One of the namespaces that every VM has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Module {
    Dao,
    Io,
    Mt,
    Std,
}

/// Where more can be learnt of a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    #[default]
    Untold,
    /// The VALUE block of a string or an integer.
    Literal(BlockId),
    /// The type that it is, or the type of a collection.
    Type(TypeId),
    Routine(RoutineId),
    /// The class that it is, or the class of an object.
    Class(ClassId),
    Module(Module),
    /// It is one of the built-in routines that print, and give none.
    Printer,
}

/// What is known of a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sort {
    pub(crate) kind: Kind,
    pub(crate) origin: Origin,
}

impl Sort {
    pub(crate) const UNKNOWN: Self = Self::new(Kind::Unknown, Origin::Untold);

    pub(crate) const fn new(kind: Kind, origin: Origin) -> Self {
        Self { kind, origin }
    }

    /// What reading a variable of this sort gives: its type holder may have become anything.
    pub(crate) fn settled(self) -> Self {
        if Kinds::VAGUE.has(self.kind) { Self::UNKNOWN } else { self }
    }

    /// Gives a type holder the type of `value`, its first.
    pub(crate) fn settle(&mut self, value: Self) {
        if self.kind == Kind::Holder {
            *self = if value.kind == Kind::Routine { Kind::Routine.into() } else { value };
        }
    }

    /// The class that it is or has, if it is of `kind`.
    pub(crate) fn class_of(self, kind: Kind) -> Option<ClassId> {
        match self.origin {
            Origin::Class(class) if self.kind == kind => Some(class),
            _ => None,
        }
    }
}

impl From<Kind> for Sort {
    fn from(kind: Kind) -> Self {
        Self::new(kind, Origin::Untold)
    }
}
