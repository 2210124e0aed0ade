//! Reads what is left of a damaged snapshot.

mod headless;
mod schedule;

use alloc::format;
use alloc::vec::Vec;

use common_io::parse::{self, to_usize};
use common_io::{Context, Error, ErrorKind, Findings, Record, Result, Salvaged, Table, error};

use crate::model::chain::{Chain, chain, check_complete};
use crate::model::identify::{Landmark, check_format, landmark};
use crate::model::read::locate;
use crate::model::snapshot::blocks::overlap_error;
use crate::model::snapshot::reader::BlockReader;
use crate::model::{Snapshot, Swap};
use crate::records::generation::Generation;
use crate::records::swap::{SwapHeader, sector_map};
use crate::records::tables::Tables;
use crate::records::tables::kfuns::kfuns;
use crate::records::tables::object_table::{
    ObjectHeader, object_header, object_name, object_table,
};
use crate::records::{CalloutTable, Header, HeaderFlags, Kfuns, Object, ObjectTable};
use crate::vocabulary::Layout;

/// Reads what can still be read of a damaged snapshot, and lists the rest.
///
/// An aborted snapshot has no header, so that is worked out from its tables. If the newest
/// generation is cut off, the one before it is read. Of damaged tables, all before the fault is
/// kept; objects whose names are lost are called `/lost/<slot>`, and a lost schedule is made anew
/// from the data blocks. Blocks that cannot be read are listed, and stay as raw sectors.
///
/// The tables come last in the file, so a snapshot that is cut off within its sectors has no
/// objects left.
///
/// # Errors
///
/// Fails if `bytes` are no snapshot, or if their first header can neither be read nor worked out.
pub fn salvage(bytes: &[u8]) -> Result<Salvaged<Snapshot<'_>>> {
    check_format(bytes)?;
    let salvaged = match landmark(bytes) {
        Some(landmark) => without_header(bytes, landmark),
        None => with_header(bytes),
    };
    let (snapshot, mut rescue) = salvaged.map_err(|error| locate(error, bytes))?;
    rescue.list_unreadable_blocks(&snapshot);
    Ok(Salvaged::new(snapshot, rescue.losses))
}

fn with_header(file: &[u8]) -> Result<(Snapshot<'_>, Rescue<'_>)> {
    let Chain { layout, mut generations, fault } = chain(file)?;
    let mut rescue = Rescue { file, layout, losses: Findings::new() };
    rescue.keep("unfinished", check_complete(file));
    let has_all = rescue.keep("generation-lost", fault.map_or(Ok(()), Err)).is_some();
    let whole = Snapshot::of_generations(file, rescue.layout.clone(), generations.clone());
    let snapshot = match (whole, generations.pop()) {
        (Ok(snapshot), _) if has_all => snapshot,
        // The trailing bytes are the remains of the lost generation, and are dropped.
        (Ok(snapshot), _) => Snapshot { trailing: Default::default(), ..snapshot },
        (Err(error), Some(newest)) => {
            rescue.lose("tables-damaged", error);
            rescue.remains(newest)
        }
        (Err(error), None) => return Err(error),
    };
    Ok((snapshot, rescue))
}

fn without_header<'a>(
    file: &'a [u8],
    landmark: Landmark<'a>,
) -> Result<(Snapshot<'a>, Rescue<'a>)> {
    let guessed = headless::guess(file, landmark).ok_or_else(|| {
        error!(Malformed, "the driver stopped before it wrote the header, and no usual one fits")
    })?;
    let mut rescue =
        Rescue { file, layout: Layout::new(&guessed.header)?, losses: Findings::new() };
    let cause = "the driver stopped before it wrote the header, so the version, layout and \
                 typechecking are guesses, and the times and the list of free sectors are lost";
    rescue.losses.error_at("header-lost", "header", cause);
    Ok((rescue.remains(guessed), rescue))
}

struct Rescue<'a> {
    file: &'a [u8],
    layout: Layout,
    losses: Findings,
}

impl<'a> Rescue<'a> {
    fn lose(&mut self, code: &'static str, error: Error) {
        self.losses.unreadable(code, &error.locate(self.file, 0));
    }

    fn keep<T>(&mut self, code: &'static str, result: Result<T, impl Into<Error>>) -> Option<T> {
        result.map_err(|error| self.lose(code, error.into())).ok()
    }

