//! The entries of a variable map.

use common_io::parse::{self, IResult};
use common_io::{Record, Result, Sink, Width, error};

use crate::records::c_record::narrow;
use crate::vocabulary::Layout;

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

/// Parses one entry of a variable map.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, source) = parse::variable_source(&layout)(b"\0\x02")?;
/// assert_eq!(source, VariableSource::Old(2));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn variable_source<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, VariableSource> {
    parse::record(layout)
}
