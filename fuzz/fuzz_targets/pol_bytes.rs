#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    testkit::hostile::bytes::<pol_ecl::Pol>(data, |model| vmfile_fuzz::pol::explore(model, data));
});
