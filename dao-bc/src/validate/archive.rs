//! The rules for archives.

use alloc::collections::BTreeSet;

use common_io::{ErrorKind, Findings, Quoted, Severity};

use crate::{Archive, Entry};

impl Archive<'_> {
    /// Checks the names, and the bytecode among the entries.
    pub fn validate(&self) -> Findings {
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
                    for inner in file.validate() {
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
