//! The files that the command has read, so that its output neither destroys nor exposes them.

#![cfg_attr(not(unix), expect(dead_code, reason = "only Unix says who may read a file"))]

use std::collections::HashMap;
use std::fs::Metadata;
use std::path::Path;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

/// What a file was read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The file that the command is about, of the format with this name.
    Main(&'static str),
    /// Anything else: a companion, a document, an archive around a file.
    Other,
}

/// Who but its owner may read all that was read.
#[derive(Clone, Copy, Debug)]
pub struct Audience {
    pub everyone: bool,
    /// If not everyone, the one group that may.
    pub group: Option<u32>,
    /// Whether anything came from a pipe, which does not tell.
    pub is_uncertain: bool,
}

/// What is the same under all names of one file.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = std::path::PathBuf;

struct Ledger {
    roles: HashMap<Identity, Role>,
    audience: Audience,
}

fn ledger() -> MutexGuard<'static, Ledger> {
    static LEDGER: LazyLock<Mutex<Ledger>> = LazyLock::new(|| {
        let audience = Audience { everyone: true, group: None, is_uncertain: false };
        Mutex::new(Ledger { roles: HashMap::new(), audience })
    });
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Notes that the file at `path` is being read.
pub fn record(path: &Path, metadata: &Metadata) {
    let mut ledger = ledger();
    if !metadata.is_file() {
        ledger.audience.is_uncertain = true;
        return;
    }
    if let Some(identity) = identity(path, metadata) {
        // A file that is read twice serves as more than the main input.
        ledger.roles.insert(identity, Role::Other);
    }
    #[cfg(unix)]
    ledger.audience.narrow(metadata);
}

/// Notes that the file at `path`, which has just been read, is the main input.
pub fn promote(path: &Path, format: &'static str) {
    if let Some(identity) = path.metadata().ok().and_then(|found| identity(path, &found)) {
        ledger().roles.entry(identity).and_modify(|role| *role = Role::Main(format));
    }
}

/// What the file at `path` was read as, if it was.
pub fn role_of(path: &Path, metadata: &Metadata) -> Option<Role> {
    ledger().roles.get(&identity(path, metadata)?).copied()
}

pub fn audience() -> Audience {
    ledger().audience
}

#[cfg(unix)]
fn identity(_: &Path, metadata: &Metadata) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path, _: &Metadata) -> Option<Identity> {
    path.canonicalize().ok()
}

#[cfg(unix)]
impl Audience {
    fn narrow(&mut self, file: &Metadata) {
        use std::os::unix::fs::MetadataExt;
        if file.mode() & 0o004 == 0 {
            let group = Some(file.gid()).filter(|_| file.mode() & 0o040 != 0);
            self.group = group.filter(|_| self.everyone || self.group == group);
            self.everyone = false;
        }
    }
}
