//! Which kfuns a driver has, and which of those it still runs.

use core::fmt;

use super::{Target, since};
use crate::model::Snapshot;
use crate::records::tables::kfuns::known;
use crate::vocabulary::KfunId;
use crate::vocabulary::dialect::KfunCall;
use crate::vocabulary::dialect::kfun_effect::{STUBS, split_revision};
use crate::vocabulary::release::Release;

/// What a driver makes of one of a snapshot's kfuns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum KfunStatus {
    /// It has the kfun.
    Present,
    /// It keeps the kfun for old code, and compiles new code to another.
    Retired,
    /// It restores the snapshot, but a call of the kfun fails or does something else.
    Broken,
    /// It lacks the kfun, and so refuses a snapshot that has its name.
    Missing,
}

impl fmt::Display for KfunStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Present => "present",
            Self::Retired => "retired",
            Self::Broken => "broken",
            Self::Missing => "missing",
        })
    }
}

/// Kfuns that drivers keep unlisted for old code, each with a release from which all have it.
const RETIRED: [(&str, Release); 18] = [
    ("0.compile_object", Release([1, 2, 56])),
    ("0.hash_md5", Release([1, 3, 0])),
    ("0.hash_sha1", Release([1, 3, 0])),
    ("0.dump_state", Release([1, 4, 0])),
    ("0.shutdown", Release([1, 4, 0])),
    ("0.sscanf", Release([1, 4, 0])),
    ("1.sscanf", Release([1, 5, 1])),
    ("0.connect", Release([1, 6, 0])),
    ("0.call_other", Release([1, 6, 0])),
    ("0.call_trace", Release([1, 6, 0])),
    ("0.status", Release([1, 6, 0])),
    ("0.strlen", Release([1, 6, 0])),
    ("0.asn_add", Release([1, 6, 0])),
    ("0.asn_sub", Release([1, 6, 0])),
    ("0.asn_mult", Release([1, 6, 0])),
    ("0.asn_div", Release([1, 6, 0])),
    ("0.asn_pow", Release([1, 6, 0])),
    ("0.asn_lshift", Release([1, 6, 0])),
];

/// Whether `listed` is the kfun `wanted`. Before release 1.3.7 names have no revision, and a
/// retired kfun stands in parentheses.
fn is_kfun(listed: &[u8], wanted: &[u8]) -> bool {
    let split = |name| {
        let (revision, name) = split_revision(name);
        let retired = name.strip_prefix(b"(").and_then(|name| name.strip_suffix(b")"));
        (revision.unwrap_or(0), retired.unwrap_or(name))
    };
    split(listed) == split(wanted)
}

/// Whether a call of the kfun has a count of arguments only in some releases.
pub(crate) fn changed_asn_count(name: &[u8]) -> bool {
    matches!(name, b"0.asn_div" | b"0.asn_lshift" | b"0.asn_pow")
}

impl Target {
    /// What the driver makes of the kfun `id` of `snapshot`, which has it by `name`.
    pub(crate) fn kfun_status(
        &self,
        snapshot: &Snapshot<'_>,
        id: KfunId,
        name: &[u8],
    ) -> KfunStatus {
        if id.is_builtin() {
            let is_dropped = snapshot.kfun_table.is_legacy(id) && self.release >= since::NO_LEGACY;
            return match known::builtin_name(id.0, self.builtins) {
                None => KfunStatus::Missing,
                Some(own) if own.as_bytes() != name || is_dropped => KfunStatus::Broken,
                Some(_) => KfunStatus::Present,
            };
        }
        let is_retired = RETIRED
            .iter()
            .any(|&(retired, from)| self.release >= from && is_kfun(name, retired.as_bytes()));
        let is_listed = match &self.build {
            Some(build) => build.kfuns.names().any(|own| is_kfun(name, own)),
            None => {
                snapshot.kfun_table.call(id) != KfunCall::Unknown
                    && self.usually_has(name)
                    && !is_retired
            }
        };
        match (is_listed, is_retired) {
            (false, false) => KfunStatus::Missing,
            _ if self.fails_at_call(snapshot, name) => KfunStatus::Broken,
            (false, true) => KfunStatus::Retired,
            (true, _) => KfunStatus::Present,
        }
    }

    /// Whether a build of this release can be expected to have a kfun that an earlier one had.
    fn usually_has(&self, name: &[u8]) -> bool {
        match split_revision(name).1 {
            b"dump_object" | b"dump_function" => self.release < since::NO_DUMP_KFUNS,
            b"open_port" | b"ports" | b"close_user" => self.release < since::NO_LEGACY,
            // Only a driver that is built with `CLOSURES` has these.
            b"call.function" | b"extend.function" | b"new.function" => false,
            _ => true,
        }
    }

    fn fails_at_call(&self, snapshot: &Snapshot<'_>, name: &[u8]) -> bool {
        if changed_asn_count(name) {
            let writer = Release::parse(&snapshot.header().driver_version);
            return writer.counts_asn() != self.release.counts_asn();
        }
        match name {
            b"1.sscanf" => self.release >= since::BROKEN_OLD_SSCANF,
            // With the network extensions, these take other arguments.
            b"0.connect" | b"0.send_datagram" => {
                let had = snapshot.kfuns().has_network_extensions();
                let has = self.build.as_ref().map(|build| build.kfuns.has_network_extensions());
                had != has.unwrap_or(had && self.release < since::NO_LEGACY)
            }
            _ => {
                self.release >= since::NO_LEGACY
                    && STUBS.iter().any(|stub| is_kfun(name, stub.as_bytes()))
            }
        }
    }
}
