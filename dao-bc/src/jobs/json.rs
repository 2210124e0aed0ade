//! The serialized forms that are not derived.

mod code;
mod entry;
mod floats;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use common_io::serde_support::Streamed;
use common_io::{Bytes, Context, Quoted, error};
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::model::Program;
use crate::model::program::tree::Item;
use crate::records::deviations::RareDeviations;
use crate::records::layout::Encoding;
use crate::records::{Block, Header, WideString};
use crate::vocabulary::{
    BlockId, Dialect, FormatHash, Opcode, Permission, Reference, Tag, TypeKind,
};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NodeForm<B> {
    /// Only a block that is referred to needs one.
    id: Option<BlockId>,
    depth: usize,
    block: B,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    deviations: RareDeviations,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename(serialize = "Program"))]
struct ProgramForm<'a, B> {
    header: Header<'a>,
    dialect: Dialect,
    blocks: B,
    #[serde(default, skip_serializing_if = "<[u8]>::is_empty")]
    trailing: Bytes<'a>,
}

impl Serialize for Program<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let blocks = Streamed(|| {
            self.blocks().map(|node| NodeForm {
                id: Some(node.id),
                depth: node.depth,
                block: node.block,
                deviations: node.deviations,
            })
        });
        let header = self.header.clone();
        let trailing = self.trailing_bytes().into();
        ProgramForm { header, dialect: self.dialect, blocks, trailing }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Program<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ProgramForm { header, dialect, mut blocks, trailing } =
            ProgramForm::<Vec<_>>::deserialize(deserializer)?;
        let encoding = Encoding::new(&header, dialect);
        renumber(&mut blocks, encoding).map_err(de::Error::custom)?;
        let states_short_floats = header.float_size == Some(4);
        let items = blocks.into_iter().map(|NodeForm { depth, block, deviations, .. }| {
            let deviations = deviations.filter(|deviations| !deviations.is_empty());
            let item = Item { depth, block, deviations };
            if states_short_floats { floats::widened(item, encoding) } else { item }
        });
        let program = Program::from_items(header, dialect, items).map_err(de::Error::custom)?;
        Ok(Program { trailing, ..program })
    }
}

/// Turns the ids that a person chose into positions.
fn renumber(nodes: &mut [NodeForm<Block>], encoding: Encoding) -> common_io::Result<()> {
    let mut new_ids = BTreeMap::new();
    for (position, node) in nodes.iter_mut().enumerate() {
        let mut outcome = Ok(());
        node.block.each_reference(encoding, |_, reference, _| {
            if let Reference::Block(id) = reference {
                match new_ids.get(id) {
                    Some(&new) => *id = new,
                    None => outcome = Err(error!(InvalidModel, "no earlier block has the id {id}")),
                }
            }
        });
        if let Some(id) = node.id
            && new_ids.insert(id, BlockId::from_index(position)?).is_some()
        {
            outcome = Err(error!(InvalidModel, "an earlier block also has the id {id}"));
        }
        outcome.in_item("blocks", position)?;
    }
    Ok(())
}

impl Serialize for Reference {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::None => serializer.serialize_none(),
            Self::Block(id) => id.serialize(serializer),
            Self::Dangling(distance) => serializer.collect_map([("dangling", distance)]),
        }
    }
}

/// Reads a `T` that has several serialized forms.
struct Either<T>(PhantomData<T>);

fn in_range<T: TryFrom<u64>, E: de::Error>(number: u64) -> Result<T, E> {
    T::try_from(number).map_err(|_| E::custom(format_args!("{number} is too large")))
}

impl<'de> Visitor<'de> for Either<Reference> {
    type Value = Reference;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the id of a block, or null")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Reference, E> {
        Ok(Reference::None)
    }

    fn visit_u64<E: de::Error>(self, id: u64) -> Result<Reference, E> {
        Ok(BlockId(in_range(id)?).into())
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Reference, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Dangling {
            dangling: u16,
        }
        let form = Dangling::deserialize(de::value::MapAccessDeserializer::new(map))?;
        Ok(Reference::Dangling(form.dangling))
    }
}

impl Serialize for WideString {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.iter().map(|&point| char::from_u32(point)).collect::<Option<String>>() {
            Some(text) => text.serialize(serializer),
            None => self.0.serialize(serializer),
        }
    }
}

impl<'de> Visitor<'de> for Either<WideString> {
    type Value = WideString;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string, or a list of code points")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<WideString, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, points: A) -> Result<WideString, A::Error> {
        Vec::deserialize(de::value::SeqAccessDeserializer::new(points)).map(WideString)
    }
}

macro_rules! name_or_number {
    ($($type:ident $what:literal),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                match self.unknown_number() {
                    Some(number) => number.serialize(serializer),
                    None => self.name().serialize(serializer),
                }
            }
        }

        impl Visitor<'_> for Either<$type> {
            type Value = $type;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "the name of {}", $what)
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<$type, E> {
                let unknown = || E::custom(format_args!("{} is not {}", Quoted(name.as_bytes()), $what));
                $type::from_name(name).ok_or_else(unknown)
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<$type, E> {
                in_range(number).map($type::unknown)
            }
        }
    )*};
}

name_or_number!(Opcode "an opcode", Tag "a tag", TypeKind "a kind of type", Permission "a permission");

macro_rules! in_several_forms {
    ($($type:ident),*) => {$(
        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Either::<Self>(PhantomData))
            }
        }
    )*};
}

in_several_forms!(Reference, WideString, Opcode, Tag, TypeKind, Permission);

macro_rules! as_printed {
    ($($type:ident),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
            }
        }
    )*};
}

as_printed!(Dialect, FormatHash);
