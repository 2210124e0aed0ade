//! The accessors, edits and conversions of `dgd-dump`.

use arbitrary::{Result, Unstructured};
use dgd_dump::code::{BaseType, Function};
use dgd_dump::{
    ArrayId, ArrayKind, BlockKind, Content, Dgd, JsonWriter, Machine, NewValue, ObjectFlags,
    ObjectId, ObjectRef, ObjectValues, ProgramBuilder, Snapshot, StringId, Target, Value, Values,
    Width, compression,
};
use testkit::hostile::{self, assert_printable, listed, written_faithfully};

/// So many objects of a snapshot are looked at closely.
const MOST_OBJECTS: usize = 12;

/// Reads `snapshot` in every way, then edits and converts it as `data` chooses.
pub fn explore(snapshot: &Snapshot<'_>, data: &[u8]) {
    let choices = crate::choices(data);
    let mut source = Unstructured::new(&choices);
    read(snapshot);
    read_with_secondary(snapshot, data);
    pack(&data[data.len().saturating_sub(256)..]);
    if let Ok(generation) = dgd_dump::parse_generation(data, 0) {
        assert_printable(&generation.summary().to_string());
    }
    // Choices that run out only mean fewer edits.
    let _ = edit(snapshot.clone(), &mut source);
    let _ = convert(snapshot, &mut source);
    look_after(snapshot);
    crate::dgd_code::explore(snapshot, data);
    if source.ratio(1, 8).unwrap_or(false) {
        abort(snapshot);
    }
}

/// Reads `PLACE=LITERAL`, and assigns it in the sample world.
pub fn assign_text(text: &[u8]) {
    let snapshot = dgd_dump::parse(include_bytes!("../../dgd-dump/samples/sample.dump"));
    let snapshot = snapshot.expect("the sample parses");
    let id = snapshot.find_object("/obj/values").expect("the sample has it");
    let (place, literal) = match text.iter().position(|&byte| byte == b'=') {
        Some(at) => (&text[..at], &text[at + 1..]),
        None => (&b"assorted[0]"[..], text),
    };
    match snapshot.with_assignment(id, place, literal) {
        Ok(changed) => {
            let findings = changed.validate();
            assert!(!findings.has_errors(), "an assignment keeps a snapshot sound:\n{findings}");
        }
        Err(error) => assert_printable(&error.to_string()),
    }
}

/// Searches the snapshot, holds it against drivers, and upgrades it.
fn look_after(snapshot: &Snapshot<'_>) {
    let _ = snapshot
        .references_to(ObjectId(1), |found| found.map(|found| assert_printable(&found.place)));
    let _ = (snapshot.unreferenced_clones(), snapshot.kfun_uses(&Target::of(snapshot)));
    for value in snapshot.census(3).into_iter().flat_map(|census| census.values) {
        assert_printable(&value.place);
    }
    assert_printable(&snapshot.validate_for(&Target::newest()).to_string());
    match snapshot.upgraded() {
        Ok(upgraded) => {
            let findings = upgraded.validate_for(&Target::newest());
            let is_kept = !findings.has_errors() || snapshot.validate().has_errors();
            assert!(is_kept, "an upgraded snapshot suits the newest driver:\n{findings}");
            written_faithfully::<Dgd>(&upgraded);
        }
        Err(error) => assert_printable(&error.to_string()),
    }
}

/// Salvages the file as a driver leaves it that stops before it writes the header.
fn abort(snapshot: &Snapshot<'_>) {
    let Ok(mut file) = snapshot.to_vec() else { return };
    file[..snapshot.header().sector_size.into()].fill(0);
    hostile::bytes::<Dgd>(&file, read);
}

fn read(snapshot: &Snapshot<'_>) {
    let _ = (snapshot.facts(), snapshot.require_secondary(), snapshot.check_block_sizes());
    let mut values = snapshot.values();
    for (id, _) in snapshot.objects().take(MOST_OBJECTS) {
        let name = snapshot.object_name(id);
        assert_printable(&name.to_string());
        let _ = snapshot.find_object(name.to_bytes());
        let _ = [BlockKind::Control, BlockKind::Data].map(|kind| snapshot.block_size(id, kind));
        listed(|listing| {
            snapshot.disassemble_only([&name.to_bytes()[..], b"::a"].concat(), listing)
        });
        if let Ok(Some(object)) = values.object(id) {
            read_values(&mut values, &object);
        }
    }
}

