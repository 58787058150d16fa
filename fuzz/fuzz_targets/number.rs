#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| g826d::fuzz::number(text));
