//! Our listings against those of POL's compilers, instruction by instruction.

use std::collections::BTreeMap;

use pol_ecl::{Address, Case, CaseValue, Constant, Instruction, Listing, Opcode, Operand, Script};

use crate::for_each;

/// How POL's listings start the line of each opcode that has no literal, in lower case.
#[rustfmt::skip]
const SPELLINGS: &[(&str, &[&str])] = &[
    ("add", &["+"]), ("sub", &["-"]), ("mul", &["*"]), ("div", &["/"]), ("mod", &["%", "modulus"]),
    ("assign", &[":="]), ("assign_pop", &[":= #", ":=#"]), ("add_assign", &["+="]), ("sub_assign", &["-="]),
    ("mul_assign", &["*="]), ("div_assign", &["/="]), ("mod_assign", &["%="]),
    ("lt", &["<"]), ("le", &["<="]), ("gt", &[">"]), ("ge", &[">="]), ("eq", &["=="]), ("ne", &["<>", "!="]),
    ("and", &["&&"]), ("or", &["||"]), ("not", &["!"]), ("neg", &["unary -"]), ("in", &["in", "id=0x34"]), ("is", &["is"]),
    ("shl", &["<<"]), ("shr", &[">>"]), ("bit_and", &["&"]), ("bit_or", &["|"]), ("bit_xor", &["^"]),
    ("bit_not", &["~"]), ("pop", &["#"]), ("member", &["."]), ("add_member", &[".+"]),
    ("del_member", &[".-"]), ("has_member", &[".?"]), ("end", &["progend"]), ("exit", &["exit"]),
    ("return", &["return"]), ("new_frame", &["makelocal"]), ("leave", &["leave block"]),
    ("call_user", &["jmp userfunc", "jsr userfunc"]), ("jump", &["goto"]), ("case", &["casejmp"]),
    ("jump_false", &["if false"]), ("jump_true", &["if true"]), ("logic_jump", &["logical jump"]),
    ("foreach_init", &["initforeach"]), ("foreach_step", &["stepforeach"]), ("for_init", &["initfor"]),
    ("for_next", &["nextfor"]), ("decl_local", &["decl local", "declare local"]),
    ("decl_global", &["decl global", "declare global"]), ("decl_array", &["array", "declare array"]),
    ("local", &["local"]), ("global", &["global"]), ("set_local", &["local"]), ("set_global", &["global"]),
    ("take_local", &["take local"]), ("take_global", &["take global"]), ("get_arg", &["get arg"]),
    ("pop_param", &["pop param"]), ("pop_param_ref", &["pop param byref"]),
    ("call_module", &["func(", "call module"]), ("call_method", &["call method"]),
    ("call_method_id", &["call method id", "call-method-id"]), ("error", &["error"]),
    ("array", &["array", "create-array"]), ("array_append", &["init{}", "+=", "append-array"]),
    ("struct", &["struct", "create empty struct"]), ("dictionary", &["dictionary", "tok_dictionary"]),
    ("dict_add", &["add member to dictionary", "add dictionary"]), ("uninit", &["uninit", "push-uninit"]),
    ("index", &["[]", "tok_array_subscript"]), ("index_set", &["[] :=", "subscript assign"]),
    ("index_set_pop", &["[] :=", "subscript assign and consume"]),
    ("multi_index", &["[,]", "multi subscript get"]), ("multi_index_set", &["[,] :=", "multi subscript assign"]),
    ("get_member", &["get member", "get-member"]), ("get_member_id", &["get member id", "get-member-id"]),
    ("init_member", &["addmember(", "add uninitialized"]), ("init_member_value", &["addmember-assign", "add member"]),
    ("pre_inc", &["prefix unary ++", "unary ++"]), ("pre_dec", &["prefix unary --", "unary --"]),
    ("post_inc", &["postfix unary ++", "unary ++ post"]), ("post_dec", &["postfix unary --", "unary -- post"]),
    ("funcref", &["function ref", "create-funcref"]), ("closure", &["create-functor"]),
    ("elvis", &["peek at top"]), ("interpolate", &["interpolate"]), ("format", &["format"]),
    ("bool", &["true", "false"]), ("spread", &["create-spread", "spread-into"]),
    ("class_new", &["create class"]), ("check_ctor", &["check mro"]), ("to_bool", &["logical convert"]),
    ("unpack_seq", &["unpack sequence"]), ("unpack_keys", &["unpack indices"]),
    ("regexp", &["create-regular"]), ("statement", &["[", "ctrl_statementbegin"]),
    ("stack", &["unknown token", "id=0x"]),
];

/// The text of each instruction by address, with the entries of its case table.
fn instructions(listing: &str) -> BTreeMap<u32, String> {
    let mut found = BTreeMap::<u32, String>::new();
    for line in listing.lines() {
        let numbered =
            line.trim_start().split_once(": ").filter(|(_, text)| !text.starts_with('@'));
        match numbered.and_then(|(address, text)| Some((address.parse().ok()?, text))) {
            Some((address, text)) if Address(address).index() == found.len() => {
                found.insert(address, text.into());
            }
            _ if line.contains(": @") => found.last_entry().unwrap().get_mut().push_str(line),
            _ => {}
        }
    }
    found
}