fn read_values(values: &mut Values<'_>, object: &ObjectValues<'_>) {
    listed(|listing| values.list(object, listing));
    let texts = [
        values.name_json(object.id()),
        values.variables_json(object, 0),
        values.callouts_json(object, 0),
    ];
    for json in texts.into_iter().flatten() {
        if let Err(error) = serde_json::from_str::<serde_json::Value>(&json) {
            assert!(error.to_string().starts_with("recursion limit"), "{error}");
        }
    }
    let mut streamed = Vec::new();
    let mut writer = JsonWriter::new(&mut streamed);
    let _ = (writer.add_variables(values, object), writer.add_callouts(values, object));
    writer.finish().expect("a vector takes all");
    assert!(streamed.is_ascii());
    let _ = (object.fault(), object.find_variable("/sys/driver::value"));
    for variable in object.variables().take(MOST_OBJECTS) {
        let _ = (variable.program(), variable.class(), format!("{:?}", variable.value()));
        assert!(
            variable
                .name()
                .is_none_or(|name| name.contains(&b':') || object.find_variable(name).is_some())
        );
        let _ = match variable.value() {
            Value::Array(array) => array.iter().count(),
            Value::Mapping(mapping) => mapping.iter().count(),
            Value::Lightweight(object) => object.variables().count(),
            _ => 0,
        };
    }
}

/// A file passes for its own secondary.
fn read_with_secondary(snapshot: &Snapshot<'_>, data: &[u8]) {
    let mut joined = snapshot.clone();
    if joined.is_partial() && joined.attach_secondary(data).is_ok() {
        read(&joined);
        assert_printable(&joined.validate().to_string());
        joined.merged().iter().for_each(written_faithfully::<Dgd>);
    }
}

fn pack(bytes: &[u8]) {
    let packed = compression::compress(bytes).expect("the input is short");
    assert_eq!(compression::decompress(&packed).expect("it was just packed"), bytes);
    let (stored, mut plain) = ([&[0, 0, 0][..], bytes].concat(), Vec::new());
    if let Ok(is_canonical) = compression::decompress_into(&stored, &mut plain) {
        assert_eq!(is_canonical, compression::compress(&plain).expect("it is short") == stored);
    }
}

fn new_value(source: &mut Unstructured<'_>, depth: usize) -> Result<NewValue> {
    let object = ObjectId(source.int_in_range(0..=7)?);
    let nested = |source: &mut Unstructured<'_>| {
        let count = if depth < 2 { source.int_in_range(0..=3)? } else { 0 };
        (0..count).map(|_| new_value(source, depth + 1)).collect::<Result<Vec<_>>>()
    };
    Ok(match source.int_in_range(0..=10)? {
        0 => NewValue::Nil,
        1 => NewValue::Int(source.arbitrary::<i64>()? >> source.int_in_range(0..=63)?),
        2 => NewValue::Float(source.arbitrary()?),
        3 => NewValue::LargeFloat(source.arbitrary()?),
        4 => NewValue::String(source.bytes(2)?.repeat(source.int_in_range(0..=1500)?).into()),
        5 => NewValue::Object(object),
        6 => NewValue::Array(nested(source)?),
        7 => NewValue::Mapping(nested(source)?.into_iter().map(|key| (key.clone(), key)).collect()),
        8 => NewValue::Lightweight { master: object, variables: nested(source)? },
        9 => NewValue::Existing(*source.choose(&[
            Content::Array(ArrayId(object.0)),
            Content::Mapping(ArrayId(object.0)),
            Content::Lightweight(ArrayId(object.0)),
            Content::String(StringId(object.0)),
            Content::Object(ObjectRef { object, count: 3 }),
            Content::Nil,
        ])?),
        _ => NewValue::Enclosing(object.index() % 3),
    })
}

