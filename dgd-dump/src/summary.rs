//! A snapshot at a glance. No block is read.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Escaped, Summary};

use crate::{Date, HeaderFlags, ObjectKind, Snapshot, version};

impl Snapshot<'_> {
    /// Describes the snapshot, and what a driver needs in order to restore it.
    pub fn summary(&self) -> Summary {
        let (header, swap) = (&self.header, &self.swap);
        let (version, machine) = (header.version, header.machine);
        let mut summary = Summary::new();
        summary.add("format", format_args!("DGD snapshot, version {version}"));
        match &*header.driver_version {
            [] => summary.add("written by", format_args!("DGD {}", version::releases(version))),
            name => summary.add("written by", Escaped(name)),
        };
        summary.add("kind", self.kind_of_file()).add("machine", machine);
        summary.add("started", Date(header.start_time));
        summary.add("uptime", format_args!("{} seconds", header.uptime));
        let (logical, free, physical) =
            (swap.logical_count(), swap.free_count(), swap.physical_count());
        let size = header.sector_size;
        summary.add(
            "sectors",
            format_args!("{logical} of {size} bytes, {free} free; {physical} in the file"),
        );
        self.count_objects(&mut summary);
        summary.add("callouts", self.callouts().pending_count());
        let (named, builtins) = (self.kfuns().len(), self.kfuns().builtins());
        summary.add("kfuns", format_args!("{named} and {builtins} builtins"));
        if let Some(connections) = self.connections() {
            summary.add("connections", connections.users.len());
        }
        self.add_needs(&mut summary);
        summary
    }

    fn kind_of_file(&self) -> String {
        let mut kinds = Vec::new();
        if self.is_partial() {
            kinds.push("partial".into());
        }
        if let count @ 2.. = self.generation_count() {
            kinds.push(format!("incremental, {count} generations"));
        }
        if self.connections().is_some() {
            kinds.push("hotboot".into());
        }
        if kinds.is_empty() { "full".into() } else { kinds.join(", ") }
    }

    fn count_objects(&self, summary: &mut Summary) {
        let mut counts = [0_usize; 5];
        self.objects().for_each(|(_, object)| counts[object.kind() as usize] += 1);
        let count = |kind: ObjectKind| counts[kind as usize];
        summary.add(
            "objects",
            format_args!(
                "{} masters, {} clones, {} destructed, {} issues, {} free slots",
                count(ObjectKind::Master),
                count(ObjectKind::Clone),
                count(ObjectKind::Destructed),
                count(ObjectKind::Issue),
                count(ObjectKind::Free),
            ),
        );
    }

    fn add_needs(&self, summary: &mut Summary) {
        let (header, machine) = (&self.header, &self.header.machine);
        let is_recompiled = header.flags.contains(HeaderFlags::RECOMPILED);
        let releases = version::releases(header.version);
        let oldest = releases.split(' ').next().unwrap_or(releases);
        let outgrown = header.version < version::CONSECUTIVE && !is_recompiled;
        let newest = if outgrown { "to 1.5.20" } else { "or later" };
        summary.add("needs driver", format_args!("DGD {oldest} {newest}, with all its kfuns"));
        let [uindex, sector, string, user, callout, int] = [
            machine.uindex,
            machine.sector,
            machine.string_length,
            machine.user_index,
            machine.callout_index,
            machine.int,
        ]
        .map(|width| width.bytes() * 8);
        summary.add(
            "needs bits",
            format_args!(
                "uindex {uindex}, sector {sector}, string length {string}, user index {user}, \
                 callout index {callout}, integer {int}"
            ),
        );
        let callouts = self.callouts().heap.len() + self.callouts().lists.len();
        summary.add(
            "needs config",
            format_args!(
                "typechecking = {}, objects >= {}, call_outs >= {callouts}, swap_size >= {}",
                header.typechecking,
                self.object_count(),
                self.swap.logical_count(),
            ),
        );
        if self.is_partial() {
            summary.add("needs file", "the previous snapshot, as its secondary");
        }
        let linked = self.precompiled().iter().filter_map(|program| program.object());
        if !self.precompiled().is_empty() {
            summary.add_list("needs precompiled", linked.map(|id| self.object_name(id)));
        }
    }
}
