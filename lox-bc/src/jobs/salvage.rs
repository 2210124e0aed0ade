//! Reading what is left of a damaged file.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Error, Findings, Result, Salvaged, error};

use crate::model::Program;
use crate::model::read::{layout_revision, parse};
use crate::records::chunk::ChunkRecord;
use crate::records::chunk_header::ChunkHeader;
use crate::records::chunk_list::ChunkList;
use crate::records::globals::Globals;
use crate::records::header::Header;
use crate::records::strings::{self, Strings};
use crate::vocabulary::limits::MAX_CHUNKS;
use crate::vocabulary::{ChunkId, Revision};

/// Reads everything that is still readable, and lists what is not.
///
/// A wrong checksum is passed over, a broken chunk is left out, and a section that is cut off
/// gives its whole records. References to what is lost stay in place, where
/// [`validate`](Program::validate) finds them.
///
/// ```
/// # let bytes = include_bytes!("../../samples/twice.loxc");
/// let salvaged = lox_bc::salvage(&bytes[..bytes.len() - 1])?;
/// assert!(salvaged.model.find_chunk("twice").is_some());
/// assert!(salvaged.losses.iter().any(|loss| loss.code == "lost-strings"));
/// # Ok::<(), lox_bc::Error>(())
/// ```
///
/// # Errors
///
/// Fails if the header is cut off, or is of another format or version.
pub fn salvage(file: &[u8]) -> Result<Salvaged<Program<'_>>> {
    let failure = match parse(file) {
        Ok(program) => return Ok(Salvaged::new(program, Findings::new())),
        Err(failure) => failure,
    };
    let mut rescue = Rescue { file, header: Header::read(file)?, losses: Findings::new() };
    rescue.losses.unreadable("damaged", &failure);
    let program = rescue.program()?;
    Ok(Salvaged::new(program, rescue.losses))
}

struct Rescue<'a> {
    file: &'a [u8],
    header: Header,
    losses: Findings,
}

impl<'a> Rescue<'a> {
    fn program(&mut self) -> Result<Program<'a>> {
        let [_, globals_start, strings_start, end] = self.header.bounds();
        let layout = self.layout();
        // Where the header and the sections agree, neither is damaged.
        let globals_are_placed = Globals::stated_size(self.starting_at(globals_start))
            .is_ok_and(|size| globals_start.checked_add(size) == Some(strings_start));
        let strings_are_placed = strings::strings_header(self.starting_at(strings_start))
            .is_ok_and(|(_, found)| strings_start.checked_add(to_usize(found.length)) == Some(end));

        let (chunks, chunks_end) = self.chunks(globals_are_placed.then_some(globals_start), layout);
        let strings_start = match Globals::stated_size(self.starting_at(chunks_end)) {
            Ok(size) if !strings_are_placed => chunks_end + size,
            _ => strings_start,
        };
        let globals = self.globals(self.between(chunks_end, strings_start));
        let strings_end = if strings_are_placed { end } else { self.file.len() };
        let strings = self.strings(self.between(strings_start, strings_end));

