//! An archive's entry, with its contents in the form that is easiest to edit.

use alloc::boxed::Box;

use common_io::{Bytes, Text};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::model::read::bytecode;
use crate::model::{File, Program};
use crate::records::Entry;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Entry", rename = "Entry", deny_unknown_fields)]
struct EntryForm<'a> {
    name: Text<'a>,
    #[serde(serialize_with = "serialize_contents", deserialize_with = "deserialize_contents")]
    contents: Bytes<'a>,
}

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        EntryForm::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Entry<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        EntryForm::deserialize(deserializer)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Form", rename_all = "snake_case")]
enum ContentsForm<'a> {
    Program(Box<Program<'a>>),
    Text(Text<'a>),
    Bytes(Bytes<'a>),
}

/// Whether a dump shows `contents` as a string, in the code page that is in force.
fn is_text(contents: &[u8]) -> bool {
    #[cfg(feature = "json")]
    return common_io::CodePage::in_force().decode(contents).is_some();
    #[cfg(not(feature = "json"))]
    str::from_utf8(contents).is_ok()
}

fn serialize_contents<S: Serializer>(contents: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    let form = match bytecode(contents) {
        Some(Ok(File::Program(program))) => ContentsForm::Program(program.into()),
        None if is_text(contents) => ContentsForm::Text(contents.into()),
        _ => ContentsForm::Bytes(contents.into()),
    };
    form.serialize(serializer)
}

fn deserialize_contents<'de, 'a, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Bytes<'a>, D::Error> {
    match ContentsForm::deserialize(deserializer)? {
        ContentsForm::Program(program) => {
            program.to_vec().map(Bytes::from).map_err(de::Error::custom)
        }
        ContentsForm::Text(text) => Ok(text.into_vec().into()),
        ContentsForm::Bytes(bytes) => Ok(bytes),
    }
}
