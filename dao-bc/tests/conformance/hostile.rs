use dao_bc::Dao;
use testkit::hostile::{survives_damage, survives_nonsense};

#[test]
fn damaged_samples_keep_the_laws() {
    survives_damage::<Dao>(include_bytes!("../../samples/sample.dac"), 1500);
    survives_damage::<Dao>(include_bytes!("../../samples/hello-2014.dac"), 1500);
    survives_damage::<Dao>(include_bytes!("../../samples/sample.dar"), 500);
}

#[test]
fn damaged_programs_of_every_dialect_keep_the_laws() {
    let Some(mut files) = testkit::corpus::files("dao-bc", &["dac"]) else { return };
    files.retain(|file| file.name.contains("dialects/"));
    testkit::corpus::check_each(&files, |file| survives_damage::<Dao>(&file.bytes(), 15));
}

#[test]
fn nonsensical_models_keep_the_laws() {
    survives_nonsense::<Dao>(200);
}
