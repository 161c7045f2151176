#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suploc_fuzz::read(b"% A generator.\n", bytes));
