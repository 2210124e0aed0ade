//! Writes the physical sectors in order, encoding each block when its first sector comes up.

use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;
use core::ops::Range;

use common_io::parse::to_usize;
use common_io::{Path, Result, Role, Sink, Span, Step, error};

use super::claims::{Claim, Claims};
use super::reader::{BlockReader, BlockView};
use crate::Snapshot;
use crate::block::BlockId;
use crate::zeros::encode_zeros;

/// A recorded field of a block.
struct Label {
    range: Range<usize>,
    path: Vec<Step>,
    role: Role,
    value: Option<String>,
}

/// A block of which some sectors are yet to be written.
struct Encoded {
    bytes: Vec<u8>,
    labels: Vec<Label>,
    remaining: usize,
}

pub(crate) struct SectorWriter<'s> {
    snapshot: &'s Snapshot<'s>,
    claims: Claims,
    reader: BlockReader<'s>,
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
        Ok(Self { snapshot, claims, reader, pending: BTreeMap::new(), spare: Vec::new() })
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
        let Some((owner, Claim { id, first, .. })) = self.claims.owner(physical) else {
            return Ok(false);
        };
        if !self.pending.contains_key(&id) {
            let Ok(view) = self.reader.read(id, first) else {
                self.claims.give_up(owner.claim);
                sink.note_undecoded();
                return Ok(false);
            };
            let encoded = encode(self.snapshot, &view, core::mem::take(&mut self.spare), sink);
            self.pending.insert(id, encoded.map_err(|error| id.place(error))?);
        }
        let Some(encoded) = self.pending.get_mut(&id) else { return Ok(false) };
        let size = self.snapshot.swap.sector_size;
        let start = to_usize(owner.part) * size;
        sink.item("objects", id.object.index(), |sink| {
            sink.scope(id.kind.name(), |sink| {
                encoded.replay(start..start + size, sink);
                Ok(())
            })
        })?;
        encoded.remaining -= 1;
        if encoded.remaining == 0 {
            self.spare = self.pending.remove(&id).map(|done| done.bytes).unwrap_or_default();
        }
        Ok(true)
    }
}

/// Encodes a block to the end of its last sector, in the way that `like` asks for.
fn encode(
    snapshot: &Snapshot<'_>,
    view: &BlockView<'_>,
    mut buffer: Vec<u8>,
    like: &mut Sink<'_>,
) -> Result<Encoded> {
    let mut labels = Vec::new();
    let mut record = |span: &Span<'_>| {
        let start = to_usize(span.offset);
        let (range, path) = (start..start + span.bytes.len(), span.path.0.to_vec());
        labels.push(Label {
            range,
            path,
            role: span.role,
            value: span.value.map(ToString::to_string),
        });
        Ok(())
    };
    buffer.clear();
    let mut sink = Sink::appending(buffer);
    if like.is_recording() {
        sink = sink.recording(&mut record);
    } else if !like.may_copy() {
        sink = sink.reencoding();
    }
    view.block.encode(view.sectors, &snapshot.layout, &snapshot.kfun_table, &mut sink)?;
    sink.free("slack", view.slack);
    let room = view.sectors.len() * snapshot.swap.sector_size;
    let zeros = room.checked_sub(to_usize(sink.position()));
    let zeros = zeros.ok_or_else(|| error!(DoesNotFit, "the block has outgrown its sectors"))?;
    encode_zeros("slack", zeros, &mut sink);
    (0..sink.undecoded_count()).for_each(|_| like.note_undecoded());
    Ok(Encoded { bytes: sink.into_vec(), labels, remaining: view.sectors.len() })
}

impl Encoded {
    fn replay(&self, range: Range<usize>, sink: &mut Sink<'_>) {
        if !sink.is_recording() {
            return sink.bytes("", &self.bytes[range]);
        }
        let first = self.labels.partition_point(|label| label.range.end <= range.start);
        for label in self.labels[first..].iter().take_while(|label| label.range.start < range.end) {
            let shared = label.range.start.max(range.start)..label.range.end.min(range.end);
            let value = label.value.as_ref().map(|value| value as &dyn Display);
            sink.span(Path(&label.path), label.role, &self.bytes[shared], value);
        }
    }
}
