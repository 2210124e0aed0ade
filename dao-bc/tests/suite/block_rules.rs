//! What `validate` asks of references, declarations and slots.

use dao_bc::{
    Block, BlockId, Class, Declaration, Dialect, Eval, Export, Import, List, Load, NestedType,
    Opcode, Permission, Program, QualifiedType, Reference, RegisterType, Routine, Tag, Type,
    TypeKind, Value,
};

use crate::sketch::*;
use crate::support::*;

#[test]
fn references_lead_to_the_kinds_that_the_loader_assumes() {
    let mut sketch = Sketch::new();
    let [class, object] = sketch.class("Shelf", None, &[]);
    sketch.close();
    let ten = sketch.add(10);
    let name = sketch.add("name");
    let int = sketch.plain(TypeKind::INTEGER);
    let signature = sketch.signature(TypeKind::ANY, &[]);
    let list = sketch.plain(TypeKind::LIST);
    let module = sketch.add(Block::Load(Load::new(name)));
    let anything = sketch.add(Block::Eval(Eval::new(Opcode::GETCG, 1, [name])));
    let typed = |kind, auxiliary: BlockId| {
        let mut composed = Type::new(name, kind);
        composed.auxiliary = auxiliary.into();
        Block::Type(composed)
    };
    let hosted = |generated, host: BlockId| {
        let mut routine = Routine::new(name, signature);
        routine.generated = generated;
        routine.host = host.into();
        Block::Routine(routine)
    };
    let heir = |parent: BlockId| {
        Block::Class(with(|class: &mut Class| {
            [class.name, class.parent] = [name.into(), parent.into()];
        }))
    };
    let cases: [(&dyn Fn(BlockId) -> Block, _, _); 13] = [
        (&|to| typed(TypeKind::OBJECT, to), class, ten),
        (&|to| typed(TypeKind::CLASS, to), class, int),
        (&|to| typed(TypeKind::CDATA, to), anything, class),
        (&|to| typed(TypeKind::INTERFACE, to), anything, class),
        (&|to| typed(TypeKind::PAR_NAMED, to), int, ten),
        (&|to| Block::Routine(Routine::new(to, signature)), name, ten),
        (&|to| Block::Routine(Routine::new(name, to)), signature, int),
        (&|to| hosted(0, to), object, int),
        (&|to| hosted(1, to), object, int),
        (&heir, class, ten),
        (&|to| Block::TypeFor(to.into()), class, ten),
        (&|to| Block::Import(with(|import: &mut Import| import.module = to.into())), module, class),
        (&|to| Value::List(with(|list: &mut List| list.value_type = to.into())).into(), list, int),
    ];
    for (block, right, wrong) in cases {
        assert_eq!([sketch.given(block(right)), sketch.given(block(anything))], [SOUND; 2]);
        assert_eq!(sketch.given(block(wrong)), ["reference-kind"], "{:?}", block(wrong));
    }
    let routine = |change: fn(&mut Routine)| {
        let mut routine = Routine::new(name, signature);
        change(&mut routine);
        Block::Routine(routine)
    };
    for lacking in [
        Block::Type(Type::new(name, TypeKind::OBJECT)),
        Block::Type(Type::new(name, TypeKind::CSTRUCT)),
        routine(|routine| routine.generated = 1),
        routine(|routine| routine.attributes = 128),
        Block::Const(with(|constant: &mut Declaration| constant.name = name.into())),
        Value::List(List::default()).into(),
    ] {
        assert_eq!(sketch.given(lacking.clone()), ["missing-reference"], "{lacking:?}");
    }
    let resultless =
        sketch.clone().composed("routine<int>", TypeKind::ROUTINE, Reference::None, &[int]);
    let taking = |attributes| {
        let mut more = sketch.clone();
        more.composed("routine<int>", TypeKind::ROUTINE, Reference::None, &[int]);
        let mut routine = Routine::new(name, resultless);
        routine.attributes = attributes;
        more.given(Block::Routine(routine))
    };
    // Only a deferred block has no result.
    assert_eq!([taking(16), taking(0)], [&[][..], &["missing-reference"]]);
    let own_id = BlockId(anything.0 + 2);
    sketch.class("Circle", None, &[own_id]);
    assert_eq!(sketch.run(&[], ""), ["reference-kind"]);
}

