//! The VM's own listings as a judge of opcodes, operands and references.

use dao_bc::code::Operand;
use dao_bc::{Block, Opcode, Program};

use crate::corpus::each_file;

type Listed = (Opcode, [usize; 3]);

fn listed(line: &str) -> Option<Listed> {
    let line = line.trim();
    let fields = line.strip_prefix("ASM_DATA:").or(line.strip_prefix("ASM_END:"))?;
    let mut fields = fields.trim_end_matches(';').split(',').map(str::trim);
    let opcode = Opcode::from_name(fields.next()?)?;
    let operands: Vec<_> = fields.map(|field| field.parse().ok()).collect::<Option<_>>()?;
    Some((opcode, operands.try_into().ok()?))
}

fn instructions(program: &Program<'_>) -> Vec<Listed> {
    let (mut indexed, mut all) = (Vec::new(), Vec::new());
    for node in program.blocks() {
        if node.block.tag(program.dialect()).is_indexed(program.dialect()) {
            indexed.push(node.id);
        }
        let Block::Code(code) = &*node.block else { continue };
        for instruction in code.instructions() {
            let b = match instruction.b {
                Operand::Number(b) | Operand::Target(b) => b.into(),
                Operand::Name(name) => {
                    indexed.len() - indexed.binary_search(&name.id().unwrap()).unwrap()
                }
                other => panic!("{other:?}"),
            };
            all.push((instruction.opcode, [instruction.a.into(), b, instruction.c.into()]));
        }
    }
    all
}

#[test]
fn instructions_are_those_that_the_vm_lists() {
    each_file(|file, bytes| {
        let Some(listing) = file.companion("listing.txt") else { return };
        let expected: Vec<_> =
            String::from_utf8_lossy(&listing).lines().filter_map(listed).collect();
        assert_eq!(instructions(&Program::parse(bytes).unwrap()), expected);
    });
}

#[test]
fn small_files_are_listed_outlined_and_mapped() {
    each_file(|_, bytes| {
        if bytes.len() < 20_000 {
            testkit::hostile::inspect::<dao_bc::Dao>(&dao_bc::parse(bytes).unwrap());
        }
    });
}
