//! The first law, through JSON.

use crate::Subject;

/// Checks that `bytes` come back identical from their JSON.
pub fn assert_exact<F: Subject>(bytes: &[u8]) {
    let json = serde_json::to_vec(&F::parse(bytes).expect("the file parses"))
        .expect("the model serializes");
    let model: F::Model<'static> = serde_json::from_slice(&json).expect("the JSON deserializes");
    let written = F::to_vec(&model).expect("the deserialized model is written");
    assert!(
        written == bytes,
        "through JSON, {} bytes became {}; first difference at {:x?}",
        bytes.len(),
        written.len(),
        written.iter().zip(bytes).position(|(written, read)| written != read),
    );
}