        let mut program = Program::of_sections(layout, ChunkList::new(chunks)?, globals, strings);
        if layout != Revision::Draft {
            // If the script is lost, any other chunk shows the numbering as well.
            let witness = program.script().or_else(|| program.chunks().next());
            program.revision = Revision::identify(self.header.checksum, witness)?;
        }
        Ok(program)
    }

    /// If the strings are lost, a draft file still shows by a line table that claims to be empty.
    fn layout(&self) -> Revision {
        let first = ChunkRecord::parse(self.starting_at(Header::SIZE), Revision::Current);
        let lines = first.ok().and_then(|(_, chunk)| chunk.lines);
        if self.header.checksum == 0 && lines.is_some_and(|lines| lines.entries.is_empty()) {
            return Revision::Draft;
        }
        layout_revision(&self.header, self.starting_at(to_usize(self.header.strings_offset)))
    }

    /// Reads the chunks up to `end` or, if that is not known, up to the script. Returns their end.
    fn chunks(&mut self, end: Option<usize>, layout: Revision) -> (Vec<ChunkRecord<'a>>, usize) {
        let stated_start = to_usize(self.header.chunks_offset);
        let has_gap = ChunkHeader::recognize(self.starting_at(Header::SIZE)).is_none()
            && ChunkHeader::recognize(self.starting_at(stated_start)).is_some();
        let start = if has_gap { stated_start } else { Header::SIZE };
        let limit = end.unwrap_or(self.file.len()).min(self.file.len());
        let mut input = self.between(start, limit);
        let mut chunks = Vec::<ChunkRecord<'_>>::new();
        while !input.is_empty() && chunks.len() < MAX_CHUNKS {
            let previous = chunks.last().map(|chunk| chunk.id);
            if end.is_none() && previous == Some(ChunkId::SCRIPT) {
                return (chunks, limit - input.len());
            }
            let (rest, outcome) =
                whole_chunk(input, previous.map_or(MAX_CHUNKS, ChunkId::index), layout);
            match outcome {
                Ok(chunk) => chunks.push(chunk),
                Err(error) => self.lose("lost-chunk", error.in_item("chunks", chunks.len())),
            }
            input = rest;
        }
        if !input.is_empty() {
            let cause = error!(LimitExceeded, "more than {MAX_CHUNKS} chunks").at_input(input);
            self.lose("lost-chunk", cause.in_field("chunks"));
        }
        (chunks, limit)
    }

    fn globals(&mut self, section: &'a [u8]) -> Globals<'a> {
        Globals::read(section).unwrap_or_else(|error| {
            self.lose("lost-globals", error);
            Globals::read_intact(section).unwrap_or_default()
        })
    }

    fn strings(&mut self, section: &'a [u8]) -> Strings<'a> {
        let (strings, outcome) = Strings::read_intact(section, 0);
        let stated = strings::strings_header(section).map(|(_, header)| to_usize(header.count));
        match (outcome, stated) {
            (Err(error), _) => self.lose("lost-strings", error),
            (_, Err(error)) => self.lose("lost-strings", error.into()),
            (_, Ok(count)) if count > strings.len() => {
                let cause = error!(Truncated, "only {} of {count} remain", strings.len());
                self.lose("lost-strings", cause.in_field("strings"));
            }
            _ => {}
        }
        strings
    }

    fn lose(&mut self, code: &'static str, error: Error) {
        self.losses.unreadable(code, &error.locate(self.file, 0));
    }

    fn starting_at(&self, start: usize) -> &'a [u8] {
        self.between(start, self.file.len())
    }

    /// As much of the range as the file has.
    fn between(&self, start: usize, end: usize) -> &'a [u8] {
        let end = end.min(self.file.len());
        &self.file[start.min(end)..end]
    }
}

/// Parses a chunk, unless it is broken or a damaged length makes it swallow the next. Either way,
/// gives the input to go on with.
fn whole_chunk(
    input: &[u8],
    id_limit: usize,
    layout: Revision,
) -> (&[u8], Result<ChunkRecord<'_>>) {
    let (rest, chunk) = match ChunkRecord::parse(input, layout) {
        Ok(parsed) => parsed,
        Err(error) => return (next_chunk(input, id_limit), Err(error.into())),
    };
    let starts_successor =
        |bytes: &[u8]| ChunkHeader::recognize(bytes).is_some_and(|next| next.follows(chunk.id));
    let length = input.len() - rest.len();
    // A draft line table is searched for its end, and going back would search it over and over.
    if layout != Revision::Draft
        && !starts_successor(rest)
        && let Some(inner) =
            (ChunkHeader::SIZE..length).find(|&start| starts_successor(&input[start..]))
    {
        let cause = error!(Malformed, "the chunk runs into the next").at_input(input);
        return (&input[inner..], Err(cause));
    }
    (rest, Ok(chunk))
}

/// Skips to the next thing that looks like a chunk with an id below `id_limit`, or to the end.
fn next_chunk(input: &[u8], id_limit: usize) -> &[u8] {
    let is_plausible = |header: ChunkHeader| {
        header.id.index() < id_limit
            && header.name.index() >= strings::HEADER_SIZE
            && header.code_length > 0
    };
    let starts_chunk =
        |&start: &usize| ChunkHeader::recognize(&input[start..]).is_some_and(is_plausible);
    &input[(1..input.len()).find(starts_chunk).unwrap_or(input.len())..]
}
