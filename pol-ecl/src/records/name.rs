//! Names in fields of a fixed width.

#[cfg(feature = "serde")]
mod serialized;

use core::fmt;

use common_io::{Context, Escaped, Quoted, Result, Sink, error};

/// The name of a module, module function or export, which a file keeps in a NUL-filled field.
///
/// In JSON it is a string. A field with bytes behind its NUL, or with no NUL, is an array of all
/// its bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name {
    bytes: [u8; Self::WIDTH],
    /// The width of an irregular field, which can only be written back as it was.
    irregular_width: Option<usize>,
}

impl Name {
    /// The widest field, NUL included.
    pub(crate) const WIDTH: usize = 33;

    /// A name of up to 32 bytes, none of them NUL. A module's has room for 13, and before
    /// version 8 for 8.
    ///
    /// # Errors
    ///
    /// Fails if `text` is longer than 32 bytes, or holds a NUL.
    pub fn new(text: impl AsRef<[u8]>) -> Result<Self> {
        let text = text.as_ref();
        if text.len() >= Self::WIDTH {
            return Err(too_long(text, Self::WIDTH));
        }
        if text.contains(&0) {
            return Err(error!(InvalidModel, "the name {} holds a NUL", Quoted(text)));
        }
        Ok(Self { irregular_width: None, ..Self::from_field(text) })
    }

    pub(crate) fn from_field(field: &[u8]) -> Self {
        let field = field.get(..Self::WIDTH).unwrap_or(field);
        let mut bytes = [0; Self::WIDTH];
        bytes[..field.len()].copy_from_slice(field);
        let filling = &field[until_nul(field).len()..];
        let is_regular = !filling.is_empty() && filling.iter().all(|&byte| byte == 0);
        Self { bytes, irregular_width: (!is_regular).then_some(field.len()) }
    }

    /// The name, up to its NUL.
    pub fn as_bytes(&self) -> &[u8] {
        until_nul(&self.bytes)
    }

    /// Whether this is `name` in any letter case, as POL compares names.
    pub fn matches(&self, name: impl AsRef<[u8]>) -> bool {
        self.as_bytes().eq_ignore_ascii_case(name.as_ref())
    }

    /// The whole field, if it has no NUL or has other bytes behind its NUL.
    fn irregular_field(&self) -> Option<&[u8]> {
        self.bytes.get(..self.irregular_width?)
    }

    pub(crate) fn is_terminated(&self) -> bool {
        self.irregular_field().is_none_or(|field| field.contains(&0))
    }

    pub(crate) fn check_fits(&self, width: usize) -> Result<()> {
        match self.irregular_width {
            None if self.as_bytes().len() >= width => Err(too_long(self.as_bytes(), width)),
            Some(stored) if stored != width => {
                Err(error!(DoesNotFit, "{stored} bytes are given for a field of {width}"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn encode(&self, width: usize, sink: &mut Sink<'_>) -> Result<()> {
        self.check_fits(width).in_field("name")?;
        let (text, filling) = self.bytes[..width].split_at(self.as_bytes().len());
        sink.text("name", text);
        sink.padding("name_filling", filling);
        Ok(())
    }
}

fn until_nul(field: &[u8]) -> &[u8] {
    &field[..field.iter().position(|&byte| byte == 0).unwrap_or(field.len())]
}

fn too_long(text: &[u8], width: usize) -> common_io::Error {
    error!(DoesNotFit, "the name {} is longer than {} bytes", Quoted(text), width - 1)
}

impl AsRef<[u8]> for Name {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Escaped(self.as_bytes()).fmt(f)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Quoted(self.irregular_field().unwrap_or(self.as_bytes())))
    }
}
