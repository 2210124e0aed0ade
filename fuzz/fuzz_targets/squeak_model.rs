#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| vmfile_fuzz::squeak::model(data));
