//! Tests that need nothing but this package.

mod allocations;
#[cfg(feature = "std")]
mod companion;
mod constants;
mod diff;
mod edits;
mod errors;
mod flow;
#[cfg(feature = "proptest")]
mod generated;
#[cfg(feature = "serde")]
mod json;
#[cfg(feature = "json")]
mod labels;
mod listings;
mod names;
mod no_op;
mod places;
mod salvage;
mod target;
mod validation;
mod writing;

use pol_ecl::{
    Constant, Findings, Instruction, Label, Listing, Opcode, Script, Section, Table, Version,
};

const SAMPLE: &[u8] = include_bytes!("../../samples/sample.ecl");
const SAMPLE_DEBUG: &[u8] = include_bytes!("../../samples/sample.dbg");
const CASES: &[u8] = include_bytes!("../../samples/cases.ecl");
const CLASSES: &[u8] = include_bytes!("../../samples/classes.ecl");
const CLASSES_DEBUG: &[u8] = include_bytes!("../../samples/classes.dbg");
const OVERLAP: &[u8] = include_bytes!("../../samples/overlap.ecl");

fn parsed(bytes: &[u8]) -> Script<'_> {
    Script::parse(bytes).unwrap()
}

/// A script of exactly this code and data, sound or not.
fn raw(
    version: Version,
    code: impl IntoIterator<Item = Instruction>,
    data: &[u8],
) -> Script<'static> {
    let mut script = Script::new(version);
    let [Section::Code(own_code), Section::Data(own_data)] = &mut script.sections_mut()[..] else {
        panic!("a new script has code and data");
    };
    (own_code.instructions, *own_data) = (Table::from_iter(code), data.to_vec().into());
    script
}

fn push_string(text: &str) -> Instruction<Label> {
    Instruction::with_constant(Opcode::String, Constant::string(text))
}

/// The value of each literal, in the order of the code.
fn literals(script: &Script<'_>) -> Vec<String> {
    let pushes = script
        .code()
        .iter()
        .filter(|it| matches!(it.opcode, Opcode::Long | Opcode::Double | Opcode::String));
    let places = pushes.map(|push| push.constant_place().unwrap());
    places.map(|(offset, kind)| script.constant(offset, kind).unwrap().to_string()).collect()
}

fn codes(findings: &Findings) -> Vec<String> {
    findings.iter().map(|finding| format!("{}[{}]", finding.severity, finding.code)).collect()
}

fn listed(list: impl FnOnce(&mut Listing<'_>) -> pol_ecl::Result<()>) -> String {
    let mut listing = Listing::in_memory();
    list(&mut listing).unwrap();
    listing.into_string()
}

fn changes(old: &Script<'_>, new: &Script<'_>) -> Vec<String> {
    old.outline().diff(&new.outline()).iter().map(ToString::to_string).collect()
}
