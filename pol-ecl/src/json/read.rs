//! Deserializing a script: laying out edited code and constants, and fixing up their users.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Bytes, Context, Result, Table, Text, error};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::{CodeEntry, DataEntry, ScriptForm, SectionForm, StatedLength};
use crate::code::Conversion;
use crate::data::Pool;
use crate::section::{Class, Code, Export, FunctionReference, Module};
use crate::{Address, Constant, DataOffset, Instruction, Script, Section};

type OwnedSection<'a> = SectionForm<
    Module<'a>,
    Vec<CodeEntry>,
    Bytes<'a>,
    Vec<DataEntry<'a>>,
    Vec<Text<'a>>,
    Table<'a, Export>,
    Vec<FunctionReference<'a>>,
    Vec<Class<'a>>,
>;

impl<'de> Deserialize<'de> for Script<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        build(ScriptForm::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// The code and data in force, as far as the sections have been read.
#[derive(Default)]
struct InForce<'a> {
    addresses: Vec<Option<Address>>,
    pool: Pool<'a>,
}

fn build<'a>(form: ScriptForm<'a, Vec<OwnedSection<'a>>>) -> Result<Script<'a>> {
    let mut script = Script::with_header(form.version, form.global_count);
    let mut in_force = InForce::default();
    for (index, section) in form.sections.into_iter().enumerate() {
        let section = in_force.section(section, &script).in_item("sections", index)?;
        script.sections.push(section);
    }
    if let Some(mut moves) = Moves::new(&in_force.addresses)? {
        moves.apply(&in_force.addresses, &mut script, &mut in_force.pool)?;
    }
    in_force.pool.pack(script.version)?.install(&mut script)?;
    // Those that an edit has made wrong give way to the usual lengths.
    let lengths =
        form.stated_lengths.into_iter().map(|StatedLength { section, length }| (section, length));
    let is_kept = |&(index, length): &(usize, u32)| {
        script
            .sections
            .get(index)
            .is_some_and(|section| section.can_state(to_usize(length), script.version))
    };
    script.stated_lengths = lengths.filter(is_kept).collect();
    script.trailing = form.trailing;
    Ok(script)
}

impl<'a> InForce<'a> {
    fn section(&mut self, form: OwnedSection<'a>, script: &Script<'_>) -> Result<Section<'a>> {
        Ok(match form {
            SectionForm::Program(program) => Section::Program(program),
            SectionForm::Module(module) => Section::Module(module),
            SectionForm::Code { instructions, remainder } => {
                self.addresses = instructions.iter().map(|entry| entry.address).collect();
                let instruction = |CodeEntry { opcode, operand, spare, .. }| Instruction {
                    opcode,
                    operand,
                    spare,
                };
                let instructions = instructions.into_iter().map(instruction).collect();
                Section::Code(Code { instructions, remainder: remainder.unwrap_or_default() })
            }
            SectionForm::Data(entries) => {
                self.pool = pool(entries)?;
                Section::Data(self.pool.pack(script.version)?.into_data().into())
            }
            SectionForm::GlobalNames(names) => Section::GlobalNames(names),
            SectionForm::Exports(exports) => Section::Exports(exports),
            SectionForm::FunctionReferences(references) => Section::FunctionReferences(references),
            SectionForm::Classes(classes) => Section::Classes(classes),
            SectionForm::Unknown { code, body } => Section::Unknown { code, body },
        })
    }
}

fn pool(entries: Vec<DataEntry<'_>>) -> Result<Pool<'_>> {
    let mut pool = Pool::default();
    for DataEntry { offset, value } in entries {
        let kind = value.kind();
        if pool.constants.insert((offset, kind), value).is_some() {
            return Err(error!(InvalidModel, "more than one {kind} has the offset {offset}"));
        }
    }
    Ok(pool)
}

/// Where the instructions are now, by the addresses that they state.
struct Moves {
    positions: BTreeMap<Address, Address>,
    end: Address,
    /// The stated address and the position of the instruction that is being converted.
    current: (Option<Address>, Address),
}

impl Moves {
    /// `None` if every instruction is where it says.
    fn new(stated: &[Option<Address>]) -> Result<Option<Self>> {
        let stated_positions =
            || stated.iter().enumerate().filter_map(|(index, &it)| Some((it?, index)));
        if stated_positions().all(|(address, index)| address.index() == index) {
            return Ok(None);
        }
        let mut positions = BTreeMap::new();
        for (address, index) in stated_positions() {
            if positions.insert(address, Address::from_index(index)?).is_some() {
                let error = error!(
                    InvalidModel,
                    "the address {address} is taken; a new instruction needs none"
                );
                return Err(error.in_item("instructions", index));
            }
        }
        Ok(Some(Self {
            positions,
            end: Address::from_index(stated.len())?,
            current: (None, Address(0)),
        }))
    }

    /// What was removed gives way to what followed it.
    fn position(&self, stated: Address) -> Address {
        self.positions.range(stated..).next().map_or(self.end, |(_, &position)| position)
    }

    fn apply(
        &mut self,
        stated: &[Option<Address>],
        script: &mut Script<'_>,
        pool: &mut Pool<'_>,
    ) -> Result<()> {
        for (index, (instruction, &address)) in
            script.instructions_mut()?.iter_mut().zip(stated).enumerate()
        {
            self.current = (address, Address::from_index(index)?);
            *instruction = instruction.convert(self).in_item("instructions", index)?;
        }
        for constant in pool.constants.values_mut() {
            if let Constant::Cases(cases) = constant {
                cases.iter_mut().for_each(|case| case.target = self.position(case.target));
            }
        }
        script.move_entries(|address| Ok(self.position(address)))
    }
}

impl Conversion<Address, Address> for Moves {
    fn target(&mut self, target: Address) -> Result<Address> {
        Ok(self.position(target))
    }

    fn skip(&mut self, count: u16) -> Result<u16> {
        match self.current {
            (Some(stated), position) => position.skip_to(self.position(stated.skipping(count))),
            (None, _) => Ok(count),
        }
    }

    fn constant(&mut self, &offset: &DataOffset) -> Result<DataOffset> {
        Ok(offset)
    }
}

impl Section<'_> {
    /// Whether `length` is an unusual one with which this section would be read back as it is.
    fn can_state(&self, length: usize, version: crate::Version) -> bool {
        let usual = self.usual_length(version);
        let counts_the_same = |size: usize| length / size == usual / size;
        length != usual
            && match self {
                Self::Exports(_) => counts_the_same(<Export as common_io::Record>::size(&())),
                Self::FunctionReferences(_) => {
                    counts_the_same(FunctionReference::least_size(version))
                }
                Self::Unknown { .. } => false,
                _ => true,
            }
    }
}
