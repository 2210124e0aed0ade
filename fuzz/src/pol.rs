//! Every accessor and edit of `pol-ecl`.

use std::collections::BTreeSet;

use arbitrary::{Arbitrary, Unstructured};
use pol_ecl::code::{MemberId, MethodId};
use pol_ecl::section::{FunctionReference, Program};
use pol_ecl::{
    Address, Assembly, Constant, ConstantKind, DataOffset, DebugInfo, File, Instruction, Label,
    Line, Opcode, Pol, Result, Script, Target, Version, parse,
};
use testkit::hostile::{assert_printable, edited_faithfully, listed};

const KINDS: [ConstantKind; 6] = [
    ConstantKind::Integer,
    ConstantKind::Double,
    ConstantKind::String,
    ConstantKind::Cases,
    ConstantKind::Marker,
    ConstantKind::Unused,
];

/// Reads all of `file`, then makes edits that `data` chooses.
pub fn explore(file: &File<'_>, data: &[u8]) {
    let choices: Vec<_> = data.iter().rev().take(256).copied().collect();
    let source = &mut Unstructured::new(&choices);
    let _ = file.facts();
    if let Ok(bytes) = file.to_vec() {
        testkit::diff::sees_one_change::<Pol>(&bytes, crc32fast::hash(data).into(), |_| ());
    }
    listed(|listing| file.disassemble_only(b"main", listing));
    records(data, file.as_script().map_or(Version::V19, Script::version));
    let mut target = Target::new();
    let text = data.rsplit(|&byte| byte == 0).next().unwrap_or_default();
    match target.add_module("basicio", text) {
        Ok(()) => assert_printable(&file.validate_for(&target).to_string()),
        Err(refusal) => assert_printable(&refusal.to_string()),
    }
    if let Some(script) = file.as_script() {
        read(script, source);
        let foreign = choose::<bool>(source).then(|| DebugInfo::arbitrary(source).ok()).flatten();
        together(script, foreign.unwrap_or_else(|| DebugInfo::new(script)), source);
        edit(script.clone(), source);
    } else if let Some(debug) = file.as_debug_info()
        && let Ok(script) = Script::arbitrary(source)
    {
        let mut debug = debug.clone();
        debug.blocks.iter_mut().for_each(|block| block.locals.to_mut().push("added".into()));
        together(&script, debug, source);
    }
}

/// Gives each record parser the input from one place that the input chooses.
fn records(data: &[u8], version: Version) {
    fn check<T>(input: &[u8], outcome: parse::IResult<'_, T>) {
        match outcome {
            Ok((rest, _)) => assert!(input.ends_with(rest), "the rest is the input's end"),
            Err(error) => assert_printable(&pol_ecl::Error::from(error).to_string()),
        }
    }
    let start = data.last().copied().map_or(0, usize::from);
    let input = data.get(start..).unwrap_or(data);
    check(input, parse::header(input));
    check(input, parse::section_header(input));
    check(input, parse::section(version)(input));
    check(input, parse::program(input));
    check(input, parse::module(version)(input));
    check(input, parse::module_function(input));
    check(input, parse::code(version)(input));
    check(input, parse::instruction(version)(input));
    check(input, parse::data(input));
    check(input, parse::global_name(input));
    check(input, parse::export(input));
    check(input, parse::function_reference(version)(input));
    check(input, parse::class(input));
    check(input, parse::method(input));
    check(input, parse::case(version)(input));
    check(input, parse::case_table(version)(input));
    check(input, parse::marker(input));
    check(input, parse::debug_header(input));
    check(input, parse::debug_string(input));
    check(input, parse::line(input));
    check(input, parse::block(input));
    check(input, parse::debug_function(input));
    KINDS.iter().for_each(|&kind| check(input, parse::constant(kind, version)(input)));
}

fn choose<'a, T: Arbitrary<'a> + Default>(source: &mut Unstructured<'a>) -> T {
    source.arbitrary().unwrap_or_default()
}

fn address(script: &Script<'_>, source: &mut Unstructured<'_>) -> Address {
    Address::from_index(choose::<usize>(source) % (script.code().len() + 2)).unwrap_or_default()
}

fn read(script: &Script<'_>, source: &mut Unstructured<'_>) {
    let offset = DataOffset(choose::<u8>(source).into());
    for constant in KINDS.iter().filter_map(|&kind| script.constant(offset, kind).ok()) {
        assert_printable(&constant.to_string());
    }
    let _ = (script.string(offset), script.strings(), script.find_export("a"));
    let _ = (MemberId::find("x", script.version()), MethodId::find("size", script.version()));
    script.find_module_function("basicio", "print");
    match script.flow() {
        Ok(flow) => drop(pol_ecl::flow::greatest_depths(&flow)),
        Err(fault) => assert!(script.validate().has_errors(), "only the flow fails: {fault}"),
    }
    let covered: u32 = script.functions().iter().map(|it| it.end.0 - it.start.0).sum();
    assert_eq!(Address(covered).index(), script.code().len(), "functions cover the code");
}

