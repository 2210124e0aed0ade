//! Gives a random world what no edit makes: issues, free slots, other kinds of file, stale bytes.

use alloc::vec;
use alloc::vec::Vec;

use arbitrary::{Arbitrary, Unstructured};
use common_io::generate::{bytes, text};
use common_io::parse::to_usize;
use common_io::{Format, Role};

use super::Result;
use crate::jobs::Dgd;
use crate::jobs::generate::code::realistic;
use crate::meaning::ProgramBuilder;
use crate::model::Snapshot;
use crate::records::block::BlockId;
use crate::records::generation::Generation;
use crate::records::tables::callout_table::WHEEL_SIZE;
use crate::records::tables::partial::{Bitmap, Partial, Word};
use crate::records::{
    Call, Connection, Connections, ControlBlock, HeaderFlags, HeapEntry, Inherit, ListEntry,
    Object, ObjectFlags, PrecompiledObject, VariableMap, VariableSource,
};
use crate::vocabulary::{BaseType, ObjectId, version};

type Step = fn(&mut Unstructured<'_>, &mut Snapshot<'static>) -> Result;

/// Takes each step that has its bit in `choice`, and that the world's version allows.
pub(super) fn add(
    choice: u16,
    source: &mut Unstructured<'_>,
    world: &mut Snapshot<'static>,
) -> Result {
    let version = world.header.version;
    let is_modern = version >= version::INCREMENTAL;
    let steps: [(Step, bool); _] = [
        (add_issue, true),
        (add_free_slot, true),
        (add_short_callout, true),
        (add_precompiled, version < version::CONSECUTIVE),
        (put_callouts_first, version == 2),
        (add_connection, is_modern),
        (make_partial, is_modern),
        (add_generations, is_modern),
        (add_trailing, version > 2),
        (add_stale_bytes, true),
    ];
    for (bit, (step, is_possible)) in steps.into_iter().enumerate() {
        if is_possible && choice >> bit & 1 == 1 {
            step(source, world)?;
        }
    }
    Ok(())
}

fn add_plain_master(world: &mut Snapshot<'_>, name: &str) -> Result<ObjectId> {
    let mut builder = ProgramBuilder::new(&world.header);
    builder.add_variable("number", BaseType::INT.into())?;
    Ok(world.add_master(name, ObjectFlags::empty(), builder.finish()?)?)
}

/// A master that was recompiled, and perhaps destructed, while it had a clone.
fn add_issue(source: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let master = add_plain_master(world, "obj/recompiled")?;
    world.add_clone(master)?;
    let index = ObjectId::from_index(world.object_count())?;
    let record = Object {
        flags: ObjectFlags::MASTER,
        index,
        references: 1,
        clones: master.0,
        ..Object::default()
    };
    let issue = world.tables.objects.push(record, None)?;
    let entries = vec![
        *source.choose(&[VariableSource::Old(0), VariableSource::Int])?,
        VariableSource::Old(1),
    ];
    let map = VariableMap { entries: entries.into(), ..VariableMap::default() };
    world.set_control(issue, ControlBlock::VariableMap(map))?;
    let objects = &mut world.tables.objects;
    objects.update(master, |master| (master.update, master.previous) = (1, Some(issue)));
    if source.arbitrary()? {
        world.remove_data(master)?;
        world.tables.objects.update(master, |master| (master.count, master.references) = (0, 1));
    }
    Ok(())
}

fn add_free_slot(_: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let objects = &mut world.tables.objects;
    objects.first_free = Some(objects.push(Object::default(), None)?);
    objects.free_count = 1;
    Ok(())
}

/// Moves the last callout of the heap to the wheel if it is due soon, and adds a free entry.
fn add_short_callout(_: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let has_counts = world.header.version >= version::LONG_HEADER;
    let table = &mut world.tables.callouts;
    let reach = u64::from(table.timestamp) + u64::from(WHEEL_SIZE);
    let Some(due) = table.heap.to_mut().pop_if(|entry| entry.seconds < reach) else {
        return Ok(());
    };
    let HeapEntry { object, handle, .. } = due;
    let listed = ListEntry { object, handle, count: has_counts.into(), ..ListEntry::default() };
    table.lists = vec![listed, ListEntry::default()].into();
    table.short_count = 1;
    table.first_free = table.capacity - 1;
    table.long_count = table.long_count.saturating_sub(1);
    let slot = &mut table.wheel.to_mut()[to_usize(due.seconds % u64::from(WHEEL_SIZE))];
    slot.first = table.capacity - 2;
    slot.last = if has_counts { 0 } else { slot.first };
    Ok(())
}

