use crate::support::{raw_chunk, raw_file};

#[test]
fn parsing_allocates_nothing_for_each_record() {
    let allocations = |chunks: u32| {
        let chunk = |id| raw_chunk(id, 0, &[(b'I', 2), (b'S', 8)], &[9, 1]);
        let file = raw_file(&(0..chunks).rev().map(chunk).collect::<Vec<_>>());
        allocation_counter::measure(|| drop(lox_bc::parse(&file).unwrap())).count_total
    };
    assert_eq!(allocations(5000), allocations(5));
    assert!(allocations(5) <= 4);
}

#[test]
fn parsing_allocates_nothing_for_each_string() {
    let mut program = lox_bc::Program::new(lox_bc::Revision::Current);
    for number in 0..5000 {
        let name = program.add_string(number.to_string()).unwrap();
        program.add_global(name, false).unwrap();
    }
    let file = program.to_vec().unwrap();
    assert!(allocation_counter::measure(|| drop(lox_bc::parse(&file).unwrap())).count_total <= 4);
}
