//! What `validate` and `flow` find along the paths.

use pol_ecl::code::{GlobalId, LocalId, ModuleFunctionId, ReferenceId};
use pol_ecl::section::FunctionReference;
use pol_ecl::{Address, DataOffset, Instruction, Opcode, Operand, Script, Version, flow};

use crate::{parsed, raw};

/// The integers 1 at 1 and 0 at 5, and at 9 a case table that leads to 2 and 3.
const DATA: &[u8] = b"\0\x01\0\0\0\0\0\0\0\x02\0\x01a\x03\0\xfe";

/// Reads instructions like `long; jump 3`. A constant is at 1 unless its offset is given.
fn assemble(version: Version, text: &str) -> Script<'static> {
    let code = text.split("; ").map(|line| {
        let mut words = line.split(' ');
        let name = words.next().unwrap();
        let opcode = Opcode::all(version).find(|opcode| opcode.name() == name).expect(name);
        let number = words.next().map(|word| word.parse::<u16>().unwrap());
        let small = words.next().map(|word| word.parse::<u8>().unwrap());
        Instruction::new(opcode, operand(version, opcode, number, small))
    });
    let mut script = raw(version, code, DATA);
    script.add_global().unwrap();
    script.add_module_function("uo", "two", 2).unwrap();
    script
}

fn operand(version: Version, opcode: Opcode, number: Option<u16>, small: Option<u8>) -> Operand {
    use Opcode::*;
    let data = DataOffset(number.unwrap_or(1).into());
    let target = Address(number.unwrap_or(0).into());
    let reference = ReferenceId(small.unwrap_or(0).into());
    match (opcode, number) {
        (Long | Case | PopParam | PopParamRef | GetArg, _) => Operand::Constant(data),
        (CallModule, _) => Operand::ModuleFunction(ModuleFunctionId::default()),
        (CallMethod, _) => Operand::Method { name: data, arguments: small.unwrap() },
        (Local | SetLocal | DeclLocal, slot) => Operand::Local(LocalId(slot.unwrap_or(0))),
        (DeclGlobal, _) => Operand::Global(GlobalId(0)),
        (LogicJump, _) => Operand::Branch { target, when: true },
        (Funcref, _) if version == Version::V18 => Operand::ListedFunction { target, reference },
        (Funcref, _) => Operand::Function { target, parameters: small.unwrap() },
        (Closure, Some(body)) if version > Version::V17 => Operand::Closure { body, reference },
        (Closure | Elvis, Some(count)) => Operand::Skip(count),
        (UnpackSeq | UnpackKeys, Some(count)) => {
            Operand::Unpack { count: count.try_into().unwrap(), rest: small }
        }
        (Leave | CheckCtor | MultiIndex | MultiIndexSet | Interpolate | Spread, Some(count)) => {
            Operand::Number(count)
        }
        (_, Some(_)) => Operand::Target(target),
        (_, None) => Operand::None,
    }
}

/// The findings as `code path`. Stored code has a short cut, which must change none of them.
fn verdict(script: &Script<'_>) -> String {
    let findings = script.validate();
    assert_eq!(parsed(&script.to_vec().unwrap()).validate(), findings);
    assert!(script.flow().is_ok() || findings.has_errors());
    let listed: Vec<_> = findings.iter().map(|it| format!("{} {}", it.code, it.path)).collect();
    listed.join(", ")
}

#[track_caller]
fn assert_verdicts(version: Version, rules: &[(&str, &str)]) {
    for (text, expected) in rules {
        assert_eq!(verdict(&assemble(version, text)), *expected, "{text}");
    }
}

