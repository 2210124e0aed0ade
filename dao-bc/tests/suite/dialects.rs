use std::collections::BTreeSet;

use dao_bc::code::Role;
use dao_bc::{Dialect, FormatHash, Opcode, Program, Tag, TypeKind};

/// The VM's table of names had TYPEDEF and the tag after it the wrong way round for two months.
fn hashed_name(tag: Tag, dialect: Dialect) -> &'static str {
    let swapped =
        [Tag::TYPECST, Tag::TYPEINVAR].into_iter().find(|other| other.number(dialect).is_some());
    match swapped {
        Some(other) if tag == Tag::TYPEDEF => other.name(),
        Some(other) if tag == other => Tag::TYPEDEF.name(),
        _ => tag.name(),
    }
}

fn computed_hash(dialect: Dialect) -> FormatHash {
    let tags = Tag::all(dialect).map(|tag| hashed_name(tag, dialect));
    FormatHash::of_names(tags, Opcode::all(dialect).map(Opcode::name))
}

#[test]
fn a_hash_takes_names_with_or_without_their_prefixes() {
    let expected = FormatHash::of_text("0:ASM_NONE;1:ASM_LOAD; 0:DATA;");
    assert_eq!(FormatHash::of_names(["NONE", "LOAD"], ["DATA"]), expected);
    assert_eq!(FormatHash::of_names(["ASM_NONE", "ASM_LOAD"], ["DVM_DATA"]), expected);
    assert_eq!(FormatHash::of_text("a"), FormatHash(1 << 4 ^ 0x61));
}

#[test]
fn the_tables_give_each_of_the_28_hashes() {
    for dialect in Dialect::all() {
        assert_eq!(computed_hash(dialect), dialect.format_hash(), "{dialect}");
    }
    assert_eq!(Dialect::all().map(Dialect::format_hash).collect::<BTreeSet<_>>().len(), 28);
    assert_eq!(Dialect::all().len(), 55);
}

#[test]
fn names_and_numbers_lead_to_each_other() {
    for dialect in Dialect::all() {
        assert_eq!(dialect.name().parse::<Dialect>().unwrap(), dialect);
        for number in 0..400 {
            assert_eq!(Opcode::from_number(number, dialect).number(dialect), Some(number));
            assert_eq!(TypeKind::from_number(number, dialect).number(dialect), Some(number));
        }
        assert!(
            Opcode::all(dialect).all(|opcode| Opcode::from_name(opcode.name()) == Some(opcode))
        );
    }
}

#[test]
fn type_ids_are_those_of_the_releases() {
    let releases =
        [Dialect::APRIL_2014, Dialect::JUNE_2014, Dialect::BETA_3, Dialect::NOVEMBER_2017];
    for (kind, numbers) in [
        (TypeKind::INTEGER, [1, 1, 2, 2]),
        (TypeKind::CLASS, [14, 14, 14, 16]),
        (TypeKind::TYPE, [21, 21, 21, 22]),
        (TypeKind::PAR_NAMED, [28, 28, 28, 30]),
        (TypeKind::ANY, [64; 4]),
        (TypeKind::ROUTINES, [69, 75, 75, 78]),
    ] {
        assert_eq!(releases.map(|dialect| kind.number(dialect).unwrap()), numbers, "{kind}");
    }
}

#[test]
fn roles_follow_the_dialect() {
    let oldest = Dialect::all().next().unwrap();
    for (opcode, then, now) in [
        (Opcode::GETVG, Role::Name, Role::Name),
        (Opcode::GETVG_I, Role::GlobalSlot, Role::Name),
        (Opcode::GETVG_B, Role::GlobalSlot, Role::GlobalSlot),
        (Opcode::LIST, Role::Count, Role::ModeAndCount),
        (Opcode::GETF_OVI, Role::ObjectVariable, Role::ObjectVariable),
    ] {
        assert_eq!(
            [oldest, Dialect::NOVEMBER_2017].map(|dialect| opcode.roles(dialect)[1]),
            [then, now]
        );
    }
}

#[test]
fn a_specialised_opcode_knows_its_base() {
    assert_eq!(Opcode::TUPLE_SIM.base(), Opcode::TUPLE);
    for opcode in Dialect::all().flat_map(Opcode::all) {
        assert_eq!(opcode.is_specialised(), opcode.base() != opcode, "{opcode}");
    }
}

#[test]
fn a_string_tells_the_wide_dialect_from_its_successor() {
    for name in ["7e43e56f.1", "7e43e56f.2"] {
        let mut program = Program::new(name.parse().unwrap(), "");
        program.add_block(dao_bc::BlockId::MAIN, "text").unwrap();
        assert_eq!(Program::parse(&program.to_vec().unwrap()).unwrap().dialect().name(), name);
    }
}

#[test]
fn a_program_that_would_be_misread_is_refused() {
    // The last four bytes of this float are zero, so it looks like a short one.
    let mut program = Program::new("4844851b.3".parse().unwrap(), "");
    program.add_block(dao_bc::BlockId::MAIN, dao_bc::Value::Float(1.5.into())).unwrap();
    assert!(
        program.to_vec().unwrap_err().cause().starts_with("nothing tells this file of 4844851b.3")
    );
}
