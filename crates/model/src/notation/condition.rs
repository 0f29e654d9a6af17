//! Comparisons joined by `and`, `or` and `not`.
//!
//! A condition is true, false or undefined. `A or B` is true where either is, `A and B` is false where
//! either is, and otherwise both must be defined.

use boxwood_interval::{Binary, Unary};

use super::Number;
use crate::analytic::Operation;
use crate::{Claim, Constraint, Expr, Graph, Relation};

const TRUE: Expr = Graph::ONE;
const FALSE: Expr = Graph::MINUS_ONE;

#[derive(Clone, Debug)]
pub struct Condition {
    /// It is 1 where the condition is true, and -1 where it is false.
    test: Expr,
    /// They all hold just where it is true.
    holds: Vec<Constraint>,
    /// They all hold just where it is false.
    fails: Vec<Constraint>,
    /// The same as `holds`, without the guards that only its negation needs.
    unguarded: Option<Vec<Constraint>>,
}

impl Condition {
    pub fn constant(truth: bool) -> Self {
        let fails = vec![Constraint::new(Graph::ONE, Relation::AtMost)];
        let always = Self { test: TRUE, holds: Vec::new(), fails, unguarded: None };
        if truth {
            always
        } else {
            Self { test: FALSE, holds: always.fails, fails: always.holds, unguarded: None }
        }
    }

    /// That a constraint holds.
    pub fn of(graph: &mut Graph, constraint: Constraint) -> Self {
        let (expr, relation) = match constraint.relation {
            Relation::Equal => {
                let distance = graph.unary(Unary::Abs, constraint.expr);
                (graph.neg(distance), Relation::Below)
            }
            Relation::AtMost => (graph.opposite(constraint.expr), Relation::Below),
            Relation::Below => (graph.opposite(constraint.expr), Relation::AtMost),
        };
        let fails = vec![Constraint::new(expr, relation)];
        Self { test: test(graph, constraint), holds: vec![constraint], fails, unguarded: None }
    }

    /// `left relation right`.
    pub fn compare(graph: &mut Graph, left: Expr, relation: Relation, right: Expr) -> Self {
        let difference = match left {
            Graph::ZERO => graph.opposite(right),
            _ => graph.sub(left, right),
        };
        Self::of(graph, Constraint::new(difference, relation))
    }

    /// That two numbers of either kind are equal.
    pub fn equal(graph: &mut Graph, left: Number, right: Number) -> Self {
        let difference = left.sub(graph, right);
        let parts = difference.equations();
        // A part that differs must not hide that the other is undefined.
        let guard =
            |own: &Constraint| Constraint { expr: difference.confine(graph, own.expr), ..*own };
        let guarded = Vec::from_iter(parts.iter().map(guard));
        Self { unguarded: (guarded != parts).then_some(parts), ..Self::all(graph, &guarded) }
    }

    pub fn all(graph: &mut Graph, constraints: &[Constraint]) -> Self {
        constraints.iter().fold(Self::constant(true), |all, &constraint| {
            let next = Self::of(graph, constraint);
            all.and(graph, next)
        })
    }

    /// That `e` lies between those ends that are given.
    pub fn within(
        graph: &mut Graph,
        e: Expr,
        (lower, upper): (Option<Expr>, Option<Expr>),
    ) -> Self {
        let sides = match (lower, upper) {
            (Some(lower), Some(upper)) if lower == upper => vec![(e, Relation::Equal, upper)],
            (None, None) => vec![(graph.mul(Graph::ZERO, e), Relation::AtMost, Graph::ONE)],
            _ => [lower.map(|end| (end, e)), upper.map(|end| (e, end))]
                .into_iter()
                .flatten()
                .map(|(left, right)| (left, Relation::AtMost, right))
                .collect(),
        };
        sides.into_iter().fold(Self::constant(true), |all, (left, relation, right)| {
            let side = Self::compare(graph, left, relation, right);
            all.and(graph, side)
        })
    }

    /// That a number is not 0.
    pub fn nonzero(graph: &mut Graph, number: Number) -> Self {
        Self::equal(graph, number, Number::Real(Graph::ZERO)).not(graph)
    }

    /// `Some` if it is known to be the same everywhere.
    pub fn truth(&self) -> Option<bool> {
        [TRUE, FALSE].contains(&self.test).then_some(self.test == TRUE)
    }

    pub fn not(self, graph: &mut Graph) -> Self {
        Self {
            test: graph.select(self.test, FALSE, TRUE),
            holds: self.fails,
            fails: self.holds,
            unguarded: None,
        }
    }

