//! Where findings and changes lie, as data, and the jobs that generic code reaches.

use pol_ecl::code::ReferenceId;
use pol_ecl::{
    Address, DebugInfo, File, Findings, Format, Instruction, Opcode, Part, Pol, Script, Section,
};

use crate::{CASES, CLASSES, SAMPLE, SAMPLE_DEBUG, listed, parsed};

/// The offset of the first byte whose path in the map ends with `ending`.
fn mapped(file: &File<'_>, ending: &str) -> Option<u64> {
    let mut found = None;
    Pol::map(file, |span| {
        found = found.or(span.path.to_string().ends_with(ending).then_some(span.offset));
        Ok(())
    })
    .unwrap();
    Some(found.expect(ending))
}

fn offset_of(findings: &Findings, path: &str) -> Option<u64> {
    findings.iter().find(|finding| finding.path == path).expect(path).place.offset()
}

#[test]
fn a_finding_leads_to_the_bytes_of_its_record() {
    const OUTSIDE: Address = Address(60_000);
    let mut script = parsed(CLASSES);
    script.add_module_function("no such", "f", 0).unwrap();
    script.add_module_function("no such", "g?", 0).unwrap();
    script.add_export("first", 0, OUTSIDE).unwrap();
    script.add_export("second", 0, OUTSIDE).unwrap();
    for section in script.sections_mut() {
        match section {
            Section::Code(code) => {
                code.instructions.to_mut()[3] = Instruction::with_target(Opcode::Jump, OUTSIDE);
            }
            Section::FunctionReferences(references) => {
                references[0].default_entries.to_mut().push(OUTSIDE);
                references[1].parameters = -1;
            }
            Section::Classes(classes) => classes[1].constructor = Some(ReferenceId(999)),
            _ => {}
        }
    }
    let module = script.modules().count() - 1;
    let section =
        script.sections().iter().rposition(|it| matches!(it, Section::Module(_))).unwrap();
    let bytes = [script.to_vec().unwrap(), vec![0]].concat();
    let file = File::parse(&bytes).unwrap();
    let mut findings = file.validate();
    Pol::locate(&file, &mut findings);

    let module_name = format!("sections[{section}].module.name");
    for (path, ending) in [
        ("code[3]", "code.instructions[3]"),
        (&format!("modules[{module}]"), module_name.as_str()),
        (
            &format!("modules[{module}].functions[1]"),
            &format!("sections[{section}].module.functions[1].name"),
        ),
        ("exports[1]", "exports.entries[1].name"),
        ("function_references[1]", "function_references.entries[1].address"),
        ("classes[1]", "classes.entries[1].name"),
        ("trailing", "trailing"),
    ] {
        assert_eq!(offset_of(&findings, path), mapped(&file, ending), "{path}");
    }
    let jump = findings.iter().find(|finding| finding.code == "jump-target").unwrap();
    assert_eq!(jump.place.parts(), [Part::Field("code"), Part::Index(3)]);
}

#[test]
fn a_finding_in_version_1_allows_for_its_short_header() {
    let file = File::from(crate::raw(pol_ecl::Version::V1, [Opcode::Pop.into()], b"\0"));
    assert_eq!(offset_of(&file.validate(), "code[0]"), mapped(&file, "code.instructions[0]"));
}

#[test]
fn a_finding_in_a_debug_file_is_located() {
    let mut debug = DebugInfo::parse(SAMPLE_DEBUG).unwrap();
    debug.lines.to_mut()[2].file.0 = 99;
    let file = File::from(debug);
    let mut findings = file.validate();
    Pol::locate(&file, &mut findings);
    assert_eq!(offset_of(&findings, "lines[2]"), mapped(&file, "lines[2].file"));
}

#[test]
fn a_finding_about_the_debug_file_gets_no_offset_in_the_script() {
    let script = parsed(SAMPLE);
    let mut debug = DebugInfo::parse(crate::CLASSES_DEBUG).unwrap();
    debug.version = pol_ecl::debug::DebugVersion::V2;
    let mut findings = debug.validate_against(&script);
    Pol::locate(&script.into(), &mut findings);
    for path in ["instructions", "version"] {
        assert_eq!(offset_of(&findings, path), None, "{path}");
    }
}

#[test]
fn a_change_names_its_parts() {
    let name = |text: &str| Part::Name(text.into());
    let old = parsed(CASES);
    let mut new = old.clone();
    new.replace_string("few", "some").unwrap();
    let parts = [Part::Field("function"), name("main"), Part::Field("constants")];
    assert_eq!(old.diff(&new)[0].place.parts(), parts);

    let mut new = old.clone();
    new.add_module_function("uo", "a::b", 0).unwrap();
    let changes = old.diff(&new);
    let added = changes.iter().find(|change| change.part == "module function").unwrap();
    let parts = [Part::Field("module"), name("uo"), Part::Field("function"), name("a::b")];
    assert_eq!(added.place.parts(), parts);
}

#[test]
fn generic_code_lists_one_function() {
    let file = Pol::parse(SAMPLE).unwrap();
    let text = listed(|listing| Pol::disassemble_only(&file, b"main", listing));
    assert!(text.starts_with("program main") && !text.contains("\nfunction"), "{text}");
}

#[cfg(feature = "serde")]
#[test]
fn generic_code_gets_the_facts() {
    let file = Pol::parse(SAMPLE).unwrap();
    assert_eq!(serde_json::to_value(Pol::facts(&file).unwrap()).unwrap()["instructions"], 53);
}

#[test]
fn every_way_in_names_the_other_format_with_this_extension() {
    let touhou = b"SCPT\x01\0\0\0\0\0\0\0";
    assert!(Pol::lookalike(touhou).unwrap().contains("Touhou"));
    assert_eq!(Pol::lookalike(SAMPLE), None);
    for error in [
        File::parse(touhou).unwrap_err(),
        Script::parse(touhou).unwrap_err(),
        DebugInfo::parse(touhou).unwrap_err(),
        pol_ecl::salvage(touhou).unwrap_err(),
        pol_ecl::parse::header(touhou).unwrap_err().into(),
    ] {
        assert!(error.cause().contains("Touhou"), "{error}");
    }
}
