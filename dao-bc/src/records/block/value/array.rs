//! Vectors and matrices of numbers.

use alloc::vec::Vec;

use common_io::Width::{Eight, Four, Two};
use common_io::parse::to_usize;
use common_io::{Float32, Float64, Width};

use super::Complex;
use crate::records::chunk::PAYLOAD_SIZE;
use crate::records::layout::{Encoding, Extent, Scalar, Visitor};
use crate::vocabulary::TypeKind;

records! {
    /// A vector or matrix.
    pub struct Array {
        /// Its size in each direction.
        pub dimensions: Vec<u32>,
        /// Its numbers, row by row.
        pub elements: Elements,
    }
}

/// The numbers of an [`Array`], in the forms that single [values](crate::Value) have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Elements {
    /// Each an `int`.
    Integers(Vec<i64>),
    /// Each a `float` of eight bytes.
    Floats(Vec<Float64>),
    /// Each a `float` of four bytes.
    ShortFloats(Vec<Float32>),
    /// Each a `double`.
    Doubles(Vec<Float64>),
    /// Each a `complex`.
    Complex(Vec<Complex>),
    /// Elements of any other kind, such as booleans, which the compiler counts but leaves out.
    Omitted {
        /// Their kind.
        kind: TypeKind,
        /// How many there were.
        count: u32,
    },
}

impl Default for Elements {
    fn default() -> Self {
        Self::Omitted { kind: TypeKind::NONE, count: 0 }
    }
}

impl Elements {
    /// The kind of each element.
    pub fn kind(&self) -> TypeKind {
        match self {
            Self::Integers(_) => TypeKind::INTEGER,
            Self::Floats(_) | Self::ShortFloats(_) => TypeKind::FLOAT,
            Self::Doubles(_) => TypeKind::DOUBLE,
            Self::Complex(_) => TypeKind::COMPLEX,
            Self::Omitted { kind, .. } => *kind,
        }
    }

    /// The number of elements, omitted ones included.
    pub fn count(&self) -> usize {
        match self {
            Self::Integers(numbers) => numbers.len(),
            Self::Floats(numbers) | Self::Doubles(numbers) => numbers.len(),
            Self::ShortFloats(numbers) => numbers.len(),
            Self::Complex(numbers) => numbers.len(),
            Self::Omitted { count, .. } => to_usize(*count),
        }
    }

    pub(crate) fn blank(kind: TypeKind, encoding: Encoding) -> Self {
        match kind {
            TypeKind::INTEGER => Self::Integers(Vec::new()),
            TypeKind::FLOAT if encoding.has_short_floats => Self::ShortFloats(Vec::new()),
            TypeKind::FLOAT => Self::Floats(Vec::new()),
            TypeKind::DOUBLE => Self::Doubles(Vec::new()),
            TypeKind::COMPLEX => Self::Complex(Vec::new()),
            _ => Self::Omitted { kind, count: 0 },
        }
    }

    fn visit(&mut self, fields: &mut impl Visitor, stated: usize) {
        let integer = fields.encoding().integer;
        match self {
            Self::Integers(items) => numbers(fields, "elements", items, stated, integer),
            Self::ShortFloats(items) => numbers(fields, "elements", items, stated, Four),
            Self::Floats(items) | Self::Doubles(items) => {
                numbers(fields, "elements", items, stated, Eight);
            }
            Self::Complex(items) => {
                let extent = Extent::Counted(stated);
                fields.list("elements", items, extent, |fields, item| item.visit(fields));
            }
            Self::Omitted { count, .. } => *count = u32::try_from(stated).unwrap_or(u32::MAX),
        }
        // The dimensions stay in DATA chunks, so without elements an empty END follows.
        if stated == 0 || matches!(self, Self::Omitted { .. }) {
            fields.padding(PAYLOAD_SIZE);
        }
    }
}

fn numbers<T: Scalar>(
    fields: &mut impl Visitor,
    name: &'static str,
    items: &mut Vec<T>,
    count: usize,
    width: Width,
) {
    fields.list(name, items, Extent::Counted(count), |fields, item| fields.scalar("", width, item));
}

impl Array {
    /// An array of this shape.
    pub fn new(dimensions: Vec<u32>, elements: Elements) -> Self {
        Self { dimensions, elements }
    }

    pub(super) fn visit(&mut self, fields: &mut impl Visitor) {
        let mut kind = self.elements.kind();
        fields.scalar("element_kind", Width::One, &mut kind);
        if kind != self.elements.kind() {
            self.elements = Elements::blank(kind, fields.encoding());
        }
        let rank = fields.count("dimension_count", Two, self.dimensions.len());
        let count = fields.count("count", Four, self.elements.count());
        numbers(fields, "dimensions", &mut self.dimensions, rank, Four);
        fields.padding(rank % 2 * Four.bytes());
        self.elements.visit(fields, count);
    }
}
