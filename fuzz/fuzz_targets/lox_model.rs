#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    testkit::hostile::model::<lox_bc::Lox>(data, |model| vmfile_fuzz::lox::explore(model, data));
});
