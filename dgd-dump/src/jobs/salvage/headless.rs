//! Works out the header of an aborted snapshot.
//!
//! The driver writes the header last, so until then the first sector is blank. The kfun section is
//! found by a name in it; the sector map ends there, and the object table follows. Each likely
//! header is then tried on the first blocks.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Endian, Findings, Width};

use super::Rescue;
use crate::model::identify::{Landmark, versions_with};
use crate::model::snapshot::reader::BlockReader;
use crate::model::{Snapshot, Swap};
use crate::records::block::Block;
use crate::records::generation::Generation;
use crate::records::header::MIN_SECTOR_SIZE;
use crate::records::swap::{SwapHeader, sector_map};
use crate::records::tables::Tables;
use crate::records::tables::object::object;
use crate::records::tables::object_table::object_header;
use crate::records::{Content, Header, ObjectKind};
use crate::vocabulary::{Layout, Machine, ObjectId, limits};

/// Releases up to 1.4 put the swap header, of up to this size, at the end of the blank sector.
const LARGEST_SWAP_HEADER: usize = 20;
/// How many blocks a header is judged by.
const SAMPLE: usize = 64;

/// The builds that drivers commonly have, likeliest first.
fn machines(endian: Endian) -> impl Iterator<Item = Machine> {
    const WIDTH_CHOICES: u32 = 6;
    (0..3_u16 << WIDTH_CHOICES).map(move |bits| {
        let choose = |bit: u32, usual, other| if bits >> bit & 1 == 0 { usual } else { other };
        let mut machine = Machine::new(endian, choose(0, Width::Eight, Width::Four));
        machine.set_index_width(choose(1, Width::Two, Width::Four));
        machine.sector = choose(2, machine.uindex, choose(1, Width::Four, Width::Two));
        machine.string_length = choose(3, Width::Two, Width::Four);
        machine.user_index = choose(4, Width::One, Width::Two);
        machine.int = choose(5, Width::Four, Width::Eight);
        let most = 8 >> (bits >> WIDTH_CHOICES);
        let alignments = &mut machine.alignments;
        for alignment in [&mut alignments.int, &mut alignments.long, &mut alignments.pointer] {
            *alignment = u8::min(most, *alignment);
        }
        machine
    })
}

/// The sizes that the blank sector can have, by where the zeros end.
fn sector_sizes(file: &[u8]) -> Vec<u16> {
    let zeros = file.iter().take(u16::MAX.into()).take_while(|&&byte| byte == 0).count();
    let near = (zeros.saturating_sub(3)..=zeros + LARGEST_SWAP_HEADER)
        .filter_map(|size| size.try_into().ok());
    let usual = (0..u16::BITS).rev().map(|power| 1 << power);
    let possible =
        |&size: &u16| size >= MIN_SECTOR_SIZE && usize::from(size) <= zeros + LARGEST_SWAP_HEADER;
    usual.chain(near).filter(possible).collect()
}

/// Whether the table starts with a master, and its first live objects know their slots.
fn starts_like_objects(input: &[u8], layout: &Layout) -> bool {
    let Ok((mut input, header)) = object_header(layout)(input) else {
        return false;
    };
    let mut records = (0..header.count).take(SAMPLE).map_while(|slot| {
        let (rest, object) = object(layout)(input).ok()?;
        input = rest;
        Some((ObjectId(slot), object))
    });
    records.next().is_some_and(|(_, first)| first.kind() == ObjectKind::Master)
        && records.all(|(id, object)| object.count == 0 || object.index == id)
}

struct Search<'a> {
    file: &'a [u8],
    landmark: Landmark<'a>,
    sector_sizes: Vec<u16>,
    /// How many more sectors and records may be looked at.
    budget: usize,
}

