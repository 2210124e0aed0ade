//! The kfun section: the names behind the numbers that code calls the driver by.

pub(crate) mod known;

use alloc::vec::Vec;

use common_io::c_struct::{Abi, StructLayout};
use common_io::parse::{self, IResult, field, to_usize};
use common_io::{Padding, Quoted, Result, Sink, Text, Width, error};

use crate::vocabulary::dialect::KfunCall;
use crate::vocabulary::{KfunId, KfunTable};

/// What takes three shorts to the largest alignment of a struct.
type HeaderPadding = Padding<2>;

/// The kfuns of the driver that wrote a snapshot.
///
/// A driver restores a snapshot only if it knows all of these names. From DGD 1.3.7 each starts
/// with a revision, as in `0.allocate`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Kfuns<'a> {
    builtins: u16,
    /// Each name ends with a zero byte.
    names: Text<'a>,
    padding: HeaderPadding,
}

fn header_layout(abi: Abi) -> Result<StructLayout> {
    let header =
        StructLayout::builder(abi, &["builtins", "count", "length"]).int("builtins", Width::Two);
    header.int("count", Width::Two).int("length", Width::Two).build()
}

/// Parses the kfun section.
///
/// ```
/// use dgd_dump::common_io::c_struct::{Abi, Alignments};
/// use dgd_dump::common_io::{Endian, Width};
///
/// let abi = Abi::new(Endian::Big.into(), Width::Four, Alignments::natural(Width::Four));
/// let (_, kfuns) = dgd_dump::parse::kfuns(abi)(b"\0\x37\0\x01\0\x05time\0")?;
/// assert_eq!((kfuns.builtins(), kfuns.names().next()), (55, Some(&b"time"[..])));
/// # Ok::<(), dgd_dump::Error>(())
/// ```
pub fn kfuns<'a>(abi: Abi) -> impl Fn(&'a [u8]) -> IResult<'a, Kfuns<'a>> {
    move |input| {
        let layout = header_layout(abi)?;
        let (after_header, header) = field("header", parse::take(layout.size()))(input)?;
        let [builtins, count, length] = layout.read(header).map(to_usize);
        let (rest, names) = field("names", parse::text(length))(after_header)?;
        let builtins = common_io::fit("builtins", builtins)?;
        let kfuns = Kfuns { builtins, names, padding: layout.padding(header) };
        if kfuns.len() != count || kfuns.names.last().is_some_and(|&last| last != 0) {
            let cause = error!(Malformed, "{length} bytes do not hold exactly {count} names");
            return parse::fail(after_header, cause.in_field("names"));
        }
        Ok((rest, kfuns))
    }
}

impl Kfuns<'static> {
    /// A list of `names` after so many `builtins`.
    ///
    /// # Errors
    ///
    /// Fails if a name holds a zero byte.
    pub fn new(builtins: u16, names: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<Self> {
        let mut joined = Vec::new();
        for name in names {
            let name = name.as_ref();
            if name.contains(&0) {
                return Err(error!(InvalidModel, "the kfun {} has a zero byte", Quoted(name)));
            }
            joined.extend(name.iter().chain(&[0]));
        }
        Ok(Self { builtins, names: joined.into(), padding: Padding::ZERO })
    }

    /// The builtins of a format version, and a few kfuns that all its drivers know.
    pub fn usual(format_version: u8) -> Self {
        let (builtins, revision) = match format_version {
            ..=2 => (55, ""),
            3..=4 => (59, ""),
            5..=9 => (60, ""),
            10..=12 => (61, "0."),
            13..=14 => (89, "0."),
            15..=16 => (90, "0."),
            17.. => (112, "0."),
        };
        let names = ["allocate", "call_out", "send_message", "sizeof", "this_object", "time"];
        let names = names.map(|name| [revision, name, "\0"].concat()).concat();
        Self { builtins, names: names.into(), padding: Padding::ZERO }
    }
}

