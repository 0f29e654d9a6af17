//! Which random models a test draws.

/// The seeds of a test that takes `count` of them in an ordinary run. They are printed, to
/// name the model on which the solver panics or hangs.
pub fn seeds(count: u64) -> impl Iterator<Item = u64> {
    let number = |name| std::env::var(name).ok().and_then(|text| text.parse::<u64>().ok());
    let first = number("BOXWOOD_TEST_SEED").unwrap_or(0);
    let end = first + count * number("BOXWOOD_TEST_SCALE").unwrap_or(1);
    (first..end).inspect(|seed| println!("seed {seed}"))
}
