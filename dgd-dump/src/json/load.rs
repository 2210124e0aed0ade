//! Puts a deserialized snapshot together, with more sectors for the blocks that have grown.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Bytes, Context, Result, error, fit};

use super::{BlockJson, ObjectJson, RawSector, SnapshotJson, SwapJson};
use crate::block::{Block, BlockId, PlacedBlock};
use crate::generation::Generation;
use crate::swap::claims::Claims;
use crate::tables::Tables;
use crate::zeros::trim_zeros;
use crate::{ControlBlock, DataBlock, Layout, ObjectTable, Snapshot, Swap, limits};

type LoadedObject<'a> =
    ObjectJson<'a, BlockJson<'a, ControlBlock<'a>>, BlockJson<'a, DataBlock<'a>>>;
type Blocks<'a> = Vec<(BlockId, PlacedBlock<'a>)>;

fn trimmed(bytes: &[u8]) -> Bytes<'static> {
    trim_zeros(bytes).to_vec().into()
}

pub(super) fn snapshot<'a>(
    json: SnapshotJson<'a, Vec<LoadedObject<'a>>, Vec<RawSector<'a>>>,
) -> Result<Snapshot<'a>> {
    let mut header = json.header;
    header.normalize();
    let layout = Layout::new(&header)?;
    let (mut objects, blocks) = objects(json.objects)?;
    let free = json.free_objects;
    (objects.first_free, objects.free_count, objects.padding) =
        (free.first, free.count, free.padding);
    let tables = Tables {
        kfuns: json.kfuns,
        objects,
        partial: json.partial,
        precompiled: json.precompiled.normalized(&layout).in_field("precompiled")?,
        callouts: json.callouts,
        callouts_first: json.callouts_first,
        connections: json.connections,
    };
    let earlier = generations(json.generations)?;
    let swap = swap(json.swap, header.sector_size, &blocks, &earlier).in_field("swap")?;
    let mut snapshot = Snapshot::from_parts(header, layout, swap, tables);
    (snapshot.unused, snapshot.earlier) = (trimmed(&json.unused), earlier);
    (snapshot.fill, snapshot.trailing) = (trimmed(&json.fill), json.trailing);
    snapshot.check_generations()?;
    for (id, placed) in blocks {
        snapshot.place_at_least(id, placed)?;
    }
    Claims::new(&snapshot).check_decoded(&snapshot)?;
    Ok(snapshot)
}

fn generations(mut generations: Vec<Generation<'_>>) -> Result<Vec<Generation<'_>>> {
    for (index, generation) in generations.iter_mut().enumerate() {
        generation.header.normalize();
        generation.header.check().in_field("header").in_item("generations", index)?;
        generation.unused = trimmed(&generation.unused);
    }
    Ok(generations)
}

fn objects(loaded: Vec<LoadedObject<'_>>) -> Result<(ObjectTable<'_>, Blocks<'_>)> {
    fn placed<'a, T>(json: BlockJson<'a, T>, wrap: fn(T) -> Block<'a>) -> PlacedBlock<'a> {
        PlacedBlock { sectors: json.sectors, block: wrap(json.block), slack: json.slack }
    }
    let (mut table, mut blocks) = (ObjectTable::default(), Vec::new());
    for (index, ObjectJson { name, record, control, data }) in loaded.into_iter().enumerate() {
        let id = table.push(record, name).in_item("objects", index)?;
        blocks.extend(control.map(|json| (BlockId::control(id), placed(json, Block::Control))));
        blocks.extend(data.map(|json| (BlockId::data(id), placed(json, Block::Data))));
    }
    Ok((table, blocks))
}

/// The file has as many physical sectors as it takes to hold the last that anything mentions.
fn swap<'a>(
    json: SwapJson<'a, Vec<RawSector<'a>>>,
    sector_size: u16,
    blocks: &Blocks<'_>,
    earlier: &[Generation<'_>],
) -> Result<Swap<'a>> {
    let SwapJson { map, first_free, free_count, padding, raw_sectors } = json;
    let mut swap = Swap { map, first_free, free_count, padding, ..Swap::empty(sector_size) };
    for (index, RawSector { physical, bytes }) in raw_sectors.into_iter().enumerate() {
        if bytes.len() > swap.sector_size || swap.loose.insert(physical, trimmed(&bytes)).is_some()
        {
            let error = error!(InvalidModel, "sector {physical} is too long, or listed twice");
            return Err(error.in_item("raw_sectors", index));
        }
    }
    let listed = blocks.iter().flat_map(|(_, placed)| &placed.sectors);
    let mentioned = (listed.filter_map(|&sector| swap.look_up(sector)))
        .chain(swap.loose.keys().copied())
        .chain(earlier.iter().filter_map(|generation| generation.position.checked_sub(1)));
    let (count, end) =
        mentioned.fold((0, 0), |(count, end), at| (count + 1, end.max(u64::from(at) + 1)));
    if to_usize(end) > 2 * count + limits::MAX_UNLISTED_SECTORS {
        return Err(error!(LimitExceeded, "only {count} of {end} physical sectors are mentioned"));
    }
    swap.physical_count = fit("map", end)?;
    Ok(swap)
}
