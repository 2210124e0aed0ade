//! Writes the physical sectors in order, encoding each block when its first sector comes up.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

use common_io::parse::to_usize;
use common_io::{Result, Sink};

use super::labels::Labeller;
use crate::model::Snapshot;
use crate::model::snapshot::claims::{Claim, Claims};
use crate::model::snapshot::reader::BlockReader;
use crate::records::block::BlockId;
use crate::records::zeros::encode_zeros;

/// A block of which some sectors are yet to be written.
struct Encoded {
    bytes: Vec<u8>,
    remaining: usize,
}

pub(crate) struct SectorWriter<'s> {
    snapshot: &'s Snapshot<'s>,
    claims: Claims,
    reader: BlockReader<'s>,
    labeller: Labeller<'s>,
    pending: BTreeMap<BlockId, Encoded>,
    /// The buffer of the last block that was finished.
    spare: Vec<u8>,
}

impl<'s> SectorWriter<'s> {
    pub(crate) fn new(snapshot: &'s Snapshot<'s>, sink: &mut Sink<'_>) -> Result<Self> {
        let may_copy = sink.may_copy();
        let is_unedited = snapshot.swap.decoded.is_empty();
        let mut claims =
            if may_copy && is_unedited { Claims::none() } else { Claims::new(snapshot) };
        claims.check_decoded(snapshot)?;
        if may_copy {
            for claim in &mut claims.blocks {
                claim.is_sound = snapshot.swap.decoded.contains_key(&claim.id);
            }
        } else {
            let own = snapshot.blocks().filter(|&(id, _)| !snapshot.is_in_secondary(id));
            let sound = claims.blocks.iter().filter(|claim| claim.is_sound);
            (sound.count()..own.count()).for_each(|_| sink.note_undecoded());
        }
        let reader = BlockReader::new(snapshot);
        let labeller = Labeller::new(snapshot);
        Ok(Self { snapshot, claims, reader, labeller, pending: BTreeMap::new(), spare: Vec::new() })
    }

    /// Writes a range of physical sectors, none of which is a header.
    pub(crate) fn write(&mut self, range: Range<u32>, sink: &mut Sink<'_>) -> Result<()> {
        let sectors = self.snapshot.swap.sectors();
        if sink.may_copy()
            && self.claims.blocks.is_empty()
            && let Some(run) = sectors.run(range.start, range.len())
        {
            sink.bytes("sectors", run);
            return Ok(());
        }
        for physical in range {
            if !self.write_block_part(physical, sink)? {
                let bytes = sectors.get(physical);
                sink.item("sectors", to_usize(physical), |sink| {
                    sink.free("", bytes);
                    encode_zeros("", sectors.size.saturating_sub(bytes.len()), sink);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// Writes a sector from its block, unless it has none that can be read.
    fn write_block_part(&mut self, physical: u32, sink: &mut Sink<'_>) -> Result<bool> {
        let swap = &self.snapshot.swap;
        let Some((owner, claim)) = self.claims.owner(physical) else { return Ok(false) };
        if sink.skips(swap.sector_size - 1) && !swap.decoded.contains_key(&claim.id) {
            return Ok(false);
        }
        let part = to_usize(owner.part);
        let is_written = if sink.is_recording() {
            self.labeller.write(claim, part, physical, sink)?
        } else {
            self.write_encoded(claim, part, sink)?
        };
        if !is_written {
            self.claims.give_up(owner.claim);
            sink.note_undecoded();
        }
        Ok(is_written)
    }

    fn write_encoded(&mut self, claim: Claim, part: usize, sink: &mut Sink<'_>) -> Result<bool> {
        let Claim { id, first, .. } = claim;
        if !self.pending.contains_key(&id) {
            let Ok(view) = self.reader.read(id, first) else { return Ok(false) };
            self.spare.clear();
            let mut own = Sink::appending(core::mem::take(&mut self.spare));
            if !sink.may_copy() {
                own = own.reencoding();
            }
            view.encode(self.snapshot, &mut own).map_err(|error| id.place(error))?;
            (0..own.undecoded_count()).for_each(|_| sink.note_undecoded());
            self.pending
                .insert(id, Encoded { bytes: own.into_vec(), remaining: view.sectors.len() });
        }
        let Some(encoded) = self.pending.get_mut(&id) else { return Ok(false) };
        let size = self.snapshot.swap.sector_size;
        sink.item("objects", id.object.index(), |sink| {
            sink.bytes(id.kind.name(), &encoded.bytes[part * size..][..size]);
            Ok(())
        })?;
        encoded.remaining -= 1;
        if encoded.remaining == 0 {
            self.spare = self.pending.remove(&id).map(|done| done.bytes).unwrap_or_default();
        }
        Ok(true)
    }
}