#[test]
fn each_instruction_needs_exactly_its_operands() {
    let effects = [
        ("not", 1, 1),
        ("add", 2, 1),
        ("assign_pop", 2, 0),
        ("dict_add", 3, 1),
        ("call_module", 2, 1),
        ("call_method 1 3", 4, 1),
        ("multi_index 2", 3, 1),
        ("multi_index_set 2", 4, 1),
        ("interpolate 3", 3, 1),
        ("spread 0", 1, 1),
        ("spread 1", 2, 1),
        ("unpack_seq 3 0", 1, 3),
        ("unpack_keys 3", 4, 3),
        ("unpack_keys 3 2", 3, 3),
    ];
    for (line, pops, pushes) in effects {
        let text =
            |held| format!("{}{line}; {}exit", "long; ".repeat(held), "pop; ".repeat(pushes));
        let underflow = format!("stack-underflow code[{}]", pops - 1);
        let leftover = format!("stack-depth code[{}]", pops + pushes + 2);
        assert_verdicts(
            Version::V19,
            &[(&text(pops), ""), (&text(pops - 1), &underflow), (&text(pops + 1), &leftover)],
        );
    }
}

#[test]
fn paths_that_meet_agree() {
    assert_verdicts(
        Version::V19,
        &[
            ("long; jump_false 4; long; jump 5; long; end", ""),
            ("long; jump_true 3; long; end", "stack-depth code[3]"),
            ("long; jump_true 4; decl_local; pop; end", "local-count code[4]"),
            ("long; jump 0", "stack-depth code[0]"),
            ("long; elvis 1; long; pop; exit", ""),
            ("long; elvis 0; exit", "stack-depth code[2]"),
            ("long; logic_jump 3; long; pop; exit", ""),
            ("long; long; end", "stack-depth code[2]"),
            ("end; pop; return", ""),
        ],
    );
    assert_verdicts(
        Version::V12,
        &[
            ("long; case 9; end; end", ""),
            ("long; case 9; pop; end", "stack-underflow code[2]"),
            ("long; case 9; end; pop; end", "stack-underflow code[3]"),
        ],
    );
}

#[test]
fn locals_must_exist() {
    assert_verdicts(
        Version::V12,
        &[
            ("get_arg; decl_local 7; set_local 1; local 1; end", ""),
            ("get_arg; local 1; end", "local-index code[1]"),
            ("get_arg; long; set_local 1; end", "local-index code[2]"),
            ("get_arg; leave 1; local 0; end", "local-index code[2]"),
            ("get_arg; leave 2; end", "local-index code[1]"),
            ("long; foreach_init 4; local 2; pop; foreach_step 2; leave 3; end", ""),
            ("long; foreach_init 2; foreach_step 2; local 3; end", "local-index code[3]"),
            ("get_arg; get_arg; foreach_step 2; end", "local-index code[2]"),
            ("long; long; for_init 5; for_next 3; leave 2; end", ""),
            ("long; long; for_init 4; for_next 3; end", "local-count code[4]"),
            ("get_arg; for_next 1; end", "local-index code[1]"),
        ],
    );
    let many = |count| assemble(Version::V12, &format!("{}end", "get_arg; ".repeat(count)));
    assert_eq!(verdict(&many(65_535)), "");
    assert_eq!(verdict(&many(65_536)), "local-index code[65535]");
}

#[test]
fn a_foreach_keeps_its_iterator() {
    let setting = |slot| {
        let body = format!("long; set_local {slot}");
        format!("get_arg; long; foreach_init 5; {body}; foreach_step 3; leave 3; end")
    };
    let nested = "long; foreach_init 8; long; foreach_init 6; long; set_local 1; foreach_step 4; \
                  leave 3; foreach_step 2; end";
    let behind = "long; foreach_init 2; foreach_step 2; leave 3; get_arg; get_arg; long; \
                  set_local 1; end";
    assert_verdicts(
        Version::V12,
        &[
            (&setting(1), ""),
            (&setting(2), "loop-state code[4]"),
            (&setting(3), ""),
            (nested, "loop-state code[5]"),
            (behind, ""),
            ("get_arg; get_arg; get_arg; foreach_step 3; end", "loop-state code[3]"),
        ],
    );
}

