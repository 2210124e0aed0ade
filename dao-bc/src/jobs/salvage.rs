//! Reading what is left of a damaged file.

use alloc::vec::Vec;

use common_io::{Findings, Result, Salvaged, Table, place};

use crate::model::{Archive, File, Program, Unrecognised};
use crate::records::Entry;
use crate::records::archive_header::{ArchiveHeader, archive_header, is_archive};
use crate::records::chunk::{CHUNK_SIZE, StoredChunk, join, payload};
use crate::records::entry::entry_head;
use crate::records::framing::data_length;
use crate::records::header::header;
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::{Dialect, Tag};

/// Reads all that can still be read, and lists what cannot.
///
/// A program keeps every whole block, with its tags mended and its open scopes closed. An archive
/// keeps its whole entries and the start of the one that is cut off.
///
/// # Errors
///
/// Fails with the error of [`parse()`](crate::parse()) if not even the header can be read, or if
/// blocks nest too deep.
pub fn salvage(bytes: &[u8]) -> Result<Salvaged<File<'_>>> {
    let fault = match File::parse(bytes) {
        Ok(file) => return Ok(Salvaged::new(file, Findings::new())),
        Err(fault) => fault,
    };
    let mut losses = Findings::new();
    losses.unreadable("framing", &fault);
    let file = match is_archive(bytes) {
        true => whole_entries(bytes, &mut losses).map(File::from),
        false => whole_blocks(bytes, &mut losses),
    };
    file.map(|file| Salvaged::new(file, losses)).map_err(|_| fault)
}

fn whole_entries<'a>(bytes: &'a [u8], losses: &mut Findings) -> Result<Archive<'a>> {
    let (mut input, ArchiveHeader { entry_count: count }) = archive_header(bytes)?;
    let mut entries = Vec::new();
    while entries.len() < count
        && let Ok((rest, (name, size))) = entry_head(input)
    {
        let (contents, rest) = rest.split_at(size.min(rest.len()));
        if contents.len() < size {
            let message = format_args!("only {} of its {size} bytes are left", contents.len());
            losses.error_at("cut-off", place!(entries[entries.len()]), message);
        }
        entries.push(Entry::new(name, contents));
        input = rest;
    }
    if entries.len() < count {
        let message = format_args!("{} of {count} are missing", count - entries.len());
        losses.error_at("cut-off", "entries", message);
    }
    Ok(Archive::new(entries))
}

fn whole_blocks<'a>(bytes: &'a [u8], losses: &mut Findings) -> Result<File<'a>> {
    let (body, (header, _)) = header(bytes)?;
    let (chunks, _) = body.as_chunks::<CHUNK_SIZE>();
    let Some(dialect) = header.dialects().next() else {
        return Ok(Unrecognised::new(header, Table::borrowed(chunks.as_flattened(), ())?).into());
    };
    let start = bytes.len() - body.len();
    let mut mender = Mender { dialect, chunks, start, mended: Vec::new(), open: 0, losses };
    mender.mend();
    let program = Program::read(header, dialect, mender.mended.as_flattened())?;
    Ok(program.into_owned().into())
}

/// Copies chunks, changing as few as it takes for them to nest.
struct Mender<'m> {
    dialect: Dialect,
    chunks: &'m [StoredChunk],
    /// The offset of the first chunk in the file.
    start: usize,
    mended: Vec<StoredChunk>,
    /// How many scopes await their END.
    open: usize,
    losses: &'m mut Findings,
}

impl Mender<'_> {
    fn mend(&mut self) {
        self.push_as(Tag::ROUTINE, 0);
        self.open = 1;
        let mut position = 1;
        while let Some(tag) = self.tag(position) {
            position = self.step(tag, position);
        }
        if self.open > 0 {
            let message = format_args!("{} scopes lack their END and its counts", self.open);
            self.losses.error_at("cut-off", "blocks", message);
        }
        (0..self.open).for_each(|_| self.push_as(Tag::END, self.chunks.len()));
    }

    /// Copies the block or END at `position`, and returns the position after it.
    fn step(&mut self, tag: Tag, position: usize) -> usize {
        match tag.shape() {
            Shape::Body => return self.body(position),
            Shape::Scope => self.open += 1,
            Shape::Single if tag != Tag::END => {}
            Shape::Single if self.open > 1 || position + 1 == self.chunks.len() => self.open -= 1,
            Shape::Single => {
                self.report("stray-end", position, "dropped an END that would end the program");
                return position + 1;
            }
        }
        self.mended.push(self.chunks[position]);
        position + 1
    }

    /// Copies the block whose head is at `head`, and returns the position after it.
    fn body(&mut self, head: usize) -> usize {
        let kept = self.mended.len();
        let mut position = head + 1;
        self.mended.push(self.chunks[head]);
        loop {
            let data = data_length(&self.chunks[position..], self.dialect);
            self.mended.extend_from_slice(&self.chunks[position..position + data]);
            position += data;
            let Some(tag) = self.tag(position) else {
                self.report("cut-off", head, "dropped a block that the file ends within");
                self.mended.truncate(kept);
                return position;
            };
            let goes_on = matches!(self.tag(position + 1), Some(Tag::DATA | Tag::DATA2 | Tag::END));
            let meant = if tag != Tag::END && goes_on { Tag::DATA } else { Tag::END };
            self.push_as(meant, position);
            position += 1;
            if meant == Tag::END {
                return position;
            }
        }
    }

    fn tag(&self, position: usize) -> Option<Tag> {
        self.chunks.get(position).map(|chunk| Tag::of_byte(chunk[0], self.dialect))
    }

    /// Copies the chunk at `position` under `tag`; past the end, an empty one.
    fn push_as(&mut self, tag: Tag, position: usize) {
        if let Some(found) = self.tag(position).filter(|&found| found != tag) {
            self.report("wrong-tag", position, format_args!("took the tag {found} for {tag}"));
        }
        let content = self.chunks.get(position).map(payload).unwrap_or_default();
        self.mended.push(join(tag.byte(self.dialect).unwrap_or_default(), content));
    }

    fn report(&mut self, code: &'static str, position: usize, message: impl core::fmt::Display) {
        let offset = self.start + position * CHUNK_SIZE;
        let message = format_args!("{message} (offset {offset:#x})");
        self.losses.error_at(code, place!(chunks[position]).at_offset(offset as u64), message);
    }
}
