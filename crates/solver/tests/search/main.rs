//! Properties of whole searches. `BOXWOOD_TEST_SCALE=N` runs N times as many random models, and
//! `BOXWOOD_TEST_SEED=N` starts from another seed.

mod batches;
mod conditions;
mod optimisers;
mod proofs;
mod random;
mod regressions;
mod solutions;
mod structure;
mod support;