#[test]
fn functions_are_entered_by_calls_and_left_by_returns() {
    let call = "long; new_frame; call_user 4; end";
    let rules = [
        ("pop_param; local 0; return", ""),
        ("long; pop; pop_param_ref; local 0; return; pop_param; return", ""),
        ("pop_param; pop_param; long; return", "stack-underflow code[2]"),
        ("pop_param; return", "stack-underflow code[5]"),
        ("pop_param; long; long; return", "stack-depth code[7]"),
        ("pop_param; long; jump 3", "function-boundary code[3]"),
        ("pop_param; long", "fall-through code[5]"),
    ];
    for (function, expected) in rules {
        assert_verdicts(Version::V12, &[(&format!("{call}; {function}"), expected)]);
    }
    assert_verdicts(
        Version::V12,
        &[
            ("new_frame; call_user 4; pop; long; long; return", "fall-through code[3]"),
            ("new_frame; call_user 0; end", "function-boundary code[0]"),
            ("long; return", "call-frame code[1]"),
            ("call_user 2; end; long; return", "call-frame code[0]"),
            ("new_frame; end", "call-frame code[1]"),
            ("get_arg; new_frame; local 0; end", "call-frame code[2]"),
            ("new_frame; long; pop; call_user 5; end; long; return", ""),
        ],
    );
}

#[test]
fn a_constructor_that_has_run_leaves_only_this() {
    let text = |count| {
        let function = "pop_param; pop_param; long; return";
        format!("long; long; check_ctor {count}; new_frame; call_user 6; end; {function}")
    };
    assert_verdicts(
        Version::V19,
        &[(&text(1), ""), (&text(0), "stack-depth code[5]"), (&text(2), "stack-underflow code[2]")],
    );
}

#[test]
fn an_export_brings_its_arguments() {
    for (arguments, expected) in
        [(1, ""), (0, "stack-underflow code[2]"), (2, "stack-depth code[3]")]
    {
        let text = "end; new_frame; call_user 4; end; pop_param; long; return";
        let mut script = assemble(Version::V12, text);
        script.add_export("f", arguments, Address(1)).unwrap();
        assert_eq!(verdict(&script), expected);
    }
}

#[test]
fn counts_in_the_code_match_their_functions() {
    let body = "pop_param; long; return; end";
    assert_verdicts(
        Version::V17,
        &[
            ("funcref 2 1; end; pop_param; long; return", ""),
            ("funcref 2 0; end; pop_param; long; return", "parameter-count code[0]"),
            (&format!("long 5; long 1; closure 3; {body}"), ""),
            (&format!("array; long 1; long 5; closure 3; {body}"), ""),
            (&format!("long 1; long 5; closure 3; {body}"), "stack-underflow code[2]"),
            (&format!("long 5; long 5; closure 3; {body}"), "parameter-count code[2]"),
            (&format!("array; long 1; closure 3; {body}"), "parameter-count code[2]"),
        ],
    );
}

#[test]
fn references_match_their_functions() {
    let described = |version, text, address: Option<u32>, parameters, captures| {
        let mut script = assemble(version, text);
        let mut reference = FunctionReference::new(address.map(Address), parameters);
        reference.captures = captures;
        script.add_function_reference(reference).unwrap();
        verdict(&script)
    };
    let closure = "long; closure 4; pop_param; pop_param; long; return; end";
    assert_eq!(described(Version::V18, closure, None, 1, 1), "");
    assert_eq!(described(Version::V18, closure, None, 2, 1), "parameter-count code[1]");
    assert_eq!(described(Version::V18, closure, None, 0, 2), "stack-underflow code[1]");
    assert_eq!(described(Version::V19, closure, Some(2), 1, 1), "");
    let wrong = "parameter-count function_references[0]";
    assert_eq!(described(Version::V19, closure, Some(2), 0, 1), wrong);
    let foreign = "closure 2; long; return; end; long; return";
    assert_eq!(described(Version::V19, foreign, Some(4), 0, 0), "closure-reference code[0]");
    let named = "funcref 2 0; end; pop_param; long; return";
    assert_eq!(described(Version::V18, named, None, 1, 0), "");
    assert_eq!(described(Version::V18, named, None, 0, 0), "parameter-count code[0]");
}

