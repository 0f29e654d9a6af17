//! The independent parts of an optimisation problem.

use boxwood_interval::Interval;
use petgraph::unionfind::UnionFind;

use crate::{Constraint, Expr, Graph, Node, Objective, Problem};

/// Some variables, with the terms of the objective and the constraints that hold only them.
#[derive(Clone, Debug, Default)]
pub struct Part {
    pub variables: Vec<usize>,
    /// Each with its constant factor.
    terms: Vec<(Expr, Expr)>,
    constraints: Vec<Constraint>,
}

impl Problem {
    /// The parts that share no variable, and an enclosure of what the objective holds beside the sum
    /// of theirs. Whatever holds no variable is in no part.
    pub fn parts(&mut self) -> (Vec<Part>, Interval) {
        let Some(objective) = self.objective.filter(|_| self.universals.is_empty()) else {
            return (Vec::new(), Interval::ZERO);
        };
        let (terms, mut rest) = terms(&mut self.graph, objective.expr);
        let graph = &self.graph;
        let roots = terms.iter().map(|term| term.0).chain(self.constraints.iter().map(|c| c.expr));
        let order = graph.reachable(roots);
        let mut connected = UnionFind::new(graph.size());
        for &e in order.iter().filter(|&&e| !graph.is_constant(e)) {
            for operand in graph.node(e).operands().filter(|&a| !graph.is_constant(a)) {
                connected.union(operand.index(), e.index());
            }
        }
        let mut parts = std::collections::BTreeMap::<usize, Part>::new();
        let mut key = |e: Expr| connected.find_mut(e.index());
        for &e in &order {
            if let Node::Variable(index) = graph.node(e) {
                parts.entry(key(e)).or_default().variables.push(index as usize);
            }
        }
        for term in terms {
            match parts.get_mut(&key(term.0)) {
                Some(part) => part.terms.push(term),
                None => rest = Interval::ENTIRE,
            }
        }
        for &constraint in &self.constraints {
            parts.entry(key(constraint.expr)).and_modify(|part| part.constraints.push(constraint));
        }
        (parts.into_values().collect(), rest)
    }

    /// One of [`Self::parts`] as a problem of its own, in its variables alone.
    pub fn part(&self, part: &Part) -> Problem {
        let mut graph = self.graph.clone();
        let sum = part.terms.iter().fold(Graph::ZERO, |sum, &(term, factor)| {
            let scaled = graph.mul(factor, term);
            graph.add(sum, scaled)
        });
        let mut renamed = vec![None; self.variables.len()];
        for (new, &old) in part.variables.iter().enumerate() {
            renamed[old] = Some(graph.variable(new));
        }
        let roots: Vec<Expr> = part.constraints.iter().map(|c| c.expr).chain([sum]).collect();
        // A source keeps its meaning only under the same renaming.
        let mut sources = Vec::new();
        if !self.graph.sources.is_empty() {
            let is_own =
                |e| !matches!(graph.node(e), Node::Variable(j) if renamed[j as usize].is_none());
            let pairs = graph.reachable(roots.clone()).into_iter();
            let pairs = pairs.filter_map(|e| Some([e, *graph.sources.get(&e)?]));
            let is_kept = |pair: &[Expr; 2]| {
                graph.below(pair[1], 1000).is_some_and(|all| all.into_iter().all(is_own))
            };
            sources.extend(pairs.filter(is_kept).flatten());
        }
        let [roots, sources] =
            [roots, sources].map(|own| graph.substitute(&own, |index| renamed[index]));
        graph.sources = sources.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        Problem {
            graph,
            variables: part.variables.iter().map(|&index| self.variables[index].clone()).collect(),
            constraints: part
                .constraints
                .iter()
                .zip(&roots)
                .map(|(c, &expr)| Constraint { expr, ..*c })
                .collect(),
            objective: self
                .objective
                .map(|objective| Objective { expr: roots[roots.len() - 1], ..objective }),
            pragmas: self.pragmas.clone(),
            ..Problem::default()
        }
    }
}

/// The terms of a sum with their constant factors, which add up where a sum is shared, and its offset.
fn terms(graph: &mut Graph, sum: Expr) -> (Vec<(Expr, Expr)>, Interval) {
    let mut waiting = std::collections::BTreeMap::from([(sum, Graph::ONE)]);
    let (mut terms, mut offset) = (Vec::new(), Interval::ZERO);
    while let Some((e, factor)) = waiting.pop_last() {
        let shares = match graph.node(e) {
            _ if graph.is_constant(e) => {
                let term = graph.mul(factor, e);
                offset += graph.enclosure(term).unwrap_or(Interval::ENTIRE);
                continue;
            }
            Node::Add(a, b) => vec![(a, factor), (b, factor)],
            Node::Sub(a, b) => vec![(a, factor), (b, graph.neg(factor))],
            Node::Neg(a) => vec![(a, graph.neg(factor))],
            Node::Mul(a, b) if graph.is_constant(a) => vec![(b, graph.mul(factor, a))],
            Node::Mul(a, b) if graph.is_constant(b) => vec![(a, graph.mul(factor, b))],
            Node::Div(a, b) if graph.enclosure(b).is_some_and(|value| !value.contains(0.0)) => {
                vec![(a, graph.div(factor, b))]
            }
            _ => {
                terms.push((e, factor));
                continue;
            }
        };
        for (operand, share) in shares {
            let total = waiting.entry(operand).or_insert(Graph::ZERO);
            *total = graph.add(*total, share);
        }
    }
    (terms, offset)
}
