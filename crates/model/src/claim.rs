//! A claim holds if there is no counterexample. Each way to be one is a system of constraints.

use boxwood_interval::{Binary, Margin, Regularity};

use crate::{Constraint, Expr, Graph, Node, Problem, Ranges, Relation};

#[derive(Clone, Debug)]
pub struct Claim {
    /// It is defined just where the claim is.
    pub test: Expr,
    /// They all hold just where the claim is false. Where one is defined and fails, and none holds a branch, the
    /// claim is true.
    pub fails: Vec<Constraint>,
}

impl Claim {
    /// An equation is two claims, so that each is smooth.
    pub fn of(graph: &mut Graph, Constraint { expr, relation, .. }: Constraint) -> Vec<Self> {
        let opposite = graph.opposite(expr);
        let ways = match relation {
            Relation::Equal => vec![(opposite, Relation::Below), (expr, Relation::Below)],
            Relation::AtMost => vec![(opposite, Relation::Below)],
            Relation::Below => vec![(opposite, Relation::AtMost)],
        };
        ways.into_iter()
            .map(|(e, relation)| Self { test: expr, fails: vec![Constraint::new(e, relation)] })
            .collect()
    }
}

impl Problem {
    /// Takes out the claims. A point of the problem is a counterexample just if it meets one of the lists.
    pub fn take_counterexamples(&mut self) -> Vec<Vec<Constraint>> {
        let (claims, mut ranges, mut ways) =
            (std::mem::take(&mut self.claims), Ranges::new(self), Vec::new());
        let graph = &mut self.graph;
        let doubtful = claims
            .iter()
            .map(|own| own.test)
            .filter(|&e| ranges.of(graph, e).1 < Regularity::Defined);
        let mut doubtful = Vec::from_iter(doubtful);
        doubtful.dedup();
        for test in doubtful {
            let parts = graph.below(test, usize::MAX).unwrap_or_default();
            if parts.iter().any(|&e| graph.node(e).is_lazy()) {
                let zero = graph.mul(Graph::ZERO, test);
                ways.push(vec![Constraint::new(
                    graph.fallback(zero, Graph::MINUS_ONE),
                    Relation::Below,
                )]);
                continue;
            }
            // An expression is undefined just where some operation is, whose operands are defined.
            for e in parts {
                let values =
                    Vec::from_iter(graph.node(e).operands().map(|a| (a, ranges.of(graph, a).0)));
                let value = |a| values[usize::from(values[0].0 != a)].1;
                if graph.node(e).apply(value).1 < Regularity::Defined {
                    ways.extend(outside_domain(graph, e).into_iter().map(|own| vec![own]));
                }
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        ways.extend(claims.into_iter().map(|own| own.fails));
        ways.retain(|own| seen.insert(own.clone()));
        ways
    }
}

/// If its operands are defined, an operation is undefined just where one of these holds.
fn outside_domain(graph: &mut Graph, e: Expr) -> Vec<Constraint> {
    let (margins, a, b) = match graph.node(e) {
        Node::Div(_, b) | Node::Powi(b, ..0) => return vec![Constraint::encoding(b)],
        Node::Unary(function, a) => (function.margins(), a, a),
        Node::Binary(function, a, b) => (Binary::margins(function), a, b),
        _ => return Vec::new(),
    };
    let missed = |margin: Margin| {
        let (greater, lesser, relation) = match margin {
            Margin::Above(greater, lesser) => (greater, lesser, Relation::AtMost),
            Margin::AtLeast(greater, lesser) => (greater, lesser, Relation::Below),
        };
        let [greater, lesser] = [greater, lesser].map(|f| graph.instantiate(&f, [a, b, a]));
        Constraint::new(graph.sub(greater, lesser), relation)
    };
    margins.into_iter().map(missed).collect()
}