fn is_spelt(opcode: Opcode, text: &str) -> bool {
    match SPELLINGS.iter().find(|(name, _)| *name == opcode.name()) {
        Some((_, starts)) => starts.iter().any(|start| text.starts_with(start)),
        None if opcode.name().contains("member") => text.starts_with("set"),
        None => matches!(opcode, Opcode::Long | Opcode::Double | Opcode::String),
    }
}

fn has_number(text: &str, number: impl Into<i64>) -> bool {
    let number = number.into().to_string();
    text.split(|it: char| !it.is_ascii_digit() && it != '-').any(|digits| digits == number)
}

fn has_name(text: &str, name: &[u8]) -> bool {
    let name = String::from_utf8_lossy(name).to_lowercase();
    text.contains(
        name.split(|it: char| !it.is_ascii() || it.is_control() || "\"\\".contains(it))
            .next()
            .unwrap(),
    )
}

fn has_constant(script: &Script<'_>, constant: &Constant<'_>, text: &str) -> bool {
    match constant {
        Constant::Integer(integer) => has_number(text, *integer),
        Constant::Double(double) => {
            let shown: f64 = text.split([' ', 'l']).next().unwrap().parse().unwrap();
            shown == double.get()
                || (shown - double.get()).abs() <= double.get().abs().max(0.1) * 1e-5
        }
        Constant::String(string) => has_name(text, string),
        Constant::Marker(marker) => has_name(text, &script.string(marker.text).unwrap()),
        table => table.cases().iter().all(|case| has_case(case, text)),
    }
}

fn has_case(case: &Case<'_>, text: &str) -> bool {
    let label = match &case.value {
        CaseValue::String(label) => format!("\"{}\"", String::from_utf8_lossy(label)),
        CaseValue::Uninit => "<uninit>".into(),
        value => value.to_string(),
    };
    text.contains(&format!("{label}: @{}", case.target).to_lowercase())
}

fn has_operand(script: &Script<'_>, instruction: Instruction, text: &str) -> bool {
    let version = script.version();
    match (instruction.opcode, instruction.operand) {
        (_, Operand::ModuleFunction(id) | Operand::NamedModuleFunction { id, .. }) => {
            let function =
                script.modules().nth(id.module.into()).unwrap().functions.get(id.function.into());
            has_name(text, function.unwrap().name.as_bytes())
        }
        (_, Operand::Constant(_) | Operand::Method { .. }) => {
            let (offset, kind) = instruction.constant_place().unwrap();
            has_constant(script, &script.constant(offset, kind).unwrap(), text)
        }
        (Opcode::Bool, Operand::Number(number)) => text.starts_with(&(number == 1).to_string()),
        (Opcode::Spread, Operand::Number(number)) => text.contains("into") == (number == 1),
        (_, Operand::Number(_)) if !text.contains(|it: char| it.is_ascii_digit()) => true,
        (
            _,
            Operand::Number(number) | Operand::Skip(number) | Operand::Closure { body: number, .. },
        ) => has_number(text, number),
        (_, Operand::Local(local)) => has_number(text, local.0),
        (_, Operand::Global(global)) => has_number(text, global.0),
        // Some compilers list every member as number 3.
        (_, Operand::Member(member)) => {
            text.contains(member.name(version).unwrap()) || text.ends_with("'name' (3)")
        }
        (_, Operand::MethodId { method, arguments }) => {
            text.contains(method.name(version).unwrap()) && has_number(text, arguments)
        }
        (_, Operand::Branch { target, when }) => {
            has_number(text, target.0) && text.contains(&when.to_string())
        }
        (_, Operand::Reference(reference)) => has_number(text, reference.0),
        (_, Operand::Class(class)) => has_number(text, class.0),
        (_, Operand::Unpack { count, rest }) => {
            text.contains(&format!("({count} elements, rest index {})", rest.map_or(-1, i16::from)))
        }
        (_, operand) => operand.target().is_none_or(|target| has_number(text, target.0)),
    }
}

#[test]
fn instructions_agree_with_the_compilers_listings() {
    for_each(
        &["ecl"],
        |file| file.companion("listing.txt").is_some(),
        |file| {
            let bytes = file.bytes();
            let script = Script::parse(&bytes).unwrap();
            let theirs = instructions(
                &String::from_utf8_lossy(&file.companion("listing.txt").unwrap()).to_lowercase(),
            );
            assert_eq!(theirs.len(), script.code().len());
            let mut listing = Listing::in_memory();
            script.disassemble(&mut listing).unwrap();
            let ours = listing.into_string();
            for (address, instruction) in script.instructions() {
                let text = &theirs[&address.0];
                let agrees =
                    is_spelt(instruction.opcode, text) && has_operand(&script, instruction, text);
                assert!(agrees, "{address}: {instruction}, but listed as {text}");
                assert!(ours.contains(&format!("\n{address:6}{:9}{}", "", instruction.opcode)));
            }
        },
    );
}
