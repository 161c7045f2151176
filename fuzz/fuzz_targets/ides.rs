#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suploc_fuzz::read(
    if bytes.starts_with(b"<") { b"" } else { b"<model type=\"FSA\">" },
    bytes
));
