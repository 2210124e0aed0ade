//! Snapshots for tests, fuzzers and benchmarks.
//!
//! [`Snapshot`] implements [`Arbitrary`](arbitrary::Arbitrary) with small worlds of every version
//! and layout. They pass [`validate`](Snapshot::validate) without an error.

mod code;
mod world;

use alloc::format;
use alloc::vec::Vec;

use common_io::{Endian, Result, Width};

use self::code::realistic;
use crate::meaning::new_value::Storer;
use crate::meaning::{NewValue, ProgramBuilder};
use crate::model::Snapshot;
use crate::records::block::{Block, BlockId};
use crate::records::{DataBlock, DataFlags, Header, Kfuns, ObjectFlags, ProgramFlags};
use crate::vocabulary::{BaseType, Machine, ObjectId, Type, compression};

/// A proptest strategy for the snapshots that [`Arbitrary`](arbitrary::Arbitrary) makes.
#[cfg(feature = "proptest")]
pub fn strategy() -> impl proptest::strategy::Strategy<Value = Snapshot<'static>> {
    common_io::generate::models::<crate::jobs::Dgd>(2048)
}

const START_TIME: u32 = 1_700_000_000;
const CLONES_PER_MASTER: u32 = 40;
const FUNCTIONS_PER_MASTER: u32 = 40;
const VARIABLES: [(&str, BaseType); 5] = [
    ("name", BaseType::STRING),
    ("text", BaseType::STRING),
    ("stats", BaseType::MAPPING),
    ("bag", BaseType::MIXED),
    ("next", BaseType::OBJECT),
];

/// A sound snapshot of about `bytes` bytes, always the same: masters `/gen/item0`, `/gen/item1`
/// and so on, with clones that hold text, mappings, arrays and callouts.
///
/// # Errors
///
/// Fails if a snapshot of that size has more objects or sectors than 32 bits can number.
pub fn sized(bytes: usize) -> Result<Vec<u8>> {
    let mut machine = Machine::new(Endian::Little, Width::Eight);
    machine.set_index_width(Width::Four);
    let header = Header {
        driver_version: "DGD 1.7.9".into(),
        start_time: START_TIME,
        ..Header::new(18, machine)
    };
    let mut world = Snapshot::new(header, Kfuns::usual(18))?;
    world.swap.stored.to_mut().reserve(bytes);
    let driver = world.push_master(b"sys/driver", ObjectFlags::DRIVER)?;
    add_program(&mut world, driver)?;
    let mut master = driver;
    let object_size = world.layout.structs().object.size();
    for number in 0..u32::MAX {
        if world.swap.stored.len() + world.object_count() * object_size >= bytes {
            break;
        }
        if number % CLONES_PER_MASTER == 0 {
            let name = format!("gen/item{}", number / CLONES_PER_MASTER);
            master = world.push_master(name.as_bytes(), ObjectFlags::empty())?;
            add_program(&mut world, master)?;
        }
        add_item(&mut world, master, number)?;
    }
    world.to_vec()
}

fn add_program(world: &mut Snapshot<'_>, id: ObjectId) -> Result<()> {
    let mut builder = ProgramBuilder::new(world.header());
    for (name, base) in VARIABLES {
        builder.add_variable(name, Type::from(base))?;
    }
    let dialect = world.dialect(builder.vm());
    for number in 0..FUNCTIONS_PER_MASTER {
        let seed = u64::from(id.0) * u64::from(FUNCTIONS_PER_MASTER) + u64::from(number);
        builder.add_function(format!("act{number}"), realistic(seed, 60, &dialect))?;
    }
    let mut program = builder.finish()?;
    program.inherits.to_mut().iter_mut().for_each(|own| own.object = id);
    program.flags |= ProgramFlags::CODE_COMPRESSED;
    world.tables.objects.update(id, |master| master.flags.remove(ObjectFlags::TOUCHED));
    world.append_block(BlockId::control(id), &Block::Control(program.into()))
}

fn add_item(world: &mut Snapshot<'_>, master: ObjectId, number: u32) -> Result<()> {
    let id = world.push_clone(master)?;
    let sentence = |index| format!("a worn thing of kind {}. ", (number + index) % 13);
    let text: alloc::string::String = (0..=number % 90).map(sentence).collect();
    let mut data = DataBlock::default();
    data.flags.set(DataFlags::STRINGS_COMPRESSED, text.len() >= compression::THRESHOLD);
    let count = i64::from(number);
    let mass = f64::from(number) / 8.0;
    let stats = [("str", (count % 19).into()), ("dex", (count % 17).into()), ("mass", mass.into())];
    let content =
        |index| if index % 2 == 0 { format!("slot{index}").into() } else { NewValue::Int(index) };
    let variables = [
        format!("item {number}").into(),
        text.into(),
        NewValue::Mapping(stats.map(|(key, value)| (key.into(), value)).into()),
        NewValue::Array((0..count % 40).map(content).collect()),
        ObjectId(id.0 - 1).into(),
        NewValue::Nil,
    ];
    data.variables = Storer::new(world, &mut data).store_all(&variables)?.into();
    if number.is_multiple_of(5) {
        let call = Storer::new(world, &mut data).store_all(&["act0".into()])?;
        let due = world.due_in(1000 + number)?;
        let handle = due.add_to(&mut data, &call)?;
        world.tables.callouts.schedule(id, handle, due);
    }
    world.append_block(BlockId::data(id), &Block::Data(data))
}
