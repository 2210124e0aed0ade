//! The formats that this build knows.

use common_io::Format;

#[cfg(not(any(
    feature = "dao",
    feature = "dgd",
    feature = "lox",
    feature = "pol",
    feature = "squeak"
)))]
compile_error!("vmfile needs at least one format: enable dao, dgd, lox, pol or squeak");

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

/// Evaluates an expression with a type name bound to the [`Format`] of a [`Kind`].
macro_rules! with_format {
    ($kind:expr, $format:ident => $body:expr) => {
        match $kind {
            #[cfg(feature = "dao")]
            $crate::kind::Kind::Dao => with_format!(@ $format = dao_bc::Dao, $body),
            #[cfg(feature = "dgd")]
            $crate::kind::Kind::Dgd => with_format!(@ $format = dgd_dump::Dgd, $body),
            #[cfg(feature = "lox")]
            $crate::kind::Kind::Lox => with_format!(@ $format = lox_bc::Lox, $body),
            #[cfg(feature = "pol")]
            $crate::kind::Kind::Pol => with_format!(@ $format = pol_ecl::Pol, $body),
            #[cfg(feature = "squeak")]
            $crate::kind::Kind::Squeak => with_format!(@ $format = squeak_image::Squeak, $body),
        }
    };
    (@ $format:ident = $marker:ty, $body:expr) => {{
        type $format = $marker;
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

    /// What `bytes` are, if they are of another kind that people take for one of the formats.
    pub fn lookalike(bytes: &[u8]) -> Option<&'static str> {
        Self::ALL.iter().find_map(|kind| with_format!(kind, F => F::lookalike(bytes)))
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
