//! What is known of a box, as plain values in the user's own variables.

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
    /// The box is too far out to be excluded.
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
pub struct PendingBox {
    pub bounds: Vec<Interval>,
    /// Bounds on the variables that rewriting added. May be empty.
    pub hints: Vec<Interval>,
    /// A lower bound on the objective in the box, negated when maximising; else `-inf`.
    pub lower: f64,
    /// The number of splits above the box.
    pub depth: u32,
}

impl PendingBox {
    /// One that no search has begun on.
    pub fn new(bounds: Vec<Interval>) -> Self {
        Self { bounds, hints: Vec::new(), lower: f64::NEG_INFINITY, depth: 0 }
    }
}

/// A box on which the search ended, before merging.
#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    pub proof: Proof,
    pub bounds: Vec<Interval>,
    /// A box around `bounds` in which the equations have one root at most. Empty if none is known.
    pub isolation: Vec<Interval>,
    /// As [`PendingBox::lower`].
    pub lower: f64,
}

/// The best feasible point that has been proved.
#[derive(Clone, Debug, PartialEq)]
pub struct Incumbent {
    /// A box that holds the point.
    pub bounds: Vec<Interval>,
    /// An upper bound on the objective there, negated when maximising.
    pub upper: f64,
}

/// An incumbent that this crate has proved: its box holds a point at which all is defined and holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness(pub(crate) Incumbent);

impl std::ops::Deref for Witness {
    type Target = Incumbent;

    fn deref(&self) -> &Incumbent {
        &self.0
    }
}

pub(crate) fn within(inner: &[Interval], outer: &[Interval]) -> bool {
    !outer.is_empty() && inner.iter().zip(outer).all(|(a, &b)| a.subset(b))
}

pub(crate) fn overlap(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, &b)| a.overlaps(b))
}
