//! What was wrong with a file before anyone edited its document.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;

use serde::{Deserialize, Serialize};

use crate::base::{CodePage, Place};
use crate::binary::{Sink, Tap};
use crate::generic::Format;
use crate::generic::serde_support::is_default;
use crate::report::{Finding, Findings, Severity};

/// The value of the key `dumped`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct KnownErrors {
    /// Of the whole file. It vouches for an unedited document, whatever later releases find in it.
    #[serde(default, skip_serializing_if = "is_default")]
    crc32: Option<u32>,
    /// How often each [gist] occurs.
    #[serde(default, skip_serializing_if = "is_default")]
    errors: BTreeMap<String, usize>,
    /// How many more errors there were than findings keep.
    #[serde(default, skip_serializing_if = "is_default")]
    more_errors: usize,
}

impl KnownErrors {
    pub(super) fn of<F: Format>(model: &F::Model<'_>) -> Self {
        let mut checksum = crc32fast::Hasher::new();
        let mut output = Tap(|bytes: &[u8]| checksum.update(bytes));
        let mut sink = Sink::new(&mut output);
        let written = F::encode(model, &mut sink).and_then(|()| sink.finish());
        let findings = CodePage::UTF_8.apply(|| F::validate(model));
        let mut errors = BTreeMap::new();
        for error in errors_of(&findings) {
            *errors.entry(gist(error)).or_default() += 1;
        }
        let crc32 = written.ok().map(|()| checksum.finalize());
        Self { crc32, errors, more_errors: omitted_errors(&findings) }
    }

    /// Those errors of the built `file` that the dumped one did not have.
    pub(super) fn new_errors(mut self, file: &[u8], findings: &Findings) -> Findings {
        let mut new = Findings::new();
        if !findings.has_errors() || self.crc32 == Some(crc32fast::hash(file)) {
            return new;
        }
        for error in errors_of(findings) {
            match self.errors.get_mut(&gist(error)) {
                Some(count @ 1..) => *count -= 1,
                _ => new.push(error.clone()),
            }
        }
        let more = omitted_errors(findings).saturating_sub(self.more_errors);
        if more > 0 && new.is_empty() {
            let message = format_args!("there are {more} more errors than before");
            new.error_at("more-errors", Place::new(), message);
        }
        new
    }
}

fn errors_of(findings: &Findings) -> impl Iterator<Item = &Finding> {
    findings.iter().filter(|finding| finding.severity == Severity::Error)
}

fn omitted_errors(findings: &Findings) -> usize {
    findings.error_count() - errors_of(findings).count()
}

/// The error with `#` for each number, since an edit elsewhere moves addresses and indices.
fn gist(error: &Finding) -> String {
    let mut gist = String::new();
    let mut previous = ' ';
    for character in format!("{} {}: {}", error.code, error.path, error.message).chars() {
        if previous == '#' && character.is_ascii_alphanumeric() {
            continue;
        }
        let starts_number = character.is_ascii_digit() && !previous.is_alphanumeric();
        previous = if starts_number { '#' } else { character };
        gist.push(previous);
    }
    gist
}
