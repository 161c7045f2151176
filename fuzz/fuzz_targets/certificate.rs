#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    static MODEL: std::sync::LazyLock<suploc::Model> = std::sync::LazyLock::new(|| {
        suploc::Model::parse(include_str!("../../tests/fixtures/odd_cycle.slm"))
            .expect("a valid model")
    });
    drop(MODEL.verify(&String::from_utf8_lossy(bytes)));
});
