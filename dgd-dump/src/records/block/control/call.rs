//! The entries of a program's call table.

use common_io::parse::{self, IResult};
use common_io::{Fields, Record, Result, Sink};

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

/// Parses one entry of a program's call table.
///
/// ```
/// # use dgd_dump::*;
/// let (_, call) = parse::call(b"\x01\x02")?;
/// assert_eq!((call.inherit, call.function), (1, 2));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn call(input: &[u8]) -> IResult<'_, Call> {
    parse::record(&())(input)
}
