//! Puts a deserialized snapshot together, with more sectors for the blocks that have grown.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Bytes, Context, Result, error, fit};

use super::{Objects, Unplaced};
use crate::jobs::json::{BlockJson, RawSector, SnapshotJson, SwapJson, sections};
use crate::model::snapshot::claims::Claims;
use crate::model::{Snapshot, Swap};
use crate::records::block::BlockId;
use crate::records::generation::Generation;
use crate::records::tables::Tables;
use crate::records::zeros::trim_zeros;
use crate::records::{Header, Kfuns};
use crate::vocabulary::{Layout, limits};

fn trimmed(bytes: &[u8]) -> Bytes<'static> {
    trim_zeros(bytes).to_vec().into()
}

pub(super) fn snapshot<'a>(
    mut header: Header,
    kfuns: Kfuns<'a>,
    Objects { table: mut objects, blocks }: Objects,
    json: SnapshotJson<'a, (), Vec<RawSector<'a>>>,
) -> Result<Snapshot<'a>> {
    header.normalize();
    let layout = Layout::new(&header)?;
    let free = json.free_objects;
    objects.first_free = free.first;
    objects.free_count = free.count;
    objects.padding = free.padding;
    let tables = Tables {
        kfuns,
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
    snapshot.unused = trimmed(&json.unused);
    snapshot.earlier = earlier;
    snapshot.fill = trimmed(&json.fill);
    snapshot.trailing = json.trailing;
    snapshot.check_generations()?;
    let ids = Vec::from_iter(blocks.iter().map(|&(id, _)| id));
    for (id, BlockJson { block, sectors, slack }) in blocks {
        snapshot.check_placeable(id)?;
        let bytes = match block {
            Unplaced::Encoded(bytes) => bytes,
            Unplaced::Decoded(block) => {
                sections::encode(&block, &snapshot.layout, &snapshot.kfun_table)
            }
        };
        snapshot.place_at_least(id, bytes.map_err(|error| id.place(error))?, sectors, &slack)?;
    }
    Claims::new(&snapshot).check_sound(ids)?;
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

/// The file has as many physical sectors as it takes to hold the last that anything mentions.
fn swap<'a>(
    json: SwapJson<'a, Vec<RawSector<'a>>>,
    sector_size: u16,
    blocks: &[(BlockId, BlockJson<'_, Unplaced>)],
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
