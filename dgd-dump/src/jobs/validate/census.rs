//! The masters with their issues, instances and heirs: the counts of those, and their variables.

use alloc::vec::Vec;

use common_io::{Element, Findings, place};
use hashbrown::{HashMap, HashSet};

use super::objects::{self, RecordReport};
use crate::meaning::holds::Holds;
use crate::meaning::verify::report::Report;
use crate::model::Snapshot;
use crate::records::block::BlockId;
use crate::records::tables::object::lightweight_mark;
use crate::records::{BlockKind, Inherit, ObjectFlags, ObjectKind, VariableMap, VariableSource};
use crate::vocabulary::{ObjectId, version};

/// What the checks need of one slot.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) kind: ObjectKind,
    pub(super) update: u32,
    /// For a clone, its master; otherwise the slot itself.
    pub(super) master: ObjectId,
    /// Whether its data block was read, if it has one.
    pub(super) is_readable: bool,
    /// For an issue, the clones that have its variables; for a master, those that are up to date.
    instances: u32,
    /// How often other programs inherit it.
    heirs: u32,
    /// For a master, its variables with the hidden one; for an issue, the length of its map.
    width: Option<u32>,
    /// For an issue, how many old variables its map needs.
    needed: u32,
}

impl Entry {
    fn has_program(&self) -> bool {
        matches!(self.kind, ObjectKind::Master | ObjectKind::Destructed)
    }
}

#[derive(Default)]
pub(super) struct Census {
    entries: Vec<Entry>,
    /// By master and update.
    issues: HashMap<(ObjectId, u32), ObjectId>,
    /// The issues of each master that has some, newest first.
    chains: HashMap<ObjectId, Vec<ObjectId>>,
    /// For a master or an issue, what each variable of its instances may hold.
    types: HashMap<ObjectId, Vec<Holds>>,
    /// The variable map of each issue, until its types are known.
    maps: HashMap<ObjectId, Vec<VariableSource>>,
    knows_all_heirs: bool,
}

impl Census {
    /// Checks the object table on the way.
    pub(super) fn new(snapshot: &Snapshot<'_>, findings: &mut Findings) -> Self {
        let report = &mut RecordReport { snapshot, findings };
        let mut entries = Vec::with_capacity(snapshot.object_count());
        objects::check(report, |id, object| {
            entries.push(Entry {
                kind: object.kind(),
                update: object.update,
                master: object.master().unwrap_or(id),
                is_readable: true,
                instances: 0,
                heirs: 0,
                width: None,
                needed: 0,
            });
        });
        let mut census = Self { entries, knows_all_heirs: true, ..Self::default() };
        census.follow_issues(report);
        census.count_instances(report);
        for linked in snapshot.precompiled() {
            let Some(id) = linked.object() else { continue };
            let report = &mut Report { snapshot, id: BlockId::control(id), findings };
            census.note_program(linked.inherits.iter().copied(), linked.variable_count, report);
        }
        census
    }

    #[inline]
    pub(super) fn entry(&self, id: ObjectId) -> Option<&Entry> {
        self.entries.get(id.index())
    }

    fn ids(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (0..=u32::MAX).map(ObjectId).take(self.entries.len())
    }

    fn follow_issues(&mut self, report: &mut RecordReport<'_>) {
        let snapshot = report.snapshot;
        let mut chained = HashSet::new();
        for master in self.ids().filter(|id| self.entries[id.index()].has_program()) {
            let mut newer = master;
            while let Some(id) = snapshot.object(newer).and_then(|newer| newer.previous) {
                let issue = snapshot.object(id).filter(|issue| issue.kind() == ObjectKind::Issue);
                let Some(issue) = issue.filter(|_| chained.insert(id)) else {
                    let message = format_args!("slot {id} is no issue, or is in a chain already");
                    report.error(newer, "issue-chain", "previous", message);
                    break;
                };
                if issue.clones != newer.0 {
                    let message =
                        format_args!("it is {}, but slot {newer} is the next newer", issue.clones);
                    report.error(id, "issue-chain", "clones", message);
                }
                self.issues.insert((master, issue.update), id);
                self.chains.entry(master).or_default().push(id);
                newer = id;
            }
        }
        for id in self.ids().filter(|id| self.entries[id.index()].kind == ObjectKind::Issue) {
            if !chained.contains(&id) {
                report.error(id, "issue-chain", "clones", "no master leads here");
            }
        }
    }