#[test]
fn the_parts_of_types_exist() {
    let mut sketch = Sketch::new();
    let int = sketch.plain(TypeKind::INTEGER);
    let list = sketch.composed("list<int>", TypeKind::LIST, Reference::None, &[int]);
    for qualifier in 0..8 {
        let qualified =
            with(|it: &mut QualifiedType| (it.base, it.qualifier) = (int.into(), qualifier));
        let expected: &[_] =
            if [1, 2, 6].contains(&qualifier) { &[] } else { &["unknown-qualifier"] };
        assert_eq!(sketch.given(Block::AuxType(qualified)), expected);
    }
    let part = |place, position| {
        let nested =
            |it: &mut NestedType| (it.host, it.place, it.position) = (list.into(), place, position);
        sketch.given(Block::TypeIn(with(nested)))
    };
    assert_eq!([part(1, 0), part(3, 0)], [SOUND; 2]);
    assert_eq!([part(1, 1), part(4, 0)], [["unknown-type"]; 2]);
}

#[test]
fn declarations_have_their_places_names_and_types() {
    let mut sketch = Sketch::new();
    let name = sketch.add("name");
    let declaration = Declaration::new(name, name);
    let fitting = |sketch: &Sketch| {
        let tags = [Block::Const, Block::Global, Block::Static, Block::Var];
        tags.map(|tag| sketch.given(tag(declaration.clone())) != ["misplaced-block"])
    };
    assert_eq!(fitting(&sketch), [true, true, false, false]);
    let mut within = sketch.clone();
    within.class("Shelf", None, &[]);
    assert_eq!(fitting(&within), [true, false, true, true]);
    let mut within = sketch.clone();
    within.open(Block::Routine(with(|routine: &mut Routine| routine.name = name.into())));
    assert_eq!(fitting(&within), [false, false, true, false]);
    let mut mistyped = declaration.clone();
    mistyped.value_type = sketch.plain(TypeKind::INTEGER).into();
    assert_eq!(sketch.given(Block::Global(mistyped)), ["type-mismatch"]);
    let nameless = |dialect| Sketch::of(dialect).given(Block::Global(Declaration::default()));
    assert_eq!(nameless(Dialect::APRIL_2014), SOUND);
    assert_eq!(nameless(Dialect::JUNE_2014), ["missing-reference"]);
}

#[test]
fn some_unused_bytes_are_read() {
    let found =
        |chunks: Chunks<'_>| codes(&dao_bc::parse(&file_with(NEWEST, chunks)).unwrap().validate());
    let in_routine = |inner: Chunks<'_>| {
        let head: Chunks<'_> = &[(Tag::VALUE, &[5]), (Tag::END, &[]), (Tag::ROUTINE, &[0, 1])];
        found(&[head, inner, &[(Tag::END, &[])]].concat())
    };
    // The main routine, the string and the inner routine are within reach.
    let constants = |spare| in_routine(&[(Tag::CONSTS, &[]), (Tag::END, &[0, spare])]);
    assert_eq!(constants(3), ["unusual-bytes", "missing-code"]);
    assert_eq!(constants(4), ["reference-range", "unusual-bytes", "missing-code"]);
    let declared = |scope| in_routine(&[(Tag::STATIC, &[0, 2, 0, 0, 0, 0, scope])]);
    assert_eq!(declared(2), ["unusual-bytes"]);
    assert_eq!(declared(1), ["unusual-bytes", "misplaced-block"]);
}

