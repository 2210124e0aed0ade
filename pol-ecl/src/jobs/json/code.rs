//! A list of instructions that was read, and where its labels and stated addresses lie now.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use common_io::serde_support::JsonVersion;
use common_io::serde_support::labels::{Item, NamedLabels, Target};
use common_io::{Context, Error, Result, Table, error};
use serde::Deserialize;

use super::CodeEntry;
use crate::records::Instruction;
use crate::vocabulary::Address;

#[derive(Deserialize)]
#[serde(try_from = "Vec<Item<CodeEntry>>")]
pub(super) struct ListedCode {
    entries: Vec<CodeEntry>,
    labels: NamedLabels<Address>,
    /// The positions by stated address, unless every instruction is where it says.
    moves: Option<BTreeMap<Address, Position>>,
    version: JsonVersion,
}

/// Where the instruction that states an address is.
#[derive(Clone, Copy)]
enum Position {
    At(Address),
    Repeated,
}

impl TryFrom<Vec<Item<CodeEntry>>> for ListedCode {
    type Error = Error;

    fn try_from(items: Vec<Item<CodeEntry>>) -> Result<Self> {
        let mut entries = Vec::with_capacity(items.len());
        let mut labels = NamedLabels::default();
        for item in items {
            match item {
                Item::Label(name) => labels.define(name, Address::from_index(entries.len())?)?,
                Item::Instruction(entry) => entries.push(entry),
            }
        }
        Ok(Self { entries, labels, moves: None, version: JsonVersion::in_force() })
    }
}

fn taken(address: Address) -> Error {
    error!(InvalidModel, "the address {address} is taken; a new instruction needs none")
}

impl ListedCode {
    /// Makes numbers mean the instructions that state them as their addresses.
    pub(super) fn follow_addresses(&mut self) -> Result<()> {
        let entries = self.entries.iter().enumerate();
        let stated = entries.filter_map(|(index, entry)| Some((entry.address?, index)));
        if stated.clone().all(|(address, index)| address.index() == index) {
            return Ok(());
        }
        let mut moves = BTreeMap::new();
        for (address, index) in stated {
            if moves.insert(address, Position::At(Address::from_index(index)?)).is_some() {
                if self.version == JsonVersion::V1 {
                    return Err(taken(address).in_item("instructions", index));
                }
                moves.insert(address, Position::Repeated);
            }
        }
        self.moves = Some(moves);
        Ok(())
    }

    /// Where the `stated` address has gone; `None` if the number stays as it is.
    fn moved(&self, stated: Address) -> Result<Option<Address>> {
        let Some(moves) = &self.moves else { return Ok(None) };
        let end = Position::At(Address::from_index(self.entries.len())?);
        let position = match self.version {
            // A jump to a removed instruction goes to the next that is left.
            JsonVersion::V1 => Some(moves.range(stated..).next().map_or(end, |(_, &next)| next)),
            _ => moves.get(&stated).copied(),
        };
        match position {
            Some(Position::At(address)) => Ok(Some(address)),
            Some(Position::Repeated) => Err(taken(stated)),
            None => Ok(None),
        }
    }

    pub(super) fn address_of(&self, target: &Target<Address>) -> Result<Address> {
        match target {
            Target::Label(name) => self.labels.get(name),
            Target::Stored(stated) => Ok(self.moved(*stated)?.unwrap_or(*stated)),
        }
    }

    /// How many instructions the `entry` at `position` skips to reach `end`.
    fn skip_to(&self, end: &Target<u16>, entry: &CodeEntry, position: Address) -> Result<u16> {
        match (end, entry.address) {
            (Target::Label(name), _) => position.skip_to(self.labels.get(name)?),
            (&Target::Stored(count), Some(stated)) => {
                self.moved(stated.skipping(count))?.map_or(Ok(count), |end| position.skip_to(end))
            }
            (&Target::Stored(count), None) => Ok(count),
        }
    }

    pub(super) fn instructions(&self) -> Result<Table<'static, Instruction>> {
        let instruction = |(index, entry): (usize, &CodeEntry)| {
            let position = Address::from_index(index)?;
            let operand = entry
                .operand
                .resolve(|target| self.address_of(target), |end| self.skip_to(end, entry, position))
                .in_item("instructions", index)?;
            Ok(Instruction { opcode: entry.opcode, operand, spare: entry.spare })
        };
        self.entries.iter().enumerate().map(instruction).collect()
    }
}
