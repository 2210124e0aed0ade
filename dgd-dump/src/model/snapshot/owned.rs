//! The fully decoded form of a snapshot, and equality, which goes by that form.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use common_io::Bytes;

use super::Snapshot;
use super::claims::Claims;
use super::reader::BlockReader;
use super::secondary::Secondary;
use crate::model::Swap;
use crate::records::generation::Generation;
use crate::records::zeros::trim_zeros;

impl Snapshot<'_> {
    /// Decodes every record, block and instruction, so that nothing of the input is kept.
    ///
    /// Only sectors that no readable block has to itself stay raw. An attached secondary is copied.
    pub fn into_owned(mut self) -> Snapshot<'static> {
        let mut claims = Claims::new(&self);
        let mut decoded = BTreeMap::new();
        let mut reader = BlockReader::new(&self);
        let is_stored = |id| !self.swap.decoded.contains_key(&id);
        for claim in claims.blocks.iter_mut().filter(|claim| claim.is_sound && is_stored(claim.id))
        {
            match reader.read(claim.id, claim.first) {
                Ok(view) => drop(decoded.insert(claim.id, view.into_placed())),
                Err(_) => claim.is_sound = false,
            }
        }
        let raw = claims.raw_sectors(&self).filter(|(_, bytes)| !bytes.is_empty());
        let loose = raw.map(|(physical, bytes)| (physical, bytes.to_vec().into())).collect();
        let edited = core::mem::take(&mut self.swap.decoded);
        decoded.extend(edited.into_iter().map(|(id, placed)| (id, placed.into_owned())));
        Snapshot {
            header: self.header,
            unused: self.unused.into_owned(),
            earlier: Vec::from_iter(self.earlier.into_iter().map(Generation::into_owned)),
            swap: Swap {
                sector_size: self.swap.sector_size,
                map: self.swap.map.into_owned(),
                first_free: self.swap.first_free,
                free_count: self.swap.free_count,
                padding: self.swap.padding,
                physical_count: self.swap.physical_count,
                stored: Bytes::default(),
                loose,
                decoded,
                spare: self.swap.spare,
            },
            tables: self.tables.into_owned(),
            fill: self.fill.into_owned(),
            trailing: self.trailing.into_owned(),
            secondary: self.secondary.map(|Secondary(file)| Secondary(file.into_owned())),
            layout: self.layout,
            kfun_table: self.kfun_table,
            last_count: self.last_count,
            edit_notes: self.edit_notes,
        }
    }

    fn has_same_sectors(&self, other: &Self) -> bool {
        let ours = Claims::of_readable_blocks(self);
        let theirs = Claims::of_readable_blocks(other);
        if ours.blocks != theirs.blocks || !ours.raw_sectors(self).eq(theirs.raw_sectors(other)) {
            return false;
        }
        let mut our_reader = BlockReader::new(self);
        let mut their_reader = BlockReader::new(other);
        let mut sound = ours.blocks.iter().filter(|claim| claim.is_sound);
        let sound_are_equal = sound.all(|claim| {
            match (our_reader.read(claim.id, claim.first), their_reader.read(claim.id, claim.first))
            {
                (Ok(ours), Ok(theirs)) => {
                    (ours.sectors, trim_zeros(ours.slack))
                        == (theirs.sectors, trim_zeros(theirs.slack))
                        && ours.block == theirs.block
                }
                _ => false,
            }
        });
        // Decoded blocks that the writer would refuse are still a part of the model.
        let unsound = |id: &_| ours.sound(*id).is_none();
        let our_refused = self.swap.decoded.iter().filter(|(id, _)| unsound(id));
        sound_are_equal && our_refused.eq(other.swap.decoded.iter().filter(|(id, _)| unsound(id)))
    }
}

impl PartialEq for Snapshot<'_> {
    fn eq(&self, other: &Self) -> bool {
        (&self.header, &self.unused, &self.earlier)
            == (&other.header, &other.unused, &other.earlier)
            && (&self.tables, &self.fill, &self.trailing)
                == (&other.tables, &other.fill, &other.trailing)
            && (self.swap.header().ok(), &self.swap.map)
                == (other.swap.header().ok(), &other.swap.map)
            && self.has_same_sectors(other)
    }
}

impl Eq for Snapshot<'_> {}
