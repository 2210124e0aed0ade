//! The crate against files of real compilers, and against damaged ones.

mod corpus;
mod diff;
mod hostile;
mod listings;
mod runner;

use pol_ecl::{Assembly, Constant, Instruction, Label, Line, Opcode, Result};
use testkit::corpus::{CorpusFile, check_each, files};

/// Runs `check` on each file of the corpus that has one of `extensions` and is `wanted`.
fn for_each(
    extensions: &[&str],
    wanted: impl Fn(&CorpusFile) -> bool,
    check: impl Fn(&CorpusFile),
) {
    if let Some(mut files) = files("pol-ecl", extensions) {
        files.retain(wanted);
        check_each(&files, check);
    }
}

fn is_miscompiled(file: &CorpusFile) -> bool {
    file.name.contains("miscompiled")
}

/// Pushes and drops a string ahead of each `pop`, which moves everything and changes nothing.
fn pad(code: &mut Assembly<Instruction<Label>, Line>) -> Result<()> {
    let pops = code.iter().filter(|(_, instruction, _)| instruction.opcode == Opcode::Pop);
    for label in pops.map(|(label, ..)| label).take(500).collect::<Vec<_>>() {
        let pop = code.insert_at(
            label,
            Instruction::with_constant(Opcode::String, Constant::string("padding")),
        )?;
        code.insert_before(pop, Opcode::Pop.into())?;
    }
    Ok(())
}
