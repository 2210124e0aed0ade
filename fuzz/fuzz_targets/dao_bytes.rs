#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    testkit::hostile::bytes::<dao_bc::Dao>(data, |model| vmfile_fuzz::dao::explore(model, data));
});