fn together(script: &Script<'_>, mut debug: DebugInfo<'_>, source: &mut Unstructured<'_>) {
    assert_printable(&debug.validate_against(script).to_string());
    debug.lines.to_mut().resize(script.code().len(), Line::default());
    assert_printable(&debug.validate_against(script).to_string());
    listed(|listing| script.with_debug(&debug).disassemble(listing));
    let pc = address(script, source);
    listed(|listing| script.with_debug(&debug).disassemble_around(pc, listing));
    let original = script;
    let original_debug = debug.clone();
    let mut script = script.clone();
    if script.edit_code_with_debug(&mut debug, |code| edit_code(code, source)).is_ok() {
        for change in original.with_debug(&original_debug).diff(&script.with_debug(&debug)) {
            change.details.iter().for_each(|line| assert_printable(line));
        }
        assert!(debug.fits(&script), "the debug file follows the edit");
        edited_faithfully::<Pol>(&original_debug.into(), &debug.into_owned().into());
    }
}

fn edit_code(
    code: &mut Assembly<Instruction<Label>, Line>,
    source: &mut Unstructured<'_>,
) -> Result<()> {
    let labels: Vec<_> = code.iter().map(|(label, ..)| label).collect();
    for _ in 0..choose::<u8>(source) % 4 {
        let (Ok(&at), Ok(&other)) = (source.choose(&labels), source.choose(&labels)) else { break };
        let copy = code.get(other).cloned().unwrap_or_else(|| Opcode::Pop.into());
        let text = Constant::string(choose::<&[u8]>(source));
        match choose::<u8>(source) % 5 {
            0 => drop(code.remove(at)?),
            1 => drop(code.replace(at, copy)?),
            2 => drop(code.insert_at(at, copy)?),
            3 => drop(code.insert_before(at, Instruction::with_target(Opcode::Jump, other))?),
            _ => drop(code.insert_after(at, Instruction::with_constant(Opcode::String, text))?),
        }
    }
    Ok(())
}

/// What each instruction's constant is, but for offsets and addresses.
fn values(script: &Script<'_>) -> Vec<Option<String>> {
    let value = |(offset, kind)| Some(script.constant(offset, kind).ok()?.to_string());
    script.code().iter().map(|instruction| instruction.constant_place().and_then(value)).collect()
}

fn edit(mut script: Script<'_>, source: &mut Unstructured<'_>) {
    let original = script.clone();
    if script.edit_code(|_| Ok(())).is_ok() {
        assert_eq!(script.code(), original.code(), "an empty edit keeps the code");
        assert_eq!(script.data(), original.data(), "an empty edit keeps the data");
    }
    for _ in 0..3 {
        let before = script.clone();
        let at = address(&script, source);
        let text = choose::<&[u8]>(source);
        let outcome = match choose::<u8>(source) % 10 {
            0 => script.edit_code(|code| edit_code(code, source)),
            1 => script.set_constant(at, &Constant::string(text)),
            2 => lengthen_strings(&mut script),
            3 => replace_strings(&mut script, text),
            4 => script.add_module_function(text, "Print", 1).map(drop),
            5 => script.add_export(text, 1, at),
            6 => script.add_function_reference(FunctionReference::new(Some(at), 1)).map(drop),
            7 => script.add_constant(&Constant::string(text)).map(drop),
            8 => script
                .set_global_count(choose(source))
                .map(|()| script.sections_mut().shrink_to_fit()),
            _ => script.add_global().map(|_| script.set_program(Some(Program::new(1)))),
        };
        if let Err(refusal) = outcome {
            assert_printable(&refusal.to_string());
            assert_eq!(script, before, "a failed edit changes nothing");
        }
    }
    edited_faithfully::<Pol>(&original.into(), &script.into_owned().into());
}

/// Replaces a string that the script has, in a run of two calls.
fn replace_strings(script: &mut Script<'_>, new: &[u8]) -> Result<()> {
    let texts = |script: &Script<'_>| -> Result<Vec<_>> {
        Ok(script.strings()?.into_iter().map(|(_, text)| text.to_vec()).collect())
    };
    let mut expected = texts(script)?;
    let old = expected.get(new.len()).cloned().unwrap_or_default();
    script.replace_string(&old, new)?;
    let _ = script.replace_string(new, new);
    expected.iter_mut().filter(|text| **text == old).for_each(|text| *text = new.to_vec());
    // The new text may have come to share its place with an equal one.
    if let Ok(found) = texts(script) {
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(expected));
    }
    Ok(())
}

fn lengthen_strings(script: &mut Script<'_>) -> Result<()> {
    let lengthened =
        |value: String| value.strip_suffix('"').map(|start| format!("{start}!\"")).unwrap_or(value);
    let before = values(script);
    script.edit_constants(|_, constant| {
        if let Constant::String(text) = constant {
            text.to_mut().push(b'!');
        }
        Ok(())
    })?;
    let expected: Vec<_> = before.into_iter().map(|value| value.map(lengthened)).collect();
    assert_eq!(values(script), expected, "each constant changes alone");
    Ok(())
}

/// The inputs that the target `pol_{job}` starts from.
pub fn seeds(job: &str) -> Vec<Vec<u8>> {
    use crate::seeds::{generated, real};
    match job {
        "bytes" => [real::<Pol>(&["ecl", "dbg"], 8 << 10), generated::<Pol>(8 << 10)].concat(),
        _ => Vec::new(),
    }
}
