#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match suploc::format_text(bytes) {
        Ok(text) => assert_eq!(suploc::format_text(&text).ok(), Some(text)),
        Err(error) => assert!(matches!(error, suploc::Error::Input(_)), "{error}"),
    }
});