    /// The master itself, or its issue for `update`.
    #[inline]
    fn version_of(&self, master: ObjectId, update: u32) -> Option<ObjectId> {
        match self.entry(master).filter(|entry| entry.has_program())? {
            entry if entry.update == update => Some(master),
            _ => self.issues.get(&(master, update)).copied(),
        }
    }

    fn count_instances(&mut self, report: &mut RecordReport<'_>) {
        for id in self.ids() {
            let Entry { kind: ObjectKind::Clone, master, update, .. } = self.entries[id.index()]
            else {
                continue;
            };
            match self.version_of(master, update) {
                Some(version) => self.entries[version.index()].instances += 1,
                None => {
                    let message = format_args!(
                        "slot {master} is no master, or has no issue for update {update}"
                    );
                    report.error(id, "clone-master", "references", message);
                }
            }
        }
    }

    /// Why an instance of `master` at `update` cannot have `width` variables, the hidden one
    /// included, if it cannot.
    #[inline]
    pub(super) fn misfit(
        &self,
        master: ObjectId,
        update: u32,
        width: usize,
    ) -> Option<&'static str> {
        let Some(version) = self.version_of(master, update).and_then(|id| self.entry(id)) else {
            return Some("neither its master nor an issue has its version");
        };
        let width = u32::try_from(width).unwrap_or(u32::MAX);
        match version.kind {
            ObjectKind::Issue if width < version.needed => {
                Some("it has fewer variables than its issue maps")
            }
            ObjectKind::Issue => None,
            _ if version.width.is_none_or(|own| own == width) => None,
            _ => Some("its program has another number of variables"),
        }
    }

    pub(super) fn note_unreadable(&mut self, id: BlockId) {
        match id.kind {
            BlockKind::Control => self.knows_all_heirs = false,
            BlockKind::Data => self.entries[id.object.index()].is_readable = false,
        }
    }

    pub(super) fn note_program(
        &mut self,
        inherits: impl Iterator<Item = Inherit>,
        variables: u16,
        report: &mut Report<'_>,
    ) {
        let own = report.id.object;
        let Some(entry) = self.entries.get_mut(own.index()).filter(|entry| entry.has_program())
        else {
            return report.error("block-kind", "program", "only a master can have one");
        };
        entry.width = Some(u32::from(variables) + 1);
        let mut inherits = inherits.enumerate().peekable();
        let mut ends_in_itself = false;
        while let Some((position, Inherit { object, .. })) = inherits.next() {
            if inherits.peek().is_none() {
                ends_in_itself = object == own;
                break;
            }
            let inherited = self.entries.get_mut(object.index());
            match inherited.filter(|entry| entry.has_program() && object != own) {
                Some(inherited) => inherited.heirs = inherited.heirs.saturating_add(1),
                None => {
                    let message = format_args!("slot {object} has no program to inherit");
                    report.error("inherit", Element("inherits", position), message);
                }
            }
        }
        if !ends_in_itself {
            report.error("inherit", "inherits", "the last entry is not the program itself");
        }
    }

    pub(super) fn note_map(&mut self, map: &VariableMap<'_>, report: &mut Report<'_>) {
        let entry = &mut self.entries[report.id.object.index()];
        if entry.kind != ObjectKind::Issue {
            self.knows_all_heirs = false;
            return report.error("block-kind", "variable_map", "only an issue can have one");
        }
        let needs =
            |source| if let VariableSource::Old(old) = source { u32::from(old) + 1 } else { 0 };
        entry.needed = map.entries.iter().map(needs).max().unwrap_or(0);
        entry.width = map.entries.len().try_into().ok();
        self.maps.insert(report.id.object, map.entries.iter().collect());
    }

    pub(super) fn note_types(&mut self, master: ObjectId, types: Vec<Holds>) {
        self.types.insert(master, types);
    }

    /// An outdated instance keeps its values when it is upgraded, so each must suit the variable
    /// that the maps take it to.
    pub(super) fn pass_types_to_issues(&mut self) {
        for (&master, chain) in &self.chains {
            let mut newer = master;
            for &issue in chain {
                let (Some(map), Some(wanted)) = (self.maps.remove(&issue), self.types.get(&newer))
                else {
                    break;
                };
                let mut types = alloc::vec![Holds::Anything; map.len()];
                for (source, &holds) in map.iter().zip(wanted) {
                    if let VariableSource::Old(old) = *source
                        && let Some(slot) = types.get_mut(usize::from(old))
                    {
                        *slot = holds;
                    }
                }
                self.types.insert(issue, types);
                newer = issue;
            }
        }
    }

    /// What the first variables of an instance of `master` at `update` may hold.
    #[inline]
    pub(super) fn types(&self, master: ObjectId, update: u32) -> &[Holds] {
        self.version_of(master, update)
            .and_then(|id| self.types.get(&id))
            .map_or(&[], Vec::as_slice)
    }

    pub(super) fn finish(&self, snapshot: &Snapshot<'_>, findings: &mut Findings) {
        for id in self.ids().filter(|id| self.entries[id.index()].has_program()) {
            self.check_master(id, &mut RecordReport { snapshot, findings });
        }
    }

    fn check_master(&self, id: ObjectId, report: &mut RecordReport<'_>) {
        let Some(master) = report.snapshot.object(id) else { return };
        let entry = &self.entries[id.index()];
        let chain = self.chains.get(&id).map_or(&[][..], Vec::as_slice);
        self.check_maps(entry, chain, report);
        let clones = entry.instances + self.check_issue_counts(chain, report);
        let stated = master.clones & !lightweight_mark(report.snapshot.layout());
        report.expect_count(id, "clones", stated, clones);
        if self.knows_all_heirs {
            let itself = u32::from(entry.kind == ObjectKind::Master);
            let counted = clones.saturating_add(entry.heirs).saturating_add(itself);
            report.expect_count(id, "references", master.references, counted);
        }
    }

    /// Checks the issues from the oldest on, and gives what they add to their master's clones.
    fn check_issue_counts(&self, chain: &[ObjectId], report: &mut RecordReport<'_>) -> u32 {
        let snapshot = report.snapshot;
        let has_flag = snapshot.header().version >= version::LIGHTWEIGHT_FLAG;
        let mut older = 0;
        for (id, issue) in chain.iter().rev().filter_map(|&id| Some((id, snapshot.object(id)?))) {
            let clones = self.entries[id.index()].instances + older;
            let lightweights =
                u32::from(has_flag && issue.flags.contains(ObjectFlags::LIGHTWEIGHT));
            let stated = issue.references & !lightweight_mark(snapshot.layout());
            report.expect_count(id, "references", stated, clones + lightweights);
            // Up to release 1.1.96 an issue names its master, and counts as one clone of the next.
            older = if issue.index == id { clones } else { 1 };
        }
        older
    }

    /// Each map must give what the next newer version needs.
    fn check_maps(&self, master: &Entry, chain: &[ObjectId], report: &mut RecordReport<'_>) {
        let mut needed = master.width.unwrap_or(0);
        for &id in chain {
            let issue = &self.entries[id.index()];
            if let Some(length) = issue.width.filter(|&length| length < needed) {
                let message =
                    format_args!("it has {length} entries, and the next version needs {needed}");
                report.error(id, "variable-map", place!(control.variable_map), message);
            }
            needed = issue.needed;
        }
    }
}
