use lox_bc::{ChunkId, Salvaged, parse, salvage};

use crate::support::*;

fn codes<T>(salvaged: &Salvaged<T>) -> Vec<&'static str> {
    salvaged.losses.iter().map(|loss| loss.code).collect()
}

#[test]
fn a_sound_file_loses_nothing() {
    let salvaged = salvage(SAMPLE).unwrap();
    assert!(salvaged.losses.is_empty());
    assert_eq!(salvaged.model, sample());
}

#[test]
fn damage_to_what_can_be_worked_out_is_mended() {
    let places = [
        at::CHECKSUM,
        13,
        at::GLOBALS_OFFSET,
        at::STRINGS_OFFSET,
        25,
        at::GLOBALS,
        at::STRINGS + 4,
    ];
    for (file, place) in
        [SAMPLE, INTERIM].into_iter().flat_map(|file| places.map(|place| (file, place)))
    {
        let broken = damaged(file, place, &[0x70]);
        let salvaged = salvage(&broken).unwrap();
        assert_eq!(codes(&salvaged)[0], "damaged");
        assert_eq!(salvaged.model.to_vec().unwrap(), file, "at {place}");
    }
}

#[test]
fn a_cut_file_keeps_its_whole_records() {
    for file in [SAMPLE, INTERIM, NOCRC, DRAFT] {
        let whole = parse(file).unwrap();
        for (length, chunks, globals, strings) in
            [(file.len() - 1, 2, 2, 2), (at::GLOBALS + 15, 2, 1, 0), (at::SCRIPT + 30, 1, 0, 0)]
        {
            let salvaged = salvage(&file[..length]).unwrap();
            let program = &salvaged.model;
            let counts = (program.chunks().len(), program.globals().len(), program.strings().len());
            assert_eq!(counts, (chunks, globals, strings));
            assert_eq!(program.revision(), whole.revision());
            assert_eq!(code(program, TWICE), code(&whole, TWICE));
            assert!(codes(&salvaged).contains(&"lost-strings"));
        }
    }
    assert!(salvage(&SAMPLE[..31]).is_err());
}

#[test]
fn a_broken_chunk_costs_only_itself() {
    let swallows_the_next = (at::TWICE_LINES, 6);
    for (place, byte) in [(at::TWICE, 0), (at::TWICE_CODE_LENGTH + 2, 1), swallows_the_next] {
        let broken = damaged(SAMPLE, place, &[byte]);
        let salvaged = salvage(&broken).unwrap();
        assert_eq!(codes(&salvaged), ["damaged", "lost-chunk"]);
        let program = salvaged.model;
        assert_eq!(program.chunks().map(|chunk| chunk.id()).collect::<Vec<_>>(), [ChunkId::SCRIPT]);
        assert!(listing(&program).contains("DEFINE_GLOBAL        k"));
        assert!(rewritten(&program).validate().has_errors());
    }
}
