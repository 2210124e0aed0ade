//! Writes the sectors of blocks with the names of their fields, in little memory.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{Display, Write};
use core::ops::Range;

use common_io::parse::to_usize;
use common_io::{Discard, Path, Result, Role, Sink, Span, Step};

use super::data_map::{DataMap, Source};
use crate::model::Snapshot;
use crate::model::snapshot::claims::Claim;
use crate::model::snapshot::reader::BlockReader;
use crate::records::BlockKind;
use crate::records::block::BlockId;

/// The names of a control block's fields take about 50 times the room of its bytes. So the file is cut
/// into this many stretches, and only the sectors within the current one are named at a time. A
/// scattered block is encoded once for each stretch.
const STRETCHES: usize = 128;
const LEAST_STRETCH_BYTES: usize = 1 << 18;

pub(super) struct Labeller<'s> {
    snapshot: &'s Snapshot<'s>,
    reader: BlockReader<'s>,
    /// The data blocks that are begun, each with its last physical sector.
    data: BTreeMap<BlockId, (DataMap<'s>, u32)>,
    /// Physical sectors of control blocks that lie ahead.
    control: BTreeMap<u32, NamedSector>,
}

impl<'s> Labeller<'s> {
    pub(crate) fn new(snapshot: &'s Snapshot<'s>) -> Self {
        let reader = BlockReader::new(snapshot);
        Self { snapshot, reader, data: BTreeMap::new(), control: BTreeMap::new() }
    }

    /// Writes the sector `physical`, which is number `part` of its block, unless that cannot be read.
    pub(super) fn write(
        &mut self,
        claim: Claim,
        part: usize,
        physical: u32,
        sink: &mut Sink<'_>,
    ) -> Result<bool> {
        let id = claim.id;
        let is_readable = match id.kind {
            BlockKind::Data => self.data.contains_key(&id) || self.begin_data(claim)?,
            BlockKind::Control => {
                self.control.contains_key(&physical) || self.name_control(claim, physical)?
            }
        };
        sink.item("objects", id.object.index(), |sink| {
            sink.scope(id.kind.name(), |sink| {
                if let Some(named) = self.control.remove(&physical) {
                    named.replay(sink);
                } else if let Some(&(ref map, last)) = self.data.get(&id) {
                    map.write(part, &self.snapshot.layout, sink)?;
                    if physical == last {
                        self.data.remove(&id);
                    }
                }
                Ok(is_readable)
            })
        })
    }

    fn begin_data(&mut self, Claim { id, first, .. }: Claim) -> Result<bool> {
        let snapshot = self.snapshot;
        self.reader.locate(id, first)?;
        let physical = self.reader.list.physical.clone();
        let last = physical.iter().copied().max().unwrap_or(0);
        let source = if snapshot.swap.decoded.contains_key(&id) {
            let view = self.reader.read_located(id)?;
            let bytes = Sink::collect(|sink| view.encode(snapshot, sink));
            Source::Encoded(bytes.map_err(|error| id.place(error))?, snapshot.swap.sector_size)
        } else {
            Source::Stored(snapshot.swap.sectors(), physical)
        };
        let Ok(map) = DataMap::new(source, &snapshot.layout) else { return Ok(false) };
        self.data.insert(id, (map, last));
        Ok(true)
    }

    /// Names the sectors of a block from `physical` to the end of its stretch.
    fn name_control(&mut self, Claim { id, first, .. }: Claim, physical: u32) -> Result<bool> {
        let swap = &self.snapshot.swap;
        let size = swap.sector_size;
        let length = (swap.physical_count() / STRETCHES).max(LEAST_STRETCH_BYTES / size);
        let stretch = to_usize(physical)..(to_usize(physical) / length + 1) * length;
        self.reader.locate(id, first)?;
        let places = self.reader.list.physical.clone();
        let Ok(view) = self.reader.read_located(id) else { return Ok(false) };
        let mut record = |span: &Span<'_>| {
            let start = to_usize(span.offset);
            let end = start + span.bytes.len();
            for part in start / size..end.div_ceil(size) {
                if let Some(&place) =
                    places.get(part).filter(|&&at| stretch.contains(&to_usize(at)))
                {
                    let kept = start.max(part * size) - start..end.min((part + 1) * size) - start;
                    self.control.entry(place).or_default().add(span, kept);
                }
            }
            Ok(())
        };
        let mut nowhere = Discard;
        let mut sink = Sink::new(&mut nowhere).recording(&mut record);
        view.encode(self.snapshot, &mut sink).map_err(|error| id.place(error))?;
        Ok(true)
    }
}

/// The fields of one sector, with their parts end to end.
#[derive(Default)]
struct NamedSector {
    fields: Vec<Field>,
    bytes: Vec<u8>,
    values: String,
    /// Of each field, the steps that the one before does not have.
    steps: Vec<Step>,
    last_path: Vec<Step>,
}

/// How much a field has of each list of its [`NamedSector`].
struct Field {
    bytes: u16,
    value: Option<u16>,
    shared_steps: u8,
    own_steps: u8,
    role: Role,
}

impl NamedSector {
    fn add(&mut self, span: &Span<'_>, kept: Range<usize>) {
        let path = span.path.0;
        let shared = path.iter().zip(&self.last_path).take_while(|(new, old)| new == old).count();
        self.steps.extend(&path[shared..]);
        self.last_path.clear();
        self.last_path.extend(path);
        let start = self.values.len();
        let value = span.value.and_then(|value| write!(self.values, "{value}").ok());
        // A sector has at most 65535 bytes, and paths and values are short.
        self.fields.push(Field {
            bytes: kept.len().try_into().unwrap_or(u16::MAX),
            value: value.and_then(|()| (self.values.len() - start).try_into().ok()),
            shared_steps: shared.try_into().unwrap_or(u8::MAX),
            own_steps: (path.len() - shared).try_into().unwrap_or(u8::MAX),
            role: span.role,
        });
        self.bytes.extend(&span.bytes[kept]);
    }

    fn replay(&self, sink: &mut Sink<'_>) {
        let mut bytes = &self.bytes[..];
        let mut steps = &self.steps[..];
        let mut values = &self.values[..];
        let mut path = Vec::new();
        for field in &self.fields {
            path.truncate(field.shared_steps.into());
            path.extend(steps.split_off(..field.own_steps.into()).unwrap_or_default());
            let value = field.value.and_then(|length| {
                let (value, rest) = values.split_at_checked(length.into())?;
                values = rest;
                Some(value)
            });
            let own = bytes.split_off(..field.bytes.into()).unwrap_or_default();
            sink.span(
                Path(&path),
                field.role,
                own,
                value.as_ref().map(|text| text as &dyn Display),
            );
        }
    }
}
