//! The stated limits, which turn a runaway model into a prompt refusal.

use boxwood_model::Graph;

use crate::diagnostic::{Fault, Result};

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// Fuzzing has smaller limits, so that it reaches them often and loses little time there.
const SCALE: usize = if cfg!(fuzzing) { 1 } else { 1000 };

const MAX_VARIABLES: usize = 4_000 * SCALE;

/// Brackets, operators that wait for an operand, loops and calls each count as a level.
/// A browser's own stack cannot grow.
pub const MAX_DEPTH: usize = if cfg!(target_family = "wasm") { 400 } else { 100_000 };

/// A step is about the time that it takes to look at one term.
const MAX_STEPS: usize = 128_000 * SCALE;

/// The cost of a new node of the graph, in steps.
const NODE: usize = 8;

pub fn check_file_size(bytes: usize) -> Result<()> {
    if bytes > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        return Err(Fault::new(0, format!("the file is larger than the limit of {limit} MiB")));
    }
    Ok(())
}

pub fn check_variables(count: usize, at: usize) -> Result<()> {
    if count > MAX_VARIABLES {
        let message = format!("the model has more than the limit of {MAX_VARIABLES} variables");
        return Err(Fault::new(at, message));
    }
    Ok(())
}

/// Bounds the time and the memory that reading takes.
pub struct Budget {
    steps: usize,
    /// Nodes that were in the graph before reading began, which are not charged.
    earlier_nodes: usize,
}

impl Budget {
    pub fn new(graph: &Graph) -> Self {
        Self { steps: 0, earlier_nodes: graph.size() }
    }

    /// Charges `steps`, and the growth of the graph so far.
    #[inline]
    pub fn spend(&mut self, steps: usize, graph: &Graph, at: usize) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.spent(graph) > MAX_STEPS { Err(too_large(at)) } else { Ok(()) }
    }

    #[inline]
    pub fn spent(&self, graph: &Graph) -> usize {
        self.steps.saturating_add(NODE * (graph.size() - self.earlier_nodes))
    }

    /// Refuses a loop early if `done` of its `total` turns have taken `steps`, a good share of the
    /// budget, and at that pace it would pass the limit many times over.
    #[inline]
    pub fn check_pace(&self, steps: usize, done: usize, total: usize, at: usize) -> Result<()> {
        if steps > MAX_STEPS / 8
            && done >= 8
            && (steps / done).saturating_mul(total) / 4 > MAX_STEPS
        {
            return Err(too_large(at));
        }
        Ok(())
    }
}

#[cold]
fn too_large(at: usize) -> Fault {
    let (nodes, steps) = (MAX_STEPS / NODE, MAX_STEPS);
    Fault::new(at, "the model is too large once its sums, loops and functions are expanded")
        .hint(format!("the limit is {steps} steps of expansion, or {nodes} distinct operations"))
}
