//! Turns one list of names, each with the dialects that have it, into every dialect's numbers.

use super::history::{Era, HISTORY};

/// One place in the order of numbering.
pub(super) struct Row {
    /// Which of the names it is.
    pub(super) ordinal: u16,
    pub(super) era: Era,
    /// Where the numbers leap to, if they do not just count on.
    pub(super) leap: Option<u16>,
}

pub(super) const ABSENT: u16 = u16::MAX;

/// One dialect's numbers, both ways.
#[derive(Clone, Copy)]
pub(super) struct Numbering<const N: usize> {
    pub(super) ordinals: [u16; N],
    pub(super) numbers: [u16; N],
}

impl<const N: usize> Numbering<N> {
    pub(super) const fn of_each_dialect(rows: &[Row]) -> [Self; HISTORY.len()] {
        let mut all = [Self { ordinals: [ABSENT; N], numbers: [ABSENT; N] }; HISTORY.len()];
        let mut dialect = 0;
        while dialect < all.len() {
            let mut rest = rows;
            let mut number = 0;
            while let [row, later @ ..] = rest {
                if let Some(leap) = row.leap {
                    number = leap;
                }
                if row.era.contains(dialect) {
                    all[dialect].ordinals[number as usize] = row.ordinal;
                    all[dialect].numbers[row.ordinal as usize] = number;
                    number += 1;
                }
                rest = later;
            }
            dialect += 1;
        }
        all
    }
}

/// Declares a type with a constant for each name. A dialect numbers the names that it has from 0,
/// in this order. `NAME[era]` exists only in that era; `+ NAME[era]` is another place of a name
/// that has moved; `NAME = 64` is a leap in the numbers. Names and numbers stay below `capacity`.
macro_rules! numbered {
    (
        $(#[$doc:meta])*
        pub struct $type:ident, capacity $capacity:literal;
        $($name:ident $([$era:expr])? $(= $leap:literal)? $(+ $moved:ident [$moved_era:expr])*)*
    ) => {
        $(#[$doc])*
        ///
        /// Its number depends on the [`Dialect`](crate::Dialect). A number that the dialect does
        /// not define is kept as [`unknown`](Self::unknown). In JSON it is the name, or else that
        /// number.
        #[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
        pub struct $type(u32);

        const _: () = {
            use $crate::vocabulary::dialect::history::{Era, HISTORY};
            use $crate::vocabulary::dialect::numbering::{ABSENT, Numbering, Row};
            use $crate::vocabulary::Dialect;

            #[expect(clippy::upper_case_acronyms, reason = "these are the VM's own names")]
            #[allow(non_camel_case_types, reason = "so are these, but not every list has one")]
            enum Ordinal { $($name),* }

            const UNKNOWN: u32 = 1 << u16::BITS;

            static NUMBERINGS: [Numbering<$capacity>; HISTORY.len()] = Numbering::of_each_dialect(&[$(
                Row {
                    ordinal: Ordinal::$name as u16,
                    era: [$($era,)? Era::ALWAYS][0],
                    leap: [$(Some($leap),)? None][0],
                },
                $(Row { ordinal: Ordinal::$moved as u16, era: $moved_era, leap: None },)*
            )*]);

            impl $type {
                $(
                    #[doc = concat!("The VM's `", stringify!($name), "`.")]
                    pub const $name: Self = Self(Ordinal::$name as u32);
                )*

                pub(crate) const NAMES: &[&str] = &[$(stringify!($name)),*];

                /// A number that has no name.
                pub const fn unknown(number: u16) -> Self {
                    Self(UNKNOWN + number as u32)
                }

                /// What `number` means in `dialect`.
                #[inline]
                pub fn from_number(number: u16, dialect: Dialect) -> Self {
                    match NUMBERINGS[dialect.0].ordinals.get(usize::from(number)) {
                        None | Some(&ABSENT) => Self::unknown(number),
                        Some(&ordinal) => Self(ordinal.into()),
                    }
                }

                /// Looks up a [name](Self::name).
                pub fn from_name(name: &str) -> Option<Self> {
                    match name {
                        $(stringify!($name) => Some(Self::$name),)*
                        _ => None,
                    }
                }

                /// All that `dialect` defines, in order of number.
                pub fn all(dialect: Dialect) -> impl Iterator<Item = Self> + Clone {
                    let ordinals = NUMBERINGS[dialect.0].ordinals.iter();
                    ordinals.filter(|&&ordinal| ordinal != ABSENT).map(|&ordinal| Self(ordinal.into()))
                }

                /// The VM's name for it, without the prefix; `?` if it is unknown.
                pub fn name(self) -> &'static str {
                    Self::NAMES.get(self.ordinal()).unwrap_or(&"?")
                }

                /// Its number, if `dialect` has it.
                #[inline]
                pub fn number(self, dialect: Dialect) -> Option<u16> {
                    match NUMBERINGS[dialect.0].numbers.get(self.ordinal()) {
                        Some(&ABSENT) => None,
                        Some(&number) => Some(number),
                        None => self.unknown_number(),
                    }
                }

                /// The number that it was made from, if it is [`unknown`](Self::unknown).
                #[inline]
                pub fn unknown_number(self) -> Option<u16> {
                    self.0.checked_sub(UNKNOWN)?.try_into().ok()
                }

                #[inline]
                pub(crate) const fn ordinal(self) -> usize {
                    self.0 as usize
                }
            }

            impl core::fmt::Display for $type {
                fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    match self.unknown_number() {
                        Some(number) => number.fmt(f),
                        None => f.pad(self.name()),
                    }
                }
            }

            impl core::fmt::Debug for $type {
                fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    core::fmt::Display::fmt(self, f)
                }
            }
        };
    };
}

pub(super) use numbered;
