//! Deserializing a script: laying out edited code and constants, and fixing up their users.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::serde_support::labels::Target;
use common_io::{Bytes, Context, Result, Text, error};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::code::ListedCode;
use super::{DataEntry, ScriptForm, SectionForm, StatedLength};
use crate::model::{Pool, Script};
use crate::records::section::{Class, Code, Export, FunctionReference, Module, Section};
use crate::vocabulary::{Address, Version};

type OwnedSection<'a> = SectionForm<
    Module<'a>,
    ListedCode,
    Bytes<'a>,
    Vec<DataEntry<'a>>,
    Vec<Text<'a>>,
    Vec<Class<'a>>,
>;

impl<'de> Deserialize<'de> for Script<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        build(ScriptForm::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn build<'a>(mut form: ScriptForm<'a, Vec<OwnedSection<'a>>>) -> Result<Script<'a>> {
    // Of several code sections, all others point into the last.
    let last_code = form.sections.iter_mut().rev().find_map(|section| match section {
        SectionForm::Code { instructions, .. } => Some(instructions),
        _ => None,
    });
    last_code.map_or(Ok(()), ListedCode::follow_addresses)?;
    let code = form.sections.iter().rev().find_map(|section| match section {
        SectionForm::Code { instructions, .. } => Some(instructions),
        _ => None,
    });
    let code = code.ok_or_else(|| error!(InvalidModel, "the script has no code section"))?;
    let mut reader = Reader { version: form.version, code, pool: Pool::default() };
    let mut script = Script::with_header(form.version, form.global_count);
    for (index, section) in form.sections.iter().enumerate() {
        script.sections_mut().push(reader.section(section).in_item("sections", index)?);
    }
    reader.pool.pack(script.version)?.install(&mut script)?;
    // A stated length that no longer suits its edited section gives way to the usual one.
    let lengths =
        form.stated_lengths.into_iter().map(|StatedLength { section, length }| (section, length));
    let is_kept = |&(index, length): &(usize, u32)| {
        script
            .sections()
            .get(index)
            .is_some_and(|section| section.can_state(to_usize(length), script.version))
    };
    script.stated_lengths = lengths.filter(is_kept).collect();
    script.trailing = form.trailing;
    Ok(script)
}

/// Turns the forms of sections into sections.
struct Reader<'r> {
    version: Version,
    code: &'r ListedCode,
    /// The constants of the latest data section.
    pool: Pool<'static>,
}

impl Reader<'_> {
    fn section<'a>(&mut self, form: &OwnedSection<'a>) -> Result<Section<'a>> {
        let code = self.code;
        let to = |target: &Target<Address>| code.address_of(target);
        Ok(match form {
            SectionForm::Program(program) => Section::Program(*program),
            SectionForm::Module(module) => Section::Module(module.clone()),
            SectionForm::Code { instructions, remainder } => Section::Code(Code {
                instructions: instructions.instructions()?,
                remainder: remainder.clone().unwrap_or_default(),
            }),
            SectionForm::Data(entries) => {
                self.pool = pool(entries, code)?;
                Section::Data(self.pool.pack(self.version)?.into_data().into())
            }
            SectionForm::GlobalNames(names) => Section::GlobalNames(names.clone()),
            SectionForm::Exports(exports) => {
                Section::Exports(exports.iter().map(|it| it.resolve(to)).collect::<Result<_>>()?)
            }
            SectionForm::FunctionReferences(references) => Section::FunctionReferences(
                references.iter().map(|it| it.resolve(to)).collect::<Result<_>>()?,
            ),
            SectionForm::Classes(classes) => Section::Classes(classes.clone()),
            SectionForm::Unknown { code, body } => {
                Section::Unknown { code: *code, body: body.clone() }
            }
        })
    }
}

fn pool(entries: &[DataEntry<'_>], code: &ListedCode) -> Result<Pool<'static>> {
    let mut pool = Pool::default();
    for DataEntry { offset, value } in entries {
        let kind = value.kind();
        let constant = value.clone().retarget(|target| code.address_of(&target));
        let constant = constant.in_item("data", offset.index())?;
        if pool.constants.insert((*offset, kind), constant).is_some() {
            return Err(error!(InvalidModel, "more than one {kind} has the offset {offset}"));
        }
    }
    Ok(pool)
}

impl Section<'_> {
    /// Whether `length` is an unusual one with which this section would be read back as it is.
    fn can_state(&self, length: usize, version: Version) -> bool {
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
