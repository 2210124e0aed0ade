//! Findings about one block, and places that cost nothing until a finding is made of them.

use core::fmt::Display;

use common_io::{Findings, Place, Severity, place};

use crate::model::Snapshot;
use crate::records::block::BlockId;

/// Adds findings that name the block and the object they are about.
pub(crate) struct Report<'r> {
    pub(crate) snapshot: &'r Snapshot<'r>,
    pub(crate) id: BlockId,
    pub(crate) findings: &'r mut Findings,
}

impl Report<'_> {
    pub(crate) fn error(
        &mut self,
        code: &'static str,
        field: impl Into<Place>,
        message: impl Display,
    ) {
        self.add(Severity::Error, code, field, &message);
    }

    pub(crate) fn warning(
        &mut self,
        code: &'static str,
        field: impl Into<Place>,
        message: impl Display,
    ) {
        self.add(Severity::Warning, code, field, &message);
    }

    #[cold]
    pub(crate) fn add(
        &mut self,
        severity: Severity,
        code: &'static str,
        field: impl Into<Place>,
        message: &dyn Display,
    ) {
        let name = self.snapshot.object_name(self.id.object);
        let place = Within(self.id, field);
        self.findings.add_at(severity, code, place, format_args!("{message} ({name})"));
    }
}

/// The second place, within the first.
#[derive(Clone, Copy)]
pub(crate) struct Within<Outer, Inner>(pub(crate) Outer, pub(crate) Inner);

impl<Outer: Into<Self>, Inner: Into<Self>> From<Within<Outer, Inner>> for Place {
    fn from(Within(outer, inner): Within<Outer, Inner>) -> Self {
        outer.into().join(inner)
    }
}

impl From<BlockId> for Place {
    fn from(id: BlockId) -> Self {
        place!(objects[id.object.index()]).field(id.kind.name())
    }
}
