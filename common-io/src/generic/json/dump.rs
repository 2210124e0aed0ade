//! From a model to a document.

use core::cell::Cell;
use std::io::Write;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::known_errors::KnownErrors;
use super::write::Spelling;
use super::{JsonFormat, JsonVersion, TEXT_CHECK};
use crate::base::{CodePage, Result};
use crate::error;

/// How [`dump`] spells a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    version: JsonVersion,
    code_page: CodePage,
}

impl Options {
    /// That version, with text in UTF-8.
    pub fn new(version: JsonVersion) -> Self {
        Self { version, code_page: CodePage::UTF_8 }
    }

    /// Takes the file's text to be in `code_page`. The document records that.
    #[must_use]
    pub fn with_code_page(self, code_page: CodePage) -> Self {
        Self { code_page, ..self }
    }
}

/// Streams `model` to `writer` as a [`Document`](super::Document).
///
/// # Errors
///
/// Fails if `writer` does, or if version 1 is asked for with a code page.
pub fn dump<F: JsonFormat>(
    model: &F::Model<'_>,
    options: Options,
    writer: &mut dyn Write,
) -> Result<()> {
    let Options { version, code_page } = options;
    if version == JsonVersion::V1 && code_page != CodePage::UTF_8 {
        return Err(error!(Unsupported, "an encoding needs version 2 of the JSON"));
    }
    let known_errors = (version > JsonVersion::V1).then(|| KnownErrors::of::<F>(model));
    let is_ascii = &Cell::new(true);
    let envelope = Envelope { format: F::NAME, options, known_errors, model, is_ascii };
    let spelling = Spelling { quotes_wide_integers: version > JsonVersion::V1, is_ascii };
    version.apply(|| code_page.apply(|| spelling.write(&envelope, writer)))
}

struct Envelope<'e, M> {
    format: &'static str,
    options: Options,
    known_errors: Option<KnownErrors>,
    model: &'e M,
    is_ascii: &'e Cell<bool>,
}

impl<M: Serialize> Serialize for Envelope<'_, M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Options { version, code_page } = self.options;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("format", self.format)?;
        map.serialize_entry("json_version", &version.number())?;
        if code_page != CodePage::UTF_8 {
            map.serialize_entry("encoding", &format_args!("{code_page}"))?;
        }
        if let Some(known_errors) = &self.known_errors {
            map.serialize_entry("dumped", known_errors)?;
        }
        map.serialize_entry("file", self.model)?;
        // A version 1 document of plain ASCII passes through any shell, and must go on doing so.
        if version > JsonVersion::V1 || !self.is_ascii.get() {
            map.serialize_entry("text_check", TEXT_CHECK)?;
        }
        map.end()
    }
}