#[test]
fn globals_are_declared_before_code_names_them() {
    let mut sketch = Sketch::new();
    let [io, other] = ["io", "other"].map(|name| sketch.add(name));
    let flag = sketch.variable(Block::Global, "flag", TypeKind::BOOLEAN);
    let get = |opcode, name: BlockId| format!("{opcode} 0 {name} 0");
    let pairs = [
        (&*get("GETVG", flag), &*get("GETVG", other)),
        (&get("GETCG", io), &get("GETCG", other)),
        ("", &get("GETCG", flag)),
        ("", &get("GETVG", io)),
    ];
    sketch.contrast(&[], "unknown-name", &pairs);
    sketch.contrast(&[], "type-mismatch", &[("", &get("GETVG_I", flag))]);
    let pairs = [("GETVG_B 0 0 0", "GETVG_B 0 1 0"), ("GETCG_B 0 63 0", "GETCG_B 0 64 0")];
    sketch.contrast(&[], "slot-range", &pairs);
    let module = sketch.add(Block::Eval(Eval::new(Opcode::GETCG, 1, [io])));
    let export =
        with(|it: &mut Export| (it.namespace, it.names) = (module.into(), vec![other.into()]));
    assert_eq!(sketch.given(Block::Export(export)), ["unknown-name"]);
    let mut importing = sketch.clone();
    importing.add(Block::Import(with(|it: &mut Import| {
        (it.module, it.name) = (module.into(), other.into());
    })));
    assert_eq!(importing.run(&[], &get("GETVG", other)), SOUND);
    importing.contrast(&[], "slot-range", &[("GETVG_B 0 1 0", "GETVG_B 0 2 0")]);
    sketch.add(Block::Load(Load::new(other)));
    assert_eq!(sketch.run(&[], &format!("{}; GETVG_B 0 900 1", get("GETVG", other))), SOUND);
}

#[test]
fn the_loader_can_evaluate_each_eval() {
    let mut sketch = Sketch::new();
    let [io, writeln, sort] = ["io", "writeln", "sort"].map(|name| sketch.add(name));
    let module = sketch.add(Block::Eval(Eval::new(Opcode::GETCG, 1, [io])));
    let one = sketch.add(1);
    let eval = |opcode, b, operands: &[BlockId]| {
        sketch.given(Block::Eval(Eval::new(opcode, b, operands.iter().copied())))
    };
    assert_eq!(
        [eval(Opcode::GETF, 2, &[module, writeln]), eval(Opcode::ADD, 2, &[one, one])],
        [SOUND; 2]
    );
    assert_eq!(
        [eval(Opcode::GETF, 2, &[module, sort]), eval(Opcode::GETCG, 1, &[sort])],
        [["unknown-name"]; 2]
    );
    assert_eq!(eval(Opcode::GETCG, 1, &[one]), ["reference-kind"]);
    for faulty in [
        eval(Opcode::ADD, 2, &[one]),
        eval(Opcode::GETF, 2, &[module]),
        eval(Opcode::GETF, 2, &[one, sort]),
        eval(Opcode::GOTO, 0, &[one]),
    ] {
        assert_eq!(faulty, ["bad-eval"]);
    }
    let pairs = [("LIST 0 0 0; GETF 0 0 1", "MAP 0 0 0; GETF 0 0 1")];
    sketch.contrast(&[sort], "unknown-name", &pairs);
}

/// Shelf has a static, a variable and a method. Tall inherits from it and mixes in Mixin; Short
/// only inherits, overrides the method, and has two of another name. Returns their objects' types.
fn with_classes() -> (Sketch, [BlockId; 3]) {
    let mut sketch = Sketch::new();
    let signature = sketch.signature(TypeKind::ANY, &[]);
    let declare = |sketch: &mut Sketch, name, host: BlockId| {
        let mut method = sketch.routine(name, signature);
        method.host = host.into();
        sketch.add(Block::Routine(method));
    };
    let [shelf, shelf_type] = sketch.class("Shelf", None, &[]);
    sketch.variable(Block::Static, "built", TypeKind::INTEGER);
    sketch.variable(Block::Var, "books", TypeKind::INTEGER);
    declare(&mut sketch, "Weight", shelf_type);
    sketch.close();
    let [mixin, _] = sketch.class("Mixin", None, &[]);
    sketch.variable(Block::Var, "mixed", TypeKind::FLOAT);
    sketch.close();
    let [_, tall] = sketch.class("Tall", Some(shelf), &[mixin]);
    sketch.variable(Block::Var, "extra", TypeKind::BOOLEAN);
    sketch.close();
    let [_, short] = sketch.class("Short", Some(shelf), &[]);
    ["Weight", "Take", "Take"].into_iter().for_each(|name| declare(&mut sketch, name, short));
    sketch.close();
    (sketch, [shelf_type, tall, short])
}

