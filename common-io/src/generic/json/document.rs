//! Reading a document.

use alloc::borrow::Cow;
use alloc::string::String;
use core::fmt;

use serde::de::{self, DeserializeOwned, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::known_errors::KnownErrors;
use super::wide::Wide;
use super::{JsonFormat, JsonVersion, TEXT_CHECK, unicode};
use crate::base::{CodePage, Context, Error, Quoted, Result};
use crate::error;

const EXPECTED: &str = "an object, as written by `vmfile dump`";

/// The text of a document, as [`dump`](super::dump) writes it and an editor saves it.
#[derive(Clone, Debug)]
pub struct Document<'a> {
    /// UTF-8, though that is not checked ahead.
    text: Cow<'a, [u8]>,
    format: String,
    version: JsonVersion,
    encoding: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object, as written by `vmfile dump`")]
struct Whole<T> {
    #[serde(rename = "format")]
    _format: String,
    #[serde(rename = "json_version")]
    _version: u32,
    encoding: Option<String>,
    #[serde(default)]
    dumped: KnownErrors,
    file: T,
    text_check: Option<String>,
}

/// The keys that say how to read the file, wherever they stand.
#[derive(Default, Deserialize)]
#[serde(expecting = "an object, as written by `vmfile dump`")]
struct Heading {
    format: Option<String>,
    json_version: Option<u32>,
    encoding: Option<String>,
    text_check: Option<String>,
}

impl<'a> Document<'a> {
    /// Takes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and finds the format.
    ///
    /// # Errors
    ///
    /// Fails if the text names no format, or no version that this release knows.
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let text = unicode::to_utf8(bytes)?;
        let mut heading = Heading::default();
        // This stops with an error at the file, which spares reading that twice.
        let _ = serde_json::Deserializer::from_slice(&text).deserialize_map(&mut heading);
        if heading.format.is_none() || heading.json_version.is_none() {
            heading = read(&text)?;
        }
        let Heading { format: Some(format), json_version: Some(version), encoding, .. } = heading
        else {
            // The strict reading names the key that is missing or misspelt.
            read::<Whole<IgnoredAny>>(&text)?;
            return Err(error!(Malformed, "it is missing").in_field("format"));
        };
        let version = JsonVersion::try_from(version).in_field("json_version")?;
        Ok(Self { text, format, version, encoding })
    }

    /// The [name](crate::Format::NAME) of the file's format.
    pub fn format(&self) -> &str {
        &self.format
    }

    /// The version of the JSON.
    pub fn version(&self) -> JsonVersion {
        self.version
    }

    /// The file's model, unchecked.
    ///
    /// # Errors
    ///
    /// Fails with the place of the first mistake, or if the text has been re-encoded.
    pub fn model<F: JsonFormat>(&self) -> Result<F::Model<'static>> {
        self.content::<F>().map(|(model, _)| model)
    }

    pub(super) fn content<F: JsonFormat>(&self) -> Result<(F::Model<'static>, KnownErrors)> {
        if self.format != F::NAME {
            let format = Quoted(self.format.as_bytes());
            return Err(error!(WrongFormat, "{format} is not {}", F::NAME).in_field("format"));
        }
        let first_try = self.read_in(self.encoding.as_deref());
        let whole: Whole<F::Model<'static>> = match first_try {
            Ok(whole) if whole.encoding == self.encoding => whole,
            // The keys behind the file can change how it is read, or explain why it cannot be.
            _ => match read::<Heading>(&self.text) {
                Ok(heading) => {
                    check_text(heading.text_check.as_deref())?;
                    let is_same = heading.encoding == self.encoding;
                    if is_same { first_try } else { self.read_in(heading.encoding.as_deref()) }?
                }
                Err(_) => first_try?,
            },
        };
        check_text(whole.text_check.as_deref())?;
        Ok((whole.file, whole.dumped))
    }

    fn read_in<T: DeserializeOwned>(&self, encoding: Option<&str>) -> Result<Whole<T>> {
        let code_page = encoding.map_or(Ok(CodePage::UTF_8), str::parse).in_field("encoding")?;
        self.version.apply(|| code_page.apply(|| read(&self.text)))
    }
}

/// Takes the keys ahead of the file.
impl<'de> Visitor<'de> for &mut Heading {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(EXPECTED)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "format" => self.format = map.next_value()?,
                "json_version" => self.json_version = map.next_value()?,
                "encoding" => self.encoding = map.next_value()?,
                _ => return Err(de::Error::custom("the heading is over")),
            }
        }
        Ok(())
    }
}

fn check_text(text_check: Option<&str>) -> Result<()> {
    match text_check {
        None | Some(TEXT_CHECK) => Ok(()),
        Some(found) => Err(error!(
            Malformed,
            "{} should be \"{TEXT_CHECK}\", so a shell or an editor has re-encoded the text; dump \
             again with -o FILE in place of a redirection, and save the file as UTF-8",
            Quoted(found.as_bytes())
        )
        .in_field("text_check")),
    }
}

fn read<T: DeserializeOwned>(text: &[u8]) -> Result<T> {
    let mut json = serde_json::Deserializer::from_slice(text);
    let value =
        T::deserialize(Wide::<_, true>(&mut json)).and_then(|value| json.end().map(|()| value));
    // Keeping track of the path is slow, so it is done only once a mistake is known.
    value.or_else(|unplaced| {
        let checked = unicode::checked_utf8(text)?;
        let mut json = serde_json::Deserializer::from_slice(text);
        Err(match serde_path_to_error::deserialize::<_, T>(Wide::<_, false>(&mut json)) {
            Err(placed) => mistake(&placed, placed.inner(), checked),
            Ok(_) => mistake(&unplaced, &unplaced, checked),
        })
    })
}

/// Quotes the text at which the JSON's syntax breaks, as the parser says only what it expected.
fn mistake(message: &dyn fmt::Display, error: &serde_json::Error, text: &str) -> Error {
    const SHOWN: usize = 20;
    let line = text.lines().nth(error.line().saturating_sub(1)).filter(|_| error.is_syntax());
    match line.and_then(|line| line.as_bytes().get(error.column().saturating_sub(1)..)) {
        Some(rest) => {
            let shown = Quoted(rest.get(..SHOWN).unwrap_or(rest));
            error!(Malformed, "{message}: the text is not valid JSON at {shown}")
        }
        None => error!(Malformed, "{message}"),
    }
}
