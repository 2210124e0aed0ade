//! A snapshot in JSON: each object with its name and its decoded blocks, then all that is left.

mod sections;

use alloc::vec::Vec;

use common_io::serde_support::{Streamed, is_default};
use common_io::{Bytes, Table, Text};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use crate::model::Snapshot;
use crate::model::snapshot::claims::{Claim, Claims};
use crate::model::snapshot::reader::BlockReader;
use crate::records::block::{Block, BlockId};
use crate::records::generation::Generation;
use crate::records::swap::MapEntry;
use crate::records::tables::partial::Partial;
use crate::records::tables::precompiled::Precompiled;
use crate::records::zeros::trim_zeros;
use crate::records::{BlockKind, CalloutTable, Connections, Header, Kfuns, Object, StructPadding};
use crate::vocabulary::{ObjectId, Sector};

/// The types are generic in their large parts, which are streamed when written and collected when
/// read. The small parts are cloned, which copies little of a parsed snapshot. The skipped fields are
/// read by [`sections`].
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SnapshotJson<'a, Objects, Raw> {
    #[serde(skip_deserializing)]
    header: Option<Header>,
    #[serde(default, skip_serializing_if = "is_default")]
    unused: Bytes<'a>,
    #[serde(skip_deserializing)]
    kfuns: Option<Kfuns<'a>>,
    #[serde(skip_deserializing)]
    objects: Objects,
    #[serde(default, skip_serializing_if = "is_default")]
    free_objects: FreeObjects,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    partial: Option<Partial<'a>>,
    #[serde(default, skip_serializing_if = "is_default")]
    precompiled: Precompiled<'a>,
    callouts: CalloutTable<'a>,
    #[serde(default, skip_serializing_if = "is_default")]
    callouts_first: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    connections: Option<Connections<'a>>,
    swap: SwapJson<'a, Raw>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    generations: Vec<Generation<'a>>,
    #[serde(default, skip_serializing_if = "is_default")]
    fill: Bytes<'a>,
    #[serde(default, skip_serializing_if = "is_default")]
    trailing: Bytes<'a>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FreeObjects {
    first: Option<ObjectId>,
    count: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    padding: StructPadding,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SwapJson<'a, Raw> {
    map: Table<'a, MapEntry>,
    first_free: Option<Sector>,
    free_count: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    padding: StructPadding,
    raw_sectors: Raw,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RawSector<'a> {
    physical: u32,
    bytes: Bytes<'a>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ObjectJson<'a, Control, Data> {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<Text<'a>>,
    record: Object,
    #[serde(skip_serializing_if = "Option::is_none")]
    control: Option<Control>,
    #[serde(skip_serializing_if = "Option::is_none")]
    data: Option<Data>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BlockJson<'a, Content> {
    block: Content,
    /// More are added if the block has outgrown these.
    #[serde(default)]
    sectors: Vec<Sector>,
    #[serde(default, skip_serializing_if = "is_default")]
    slack: Bytes<'a>,
}

/// A block that is read only while it is being serialized.
struct Unread<'s>(&'s Snapshot<'s>, Claim);

impl Serialize for Unread<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(snapshot, Claim { id, first, .. }) = *self;
        let mut reader = BlockReader::new(snapshot);
        let view = reader.read(id, first).map_err(ser::Error::custom)?;
        let sectors = view.sectors.to_vec();
        let slack = trim_zeros(view.slack).into();
        match &*view.block {
            Block::Control(block) => BlockJson { block, sectors, slack }.serialize(serializer),
            Block::Data(block) => BlockJson { block, sectors, slack }.serialize(serializer),
        }
    }
}

fn object_json<'s>(
    snapshot: &'s Snapshot<'s>,
    claims: &Claims,
    (object, mut record): (ObjectId, Object),
) -> ObjectJson<'s, Unread<'s>, Unread<'s>> {
    let [control, data] = BlockKind::BOTH.map(|kind| {
        let claim = claims.sound(BlockId { object, kind })?;
        record.set_first_sector(kind, None);
        Some(Unread(snapshot, claim))
    });
    let name = snapshot.stored_name(object).map(|name| name.as_bytes().into());
    ObjectJson { name, record, control, data }
}

impl Serialize for Snapshot<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let claims = Claims::of_readable_blocks(self);
        claims.check_decoded(self).map_err(ser::Error::custom)?;
        let tables = &self.tables;
        let swap = &self.swap;
        let raw = |(physical, bytes)| RawSector { physical, bytes: Bytes::from(bytes) };
        SnapshotJson {
            header: Some(self.header.clone()),
            unused: self.unused.as_bytes().into(),
            kfuns: Some(tables.kfuns.clone()),
            objects: Streamed(|| self.objects().map(|entry| object_json(self, &claims, entry))),
            free_objects: FreeObjects {
                first: tables.objects.first_free,
                count: tables.objects.free_count,
                padding: tables.objects.padding,
            },
            partial: tables.partial.clone(),
            precompiled: tables.precompiled.clone(),
            callouts: tables.callouts.clone(),
            callouts_first: tables.callouts_first,
            connections: tables.connections.clone(),
            swap: SwapJson {
                map: swap.map.clone(),
                first_free: swap.first_free,
                free_count: swap.free_count,
                padding: swap.padding,
                raw_sectors: Streamed(|| claims.raw_sectors(self).map(raw)),
            },
            generations: self.earlier.clone(),
            fill: self.fill.as_bytes().into(),
            trailing: self.trailing.as_bytes().into(),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Snapshot<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(sections::SnapshotVisitor)
    }
}
