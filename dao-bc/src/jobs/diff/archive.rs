//! Comparing two archives, entry by entry.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::{CodeLines, Matching, NEW, OLD};
use common_io::{Change, ChangeKind, Escaped};

use super::{archive_settings, setting_changes};
use crate::model::Archive;
use crate::records::Entry;

/// A longer text is not compared by lines, as that can take the product of their numbers.
const MOST_LINES: usize = 10_000;

pub(super) fn compare(archives: [&Archive<'_>; 2]) -> Vec<Change> {
    let mut changes = setting_changes(archives.map(archive_settings));
    let [old, new] = archives.map(|archive| &archive.entries);
    let mut entries = Matching::new(old.len(), new.len());
    entries.by_key(|at| Some(old[at].name.as_bytes()), |at| Some(new[at].name.as_bytes()));
    let change = |kind, entry: &Entry<'_>| Change::new(kind, "entry", &entry.name);
    changes.extend(entries.removed().map(|at| change(ChangeKind::Removed, &old[at])));
    changes.extend(entries.added().map(|at| change(ChangeKind::Added, &new[at])));
    for pair in entries.pairs().map(|(from, to)| [&old[from], &new[to]]) {
        let details = differences(pair);
        if !details.is_empty() {
            changes.push(change(ChangeKind::Changed, pair[NEW]).with_details(details));
        }
    }
    changes
}

/// Lines that say how the contents differ. There are none if they mean the same.
fn differences(entries: [&Entry<'_>; 2]) -> Vec<String> {
    let contents = entries.map(|entry| entry.contents.as_bytes());
    if contents[OLD] == contents[NEW] {
        return Vec::new();
    }
    if let [Some(Ok(old)), Some(Ok(new))] = entries.map(Entry::bytecode) {
        let lines = |change: Change| {
            let heading = change.to_string();
            [heading].into_iter().chain(change.details.into_iter().map(|line| format!("  {line}")))
        };
        return old.diff(&new).into_iter().flat_map(lines).collect();
    }
    if let [Some(old), Some(new)] = contents.map(text_lines)
        && let unified @ [_, ..] = &old.unified(&new)[..]
    {
        return unified.to_vec();
    }
    let [old, new] = contents;
    let shared = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    [format!("{} -> {} bytes, which differ from offset {shared} on", old.len(), new.len())].into()
}

fn text_lines(contents: &[u8]) -> Option<CodeLines> {
    let lines = contents.split(|&byte| byte == b'\n');
    let is_text = !contents.contains(&0) && lines.clone().nth(MOST_LINES).is_none();
    is_text.then(|| {
        let mut text = CodeLines::new();
        (1..).zip(lines).for_each(|(number, line)| text.push(number, Escaped(line), []));
        text
    })
}
