//! How the cost of many edits grows with their number, for every edit call.

use dgd_dump::code::{BaseType, Body, Code, Function, Instruction, Labelled, Operation, Prototype};
use dgd_dump::{
    ArrayKind, Content, DataFlags, Dgd, Endian, Header, Kfuns, Machine, NewValue, ObjectFlags,
    ObjectId, Program, ProgramBuilder, Result, Snapshot, Width,
};

const DRIVER: ObjectId = ObjectId(0);
const COUNT: usize = 1000;

fn program(header: &Header) -> Result<Program<'static>> {
    let mut program = ProgramBuilder::new(header);
    program.add_variable("value", BaseType::MIXED.into())?;
    let code = [Operation::PushInt1 { value: 0 }, Operation::Return];
    let body = Body::new(1, 0, code.map(|operation| Instruction::new(1, operation)).into());
    program.add_function(
        "run",
        Function::new(Prototype::new(BaseType::INT.into(), Vec::new()), body),
    )?;
    program.finish()
}

fn add_no_op(code: &mut Code) -> Result<()> {
    let start = code.label_at(0)?;
    code.insert_before(start, Labelled::jump(start)).map(drop)
}

/// A driver object whose text is compressed and which has a callout for each of `masters` others.
fn world(masters: usize) -> Result<Vec<u8>> {
    let mut machine = Machine::new(Endian::Little, Width::Eight);
    machine.set_index_width(Width::Four);
    let mut world = Snapshot::new(Header::new(18, machine), Kfuns::usual(18))?;
    world.add_master("/sys/driver", ObjectFlags::DRIVER, program(world.header())?)?;
    world.set_variable(DRIVER, "value", &NewValue::Mapping(Vec::new()))?;
    world.edit_data(DRIVER, |data| {
        data.flags.insert(DataFlags::STRINGS_COMPRESSED);
        Ok(())
    })?;
    for number in 0..masters {
        world.add_master(
            format!("/old/{number}"),
            ObjectFlags::empty(),
            program(world.header())?,
        )?;
        world.add_callout(DRIVER, "tick", 1000, &[])?;
    }
    world.to_vec()
}

/// The master for the edit with `number`.
fn master(number: usize) -> ObjectId {
    ObjectId::from_index(number + 1).unwrap()
}

fn text(number: usize) -> NewValue {
    format!("text {number}").into()
}

type Edit = fn(&mut Snapshot<'_>, usize) -> Result<()>;

const EDITS: [(&str, Edit); 15] = [
    ("set_variable", |world, number| world.set_variable(master(number), "value", &text(number))),
    ("set_variable, one object", |world, number| {
        world.set_variable(master(0), "value", &text(number))
    }),
    ("set_variable_at", |world, number| world.set_variable_at(master(number), 0, &text(number))),
    ("assign, new keys of one mapping", |world, number| {
        world.assign(DRIVER, format!("value[{number}]"), &text(number))
    }),
    ("add_callout", |world, number| world.add_callout(master(number), "tick", 9, &[]).map(drop)),
    ("add_callout, one object", |world, number| {
        world.add_callout(DRIVER, "tick", 9, &[text(number)]).map(drop)
    }),
    ("add_master", |world, number| {
        let program = program(world.header())?;
        world.add_master(format!("/new/{number}"), ObjectFlags::empty(), program).map(drop)
    }),
    ("set_object and add_clone", |world, number| {
        world.set_object(master(number), world.object(master(number)).unwrap())?;
        world.add_clone(master(number)).map(drop)
    }),
    ("set_name", |world, number| world.set_name(master(number), format!("/new/{number}"))),
    ("remove_data", |world, number| world.remove_data(master(number))),
    ("set_data", |world, number| {
        let data = world.data(master(number))?.unwrap().into_owned().into_owned();
        world.set_data(master(number), data)
    }),
    ("set_control", |world, number| {
        let program = world.program(master(number))?.unwrap().into_owned().into_owned();
        world.set_control(master(number), program)
    }),
    ("edit_code", |world, number| world.edit_code(master(number), "run", add_no_op)),
    ("edit_all_code, one function", |world, number| {
        if number > 0 {
            return Ok(());
        }
        let count = world.object_count();
        world.edit_all_code(master(0), |_, code| (0..count).try_for_each(|_| add_no_op(code)))
    }),
    ("add_array and add_string, 20 for each edit", |world, number| {
        if number > 0 {
            return Ok(());
        }
        let count = 20 * world.object_count();
        world.edit_data(master(0), |data| {
            let mut list = Content::Nil;
            for _ in 0..count {
                let text = data.add_string("text")?;
                list = data.add_array(ArrayKind::Array, vec![text.into(), list.into()])?;
            }
            data.variables.to_mut()[0] = list.into();
            Ok(())
        })
    }),
];

fn main() {
    let table = testkit::bench::edits("dgd-dump");
    for (name, edit) in EDITS {
        table.measure::<Dgd>(name, COUNT, |count| world(count).unwrap(), edit);
    }
}
