//! Exact bytes for blocks, and files that no compiler writes but the loader takes.

use common_io::laws;
use dao_bc::{
    Array, Block, BlockId, Dao, Dialect, Elements, File, Format, Program, Reference, Tag, Value,
};

use crate::support::*;

fn first_block(bytes: &[u8]) -> Block {
    laws::exact::<Dao>(bytes).unwrap();
    Program::parse(bytes).unwrap().block(BlockId(1)).unwrap().into_owned()
}

#[track_caller]
fn assert_stored(dialect: Dialect, value: Value, chunks: Chunks<'_>) {
    let mut program = Program::new(dialect, "");
    program.add_block(MAIN, value.clone()).unwrap();
    let bytes = file_with(dialect, chunks);
    assert_eq!(program.to_vec().unwrap(), bytes);
    assert_eq!(first_block(&bytes), value.into());
}

#[test]
fn values_have_their_layouts() {
    assert_stored(
        NEWEST,
        Value::Integer(-2),
        &[(Tag::VALUE, &[2]), (Tag::END, &(-2_i64).to_be_bytes())],
    );
    assert_stored(NEWEST, Value::Boolean(true), &[(Tag::VALUE, &[1]), (Tag::END, &[1])]);
    assert_stored(
        Dialect::JUNE_2014,
        Value::ShortFloat(1.5.into()),
        &[(Tag::VALUE, &[2]), (Tag::END, &[0x3f, 0xc0])],
    );
    assert_stored(
        NEWEST,
        "seventeen letters".into(),
        &[(Tag::VALUE, b"\x05\x01sevent"), (Tag::DATA, b"een lett"), (Tag::END, b"ers")],
    );
    assert_stored(
        Dialect::APRIL_2014,
        Value::WideString("é€".into()),
        &[(Tag::VALUE, &[5, 1, 2, 0, 0, 0, 0, 0xe9]), (Tag::END, &[0, 0, 0x20, 0xac])],
    );
    assert_stored(
        NEWEST,
        Value::Array(Array::new(vec![2], Elements::Integers(vec![7, 8]))),
        &[
            (Tag::VALUE, &[7, 2, 0, 1, 0, 0, 0, 2]),
            (Tag::DATA2, &[0, 2, 0, 0, 0, 0, 0, 7]),
            (Tag::END, &8_i64.to_be_bytes()),
        ],
    );
}

#[test]
fn strings_of_every_length_keep_their_nuls() {
    for (length, dialect) in
        (0..70).flat_map(|length| [(length, NEWEST), (length, Dialect::APRIL_2014)])
    {
        let mut program = Program::new(dialect, "");
        program.add_block(MAIN, "tells the dialect").unwrap();
        program.add_block(MAIN, Value::String(vec![0; length].into())).unwrap();
        let bytes = program.to_vec().unwrap();
        assert_eq!(Program::parse(&bytes).unwrap().strings().last().unwrap().1.len(), length);
    }
}

#[test]
fn padding_packing_and_spare_chunks_are_kept_and_reported() {
    let zeros = Value::String(vec![0; 30].into());
    let unusual: [(Chunks<'_>, Value); 3] = [
        (&[(Tag::VALUE, b"\x05\x02hi\0\x07"), (Tag::END, b"\0\0\x09")], "hi".into()),
        (&[(Tag::VALUE, &[5, 14]), (Tag::DATA, &[]), (Tag::DATA, &[]), (Tag::END, &[])], zeros),
        (&[(Tag::VALUE, &[0]), (Tag::DATA, &[]), (Tag::END, &[])], Value::None),
    ];
    for (chunks, value) in unusual {
        let bytes = file_with(NEWEST, chunks);
        assert_eq!(first_block(&bytes), value.into());
        assert_eq!(codes(&dao_bc::parse(&bytes).unwrap().validate()), ["unusual-bytes"]);
    }
}

#[test]
fn a_line_table_with_needless_runs_is_kept() {
    let code: Chunks<'_> = &[
        (Tag::CODE, &[0, 2, 0, 2, 0, 9, 0, 1]),
        (Tag::DATA2, &[0, 1, 0, 0, 67]),
        (Tag::END, &[0, 67]),
    ];
    let Block::Code(code) = first_block(&file_with(NEWEST, code)) else { panic!("not decoded") };
    assert_eq!(code.lines().map(|line| line.0).collect::<Vec<_>>(), [9, 9]);
}

#[test]
fn seek_counts_itself() {
    let seek = |distance| {
        let bytes = file_with(NEWEST, &[(Tag::SEEK, &[0, distance])]);
        first_block(&bytes)
    };
    assert_eq!(seek(2), Block::Seek(MAIN.into()));
    assert_eq!(seek(1), Block::Seek(Reference::Dangling(1)));
}

#[test]
fn unknown_hashes_and_encrypted_bodies_are_written_back() {
    let mut bytes = SAMPLE.to_vec();
    bytes[13] ^= 1;
    assert!(
        matches!(dao_bc::parse(&bytes), Ok(File::Unrecognised(file)) if file.chunks.len() == 161)
    );
    laws::exact::<Dao>(&bytes).unwrap();
    bytes[8] = 1;
    bytes.push(0);
    assert!(
        matches!(dao_bc::parse(&bytes), Ok(File::Encrypted(file)) if file.body.len() == 161 * 9 + 1)
    );
    laws::exact::<Dao>(&bytes).unwrap();
}

#[test]
fn odd_header_bytes_and_trailing_bytes_are_kept_and_reported() {
    let mut bytes = [SAMPLE, b"more"].concat();
    (bytes[29], bytes[30]) = (1, 2);
    laws::exact::<Dao>(&bytes).unwrap();
    assert_eq!(
        codes(&dao_bc::parse(&bytes).unwrap().validate()),
        ["unusual-bytes", "trailing-bytes"]
    );
}

#[test]
fn the_map_names_each_half_of_a_packed_chunk() {
    let (file, mut spans) = (dao_bc::parse(HELLO).unwrap(), Vec::new());
    Dao::map(&file, |span| {
        spans.extend(span.value.map(|value| format!("{} {} {value}", span.bytes.len(), span.path)));
        Ok(())
    })
    .unwrap();
    for expected in [
        "4 blocks[8].instructions[0] GETCG 1, #1, 0",
        "4 blocks[8].instructions[1] GETCL 0, 0, 1",
        "8 blocks[8].instructions[5] RETURN 4, 1, 0",
        "2 blocks[0].register_count 5",
    ] {
        assert!(spans.iter().any(|span| span == expected), "{expected} is not in {spans:#?}");
    }
}

#[test]
fn parsing_allocates_nothing_per_block() {
    for dialect in [NEWEST, Dialect::JUNE_2014, Dialect::APRIL_2014] {
        let mut program = Program::new(dialect, "");
        for _ in 0..4000 {
            program.add_block(MAIN, "a string").unwrap();
        }
        let bytes = program.to_vec().unwrap();
        let allocations = allocation_counter::measure(|| drop(dao_bc::parse(&bytes).unwrap()));
        assert!(allocations.count_total < 40, "{allocations:?}");
    }
}
