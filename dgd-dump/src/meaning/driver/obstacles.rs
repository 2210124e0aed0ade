//! What keeps one driver from restoring a sound snapshot rightly.

use alloc::vec::Vec;
use core::fmt;

use common_io::{Endian, Escaped, Findings, place};

use super::{Needs, Target, since};
use crate::meaning::KfunStatus;
use crate::records::HeaderFlags;
use crate::records::tables::connection::WITH_ADDRESS;
use crate::vocabulary::{ObjectId, version};

/// How a world gets rid of code that no later driver takes.
pub(crate) const WAY_THROUGH: &str =
    "restore it in DGD 1.5.20, recompile every program from its source, and write a new snapshot";
const UPGRADE: &str = "upgrade the snapshot";

/// Prints the first few of some items, and how many more there are.
pub(crate) struct Listed<I> {
    pub(crate) items: I,
    pub(crate) most: usize,
}

impl<I: Iterator<Item: fmt::Display> + Clone> fmt::Display for Listed<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut items = self.items.clone();
        for (position, item) in items.by_ref().take(self.most).enumerate() {
            write!(f, "{}{item}", if position == 0 { "" } else { ", " })?;
        }
        match items.count() {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

fn listed<I>(items: I) -> Listed<I> {
    Listed { items, most: 10 }
}

impl Needs<'_> {
    /// What `target` would refuse or get wrong. Each message completes a sentence that starts with
    /// "the driver", and ends with what helps.
    pub(crate) fn obstacles(&self, target: &Target) -> Findings {
        let mut findings = Findings::new();
        let takes_version = self.check_version(target, &mut findings);
        self.check_build(target, &mut findings);
        self.check_kfun_names(target, &mut findings);
        if takes_version {
            self.check_tables(target, &mut findings);
            self.check_code(target, &mut findings);
            self.check_callouts(target, &mut findings);
            if let Some(error) = &self.unread {
                let message =
                    format_args!("may fail at what cannot be read here: {}", error.cause());
                findings.warning_at("target-unchecked", error.path(), message);
            }
        }
        findings
    }

    fn names(&self, objects: &[ObjectId]) -> impl fmt::Display {
        listed(objects.iter().map(|&id| self.snapshot.object_name(id)))
    }

    fn check_version(&self, target: &Target, findings: &mut Findings) -> bool {
        let header = self.snapshot.header();
        let ours = header.version;
        let theirs = target.format_version();
        let mut refuse = |message: fmt::Arguments<'_>| {
            findings.error_at("target-version", place!(header.version), message);
            false
        };
        let is_legacy = !header.flags.contains(HeaderFlags::RECOMPILED);
        match ours {
            _ if ours > theirs => refuse(format_args!("reads versions up to {theirs}, not {ours}")),
            _ if target.release < since::NO_LEGACY => true,
            ..version::INCREMENTAL => refuse(format_args!("refuses version {ours}; {WAY_THROUGH}")),
            version::INCREMENTAL if is_legacy => {
                refuse(format_args!("refuses programs from before release 1.5.9; {UPGRADE}"))
            }
            _ => true,
        }
    }

    fn check_build(&self, target: &Target, findings: &mut Findings) {
        let Some(build) = &target.build else { return };
        let header = self.snapshot.header();
        if header.typechecking != build.typechecking {
            let ours = header.typechecking;
            let theirs = build.typechecking;
            let message = format_args!("has typechecking = {theirs}; configure it with {ours}");
            findings.error_at("target-typechecking", place!(header.typechecking), message);
        }
        for ((name, ours), (_, theirs)) in
            header.machine.type_sizes().into_iter().zip(build.machine.type_sizes())
        {
            if ours > theirs {
                let ours = ours.bytes() * 8;
                let theirs = theirs.bytes() * 8;
                let message = format_args!(
                    "has {theirs} bits for its {name}, not {ours}; build it with more, or convert the snapshot"
                );
                findings.error_at("target-width", place!(header.machine), message);
            }
        }
    }

    fn check_kfun_names(&self, target: &Target, findings: &mut Findings) {
        let snapshot = self.snapshot;
        let named = snapshot.kfuns().numbered().filter(|&(id, _)| !id.is_builtin());
        let missing = named
            .filter(|&(id, name)| target.kfun_status(snapshot, id, name) == KfunStatus::Missing);
        let missing = Vec::from_iter(missing.map(|(_, name)| Escaped(name)));
        if !missing.is_empty() {
            let missing = listed(missing.iter());
            let message = format_args!(
                "lacks the kfuns {missing}; build it with them, or {UPGRADE} if no code calls them"
            );
            findings.error_at("target-kfun", "kfuns", message);
        }
    }

    fn check_tables(&self, target: &Target, findings: &mut Findings) {
        let snapshot = self.snapshot;
        let header = self.snapshot.header();
        let widens =
            target.build.as_ref().is_some_and(|build| build.machine.int > header.machine.int);
        // Version 16 differs from 15 only in splitting a program's 16-bit flags into two bytes. On a
        // little-endian machine the stored bytes are the same, so nothing needs converting.
        let is_alike = (header.version, target.format_version())
            == (version::CONSECUTIVE, version::VM_MINOR)
            && header.machine.byte_order.endian() == Some(Endian::Little);
        let converts = target.format_version() > header.version && !is_alike;
        if snapshot.is_partial() && (converts || widens) {
            let message = "does not convert what lies in the secondary; merge the two files first";
            findings.error_at("target-partial", "partial", message);
        }
        if !snapshot.precompiled().is_empty() && target.release >= since::NO_PRECOMPILED {
            let message = "has no precompiled objects; compile them from their source first";
            findings.error_at("target-precompiled", "precompiled", message);
        }
        if let Some(connections) = snapshot.connections().filter(|open| !open.users.is_empty())
            && (connections.revision >= WITH_ADDRESS)
                != (target.release >= since::CONNECTION_ADDRESSES)
        {
            let message = "reads the connections of a hotboot in another layout";
            findings.error_at("target-connections", "connections", message);
        }
    }

    fn check_code(&self, target: &Target, findings: &mut Findings) {
        let snapshot = self.snapshot;
        let vm = target.vm();
        let too_new = self.calls.vms.iter().filter(|(_, own)| *own > vm);
        let too_new = Vec::from_iter(too_new.map(|&(id, _)| id));
        let stated = snapshot.header().vm_minor;
        if !too_new.is_empty() {
            let message =
                format_args!("has VM {vm}, which is too old for {}", self.names(&too_new));
            findings.error_at("target-vm", "objects", message);
        } else if stated > vm.minor() && target.release >= since::HEADER_VM {
            let message = format_args!("refuses VM 2.{stated}");
            findings.error_at("target-vm", place!(header.vm_minor), message);
        }
        for (id, name) in snapshot.kfuns().numbered() {
            let mut callers =
                Vec::from_iter(self.calls.callers(id).iter().map(|one| one.program()));
            callers.dedup();
            let fails = !callers.is_empty()
                && match target.kfun_status(snapshot, id, name) {
                    KfunStatus::Missing => id.is_builtin(),
                    status => status == KfunStatus::Broken,
                };
            if fails {
                let name = Escaped(name);
                let callers = self.names(&callers);
                let is_newest = target.format_version() == *version::KNOWN.end();
                let cure = if is_newest { UPGRADE } else { "recompile them" };
                let message =
                    format_args!("runs the calls of {name} wrongly, in {callers}; {cure}");
                findings.error_at("target-kfun-call", "kfuns", message);
            }
        }
        if self.calls.has_old_flag && target.has_unconstrained_floats() {
            let message =
                format_args!("lets floats overflow in code from versions 14 and 15; {UPGRADE}");
            findings.warning_at("target-floats", "objects", message);
        }
    }

    fn check_callouts(&self, target: &Target, findings: &mut Findings) {
        if !self.long_callouts.is_empty() && target.release >= since::REVERSED_ARGUMENTS {
            let owners = self.names(&self.long_callouts);
            let message = format_args!(
                "reverses a callout's arguments from the third on, in {owners}; {UPGRADE}"
            );
            findings.error_at("target-callout-arguments", "callouts", message);
        }
        let is_converted = self.snapshot.header().version < version::LONG_TIMES;
        if !self.free_callouts.is_empty()
            && is_converted
            && target.release >= since::LOST_BACK_LINKS
        {
            let owners = self.names(&self.free_callouts);
            let message = format_args!(
                "loses the back links of free callout entries and can crash later, in {owners}; {UPGRADE}"
            );
            findings.error_at("target-free-callouts", "callouts", message);
        }
    }
}