    pub fn and(mut self, graph: &mut Graph, other: Self) -> Self {
        match (self.truth(), other.truth()) {
            (Some(true), _) | (_, Some(false)) => return other,
            (Some(false), _) | (_, Some(true)) => return self,
            _ => {}
        }
        let test = match graph.is_total(self.test) {
            true => graph.select(self.test, other.test, FALSE),
            false => {
                let (open, rest) =
                    (graph.fallback(self.test, TRUE), graph.select(other.test, self.test, FALSE));
                graph.select(open, rest, FALSE)
            }
        };
        if self.unguarded.is_some() || other.unguarded.is_some() {
            self.unguarded.get_or_insert_with(|| self.holds.clone()).extend(other.constraints());
        }
        self.holds.extend(other.holds);
        Self { test, fails: either(graph, &self.fails, &other.fails), ..self }
    }

    pub fn or(self, graph: &mut Graph, other: Self) -> Self {
        let (a, b) = (self.not(graph), other.not(graph));
        a.and(graph, b).not(graph)
    }

    /// As [`Self::and`], but this one must be defined whatever the other is.
    pub fn and_then(self, graph: &mut Graph, other: Self) -> Self {
        match graph.is_total(self.test) {
            true => self.and(graph, other),
            false => self.branch(graph, other, Self::constant(false)),
        }
    }

    /// As [`Self::or`], but this one must be defined whatever the other is.
    pub fn or_else(self, graph: &mut Graph, other: Self) -> Self {
        let (a, b) = (self.not(graph), other.not(graph));
        a.and_then(graph, b).not(graph)
    }

    /// `then` where it is true, and `otherwise` where it is false.
    pub fn choose(&self, graph: &mut Graph, then: Number, otherwise: Number) -> Number {
        let mut part = |a, b| graph.select(self.test, a, b);
        match (then, otherwise) {
            (Number::Real(a), Number::Real(b)) => Number::Real(part(a, b)),
            (a, b) => {
                let chosen = Number::Complex([part(a.re(), b.re()), part(a.im(), b.im())]);
                chosen.made(graph, Operation::Select(self.test), [a, b])
            }
        }
    }

    /// The same for two conditions. Their equations stay equations.
    pub fn branch(&self, graph: &mut Graph, then: Self, otherwise: Self) -> Self {
        if let Some(truth) = self.truth() {
            return if truth { then } else { otherwise };
        }
        Self {
            test: graph.select(self.test, then.test, otherwise.test),
            holds: switch(graph, self.test, &then.holds, &otherwise.holds),
            fails: switch(graph, self.test, &then.fails, &otherwise.fails),
            unguarded: None,
        }
    }

    /// 1 where it is true, and 0 where it is false.
    pub fn count(&self, graph: &mut Graph) -> Expr {
        graph.select(self.test, Graph::ONE, Graph::ZERO)
    }

    /// Constraints that all hold just where it is true.
    pub fn constraints(&self) -> &[Constraint] {
        self.unguarded.as_ref().unwrap_or(&self.holds)
    }

    /// The statements that must all be defined and true for it to be so.
    pub fn claims(&self, graph: &mut Graph) -> Vec<Claim> {
        let fails = self.fails.clone();
        match self.holds[..] {
            _ if fails.len() > 1 => vec![Claim { test: self.test, fails }],
            [own] if own.relation != Relation::Equal => {
                // A row with branches may have a value where the condition has none.
                let parts = graph.below(own.expr, usize::MAX).unwrap_or_default();
                let is_plain = !parts.iter().any(|&e| graph.node(e).is_lazy());
                vec![Claim { test: if is_plain { own.expr } else { self.test }, fails }]
            }
            [] => vec![Claim { test: self.test, fails }],
            _ => self.holds.iter().flat_map(|&own| Claim::of(graph, own)).collect(),
        }
    }

    /// The constraints that it keeps, which is the work of joining it to another.
    pub fn size(&self) -> usize {
        self.holds.len() + self.fails.len()
    }
}

fn test(graph: &mut Graph, Constraint { expr, relation, .. }: Constraint) -> Expr {
    let (lead, then, otherwise) = match relation {
        Relation::Equal => (graph.unary(Unary::Abs, expr), FALSE, TRUE),
        Relation::AtMost => (expr, FALSE, TRUE),
        Relation::Below => (graph.opposite(expr), TRUE, FALSE),
    };
    graph.select(lead, then, otherwise)
}

/// A conjunction, with its inequalities as one.
struct Parts {
    equations: Vec<Constraint>,
    inequality: Option<Constraint>,
}