#[test]
fn two_closures_share_a_reference_by_mistake_only_beyond_256() {
    let with_references = |count| {
        let closure = "closure 2; long; return; pop";
        let mut script = assemble(Version::V18, &format!("{closure}; {closure}; end"));
        for _ in 0..count {
            script.add_function_reference(FunctionReference::new(None, 0)).unwrap();
        }
        verdict(&script)
    };
    assert_eq!([1, 256, 257].map(with_references), ["", "", "closure-reference code[4]"]);
}

#[test]
fn default_entries_push_what_the_call_omits() {
    let with_defaults = |entries: &[u32]| {
        let text = "end; long; long; pop_param; pop_param; long; return";
        let mut script = assemble(Version::V19, text);
        let mut reference = FunctionReference::new(Some(Address(3)), 2);
        reference.default_entries = entries.iter().copied().map(Address).collect();
        script.add_function_reference(reference).unwrap();
        verdict(&script)
    };
    assert_eq!(with_defaults(&[2, 1]), "");
    assert!(with_defaults(&[1]).starts_with("stack-depth"));
    assert_eq!(with_defaults(&[2, 1, 1]), "parameter-count function_references[0]");
}

#[test]
fn a_variable_left_on_the_stack_is_no_result() {
    assert_verdicts(
        Version::V12,
        &[
            ("decl_global; array; long; assign; pop; end", "unset-variable code[0]"),
            ("long; pop; decl_local; long; pop; end", "unset-variable code[2]"),
            ("decl_local; pop; local 0; end", ""),
            ("decl_local; pop; end", ""),
        ],
    );
}

#[test]
fn code_beyond_the_reach_of_addresses_is_followed() {
    let long = |end| assemble(Version::V19, &format!("{}{end}", "long; pop; ".repeat(33_000)));
    assert_eq!(verdict(&long("get_arg; local 0; end")), "");
    assert_eq!(verdict(&long("pop; end")), "stack-underflow code[66000]");
    assert_eq!(verdict(&long("long")), "fall-through code[66000]");
    assert_eq!(verdict(&long("long; elvis 0; exit")), "stack-depth code[66002]");
    let mut exported = long("end; pop; end");
    exported.add_export("f", 0, Address(66_001)).unwrap();
    assert_eq!(verdict(&exported), "stack-underflow code[66001]");
    assert_eq!(long("end").flow().unwrap().reached().count(), 66_001);
}

#[test]
fn shared_case_tables_are_followed_only_so_far() {
    let shared = |count| {
        let mut code = vec![Instruction::from(Opcode::End); 4];
        let case = Instruction::new(Opcode::Case, Operand::Constant(DataOffset(9)));
        code.extend(vec![case; count]);
        code[0] = Instruction::with_target(Opcode::Jump, Address::from_index(count + 4).unwrap());
        code.extend([Opcode::Array.into(), case, Opcode::End.into()]);
        verdict(&raw(Version::V12, code, DATA))
    };
    // Each `case` has two targets, and each instruction and byte of data allows for one.
    assert_eq!(shared(21), "");
    assert_eq!(shared(22), "case-table code[27]");
}

#[test]
fn the_flow_has_each_frame_and_each_greatest_depth() {
    let function = "pop_param; local 0; local 0; long; add; add; return; long";
    let script = assemble(Version::V12, &format!("long; new_frame; call_user 4; end; {function}"));
    let flow = script.flow().unwrap();
    let frame = |at| flow.state_at(at).map(|it| (it.depth(), it.locals(), it.function().0));
    assert_eq!([3, 4, 7, 11].map(frame), [Some((1, 0, 0)), Some((1, 0, 4)), Some((2, 1, 4)), None]);
    assert_eq!(flow::greatest_depths(&flow), [(Address(0), 1), (Address(4), 3)].into());
    assert_eq!(flow.greatest_depth(), 3);

    let failure = |text| assemble(Version::V12, text).flow().map(drop).map_err(|it| it.to_string());
    assert!(failure("pop; end").unwrap_err().contains("pop needs 1 values, but the stack has 0"));
    assert!(failure("jump 2; end").is_err());
    assert_eq!(failure("end; jump 2"), Ok(()));
}
