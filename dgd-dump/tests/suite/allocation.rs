//! Parsing allocates nothing per object, string or block.

use dgd_dump::{NewValue, ObjectFlags, ProgramBuilder};

use crate::support::{DRIVER, header, small_world};

fn allocations(run: impl FnOnce()) -> u64 {
    allocation_counter::measure(run).count_total
}

#[test]
fn parse_allocates_the_same_for_any_number_of_objects() {
    let count_for = |masters| {
        let mut world = small_world(header(18));
        for number in 0..masters {
            let program = ProgramBuilder::new(world.header()).finish().unwrap();
            let master = world.add_master(format!("obj/{number}"), ObjectFlags::empty(), program);
            let clone = world.add_clone(master.unwrap()).unwrap();
            world.add_callout(clone, "tick", 500, &[]).unwrap();
        }
        let file = world.to_vec().unwrap();
        allocations(|| drop(dgd_dump::parse(&file).unwrap()))
    };
    assert_eq!(count_for(1), count_for(200));
}

#[test]
fn a_block_in_one_piece_borrows_its_strings_and_arrays() {
    let count_for = |length| {
        let mut world = small_world(header(18));
        let pairs = (0..length).map(|number| vec![format!("{number}").into()].into());
        world.set_variable_at(DRIVER, 0, &NewValue::Array(pairs.collect())).unwrap();
        let file = world.merged().unwrap().to_vec().unwrap();
        let snapshot = dgd_dump::parse(&file).unwrap();
        allocations(|| {
            let data = snapshot.data(DRIVER).unwrap().unwrap();
            assert!(data.strings.iter().all(|string| string.text.as_borrowed().is_some()));
            assert!(data.arrays.iter().all(|array| array.elements.as_stored().is_some()));
        })
    };
    // The list of its sectors grows by doubling.
    assert!(count_for(1000) < count_for(1) + 16);
}
