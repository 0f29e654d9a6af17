//! What a search found, in the user's own variables.

use boxwood_interval::Interval;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    Unique,
    Exists,
    Inner,
    Unproved(Doubt),
}

impl Proof {
    /// Whether the box is known to hold a solution.
    pub fn is_proved(self) -> bool {
        !matches!(self, Proof::Unproved(_))
    }
}

/// The likely reason why a box was neither proved nor excluded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The Jacobian may be singular: a multiple root, or a near miss.
    Singular,
    /// A root lies within rounding error of a variable's bound.
    OnBound,
    /// A root lies within rounding error of an inequality's border.
    OnInequality,
    /// A function may be undefined, or may jump, in the box.
    Irregular,
    /// There are more equations than variables.
    Overdetermined,
    /// The box is on a curve, a surface or the border of a region.
    Paving,
    /// The box reaches beyond the largest double.
    Unbounded,
    /// The box may hold an optimiser, but no feasible point with such a value was proved in it.
    NoWitness,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub proof: Proof,
    pub bounds: Vec<Interval>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The question is answered. Boxes may still be pending if it asked for one solution, one
    /// optimiser or a local optimum.
    pub complete: bool,
    /// Sorted by their lower bounds.
    pub solutions: Vec<Solution>,
    pub pending: usize,
    /// Present when optimising, in the model's own sense. Empty if the model is infeasible.
    pub objective: Option<Interval>,
    /// The objective encloses a local optimum, which may not be global.
    pub local: bool,
    /// The boxes pave a curve or a region.
    pub paving: bool,
    pub precision: f64,
    /// The solver chose a coarse precision for a paving.
    pub coarse: bool,
    pub statistics: Statistics,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    pub nodes: u64,
    /// The number of primitive constraints, if the filter works on them.
    pub primitives: Option<usize>,
    pub contractors: Vec<ContractorStatistics>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContractorStatistics {
    pub name: String,
    pub calls: u64,
    /// In operations, of about one interval operation on lanes each.
    pub cost: u64,
    /// Calls that emptied their box.
    pub emptied: u64,
    /// Other calls that narrowed some variable by 10% or more.
    pub very_effective: u64,
    /// Calls that narrowed by less. The remaining calls were useless.
    pub effective: u64,
}

impl ContractorStatistics {
    /// Counts a call, by the largest share by which a variable narrowed; `None` for an emptied box.
    pub(crate) fn record(&mut self, largest: Option<f64>) {
        self.calls += 1;
        match largest {
            None => self.emptied += 1,
            Some(0.1..) => self.very_effective += 1,
            Some(share) => self.effective += u64::from(share > 0.0),
        }
    }
}

impl Statistics {
    /// Takes away the counts of an earlier reading of the same workers.
    pub(crate) fn deduct(&mut self, earlier: &Statistics) {
        self.nodes -= earlier.nodes;
        for (ours, theirs) in self.contractors.iter_mut().zip(&earlier.contractors) {
            ours.calls -= theirs.calls;
            ours.cost -= theirs.cost;
            ours.emptied -= theirs.emptied;
            ours.very_effective -= theirs.very_effective;
            ours.effective -= theirs.effective;
        }
    }

    /// Adds the counts of another part of the same search.
    pub fn absorb(&mut self, other: &Statistics) {
        self.nodes += other.nodes;
        self.primitives = self.primitives.or(other.primitives);
        for theirs in &other.contractors {
            match self.contractors.iter_mut().find(|ours| ours.name == theirs.name) {
                Some(ours) => {
                    ours.calls += theirs.calls;
                    ours.cost += theirs.cost;
                    ours.emptied += theirs.emptied;
                    ours.very_effective += theirs.very_effective;
                    ours.effective += theirs.effective;
                }
                None => self.contractors.push(theirs.clone()),
            }
        }
    }
}