#[test]
fn slots_are_numbered_as_the_loader_meets_them() {
    let (mut sketch, types) = with_classes();
    let any = sketch.plain(TypeKind::ANY);
    let declared = (0..).zip(types.into_iter().chain([any]));
    sketch.add(Block::RegisterTypes(declared.map(|(at, of)| RegisterType::new(at, of)).collect()));
    let pairs = [
        ("GETF_OVI 0 1 4", "GETF_OV 0 2 4"),
        ("GETF_OGI 0 0 4", "GETF_OG 0 1 4"),
        ("GETF_OC 0 2 4", "GETF_OC 0 3 4"),
        ("GETF_OVF 1 1 4; GETF_OV 1 2 5; GETF_OVI 1 3 6; GETF_OVB 1 4 7", "GETF_OV 1 5 4"),
        // Its own two, Shelf's three, two for the override, and three for the overloads.
        ("GETF_OC 2 9 4", "GETF_OC 2 10 4"),
        ("GETF_OV 3 4 4", "GETF_OV 3 5 4"),
    ];
    sketch.contrast(&[], "slot-range", &pairs);
    sketch.contrast(&[], "type-mismatch", &[("GETF_OVI 2 2 4", "GETF_OVI 2 1 4")]);
    let names = ["books", "cooks"].map(|name| sketch.add(name));
    sketch.contrast(&names, "unknown-name", &[("GETF 2 0 4", "GETF 2 1 4")]);
    sketch.add(Block::Load(Load::new(names[0])));
    assert_eq!(sketch.run(&[], "GETF_OV 3 500 4"), SOUND);
}

#[test]
fn a_method_reaches_the_slots_of_its_host() {
    let (mut sketch, [shelf, ..]) = with_classes();
    let signature = sketch.signature(TypeKind::ANY, &[]);
    let mut method = sketch.routine("Use", signature);
    assert_eq!(sketch.defining(&method, "GETVO 0 0 1"), ["slot-range"]);
    method.host = shelf.into();
    let setting = "GETVO_I 0 1 1; SETVO_II 1 1 0";
    assert_eq!(sketch.defining(&method, &format!("{setting}; GETVK 0 0 2; GETCK 0 2 3")), SOUND);
    for beyond in ["GETVO 0 2 1", "GETVK 0 1 1", "GETCK 0 3 1", "GETVO 0 0 1; SETVO 1 0 0"] {
        assert_eq!(sketch.defining(&method, beyond), ["slot-range"], "{beyond}");
    }
    assert_eq!(sketch.defining(&method, "GETVO 0 0 1; MOVE 1 0 0"), ["type-mismatch"]);
    method.attributes = 2;
    assert_eq!(sketch.defining(&method, setting), ["type-mismatch"]);
    method.attributes = 4;
    assert_eq!(sketch.defining(&method, "GETVO 0 1 1"), ["slot-range"]);
    method.attributes = 1 << 11;
    let private = sketch.define(method, "");
    assert_eq!(sketch.run(&[private], "GETCL 0 0 0; CALL 0 0 1"), ["call-arguments"]);
}

#[test]
fn a_class_states_the_attributes_that_the_loader_derives() {
    let stating = |attributes, permission, has_body| {
        let mut sketch = Sketch::new();
        let signature = sketch.signature(TypeKind::ANY, &[]);
        let [class, object] = sketch.class("Shelf", None, &[]);
        let name = sketch.add("books");
        let mut variable = Declaration::new(name, name);
        variable.permission = permission;
        sketch.add(Block::Var(variable));
        let mut method = sketch.routine("Weight", signature);
        method.host = object.into();
        let _ =
            if has_body { sketch.define(method, "") } else { sketch.add(Block::Routine(method)) };
        let mut program: Program<'_> = sketch.program(&[], "");
        let Block::Class(mut stated) = program.block(class).unwrap().into_owned() else { panic!() };
        stated.attributes = attributes;
        program.set_block(class, Block::Class(stated)).unwrap();
        codes(&program.validate())
    };
    for (attributes, permission, has_body) in [
        (0b10001, Permission::PUBLIC, false),
        (0b00010, Permission::PUBLIC, true),
        (0b00100, Permission::PRIVATE, false),
        (0b01010, Permission::PROTECTED, true),
    ] {
        assert_eq!(stating(attributes, permission, has_body), SOUND);
        for bit in [2, 4, 8, 32] {
            assert_eq!(stating(attributes ^ bit, permission, has_body), ["class-attributes"]);
        }
    }
}
