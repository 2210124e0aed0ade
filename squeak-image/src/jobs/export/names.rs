//! Names for files, from names that an image may have any bytes in.

use alloc::format;
use alloc::string::String;

use hashbrown::HashMap;

const MAX_NAME_CHARACTERS: usize = 100;
/// Windows takes these for devices, whatever their extension; the last two with a digit after them.
const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// The names within one folder, each with how often it was wanted.
#[derive(Debug, Default)]
pub(super) struct FileNames(HashMap<String, usize>);

impl FileNames {
    /// A name like `wish` that is safe on every system, and new even where case is ignored.
    pub(super) fn claim(&mut self, wish: &str) -> String {
        let safe = |(index, character): (usize, char)| match character {
            '-' if index > 0 => character,
            _ if character.is_ascii_alphanumeric() => character,
            _ => '_',
        };
        let mut name: String =
            wish.chars().take(MAX_NAME_CHARACTERS).enumerate().map(safe).collect();
        let folded = name.to_ascii_lowercase();
        if name.is_empty()
            || DEVICES.contains(&folded.trim_end_matches(|it: char| it.is_ascii_digit()))
        {
            name.push('_');
        }
        // Every `~` of a wish has become `_`, so a numbered name cannot clash with a plain one.
        let count = self.0.entry(name.to_ascii_lowercase()).or_default();
        *count += 1;
        if *count == 1 { name } else { format!("{name}~{count}") }
    }
}
