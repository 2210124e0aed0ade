//! Finding objects and variables by what a person calls them.

use alloc::vec::Vec;

use common_io::{Error, Escaped, Nearest, Result, error};

use super::Slot;
use crate::model::Snapshot;
use crate::vocabulary::ObjectId;

impl Snapshot<'_> {
    /// Like [`find_object`](Self::find_object), but a name that is not UTF-8 may also be spelt as
    /// JSON has it, with one character for each byte.
    ///
    /// # Errors
    ///
    /// If no object has the name.
    pub fn object_called(&self, name: impl AsRef<[u8]>) -> Result<ObjectId> {
        let name = name.as_ref();
        let as_latin1 = || {
            let characters = str::from_utf8(name).ok()?.chars();
            let bytes: Option<Vec<u8>> = characters.map(|one| one.try_into().ok()).collect();
            self.find_object(bytes?)
        };
        self.find_object(name).or_else(as_latin1).ok_or_else(|| self.no_object(name))
    }

    pub(crate) fn no_object(&self, name: &[u8]) -> Error {
        let masters =
            self.object_table().names.iter().map(|(_, stored)| [b"/", &stored[..]].concat());
        // A clone's number may be right and its master's name wrong.
        let digits =
            name.rsplit(|&byte| byte == b'#').next().and_then(|end| str::from_utf8(end).ok());
        let slot = digits.and_then(|digits| digits.parse().ok()).map(ObjectId);
        let clone =
            slot.filter(|&id| self.object(id).is_some_and(|object| object.master().is_some()));
        let nearest =
            Nearest::to(name, masters.chain(clone.map(|id| self.object_name(id).to_bytes())));
        error!(NotFound, "there is no object {}{nearest}", Escaped(name))
    }
}

/// Which slot has the variable `name`: the last, unless the name is qualified by a program.
pub(super) fn slot_position(shape: &[Slot], snapshot: &Snapshot<'_>, name: &[u8]) -> Option<usize> {
    let (program, name) = match memchr::memmem::rfind(name, b"::") {
        Some(at) => (Some(&name[..at]), &name[at + "::".len()..]),
        None => (None, name),
    };
    let defines = |id, program: &[u8]| {
        let unrooted = program.strip_prefix(b"/").unwrap_or(program);
        snapshot.stored_name(id).is_some_and(|stored| stored.as_bytes() == unrooted)
    };
    shape.iter().rposition(|slot| {
        slot.name.as_deref() == Some(name)
            && program.is_none_or(|program| defines(slot.program, program))
    })
}

/// Like [`slot_position`], with an error that names the `owner` of the variables.
pub(crate) fn find_slot(
    shape: &[Slot],
    snapshot: &Snapshot<'_>,
    owner: ObjectId,
    name: &[u8],
) -> Result<usize> {
    slot_position(shape, snapshot, name).ok_or_else(|| {
        let bare = name.rsplit(|&byte| byte == b':').next().unwrap_or(name);
        let nearest = Nearest::to(bare, shape.iter().filter_map(|slot| slot.name.as_deref()));
        let owner = snapshot.object_name(owner);
        error!(NotFound, "{owner} has no variable {}{nearest}", Escaped(name))
    })
}
