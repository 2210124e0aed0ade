//! Writes a snapshot.

mod data_map;
mod labels;
mod sectors;

use common_io::parse::to_usize;
use common_io::{Discard, Result, Sink, fit};

use self::sectors::SectorWriter;
use crate::model::Snapshot;
use crate::records::generation::Generation;
use crate::records::zeros::encode_zeros;

impl Snapshot<'_> {
    common_io::write_methods!();

    /// Writes the snapshot to `sink`.
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, if the file would parse to another snapshot, or if
    /// the destination fails.
    pub fn encode(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.tables.check(&self.header, &self.layout, &self.trailing)?;
        self.check_generations()?;
        let sector_size = self.swap.sector_size as u64;
        let end_of_fill = self.end_of_tables()? + self.fill.len() as u64;
        sink.reserve(to_usize(end_of_fill + 2 * sector_size).saturating_add(self.trailing.len()));
        let position = if self.earlier.is_empty() { 0 } else { end_of_fill.div_ceil(sector_size) };
        let newest = Generation {
            position: fit("link", position)?,
            header: self.header.clone(),
            unused: self.unused.as_bytes().into(),
            swap: self.swap.header()?,
        };

        if self.earlier.is_empty() {
            newest.encode(0, &self.layout, sink)?;
        }
        self.encode_sectors(newest.position, sink)?;
        self.encode_tables(sink)?;
        if !self.earlier.is_empty() {
            sink.free("fill", &self.fill);
            encode_zeros("fill", to_usize(position * sector_size - end_of_fill), sink);
            newest.encode(0, &self.layout, sink)?;
        }
        sink.free("trailing", &self.trailing);
        Ok(())
    }

    /// Writes the physical sectors, with the headers of earlier generations before and among them.
    fn encode_sectors(&self, newest_position: u32, sink: &mut Sink<'_>) -> Result<()> {
        let mut writer = SectorWriter::new(self, sink)?;
        let links = self.earlier.iter().skip(1).map(|next| next.position).chain([newest_position]);
        let mut written = 0;
        for (index, (generation, link)) in self.earlier.iter().zip(links).enumerate() {
            writer.write(written..generation.position.saturating_sub(1), sink)?;
            sink.item("generations", index, |sink| generation.encode(link, &self.layout, sink))?;
            written = generation.position;
        }
        writer.write(written..self.swap.physical_count, sink)
    }

    fn encode_tables(&self, sink: &mut Sink<'_>) -> Result<()> {
        self.swap.map.encode("sector_map", &self.layout, sink)?;
        self.tables.encode(&self.layout, sink)
    }

    /// Encodes the tables to nowhere, so that most refusals come before the first byte.
    fn end_of_tables(&self) -> Result<u64> {
        let mut nowhere = Discard;
        let mut sink = Sink::new(&mut nowhere);
        self.encode_tables(&mut sink)?;
        Ok(self.swap.sectors().offset_of(self.swap.physical_count) + sink.position())
    }
}
