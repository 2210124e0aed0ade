//! The number by which a VM tells its own files.

use alloc::format;
use alloc::string::String;
use core::fmt;
use core::str::FromStr;

use common_io::{Error, Quoted, Result, error};

/// A digest of the names and numbers of a VM's tags and opcodes. A VM loads only its own.
///
/// It prints, and stands in JSON, as eight hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FormatHash(pub u32);

impl FormatHash {
    pub(super) const DIGITS: usize = 8;

    /// The hash of a VM with these tags and opcodes, each in the order of their numbers from 0.
    ///
    /// The names are those of the VM's tables, with or without `ASM_` and `DVM_`. The opcodes
    /// include the specialised ones. From 3d038409 to 5e3b1e88, the table of tags has the names of
    /// TYPEDEF and the next tag the wrong way round, and so must `tags`.
    ///
    /// ```
    /// use dao_bc::{Dialect, FormatHash, Opcode, Tag};
    ///
    /// let stock = Dialect::NOVEMBER_2017;
    /// let tags = Tag::all(stock).map(Tag::name);
    /// let opcodes = Opcode::all(stock).map(Opcode::name);
    /// assert_eq!(FormatHash::of_names(tags.clone(), opcodes.clone()), FormatHash(0x3e0c_3abc));
    ///
    /// let patched = FormatHash::of_names(tags, opcodes.chain(["TRACE"]));
    /// assert_eq!(patched.dialects().count(), 0);
    /// ```
    pub fn of_names(
        tags: impl IntoIterator<Item: AsRef<str>>,
        opcodes: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        let tags = tags.into_iter().enumerate().map(|(number, name)| {
            format!("{number}:ASM_{};", name.as_ref().trim_start_matches("ASM_"))
        });
        let opcodes = opcodes.into_iter().enumerate().map(|(number, name)| {
            format!("{number}:{};", name.as_ref().trim_start_matches("DVM_"))
        });
        Self::of_text(&tags.chain([" ".into()]).chain(opcodes).collect::<String>())
    }

    /// Dao's rotating hash of `text`, which for a VM is `0:ASM_NONE;1:ASM_LOAD;... 0:DATA;...`.
    /// [`of_names`](Self::of_names) puts that text together.
    pub fn of_text(text: &str) -> Self {
        const LOW_31_BITS: u32 = 0x7fff_ffff;
        #[expect(clippy::cast_possible_truncation, reason = "the VM, too, counts in 32 bits")]
        let length = text.len() as u32;
        let rotate = |hash: u32, byte| (hash << 4 ^ hash >> 28 ^ u32::from(byte)) & LOW_31_BITS;
        Self(text.bytes().fold(length, rotate))
    }
}

impl FromStr for FormatHash {
    type Err = Error;

    fn from_str(digits: &str) -> Result<Self> {
        u32::from_str_radix(digits, 16)
            .map(Self)
            .map_err(|_| error!(Malformed, "{} is not a format hash", Quoted(digits.as_bytes())))
    }
}

impl fmt::Display for FormatHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

impl fmt::Debug for FormatHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FormatHash({self})")
    }
}
