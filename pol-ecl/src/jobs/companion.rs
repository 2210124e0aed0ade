//! A script with the debug file that lies beside it on disk.

mod finder;

use alloc::vec::Vec;
use std::fs;
use std::path::{Path, PathBuf};

use common_io::{Error, Findings, Place, Result, error};

pub use self::finder::DebugFinder;
use crate::jobs::Target;
use crate::meaning::Annotated;
use crate::model::{DebugInfo, Script};
use crate::vocabulary::paths::{in_file, shown};

/// The `.dbg` file that was found beside a script. It may be unreadable, damaged or stale, which
/// [`Script::paired_with`] finds out.
#[derive(Clone, Debug)]
pub struct DebugFile {
    path: PathBuf,
    bytes: Result<Vec<u8>>,
}

impl DebugFile {
    /// Reads the file that has the name of `script` and the extension `dbg`, in any letter case,
    /// if there is one. For many scripts, a [`DebugFinder`] is quicker.
    pub fn beside(script: impl AsRef<Path>) -> Option<Self> {
        DebugFinder::new().beside(script)
    }

    fn read(path: PathBuf) -> Self {
        Self { bytes: fs::read(&path).map_err(Error::from), path }
    }

    /// Where it lies.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its content.
    ///
    /// # Errors
    ///
    /// Fails, naming the file, if it could not be read or does not [parse](DebugInfo::parse).
    pub fn parse(&self) -> Result<DebugInfo<'_>> {
        let bytes = self.bytes.as_deref().map_err(Error::clone);
        bytes.and_then(DebugInfo::parse).map_err(|error| in_file(&self.path, &error))
    }
}

/// A script and the debug file beside it, if it has one: what the commands of `vmfile` work on.
///
/// ```
/// use pol_ecl::{Address, DebugFile, Script};
///
/// let bytes = std::fs::read("samples/sample.ecl")?;
/// let script = Script::parse(&bytes)?;
/// let debug = DebugFile::beside("samples/sample.ecl");
/// let paired = script.paired_with(debug.as_ref());
/// assert!(paired.validate().is_empty());
/// assert_eq!(paired.annotated()?.locate(Address(44))?.function.to_string(), "grow");
/// # Ok::<(), pol_ecl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Paired<'s> {
    script: &'s Script<'s>,
    debug: Option<(&'s Path, Result<DebugInfo<'s>>)>,
}

impl Script<'_> {
    /// The script together with the debug file that was found [beside](DebugFile::beside) it.
    pub fn paired_with<'s>(&'s self, debug: Option<&'s DebugFile>) -> Paired<'s> {
        Paired { script: self, debug: debug.map(|file| (file.path(), file.parse())) }
    }
}

impl Paired<'_> {
    /// What [`Script::validate`] finds, and how the debug file is unreadable or fails to
    /// [match](DebugInfo::validate_against).
    pub fn validate(&self) -> Findings {
        self.with_mismatches(self.script.validate())
    }

    /// The same, and what keeps `target` from running the script.
    pub fn validate_for(&self, target: &Target) -> Findings {
        self.with_mismatches(self.script.validate_for(target))
    }

    fn with_mismatches(&self, mut findings: Findings) -> Findings {
        match &self.debug {
            Some((_, Ok(debug))) => findings.append(debug.validate_against(self.script)),
            Some((_, Err(error))) => findings.error_at("debug-unreadable", Place::new(), error),
            None => {}
        }
        findings
    }

    /// The script with the names and lines of its debug file, or with none if it has no such file.
    ///
    /// # Errors
    ///
    /// Fails, naming the debug file, if that is unreadable or [not the script's
    /// own](DebugInfo::belongs_to). [`Script::without_debug`] then still serves.
    pub fn annotated(&self) -> Result<Annotated<'_>> {
        let Some((path, debug)) = &self.debug else { return Ok(self.script.without_debug()) };
        let annotated = self.script.with_debug(debug.as_ref().map_err(Error::clone)?);
        if annotated.debug.is_none() {
            let foreign = error!(NeedsCompanion, "it belongs to another script or build");
            return Err(in_file(path, &foreign));
        }
        Ok(annotated)
    }

    /// Asks whether an edit of the script has left its debug file behind.
    ///
    /// # Errors
    ///
    /// Fails with the first sign of that. A debug file that is missing or unreadable shows none.
    pub fn check_up_to_date(&self) -> Result<()> {
        let Some((path, Ok(debug))) = &self.debug else { return Ok(()) };
        debug.validate_against(self.script).iter().next().map_or(Ok(()), |first| {
            Err(error!(NeedsCompanion, "{} no longer fits: {}", shown(path), first.message))
        })
    }
}
