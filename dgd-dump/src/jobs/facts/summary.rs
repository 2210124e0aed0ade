//! A snapshot at a glance.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Arguments;

use common_io::{Escaped, Quoted, Summary};

use crate::meaning::driver::{Needs, Span};
use crate::meaning::{LeastConfig, Target};
use crate::model::Snapshot;
use crate::records::ObjectKind;
use crate::vocabulary::{Date, version};

impl Snapshot<'_> {
    /// Describes the snapshot, and what a driver needs in order to restore it.
    ///
    /// It reads no block, unless the newest driver might get one wrong.
    pub fn summary(&self) -> Summary {
        let header = &self.header;
        let swap = &self.swap;
        let version = header.version;
        let machine = header.machine;
        let mut summary = Summary::new();
        summary.add("format", format_args!("DGD snapshot, version {version}"));
        match &*header.driver_version {
            [] => summary.add("written by", format_args!("DGD {}", version::releases(version))),
            name => summary.add("written by", Escaped(name)),
        };
        summary.add("kind", self.kind_of_file()).add("machine", machine);
        summary.add("started", Date(header.start_time));
        summary.add("uptime", format_args!("{} seconds", header.uptime));
        let logical = swap.logical_count();
        let free = swap.free_count();
        let physical = swap.physical_count();
        let size = header.sector_size;
        let sectors =
            format_args!("{logical} of {size} bytes, {free} free; {physical} in the file");
        summary.add("sectors", sectors);
        self.count_objects(&mut summary);
        summary.add("callouts", self.callouts().pending_count());
        let named = self.kfuns().len();
        let builtins = self.kfuns().builtins();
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

    fn add_drivers(&self, summary: &mut Summary) {
        let needs = Needs::of_later_drivers(self);
        let Span { first, last } = needs.span();
        let releases = match (first, last) {
            (Some(first), None) => format!("DGD {first} or later"),
            (Some(first), Some(last)) if first == last => format!("DGD {first}"),
            (Some(first), Some(last)) => format!("DGD {first} to {last}"),
            (None, None) => "any DGD from the one that wrote it on".into(),
            (None, Some(last)) => format!("a DGD from the one that wrote it up to {last}"),
        };
        summary.add("needs driver", releases);
        for obstacle in needs.obstacles(&Target::newest()) {
            summary.add("newest driver", obstacle.message);
        }
    }

    fn add_needs(&self, summary: &mut Summary) {
        self.add_drivers(summary);
        let sizes = self.header.machine.type_sizes().into_iter();
        let bits = sizes.map(|(name, size)| format!("{name} {}", size.bytes() * 8));
        summary.add_list("needs bits", bits);
        let config = self.least_config();
        let LeastConfig { typechecking, objects, call_outs, users, swap_size, sector_size, .. } =
            config;
        let mut need = |setting: Arguments<'_>| _ = summary.add("needs config", setting);
        need(format_args!(
            "typechecking = {typechecking}, objects >= {objects}, call_outs >= {call_outs}, \
             users >= {users}"
        ));
        need(format_args!("swap_size >= {swap_size} with sector_size >= {sector_size}"));
        if let Some(name) = config.driver_object {
            need(format_args!("driver_object = {}", Quoted(name.as_bytes())));
        }
        need(format_args!("array_size for the longest array or mapping; see `info --json`"));
        if self.is_partial() {
            summary.add("needs file", "the previous snapshot, as its secondary");
        }
        let linked = self.precompiled().iter().filter_map(|program| program.object());
        if !self.precompiled().is_empty() {
            summary.add_list("needs precompiled", linked.map(|id| self.object_name(id)));
        }
    }
}
