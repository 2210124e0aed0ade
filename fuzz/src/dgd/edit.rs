//! Edits of values and tables, and conversions.

use arbitrary::{Result, Unstructured};
use dgd_dump::code::{BaseType, Function};
use dgd_dump::{
    ArrayId, ArrayKind, Content, Dgd, LayoutChange, Machine, NewValue, ObjectFlags, ObjectId,
    ObjectRef, ProgramBuilder, Snapshot, StringId, Target, Width,
};
use testkit::hostile::{assert_printable, edited_faithfully, written_faithfully};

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

pub(super) fn edit(original: &Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let mut snapshot = original.clone();
    let mut takes_any_type = false;
    for _ in 0..3 {
        let id = super::some_slot(&snapshot, source)?;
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
    assert!(is_sound || !super::is_sound(original), "edits keep a snapshot sound:\n{findings}");
    edited_faithfully::<Dgd>(original, &snapshot.into_owned());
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

pub(super) fn convert(snapshot: &Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let mut machine =
        Machine::new(source.arbitrary()?, *source.choose(&[Width::Four, Width::Eight])?);
    machine.set_index_width(*source.choose(&[Width::Two, Width::Four])?);
    machine.string_length = *source.choose(&[Width::Two, Width::Four])?;
    machine.int = if source.ratio(1, 8)? { Width::Eight } else { snapshot.header().machine.int };
    let converted = match source.int_in_range(0..=4)? {
        0 => snapshot.merged(),
        1 => snapshot.scrubbed(),
        2 => {
            let mut change = LayoutChange::default();
            change.uindex = Some(machine.uindex);
            change.pointer = source.arbitrary()?;
            change.alignment = source.arbitrary()?;
            snapshot.converted_with(&change)
        }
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

pub(super) fn upgrade(snapshot: &Snapshot<'_>) {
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
