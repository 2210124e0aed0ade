//! Typed indices.

/// Declares a newtype over an unsigned integer, so that indices into different tables cannot be
/// mixed up. If the calling crate's `serde` feature is on, it is a plain number in JSON.
///
/// ```
/// common_io::index! {
///     /// A position in the string table.
///     pub struct StringId(u32);
/// }
/// assert_eq!(StringId(7).index(), 7);
/// assert_eq!(StringId::from_index(7)?, StringId(7));
/// # Ok::<(), common_io::Error>(())
/// ```
#[macro_export]
macro_rules! index {
    ($($(#[$attribute:meta])* $visibility:vis struct $name:ident($int:ty);)+) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
        $visibility struct $name(pub $int);

        impl $name {
            /// The number, for indexing a slice.
            #[inline]
            pub fn index(self) -> usize {
                $crate::parse::to_usize(self.0)
            }

            /// The index of a slice's element, if it fits.
            ///
            /// # Errors
            ///
            /// Fails if it does not.
            #[inline]
            pub fn from_index(index: usize) -> $crate::Result<Self> {
                <$int>::try_from(index).map(Self).map_err(|_| {
                    $crate::error!(DoesNotFit, "{index} is too large for a {}", stringify!($name))
                })
            }
        }

        impl ::core::fmt::Display for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(&self.0, f)
            }
        }
    )+};
}

/// A stored count or offset as a `usize`. One too large for this machine becomes `usize::MAX`,
/// which no input can satisfy.
#[inline]
pub fn to_usize(value: impl Into<u64>) -> usize {
    usize::try_from(value.into()).unwrap_or(usize::MAX)
}
