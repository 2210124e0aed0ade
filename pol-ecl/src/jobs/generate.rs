//! Valid files for property tests, fuzzers and benchmarks.
//!
//! The [`Arbitrary`] models reach every version, section, runnable opcode and kind of constant,
//! and the irregular layouts that servers accept. `validate` finds no error in them.

mod code;
mod debug;
mod operand;
mod sized;

use alloc::vec;

use arbitrary::{Arbitrary, Result, Unstructured};
use common_io::generate::{bytes, identifier, list, text};

pub use sized::sized;

use crate::model::{DebugInfo, File, Script};
use crate::records::section::header::HEADER_SIZE;
use crate::records::section::{Class, Method, Program, Section, bodies};
use crate::records::{Constant, Name};
use crate::vocabulary::{ReferenceId, Version};

/// A proptest strategy for scripts and debug files.
#[cfg(feature = "proptest")]
pub fn strategy() -> impl proptest::strategy::Strategy<Value = File<'static>> {
    common_io::generate::models::<crate::jobs::Pol>(2048)
}

impl Arbitrary<'_> for File<'static> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        if source.ratio(4, 5)? {
            Script::arbitrary(source).map(Self::from)
        } else {
            DebugInfo::arbitrary(source).map(Self::from)
        }
    }
}

impl Arbitrary<'_> for Version {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.choose(Self::ALL).copied()
    }
}

impl Arbitrary<'_> for Script<'static> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        let mut script = Self::new(source.arbitrary()?);
        let is_irregular = source.ratio(1, 4)?;
        declare(&mut script, source)?;
        code::write(&mut script, source)?;
        if is_irregular {
            make_irregular(&mut script, source)?;
        }
        Ok(script)
    }
}

fn accepted<T>(result: common_io::Result<T>) -> Result<T> {
    result.map_err(|_| arbitrary::Error::IncorrectFormat)
}

/// Adds the globals, module functions and classes that instructions refer to, at least one of each.
fn declare(script: &mut Script<'static>, source: &mut Unstructured<'_>) -> Result<()> {
    let version = script.version();
    if source.arbitrary()? {
        let arguments = source.int_in_range(0..=5)?;
        script.set_program(Some(Program { arguments, reserved: source.arbitrary()? }));
    }
    if version.counts_globals() {
        accepted(script.set_global_count(source.int_in_range(1..=300)?))?;
    }
    for _ in 0..source.int_in_range(1..=4)? {
        let module = identifier(source, version.module_name_width() - 1)?;
        let function = identifier(source, 32)?;
        let arguments = function[0] % 8;
        accepted(script.add_module_function(module, function, arguments))?;
    }
    if version.has_classes() {
        let classes = (0..source.int_in_range(1..=2)?)
            .map(|_| class(script, source))
            .collect::<Result<_>>()?;
        script.sections_mut().push(Section::Classes(classes));
    }
    Ok(())
}

fn class(script: &mut Script<'_>, source: &mut Unstructured<'_>) -> Result<Class<'static>> {
    let mut name = |source: &mut Unstructured<'_>| {
        accepted(script.add_constant(&Constant::String(identifier(source, 6)?)))
    };
    Ok(Class {
        name: name(source)?,
        constructor: source.arbitrary::<bool>()?.then_some(ReferenceId(0)),
        type_tags: list(source, 2, &mut name)?.into(),
        methods: list(source, 2, |source| Ok(Method::new(name(source)?, ReferenceId(0))))?.into(),
    })
}

/// Adds what no compiler writes and every server accepts.
fn make_irregular(script: &mut Script<'static>, source: &mut Unstructured<'_>) -> Result<()> {
    let width = script.version().module_name_width();
    let sections = script.sections_mut();
    if let Some(module) = bodies!(sections.iter_mut(), Module).next() {
        let mut field = vec![source.arbitrary()?; width];
        field[..2].copy_from_slice(b"m\0");
        module.name = Name::from_field(&field);
    }
    if let Some(code) = bodies!(sections.iter_mut(), Code).next() {
        let length = source.int_in_range(0..=4)?;
        code.remainder = bytes(source, length)?;
    }
    sections.push(Section::GlobalNames(list(source, 3, |source| text(source, 8))?));
    sections.insert(0, Section::Data(bytes(source, 3)?));
    if let Some(code) = sections.iter().position(|section| matches!(section, Section::Code(_))) {
        let last = source.int_in_range(code..=sections.len() - 1)?;
        sections[code..=last].rotate_left(1);
    }
    script.stated_lengths.insert(0, source.int_in_range(100..=u32::MAX)?);
    let length = source.int_in_range(0..=HEADER_SIZE - 1)?;
    script.trailing = bytes(source, length)?;
    Ok(())
}
