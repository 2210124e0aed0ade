//! The kfuns of an upgraded snapshot, and what becomes of the calls of the old ones.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Escaped, Result, error};

use crate::meaning::driver::{Calls, Listed, changed_asn_count};
use crate::meaning::{KfunStatus, Target};
use crate::model::Snapshot;
use crate::records::Kfuns;
use crate::vocabulary::dialect::kfun_effect::STUBS;
use crate::vocabulary::{KfunId, ObjectId};

/// The `sum` that later drivers have.
pub(super) const SUM: KfunId = KfunId(89);

/// What a call of an old kfun needs, besides the number of the new one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rewrite {
    Nothing,
    /// The markers of its aggregates change.
    Sum,
    /// It becomes an instruction.
    Instanceof,
    /// It becomes a `stores`.
    StoreAggregate,
    /// The lvalues among the arguments of `sscanf` become a `stores`.
    ScanIntoLvalues,
    /// The `stores` that follows `sscanf` takes over its pop.
    Scan,
    /// It gets a count of so many arguments.
    Count(u8),
    /// It gets this name of an algorithm as its first argument.
    Hash(&'static str),
}

impl Rewrite {
    /// Whether it must find the integers that the code has pushed for the kfun.
    pub(super) fn reads_markers(self) -> bool {
        matches!(self, Self::Sum | Self::Instanceof | Self::StoreAggregate | Self::ScanIntoLvalues)
    }
}

pub(super) struct KfunList {
    pub(super) kfuns: Kfuns<'static>,
    /// The kfuns whose calls change, with their new numbers.
    changes: BTreeMap<KfunId, (KfunId, Rewrite)>,
    /// The programs that have such calls.
    affected: BTreeSet<ObjectId>,
}

/// The kfun that takes over from a broken one.
fn successor(name: &[u8]) -> Option<(Vec<u8>, Rewrite)> {
    let revised = || [b"1", &name[1..]].concat();
    Some(match name {
        b"0.sscanf" => (b"2.sscanf".into(), Rewrite::ScanIntoLvalues),
        b"1.sscanf" => (b"2.sscanf".into(), Rewrite::Scan),
        b"0.compile_object" => (revised(), Rewrite::Count(1)),
        b"0.dump_state" | b"0.shutdown" => (revised(), Rewrite::Count(0)),
        b"0.hash_md5" => (b"0.hash_string".into(), Rewrite::Hash("MD5")),
        b"0.hash_sha1" => (b"0.hash_string".into(), Rewrite::Hash("SHA1")),
        _ if changed_asn_count(name) => (revised(), Rewrite::Nothing),
        _ => return None,
    })
}

impl KfunList {
    pub(super) fn new(snapshot: &Snapshot<'_>, calls: &Calls, target: &Target) -> Result<Self> {
        let old = snapshot.kfuns();
        let mut taken = BTreeSet::from_iter(old.names().map(<[u8]>::to_vec));
        let mut names = Vec::new();
        // For each named kfun that may be called, the name that it has from now on.
        let mut successors = Vec::new();
        let mut changes = BTreeMap::new();
        let mut lost = Vec::new();
        for (id, name) in old.numbered() {
            let status = target.kfun_status(snapshot, id, name);
            let is_called = !calls.callers(id).is_empty();
            match (status, id.is_builtin(), name) {
                (KfunStatus::Broken, true, b"sum") => changes.extend([(id, (SUM, Rewrite::Sum))]),
                (KfunStatus::Broken, true, b"instanceof") => {
                    changes.extend([(id, (id, Rewrite::Instanceof))]);
                }
                (KfunStatus::Broken, true, _) => {
                    changes.extend([(id, (id, Rewrite::StoreAggregate))]);
                }
                (KfunStatus::Missing, _, _) if is_called => lost.push((id, name)),
                (_, true, _) => {}
                (KfunStatus::Broken, false, _) if let Some((new, rewrite)) = successor(name) => {
                    names.push(if taken.insert(new.clone()) { new.clone() } else { name.to_vec() });
                    successors.push((id, new, rewrite));
                }
                (KfunStatus::Broken, false, _) if is_called => lost.push((id, name)),
                // A stub keeps the numbers of the later kfuns as they are. Once all stubs are
                // listed, those move up: a driver numbers its new kfuns only if the list is short.
                (KfunStatus::Missing, false, _) => {
                    let mut stubs = STUBS.iter().map(|stub| stub.as_bytes().to_vec());
                    names.extend(stubs.find(|stub| taken.insert(stub.clone())));
                }
                _ => {
                    names.push(name.to_vec());
                    successors.push((id, name.to_vec(), Rewrite::Nothing));
                }
            }
        }
        refuse_lost(&lost, snapshot, calls)?;

        let kfuns = Kfuns::new(old.builtins().max(SUM.0 + 1), &names)?;
        let numbers = BTreeMap::from_iter(names.iter().zip(KfunId::FIRST_NAMED.0..=u16::MAX));
        for (id, name, rewrite) in successors {
            let new = numbers.get(&name).copied().map_or(id, KfunId);
            if new != id || rewrite != Rewrite::Nothing {
                changes.insert(id, (new, rewrite));
            }
        }
        let callers = changes.keys().flat_map(|&id| calls.callers(id));
        let affected = callers.map(|caller| caller.program()).collect();
        Ok(Self { kfuns, changes, affected })
    }

    /// The new number of a kfun and what else its calls need, if anything changes.
    pub(super) fn change(&self, old: KfunId) -> Option<(KfunId, Rewrite)> {
        self.changes.get(&old).copied()
    }

    /// Whether the code of a master must be rewritten.
    pub(super) fn affects(&self, program: ObjectId) -> bool {
        self.affected.contains(&program)
    }
}

fn refuse_lost(lost: &[(KfunId, &[u8])], snapshot: &Snapshot<'_>, calls: &Calls) -> Result<()> {
    if lost.is_empty() {
        return Ok(());
    }
    let describe = |&(id, name): &(KfunId, &[u8])| -> String {
        let callers = calls.callers(id).iter().map(|caller| {
            format!("{}::{}", snapshot.object_name(caller.program()), Escaped(caller.function()))
        });
        format!("{} (in {})", Escaped(name), Listed { items: callers, most: 3 })
    };
    let lost = Listed { items: lost.iter().map(describe), most: 20 };
    Err(error!(NotFound, "code calls kfuns that the driver lacks, or has in another form: {lost}"))
}
