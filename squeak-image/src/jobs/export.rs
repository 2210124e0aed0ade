//! All of an image's code as files: file-outs, or Tonel.
//!
//! ```
//! use squeak_image::export::Options;
//! use squeak_image::source::{Browser, SourceFiles};
//!
//! # let bytes = include_bytes!("../../samples/sample.image");
//! let image = squeak_image::parse(bytes)?;
//! let smalltalk = image.smalltalk();
//! let export = Browser::new(&smalltalk, SourceFiles::new()).export(Options::new().tonel(true))?;
//! assert!(export.files.iter().any(|file| file.path() == "Unclassified/Greeter.class.st"));
//! # Ok::<(), squeak_image::Error>(())
//! ```

mod file_out;
#[cfg(feature = "std")]
mod folder;
mod names;
mod select;
mod tonel;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use common_io::Result;

use crate::meaning::source::{Browser, Tally};

/// What to export, and in which form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    is_tonel: bool,
    only_changed: bool,
}

impl Options {
    /// Everything, as one file-out for each category, in the system's own encoding and line ends.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to write Tonel, as Pharo keeps code in git: a folder for each package, and a file
    /// of UTF-8 for each class.
    #[must_use]
    pub fn tonel(self, is_tonel: bool) -> Self {
        Self { is_tonel, ..self }
    }

    /// Whether to leave out the methods, comments and definitions of the release's sources.
    #[must_use]
    pub fn only_changed(self, only_changed: bool) -> Self {
        Self { only_changed, ..self }
    }
}

/// One file of an export.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportedFile {
    path: String,
    content: Vec<u8>,
}

impl ExportedFile {
    /// A relative path with `/` between its parts. It never leads out of a folder, and differs from
    /// all others in more than case.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What the file holds.
    pub fn content(&self) -> &[u8] {
        &self.content
    }
}

/// An image's code as files. It prints as a count of what they hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// The files. Where it can be, a file-out comes after those that define its superclasses.
    pub files: Vec<ExportedFile>,
    /// The number of class definitions.
    pub classes: usize,
    /// The number of classes that are left out, because they have no name of their own.
    pub nameless_classes: usize,
    /// The methods by origin.
    pub tally: Tally,
}

impl fmt::Display for Export {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "files: {}, classes: {}", self.files.len(), self.classes)?;
        if self.nameless_classes > 0 {
            write!(f, " ({} more have no name of their own)", self.nameless_classes)?;
        }
        write!(f, ", {}", self.tally)
    }
}

impl Browser<'_, '_> {
    /// The definitions, comments and methods of all classes. A decompiled method starts with a
    /// comment that says so.
    ///
    /// # Errors
    ///
    /// `LimitExceeded` if the text is more than
    /// [`MAX_EXPORT_RATIO`](crate::limits::MAX_EXPORT_RATIO) times the size of the image and its
    /// files.
    pub fn export(&self, options: Options) -> Result<Export> {
        let line_end = if options.is_tonel { b'\n' } else { self.system.line_end };
        let selection = select::select(self, options.only_changed, line_end.into())?;
        let files = if options.is_tonel {
            tonel::files(&selection.classes, self.system.compiler.family)
        } else {
            file_out::files(&selection.classes, self.encoding(), line_end)
        };
        Ok(Export {
            files,
            classes: selection.classes.iter().filter(|class| class.is_defined).count(),
            nameless_classes: selection.nameless_classes,
            tally: selection.tally,
        })
    }
}
