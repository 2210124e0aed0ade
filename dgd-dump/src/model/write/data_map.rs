//! Names the bytes of any one sector of a data block.
//!
//! One block can be most of a file, with its sectors in any order. Its tables have records of a fixed
//! size, so each sector is named by itself and the block is never held in memory.

use alloc::vec::Vec;
use core::ops::Range;

use common_io::parse::to_usize;
use common_io::{Record, Result, Sink, Span, error, fit};

use crate::model::snapshot::swap::Sectors;
use crate::records::block::data::DataHeader;
use crate::records::block::data::array::ArrayRecord;
use crate::records::block::data::string::StringRecord;
use crate::records::block::text_pool::Cutter;
use crate::records::swap::MapEntry;
use crate::records::{Callout, Cell, DataFlags};
use crate::vocabulary::Layout;

/// Where the bytes of a block are.
pub(super) enum Source<'s> {
    /// In these physical sectors.
    Stored(Sectors<'s>, Vec<u32>),
    /// In memory, in sectors of this size.
    Encoded(Vec<u8>, usize),
}

impl Source<'_> {
    fn sector_size(&self) -> usize {
        match self {
            Self::Stored(sectors, _) => sectors.size,
            Self::Encoded(_, size) => *size,
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Stored(sectors, physical) => physical.len() * sectors.size,
            Self::Encoded(bytes, _) => bytes.len(),
        }
    }

    /// The start of a sector. The rest of it is zeros.
    fn sector(&self, part: usize) -> &[u8] {
        match self {
            Self::Stored(sectors, physical) => physical.get(part).map(|&at| sectors.get(at)),
            Self::Encoded(bytes, size) => bytes.chunks(*size).nth(part),
        }
        .unwrap_or_default()
    }

    /// Shows `read` the bytes of `range`.
    fn with_bytes<T>(&self, range: Range<usize>, read: impl FnOnce(&[u8]) -> T) -> T {
        let size = self.sector_size();
        let within = range.start % size;
        if let Some(bytes) = self.sector(range.start / size).get(within..within + range.len()) {
            return read(bytes);
        }
        let byte = |at: usize| self.sector(at / size).get(at % size).copied().unwrap_or(0);
        read(&Vec::from_iter(range.map(byte)))
    }

    fn record<T: Record<Layout = Layout>>(&self, start: usize, layout: &Layout) -> T {
        self.with_bytes(start..start + T::size(layout), |bytes| T::decode(bytes, layout))
    }
}

/// The elements of one array or the text of one string, in their pool.
#[derive(Clone, Copy)]
struct Run {
    /// In cells or in bytes.
    start: u32,
    /// Which array or string it belongs to.
    owner: u32,
}

/// The parts of a data block, as ranges of its bytes.
pub(super) struct DataMap<'s> {
    source: Source<'s>,
    header: Range<usize>,
    sectors: Range<usize>,
    variables: Range<usize>,
    arrays: Range<usize>,
    elements: Range<usize>,
    strings: Range<usize>,
    text: Range<usize>,
    callouts: Range<usize>,
    /// Those that are not empty, in their stored order.
    element_runs: Vec<Run>,
    /// The same; `None` if the text is compressed.
    text_runs: Option<Vec<Run>>,
}

impl<'s> DataMap<'s> {
    /// Fails unless the tables fit in the block, and its arrays and strings fill their pools.
    pub(crate) fn new(source: Source<'s>, layout: &Layout) -> Result<Self> {
        let stated: DataHeader = source.record(0, layout);
        let mut end = 0_usize;
        let mut next = |count: u32, size: usize| {
            let start = end;
            end = end.saturating_add(to_usize(count).saturating_mul(size));
            start..end
        };
        let mut map = Self {
            header: next(1, DataHeader::size(layout)),
            sectors: next(stated.sector_count, MapEntry::size(layout)),
            variables: next(stated.variables.into(), Cell::size(layout)),
            arrays: next(stated.arrays, ArrayRecord::size(layout)),
            elements: next(stated.elements, Cell::size(layout)),
            strings: next(stated.strings, StringRecord::size(layout)),
            text: next(stated.text_size, 1),
            callouts: next(stated.callouts, Callout::size(layout)),
            element_runs: Vec::new(),
            text_runs: None,
            source,
        };
        if map.callouts.end > map.source.size() {
            return Err(error!(Truncated, "the tables do not fit in the block"));
        }
        let place = |record: ArrayRecord| (record.offset, record.length);
        map.element_runs = map.runs(map.arrays.clone(), place, stated.elements, layout)?;
        if !stated.flags.contains(DataFlags::STRINGS_COMPRESSED) {
            let place = |record: StringRecord| (record.offset, record.length);
            map.text_runs = Some(map.runs(map.strings.clone(), place, stated.text_size, layout)?);
        }
        Ok(map)
    }

