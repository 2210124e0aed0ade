//! The one VM that `check --for` asks about.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use common_io::Findings;

use crate::formats::{Adapter, Checker};
use crate::input::name_of;
use crate::kind::{Kind, with_format};
use crate::source::Source;

/// What stands for a VM: a file that it or its compiler wrote, or a folder that describes it.
pub struct Target {
    kind: Kind,
    checker: Checker,
}

impl Target {
    pub fn open(path: &Path) -> Result<Self> {
        let kind = if path.is_dir() {
            let mut kinds = Kind::ALL.iter().copied();
            let kind = kinds.find(|kind| with_format!(kind, F => F::TARGET_IS_FOLDER));
            kind.with_context(|| format!("{}: the target must be a file", name_of(path)))?
        } else {
            Source::open(path)?.kind()?
        };
        Ok(Self { kind, checker: with_format!(kind, F => F::checker_for(path))? })
    }

    pub fn check(&self, kind: Kind, source: &Source) -> Result<Findings> {
        ensure!(
            kind == self.kind,
            "{}: it is a {} file, and the target takes {}",
            source.input.name(),
            kind.name(),
            self.kind.name()
        );
        (self.checker)(source)
    }
}
