//! Random worlds, built with the functions that edit any snapshot.

mod rarities;

use alloc::format;
use alloc::vec::Vec;

use arbitrary::{Arbitrary, Unstructured};
use common_io::c_struct::Alignments;
use common_io::generate::{identifier, list, text};
use common_io::{Error, Width};

use super::code;
use crate::meaning::holds::Holds;
use crate::meaning::{NewValue, ProgramBuilder};
use crate::model::Snapshot;
use crate::records::code::Class;
use crate::records::{
    Call, DataFlags, Header, ImpliedSizes, Kfuns, ObjectFlags, ObjectKind, PoolOrder, ProgramFlags,
};
use crate::vocabulary::{BaseType, Machine, ObjectId, Type, version};

/// Why no snapshot was made.
pub(super) enum Failure {
    Source(arbitrary::Error),
    Refused,
}

impl From<arbitrary::Error> for Failure {
    fn from(error: arbitrary::Error) -> Self {
        Self::Source(error)
    }
}

impl From<Error> for Failure {
    fn from(_: Error) -> Self {
        Self::Refused
    }
}

pub(super) type Result<T = ()> = core::result::Result<T, Failure>;

impl<'a> Arbitrary<'a> for Snapshot<'static> {
    fn arbitrary(source: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        world(source).map_err(|failure| match failure {
            Failure::Source(error) => error,
            Failure::Refused => arbitrary::Error::IncorrectFormat,
        })
    }
}

