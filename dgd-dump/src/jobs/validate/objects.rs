//! The object table: each record by itself, the free list, and the objects of connections.

use core::fmt::Display;

use common_io::{Element, Findings, Place, place};
use hashbrown::HashSet;

use crate::meaning::verify::report::Within;
use crate::model::Snapshot;
use crate::model::snapshot::names::path_fault;
use crate::records::{BlockKind, Object, ObjectFlags, ObjectKind};
use crate::vocabulary::{ObjectId, limits, version};

/// Adds errors that name the record and the object they are about.
pub(super) struct RecordReport<'r> {
    pub(super) snapshot: &'r Snapshot<'r>,
    pub(super) findings: &'r mut Findings,
}

impl RecordReport<'_> {
    #[cold]
    pub(super) fn error(
        &mut self,
        id: ObjectId,
        code: &'static str,
        field: impl Into<Place>,
        message: impl Display,
    ) {
        let name = self.snapshot.object_name(id);
        let place = Within(Element("objects", id.index()), field);
        self.findings.error_at(code, place, format_args!("{message} ({name})"));
    }

    pub(super) fn expect_count(
        &mut self,
        id: ObjectId,
        field: &'static str,
        stated: u32,
        counted: u32,
    ) {
        if stated != counted {
            let message = format_args!("it is {stated}, but should be {counted}");
            self.error(id, "object-references", field, message);
        }
    }
}

/// Also shows `visit` each record, so that none is decoded twice.
pub(super) fn check(report: &mut RecordReport<'_>, mut visit: impl FnMut(ObjectId, &Object)) {
    let snapshot = report.snapshot;
    let mut names = HashSet::new();
    let mut has_driver = false;
    let mut free = 0;
    for (id, object) in snapshot.objects() {
        visit(id, &object);
        check_record(id, &object, report);
        free += usize::from(object.kind() == ObjectKind::Free);
        if object.kind() == ObjectKind::Master {
            has_driver |= object.flags.contains(ObjectFlags::DRIVER);
            if !snapshot.stored_name(id).is_some_and(|name| names.insert(name)) {
                let message = "the master has no name, or that of another";
                report.error(id, "object-name", "name", message);
            }
        }
    }
    if !has_driver && snapshot.object_count() > 0 {
        let message = "none is flagged as the driver object; unless that was destructed, the \
                       driver will not treat it as such";
        report.findings.warning_at("driver-object", "objects", message);
    }
    check_free_list(free, snapshot, report.findings);
}

fn check_free_list(free: usize, snapshot: &Snapshot<'_>, findings: &mut Findings) {
    let table = snapshot.object_table();
    let mut next = table.first_free();
    let mut length = 0;
    while let Some(id) = next {
        let slot = snapshot.object(id).filter(|slot| slot.kind() == ObjectKind::Free);
        let Some(slot) = slot.filter(|_| length < free) else {
            let message = format_args!("it reaches slot {id}, which is not free or in it already");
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

pub(super) fn check_connections(snapshot: &Snapshot<'_>, findings: &mut Findings) {
    let users = snapshot.connections().into_iter().flat_map(|connections| &connections.users);
    for (position, user) in users.enumerate() {
        let id = user.state.object;
        if snapshot.object(id).is_none_or(|object| object.count == 0) {
            let message = format_args!("slot {id} holds no object");
            findings.error_at("connection-object", place!(connections.users[position]), message);
        }
    }
}

fn check_record(id: ObjectId, object: &Object, report: &mut RecordReport<'_>) {
    let snapshot = report.snapshot;
    let kind = object.kind();
    let may_name_its_master = kind == ObjectKind::Issue && snapshot.header().version == 2;
    if kind != ObjectKind::Free && object.index != id && !may_name_its_master {
        let message = format_args!("it is {}, not the slot", object.index);
        report.error(id, "object-index", "index", message);
    }
    if kind == ObjectKind::Master
        && let Some(cause) = snapshot.stored_name(id).and_then(|name| name_fault(name))
    {
        report.error(id, "object-name", "name", cause);
    }
    if kind == ObjectKind::Clone && object.first_control_sector.is_some() {
        report.error(id, "block-kind", "first_control_sector", "a clone has no control block");
    }
    if kind == ObjectKind::Destructed && object.first_data_sector.is_some() {
        report.error(
            id,
            "block-kind",
            "first_data_sector",
            "a destructed object has no data block",
        );
    }
    // The driver makes a data block only for an object that it has not touched yet.
    if object.may_have(BlockKind::Data)
        && object.flags.contains(ObjectFlags::TOUCHED)
        && object.first_data_sector.is_none()
        && snapshot.header().version >= version::INCREMENTAL
    {
        report.error(id, "block-kind", "first_data_sector", "the data block is missing");
    }
    let is_linked =
        || object.flags.contains(ObjectFlags::COMPILED) && snapshot.find_precompiled(id).is_some();
    if object.may_have(BlockKind::Control) && object.first_control_sector.is_none() && !is_linked()
    {
        report.error(id, "block-kind", "first_control_sector", "the control block is missing");
    }
}

/// Why the driver cannot find a master by this stored name, if it cannot.
fn name_fault(name: &[u8]) -> Option<&'static str> {
    let is_long = name.len() > limits::MAX_DRIVER_NAME_LENGTH;
    is_long.then_some("it is longer than the driver's buffers").or_else(|| path_fault(name))
}
