//! The first law, through JSON.

use common_io::json::{self, Document, JsonVersion, Options};

use crate::Subject;

/// Checks that `bytes` come back identical from both versions of their JSON.
pub fn assert_exact<F: Subject>(bytes: &[u8]) {
    let model = F::parse(bytes).expect("the file parses");
    let plain = serde_json::to_vec(&model).expect("the model serializes");
    let read: F::Model<'static> = serde_json::from_slice(&plain).expect("the JSON deserializes");
    assert_same(JsonVersion::V1, &F::to_vec(&read).expect("the model is written"), bytes);
    assert_same(JsonVersion::V2, &built::<F>(&dumped::<F>(&model)).expect("it builds"), bytes);
}

/// The version 2 document of `model`.
pub fn dumped<F: Subject>(model: &F::Model<'_>) -> String {
    let mut text = Vec::new();
    json::dump::<F>(model, Options::new(JsonVersion::V2), &mut text).expect("the model is dumped");
    String::from_utf8(text).expect("JSON is UTF-8")
}

/// The file that `vmfile build` makes of a document.
///
/// # Errors
///
/// Fails where that command does.
pub fn built<F: Subject>(text: &str) -> common_io::Result<Vec<u8>> {
    Document::new(text.as_bytes())?.build::<F>()?.into_bytes()
}

fn assert_same(version: JsonVersion, written: &[u8], read: &[u8]) {
    assert!(
        written == read,
        "through JSON {version:?}, {} bytes became {}; first difference at {:x?}",
        read.len(),
        written.len(),
        written.iter().zip(read).position(|(written, read)| written != read),
    );
}
