#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    testkit::hostile::model::<dgd_dump::Dgd>(data, |model| vmfile_fuzz::dgd::explore(model, data));
});
