//! The JSON that `dump` writes and `build` reads.

use std::borrow::Cow;

use anyhow::{Context, Result, anyhow, bail, ensure};
use common_io::{Format, Quoted, foreign};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::formats::Kind;

/// The version of the JSON. Every release must go on reading all earlier ones.
const JSON_VERSION: u32 = 1;

/// A file's model, with what is needed to read it back.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object, as written by `vmfile dump`")]
pub struct Document<T> {
    format: String,
    json_version: u32,
    file: T,
}

/// What is read first, since the keys may come in any order.
#[derive(Deserialize)]
#[serde(expecting = "an object, as written by `vmfile dump`")]
struct Envelope {
    format: Option<String>,
    json_version: Option<u32>,
}

impl<T> Document<T> {
    pub fn new<F: Format>(file: T) -> Self {
        Self { format: F::NAME.into(), json_version: JSON_VERSION, file }
    }
}

/// The text of a document.
#[derive(Debug)]
pub struct DocumentText<'a>(Cow<'a, str>);

impl<'a> DocumentText<'a> {
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let decoded = super::encoding::decode(bytes);
        if decoded.as_ref().is_ok_and(|text| text.trim_start().starts_with('{')) {
            return decoded.map(Self);
        }
        if let Some(kind) = Kind::detect(bytes) {
            bail!("it is a {} file and not JSON; `vmfile dump` makes JSON of it", kind.name());
        }
        match foreign::likely_cause(bytes) {
            Some(cause) if !cause.contains("text") => bail!("not JSON: {cause}"),
            _ => decoded.map(Self),
        }
    }

    /// The format that the document names.
    pub fn kind(&self) -> Result<Kind> {
        let envelope: Envelope = self.read()?;
        if let Some(version) = envelope.json_version {
            ensure!(
                version == JSON_VERSION,
                "json_version: this vmfile reads version {JSON_VERSION}, and not {version}"
            );
        }
        let Some(name) = envelope.format else {
            // The strict reading names the key that is missing or misspelt.
            self.model::<IgnoredAny>()?;
            bail!("format: it is missing");
        };
        let kind = Kind::ALL.iter().copied().find(|kind| kind.name() == name);
        kind.with_context(|| {
            format!("format: {} is not one of {}", Quoted(name.as_bytes()), Kind::names())
        })
    }

    pub fn model<T: DeserializeOwned>(&self) -> Result<T> {
        self.read().map(|document: Document<T>| document.file)
    }

    fn read<T: DeserializeOwned>(&self) -> Result<T> {
        let mut deserializer = serde_json::Deserializer::from_str(&self.0);
        let value = serde_path_to_error::deserialize(&mut deserializer)
            .map_err(|error| anyhow!("{error}{}", self.syntax_note(error.inner())))?;
        deserializer.end().map_err(|error| anyhow!("{error}{}", self.syntax_note(&error)))?;
        Ok(value)
    }

    /// Quotes the text at which the JSON's syntax breaks, as the parser says only what it expected.
    fn syntax_note(&self, error: &serde_json::Error) -> String {
        const SHOWN: usize = 20;
        let line = self.0.lines().nth(error.line().saturating_sub(1)).filter(|_| error.is_syntax());
        let rest = line.and_then(|line| line.as_bytes().get(error.column().saturating_sub(1)..));
        rest.map_or_else(String::new, |rest| {
            format!(": the text is not valid JSON at {}", Quoted(rest.get(..SHOWN).unwrap_or(rest)))
        })
    }
}
