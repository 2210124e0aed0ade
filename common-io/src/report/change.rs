//! One difference between two files.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use crate::base::Place;

/// How much of a value is shown.
const SHOWN_CHARACTERS: usize = 100;
/// How much of that lies ahead of the first difference, where the start is left out.
const LEAD_CHARACTERS: usize = 30;

/// How a part differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ChangeKind {
    /// Only the new file has it.
    Added,
    /// Only the old file has it.
    Removed,
    /// Both have it, with different content.
    Changed,
}

/// One difference between two files. It prints as one line, without its details.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Change {
    /// How the part differs.
    pub kind: ChangeKind,
    /// What it is: `function`, `variable` and the like.
    pub part: &'static str,
    /// Its name, escaped.
    pub name: String,
    /// Its old value, if it has one to show.
    pub old: Option<String>,
    /// Its new value, if it has one to show.
    pub new: Option<String>,
    /// Lines that say what differs within it, escaped: a unified diff of code, or places in a value.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub details: Vec<String>,
    /// What it is and what it is called, as data: in the new file, or in the old one if it was
    /// removed. Only a single stored field has an offset.
    pub place: Place,
}

impl Change {
    /// How many lines of details are kept.
    pub const MAX_DETAILS: usize = 1000;

    /// A change without values or details. `name` must be [escaped](crate::Escaped).
    pub fn new(kind: ChangeKind, part: &'static str, name: impl fmt::Display) -> Self {
        let name = name.to_string();
        let place = Place::new().field(part).name(&name);
        Self { kind, part, name, old: None, new: None, details: Vec::new(), place }
    }

    /// Gives a finer place than the part and the name, for a name that is made of several.
    #[must_use]
    pub fn at(self, place: impl Into<Place>) -> Self {
        Self { place: place.into(), ..self }
    }

    /// The change from one value to another, either of which may be absent; `None` if they are the
    /// same. Of long values it keeps the part where they first differ.
    pub fn of_values(
        part: &'static str,
        name: impl fmt::Display,
        old: Option<&str>,
        new: Option<&str>,
    ) -> Option<Self> {
        let (kind, start) = match (old, new) {
            _ if old == new => return None,
            (Some(old), Some(new)) => (ChangeKind::Changed, start_of_interest(old, new)),
            (Some(_), None) => (ChangeKind::Removed, 0),
            (None, _) => (ChangeKind::Added, 0),
        };
        let [old, new] = [old, new].map(|value| Some(excerpt(value?, start)));
        Some(Self { old, new, ..Self::new(kind, part, name) })
    }

    /// Adds details, up to [`MAX_DETAILS`](Self::MAX_DETAILS) and a line that counts the rest.
    #[must_use]
    pub fn with_details(mut self, details: impl IntoIterator<Item = String>) -> Self {
        let mut details = details.into_iter();
        let room = Self::MAX_DETAILS.saturating_sub(self.details.len());
        self.details.extend(details.by_ref().take(room));
        match details.count() {
            0 => {}
            rest => self.details.push(format!("and {rest} more lines")),
        }
        self
    }
}

/// The byte from which both values are shown.
fn start_of_interest(old: &str, new: &str) -> usize {
    let shared = old.chars().zip(new.chars()).take_while(|(old, new)| old == new).count();
    let is_short = |value: &str| value.chars().nth(SHOWN_CHARACTERS).is_none();
    if shared + LEAD_CHARACTERS < SHOWN_CHARACTERS || (is_short(old) && is_short(new)) {
        return 0;
    }
    old.char_indices().nth(shared - LEAD_CHARACTERS).map_or(0, |(start, _)| start)
}

/// As much of `value` as is shown, from the byte `start` on.
pub(crate) fn excerpt(value: &str, start: usize) -> String {
    let rest = &value[start..];
    let lead = if start > 0 { "..." } else { "" };
    match rest.char_indices().nth(SHOWN_CHARACTERS) {
        Some((cut, _)) => [lead, &rest[..cut], "..."].concat(),
        None => [lead, rest].concat(),
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = match self.kind {
            ChangeKind::Added => '+',
            ChangeKind::Removed => '-',
            ChangeKind::Changed => '~',
        };
        write!(f, "{sign} {} {}", self.part, self.name)?;
        match (&self.old, &self.new) {
            (Some(old), Some(new)) => write!(f, ": {old} -> {new}"),
            (Some(value), None) | (None, Some(value)) => write!(f, ": {value}"),
            (None, None) => Ok(()),
        }
    }
}
