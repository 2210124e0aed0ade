//! What each driver makes of a snapshot. `info`, `check --for` and `upgrade` all ask here.

mod config;
mod kfuns;
mod needs;
mod obstacles;
mod uses;

pub use config::LeastConfig;
pub use kfuns::KfunStatus;
pub(crate) use kfuns::changed_asn_count;
pub(crate) use needs::{Needs, Span};
pub(crate) use obstacles::{Listed, WAY_THROUGH};
pub(crate) use uses::Calls;
pub use uses::{Caller, KfunUse};

use crate::model::Snapshot;
use crate::records::{Header, Kfuns};
use crate::vocabulary::release::Release;
use crate::vocabulary::{Machine, Vm};

/// The releases from which a driver does something else with a snapshot.
mod since {
    use crate::vocabulary::release::Release;

    pub(super) const NO_DUMP_KFUNS: Release = Release([1, 4, 16]);
    pub(super) const NO_PRECOMPILED: Release = Release([1, 5, 0]);
    pub(super) const CONNECTION_ADDRESSES: Release = Release([1, 5, 5]);
    /// It takes no code from before release 1.5.9, and has no network extensions.
    pub(super) const NO_LEGACY: Release = Release([1, 6, 0]);
    /// It drops the back links of free callout entries as it converts them.
    pub(super) const LOST_BACK_LINKS: Release = Release([1, 6, 12]);
    /// Its `1.sscanf` leaves the array of matches where their number should be.
    pub(super) const BROKEN_OLD_SSCANF: Release = Release([1, 6, 18]);
    /// It refuses a header that states a later VM than its own.
    pub(super) const HEADER_VM: Release = Release([1, 7, 4]);
    /// It converts the arguments of older callouts to the wrong order.
    pub(super) const REVERSED_ARGUMENTS: Release = Release([1, 7, 7]);
}

/// The last release before each change that can keep a driver from restoring an older snapshot.
const MILESTONES: [Release; 9] = [
    Release([1, 4, 15]),
    Release([1, 4, 23]),
    Release([1, 5, 4]),
    Release([1, 5, 20]),
    Release([1, 6, 11]),
    Release([1, 6, 17]),
    Release([1, 6, 18]),
    Release([1, 7, 5]),
    Release([1, 7, 6]),
];

/// What the newest known driver calls itself, and its number of builtins.
const NEWEST: (Release, u16) = (Release([1, 7, 9]), 120);

/// One driver, as far as it decides which snapshots that restores.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    release: Release,
    builtins: u16,
    /// `None` for any build and configuration of the release, with its usual kfuns.
    build: Option<Build>,
}

/// What a snapshot tells of the driver that wrote it, beyond its release.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Build {
    machine: Machine,
    typechecking: u8,
    kfuns: Kfuns<'static>,
}

impl Target {
    /// The driver that wrote `snapshot`, as it was built and configured.
    pub fn of(snapshot: &Snapshot<'_>) -> Self {
        let Header { machine, typechecking, .. } = *snapshot.header();
        let kfuns = snapshot.kfuns().clone().into_owned();
        let builtins = kfuns.builtins();
        let build = Some(Build { machine, typechecking, kfuns });
        Self { release: writer(snapshot.header()), builtins, build }
    }

    /// The newest driver that this crate knows, without extensions and with any type sizes. That is
    /// commit b4da6a96, which calls itself 1.7.9.
    pub fn newest() -> Self {
        let (release, builtins) = NEWEST;
        Self { release, builtins, build: None }
    }

    /// A `release` after the one that wrote `snapshot`.
    fn later(release: Release, snapshot: &Snapshot<'_>) -> Self {
        let usual = Kfuns::usual(release.format_version()).builtins();
        Self { release, builtins: usual.max(snapshot.kfuns().builtins()), build: None }
    }

    pub(crate) fn format_version(&self) -> u8 {
        self.release.format_version()
    }

    /// The latest bytecode that it runs.
    fn vm(&self) -> Vm {
        match self.release.0 {
            release if release >= [1, 6, 22] => Vm::V2_4,
            release if release >= [1, 6, 18] => Vm::V2_3,
            release if release >= [1, 6, 17] => Vm::V2_2,
            release if release >= [1, 5, 1] => Vm::V2_1,
            release if release >= [1, 4, 12] => Vm::V2_0,
            _ => Vm::V1_0,
        }
    }

    /// Whether the flag that marked code for VM 2.1 means `#pragma unconstrained_float` to it.
    fn has_unconstrained_floats(&self) -> bool {
        self.builtins >= NEWEST.1
    }
}

/// The release that a header names, if that writes the header's format version.
fn stated_writer(header: &Header) -> Option<Release> {
    Some(Release::parse(&header.driver_version)).filter(|&stated| {
        stated.format_version() == header.version && stated >= Release::first_of(header.version)
    })
}

/// The same, or else the first release that writes the version.
fn writer(header: &Header) -> Release {
    stated_writer(header).unwrap_or_else(|| Release::first_of(header.version))
}
