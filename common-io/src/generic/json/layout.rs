//! Breaks a stream of JSON tokens into lines. What fits on one line stays on one, so that a
//! record or an instruction reads as a unit; runs of numbers fill their lines.

use alloc::vec::Vec;
use std::io::{self, Write};

const WIDTH: usize = 100;
const INDENT: usize = 2;
/// The room that an item has however deep it lies.
const LEAST_ROOM: usize = 40;

/// Takes brackets and separators through its methods, and all other text as a writer.
pub(super) struct Layout<W> {
    writer: W,
    /// The current item of the innermost container that is broken into lines.
    item: Vec<u8>,
    /// Where the containers within `item` open that may still fit on its line.
    open: Vec<usize>,
    /// How many containers are broken into lines.
    depth: usize,
    line: Line,
}

/// What the last line written holds.
#[derive(Clone, Copy)]
enum Line {
    Nothing,
    Numbers {
        width: usize,
    },
    /// The start of an item too long to hold back.
    PartOfItem,
    Item,
}

impl<W: Write> Layout<W> {
    pub(super) fn new(writer: W) -> Self {
        Self { writer, item: Vec::new(), open: Vec::new(), depth: 0, line: Line::Nothing }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.end_item()?;
        self.writer.write_all(b"\n")?;
        self.writer.flush()
    }

    #[inline]
    pub(super) fn open(&mut self, bracket: u8) -> io::Result<()> {
        self.open.push(self.item.len());
        self.add(&[bracket])
    }

    #[inline]
    pub(super) fn close(&mut self, bracket: u8) -> io::Result<()> {
        if self.open.pop().is_none() {
            self.end_item()?;
            self.depth -= 1;
        }
        self.add(&[bracket])
    }

    #[inline]
    pub(super) fn comma(&mut self) -> io::Result<()> {
        if self.open.is_empty() {
            self.item.push(b',');
            return self.end_item();
        }
        self.add(b", ")
    }

    /// Takes `json` that is text already, and may end anywhere.
    pub(super) fn tokens(&mut self, mut json: &[u8]) -> io::Result<()> {
        while let [byte, ..] = *json {
            let length = if byte == b'"' { string_length(json) } else { 1 };
            let (token, rest) = json.split_at(length);
            match byte {
                b' ' => {}
                b'{' | b'[' => self.open(byte)?,
                b'}' | b']' => self.close(byte)?,
                b',' => self.comma()?,
                b':' => self.add(b": ")?,
                _ => self.write_all(token)?,
            }
            json = rest;
        }
        Ok(())
    }

    /// How long an item may be and still stay on one line.
    #[inline]
    fn room(&self) -> usize {
        WIDTH.saturating_sub(self.depth * INDENT).max(LEAST_ROOM)
    }

    #[inline]
    pub(super) fn add(&mut self, text: &[u8]) -> io::Result<()> {
        self.item.extend_from_slice(text);
        if self.item.len() > self.room() { self.overflow() } else { Ok(()) }
    }

    /// Breaks the outermost open container into lines, and lays out its content again.
    #[inline(never)]
    fn overflow(&mut self) -> io::Result<()> {
        let Some(&opening) = self.open.first() else {
            self.end_item()?;
            self.line = Line::PartOfItem;
            return Ok(());
        };
        let content = self.item.split_off(opening + 1);
        self.end_item()?;
        self.open.clear();
        self.depth += 1;
        self.tokens(&content)
    }

    fn end_item(&mut self) -> io::Result<()> {
        let is_number = matches!(self.item.first(), Some(b'0'..=b'9' | b'-'));
        let indent = self.depth * INDENT;
        self.line = match self.line {
            Line::PartOfItem | Line::Nothing => Line::Item,
            _ if self.item.is_empty() => Line::Item,
            Line::Numbers { width } if is_number && width + self.item.len() < WIDTH => {
                self.writer.write_all(b" ")?;
                Line::Numbers { width: width + 1 + self.item.len() }
            }
            Line::Numbers { .. } | Line::Item => {
                self.writer.write_all(b"\n")?;
                self.writer.write_all(&[b' '; WIDTH][..indent.min(WIDTH)])?;
                if is_number {
                    Line::Numbers { width: indent + self.item.len() }
                } else {
                    Line::Item
                }
            }
        };
        self.writer.write_all(&self.item)?;
        self.item.clear();
        Ok(())
    }
}

/// The length of the string that `json` starts with, or all of it if the string does not end there.
fn string_length(json: &[u8]) -> usize {
    let mut length = 1;
    while let Some(&byte) = json.get(length) {
        length += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    length.min(json.len())
}

impl<W: Write> Write for Layout<W> {
    #[inline]
    fn write_all(&mut self, text: &[u8]) -> io::Result<()> {
        // In pieces, so that a long string is not held back whole.
        text.chunks(WIDTH).try_for_each(|piece| self.add(piece))
    }

    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.write_all(text).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
