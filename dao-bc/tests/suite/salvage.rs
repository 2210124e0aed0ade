use dao_bc::{Program, Tag};

use crate::support::*;

fn salvaged(bytes: &[u8]) -> (Program<'_>, Vec<&'static str>) {
    let salvaged = dao_bc::salvage(bytes).unwrap();
    (salvaged.model.into_program().unwrap(), codes(&salvaged.losses))
}

#[test]
fn a_sound_file_loses_nothing() {
    assert_eq!(salvaged(SAMPLE), (Program::parse(SAMPLE).unwrap(), vec![]));
}

#[test]
fn a_cut_off_program_keeps_its_whole_blocks() {
    let (program, losses) = salvaged(&SAMPLE[..SAMPLE.len() - 30]);
    assert_eq!(losses, ["framing", "cut-off", "cut-off"]);
    assert_eq!(program.block_count(), Program::parse(SAMPLE).unwrap().block_count() - 1);
    assert!(program.find_routine("Peek").is_some() && program.to_vec().is_ok());
    assert!(dao_bc::salvage(&SAMPLE[..20]).is_err());
}

#[test]
fn a_ruined_tag_within_a_block_is_mended() {
    let text = [(Tag::VALUE, &b"\x05\x01sevent"[..]), (Tag::DATA, b"een lett"), (Tag::END, b"ers")];
    let sound = file_with(NEWEST, &text);
    for chunk in [0, 2, 3] {
        let mut bytes = sound.clone();
        bytes[FIRST_CHUNK + 9 * chunk] = 0xee;
        assert_eq!(
            salvaged(&bytes),
            (Program::parse(&sound).unwrap(), vec!["framing", "wrong-tag"])
        );
    }
}

#[test]
fn a_cut_off_archive_keeps_the_start_of_its_last_entry() {
    let salvaged = dao_bc::salvage(&ARCHIVE[..ARCHIVE.len() - 100]).unwrap();
    assert_eq!(codes(&salvaged.losses), ["framing", "cut-off", "cut-off"]);
    assert_eq!(salvaged.model.facts().unwrap().entry_sizes.unwrap(), [321, 333]);
}
