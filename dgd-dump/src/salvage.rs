//! Reads what is left of a damaged snapshot.

use alloc::format;
use alloc::vec::Vec;

use common_io::parse::{self, to_usize};
use common_io::{Context, Error, ErrorKind, Findings, Record, Result, Salvaged, Table};

use crate::generation::{self, Chain, Generation};
use crate::object::table::{ObjectHeader, name};
use crate::parse::{check_format, kfuns, locate, object_table, table};
use crate::snapshot::blocks::overlap_error;
use crate::swap::SwapHeader;
use crate::swap::reader::BlockReader;
use crate::tables::Tables;
use crate::{Header, HeaderFlags, Kfuns, Layout, Object, ObjectTable, Snapshot, Swap};

/// Reads what can still be read of a damaged snapshot, and lists the rest.
///
/// An unfinished snapshot is read as far as it goes. If the newest generation is cut off, the one
/// before it is read. Of damaged tables, all before the fault is kept; objects whose names are lost
/// are called `/lost/<slot>`. Blocks that cannot be read are listed, and stay as raw sectors.
///
/// The tables come last in the file, so a snapshot that is cut off within its sectors has no
/// objects left. Fails only if the first header sector cannot be read.
pub fn salvage(bytes: &[u8]) -> Result<Salvaged<Snapshot<'_>>> {
    check_format(bytes)?;
    let Chain { layout, mut generations, fault } =
        generation::chain(bytes).map_err(|error| locate(error, bytes))?;
    let mut rescue = Rescue { file: bytes, layout, losses: Findings::new() };
    rescue.keep("unfinished", generation::check_complete(bytes));
    rescue.keep("generation-lost", fault.map_or(Ok(()), Err));

    let whole = Snapshot::of_generations(bytes, rescue.layout.clone(), generations.clone());
    let mut snapshot = match (whole, generations.pop()) {
        (Ok(snapshot), _) => snapshot,
        (Err(error), Some(newest)) => {
            rescue.lose("tables-damaged", error);
            rescue.remains(newest)
        }
        (Err(error), None) => return Err(error),
    };
    if generations.is_empty() && !rescue.losses.is_empty() {
        // What follows is a part of what was lost.
        snapshot.trailing = Default::default();
    }
    rescue.list_unreadable_blocks(&snapshot);
    Ok(Salvaged::new(snapshot, rescue.losses))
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
        let map = table("sector_map", counts.logical_count, &self.layout, input).ok();
        let mut tables = Tables::new(Kfuns::usual(header.version));
        let swap = match map.filter(|_| physical_count == counts.physical_count) {
            Some((input, map)) => {
                self.read_tables(input, &header, &mut tables);
                Swap::new(&counts, stored.into(), map)
            }
            None => {
                self.losses.error("objects-lost", "objects", "the file ends before its tables");
                let sector_size = counts.sector_size;
                let counts = SwapHeader { sector_size, physical_count, ..SwapHeader::default() };
                Swap::new(&counts, stored.into(), Table::new())
            }
        };
        header.flags.set(HeaderFlags::PARTIAL, tables.partial.is_some());
        header.flags.set(HeaderFlags::HOTBOOT, tables.connections.is_some());
        Snapshot::from_parts(header, self.layout.clone(), swap, tables)
    }

    fn read_tables(&mut self, input: &'a [u8], header: &Header, tables: &mut Tables<'a>) {
        let layout = self.layout.clone();
        let read = kfuns(layout.machine().abi())(input).in_field("kfuns");
        let Some((input, kfuns)) = self.keep("objects-lost", read) else { return };
        tables.kfuns = kfuns;
        match object_table(&layout)(input) {
            Ok((input, objects)) => {
                tables.objects = objects;
                self.keep("tables-lost", tables.parse_after_objects(input, header, &layout));
            }
            Err(_) => {
                let Some((rest, objects)) = self.read_objects(input) else { return };
                tables.objects = objects;
                self.keep("tables-lost", tables.parse_after_objects(rest, header, &layout));
            }
        }
    }

    /// The whole records of a damaged object table, with made-up names where theirs are lost.
    fn read_objects(&mut self, input: &'a [u8]) -> Option<(&'a [u8], ObjectTable<'a>)> {
        let read = parse::record::<ObjectHeader>(&self.layout)(input).in_field("object_header");
        let (input, header) = self.keep("objects-lost", read)?;
        let stated = to_usize(header.count);
        let count = stated.min(input.len() / Object::size(&self.layout));
        let (mut input, records) =
            parse::table::<Object>(count, self.layout.clone())(input).ok()?;
        if count < stated {
            self.losses.error(
                "objects-lost",
                "objects",
                format_args!("{count} of {stated} are left"),
            );
            input = &input[input.len()..];
        }
        let (mut text, rest) = input.split_at(to_usize(header.names_size).min(input.len()));
        let ObjectHeader { first_free, free_count, .. } = header;
        let mut objects = ObjectTable { first_free, free_count, ..ObjectTable::default() };
        for (slot, object) in records.iter().enumerate() {
            let name = (object.name_pointer != 0).then(|| {
                let read = name(text).in_field("name").in_item("objects", slot);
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
