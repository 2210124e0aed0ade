//! What a snapshot holds that some driver gets wrong.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use common_io::{Error, Findings, Result};

use super::{Calls, MILESTONES, Target, stated_writer, writer};
use crate::meaning::KfunStatus;
use crate::model::Snapshot;
use crate::records::Callout;
use crate::vocabulary::release::Release;
use crate::vocabulary::{KfunId, ObjectId, version};

/// What was found in the blocks of a snapshot, to be held against any number of drivers.
pub(crate) struct Needs<'s> {
    pub(crate) snapshot: &'s Snapshot<'s>,
    pub(super) calls: Calls,
    /// The objects that have a callout with more arguments than have a cell of their own.
    pub(super) long_callouts: Vec<ObjectId>,
    /// The objects that have two or more free callout entries.
    pub(super) free_callouts: Vec<ObjectId>,
    /// Why some block was not looked at.
    pub(super) unread: Option<Error>,
}

/// The releases that restore a snapshot rightly.
pub(crate) struct Span {
    /// `None` if the file does not say which release wrote it.
    pub(crate) first: Option<Release>,
    /// `None` if the newest does.
    pub(crate) last: Option<Release>,
}

impl<'s> Needs<'s> {
    /// All that any driver can depend on.
    pub(crate) fn of(snapshot: &'s Snapshot<'s>) -> Self {
        Self::new(snapshot, true)
    }

    /// What can keep a driver after the snapshot's own from restoring it. For most snapshots of the
    /// newest version, that takes no block.
    pub(crate) fn of_later_drivers(snapshot: &'s Snapshot<'s>) -> Self {
        let newest = Target::newest();
        let is_broken = |(id, name): (KfunId, &[u8])| {
            !id.is_builtin() && newest.kfun_status(snapshot, id, name) == KfunStatus::Broken
        };
        let reads_code = match snapshot.header().version {
            ..version::INCREMENTAL => false,
            // Any program of these versions may have the old flag for VM 2.1.
            version::INCREMENTAL..version::VM_MINOR => true,
            _ => snapshot.kfuns().numbered().any(is_broken),
        };
        Self::new(snapshot, reads_code)
    }

    fn new(snapshot: &'s Snapshot<'s>, reads_code: bool) -> Self {
        let mut needs = Self {
            snapshot,
            calls: Calls::default(),
            long_callouts: Vec::new(),
            free_callouts: Vec::new(),
            unread: None,
        };
        if reads_code {
            match Calls::of(snapshot) {
                Ok(calls) => needs.calls = calls,
                Err(error) => needs.unread = Some(error),
            }
        }
        if (version::INCREMENTAL..version::ARGUMENTS_IN_ORDER).contains(&snapshot.header().version)
            && let Err(error) = needs.read_callouts()
        {
            needs.unread = Some(error);
        }
        needs
    }

    /// A block without a pending callout has no free entries either, so the others are not read.
    fn read_callouts(&mut self) -> Result<()> {
        let snapshot = self.snapshot;
        snapshot.check_block_sizes()?;
        for id in BTreeSet::from_iter(snapshot.callouts().owners()) {
            let data = match snapshot.data(id) {
                Ok(Some(data)) => data,
                unread => {
                    self.unread = self.unread.take().or(unread.err());
                    continue;
                }
            };
            let is_long =
                |call: Callout| call.is_live() && call.argument_count as usize > Callout::PLACES;
            if data.callouts.iter().any(is_long) {
                self.long_callouts.push(id);
            }
            if data.callouts.iter().filter(|call| !call.is_live()).count() > 1 {
                self.free_callouts.push(id);
            }
        }
        Ok(())
    }

    /// The releases from the snapshot's own up to the first that gets it wrong.
    pub(crate) fn span(&self) -> Span {
        let header = self.snapshot.header();
        let own = writer(header);
        let is_upgraded = header.version == *version::KNOWN.end();
        let first = stated_writer(header).or(is_upgraded.then_some(own));
        if !self.obstacles(&Target::newest()).has_errors() {
            return Span { first, last: None };
        }
        let restores = |&release: &Release| {
            !Findings::has_errors(&self.obstacles(&Target::later(release, self.snapshot)))
        };
        let later = MILESTONES.into_iter().filter(|&release| release > own);
        Span { first, last: Some(later.take_while(restores).last().unwrap_or(own)) }
    }
}
