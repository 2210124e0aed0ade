//! The names in listings and maps.

use dao_bc::{Dao, Format, Listing, Program, Result, Tag, TypeKind};

use crate::diff::shelf;
use crate::sketch::Sketch;
use crate::support::*;

fn listed(program: &Program<'_>, name: &str) -> Result<String> {
    let mut listing = Listing::in_memory();
    program.disassemble_only(name, &mut listing)?;
    Ok(Vec::from_iter(listing.into_string().split_whitespace()).join(" "))
}

#[test]
fn a_slot_is_named_only_if_it_exists() {
    for (slot, expected) in [(0, "r1 ; self 1"), (1, "r1 ; books 1"), (2, "var[2], r1 1")] {
        let listing = listed(&shelf(&["books"], slot), "Count").unwrap();
        assert!(listing.contains(expected), "{listing}");
    }
}

#[test]
fn a_name_may_be_qualified_and_a_misspelt_one_gets_the_nearest() {
    let program = shelf(&[], 0);
    assert_eq!(listed(&program, "Shelf::Count").unwrap(), listed(&program, "Count").unwrap());
    assert_eq!(program.find_routine("Shelf::Count"), program.find_routine("Count"));
    assert_eq!(program.find_routine("Other::Count"), None);
    let error = listed(&program, "Shelf::Cuont").unwrap_err();
    assert!(error.cause().ends_with("did you mean Shelf::Count?"), "{error}");
}

#[test]
fn closures_without_names_are_numbered() {
    let mut sketch = Sketch::new();
    let signature = sketch.signature(TypeKind::NONE, &[]);
    let routine = sketch.routine("", signature);
    let closures = [(); 2].map(|()| sketch.define(routine.clone(), ""));
    let program = sketch.program(&closures, "");
    assert!(listed(&program, "__main__").unwrap().contains("k0 = closure#1 k1 = closure#2"));
    assert_eq!(program.find_routine("closure#2"), Some(closures[1]));
}

#[test]
fn the_scope_byte_is_a_field() {
    let [plain, marked] =
        [0, 1].map(|scope| file_with(NEWEST, &[(Tag::CONST, &[0, 0, 0, 0, 0, 0, scope])]));
    let [plain, marked] = [&plain, &marked].map(|bytes| dao_bc::parse(bytes).unwrap());
    assert!(listed(marked.as_program().unwrap(), "__main__").unwrap().contains("const scope=1"));
    assert_eq!(plain.diff(&marked)[0].details, ["scope: 0 -> 1"]);
    assert_eq!(fields_from(&marked, FIRST_CHUNK as u64 + 16)[0].1, "blocks[1].scope");
}

fn fields_from(file: &dao_bc::File<'_>, offset: u64) -> Vec<(u64, String)> {
    let mut fields = Vec::new();
    let mapped = Dao::map_from(file, offset, |span| {
        if span.offset + span.bytes.len() as u64 > offset {
            fields.push((span.offset, span.path.to_string()));
        }
        Ok(())
    });
    mapped.unwrap();
    fields
}

#[test]
fn a_map_from_an_offset_is_the_end_of_the_whole_one() {
    for bytes in [SAMPLE, ARCHIVE] {
        let file = dao_bc::parse(bytes).unwrap();
        let whole = fields_from(&file, 0);
        for (position, (offset, _)) in whole.iter().enumerate().step_by(7) {
            assert_eq!(fields_from(&file, *offset), whole[position..]);
        }
    }
}