impl Parts {
    /// The inequality is `strict`, or else weak.
    fn new(graph: &mut Graph, constraints: &[Constraint], strict: bool) -> Self {
        let (equations, rest): (Vec<_>, Vec<_>) =
            constraints.iter().partition(|c| c.relation == Relation::Equal);
        let mut greatest = None;
        for Constraint { mut expr, relation, .. } in rest {
            if relation == Relation::Below && !strict {
                let lead = graph.opposite(expr);
                expr = graph.select(lead, expr, Graph::ONE);
            }
            greatest =
                Some(greatest.map_or(expr, |so_far| graph.binary(Binary::Max, so_far, expr)));
        }
        let relation = if strict { Relation::Below } else { Relation::AtMost };
        Self { equations, inequality: greatest.map(|expr| Constraint::new(expr, relation)) }
    }

    fn pair(graph: &mut Graph, a: &[Constraint], b: &[Constraint]) -> [Self; 2] {
        let strict = a.iter().chain(b).all(|c| c.relation != Relation::AtMost);
        [a, b].map(|constraints| Self::new(graph, constraints, strict))
    }

    /// The same, but it fails where it was undefined.
    fn total(mut self, graph: &mut Graph) -> Self {
        // No tolerance on equations comes near it.
        let far = graph.decimal("1e100").unwrap_or(Graph::ONE);
        self.equations.iter_mut().for_each(|own| own.expr = graph.fallback(own.expr, far));
        self.inequality.iter_mut().for_each(|own| own.expr = graph.fallback(own.expr, Graph::ONE));
        self
    }

    /// The greatest square, since a tolerance applies to each equation on its own.
    fn residual(&self, graph: &mut Graph) -> Option<Expr> {
        self.equations.iter().fold(None, |so_far, equation| {
            let square = graph.powi(equation.expr, 2);
            Some(so_far.map_or(square, |so_far| graph.binary(Binary::Max, so_far, square)))
        })
    }
}

/// Constraints that hold where `test` is positive and `a` holds, and where it is not and `b` does.
fn switch(graph: &mut Graph, test: Expr, a: &[Constraint], b: &[Constraint]) -> Vec<Constraint> {
    let [a, b] = Parts::pair(graph, a, b);
    let mut rows = Vec::new();
    for k in 0..a.equations.len().max(b.equations.len()) {
        rows.extend(select(
            graph,
            test,
            [&a, &b].map(|own| own.equations.get(k).copied()),
            Graph::ZERO,
        ));
    }
    rows.extend(select(graph, test, [a.inequality, b.inequality], FALSE));
    if rows.is_empty() && !graph.is_total(test) {
        rows.push(Constraint::new(graph.select(test, FALSE, FALSE), Relation::AtMost));
    }
    rows
}

/// One of two constraints with the same relation. The value `met` stands for one that is missing.
fn select(
    graph: &mut Graph,
    test: Expr,
    both: [Option<Constraint>; 2],
    met: Expr,
) -> Option<Constraint> {
    let [a, b] = both.map(|own| own.map_or(met, |own| own.expr));
    let (some, encoded) = (both[0].or(both[1])?, both.iter().flatten().any(|own| own.encoded));
    Some(Constraint { expr: graph.select(test, a, b), encoded, ..some })
}

/// Constraints that hold where all of `a` do, or all of `b`.
///
/// Equations are taken from the side that comes nearer to holding. So around a solution of one side alone
/// they are that side's, and its roots can be proved.
fn either(graph: &mut Graph, a: &[Constraint], b: &[Constraint]) -> Vec<Constraint> {
    let [a, b] = Parts::pair(graph, a, b).map(|own| own.total(graph));
    let [a_may, b_may] = [&a, &b].map(|own| own.inequality.map_or(TRUE, |c| test(graph, c)));
    let takes_a = match (a.residual(graph), b.residual(graph)) {
        (None, _) => a_may,
        (_, None) => graph.select(b_may, FALSE, TRUE),
        (Some(a_size), Some(b_size)) => {
            let lead = graph.sub(a_size, b_size);
            let nearer = graph.select(lead, FALSE, TRUE);
            let preferred = graph.select(b_may, nearer, TRUE);
            graph.select(a_may, preferred, FALSE)
        }
    };
    let has_equations = !(a.equations.is_empty() && b.equations.is_empty());
    let mut rows = Vec::new();
    if has_equations {
        rows = switch(graph, takes_a, &a.equations, &b.equations);
    }
    // If the inequality of either side holds, so does that of the side that is taken.
    if let Some((a, b)) = a.inequality.zip(b.inequality) {
        rows.push(Constraint::new(graph.binary(Binary::Min, a.expr, b.expr), a.relation));
    }
    rows
}
