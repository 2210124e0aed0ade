#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    testkit::hostile::model::<squeak_image::Squeak>(data, |model| {
        vmfile_fuzz::squeak::explore(model, data)
    });
});
