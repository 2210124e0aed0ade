use lox_bc::Sink;
use lox_bc::common_io::Output;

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

fn large_file() -> Vec<u8> {
    raw_file(&(0..20_000).map(|id| raw_chunk(id, 0, &[(b'I', 2)], &[9, 1])).collect::<Vec<_>>())
}

#[test]
fn a_vector_is_made_at_its_final_size() {
    let file = large_file();
    assert_eq!(lox_bc::parse(&file).unwrap().to_vec().unwrap().capacity(), file.len());
}

#[test]
fn unedited_chunks_go_to_the_output_straight_from_the_input() {
    struct Borrowed<'f>(&'f [u8], usize);

    impl Output for Borrowed<'_> {
        fn write_bytes(&mut self, bytes: &[u8]) -> lox_bc::Result<()> {
            self.1 += if self.0.as_ptr_range().contains(&bytes.as_ptr()) { bytes.len() } else { 0 };
            Ok(())
        }
    }

    let file = large_file();
    let mut output = Borrowed(&file, 0);
    lox_bc::parse(&file).unwrap().encode(&mut Sink::new(&mut output)).unwrap();
    assert!(output.1 > file.len() * 9 / 10);
}
