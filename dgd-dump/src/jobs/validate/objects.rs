//! The object table: its free list, the chains of issues, and the reference counts.

use alloc::vec::Vec;
use core::fmt;

use common_io::{Findings, Place, place};
use hashbrown::{HashMap, HashSet};

use crate::meaning::holds::Holds;
use crate::meaning::verify::report::{Item, Report, Within};
use crate::model::Snapshot;
use crate::model::snapshot::names::path_fault;
use crate::records::block::BlockId;
use crate::records::tables::object::lightweight_mark;
use crate::records::{
    BlockKind, Inherit, Object, ObjectFlags, ObjectKind, Program, VariableMap, VariableSource,
};
use crate::vocabulary::{ObjectId, version};

/// What the checks need of one slot.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) kind: ObjectKind,
    pub(super) count: u32,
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

/// Takes the errors in one record.
struct RecordReport<'r>(&'r Snapshot<'r>, ObjectId, &'r mut Findings);

impl RecordReport<'_> {
    #[cold]
    fn error(&mut self, code: &'static str, field: impl Into<Place>, message: impl fmt::Display) {
        let Self(snapshot, id, findings) = self;
        let name = snapshot.object_name(*id);
        findings.error_at(
            code,
            Within(Item("objects", id.index()), field),
            format_args!("{message} ({name})"),
        );
    }

    fn expect_count(&mut self, field: &'static str, stated: u32, counted: u32) {
        if stated != counted {
            self.error(
                "object-references",
                field,
                format_args!("it is {stated}, but should be {counted}"),
            );
        }
    }
}