impl<'a> Search<'a> {
    /// How well a header fits, and the header sector that goes with it.
    fn judge(&mut self, header: Header) -> Option<((usize, bool), Generation<'a>)> {
        let layout = Layout::new(&header).ok()?;
        starts_like_objects(self.landmark.rest, &layout).then_some(())?;
        let mut rescue =
            Rescue { file: self.file, layout: layout.clone(), losses: Findings::new() };
        let mut tables = Tables::new(self.landmark.kfuns.clone());
        rescue.read_tables(&self.file[self.landmark.offset..], &header, &mut tables);
        self.budget = self.budget.checked_sub(self.landmark.rest.len() / SAMPLE)?;
        let mut snapshot =
            Snapshot::from_parts(header, layout, Swap::empty(MIN_SECTOR_SIZE), tables);
        self.find_map(&mut snapshot)?;

        let mut readable = 0;
        let mut has_nil = false;
        let mut reader = BlockReader::new(&snapshot);
        for (id, first) in snapshot.blocks().take(SAMPLE) {
            if let Ok(view) = reader.read(id, first) {
                // A wrong layout that happens to parse leaves a part of the block unread.
                readable += usize::from(view.slack.len() < snapshot.swap.sector_size);
                has_nil |= matches!(&*view.block, Block::Data(data)
                    if data.variables.iter().any(|cell| cell.content() == Content::Nil));
            }
            self.budget = self.budget.checked_sub(reader.list.physical.len())?;
        }
        let swap = snapshot.swap.header().ok()?;
        let header = Header {
            sector_size: swap.sector_size.try_into().ok()?,
            typechecking: if has_nil { 2 } else { 1 },
            start_time: snapshot.callouts().timestamp,
            ..snapshot.header
        };
        let generation = Generation { position: 0, header, unused: Default::default(), swap };
        Some(((readable, rescue.losses.is_empty()), generation))
    }

    /// Tries each sector boundary before the kfuns as the start of the map.
    fn find_map(&mut self, snapshot: &mut Snapshot<'a>) -> Option<()> {
        let before = &self.file[..self.landmark.offset];
        let blocks: Vec<_> = snapshot.blocks().take(4).collect();
        let entry_size = snapshot.header.machine.sector.bytes();
        for &sector_size in &self.sector_sizes {
            let size = usize::from(sector_size);
            for physical_count in (1..u32::try_from(before.len() / size).ok()?).rev() {
                let (sectors, map) = before[size..].split_at(to_usize(physical_count) * size);
                if map.len() % entry_size != 0 {
                    continue;
                }
                let logical_count = (map.len() / entry_size).try_into().ok()?;
                let (_, map) = sector_map(logical_count, &snapshot.layout)(map).ok()?;
                let counts = SwapHeader {
                    sector_size: sector_size.into(),
                    physical_count,
                    ..SwapHeader::default()
                };
                snapshot.swap = Swap::new(&counts, sectors.into(), map);
                let mut reader = BlockReader::new(snapshot);
                let mut visited = 1;
                let fits = blocks.iter().all(|&(id, first)| {
                    let found = reader.locate(id, first);
                    visited += reader.list.physical.len();
                    found.is_ok()
                });
                self.budget = self.budget.saturating_sub(visited);
                if fits || self.budget == 0 {
                    return fits.then_some(());
                }
            }
        }
        None
    }
}

/// The header sector that makes the most of `file` readable.
pub(super) fn guess<'a>(file: &'a [u8], landmark: Landmark<'a>) -> Option<Generation<'a>> {
    let endian = landmark.endian;
    let versions = versions_with(landmark.kfuns.builtins());
    let budget = limits::HEADER_SEARCH_STEPS.saturating_add(file.len() / 8);
    let mut search = Search { file, landmark, sector_sizes: sector_sizes(file), budget };
    let headers = machines(endian)
        .flat_map(|machine| versions.iter().map(move |&version| Header::new(version, machine)));
    // Headers come likeliest first, and `min_by_key` keeps the first of equally good ones.
    let judged = headers.filter_map(|header| search.judge(header));
    judged.min_by_key(|&(score, _)| core::cmp::Reverse(score)).map(|(_, generation)| generation)
}
