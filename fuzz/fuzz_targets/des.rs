#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suploc_fuzz::read(
    if bytes.first() == Some(&0x85) { b"" } else { b"TCT DES file" },
    bytes
));
