#![no_main]

use std::sync::LazyLock;

use boxwood_checker::Model;

/// It is false, within 1e-7 of one point.
const CLAIM: &str = "Variable: x in [-2..2]; y in [0..3]; Body: prove exp(x) + (y - 1)^2 >= 1 + x + 1e-14;";

static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let read = boxwood_formats::read(CLAIM.as_bytes(), "claim.num", None, &mut |_: &str, _: &str| None);
    Model::new(&read.unwrap().problem).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(statement) = boxwood_checker::verify(&MODEL, "", bytes, &|| true) {
        assert!(statement.starts_with("The claim is false"));
    }
});
