use lox_bc::Lox;
use testkit::hostile;

const SAMPLES: [&[u8]; 4] = [
    include_bytes!("../../samples/twice.loxc"),
    include_bytes!("../../samples/twice-interim.loxc"),
    include_bytes!("../../samples/twice-nocrc.loxc"),
    include_bytes!("../../samples/twice-draft.loxc"),
];

#[test]
fn damaged_files_break_no_law() {
    for sample in SAMPLES {
        hostile::survives_damage::<Lox>(sample, 1000);
    }
}

#[test]
fn damage_behind_a_right_checksum_breaks_no_law() {
    for mut damaged in SAMPLES[..2].iter().flat_map(|sample| hostile::damaged_copies(sample, 2000))
    {
        if lox_bc::repair_checksum(&mut damaged).is_ok() {
            hostile::bytes::<Lox>(&damaged, |_| ());
        }
    }
}

#[test]
fn nonsensical_models_break_no_law() {
    hostile::survives_nonsense::<Lox>(300);
}
