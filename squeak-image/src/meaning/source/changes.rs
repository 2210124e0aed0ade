//! A changes file on its own: the last version of everything in it.

use alloc::vec::Vec;
use core::fmt;

use hashbrown::HashMap;

use super::chunks::Heading;
use super::expression::Expression;
use super::{Chunk, Chunks, ClassName, FileOut};
use crate::vocabulary::limits::MAX_SUPERCLASSES;
use crate::vocabulary::syntax::Pattern;

/// What a version is of, within its class.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part {
    Definition,
    Comment,
    Method(Vec<u8>),
}

#[derive(Clone, Debug)]
struct Version<'f> {
    chunk: Chunk<'f>,
    /// The place among the headings. One heading can cover many methods.
    heading: Option<usize>,
    superclass: Option<Vec<u8>>,
}

/// The last version of each definition, comment and method in a changes file, without what was
/// removed again and without evaluated expressions. It prints as a count of them.
///
/// ```
/// use squeak_image::source::Changes;
///
/// let file = b"!Point methodsFor: 'x'!\rx ^1! !\rSmalltalk beep!\r!Point methodsFor: 'x'!\rx ^2! !";
/// assert_eq!(Changes::read(file).file_out(), b"!Point methodsFor: 'x'!\rx ^2! !\r\r");
/// ```
#[derive(Clone, Debug)]
pub struct Changes<'f> {
    file: &'f [u8],
    headings: Vec<Heading>,
    /// By the name of the class, and then by its side and part.
    classes: HashMap<Vec<u8>, HashMap<(bool, Part), Version<'f>>>,
    removals: usize,
    cut_at: Option<usize>,
}

impl<'f> Changes<'f> {
    /// Reads a whole file. Any bytes will do: what is not code is passed over.
    pub fn read(file: &'f [u8]) -> Self {
        Self::read_from(file, 0)
    }

    /// Reads what follows the last save, which the image does not have. If no save is marked, that
    /// is everything.
    pub fn read_unsaved(file: &'f [u8]) -> Self {
        let last_save = Chunks::new(file).filter(|chunk| marks_save(&chunk.text())).last();
        Self::read_from(file, last_save.map_or(0, |chunk| chunk.offset()))
    }

    fn read_from(file: &'f [u8], start: usize) -> Self {
        let mut changes =
            Self { file, headings: Vec::new(), classes: HashMap::new(), removals: 0, cut_at: None };
        let mut is_under_heading = false;
        for chunk in Chunks::new(file).skip_while(|chunk| chunk.offset() < start) {
            let text = chunk.text();
            if text.starts_with(b"]style[") || text.starts_with(b"]lang[") {
                continue;
            }
            if chunk.is_cut() {
                changes.cut_at = Some(chunk.offset());
            } else if let Some(heading) = Heading::read(&text) {
                changes.headings.push(heading);
                is_under_heading = true;
            } else if is_under_heading && !chunk.is_empty() && !text.starts_with(b"----") {
                is_under_heading = changes.add_under_heading(chunk, &text);
            } else {
                changes.add_expression(chunk, &text);
                is_under_heading = false;
            }
        }
        changes
    }

    /// Adds a method or a comment, and says whether the heading covers the next chunk too.
    fn add_under_heading(&mut self, chunk: Chunk<'f>, text: &[u8]) -> bool {
        let Some(heading) = self.headings.last() else { return false };
        let part = match heading.category {
            Some(_) => Pattern::of(text).map(|pattern| Part::Method(pattern.selector)),
            None => Some(Part::Comment),
        };
        let version = Version { chunk, heading: Some(self.headings.len() - 1), superclass: None };
        let parts = self.classes.entry_ref(&heading.class.name[..]).or_default();
        parts.extend(part.map(|part| ((heading.class.is_meta, part), version)));
        heading.category.is_some()
    }

    fn add_expression(&mut self, chunk: Chunk<'f>, text: &[u8]) {
        match Expression::read(text) {
            Some(Expression::Definition { class, superclass }) => {
                let parts = self.classes.entry(class.name).or_default();
                let version = Version { chunk, heading: None, superclass };
                parts.insert((class.is_meta, Part::Definition), version);
            }
            Some(Expression::MethodRemoval { class, selector }) => {
                self.removals += 1;
                if let Some(parts) = self.classes.get_mut(&class.name) {
                    parts.remove(&(class.is_meta, Part::Method(selector)));
                }
            }
            Some(Expression::ClassRemoval { name }) => {
                self.removals += 1;
                self.classes.remove(&name);
            }
            None => {}
        }
    }

    fn definition_version(&self, name: &[u8], is_meta: bool) -> Option<&Version<'f>> {
        self.classes.get(name)?.get(&(is_meta, Part::Definition))
    }

    /// The chunk that defines `class`.
    pub(crate) fn definition(&self, class: &ClassName) -> Option<Chunk<'f>> {
        self.definition_version(&class.name, class.is_meta).map(|version| version.chunk)
    }

    fn versions(&self) -> impl Iterator<Item = (&(bool, Part), &Version<'f>)> {
        self.classes.values().flatten()
    }

    /// Where the chunk starts that the file ends in the middle of. It is left out.
    pub fn cut_at(&self) -> Option<usize> {
        self.cut_at
    }

    /// A file-out in the file's own encoding and line ends: definitions with superclasses first,
    /// and then comments and methods in the order in which they were written.
    pub fn file_out(&self) -> Vec<u8> {
        let parent =
            |version: &&Version<'f>| self.definition_version(version.superclass.as_ref()?, false);
        let mut versions: Vec<_> = self.versions().collect();
        versions.sort_by_cached_key(|&((is_meta, part), version)| {
            let depth =
                core::iter::successors(Some(version), parent).take(MAX_SUPERCLASSES).count();
            let is_definition = *part == Part::Definition;
            (!is_definition, is_definition && *is_meta, depth, version.chunk.offset())
        });
        let first_line_end = self.file.iter().find(|byte| b"\r\n".contains(byte));
        let mut out = FileOut::new(first_line_end.copied().unwrap_or(b'\r'));
        for (_, version) in versions {
            let text = version.chunk.text();
            match version.heading.map(|heading| &self.headings[heading]) {
                Some(Heading { class, category: Some(category), stamp }) => {
                    out.method(class, category, stamp, &text);
                }
                Some(Heading { class, stamp, .. }) => out.comment(class, stamp, &text),
                None => out.expression(&text),
            }
        }
        out.finish(str::from_utf8(self.file).is_ok())
    }
}

impl fmt::Display for Changes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |wanted: Part| self.versions().filter(|((_, part), _)| *part == wanted).count();
        let definitions = count(Part::Definition);
        let comments = count(Part::Comment);
        let methods = self.versions().count() - definitions - comments;
        write!(f, "definitions: {definitions}, comments: {comments}, methods: {methods}")?;
        if self.removals > 0 {
            write!(f, "; removals, which a file-in will not repeat: {}", self.removals)?;
        }
        self.cut_at.map_or(Ok(()), |at| write!(f, "; the chunk at byte {at} is cut, and left out"))
    }
}

/// `----QUIT/NOSAVE----` and `----STARTUP----` mark none. Some systems put the mark in quotes.
fn marks_save(text: &[u8]) -> bool {
    let text = text.strip_prefix(b"\"").or(text.strip_prefix(b"'")).unwrap_or(text);
    text.starts_with(b"----SNAPSHOT----") || text.starts_with(b"----QUIT----")
}