fn edit(mut snapshot: Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let was_sound = snapshot.require_secondary().is_ok() && !snapshot.validate().has_errors();
    let mut takes_any_type = false;
    for _ in 0..3 {
        let id = ObjectId(source.int_in_range(0..=7)?);
        let value = new_value(source, 0)?;
        // A refusal is as good as an edit; it must leave the snapshot whole.
        let _ = match source.int_in_range(0..=13)? {
            0 => {
                takes_any_type = true;
                snapshot.set_variable_at(id, source.int_in_range(0..=3)?, &value)
            }
            1 => first_variable(&snapshot, id)
                .map_or(Ok(()), |name| snapshot.set_variable(id, name, &value)),
            2 => snapshot.add_clone(id).map(drop),
            3 => {
                let arguments = vec![value; source.int_in_range(0..=5)?];
                snapshot
                    .add_callout(id, "tick", source.int_in_range(0..=300)?, &arguments)
                    .map(drop)
            }
            4 => snapshot.edit_data(id, |data| {
                let text = data.add_string("unused")?;
                data.add_array(ArrayKind::Array, vec![text.into()]).map(drop)
            }),
            5 => add_program(&mut snapshot, id),
            6 => snapshot.set_name(id, format!("renamed/{id}")),
            7 => snapshot.remove_data(id),
            8 | 9 => {
                let steps = *source.choose(&[
                    "",
                    "[0]",
                    "[\"0\"]",
                    "[-1][0]",
                    ".variable0",
                    "[</obj/0>]",
                ])?;
                let place =
                    [&first_variable(&snapshot, id).unwrap_or_default()[..], steps.as_bytes()];
                snapshot.assign(id, place.concat(), &value)
            }
            10 => store_data_again(&mut snapshot, id),
            11 => snapshot.object(id).map_or(Ok(()), |mut object| {
                object.data_pointer = 1;
                snapshot.set_object(id, object)
            }),
            12 => {
                snapshot.callouts_mut().heap.to_mut();
                let users = snapshot.connections_mut().into_iter().flat_map(|open| &mut open.users);
                users.for_each(|user| user.telnet_input.to_mut().push(b'x'));
                Ok(())
            }
            _ => store_program_again(&mut snapshot, id),
        };
    }
    let findings = snapshot.validate();
    let misfits =
        findings.iter().filter(|finding| takes_any_type && finding.code == "variable-type");
    let misfits = misfits.count();
    let is_sound = findings.error_count() <= misfits + findings.omitted_count();
    assert!(is_sound || !was_sound, "edits keep a snapshot sound:\n{findings}");
    written_faithfully::<Dgd>(&snapshot.into_owned());
    Ok(())
}

fn first_variable(snapshot: &Snapshot<'_>, id: ObjectId) -> Option<Vec<u8>> {
    Some(snapshot.values().object(id).ok()??.variables().next()?.name()?.to_vec())
}

fn add_program(snapshot: &mut Snapshot<'_>, id: ObjectId) -> dgd_dump::Result<()> {
    use dgd_dump::code::{Body, Instruction, Operation, Prototype};
    let mut builder = ProgramBuilder::new(snapshot.header());
    builder.add_variable("value", BaseType::MIXED.into())?;
    let code = [Operation::PushGlobal { variable: 0 }, Operation::Return];
    let body = Body::new(1, 0, code.map(|operation| Instruction::new(1, operation)).into());
    builder.add_function(
        "query",
        Function::new(Prototype::new(BaseType::MIXED.into(), Vec::new()), body),
    )?;
    snapshot.add_master(format!("/added/{id}"), ObjectFlags::empty(), builder.finish()?).map(drop)
}

fn store_data_again(snapshot: &mut Snapshot<'_>, id: ObjectId) -> dgd_dump::Result<()> {
    let Some(mut data) = snapshot.data(id)?.map(|data| data.into_owned().into_owned()) else {
        return Ok(());
    };
    data.collect_garbage()?;
    snapshot.set_data(id, data)
}

fn store_program_again(snapshot: &mut Snapshot<'_>, id: ObjectId) -> dgd_dump::Result<()> {
    let program = snapshot.program(id)?.map(|program| program.into_owned().into_owned());
    program.map_or(Ok(()), |program| snapshot.set_control(id, program))
}

fn convert(snapshot: &Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let mut machine =
        Machine::new(source.arbitrary()?, *source.choose(&[Width::Four, Width::Eight])?);
    machine.set_index_width(*source.choose(&[Width::Two, Width::Four])?);
    machine.string_length = *source.choose(&[Width::Two, Width::Four])?;
    machine.int = if source.ratio(1, 8)? { Width::Eight } else { snapshot.header().machine.int };
    let converted = match source.int_in_range(0..=3)? {
        0 => snapshot.merged(),
        1 => snapshot.scrubbed(),
        _ => snapshot.converted(machine, source.int_in_range(500..=1100)?),
    };
    let Ok(converted) = converted else { return Ok(()) };
    let findings = converted.validate();
    assert!(
        !findings.has_errors() || snapshot.validate().has_errors(),
        "conversion keeps a snapshot sound:\n{findings}"
    );
    written_faithfully::<Dgd>(&converted);
    Ok(())
}
