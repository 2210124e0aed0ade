//! Whether one particular VM takes a file.

use dao_bc::{Archive, Block, Dialect, Encrypted, Entry, File, Header, Program, Target, TypeKind};

use crate::sketch::*;
use crate::support::*;

fn judged(bytes: &[u8], sample: &[u8]) -> Vec<&'static str> {
    let target = Target::of(&dao_bc::parse(sample).unwrap()).unwrap();
    codes(&dao_bc::parse(bytes).unwrap().validate_for(&target))
}

#[test]
fn a_vm_takes_only_its_own_hash() {
    let archive = Archive::new([Entry::new("a.dao", &b"1"[..]), Entry::new("b.dac", HELLO)]);
    let archive = archive.to_vec().unwrap();
    assert_eq!(
        [judged(SAMPLE, SAMPLE), judged(HELLO, &archive), judged(&archive, HELLO)],
        [SOUND; 3]
    );
    assert_eq!(
        [judged(HELLO, SAMPLE), judged(SAMPLE, &archive), judged(&archive, SAMPLE)],
        [["target-hash"]; 3]
    );
    assert!(Target::of(&Archive::new([Entry::new("a.dao", &b"1"[..])]).into()).is_err());
    let [early, late] = ["0d6878cf.1", "0d6878cf.2"].map(|name| name.parse().unwrap());
    assert_eq!(codes(&Program::new(early, "").validate_for(&Target::new(late))), ["target-hash"]);
}

#[test]
fn two_vms_of_one_hash_can_differ() {
    // The id of a variant rose by one in the later dialect.
    let [early, late]: [Dialect; 2] =
        ["3c7f3eab.1", "3c7f3eab.2"].map(|name| name.parse().unwrap());
    let mut sketch = Sketch::of(late);
    let neutral = sketch.program(&[], "");
    sketch.plain(TypeKind::VARIANT);
    let telling = sketch.program(&[], "");
    assert_eq!(codes(&neutral.validate_for(&Target::new(early))), SOUND);
    assert_eq!(codes(&telling.validate_for(&Target::new(late))), SOUND);
    let certain = telling.validate_for(&Target::new(early));
    assert_eq!((codes(&certain), certain.error_count()), (vec!["target-dialect"], 1));
    let unsure = telling.validate_for(&Target::of(&neutral.into()).unwrap());
    assert_eq!((codes(&unsure), unsure.error_count()), (vec!["target-dialect"], 0));
}

#[test]
fn integers_of_another_size_are_taken_while_they_fit() {
    let mut header = Header::new(NEWEST, "");
    header.int_size = 4;
    let blocks = Program::new(NEWEST, "");
    let blocks = blocks.blocks().map(|node| (node.depth, node.block.into_owned()));
    let narrow = Program::from_blocks(header, NEWEST, blocks).unwrap().to_vec().unwrap();
    let holding = |value: i64| program_with(vec![Block::from(value)], &[]).to_vec().unwrap();
    assert_eq!(judged(&holding(i32::MAX.into()), &narrow), SOUND);
    assert_eq!(judged(&holding(1 << 31), &narrow), ["target-integers"]);
    assert_eq!(judged(&holding(1 << 31), SAMPLE), SOUND);
}

#[test]
fn only_a_vm_that_encrypts_is_known_to_decrypt() {
    let secret = File::from(Encrypted::new(Header::new(NEWEST, ""), vec![1, 2])).to_vec().unwrap();
    assert_eq!(judged(&secret, SAMPLE), ["encrypted", "target-cipher"]);
    assert_eq!(judged(&secret, &secret), ["encrypted"]);
    assert_eq!(judged(SAMPLE, &secret), SOUND);
}
