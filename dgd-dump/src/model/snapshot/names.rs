//! What objects are called, and finding them by it.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Escaped, Listing, Text};

use super::Snapshot;
use crate::records::{Object, ObjectKind};
use crate::vocabulary::ObjectId;

/// What an object is called: `/obj/sword`, or for a clone `/obj/sword#7`.
///
/// Slots without a name print as `<issue 5>` and the like. Control characters print escaped. A
/// name is serialized as it is if it is UTF-8, and otherwise with one character for each byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ObjectName<'s> {
    id: ObjectId,
    kind: Option<ObjectKind>,
    path: Option<&'s [u8]>,
}

impl ObjectName<'_> {
    /// The name, not escaped.
    pub fn to_bytes(&self) -> Vec<u8> {
        match (self.path, self.kind) {
            (Some(path), Some(ObjectKind::Clone)) => {
                [b"/", path, b"#", self.id.to_string().as_bytes()].concat()
            }
            (Some(path), _) => [b"/", path].concat(),
            (None, _) => self.to_string().into(),
        }
    }
}

impl fmt::Display for ObjectName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let id = self.id;
        match (self.path, self.kind) {
            (Some(path), Some(ObjectKind::Clone)) => write!(f, "/{}#{id}", Escaped(path)),
            (Some(path), _) => write!(f, "/{}", Escaped(path)),
            (None, Some(kind)) => write!(f, "<{kind} {id}>"),
            (None, None) => write!(f, "<missing {id}>"),
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for ObjectName<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.path.map(str::from_utf8), self.kind) {
            (Some(Ok(path)), Some(ObjectKind::Clone)) => {
                serializer.collect_str(&format_args!("/{path}#{}", self.id))
            }
            _ => serializer.serialize_str(&common_io::utf8_or_latin1(&self.to_bytes())),
        }
    }
}

/// Why no path leads the driver to a master with this stored name, if none does.
pub(crate) fn path_fault(name: &[u8]) -> Option<&'static str> {
    if name.contains(&b'#') {
        Some("it has a #, which marks a clone")
    } else if name.split(|&byte| byte == b'/').any(|part| matches!(part, b"" | b"." | b"..")) {
        Some("a part of it is empty, . or .., so no path resolves to it")
    } else {
        None
    }
}

impl<'a> Snapshot<'a> {
    /// The name that the file has for a master, destructed or not: without a leading slash.
    pub fn stored_name(&self, id: ObjectId) -> Option<&Text<'a>> {
        self.tables.objects.name(id)
    }

    /// What an object is called.
    pub fn object_name(&self, id: ObjectId) -> ObjectName<'_> {
        let object = self.object(id);
        let kind = object.as_ref().map(Object::kind);
        let named = object.and_then(|object| object.master()).unwrap_or(id);
        let path = self.stored_name(named).filter(|_| kind != Some(ObjectKind::Free));
        ObjectName { id, kind, path: path.map(Text::as_bytes) }
    }

    /// The object with a name such as `/obj/sword` or `/obj/sword#7`; the first slash may be left
    /// out. A destructed master is found only if no live one has its name.
    pub fn find_object(&self, name: impl AsRef<[u8]>) -> Option<ObjectId> {
        let name = name.as_ref();
        let name = name.strip_prefix(b"/").unwrap_or(name);
        let named =
            self.tables.objects.names.iter().filter(|(_, stored)| stored.as_bytes() == name);
        let kinds = named.filter_map(|&(id, _)| Some((self.object(id)?.kind(), id)));
        let master = kinds.filter(|&(kind, _)| kind != ObjectKind::Free).min();
        master.map(|(_, id)| id).or_else(|| self.find_clone(name))
    }

    fn find_clone(&self, name: &[u8]) -> Option<ObjectId> {
        let digits = &name[memchr::memrchr(b'#', name)? + 1..];
        let id = ObjectId(str::from_utf8(digits).ok()?.parse().ok()?);
        (self.object_name(id).to_bytes().strip_prefix(b"/")? == name).then_some(id)
    }

    /// Adds an object's name to a listing, cut short if it is very long. An issue or a free slot
    /// is `#` and its slot.
    pub fn list_name<'l, 'w>(
        &self,
        id: ObjectId,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        let master = self.object(id).and_then(|object| object.master());
        match (self.stored_name(master.unwrap_or(id)), master) {
            (Some(name), None) => listing.text("/").name(name),
            (Some(name), Some(_)) => listing.text("/").name(name).text("#").number(id.0),
            (None, _) => listing.text("#").number(id.0),
        }
    }
}
