//! The names of a server's files, and how messages show them.

use std::path::Path;

use common_io::{Error, Escaped};

pub(crate) const DEBUG_EXTENSION: &str = "dbg";
pub(crate) const MODULE_EXTENSION: &str = "em";

/// Servers come from Windows, so any letter case will do.
pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub(crate) fn shown(path: &Path) -> Escaped<'_> {
    Escaped(path.as_os_str().as_encoded_bytes())
}

/// An error of the same kind that starts with the file or folder in which it arose.
pub(crate) fn in_file(path: &Path, error: &Error) -> Error {
    Error::new(error.kind(), format_args!("{}: {error}", shown(path)))
}
