//! Parsing, walking, validating and writing, against a memory copy; and how the cost of edits grows.

use pol_ecl::section::{FunctionReference, Program};
use pol_ecl::{Address, Constant, File, Instruction, Opcode, Pol, Result, Script, Version};

/// Few enough that ten times as many fit the data block, and are seldom interrupted.
const EDITS: usize = 100;

fn walk(file: &File<'_>) -> usize {
    let instructions = file.as_script().into_iter().flat_map(|script| script.instructions());
    instructions.map(|(_, instruction)| std::hint::black_box(instruction).opcode as usize).sum()
}

/// A script that pushes and drops `count` strings.
fn script_of(count: usize) -> Result<Vec<u8>> {
    let mut script = Script::new(Version::V19);
    script.edit_code(|code| {
        for number in 0..count {
            let text = Constant::string(format!("s{number}"));
            code.push(Instruction::with_constant(Opcode::String, text));
            code.push(Opcode::Pop.into());
        }
        code.push(Opcode::End.into());
        Ok(())
    })?;
    script.to_vec()
}

fn pad_every_string(script: &mut Script<'_>) -> Result<()> {
    let strings = (0..script.code().len() - 1).step_by(2);
    script.edit_code(|code| {
        strings.into_iter().try_for_each(|address| {
            code.insert_after(code.label_at(address)?, Opcode::Not.into()).map(drop)
        })
    })
}

fn lengthen_every_string(script: &mut Script<'_>) -> Result<()> {
    script.edit_constants(|_, constant| {
        if let Constant::String(text) = constant {
            text.to_mut().push(b'!');
        }
        Ok(())
    })
}

fn edits() {
    type Edit = fn(&mut Script<'_>, usize) -> Result<()>;
    let calls: [(&str, Edit); 10] = [
        ("replace_string", |script, n| script.replace_string(format!("s{n}"), format!("s{n}!"))),
        ("set_constant", |script, n| {
            script.set_constant(Address::from_index(2 * n)?, &Constant::Integer(7))
        }),
        ("add_constant", |script, _| script.add_constant(&Constant::Integer(7)).map(drop)),
        ("add_global", |script, _| script.add_global().map(drop)),
        ("add_module_function", |script, n| {
            script.add_module_function(format!("m{}", n / EDITS), format!("f{n}"), 1).map(drop)
        }),
        ("add_export", |script, n| script.add_export(format!("e{n}"), 0, Address(0))),
        ("add_function_reference", |script, _| {
            script.add_function_reference(FunctionReference::new(Some(Address(0)), 0)).map(drop)
        }),
        ("set_program", |script, _| {
            script.set_program(Some(Program::new(1)));
            Ok(())
        }),
        // These two pass over the whole script, and make all edits in one call.
        ("edit_code", |script, n| if n == 0 { pad_every_string(script) } else { Ok(()) }),
        ("edit_constants", |script, n| if n == 0 { lengthen_every_string(script) } else { Ok(()) }),
    ];
    let table = testkit::bench::edits("pol-ecl");
    for (name, edit) in calls {
        let file = |count| script_of(count).expect("the script is made");
        table.measure::<Pol>(name, EDITS, file, |file, number| match file {
            File::Script(script) => edit(script, number),
            _ => unreachable!("the file is a script"),
        });
    }
}

fn main() {
    edits();
    testkit::bench::run::<Pol>("ecl", pol_ecl::generate::sized, walk);
}
