//! What a validator found, and what a salvage lost.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use crate::base::{Error, Place};

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Severity {
    /// Unusual, but healthy files can have it.
    Warning,
    /// The file's VM would refuse it, crash, or do the wrong thing.
    Error,
}

/// One problem in a file. Prints as `error[jump-target] chunks[2].code[14]: ...`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// The rule that is broken, such as `jump-target`. Unlike the message, it never changes.
    pub code: &'static str,
    /// Where it is, for a person: mostly the [place](Self::place) as text. Text from the file is escaped.
    pub path: String,
    /// What is wrong. Text from the file is escaped.
    pub message: String,
    /// Where it is, as data.
    pub place: Place,
}

/// All problems found in a file, in the order of finding.
///
/// All are counted, but only the first [`MAX_KEPT`](Self::MAX_KEPT) of each severity are kept, so
/// a ruined file cannot fill the memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    kept: Vec<Finding>,
    errors: usize,
    warnings: usize,
}

impl Findings {
    /// How many findings of each severity are kept.
    pub const MAX_KEPT: usize = 10_000;

    /// No findings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a finding. Pass `format_args!` for `message`: it is formatted only if the finding is
    /// kept.
    #[cold]
    pub fn add_at(
        &mut self,
        severity: Severity,
        code: &'static str,
        place: impl Into<Place>,
        message: impl fmt::Display,
    ) {
        if self.count_one(severity) {
            let place = place.into();
            let path = place.to_string();
            self.kept.push(Finding { severity, code, path, message: message.to_string(), place });
        }
    }

    /// The same, for a finding whose [`path`](Finding::path) tells a person more than its place.
    #[cold]
    pub fn add_with_path(
        &mut self,
        severity: Severity,
        code: &'static str,
        place: Place,
        path: impl fmt::Display,
        message: impl fmt::Display,
    ) {
        if self.count_one(severity) {
            let path = path.to_string();
            self.kept.push(Finding { severity, code, path, message: message.to_string(), place });
        }
    }

    /// Adds an error.
    #[cold]
    pub fn error_at(
        &mut self,
        code: &'static str,
        place: impl Into<Place>,
        message: impl fmt::Display,
    ) {
        self.add_at(Severity::Error, code, place, message);
    }

    /// Adds a warning.
    #[cold]
    pub fn warning_at(
        &mut self,
        code: &'static str,
        place: impl Into<Place>,
        message: impl fmt::Display,
    ) {
        self.add_at(Severity::Warning, code, place, message);
    }

    /// Adds, as an error, the failure to read a part of the file.
    #[cold]
    pub fn unreadable(&mut self, code: &'static str, error: &Error) {
        let cause = error.cause();
        match error.offset() {
            Some(offset) => {
                self.error_at(code, error, format_args!("{cause} (offset {offset:#x})"));
            }
            None => self.error_at(code, error, cause),
        }
    }

    /// Adds a finding whose path is only text, which becomes the one name in its place.
    #[cold]
    #[deprecated = "use `add_at`, which keeps the place as data"]
    pub fn add(
        &mut self,
        severity: Severity,
        code: &'static str,
        path: impl fmt::Display,
        message: impl fmt::Display,
    ) {
        self.add_at(severity, code, TextPath(path), message);
    }

    /// Adds an error whose path is only text.
    #[cold]
    #[deprecated = "use `error_at`, which keeps the place as data"]
    pub fn error(
        &mut self,
        code: &'static str,
        path: impl fmt::Display,
        message: impl fmt::Display,
    ) {
        self.error_at(code, TextPath(path), message);
    }

    /// Adds a warning whose path is only text.
    #[cold]
    #[deprecated = "use `warning_at`, which keeps the place as data"]
    pub fn warning(
        &mut self,
        code: &'static str,
        path: impl fmt::Display,
        message: impl fmt::Display,
    ) {
        self.warning_at(code, TextPath(path), message);
    }

    /// Adds a finding that other findings hold.
    pub fn push(&mut self, finding: Finding) {
        if self.count_one(finding.severity) {
            self.kept.push(finding);
        }
    }

    /// Adds all of `other`.
    pub fn append(&mut self, other: Self) {
        self.append_changed(other, |_| {});
    }

    /// Adds all of `other`, such as the findings of a file within this one. Those that are kept go
    /// through `change`, which must leave their severity alone.
    pub fn append_changed(&mut self, other: Self, mut change: impl FnMut(&mut Finding)) {
        let errors = self.errors + other.errors;
        let warnings = self.warnings + other.warnings;
        for mut finding in other {
            change(&mut finding);
            self.push(finding);
        }
        self.errors = errors;
        self.warnings = warnings;
    }

    /// Counts a finding, and tells whether it is to be kept.
    fn count_one(&mut self, severity: Severity) -> bool {
        let count = match severity {
            Severity::Warning => &mut self.warnings,
            Severity::Error => &mut self.errors,
        };
        *count += 1;
        *count <= Self::MAX_KEPT
    }

    pub(crate) fn places_mut(&mut self) -> impl Iterator<Item = &mut Place> {
        self.kept.iter_mut().map(|finding| &mut finding.place)
    }

    /// The findings that were kept.
    pub fn iter(&self) -> core::slice::Iter<'_, Finding> {
        self.kept.iter()
    }

    /// Whether nothing was found, not even a warning.
    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    /// Whether there is an error.
    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// The number of errors, kept or not.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    /// The number of warnings, kept or not.
    pub fn warning_count(&self) -> usize {
        self.warnings
    }

    /// The number of findings that were counted but not kept.
    pub fn omitted_count(&self) -> usize {
        self.errors + self.warnings - self.kept.len()
    }
}

struct TextPath<T>(T);

impl<T: fmt::Display> From<TextPath<T>> for Place {
    fn from(TextPath(path): TextPath<T>) -> Self {
        let text = path.to_string();
        if text.is_empty() { Self::new() } else { Self::new().name(text) }
    }
}

impl IntoIterator for Findings {
    type Item = Finding;
    type IntoIter = alloc::vec::IntoIter<Finding>;

    fn into_iter(self) -> Self::IntoIter {
        self.kept.into_iter()
    }
}

impl<'f> IntoIterator for &'f Findings {
    type Item = &'f Finding;
    type IntoIter = core::slice::Iter<'f, Finding>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let space = if self.path.is_empty() { "" } else { " " };
        write!(f, "{}[{}]{space}{}: {}", self.severity, self.code, self.path, self.message)
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|finding| writeln!(f, "{finding}"))?;
        match self.omitted_count() {
            0 => Ok(()),
            omitted => writeln!(f, "and {omitted} more"),
        }
    }
}

/// What could be read of a damaged file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvaged<T> {
    /// Everything that was still readable. Writing it need not give the damaged bytes back.
    pub model: T,
    /// What was not. Empty for a sound file.
    pub losses: Findings,
}

impl<T> Salvaged<T> {
    /// A model and what is missing from it.
    pub fn new(model: T, losses: Findings) -> Self {
        Self { model, losses }
    }

    /// Changes the model, keeping the losses.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Salvaged<U> {
        Salvaged::new(change(self.model), self.losses)
    }
}
