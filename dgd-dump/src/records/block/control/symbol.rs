//! The entries of a program's symbol table.

use common_io::parse::{self, IResult};

use crate::records::c_record::c_record;
use crate::vocabulary::Layout;

c_record! {
    /// An entry of the hash table that finds a function by name. See [`symbol_hash`](crate::symbol_hash).
    pub struct Symbol as symbol {
        /// The entry of the inherit table whose program defines the function.
        inherit: u8,
        /// Its position among that program's functions.
        function: u8,
        /// The next entry of the chain. Up to release 1.5.3, the last one names itself.
        next: Option<u16>,
    }
}

/// Parses one entry of a program's symbol table.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let (_, symbol) = parse::symbol(&layout)(b"\0\x01\xff\xff")?;
/// assert_eq!((symbol.function, symbol.next), (1, None));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn symbol<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Symbol> {
    parse::record(layout)
}
