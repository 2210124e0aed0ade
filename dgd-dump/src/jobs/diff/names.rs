//! What the parts of a snapshot are called in a comparison.

use alloc::string::String;
use core::fmt;

use common_io::{Change, ChangeKind, Listing, place};

use crate::model::Snapshot;
use crate::records::{Object, ObjectFlags, ObjectKind};
use crate::vocabulary::ObjectId;

/// Whether the slot holds a master or a clone. An issue only shows in the variables of clones.
pub(super) fn is_named(object: &Object) -> bool {
    !matches!(object.kind(), ObjectKind::Free | ObjectKind::Issue)
}

pub(super) fn title(snapshot: &Snapshot<'_>, id: ObjectId) -> String {
    let is_destructed = snapshot.object(id).is_some_and(|own| own.kind() == ObjectKind::Destructed);
    let mut title = Listing::in_memory();
    snapshot.list_name(id, &mut title).text(if is_destructed { " (destructed)" } else { "" });
    title.into_string()
}

pub(super) fn function_title(program: &str, function: Option<&[u8]>) -> String {
    let mut title = Listing::in_memory();
    title.text(program).text("::").name(function.unwrap_or(b"?"));
    title.into_string()
}

/// What an object's record says beyond counts and links.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct State {
    kind: ObjectKind,
    flags: ObjectFlags,
    update: u32,
}

impl State {
    /// An outdated clone counts as upgraded, which it is as soon as the driver loads it.
    pub(super) fn of(snapshot: &Snapshot<'_>, id: ObjectId) -> Option<Self> {
        let object = snapshot.object(id)?;
        let master = object.master().and_then(|master| snapshot.object(master));
        let update = master.unwrap_or(object).update;
        Some(Self { kind: object.kind(), flags: object.flags, update })
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, flags {:#04x}, update {}", self.kind, self.flags.bits(), self.update)
    }
}

/// A change to a function of the `program` with this title.
pub(super) fn function_change(kind: ChangeKind, program: &str, function: Option<&[u8]>) -> Change {
    let mut name = Listing::in_memory();
    name.name(function.unwrap_or(b"?"));
    let place = place!(program).name(program).field("function").name(name.into_string());
    Change::new(kind, "function", function_title(program, function)).at(place)
}
