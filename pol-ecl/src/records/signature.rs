//! Telling scripts, debug files and other files apart by their first bytes.

use common_io::parse::to_usize;
use common_io::{Error, Fields, foreign};

use crate::records::fields::count;
use crate::vocabulary::DebugVersion;
use crate::vocabulary::limits::{MAX_SOURCE_FILES, MAX_SOURCE_PATH};

/// How every script starts.
pub(super) const SIGNATURE: &[u8] = b"CE";

/// Within so many bytes behind its signature, every script has a NUL, and no text has.
const NUL_WITHIN: usize = 10;

/// The first file name of every debug file: the empty string.
const EMPTY_STRING: &[u8] = &[1, 0, 0, 0, 0];

/// How the enemy scripts of the Touhou games start.
const TOUHOU_SIGNATURE: &[u8] = b"SCPT";

/// Whether `bytes` start like a script or a debug file, be it damaged or of an unknown version.
pub fn detect(bytes: &[u8]) -> bool {
    is_script(bytes) || is_debug_file(bytes)
}

pub(crate) fn is_script(bytes: &[u8]) -> bool {
    match bytes.strip_prefix(SIGNATURE) {
        Some([version]) => version.is_ascii_control() && !version.is_ascii_whitespace(),
        Some(rest) => rest.iter().take(NUL_WITHIN).any(|&byte| byte == 0),
        None => false,
    }
}

pub(crate) fn is_debug_file(bytes: &[u8]) -> bool {
    let mut fields = Fields::new(bytes);
    let version = fields.le::<u32>();
    let files = to_usize(fields.le::<u32>());
    let Some(rest) = fields.rest().strip_prefix(EMPTY_STRING) else { return false };
    if !(1..=u8::MAX.into()).contains(&version) || !(1..=MAX_SOURCE_FILES).contains(&files) {
        return false;
    }
    match count(rest) {
        Ok((path, size)) if files > 1 => {
            (1..=MAX_SOURCE_PATH + 1).contains(&size)
                && path.get(size - 1).is_none_or(|&last| last == 0)
        }
        _ => DebugVersion::try_from(version).is_ok(),
    }
}

/// What `bytes` are, if they are of another format whose files share our extension.
pub(crate) fn lookalike(bytes: &[u8]) -> Option<&'static str> {
    bytes
        .starts_with(TOUHOU_SIGNATURE)
        .then_some("it is a Touhou enemy script, which also uses the extension .ecl")
}

/// The error for `bytes` that are not what was `expected`.
pub(crate) fn mistaken_for(expected: &str, bytes: &[u8]) -> Error {
    foreign::mistaken_for(expected, bytes, lookalike(bytes))
}
