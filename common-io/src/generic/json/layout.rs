//! Breaks a stream of compact JSON into lines. What fits on one line stays on one, so that a
//! record or an instruction reads as a unit; runs of numbers fill their lines.

use alloc::vec::Vec;
use std::io::{self, Write};

const WIDTH: usize = 100;
const INDENT: usize = 2;
/// The room that an item has however deep it lies.
const LEAST_ROOM: usize = 40;

pub(super) struct Layout<W> {
    writer: W,
    /// The current item of the innermost container that is broken into lines.
    item: Vec<u8>,
    /// Where the containers within `item` open that may still fit on its line.
    open: Vec<usize>,
    /// How many containers are broken into lines.
    depth: usize,
    scan: Scan,
    line: Line,
}

#[derive(Clone, Copy, PartialEq)]
enum Scan {
    Structure,
    String,
    Escape,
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
        Self {
            writer,
            item: Vec::new(),
            open: Vec::new(),
            depth: 0,
            scan: Scan::Structure,
            line: Line::Nothing,
        }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.end_item()?;
        self.writer.write_all(b"\n")?;
        self.writer.flush()
    }

    #[inline]
    fn feed(&mut self, json: &[u8]) -> io::Result<()> {
        // The serializer writes a token at a time, and most tokens only lengthen the item.
        match json {
            _ if self.is_plain(json) && self.item.len() + json.len() <= self.room() => {
                self.item.extend_from_slice(json);
                Ok(())
            }
            [byte] if self.scan != Scan::String || !is_within_string(*byte) => {
                self.take(*byte)?;
                self.check_room()
            }
            _ => self.feed_in_steps(json),
        }
    }

    fn feed_in_steps(&mut self, mut json: &[u8]) -> io::Result<()> {
        while let [byte, rest @ ..] = json {
            if self.scan == Scan::String && is_within_string(*byte) {
                let run = json.iter().take(WIDTH).take_while(|&&byte| is_within_string(byte));
                let (run, rest) = json.split_at(run.count());
                self.item.extend_from_slice(run);
                json = rest;
            } else {
                self.take(*byte)?;
                json = rest;
            }
            self.check_room()?;
        }
        Ok(())
    }

    /// Whether `json` neither ends a string nor has a part in the structure.
    #[inline]
    fn is_plain(&self, json: &[u8]) -> bool {
        match self.scan {
            Scan::String => json.iter().fold(true, |all, &byte| all & is_within_string(byte)),
            Scan::Structure => json.iter().all(u8::is_ascii_alphanumeric),
            Scan::Escape => false,
        }
    }

    /// How long an item may be and still stay on one line.
    #[inline]
    fn room(&self) -> usize {
        WIDTH.saturating_sub(self.depth * INDENT).max(LEAST_ROOM)
    }

    #[inline]
    fn check_room(&mut self) -> io::Result<()> {
        if self.item.len() > self.room() { self.overflow() } else { Ok(()) }
    }

    #[inline]
    fn take(&mut self, byte: u8) -> io::Result<()> {
        match (self.scan, byte) {
            (Scan::String, b'\\') => self.scan = Scan::Escape,
            (Scan::String, _) => self.scan = Scan::Structure,
            (Scan::Escape, _) | (Scan::Structure, b'"') => self.scan = Scan::String,
            (_, b' ') => return Ok(()),
            (_, b'{' | b'[') => self.open.push(self.item.len()),
            (_, b'}' | b']') if self.open.pop().is_none() => {
                self.end_item()?;
                self.depth -= 1;
            }
            (_, b',') if self.open.is_empty() => {
                self.item.push(byte);
                return self.end_item();
            }
            (_, b',' | b':') => {
                self.item.extend([byte, b' ']);
                return Ok(());
            }
            _ => {}
        }
        self.item.push(byte);
        Ok(())
    }

    /// Breaks the outermost open container into lines, and lays out its content again.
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
        self.scan = Scan::Structure;
        self.feed_in_steps(&content)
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

fn is_within_string(byte: u8) -> bool {
    !matches!(byte, b'"' | b'\\')
}

impl<W: Write> Write for Layout<W> {
    #[inline]
    fn write_all(&mut self, json: &[u8]) -> io::Result<()> {
        self.feed(json)
    }

    fn write(&mut self, json: &[u8]) -> io::Result<usize> {
        self.feed(json).map(|()| json.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
