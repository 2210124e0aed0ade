//! The files that some paths stand for, and which of them are ours.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use walkdir::WalkDir;

use super::stranger::{is_named_as_ours, is_plainly_something_else};
use crate::input::{Holds, Input, is_in_pieces};
use crate::kind::Kind;
use crate::source::Source;
use crate::terminal::shown;

#[derive(Debug)]
pub struct Entry {
    pub path: PathBuf,
    /// Whether the user named the file itself, and not a folder around it.
    pub named: bool,
    /// Why a folder could not be listed.
    unlisted: Option<String>,
}

pub enum Opened {
    Ours(Kind, Source),
    /// Of another kind; with the reason if one might think otherwise.
    Skipped(Option<anyhow::Error>),
}

impl Entry {
    /// The file at `path`, or all that lie below it, sorted.
    pub fn all_at(path: &Path) -> Vec<Self> {
        if path == "-" || !path.is_dir() || is_in_pieces(path) {
            return vec![Self { path: path.into(), named: true, unlisted: None }];
        }
        let mut entries = Vec::new();
        let mut walk = WalkDir::new(path).into_iter();
        while let Some(found) = walk.next() {
            let (path, unlisted) = match found {
                Ok(found) if found.file_type().is_file() => (found.into_path(), None),
                Ok(found) if found.path_is_symlink() && found.path().is_file() => {
                    (found.into_path(), None)
                }
                Ok(found) if found.file_type().is_dir() && is_in_pieces(found.path()) => {
                    walk.skip_current_dir();
                    (found.into_path(), None)
                }
                // A link whose file is gone fails when it is opened.
                Ok(found) if is_named_as_ours(found.path()) && !found.path().exists() => {
                    (found.into_path(), None)
                }
                Ok(_) => continue,
                Err(error) => {
                    let cause =
                        error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
                    (error.path().unwrap_or(path).into(), Some(cause))
                }
            };
            entries.push(Self { path, named: false, unlisted });
        }
        entries.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
        entries
    }

    pub fn open(&self, salvage: bool) -> Result<Opened> {
        if let Some(cause) = &self.unlisted {
            return Err(anyhow!("{}: {cause}", shown(&self.path)));
        }
        let input = Input::open_packed(&self.path)?;
        let holds = if self.named { None } else { input.holds() };
        match holds {
            Some(Holds::Nothing) if !is_named_as_ours(&self.path) => {
                return Ok(Opened::Skipped(None));
            }
            Some(Holds::Several) => return Ok(Opened::Skipped(input.unpacked(false).err())),
            _ => {}
        }
        let source = Source::new(input.unpacked(salvage)?, salvage);
        match source.detected() {
            Some(kind) => Ok(Opened::Ours(kind, source)),
            None if self.named => Err(source.foreign()),
            None if !is_named_as_ours(&self.path) => Ok(Opened::Skipped(None)),
            None if is_plainly_something_else(source.bytes()) => {
                Ok(Opened::Skipped(Some(source.foreign())))
            }
            None => Err(source.foreign()),
        }
    }
}
