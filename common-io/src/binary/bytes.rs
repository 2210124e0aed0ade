//! Byte strings that borrow the input until they are edited.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use crate::base::{Escaped, Hex, Quoted};

macro_rules! byte_string {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name<'a>(Cow<'a, [u8]>);

        impl<'a> $name<'a> {
            /// The bytes.
            #[inline]
            pub fn as_bytes(&self) -> &[u8] {
                &self.0
            }

            /// The bytes with the input's lifetime, while they are still a part of it.
            #[inline]
            pub fn as_borrowed(&self) -> Option<&'a [u8]> {
                match self.0 {
                    Cow::Borrowed(bytes) => Some(bytes),
                    Cow::Owned(_) => None,
                }
            }

            /// The bytes as a vector to edit. The first call copies them.
            pub fn to_mut(&mut self) -> &mut Vec<u8> {
                self.0.to_mut()
            }

            /// Copies the bytes, so that nothing of the input is kept.
            pub fn into_owned(self) -> $name<'static> {
                self.into_vec().into()
            }

            /// The bytes as a vector.
            pub fn into_vec(self) -> Vec<u8> {
                self.0.into_owned()
            }
        }

        impl core::ops::Deref for $name<'_> {
            type Target = [u8];

            #[inline]
            fn deref(&self) -> &[u8] {
                &self.0
            }
        }

        impl AsRef<[u8]> for $name<'_> {
            #[inline]
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }

        impl core::borrow::Borrow<[u8]> for $name<'_> {
            #[inline]
            fn borrow(&self) -> &[u8] {
                &self.0
            }
        }

        impl<'a> From<&'a [u8]> for $name<'a> {
            #[inline]
            fn from(bytes: &'a [u8]) -> Self {
                Self(Cow::Borrowed(bytes))
            }
        }

        impl<'a, const N: usize> From<&'a [u8; N]> for $name<'a> {
            fn from(bytes: &'a [u8; N]) -> Self {
                Self(Cow::Borrowed(bytes))
            }
        }

        impl<'a> From<Cow<'a, [u8]>> for $name<'a> {
            fn from(bytes: Cow<'a, [u8]>) -> Self {
                Self(bytes)
            }
        }

        impl From<Vec<u8>> for $name<'_> {
            fn from(bytes: Vec<u8>) -> Self {
                Self(Cow::Owned(bytes))
            }
        }
    };
}

byte_string! {
    /// Text in no promised encoding.
    ///
    /// It prints [escaped](Escaped). In JSON it is a string if it is UTF-8, and otherwise
    /// `{"latin1": "..."}` with one character for each byte.
    Text
}

byte_string! {
    /// Bytes without structure: a bitmap, free space, an encrypted body. Hexadecimal in JSON.
    Bytes
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        text.as_bytes().into()
    }
}

impl From<String> for Text<'_> {
    fn from(text: String) -> Self {
        text.into_bytes().into()
    }
}

impl PartialEq<str> for Text<'_> {
    fn eq(&self, other: &str) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl PartialEq<&str> for Text<'_> {
    fn eq(&self, other: &&str) -> bool {
        self == *other
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Escaped(self).fmt(f)
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Quoted(self))
    }
}

impl fmt::Debug for Bytes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bytes({})", Hex(self))
    }
}