fn add_precompiled(source: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let id = world.push_master(b"obj/linked", ObjectFlags::COMPILED)?;
    world.tables.objects.update(id, |master| master.flags.remove(ObjectFlags::TOUCHED));
    let mut builder = ProgramBuilder::new(&world.header);
    builder.add_variable("number", BaseType::INT.into())?;
    builder.add_function("run", realistic(0, 0, &world.dialect(builder.vm())))?;
    let program = builder.finish()?;
    world.tables.precompiled.objects.push(PrecompiledObject {
        compiled: source.arbitrary()?,
        inherits: program.inherits.iter().map(|own| Inherit { object: id, ..own }).collect(),
        inherit_map: program.inherit_map,
        strings: program.strings,
        functions: program.functions,
        return_types: vec![1],
        variables: program.variables,
        variable_count: program.variable_count,
        calls: vec![Call::default()].into(),
        ..PrecompiledObject::default()
    });
    Ok(())
}

fn put_callouts_first(_: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    world.tables.callouts_first = true;
    Ok(())
}

fn add_connection(source: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let revision = source.int_in_range(0..=1)?;
    let mut user = Connection {
        telnet_input: text(source, 8)?,
        datagram_input: bytes(source, 3)?,
        ..Connection::default()
    };
    (user.state.descriptor, user.state.port) = source.arbitrary()?;
    if revision > 0 {
        user.address = source.arbitrary()?;
    }
    world.tables.objects.update(user.state.object, |object| object.flags |= ObjectFlags::USER);
    world.tables.connections =
        Some(Connections { revision, users: vec![user], ..Connections::default() });
    world.header.flags |= HeaderFlags::HOTBOOT;
    Ok(())
}

/// Adds a clone whose data block is in a secondary that does not exist.
fn make_partial(source: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let absent = world.add_clone(ObjectId(0))?;
    world.swap.decoded.remove(&BlockId::data(absent));
    let bitmap =
        Bitmap { count: 1, first: absent, words: vec![Word(1 << (absent.0 % u32::BITS))].into() };
    let mut partial = Partial { control: bitmap.clone(), data: bitmap, ..Partial::default() };
    if source.arbitrary()? {
        partial.last_count = world.last_count.unwrap_or(1);
        partial.old_counts = world.objects().map(|(_, object)| Word(object.count)).collect();
    }
    world.tables.partial = Some(partial);
    world.header.flags |= HeaderFlags::PARTIAL;
    Ok(())
}

fn add_generations(source: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let header = world.header.clone();
    let swap = world.swap.header()?;
    let first = Generation { position: 0, header, unused: Default::default(), swap };
    world.earlier.push(first.clone());
    if source.arbitrary()? {
        world.swap.physical_count += 1;
        world.earlier.push(Generation { position: world.swap.physical_count, ..first });
    }
    Ok(())
}

fn add_trailing(source: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    world.trailing = bytes(source, 5)?;
    Ok(())
}

/// Fills all padding and free space, which the writer knows best.
fn add_stale_bytes(source: &mut Unstructured<'_>, world: &mut Snapshot<'static>) -> Result {
    let mut noise = (u8::arbitrary(source)?..=u8::MAX).cycle();
    let mut file = Vec::new();
    Dgd::map(world, |span| {
        match span.role {
            Role::Padding | Role::Free => file.extend(noise.by_ref().take(span.bytes.len())),
            _ => file.extend_from_slice(span.bytes),
        }
        Ok(())
    })?;
    *world = crate::model::parse(&file)?.into_owned();
    let zeros = world.header.required_zeros();
    world.header.reserved.0[zeros].fill(0);
    Ok(())
}
