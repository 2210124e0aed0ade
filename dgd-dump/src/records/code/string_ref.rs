//! References to a program's strings, in types and in the table of class names.

use common_io::parse::{self, IResult};
use common_io::{Fields, Record, Result, Sink};

use crate::vocabulary::StringRef;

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

/// Parses a reference to a program's string, such as the name of a class.
///
/// ```
/// # use dgd_dump::*;
/// let (_, name) = parse::string_ref(b"\x01\0\x0c")?;
/// assert_eq!((name.inherit, name.index), (1, 12));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn string_ref(input: &[u8]) -> IResult<'_, StringRef> {
    parse::record(&())(input)
}
