//! Deserializing a script: laying out edited code and constants, and fixing up their users.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::serde_support::labels::Target;
use common_io::{Bytes, Context, Record, Result, Text, error};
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
    let mut script = Script::with_header(form.version, form.global_count);
    let mut pool = Pool::default();
    for (index, listed) in form.sections.iter().enumerate() {
        let section = section(listed, code, form.version, &mut pool).in_item("sections", index)?;
        script.sections_mut().push(section);
    }
    pool.pack(script.version)?.install(&mut script)?;
    // A stated length that no longer suits its edited section gives way to the usual one.
    for StatedLength { section: index, length } in form.stated_lengths {
        let section = script.sections().get(index);
        if section.is_some_and(|section| section.can_state(to_usize(length), script.version)) {
            script.stated_lengths.insert(index, length);
        }
    }
    script.trailing = form.trailing;
    Ok(script)
}

/// The section that `form` describes. A data section leaves its constants in `latest_pool`.
fn section<'a>(
    form: &OwnedSection<'a>,
    code: &ListedCode,
    version: Version,
    latest_pool: &mut Pool<'static>,
) -> Result<Section<'a>> {
    let to = |target: &Target<Address>| code.address_of(target);
    Ok(match form {
        SectionForm::Program(program) => Section::Program(*program),
        SectionForm::Module(module) => Section::Module(module.clone()),
        SectionForm::Code { instructions, remainder } => Section::Code(Code {
            instructions: instructions.instructions()?,
            remainder: remainder.clone().unwrap_or_default(),
        }),
        SectionForm::Data(entries) => {
            *latest_pool = pool(entries, code)?;
            Section::Data(latest_pool.pack(version)?.data.into())
        }
        SectionForm::GlobalNames(names) => Section::GlobalNames(names.clone()),
        SectionForm::Exports(exports) => {
            Section::Exports(exports.iter().map(|it| it.resolve(to)).collect::<Result<_>>()?)
        }
        SectionForm::FunctionReferences(references) => Section::FunctionReferences(
            references.iter().map(|it| it.resolve(to)).collect::<Result<_>>()?,
        ),
        SectionForm::Classes(classes) => Section::Classes(classes.clone()),
        SectionForm::Unknown { code, body } => Section::Unknown { code: *code, body: body.clone() },
    })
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
                Self::Exports(_) => counts_the_same(Export::size(&())),
                Self::FunctionReferences(_) => {
                    counts_the_same(FunctionReference::least_size(version))
                }
                Self::Unknown { .. } => false,
                _ => true,
            }
    }
}
