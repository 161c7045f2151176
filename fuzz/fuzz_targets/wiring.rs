#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    static MODEL: std::sync::LazyLock<suploc::Model> = std::sync::LazyLock::new(|| {
        suploc::Model::parse(include_str!("../../specs/lock.slm")).expect("a valid model")
    });
    drop(MODEL.parse_wiring(bytes));
});