impl Census {
    pub(super) fn new(snapshot: &Snapshot<'_>, findings: &mut Findings) -> Self {
        let mut census = Self {
            entries: Vec::with_capacity(snapshot.object_count()),
            issues: HashMap::new(),
            chains: HashMap::new(),
            types: HashMap::new(),
            maps: HashMap::new(),
            knows_all_heirs: true,
        };
        let mut names = HashSet::new();
        let mut has_driver = false;
        for (id, object) in snapshot.objects() {
            let kind = object.kind();
            let Object { count, update, .. } = object;
            let master = object.master().unwrap_or(id);

            census.entries.push(Entry {
                kind,
                count,
                update,
                master,
                is_readable: true,
                instances: 0,
                heirs: 0,
                width: None,
                needed: 0,
            });
            let report = &mut RecordReport(snapshot, id, findings);
            check_record(&object, report);
            if kind == ObjectKind::Master
                && !snapshot.stored_name(id).is_some_and(|name| names.insert(name))
            {
                report.error("object-name", "name", "the master has no name, or that of another");
            }
            has_driver |= kind == ObjectKind::Master && object.flags.contains(ObjectFlags::DRIVER);
        }
        if !has_driver && !census.entries.is_empty() {
            let message = "none is flagged as the driver object; unless that was destructed, the \
                           driver will not treat it as such";
            findings.warning_at("driver-object", "objects", message);
        }
        census.check_free_list(snapshot, findings);
        census.follow_issues(snapshot, findings);
        census.count_instances(snapshot, findings);
        for linked in snapshot.precompiled() {
            let Some(id) = linked.object() else { continue };
            let report = &mut Report { snapshot, id: BlockId::control(id), findings };
            census.note_tables(linked.inherits.iter().copied(), linked.variable_count, report);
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

    fn check_free_list(&self, snapshot: &Snapshot<'_>, findings: &mut Findings) {
        let table = snapshot.object_table();
        let free = self.entries.iter().filter(|entry| entry.kind == ObjectKind::Free).count();
        let mut next = table.first_free();
        let mut length = 0;
        while let Some(id) = next {
            let slot = snapshot.object(id).filter(|slot| slot.kind() == ObjectKind::Free);
            let Some(slot) = slot.filter(|_| length < free) else {
                let message =
                    format_args!("it reaches slot {id}, which is not free or in it already");
                return findings.error_at("object-free-list", place!(objects.first_free), message);
            };
            next = slot.previous;
            length += 1;
        }
        if length != free || u32::try_from(free) != Ok(table.free_count) {
            let stated = table.free_count;
            let message = format_args!("it is {stated}; the list has {length}, the table {free}");
            findings.error_at("object-free-list", place!(objects.free_count), message);
        }
    }

    fn follow_issues(&mut self, snapshot: &Snapshot<'_>, findings: &mut Findings) {
        let mut chained = HashSet::new();
        for master in self.ids().filter(|id| self.entries[id.index()].has_program()) {
            let mut newer = master;
            while let Some(id) = snapshot.object(newer).and_then(|newer| newer.previous) {
                let issue = snapshot.object(id).filter(|issue| issue.kind() == ObjectKind::Issue);
                let Some(issue) = issue.filter(|_| chained.insert(id)) else {
                    let message = format_args!("slot {id} is no issue, or is in a chain already");
                    RecordReport(snapshot, newer, findings).error(
                        "issue-chain",
                        "previous",
                        message,
                    );
                    break;
                };
                if issue.clones != newer.0 {
                    let message =
                        format_args!("it is {}, but slot {newer} is the next newer", issue.clones);
                    RecordReport(snapshot, id, findings).error("issue-chain", "clones", message);
                }
                self.issues.insert((master, issue.update), id);
                self.chains.entry(master).or_default().push(id);
                newer = id;
            }
        }
        for id in self.ids().filter(|id| self.entries[id.index()].kind == ObjectKind::Issue) {
            if !chained.contains(&id) {
                RecordReport(snapshot, id, findings).error(
                    "issue-chain",
                    "clones",
                    "no master leads here",
                );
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

    fn count_instances(&mut self, snapshot: &Snapshot<'_>, findings: &mut Findings) {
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
                    RecordReport(snapshot, id, findings).error(
                        "clone-master",
                        "references",
                        message,
                    );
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
            _ => version
                .width
                .filter(|&own| own != width)
                .map(|_| "its program has another number of variables"),
        }
    }

    pub(super) fn note_unreadable(&mut self, id: BlockId) {
        match id.kind {
            BlockKind::Control => self.knows_all_heirs = false,
            BlockKind::Data => self.entries[id.object.index()].is_readable = false,
        }
    }

    pub(super) fn note_program(&mut self, program: &Program<'_>, report: &mut Report<'_>) {
        self.note_tables(program.inherits.iter(), program.variable_count, report);
    }

    fn note_tables(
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
            match self
                .entries
                .get_mut(object.index())
                .filter(|entry| entry.has_program() && object != own)
            {
                Some(inherited) => inherited.heirs = inherited.heirs.saturating_add(1),
                None => {
                    let message = format_args!("slot {object} has no program to inherit");
                    report.error("inherit", Item("inherits", position), message);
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
            self.check_master(id, snapshot, findings);
        }
        let users = snapshot.connections().into_iter().flat_map(|connections| &connections.users);
        for (position, user) in users.enumerate() {
            let object = user.state.object;
            if self.entry(object).is_none_or(|entry| entry.count == 0) {
                let message = format_args!("slot {object} holds no object");
                findings.error_at(
                    "connection-object",
                    Within("connections", Item("users", position)),
                    message,
                );
            }
        }
    }

    fn check_master(&self, id: ObjectId, snapshot: &Snapshot<'_>, findings: &mut Findings) {
        let Some(master) = snapshot.object(id) else { return };
        let entry = &self.entries[id.index()];
        let chain = self.chains.get(&id).map_or(&[][..], Vec::as_slice);
        self.check_maps(entry, chain, snapshot, findings);
        let clones = entry.instances + self.check_issue_counts(chain, snapshot, findings);
        let report = &mut RecordReport(snapshot, id, findings);
        report.expect_count("clones", master.clones & !lightweight_mark(snapshot.layout()), clones);
        if self.knows_all_heirs {
            let itself = u32::from(entry.kind == ObjectKind::Master);
            let counted = clones.saturating_add(entry.heirs).saturating_add(itself);
            report.expect_count("references", master.references, counted);
        }
    }

    /// Checks the issues from the oldest on, and gives what they add to their master's clones.
    fn check_issue_counts(
        &self,
        chain: &[ObjectId],
        snapshot: &Snapshot<'_>,
        findings: &mut Findings,
    ) -> u32 {
        let has_flag = snapshot.header().version >= version::LIGHTWEIGHT_FLAG;
        let mut older = 0;
        for (id, issue) in chain.iter().rev().filter_map(|&id| Some((id, snapshot.object(id)?))) {
            let clones = self.entries[id.index()].instances + older;
            let lightweights =
                u32::from(has_flag && issue.flags.contains(ObjectFlags::LIGHTWEIGHT));
            let stated = issue.references & !lightweight_mark(snapshot.layout());
            RecordReport(snapshot, id, findings).expect_count(
                "references",
                stated,
                clones + lightweights,
            );
            // Up to release 1.1.96 an issue names its master, and counts as one clone of the next.
            older = if issue.index == id { clones } else { 1 };
        }
        older
    }

    /// Each map must give what the next newer version needs.
    fn check_maps(
        &self,
        master: &Entry,
        chain: &[ObjectId],
        snapshot: &Snapshot<'_>,
        findings: &mut Findings,
    ) {
        let mut needed = master.width.unwrap_or(0);
        for &id in chain {
            let issue = &self.entries[id.index()];
            if let Some(length) = issue.width.filter(|&length| length < needed) {
                let message =
                    format_args!("it has {length} entries, and the next version needs {needed}");
                RecordReport(snapshot, id, findings).error(
                    "variable-map",
                    place!(control.variable_map),
                    message,
                );
            }
            needed = issue.needed;
        }
    }
}

fn check_record(object: &Object, report: &mut RecordReport<'_>) {
    let RecordReport(snapshot, id, _) = *report;
    let kind = object.kind();
    let may_name_its_master = kind == ObjectKind::Issue && snapshot.header().version == 2;
    if kind != ObjectKind::Free && object.index != id && !may_name_its_master {
        report.error("object-index", "index", format_args!("it is {}, not the slot", object.index));
    }
    if kind == ObjectKind::Master
        && let Some(cause) = snapshot.stored_name(id).and_then(|name| name_fault(name))
    {
        report.error("object-name", "name", cause);
    }
    if kind == ObjectKind::Clone && object.first_control_sector.is_some() {
        report.error("block-kind", "first_control_sector", "a clone has no control block");
    }
    if kind == ObjectKind::Destructed && object.first_data_sector.is_some() {
        report.error("block-kind", "first_data_sector", "a destructed object has no data block");
    }
    // The driver makes a data block only for an object that it has not touched yet.
    if object.may_have(BlockKind::Data)
        && object.flags.contains(ObjectFlags::TOUCHED)
        && object.first_data_sector.is_none()
        && snapshot.header().version >= version::INCREMENTAL
    {
        report.error("block-kind", "first_data_sector", "the data block is missing");
    }
    let is_linked =
        || object.flags.contains(ObjectFlags::COMPILED) && snapshot.find_precompiled(id).is_some();
    if object.may_have(BlockKind::Control) && object.first_control_sector.is_none() && !is_linked()
    {
        report.error("block-kind", "first_control_sector", "the control block is missing");
    }
}

/// Why the driver cannot find a master by this stored name, if it cannot.
fn name_fault(name: &[u8]) -> Option<&'static str> {
    let is_long = name.len() > crate::vocabulary::limits::MAX_DRIVER_NAME_LENGTH;
    is_long.then_some("it is longer than the driver's buffers").or_else(|| path_fault(name))
}
