//! Reads a snapshot's JSON. Each block is encoded as soon as it is read, since decoded it takes
//! several times the room.

mod load;

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Context, Result};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{BlockJson, ObjectJson, SnapshotJson};
use crate::model::Snapshot;
use crate::records::block::{Block, BlockId};
use crate::records::{ControlBlock, DataBlock, Header, Kfuns, ObjectTable};
use crate::vocabulary::{KfunTable, Layout};

/// The content of a block that has no sectors yet.
pub(super) enum Unplaced {
    Encoded(Result<Vec<u8>>),
    /// The document has its header or its kfuns behind the objects.
    Decoded(Box<Block<'static>>),
}

#[derive(Default)]
pub(super) struct Objects {
    pub(super) table: ObjectTable<'static>,
    pub(super) blocks: Vec<(BlockId, BlockJson<'static, Unplaced>)>,
}

/// The bytes of a block without a list of sectors, if they can be read back.
pub(super) fn encode(block: &Block<'_>, layout: &Layout, kfuns: &KfunTable) -> Result<Vec<u8>> {
    let mut bytes = block.encode_unplaced(layout, kfuns)?;
    Block::parse(&bytes, block.kind(), layout, kfuns)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

pub(super) struct SnapshotVisitor;

impl<'de> Visitor<'de> for SnapshotVisitor {
    type Value = Snapshot<'static>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a snapshot")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let mut sections = Sections { map, header: None, kfuns: None, objects: None };
        let rest = SnapshotJson::deserialize(MapAccessDeserializer::new(&mut sections))?;
        let header = sections.header.ok_or_else(|| de::Error::missing_field("header"))?;
        let kfuns = sections.kfuns.ok_or_else(|| de::Error::missing_field("kfuns"))?;
        let objects = sections.objects.ok_or_else(|| de::Error::missing_field("objects"))?;
        load::snapshot(header, kfuns, objects, rest).map_err(de::Error::custom)
    }
}

/// Takes three keys out of a map, and passes the others on.
struct Sections<A> {
    map: A,
    header: Option<Header>,
    kfuns: Option<Kfuns<'static>>,
    objects: Option<Objects>,
}

impl<A> Sections<A> {
    /// What it takes to encode a block, if that is known by now.
    fn coding(&self) -> Option<(Layout, KfunTable)> {
        let mut header = self.header.clone()?;
        header.normalize();
        let kfuns = self.kfuns.as_ref()?.table(header.version, &header.driver_version);
        Some((Layout::new(&header).ok()?, kfuns))
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Sections<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        while let Some(key) = self.map.next_key::<String>()? {
            let repeated = match key.as_str() {
                "header" => self.header.replace(self.map.next_value()?).map(|_| "header"),
                "kfuns" => self.kfuns.replace(self.map.next_value()?).map(|_| "kfuns"),
                "objects" => {
                    let visitor = ObjectsVisitor(self.coding());
                    self.objects.replace(self.map.next_value_seed(visitor)?).map(|_| "objects")
                }
                _ => return seed.deserialize(key.into_deserializer()).map(Some),
            };
            if let Some(name) = repeated {
                return Err(de::Error::duplicate_field(name));
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}

struct ObjectsVisitor(Option<(Layout, KfunTable)>);

type ReadObject = ObjectJson<
    'static,
    BlockJson<'static, ControlBlock<'static>>,
    BlockJson<'static, DataBlock<'static>>,
>;

impl ObjectsVisitor {
    fn unplaced<T>(
        &self,
        BlockJson { block, sectors, slack }: BlockJson<'static, T>,
        wrap: fn(T) -> Block<'static>,
    ) -> BlockJson<'static, Unplaced> {
        let block = match &self.0 {
            Some((layout, kfuns)) => Unplaced::Encoded(encode(&wrap(block), layout, kfuns)),
            None => Unplaced::Decoded(wrap(block).into()),
        };
        BlockJson { block, sectors, slack }
    }
}

impl<'de> DeserializeSeed<'de> for ObjectsVisitor {
    type Value = Objects;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Objects, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for ObjectsVisitor {
    type Value = Objects;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of objects")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Objects, A::Error> {
        let Objects { mut table, mut blocks } = Objects::default();
        while let Some(ObjectJson { name, record, control, data }) =
            list.next_element::<ReadObject>()?
        {
            let index = table.records.len();
            let id =
                table.push(record, name).in_item("objects", index).map_err(de::Error::custom)?;
            let control =
                control.map(|json| (BlockId::control(id), self.unplaced(json, Block::Control)));
            let data = data.map(|json| (BlockId::data(id), self.unplaced(json, Block::Data)));
            blocks.extend(control.into_iter().chain(data));
        }
        Ok(Objects { table, blocks })
    }
}
