//! Parsing allocates a few vectors, however many records there are.

use pol_ecl::debug::{Block, BlockId, DebugFunction};
use pol_ecl::{Address, DebugInfo, Opcode, Version};

use crate::{CLASSES, raw};

fn allocations(bytes: &[u8]) -> u64 {
    allocation_counter::measure(|| drop(pol_ecl::parse(bytes).unwrap())).count_total
}

#[test]
fn a_script_needs_one_vector_and_one_each_for_references_and_classes() {
    let mut script = raw(Version::V12, vec![Opcode::End.into(); 10_000], &[0; 10_000]);
    for number in 0..200 {
        script.add_module_function("uo", format!("function{number}"), 1).unwrap();
        script.add_export(format!("export{number}"), 1, Address(0)).unwrap();
    }
    assert_eq!(allocations(&script.to_vec().unwrap()), 1);
    assert_eq!(allocations(CLASSES), 3);
}

#[test]
fn a_debug_file_needs_one_vector_for_each_list() {
    let mut debug = DebugInfo::new(&raw(Version::V12, [Opcode::End.into(); 1000], b"\0"));
    debug.globals = vec!["global".into(); 1000];
    debug.blocks = vec![Block::new(BlockId(0), 0, ["a", "b"].into_iter().collect()); 1000];
    debug.functions = vec![DebugFunction::new("f", Address(0), Address(1)); 1000];
    assert_eq!(allocations(&debug.to_vec().unwrap()), 4);
}
