//! The start of a text from a file, so that many mentions of a long one cost little.

use alloc::string::{String, ToString};

use common_io::{Escaped, Listing};

/// As much of `text` as a report repeats.
pub(crate) fn cut(text: &[u8]) -> &[u8] {
    text.get(..Listing::EXCERPT_BYTES).unwrap_or(text)
}

/// The start of a name, escaped.
pub(crate) fn shortened(name: &[u8]) -> String {
    Escaped(cut(name)).to_string()
}
