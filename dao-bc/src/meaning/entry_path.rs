//! What an entry's name means as a path.

use alloc::vec::Vec;

use common_io::{Quoted, Result, error};

use crate::records::Entry;

impl Entry<'_> {
    /// The name as folders and a file that stay inside whatever folder they are joined to, on any
    /// system.
    ///
    /// [`LOCAL_PREFIX`](Self::LOCAL_PREFIX), a drive letter and a root are dropped, and a backslash
    /// separates like a slash.
    ///
    /// # Errors
    ///
    /// Fails for an empty path, for `..`, and for what some systems would take for another file: a
    /// colon, a control character, a device name, or a dot or space at the end.
    pub fn safe_path(&self) -> Result<Vec<&[u8]>> {
        let path = match self.name.as_bytes() {
            [drive, b':', path @ ..] if drive.is_ascii_alphabetic() => path,
            name => name.strip_prefix(Self::LOCAL_PREFIX.as_bytes()).unwrap_or(name),
        };
        let parts = path.split(|byte| matches!(byte, b'/' | b'\\'));
        let parts: Vec<_> = parts.filter(|part| !matches!(part, [] | [b'.'])).collect();
        let objection = match parts[..] {
            [] => Some("it names no file"),
            _ => parts.iter().find_map(|part| objection_to(part)),
        };
        objection.map_or(Ok(parts), |objection| {
            Err(error!(Malformed, "{} is not a safe path: {objection}", Quoted(&self.name)))
        })
    }
}

/// Why some system would not take `part` for the name of a file within its folder.
fn objection_to(part: &[u8]) -> Option<&'static str> {
    let stem = part.split(|&byte| byte == b'.').next().unwrap_or(part).to_ascii_uppercase();
    let is_device = match stem.trim_ascii_end() {
        [port @ .., b'0'..=b'9'] => matches!(port, b"COM" | b"LPT"),
        stem => matches!(stem, b"CON" | b"PRN" | b"AUX" | b"NUL"),
    };
    if part == b".." {
        Some("it leads out of its folder")
    } else if part.iter().any(|byte| byte.is_ascii_control() || *byte == b':') {
        Some("it has a colon or a control character")
    } else if part.ends_with(b".") || part.ends_with(b" ") {
        Some("a part of it ends in a dot or a space")
    } else {
        is_device.then_some("it names a device")
    }
}
