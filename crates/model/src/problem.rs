//! A model as the user stated it.

use boxwood_interval::Interval;

use crate::{Claim, Expr, Graph, Universal};

#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub graph: Graph,
    /// `Node::Variable(i)` is `variables[i]`.
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    pub objective: Option<Objective>,
    /// What is to be proved wherever the constraints hold. There is then no objective.
    pub claims: Vec<Claim>,
    /// Further constraints, each for all values of its own variables.
    pub universals: Vec<Universal>,
    pub pragmas: Pragmas,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// A constant of the graph, so that a bound such as `0.1` or `2*pi` keeps its exact value.
    pub lower: Option<Expr>,
    pub upper: Option<Expr>,
    pub integer: bool,
    pub start: Option<f64>,
}

impl Variable {
    /// A real variable without bounds.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), lower: None, upper: None, integer: false, start: None }
    }
}

/// `expr` is defined, and stands in `relation` to zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub expr: Expr,
    pub relation: Relation,
    /// It is an equation that only encodes a condition, so that no tolerance applies to it.
    pub encoded: bool,
}

impl Constraint {
    pub fn new(expr: Expr, relation: Relation) -> Self {
        Self { expr, relation, encoded: false }
    }

    pub fn encoding(expr: Expr) -> Self {
        Self { expr, relation: Relation::Equal, encoded: true }
    }

    /// How far it may miss, if equations may miss by `tolerance`.
    pub fn slack(self, tolerance: f64) -> f64 {
        if self.relation == Relation::Equal && !self.encoded { tolerance } else { 0.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    AtMost,
    Below,
}

impl Relation {
    /// The closure of the values that satisfy the relation.
    pub fn range(self) -> Interval {
        match self {
            Relation::Equal => Interval::ZERO,
            Relation::AtMost | Relation::Below => Interval::new(f64::NEG_INFINITY, 0.0),
        }
    }

    /// Whether every real in `value` satisfies the relation, and there is one.
    pub fn holds(self, value: Interval) -> bool {
        !value.is_empty()
            && value.subset(self.range())
            && (self != Relation::Below || value.hi() < 0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Objective {
    pub expr: Expr,
    pub sense: Sense,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Minimize,
    Maximize,
}

/// What the model's text asks of the solver. The caller's settings override these.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pragmas {
    pub precision: Option<f64>,
    /// The level of box consistency: 0, 1 or 2.
    pub consistency: Option<u8>,
    /// The name of a splitter, as on the command line.
    pub split: Option<String>,
    /// One solution is enough.
    pub one_solution: bool,
}

impl Problem {
    /// Declares a variable and returns it as an expression.
    pub fn add_variable(&mut self, variable: Variable) -> Expr {
        self.variables.push(variable);
        self.graph.variable(self.variables.len() - 1)
    }

    /// Requires `left relation right`.
    pub fn constrain(&mut self, left: Expr, relation: Relation, right: Expr) {
        let expr = self.graph.sub(left, right);
        self.constraints.push(Constraint::new(expr, relation));
    }

    /// The smallest known interval that holds a variable's range.
    pub fn outer_domain(&self, variable: usize) -> Interval {
        let (lower, upper) = self.bounds(variable);
        Interval::new(
            lower.map_or(f64::NEG_INFINITY, Interval::lo),
            upper.map_or(f64::INFINITY, Interval::hi),
        )
    }

    /// The largest known interval inside a variable's range. It may be empty.
    pub fn inner_domain(&self, variable: usize) -> Interval {
        let (lower, upper) = self.bounds(variable);
        Interval::new(
            lower.map_or(f64::NEG_INFINITY, Interval::hi),
            upper.map_or(f64::INFINITY, Interval::lo),
        )
    }

    fn bounds(&self, variable: usize) -> (Option<Interval>, Option<Interval>) {
        let enclose = |e| self.graph.enclosure(e).unwrap_or(Interval::ENTIRE);
        let Variable { lower, upper, .. } = self.variables[variable];
        (lower.map(enclose), upper.map(enclose))
    }

    /// Whether a variable's range is one real number.
    pub fn is_fixed(&self, variable: usize) -> bool {
        let Variable { lower, upper, .. } = self.variables[variable];
        lower == upper && lower.is_some_and(|bound| !self.graph.holds_range(bound))
    }

    /// Whether `x` stands only for values that a variable may take.
    pub fn allows(&self, variable: usize, x: Interval) -> bool {
        let inside = !x.is_empty() && x.subset(self.inner_domain(variable));
        match self.variables[variable].integer {
            true => inside && x.is_point() && x.lo().fract() == 0.0,
            false => inside || self.is_fixed(variable) && self.outer_domain(variable).subset(x),
        }
    }

    /// Whether a constraint or the objective holds an interval constant.
    pub fn has_parameters(&self) -> bool {
        self.graph.has_ranges() && self.roots().any(|root| self.graph.holds_range(root))
    }

    /// Turns values of the objective into those of the function that is minimised, and back.
    pub fn oriented(&self, values: Interval) -> Interval {
        if self.objective.is_some_and(|o| o.sense == Sense::Maximize) { -values } else { values }
    }

    /// The objective, negated if it is to be maximised.
    pub fn minimised(&mut self) -> Option<Expr> {
        let Objective { expr, sense } = self.objective?;
        Some(if sense == Sense::Maximize { self.graph.neg(expr) } else { expr })
    }

    /// All of [`Self::roots`], and those of the claims and the universal constraints.
    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let claims = self
            .claims
            .iter_mut()
            .flat_map(|Claim { test, fails }| fails.iter_mut().map(|c| &mut c.expr).chain([test]));
        let universals = self.universals.iter_mut().flat_map(|own| &mut own.constraints);
        let constraints = self.constraints.iter_mut().chain(universals).map(|c| &mut c.expr);
        constraints.chain(self.objective.iter_mut().map(|own| &mut own.expr)).chain(claims)
    }

    /// The constraints' expressions, then the objective's.
    pub fn roots(&self) -> impl Iterator<Item = Expr> {
        self.constraints.iter().map(|c| c.expr).chain(self.objective.map(|o| o.expr))
    }
}
