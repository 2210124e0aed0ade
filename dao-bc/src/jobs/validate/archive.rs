//! The rules for archives.

use alloc::collections::BTreeSet;
use alloc::format;

use common_io::{ErrorKind, Findings, Quoted, Severity, place};

use crate::model::{Archive, File};
use crate::records::Entry;

impl Archive<'_> {
    /// Checks the names, and the bytecode among the entries.
    pub fn validate(&self) -> Findings {
        self.validate_with(|file| file.validate())
    }

    pub(super) fn validate_with(&self, validate: impl Fn(&File<'_>) -> Findings) -> Findings {
        let mut findings = Findings::new();
        let mut names = BTreeSet::new();
        if self.entries.is_empty() {
            findings.warning_at("empty-archive", "entries", "there are none");
        }
        for (index, entry) in self.entries.iter().enumerate() {
            let place = place!(entries[index]);
            if !names.insert(entry.name.as_bytes()) && entry.name != Entry::SIDE_ARCHIVE {
                let message =
                    format_args!("an earlier entry is also named {}", Quoted(&entry.name));
                findings.warning_at("duplicate-name", &place, message);
            }
            if let Err(objection) = entry.safe_path() {
                findings.warning_at("unsafe-name", &place, objection);
            }
            match entry.bytecode() {
                Some(Ok(file)) => findings.append_changed(validate(&file), |inner| {
                    // The place has the writer's parts. The path leaves `contents` out.
                    inner.path = format!("{place}.{}", inner.path);
                    inner.place = place!(entries[index].contents).join(&inner.place);
                }),
                Some(Err(error)) => {
                    let is_damaged = error.kind() != ErrorKind::Unsupported;
                    let severity = if is_damaged { Severity::Error } else { Severity::Warning };
                    findings.add_at(severity, "unreadable-entry", &place, error);
                }
                None => {}
            }
        }
        if !self.trailing.is_empty() {
            let message = format_args!("{} bytes follow the last entry", self.trailing.len());
            findings.warning_at("trailing-bytes", "trailing", message);
        }
        findings
    }
}
