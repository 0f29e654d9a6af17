//! Properties of whole searches. `BOXWOOD_TEST_SCALE=N` runs N times as many random models, and
//! `BOXWOOD_TEST_SEED=N` starts from another seed.

mod batches;
mod branches;
mod claims;
mod complex;
mod conditions;
mod families;
mod imports;
mod integers;
mod limits;
mod matrices;
mod minima;
mod optimisers;
mod polynomial;
mod proofs;
mod quantifiers;
mod random;
mod regressions;
mod scale;
mod seeds;
mod solutions;
mod stationary;
mod structure;
mod support;
mod unbounded;
