//! The rules for archives.

use alloc::collections::BTreeSet;

use common_io::{ErrorKind, Findings, Quoted, Severity};

use crate::{Archive, Entry, File, Target};

impl Archive<'_> {
    /// Checks the names, and the bytecode among the entries.
    pub fn validate(&self) -> Findings {
        self.validate_with(|file| file.validate())
    }

    /// The same, and finds what keeps `target` from running the bytecode among the entries.
    pub fn validate_for(&self, target: &Target) -> Findings {
        self.validate_with(|file| file.validate_for(target))
    }

    fn validate_with(&self, validate: impl Fn(&File<'_>) -> Findings) -> Findings {
        let (mut findings, mut names) = (Findings::new(), BTreeSet::new());
        if self.entries.is_empty() {
            findings.warning("empty-archive", "entries", "there are none");
        }
        for (index, entry) in self.entries.iter().enumerate() {
            let path = format_args!("entries[{index}]");
            if !names.insert(entry.name.as_bytes()) && entry.name != Entry::SIDE_ARCHIVE {
                let message =
                    format_args!("an earlier entry is also named {}", Quoted(&entry.name));
                findings.warning("duplicate-name", path, message);
            }
            if let Err(objection) = entry.safe_path() {
                findings.warning("unsafe-name", path, objection);
            }
            match entry.bytecode() {
                Some(Ok(file)) => {
                    for inner in validate(&file) {
                        let path = format_args!("{path}.{}", inner.path);
                        findings.add(inner.severity, inner.code, path, inner.message);
                    }
                }
                Some(Err(error)) => {
                    let is_damaged = error.kind() != ErrorKind::Unsupported;
                    let severity = if is_damaged { Severity::Error } else { Severity::Warning };
                    findings.add(severity, "unreadable-entry", path, error);
                }
                None => {}
            }
        }
        if !self.trailing.is_empty() {
            let message = format_args!("{} bytes follow the last entry", self.trailing.len());
            findings.warning("trailing-bytes", "trailing", message);
        }
        findings
    }
}