    /// Cuts a pool by the records of `table`, whose offsets and lengths `place` gives.
    fn runs<T: Record<Layout = Layout>>(
        &self,
        table: Range<usize>,
        place: fn(T) -> (u32, u32),
        pool_size: u32,
        layout: &Layout,
    ) -> Result<Vec<Run>> {
        let places = table.step_by(T::size(layout)).map(|at| place(self.source.record(at, layout)));
        let mut cutter = Cutter::new(to_usize(pool_size), layout);
        let mut runs = Vec::with_capacity(places.len());
        for ((offset, length), owner) in places.clone().zip(0..=u32::MAX) {
            let start = fit("offset", cutter.cut(offset, length)?.start)?;
            runs.extend((length > 0).then_some(Run { start, owner }));
        }
        cutter.finish(places)?;
        runs.sort_unstable_by_key(|run| run.start);
        Ok(runs)
    }

    /// Writes the block's sector number `part`.
    pub(super) fn write(&self, part: usize, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let size = self.source.sector_size();
        let sector = Window { source: &self.source, bytes: part * size..(part + 1) * size, layout };
        sector.each(&self.header, sink, |_, header: DataHeader, sink| {
            sink.scope("header", |sink| header.encode(layout, sink))
        })?;
        sector.table::<MapEntry>("sectors", &self.sectors, sink)?;
        sector.table::<Cell>("variables", &self.variables, sink)?;
        sector.table::<ArrayRecord>("arrays", &self.arrays, sink)?;
        for (array, cells) in sector.runs(&self.elements, &self.element_runs, Cell::size(layout)) {
            sink.item("arrays", array, |sink| sector.table::<Cell>("elements", &cells, sink))?;
        }
        sector.table::<StringRecord>("strings", &self.strings, sink)?;
        match &self.text_runs {
            None => sector.plain(&self.text, |bytes| sink.bytes("compressed_text", bytes)),
            Some(runs) => sector.runs(&self.text, runs, 1).try_for_each(|(string, text)| {
                sink.item("strings", string, |sink| {
                    sector.plain(&text, |bytes| sink.text("text", bytes));
                    Ok(())
                })
            })?,
        }
        sector.table::<Callout>("callouts", &self.callouts, sink)?;
        sector.plain(&(self.callouts.end..usize::MAX), |bytes| sink.free("slack", bytes));
        Ok(())
    }
}

/// Writes as much of each part of a block as lies in one sector.
struct Window<'w> {
    source: &'w Source<'w>,
    bytes: Range<usize>,
    layout: &'w Layout,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Option<Range<usize>> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|shared| !shared.is_empty())
}

impl Window<'_> {
    fn plain(&self, part: &Range<usize>, write: impl FnOnce(&[u8])) {
        if let Some(shared) = overlap(part, &self.bytes) {
            self.source.with_bytes(shared, write);
        }
    }

    /// The owner and the bytes of each run of `pool` that reaches into the sector.
    fn runs<'r>(
        &self,
        pool: &Range<usize>,
        runs: &'r [Run],
        unit: usize,
    ) -> impl Iterator<Item = (usize, Range<usize>)> + use<'r> {
        let Range { start: base, end } = *pool;
        let start = move |run: &Run| base + to_usize(run.start) * unit;
        let first = runs.partition_point(|run| start(run) <= self.bytes.start).saturating_sub(1);
        let last = runs.partition_point(|run| start(run) < self.bytes.end);
        (first..last).map(move |at| {
            (to_usize(runs[at].owner), start(&runs[at])..runs.get(at + 1).map_or(end, start))
        })
    }

    fn table<T: Record<Layout = Layout>>(
        &self,
        name: &'static str,
        table: &Range<usize>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        self.each(table, sink, |index, record: T, sink| {
            sink.item(name, index, |sink| record.encode(self.layout, sink))
        })
    }

    /// Has `write` write the records of `table`, and cuts those that cross an end of the sector.
    fn each<T: Record<Layout = Layout>>(
        &self,
        table: &Range<usize>,
        sink: &mut Sink<'_>,
        write: impl Fn(usize, T, &mut Sink<'_>) -> Result<()>,
    ) -> Result<()> {
        let Some(shared) = overlap(table, &self.bytes) else { return Ok(()) };
        let size = T::size(self.layout);
        for index in (shared.start - table.start) / size..(shared.end - table.start).div_ceil(size)
        {
            let start = table.start + index * size;
            let record = self.source.record(start, self.layout);
            if start >= shared.start && start + size <= shared.end {
                write(index, record, sink)?;
                continue;
            }
            let mut pass_on = |span: &Span<'_>| {
                let first = start + to_usize(span.offset);
                if let Some(kept) = overlap(&(first..first + span.bytes.len()), &shared) {
                    let bytes = &span.bytes[kept.start - first..kept.end - first];
                    sink.span(span.path, span.role, bytes, span.value);
                }
                Ok(())
            };
            write(index, record, &mut Sink::in_memory().recording(&mut pass_on))?;
        }
        Ok(())
    }
}
