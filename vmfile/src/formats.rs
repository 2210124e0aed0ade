//! The formats that this build knows, and how the common commands reach them.

#[cfg(feature = "dao")]
pub mod dao;
#[cfg(feature = "dgd")]
pub mod dgd;
#[cfg(feature = "lox")]
pub mod lox;
#[cfg(feature = "pol")]
pub mod pol;
#[cfg(feature = "squeak")]
pub mod squeak;

#[cfg(not(any(
    feature = "dao",
    feature = "dgd",
    feature = "lox",
    feature = "pol",
    feature = "squeak"
)))]
compile_error!("vmfile needs at least one format: enable dao, dgd, lox, pol or squeak");

use std::path::Path;

use anyhow::{Result, bail};
use common_io::json::JsonFormat;
use common_io::{Change, Findings, Format, Listing, Summary};

use crate::json;
use crate::source::Source;
use crate::target::Checker;

/// What the common commands need of a format beyond [`Format`].
///
/// The methods take the model by value and its [`Source`], so that a format can open a companion
/// file and attach it.
pub trait Adapter: JsonFormat {
    /// The usual extensions. They never decide the format, but in a folder a file that has one
    /// and is of no format fails.
    const EXTENSIONS: &[&str];

    /// Whether such files hold passwords, so that one made from a pipe is for its owner alone.
    const MAY_HOLD_SECRETS: bool = false;

    /// Whether `check --for` takes a folder for this format, and not one of its files.
    const TARGET_IS_FOLDER: bool = false;

    /// Whether `folder` is one file of this format, kept in pieces.
    fn is_in_pieces(_folder: &Path) -> bool {
        false
    }

    /// The bytes of the file that is kept [in pieces](Self::is_in_pieces) in `folder`.
    fn join_pieces(_folder: &Path) -> Result<Vec<u8>> {
        bail!("a {} file is never a folder", Self::NAME)
    }

    /// `info --json`.
    fn facts(model: Self::Model<'_>, source: &Source) -> Result<json::Text>;

    /// `info --json` of a file that does not parse: prints whatever can still be said.
    fn print_facts_of_refused(_source: &Source) -> Result<()> {
        Ok(())
    }

    /// `info`.
    fn info(model: Self::Model<'_>, _source: &Source) -> Result<Summary> {
        Ok(Self::summary(&model))
    }

    /// `check`.
    fn check(model: Self::Model<'_>, _source: &Source) -> Result<Findings> {
        Ok(Self::validate(&model))
    }

    /// `check --for`: reads the target, once for all files.
    fn checker_for(_target: &Path) -> Result<Checker> {
        bail!("--for takes no {} file", Self::NAME)
    }

    /// `disasm`, of everything or `only` of what has that name.
    fn disasm(
        model: Self::Model<'_>,
        source: &Source,
        only: Option<&[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()>;

    /// `diff`.
    fn changes(old: &Source, new: &Source) -> Result<Vec<Change>>
    where
        Self: Sized,
    {
        Ok(Self::diff(&old.parse::<Self>()?, &new.parse::<Self>()?))
    }

    /// `build`: says so if a file that belongs to the one `built` at `path` no longer fits it.
    fn note_stale_companions(_built: &[u8], _path: &Path) {}
}

/// A format, chosen at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    #[cfg(feature = "dao")]
    Dao,
    #[cfg(feature = "dgd")]
    Dgd,
    #[cfg(feature = "lox")]
    Lox,
    #[cfg(feature = "pol")]
    Pol,
    #[cfg(feature = "squeak")]
    Squeak,
}

/// Evaluates an expression with a type name bound to the [`Adapter`] of a [`Kind`].
macro_rules! with_format {
    ($kind:expr, $format:ident => $body:expr) => {
        match $kind {
            #[cfg(feature = "dao")]
            $crate::formats::Kind::Dao => with_format!(@ $format = dao_bc::Dao, $body),
            #[cfg(feature = "dgd")]
            $crate::formats::Kind::Dgd => with_format!(@ $format = dgd_dump::Dgd, $body),
            #[cfg(feature = "lox")]
            $crate::formats::Kind::Lox => with_format!(@ $format = lox_bc::Lox, $body),
            #[cfg(feature = "pol")]
            $crate::formats::Kind::Pol => with_format!(@ $format = pol_ecl::Pol, $body),
            #[cfg(feature = "squeak")]
            $crate::formats::Kind::Squeak => with_format!(@ $format = squeak_image::Squeak, $body),
        }
    };
    (@ $format:ident = $adapter:ty, $body:expr) => {{
        type $format = $adapter;
        $body
    }};
}
pub(crate) use with_format;

impl Kind {
    /// In the order of trying: formats with a magic number come before those known by their shape.
    pub const ALL: &[Self] = &[
        #[cfg(feature = "lox")]
        Self::Lox,
        #[cfg(feature = "dao")]
        Self::Dao,
        #[cfg(feature = "pol")]
        Self::Pol,
        #[cfg(feature = "dgd")]
        Self::Dgd,
        #[cfg(feature = "squeak")]
        Self::Squeak,
    ];

    /// The format of `bytes`. If several claim them, it is the first that can parse them.
    pub fn detect(bytes: &[u8]) -> Option<Self> {
        let claims: Vec<_> = Self::ALL
            .iter()
            .copied()
            .filter(|kind| with_format!(kind, F => F::detect(bytes)))
            .collect();
        match claims[..] {
            [] => None,
            [only] => Some(only),
            [first, ..] => {
                Some(claims.into_iter().find(|kind| kind.parses(bytes)).unwrap_or(first))
            }
        }
    }

    /// The format of the one file that `folder` holds in pieces, if it is such a folder.
    pub fn of_folder(folder: &Path) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| with_format!(kind, F => F::is_in_pieces(folder)))
    }

    pub fn parses(self, bytes: &[u8]) -> bool {
        with_format!(self, F => F::parse(bytes).is_ok())
    }

    pub fn name(self) -> &'static str {
        with_format!(self, F => F::NAME)
    }

    pub fn extensions(self) -> &'static [&'static str] {
        with_format!(self, F => F::EXTENSIONS)
    }

    /// The names of all formats, for a message.
    pub fn names() -> String {
        Self::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ")
    }
}
