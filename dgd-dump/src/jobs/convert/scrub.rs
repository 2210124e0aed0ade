//! Zeroes what means nothing: padding, and the fields that a record's kind does not use.

use alloc::vec::Vec;

use common_io::{Padding, Record, Table};

use crate::records::block::Block;
use crate::records::tables::Tables;
use crate::records::{
    Callout, CalloutTable, Cell, Connection, ConstantString, ControlBlock, ControlHeader,
    DataBlock, DataFlags, FunctionDefinition, Header, ListEntry, Object, ObjectFlags, ObjectKind,
    ObjectTable, PrecompiledObject, Program, VariableDefinition,
};
use crate::vocabulary::{ObjectId, version};

fn each<T: Record>(table: &mut Table<'_, T>, change: impl FnMut(&mut T)) {
    table.to_mut().iter_mut().for_each(change);
}

pub(super) fn header(header: &mut Header) {
    header.reserved = Padding::ZERO;
    if let Some(end) = memchr::memchr(0, &header.driver_version) {
        header.driver_version.to_mut().truncate(end);
    }
}

pub(super) fn tables(tables: &mut Tables<'_>, format_version: u8) {
    tables.kfuns.clear_padding();
    objects(&mut tables.objects);
    tables.precompiled.padding = Padding::ZERO;
    tables.precompiled.objects.iter_mut().for_each(precompiled);
    schedule(&mut tables.callouts, format_version);
    if let Some(connections) = &mut tables.connections {
        connections.padding = Padding::ZERO;
        connections.users.iter_mut().for_each(connection);
    }
}

fn objects(table: &mut ObjectTable<'_>) {
    table.padding = Padding::ZERO;
    let records = table.records.to_mut();
    for (record, id) in records.iter_mut().zip((0..).map(ObjectId)) {
        *record = object(record, id);
    }
    table
        .names
        .retain(|(id, _)| records.get(id.index()).is_some_and(|record| record.name_pointer != 0));
}

fn object(old: &Object, id: ObjectId) -> Object {
    let has_user_index = old.flags.intersects(ObjectFlags::USER | ObjectFlags::EDITOR);
    let kept = Object {
        user_index: if has_user_index { old.user_index } else { 0 },
        name_pointer: old.name_pointer.min(1),
        next_pointer: 0,
        control_pointer: 0,
        data_pointer: 0,
        padding: Padding::ZERO,
        ..*old
    };
    match old.kind() {
        // An issue keeps `first_data_sector` too: some releases store its master's slot there.
        ObjectKind::Master | ObjectKind::Issue => kept,
        ObjectKind::Destructed => Object { first_data_sector: None, ..kept },
        ObjectKind::Clone => {
            Object { clones: 0, previous: None, first_control_sector: None, ..kept }
        }
        ObjectKind::Free => Object { index: id, previous: old.previous, ..Object::default() },
    }
}

fn schedule(table: &mut CalloutTable<'_>, format_version: u8) {
    table.padding = Padding::ZERO;
    each(&mut table.heap, |entry| entry.padding = Padding::ZERO);
    each(&mut table.wheel, |slot| {
        slot.last = if slot.first == 0 { 0 } else { slot.last };
        slot.padding = Padding::ZERO;
    });
    let links = table.wheel.iter().map(|slot| slot.first).chain([table.running, table.immediate]);
    let heads: Vec<_> = links.filter_map(|link| table.list_position(link)).collect();
    let first_free = table.list_position(table.first_free);
    let links_back_in_object = format_version < version::LONG_HEADER;
    for (position, entry) in table.lists.to_mut().iter_mut().enumerate() {
        let ListEntry { object, handle, next, count, last, .. } = *entry;
        let kept = ListEntry { handle, next, ..ListEntry::default() };
        *entry = match handle {
            0 if first_free == Some(position) => kept,
            0 if links_back_in_object => ListEntry { object, ..kept },
            0 => ListEntry { last, ..kept },
            _ if !heads.contains(&position) => ListEntry { object, ..kept },
            _ => ListEntry { object, count, last: if count > 1 { last } else { 0 }, ..kept },
        };
    }
}

fn connection(user: &mut Connection<'_>) {
    user.state.padding = Padding::ZERO;
    let used = user.used_address().len();
    user.address.0[used..].fill(0);
}

fn definitions(
    strings: &mut [ConstantString<'_>],
    functions: &mut [FunctionDefinition],
    variables: &mut Table<'_, VariableDefinition>,
) {
    strings.iter_mut().for_each(|string| string.padding = Padding::ZERO);
    functions.iter_mut().for_each(|function| function.padding = Padding::ZERO);
    each(variables, |variable| (variable.unused_type_bits, variable.padding) = (0, Padding::ZERO));
}

fn precompiled(program: &mut PrecompiledObject<'_>) {
    program.padding = Padding::ZERO;
    program.inherits.iter_mut().for_each(|inherit| inherit.padding = Padding::ZERO);
    definitions(&mut program.strings, &mut program.functions, &mut program.variables);
}

fn program(program: &mut Program<'_>) {
    program.padding = Padding::ZERO;
    each(&mut program.inherits, |inherit| inherit.padding = Padding::ZERO);
    each(&mut program.symbols, |symbol| symbol.padding = Padding::ZERO);
    definitions(&mut program.strings, &mut program.functions, &mut program.variables);
}

fn data(data: &mut DataBlock<'_>) {
    data.padding = Padding::ZERO;
    if !data.flags.contains(DataFlags::SUMMAND) {
        data.summand = (0, 0);
    }
    data.arrays.iter_mut().for_each(|array| array.padding = Padding::ZERO);
    data.strings.iter_mut().for_each(|string| string.padding = Padding::ZERO);
    data.change_used_cells(|cell| cell.scrubbed());
    each(&mut data.callouts, |callout| {
        let used = callout.used_cell_count();
        callout.cells[used..].fill(Cell::default());
        *callout = Callout { padding: Padding::ZERO, end_padding: Padding::ZERO, ..*callout };
    });
}

pub(super) fn block(block: &mut Block<'_>) {
    match block {
        Block::Control(ControlBlock::Program(compiled)) => program(compiled),
        Block::Control(ControlBlock::VariableMap(map)) => {
            map.stale_header = ControlHeader::default();
        }
        Block::Data(state) => data(state),
    }
}
