#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| g826d::fuzz::console(bytes));
