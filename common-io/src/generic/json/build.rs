//! From a document to a file that has been checked.

use alloc::vec::Vec;

use super::{Document, JsonFormat, JsonVersion};
use crate::base::{CodePage, Result};
use crate::error;
use crate::report::Findings;

/// The file that a [`Document`] describes, and what its edits have broken.
#[derive(Clone, Debug)]
pub struct Built {
    bytes: Vec<u8>,
    new_errors: Findings,
    version: JsonVersion,
}

impl Document<'_> {
    /// Makes the file, reads it back and validates it.
    ///
    /// # Errors
    ///
    /// Fails where [`model`](Self::model) does, or if the model cannot be written.
    pub fn build<F: JsonFormat>(&self) -> Result<Built> {
        let (model, known_errors) = self.content::<F>()?;
        let bytes = F::to_vec(&model)?;
        drop(model);
        let findings = CodePage::UTF_8.apply(|| F::parse(&bytes).map(|file| F::validate(&file)))?;
        let new_errors = known_errors.new_errors(&bytes, &findings);
        Ok(Built { bytes, new_errors, version: self.version() })
    }
}

impl Built {
    /// The errors that the dumped file did not have. Version 1 does not record which it had, so
    /// there these are all errors.
    pub fn new_errors(&self) -> &Findings {
        &self.new_errors
    }

    /// The file.
    ///
    /// # Errors
    ///
    /// Fails if it has [new errors](Self::new_errors), unless the document is of version 1.
    pub fn into_bytes(self) -> Result<Vec<u8>> {
        match self.new_errors.iter().next() {
            Some(first) if self.version > JsonVersion::V1 => Err(error!(
                InvalidModel,
                "the file would have errors that the dumped one did not, {} in all; the first is {}",
                self.new_errors.error_count(),
                first.code
            )),
            _ => Ok(self.bytes),
        }
    }

    /// The file, whatever is wrong with it.
    pub fn force(self) -> Vec<u8> {
        self.bytes
    }
}
