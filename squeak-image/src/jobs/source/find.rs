//! Finding an image's source files beside it.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::vec::Vec;
use std::{fs, io};

use common_io::{Error, ErrorKind, Escaped, Result};

use crate::meaning::source::pointer::File;
use crate::meaning::source::{Browser, InstalledMethod, SourceFiles};

/// How many methods try whether a file is theirs.
const SAMPLE_SIZE: usize = 64;

impl<'i> Browser<'_, 'i> {
    /// Reads those of the two files that the browser lacks from the folder of the image at `path`.
    /// `read` gives a file's content, as `|path| std::fs::read(path)` does.
    ///
    /// The changes have the image's name. The sources have the name that the image gives them, or
    /// else are the first `.sources` or `.stc` file there that has its methods. A file whose line
    /// ends were turned into CR LF is turned back, which restores its positions.
    ///
    /// # Errors
    ///
    /// `Io` if a file is there and cannot be read, and as [`SourceFiles::with_sources`].
    pub fn with_files_beside(
        mut self,
        path: &Path,
        read: impl Fn(&Path) -> io::Result<Vec<u8>>,
    ) -> Result<Self> {
        let read = |path: &Path| {
            let name = Escaped(path.as_os_str().as_encoded_bytes());
            read(path).map_err(|error| Error::new(ErrorKind::Io, format_args!("{name}: {error}")))
        };
        // A packed image has a second extension.
        let stem = path.with_extension("");
        let is_packed = stem.extension().is_some_and(|extension| extension == "image");
        let changes = if is_packed { &stem } else { path }.with_extension("changes");
        if self.files.changes.is_none() && changes.is_file() {
            self.files.changes = Some(read(&changes)?.into());
        }
        self.try_to_fit(File::Changes);
        if self.files.sources.is_some() {
            self.try_to_fit(File::Sources);
            return Ok(self);
        }
        let mut named = None;
        for (is_foreign, path) in self.sources_beside(path) {
            self.files.sources = SourceFiles::new().with_sources(read(&path)?)?.sources;
            if self.try_to_fit(File::Sources) {
                return Ok(self);
            }
            named = named.or(self.files.sources.take().filter(|_| !is_foreign));
        }
        self.files.sources = named;
        Ok(self)
    }

    /// Each with whether it has another name than the image says; those come last. The image's name
    /// for the file is only compared, and never used as a path.
    fn sources_beside(&self, image: &Path) -> Vec<(bool, PathBuf)> {
        let folder = image.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_foreign = |path: &Path| {
            path.file_stem().map(|stem| stem.as_encoded_bytes()) != self.sources_name()
        };
        let mut found: Vec<_> = paths
            .filter(|path| path.extension().is_some_and(|end| end == "sources" || end == "stc"))
            .filter(|path| path.is_file())
            .map(|path| (is_foreign(&path), path))
            .collect();
        found.sort();
        found
    }

    /// Whether most methods that point into `file` find their text, if need be once its line ends
    /// are restored.
    fn try_to_fit(&mut self, file: File) -> bool {
        let Some(content) = self.files.content(file) else { return false };
        let mut sample = self.methods();
        sample.retain(|&method| self.place_of(method).is_some_and(|place| place.file == file));
        let step = sample.len() / SAMPLE_SIZE + 1;
        let sample: Vec<InstalledMethod<'i>> = sample.into_iter().step_by(step).collect();
        let fits = |files: &SourceFiles<'_>| {
            let found = sample.iter().filter(|&&method| self.find_text(files, method).is_some());
            2 * found.count() > sample.len()
        };
        if fits(&self.files) {
            return true;
        }
        let line_ends = if memchr::memmem::find(content, b"\r\n").is_some() { "\r\n" } else { "" };
        let restored = line_ends.bytes().map(|end| with_line_ends(content, end)).find(|content| {
            let content = Some(Cow::Borrowed(&content[..]));
            fits(&SourceFiles { sources: content.clone(), changes: content })
        });
        let Some(restored) = restored else { return false };
        match file {
            File::Sources => self.files.sources = Some(restored.into()),
            File::Changes => self.files.changes = Some(restored.into()),
        }
        true
    }
}

fn with_line_ends(content: &[u8], line_end: u8) -> Vec<u8> {
    let mut restored = Vec::new();
    let mut start = 0;
    for found in memchr::memmem::find_iter(content, b"\r\n") {
        restored.extend_from_slice(&content[start..found]);
        restored.push(line_end);
        start = found + 2;
    }
    restored.extend_from_slice(&content[start..]);
    restored
}
