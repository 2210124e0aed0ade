//! The chunk format of source files and file-outs: texts that end in a single `!`.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use crate::vocabulary::limits::MAX_HEADING_BYTES;
use crate::vocabulary::syntax::{Token, Tokens, unquoted};

const BANG: u8 = b'!';
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// One chunk of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk<'f> {
    offset: usize,
    stored: &'f [u8],
    is_cut: bool,
}

impl<'f> Chunk<'f> {
    /// The chunk that starts at `offset`, or after white space there.
    pub(super) fn at(file: &'f [u8], offset: usize) -> Option<Self> {
        let rest = file.get(offset..)?.trim_ascii_start();
        let mut end = 0;
        let is_cut = loop {
            match memchr::memchr(BANG, &rest[end..]) {
                Some(found) if rest.get(end + found + 1) == Some(&BANG) => end += found + 2,
                found => {
                    end = found.map_or(rest.len(), |found| end + found);
                    break found.is_none();
                }
            }
        };
        let offset = file.len() - rest.len();
        (!rest.is_empty()).then_some(Self { offset, stored: &rest[..end], is_cut })
    }

    /// Where its text starts in the file.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Whether it has no text. Such a chunk ends a list of methods, or announces a heading.
    pub fn is_empty(&self) -> bool {
        self.stored.is_empty()
    }

    /// Whether the file ends before the chunk does.
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// Its text, with each `!!` as one `!`.
    pub fn text(&self) -> Cow<'f, [u8]> {
        if !self.stored.contains(&BANG) {
            return self.stored.into();
        }
        let pieces = self.stored.split_inclusive(|&byte| byte == BANG);
        pieces.step_by(2).flatten().copied().collect()
    }
}

/// The chunks of a file, in order. Reading takes time in proportion to the file, and no memory.
///
/// ```
/// use squeak_image::source::Chunks;
///
/// let texts: Vec<_> = Chunks::new(b"a beep!\r'Hi!!' size!").map(|chunk| chunk.text()).collect();
/// assert_eq!(texts, [&b"a beep"[..], b"'Hi!' size"]);
/// ```
#[derive(Clone, Debug)]
pub struct Chunks<'f> {
    file: &'f [u8],
    offset: usize,
}

impl<'f> Chunks<'f> {
    /// The chunks of `file`.
    pub fn new(file: &'f [u8]) -> Self {
        let offset = if file.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        Self { file, offset }
    }
}

impl<'f> Iterator for Chunks<'f> {
    type Item = Chunk<'f>;

    fn next(&mut self) -> Option<Chunk<'f>> {
        let rest = self.file.get(self.offset..)?.trim_ascii_start();
        let offset = self.file.len() - rest.len();
        // In `! !!Point methodsFor:`, the two marks end one list and announce the next.
        let chunk = match rest {
            [BANG, BANG, next, ..] if next.is_ascii_uppercase() => {
                Chunk { offset, stored: &[], is_cut: false }
            }
            _ => Chunk::at(self.file, offset)?,
        };
        self.offset = offset + chunk.stored.len() + 1;
        Some(chunk)
    }
}

impl core::iter::FusedIterator for Chunks<'_> {}

/// A class or its class side, as a file names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClassName {
    pub(crate) name: Vec<u8>,
    pub(crate) is_meta: bool,
}

impl ClassName {
    /// Reads `Point` or `Point class`.
    pub(super) fn read(tokens: &mut Tokens<'_>) -> Option<Self> {
        let Token::Word(name) = tokens.next()? else { return None };
        let side = tokens.clone().next();
        let is_meta = matches!(side, Some(Token::Word(b"class" | b"classSide" | b"classTrait")));
        if is_meta {
            tokens.next();
        }
        Some(Self { name: name.to_vec(), is_meta })
    }
}

/// The chunk before a list of methods, or before a class comment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Heading {
    pub(super) class: ClassName,
    /// The methods' category; `None` before a comment.
    pub(super) category: Option<Vec<u8>>,
    /// The author and the time.
    pub(super) stamp: Vec<u8>,
}