    /// A snapshot of one generation, with as much of each table as there is.
    fn remains(&mut self, newest: Generation<'a>) -> Snapshot<'a> {
        let Generation { mut header, swap: counts, .. } = newest;
        let size = usize::from(header.sector_size);
        let input = self.file.get(size..).unwrap_or_default();
        let whole_sectors = u32::try_from(input.len() / size).unwrap_or(u32::MAX);
        let physical_count = counts.physical_count.min(whole_sectors);
        let (stored, input) = input.split_at(to_usize(physical_count) * size);
        let map = sector_map(counts.logical_count, &self.layout)(input).ok();
        let mut tables = Tables::new(Kfuns::usual(header.version));
        let swap = match map.filter(|_| physical_count == counts.physical_count) {
            Some((input, map)) => {
                self.read_tables(input, &header, &mut tables);
                Swap::new(&counts, stored.into(), map)
            }
            None => {
                self.losses.error_at("objects-lost", "objects", "the file ends before its tables");
                let sector_size = counts.sector_size;
                let counts = SwapHeader { sector_size, physical_count, ..SwapHeader::default() };
                Swap::new(&counts, stored.into(), Table::new())
            }
        };
        header.flags.set(HeaderFlags::PARTIAL, tables.partial.is_some());
        header.flags.set(HeaderFlags::HOTBOOT, tables.connections.is_some());
        let mut snapshot = Snapshot::from_parts(header, self.layout.clone(), swap, tables);
        let is_at_hand = || snapshot.require_secondary().and(snapshot.check_block_sizes()).is_ok();
        if *snapshot.callouts() == CalloutTable::default() && is_at_hand() {
            schedule::rebuild(&mut snapshot, &mut self.losses);
        }
        snapshot
    }

    fn read_tables(&mut self, input: &'a [u8], header: &Header, tables: &mut Tables<'a>) {
        let layout = self.layout.clone();
        let read = kfuns(layout.abi())(input).in_field("kfuns");
        let Some((input, kfuns)) = self.keep("objects-lost", read) else { return };
        tables.kfuns = kfuns;
        let objects = object_table(&layout)(input).ok().or_else(|| self.read_objects(input));
        let Some((input, objects)) = objects else { return };
        tables.objects = objects;
        self.keep("tables-lost", tables.parse_after_objects(input, header, &layout));
    }

    /// The whole records of a damaged object table, with made-up names where theirs are lost.
    fn read_objects(&mut self, input: &'a [u8]) -> Option<(&'a [u8], ObjectTable<'a>)> {
        let read = object_header(&self.layout)(input).in_field("object_header");
        let (input, header) = self.keep("objects-lost", read)?;
        let stated = to_usize(header.count);
        let count = stated.min(input.len() / Object::size(&self.layout));
        let (mut input, records) =
            parse::table::<Object>(count, self.layout.clone())(input).ok()?;
        if count < stated {
            let message = format_args!("{count} of {stated} are left");
            self.losses.error_at("objects-lost", "objects", message);
            input = &input[input.len()..];
        }
        let (mut text, rest) = input.split_at(to_usize(header.names_size).min(input.len()));
        let ObjectHeader { first_free, free_count, .. } = header;
        let mut objects = ObjectTable { first_free, free_count, ..ObjectTable::default() };
        for (slot, object) in records.iter().enumerate() {
            let name = (object.name_pointer != 0).then(|| {
                let read = object_name(text).in_field("name").in_item("objects", slot);
                let lost = || (&[][..], Vec::from(format!("lost/{slot}")).into());
                let (rest, name) = self.keep("name-lost", read).unwrap_or_else(lost);
                text = rest;
                name
            });
            objects.push(object, name).ok()?;
        }
        Some((rest, objects))
    }

    fn list_unreadable_blocks(&mut self, snapshot: &Snapshot<'_>) {
        let mut reader = BlockReader::new(snapshot);
        let mut budget = snapshot.sector_budget();
        for (id, first) in snapshot.blocks() {
            match reader.read(id, first) {
                Err(error) if error.kind() != ErrorKind::NeedsCompanion => {
                    self.losses.unreadable("block-lost", &error);
                }
                _ => {}
            }
            let Some(left) = budget.checked_sub(reader.list.physical.len()) else {
                return self.losses.unreadable("block-lost", &overlap_error());
            };
            budget = left;
        }
    }
}
