#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suploc_fuzz::read(b"group fuzzed:\nend\n", bytes));