impl Heading {
    pub(super) fn read(text: &[u8]) -> Option<Self> {
        let mut tokens = Tokens::new(Some(text).filter(|text| text.len() <= MAX_HEADING_BYTES)?);
        let class = ClassName::read(&mut tokens)?;
        let mut string_after = || match (tokens.next()?, tokens.next()?) {
            (Token::Keyword(keyword), Token::String(string)) => Some((keyword, unquoted(string))),
            _ => None,
        };
        match string_after()? {
            (b"commentStamp:", stamp) => Some(Self { class, category: None, stamp }),
            (b"methodsFor:", category) => {
                let stamp = string_after().filter(|(keyword, _)| keyword == b"stamp:");
                let stamp = stamp.map(|(_, stamp)| stamp).unwrap_or_default();
                Some(Self { class, category: Some(category), stamp })
            }
            _ => None,
        }
    }

    /// The heading that ends just before `offset`.
    pub(super) fn before(file: &[u8], offset: usize) -> Option<Self> {
        let before = file.get(offset.saturating_sub(MAX_HEADING_BYTES)..offset)?;
        let heading = before.trim_ascii_end().strip_suffix(b"!")?;
        Self::read(heading.rsplit(|&byte| byte == BANG).next()?)
    }

    /// Whether a chunk can start at `offset`: only padding lies between it and the last `!`.
    pub(super) fn can_end_at(file: &[u8], offset: usize) -> bool {
        let before = file.get(offset.saturating_sub(MAX_HEADING_BYTES)..offset).unwrap_or_default();
        let last = before.iter().rfind(|&&byte| !byte.is_ascii_whitespace() && byte != 0);
        last.is_none_or(|&last| last == BANG)
    }
}

/// Writes a file of chunks.
#[derive(Debug)]
pub(crate) struct FileOut {
    bytes: Vec<u8>,
    line_end: u8,
}

impl FileOut {
    pub(crate) fn new(line_end: u8) -> Self {
        Self { bytes: Vec::new(), line_end }
    }

    /// The file. Squeak reads one as UTF-8 only if it has a byte order mark.
    pub(crate) fn finish(self, is_utf8: bool) -> Vec<u8> {
        if is_utf8 && !self.bytes.is_ascii() {
            return [BYTE_ORDER_MARK, &self.bytes].concat();
        }
        self.bytes
    }

    fn doubling(&mut self, text: &[u8], doubled: &[u8]) {
        for piece in text.split_inclusive(|byte| doubled.contains(byte)) {
            self.bytes.extend_from_slice(piece);
            self.bytes.extend(piece.last().filter(|last| doubled.contains(last)));
        }
    }

    fn end(&mut self, marks: &[u8]) {
        self.bytes.extend_from_slice(marks);
        self.bytes.extend([self.line_end; 2]);
    }

    fn heading(&mut self, class: &ClassName, arguments: &[(&str, &[u8])], rest: &str) {
        self.bytes.push(BANG);
        self.doubling(&class.name, b"!");
        self.bytes.extend_from_slice(if class.is_meta { b" class" } else { b"" });
        for (keyword, string) in arguments {
            self.bytes.extend([" ", keyword, " '"].iter().flat_map(|part| part.bytes()));
            self.doubling(string, b"!'");
            self.bytes.push(b'\'');
        }
        self.bytes.extend_from_slice(rest.as_bytes());
        self.bytes.extend([BANG, self.line_end]);
    }

    pub(crate) fn expression(&mut self, text: &[u8]) {
        self.doubling(text, b"!");
        self.end(b"!");
    }

    pub(crate) fn comment(&mut self, class: &ClassName, stamp: &[u8], text: &[u8]) {
        self.heading(class, &[("commentStamp:", stamp)], " prior: 0");
        self.expression(text);
    }

    pub(crate) fn method(&mut self, class: &ClassName, category: &[u8], stamp: &[u8], text: &[u8]) {
        let arguments = [("methodsFor:", category), ("stamp:", stamp)];
        self.heading(class, &arguments[..if stamp.is_empty() { 1 } else { 2 }], "");
        self.doubling(text, b"!");
        self.end(b"! !");
    }
}
