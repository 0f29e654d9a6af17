//! A linear congruential generator, so that a search makes the same choices in every run.

/// Advances the seed, and gives it. Its high bits are the random ones.
#[inline(always)]
pub fn bits(seed: &mut u64) -> u64 {
    *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    *seed
}

/// A number in [0, 1).
pub fn share(seed: &mut u64) -> f64 {
    (bits(seed) >> 11) as f64 / (1u64 << 53) as f64
}
