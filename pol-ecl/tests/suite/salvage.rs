//! What is left of damaged files.

use pol_ecl::{Address, DebugInfo, Script};

use crate::{CLASSES, SAMPLE, SAMPLE_DEBUG, codes, parsed};

const CODE_SECTION: usize = 0x58;
const FIRST_INSTRUCTION: usize = CODE_SECTION + 10;

#[test]
fn a_cut_keeps_the_instructions_before_it() {
    let salvaged = Script::salvage(&SAMPLE[..FIRST_INSTRUCTION + 52]).unwrap();
    assert!(salvaged.model.code().iter().eq(parsed(SAMPLE).code().iter().take(10)));
    assert!(codes(&salvaged.losses).ends_with(&["error[section-missing]".into()]));
    assert!(Script::parse(&salvaged.model.to_vec().unwrap()).is_ok());
}

#[test]
fn a_cut_keeps_the_exports_before_it() {
    let mut script = parsed(SAMPLE);
    ["first", "second"]
        .into_iter()
        .for_each(|name| script.add_export(name, 0, Address(0)).unwrap());
    let bytes = script.to_vec().unwrap();
    assert_eq!(
        Script::salvage(&bytes[..bytes.len() - 1]).unwrap().model.facts().exports,
        ["first"]
    );
}

#[test]
fn a_damaged_module_costs_only_itself() {
    let mut bytes = CLASSES.to_vec();
    bytes[29] = 0x7f;
    let (salvaged, original) = (Script::salvage(&bytes).unwrap(), parsed(CLASSES));
    assert_eq!(codes(&salvaged.losses), ["error[section-lost]"]);
    assert_eq!(salvaged.model.sections(), &original.sections()[1..]);
}

#[test]
fn a_damaged_size_is_taken_from_the_header() {
    let mut bytes = SAMPLE.to_vec();
    bytes[FIRST_INSTRUCTION - 1] = 0x7f;
    let salvaged = Script::salvage(&bytes).unwrap();
    assert_eq!((salvaged.model, salvaged.losses.error_count()), (parsed(SAMPLE), 1));
}

#[test]
fn a_cut_debug_file_keeps_its_names_and_first_lines() {
    let (salvaged, original) = (
        DebugInfo::salvage(&SAMPLE_DEBUG[..400]).unwrap(),
        DebugInfo::parse(SAMPLE_DEBUG).unwrap(),
    );
    assert_eq!(codes(&salvaged.losses), ["error[rest-lost]"]);
    assert_eq!(salvaged.model.globals, original.globals);
    assert!(salvaged.model.lines.iter().eq(original.lines.iter().take(12)));
}
