//! The functions of one program, stored or decoded.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use common_io::{Bytes, Context, Result, Sink, error, fit};

use super::instruction::Encoder;
use super::{Function, StoredFunction};
use crate::vocabulary::Dialect;

/// A program's functions back to back, as the file has them once they are unpacked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredText<'a> {
    bytes: Bytes<'a>,
    starts: Vec<u32>,
    dialect: Dialect,
}

impl StoredText<'_> {
    /// All the bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Where each function starts.
    pub fn starts(&self) -> &[u32] {
        &self.starts
    }

    /// How the bytes are to be read.
    pub fn dialect(&self) -> &Dialect {
        &self.dialect
    }

    /// The functions, in the order of the program's definitions.
    pub fn functions(&self) -> impl ExactSizeIterator<Item = StoredFunction<'_>> {
        let start =
            |index| self.starts.get(index).map_or(self.bytes.len(), |&start| start as usize);
        (0..self.starts.len()).map(move |index| {
            StoredFunction::new(&self.bytes[start(index)..start(index + 1)], &self.dialect)
        })
    }

    pub(crate) fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        if sink.is_recording() {
            return sink
                .items("functions", self.functions(), |function, sink| function.label(sink));
        }
        sink.bytes("functions", &self.bytes);
        Ok(())
    }

    fn decoded(&self) -> impl Iterator<Item = Function> {
        self.functions().map(|function| function.decode())
    }
}

/// Joins `functions`, each of which `encode` appends to the text.
fn join<T>(
    functions: impl Iterator<Item = T>,
    dialect: &Dialect,
    mut encode: impl FnMut(T, &mut Encoder<'_>, &mut Vec<u8>) -> Result<()>,
) -> Result<StoredText<'static>> {
    let mut text = Vec::new();
    let mut starts = Vec::new();
    let mut encoder = Encoder::new(dialect);
    for (index, function) in functions.enumerate() {
        starts.push(fit("offset", text.len())?);
        encode(function, &mut encoder, &mut text).in_item("functions", index)?;
    }
    Ok(StoredText { bytes: text.into(), starts, dialect: dialect.clone() })
}

/// The functions of one program, in the order of its definitions.
///
/// It keeps the stored bytes until it is edited. In JSON it is a list of [`Function`]s.
#[derive(Clone, Debug)]
pub struct ProgramText<'a>(Form<'a>);

#[derive(Clone, Debug)]
enum Form<'a> {
    Stored(StoredText<'a>),
    Decoded(Vec<Function>),
}

impl<'a> ProgramText<'a> {
    /// The functions that begin at `starts` in the unpacked `bytes`.
    ///
    /// # Errors
    ///
    /// Fails unless they lie back to back, from the first byte on.
    pub fn stored(
        bytes: Bytes<'a>,
        starts: impl IntoIterator<Item = u32>,
        dialect: Dialect,
    ) -> Result<Self> {
        let starts = Vec::from_iter(starts);
        let is_covered = starts.first().map_or(bytes.is_empty(), |&first| first == 0);
        let is_within = starts.last().is_none_or(|&last| last as usize <= bytes.len());
        if !(is_covered && is_within && starts.is_sorted()) {
            let length = bytes.len();
            return Err(error!(Malformed, "the functions do not lie in order in {length} bytes"));
        }
        Ok(Self(Form::Stored(StoredText { bytes, starts, dialect })))
    }

    /// The number of functions.
    pub fn len(&self) -> usize {
        match &self.0 {
            Form::Stored(stored) => stored.starts.len(),
            Form::Decoded(functions) => functions.len(),
        }
    }

    /// Whether there is no function.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The functions, decoded.
    pub fn functions(&self) -> Cow<'_, [Function]> {
        match &self.0 {
            Form::Stored(stored) => stored.decoded().collect(),
            Form::Decoded(functions) => functions.into(),
        }
    }

    /// The functions to edit. The first call decodes them.
    pub fn to_mut(&mut self) -> &mut Vec<Function> {
        if let Form::Stored(stored) = &self.0 {
            self.0 = Form::Decoded(stored.decoded().collect());
        }
        match &mut self.0 {
            Form::Decoded(functions) => functions,
            Form::Stored(_) => unreachable!("decoded above"),
        }
    }

    /// Decodes all functions, so that nothing of the input is kept.
    pub fn into_owned(mut self) -> ProgramText<'static> {
        core::mem::take(self.to_mut()).into()
    }

    /// The stored form in `dialect`. With `may_copy`, text that was not edited is used as it is;
    /// without, every instruction is decoded and encoded again.
    ///
    /// # Errors
    ///
    /// Fails if a function has an instruction, an operand or a type that `dialect` cannot express,
    /// or a jump to a label that is not there.
    pub fn assemble(&self, dialect: &Dialect, may_copy: bool) -> Result<Cow<'_, StoredText<'a>>> {
        self.assemble_noting(dialect, may_copy, || {})
    }

    /// Like [`assemble`](Self::assemble), and calls `note_undecoded` for each function that had to
    /// be copied, though that was not allowed.
    pub(crate) fn assemble_noting(
        &self,
        dialect: &Dialect,
        may_copy: bool,
        mut note_undecoded: impl FnMut(),
    ) -> Result<Cow<'_, StoredText<'a>>> {
        let stored = match &self.0 {
            Form::Stored(stored) if stored.dialect == *dialect => stored,
            _ => return join(self.functions().iter(), dialect, Function::encode).map(Cow::Owned),
        };
        if may_copy {
            return Ok(Cow::Borrowed(stored));
        }
        let joined = join(stored.functions(), dialect, |function, encoder, text| {
            let start = text.len();
            if function.reencode(encoder, text).is_err() {
                note_undecoded();
                text.truncate(start);
                text.extend_from_slice(function.bytes());
            }
            Ok(())
        });
        joined.map(Cow::Owned)
    }
}

impl Default for ProgramText<'_> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl From<Vec<Function>> for ProgramText<'_> {
    fn from(functions: Vec<Function>) -> Self {
        Self(Form::Decoded(functions))
    }
}

impl PartialEq for ProgramText<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Form::Stored(ours), Form::Stored(theirs)) if ours == theirs => true,
            _ => self.functions() == other.functions(),
        }
    }
}

impl Eq for ProgramText<'_> {}

#[cfg(feature = "serde")]
impl serde::Serialize for ProgramText<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Form::Stored(stored) => serializer.collect_seq(stored.decoded()),
            Form::Decoded(functions) => functions.serialize(serializer),
        }
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for ProgramText<'_> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self::from)
    }
}
