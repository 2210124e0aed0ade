//! The functions that the server may call.

use common_io::parse::{self, IResult};
use common_io::{Fields, Record, Result, Sink};

use crate::records::Name;
use crate::records::fields::WORD;
use crate::vocabulary::Address;

/// An `exported function`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Export {
    /// Its name.
    pub name: Name,
    /// The number of arguments.
    pub arguments: u32,
    /// Where the server enters: at `new_frame`, `call_user` and `end`, ahead of the body.
    pub address: Address,
}

/// Reads one export.
///
/// ```
/// use pol_ecl::{Address, parse};
///
/// let stored = [&b"OnHit"[..], &[0; 28], b"\x02\0\0\0\x07\0\0\0"].concat();
/// let (_, export) = parse::export(&stored)?;
/// assert!(export.name.matches("onhit"));
/// assert_eq!((export.arguments, export.address), (2, Address(7)));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off.
pub fn export(input: &[u8]) -> IResult<'_, Export> {
    parse::record(&())(input)
}

impl Export {
    /// An export that is entered at `address`.
    pub fn new(name: Name, arguments: u32, address: Address) -> Self {
        Self { name, arguments, address }
    }
}

impl Record for Export {
    type Layout = ();

    fn size(_: &()) -> usize {
        Name::WIDTH + 2 * WORD
    }

    fn decode(bytes: &[u8], _: &()) -> Self {
        let mut fields = Fields::new(bytes);
        let name = Name::from_field(&fields.array::<{ Name::WIDTH }>());
        Self::new(name, fields.le(), Address(fields.le()))
    }

    fn encode(&self, _: &(), sink: &mut Sink<'_>) -> Result<()> {
        self.name.encode(Name::WIDTH, sink)?;
        sink.le("arguments", self.arguments);
        sink.le("address", self.address.0);
        Ok(())
    }
}
