//! `vmfile dgd refs`

use std::cell::RefCell;
use std::ffi::OsString;

use anyhow::Result;
use common_io::Style;
use dgd_dump::{ObjectId, ObjectName, Reference, ReferenceKind, Snapshot};
use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};

use super::{Skipped, SnapshotArgs, failure, object_called};
use crate::source::Source;
use crate::{json, output};

/// List each object and place that refers to an object
///
/// A place is spelt as `set` takes it. An argument of a callout is `callout(HANDLE)[POSITION]`.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd refs world.dump '/obj/user#12'\n  vmfile dgd refs --json world.dump /obj/chest"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    /// The object, such as /obj/user or /obj/user#12
    object: OsString,
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

struct Search<'s> {
    snapshot: &'s Snapshot<'s>,
    source: &'s Source,
    target: ObjectId,
    skipped: RefCell<Skipped>,
}

#[derive(Serialize)]
struct Row<'r> {
    object: ObjectName<'r>,
    place: String,
    kind: ReferenceKind,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            let target = object_called(snapshot, &self.object);
            let target = target.map_err(|error| failure(source, error))?;
            source.input.will_read_all();
            let search = Search { snapshot, source, target, skipped: RefCell::default() };
            if self.json { json::print(&search) } else { search.list() }?;
            search.skipped.into_inner().finish(source)
        })
    }
}

impl Search<'_> {
    /// The reference, unless its holder could not be searched.
    fn noted(&self, found: common_io::Result<Reference>) -> Option<Reference> {
        found.map_err(|error| self.skipped.borrow_mut().note(self.source, error)).ok()
    }

    fn list(&self) -> Result<()> {
        output::print(|listing| {
            self.snapshot.references_to(self.target, |found| {
                let Some(Reference { holder, place, kind, .. }) = self.noted(found) else {
                    return Ok(());
                };
                let remark = match kind {
                    ReferenceKind::Key => "  (as the key)",
                    ReferenceKind::Lightweight => "  (a light-weight object of it)",
                    _ => "",
                };
                self.snapshot.list_name(holder, listing).text("  ").text(&place);
                Ok(listing.styled(Style::Faint, |listing| listing.text(remark)).end_line()?)
            })
        })
    }
}

impl Serialize for Search<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut rows = serializer.serialize_seq(None)?;
        self.snapshot.references_to(self.target, |found| match self.noted(found) {
            Some(Reference { holder, place, kind, .. }) => rows.serialize_element(&Row {
                object: self.snapshot.object_name(holder),
                place,
                kind,
            }),
            None => Ok(()),
        })?;
        rows.end()
    }
}
