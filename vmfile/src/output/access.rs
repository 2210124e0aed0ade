//! Who may read a file that is written: no one who may not read the inputs.

use std::fs::Metadata;
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

use super::Content;

fn builder() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".vmfile-").suffix(".tmp");
    builder
}

/// An empty file in `folder`, with the access of the `old` one that it will replace, if any.
#[cfg(unix)]
pub fn temporary_file(
    folder: &Path,
    old: Option<&Metadata>,
    content: Content,
) -> io::Result<NamedTempFile> {
    use std::fs::Permissions;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    let audience = crate::input::ledger::audience();
    let is_secret = audience.is_uncertain && content.may_hold_secrets && old.is_none();
    // Only an empty file is made with the wider mode: that is how the umask shows.
    let usual = || builder().permissions(Permissions::from_mode(0o666)).tempfile_in(folder);
    let wanted = match old {
        Some(old) => old.mode(),
        None if audience.everyone && !is_secret => return usual(),
        None => usual()?.as_file().metadata()?.mode(),
    };
    let new = builder().tempfile_in(folder)?;
    // Only the superuser may give a file away, but others may still choose among their groups.
    let group = old.map(MetadataExt::gid).or(audience.group);
    let _ = fchown(&new, old.map(MetadataExt::uid), group).or_else(|_| fchown(&new, None, group));
    let closed = match new.as_file().metadata()?.gid() {
        _ if is_secret => 0o077,
        _ if audience.everyone => 0,
        group if audience.group == Some(group) => 0o007,
        _ => 0o077,
    };
    new.as_file().set_permissions(Permissions::from_mode(wanted & !closed))?;
    Ok(new)
}

/// An empty file in `folder`, which gives it its access.
#[cfg(not(unix))]
pub fn temporary_file(
    folder: &Path,
    _: Option<&Metadata>,
    _: Content,
) -> io::Result<NamedTempFile> {
    builder().tempfile_in(folder)
}