impl Kfuns<'_> {
    /// The number of builtins: operators and other kfuns whose number is fixed.
    pub fn builtins(&self) -> u16 {
        self.builtins
    }

    /// The number of names.
    pub fn len(&self) -> usize {
        memchr::memchr_iter(0, &self.names).count()
    }

    /// Whether there are only builtins.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// The names, from [`KfunId::FIRST_NAMED`] on.
    pub fn names(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.names.split_inclusive(|&byte| byte == 0).filter_map(|name| name.strip_suffix(&[0]))
    }

    /// The name of each kfun, by its number; `None` for numbers that no kfun has. A builtin is
    /// named for what it does, such as `add_int`.
    pub fn names_by_number(&self) -> Vec<Option<&[u8]>> {
        let builtin = |number| known::builtin_name(number, self.builtins).map(str::as_bytes);
        (0..KfunId::FIRST_NAMED.0).map(builtin).chain(self.names().map(Some)).collect()
    }

    /// The builtins and the named kfuns, each with its number and its name.
    pub(crate) fn numbered(&self) -> impl Iterator<Item = (KfunId, &[u8])> {
        let numbered = (0..=u16::MAX).map(KfunId).zip(self.names_by_number());
        numbered.filter_map(|(id, name)| Some((id, name?)))
    }

    /// Whether the driver was built with `NETWORK_EXTENSIONS`.
    pub(crate) fn has_network_extensions(&self) -> bool {
        self.names().any(|name| name == b"0.open_port")
    }

    /// Works out which kfuns are called with a count of their arguments. The file does not say,
    /// so this goes by their names and by the driver's version string.
    pub fn table(&self, format_version: u8, driver_version: &[u8]) -> KfunTable {
        let driver = known::Driver::new(self, format_version, driver_version);
        let builtins = (0..KfunId::FIRST_NAMED.0).map(|number| driver.builtin_call(number));
        let calls = builtins.chain(self.names().map(|name| driver.named_call(name)));
        KfunTable::new(calls, &self.names_by_number())
    }

    /// Copies the names, so that nothing of the input is kept.
    pub fn into_owned(self) -> Kfuns<'static> {
        Kfuns { builtins: self.builtins, names: self.names.into_owned(), padding: self.padding }
    }

    /// The names that no release of the driver has, by this list's `table`.
    pub(crate) fn extensions(&self, table: &KfunTable) -> impl Iterator<Item = &[u8]> {
        let numbered = self.names().zip((KfunId::FIRST_NAMED.0..=u16::MAX).map(KfunId));
        numbered.filter_map(|(name, id)| (table.call(id) == KfunCall::Unknown).then_some(name))
    }

    pub(crate) fn clear_padding(&mut self) {
        self.padding = Padding::ZERO;
    }

    pub(crate) fn encode(&self, abi: Abi, sink: &mut Sink<'_>) -> Result<()> {
        let layout = header_layout(abi)?;
        let fields = [self.builtins.into(), self.len() as u64, self.names.len() as u64];
        sink.scope("header", |sink| layout.encode(fields, &self.padding, sink))?;
        if sink.may_copy() {
            sink.text("names", &self.names);
            return Ok(());
        }
        sink.items("names", self.names.split_inclusive(|&byte| byte == 0), |name, sink| {
            sink.text("", name);
            Ok(())
        })
    }
}

#[cfg(feature = "serde")]
mod json {
    use common_io::serde_support::is_default;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    use super::{HeaderPadding, Kfuns, Text, Vec};

    #[derive(Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Listed<'a> {
        builtins: u16,
        names: Vec<Text<'a>>,
        #[serde(default, skip_serializing_if = "is_default")]
        padding: HeaderPadding,
    }

    impl Serialize for Kfuns<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let names = self.names().map(Text::from).collect();
            Listed { builtins: self.builtins, names, padding: self.padding }.serialize(serializer)
        }
    }

    impl<'de> Deserialize<'de> for Kfuns<'_> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let Listed { builtins, names, padding } = Listed::deserialize(deserializer)?;
            Ok(Self { padding, ..Kfuns::new(builtins, names).map_err(de::Error::custom)? })
        }
    }
}