fn world(source: &mut Unstructured<'_>) -> Result<Snapshot<'static>> {
    let header = header(source)?;
    // Chosen first, so that a short source reaches them too.
    let rarities = u16::arbitrary(source)?;
    let kfuns = Kfuns::usual(header.version);
    let mut world = Snapshot::new(header, kfuns)?;
    world.tables.callouts.capacity = 100;
    let mut parent = None;
    for number in 0..source.int_in_range(1..=4)? {
        let role = if number == 0 { ObjectFlags::DRIVER } else { ObjectFlags::empty() };
        let inherited = if source.ratio(2, 3)? { parent } else { None };
        let master = add_master(source, &mut world, number, role, inherited)?;
        // No program can inherit that of the driver object.
        parent = Some(master).filter(|_| number > 0);
        for _ in 0..source.int_in_range(0..=2)? {
            world.add_clone(master)?;
        }
    }
    for (id, _) in world.objects().collect::<Vec<_>>() {
        fill(source, &mut world, id)?;
    }
    rarities::add(rarities, source, &mut world).map(|()| world)
}

fn header(source: &mut Unstructured<'_>) -> Result<Header> {
    let versions: Vec<_> =
        version::KNOWN.filter(|&version| version::is_supported(version)).collect();
    let version = *source.choose(&versions)?;
    let mut header = Header::new(version, machine(source, version)?);
    header.sector_size = *source.choose(&[512, 513, 1000, 1024])?;
    header.typechecking = source.int_in_range(0..=2)?;
    header.start_time = super::START_TIME + u32::from(u16::arbitrary(source)?);
    header.uptime = u16::arbitrary(source)?.into();
    header.implied = ImpliedSizes::from_bits_truncate(source.arbitrary()?);
    if version > 2 {
        header.driver_version = identifier(source, 8)?;
    }
    header.normalize();
    Ok(header)
}

fn machine(source: &mut Unstructured<'_>, version: u8) -> Result<Machine> {
    use Width::{Eight, Four, One, Two};
    let [uindex, sector, string_length, callout_index] =
        <[bool; 4]>::arbitrary(source)?.map(|is_wide| if is_wide { Four } else { Two });
    let pointer = *source.choose(&[Four, Eight])?;
    let may_be_large = version >= version::LONG_TIMES && uindex == Four;
    let most = *source.choose(&[8, 4, 2, 1])?;
    Ok(Machine {
        byte_order: source.arbitrary()?,
        uindex,
        sector,
        string_length,
        user_index: *source.choose(&[One, Two, Four])?,
        callout_index,
        int: if may_be_large && source.arbitrary()? { Eight } else { Four },
        pointer,
        alignments: Alignments {
            char: 1,
            short: most.min(2),
            int: most.min(4),
            long: most,
            pointer: most.min(pointer.into()),
            structure: *source.choose(&[1, 1, 1, 2, 4, 8])?,
        },
    })
}

fn add_master(
    source: &mut Unstructured<'_>,
    world: &mut Snapshot<'_>,
    number: u8,
    role: ObjectFlags,
    parent: Option<ObjectId>,
) -> Result<ObjectId> {
    use BaseType as Base;
    let version = world.header.version;
    let name = format!("obj/{number}");
    let mut builder = match parent {
        Some(parent) => ProgramBuilder::inheriting(world, parent)?,
        None => ProgramBuilder::new(&world.header),
    };
    for index in 0..source.int_in_range(1..=4)? {
        let bases = [Base::MIXED, Base::MIXED, Base::MIXED, Base::INT, Base::FLOAT, Base::STRING];
        let mut declared = Type::from(*source.choose(&bases)?);
        if version >= version::CLASS_TYPES && source.ratio(1, 4)? {
            declared.base = Base::CLASS;
            declared.class = Some(builder.add_string(&name)?);
        }
        builder.add_variable(format!("variable{index}"), declared)?;
    }
    builder.add_string(text(source, 20)?)?;
    let dialect = world.dialect(builder.vm());
    for index in 0..source.int_in_range(0..=4)? {
        let function = if source.ratio(1, 3)? {
            code::function(source, &dialect)?
        } else {
            code::realistic(index, 6, &dialect)
        };
        let kind = if function.class().contains(Class::PRIVATE) { "private" } else { "function" };
        builder.add_function(format!("{kind}{number}{index}"), function)?;
    }
    let mut program = builder.finish()?;
    // Heirs have variables of the same names, as only private ones allow.
    program.variables.to_mut().iter_mut().for_each(|variable| variable.class = Class::PRIVATE);
    program.flags.set(ProgramFlags::CODE_COMPRESSED, source.arbitrary()?);
    program.flags.set(ProgramFlags::STRINGS_COMPRESSED, source.arbitrary()?);
    program.string_order = order(source, program.strings.len(), version)?;
    if !program.functions.is_empty() {
        program.calls.to_mut().push(Call::default());
    }
    code::confine(&mut program, version);
    Ok(world.add_master(name, role, program)?)
}

/// Sometimes the reverse order, where the version can have one.
fn order(source: &mut Unstructured<'_>, count: usize, version: u8) -> Result<PoolOrder> {
    let is_reversed = version < version::CONSECUTIVE && source.ratio(1, 3)?;
    let count = if is_reversed { common_io::fit("count", count)? } else { 0 };
    Ok(PoolOrder((0..count).rev().collect()))
}

/// Sets an object's variables, and gives it callouts.
fn fill(source: &mut Unstructured<'_>, world: &mut Snapshot<'_>, id: ObjectId) -> Result {
    let count = world.data(id)?.map_or(0, |data| data.variables.len() - 1);
    for _ in 0..source.int_in_range(0..=3)? {
        let value = value(source, world, 0)?;
        let slot = source.choose_index(count)?;
        let master = world.master_or_self(id);
        world.set_variable_at(id, slot, &suited(world, master, slot, value)?)?;
    }
    if source.arbitrary()? {
        let arguments = (0..source.int_in_range(0..=5)?).map(|_| value(source, world, 0));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        world.add_callout(id, "function00", source.int_in_range(1..=200)?, &arguments)?;
    }
    let Some(mut data) = world.data(id)?.map(|data| data.into_owned().into_owned()) else {
        return Ok(());
    };
    data.flags.set(DataFlags::STRINGS_COMPRESSED, source.arbitrary()?);
    data.string_order = order(source, data.strings.len(), world.header.version)?;
    data.array_order = order(source, data.arrays.len(), world.header.version)?;
    Ok(world.set_data(id, data)?)
}

/// The `value`, or another if the variable of `master` at `slot` cannot have it.
fn suited(
    world: &Snapshot<'_>,
    master: ObjectId,
    slot: usize,
    value: NewValue,
) -> Result<NewValue> {
    let shape = world.values().shape(master, 0)?;
    let declared = shape.get(slot).ok_or(Failure::Refused)?.declared;
    let nil = world.nil();
    Ok(match Holds::of(declared) {
        Holds::Anything => value,
        Holds::Object => master.into(),
        holds if value.like(nil).is_some_and(|like| holds.admits(like, nil)) => value,
        Holds::Int => NewValue::Int(-7),
        Holds::Float => NewValue::Float(0.1),
        _ => NewValue::Nil,
    })
}

fn value(source: &mut Unstructured<'_>, world: &Snapshot<'_>, depth: usize) -> Result<NewValue> {
    const DEEPEST: usize = 3;
    let values = |source: &mut Unstructured<'_>, count: usize| {
        (0..count).map(|_| value(source, world, depth + 1)).collect::<Result<Vec<_>>>()
    };
    let object = ObjectId::from_index(source.choose_index(world.object_count())?)?;
    let is_master = world.object(object).is_some_and(|object| object.kind() == ObjectKind::Master);
    Ok(match source.int_in_range(0..=if depth < DEEPEST { 9 } else { 6 })? {
        0 => NewValue::Nil,
        1 => i32::arbitrary(source)?.into(),
        2 => (f64::from(i16::arbitrary(source)?) / 3.0).into(),
        3 => text(source, 12)?.into(),
        4 => "long ".repeat(source.int_in_range(0..=400)?).into(),
        6 if depth > 0 => NewValue::Enclosing(source.int_in_range(1..=depth)?),
        7 => {
            let length = source.int_in_range(0..=3)?;
            values(source, length)?.into()
        }
        8 => {
            let keys = list(source, 3, bool::arbitrary)?.into_iter().zip(0..);
            let key = |(is_text, index): (bool, i64)| {
                if is_text { format!("{index}").into() } else { NewValue::Int(-index) }
            };
            let keys: Vec<_> = keys.map(key).collect();
            let values = values(source, keys.len())?;
            NewValue::Mapping(keys.into_iter().zip(values).collect())
        }
        9 if is_master && world.has_lightweight_objects() => {
            let count = world.program(object)?.map_or(0, |program| program.variable_count);
            let variables = values(source, count.into())?.into_iter().enumerate();
            let variables = variables.map(|(slot, value)| suited(world, object, slot, value));
            NewValue::Lightweight { master: object, variables: variables.collect::<Result<_>>()? }
        }
        _ => object.into(),
    })
}
