//! Findings about objects.

use alloc::string::ToString;
use core::fmt::Display;

use common_io::{Findings, Place, Severity};

/// Adds a finding whose `place` names an object as the writer does, `objects[12]`, and whose `path`
/// names it for people: by its id, and perhaps its address and class.
#[cold]
pub(crate) fn add_about_object(
    findings: &mut Findings,
    severity: Severity,
    code: &'static str,
    place: Place,
    path: impl Display,
    message: impl Display,
) {
    let count =
        if severity == Severity::Error { findings.error_count() } else { findings.warning_count() };
    if count >= Findings::MAX_KEPT {
        // It is only counted, so nothing need be formatted.
        return findings.add_at(severity, code, place, message);
    }
    let mut single = Findings::new();
    single.add_at(severity, code, place, message);
    for mut finding in single {
        finding.path = path.to_string();
        findings.push(finding);
    }
}
