//! Derivatives as expressions. They are the true derivatives wherever the function is smooth, in
//! the sense of [`boxwood_interval::Regularity::Smooth`], and mean nothing elsewhere.

use boxwood_interval::{Formula, Interval};
use rustc_hash::FxHashMap;

use crate::{Expr, Graph, Node};

impl Graph {
    /// The partial derivatives of `f` by reverse mode, for the variables that it holds, in order.
    /// They share their intermediate results, so together they are a few times the size of `f`.
    pub fn gradient(&mut self, f: Expr) -> Vec<(usize, Expr)> {
        self.gradient_by(f, Self::chain)
    }

    /// The same with another rule in place of [`Self::chain`].
    pub(crate) fn gradient_by(
        &mut self,
        f: Expr,
        mut chain: impl FnMut(&mut Self, Expr, usize, Expr) -> Expr,
    ) -> Vec<(usize, Expr)> {
        let mut adjoints = FxHashMap::with_capacity_and_hasher(28, Default::default());
        adjoints.insert(f, Graph::ONE);
        // Users of a node have larger indices, so its adjoint is complete when it is the largest.
        let mut waiting = std::collections::BinaryHeap::from([f]);
        let mut gradient = Vec::new();
        while let Some(e) = waiting.pop() {
            let (node, adjoint) = (self.node(e), adjoints[&e]);
            if let Node::Variable(index) = node {
                gradient.push((index as usize, adjoint));
            }
            for (position, operand) in node.operands().enumerate() {
                if self.is_constant(operand) {
                    continue;
                }
                let share = chain(self, e, position, adjoint);
                let total = match adjoints.get(&operand) {
                    Some(&earlier) => self.add(earlier, share),
                    None => {
                        waiting.push(operand);
                        share
                    }
                };
                adjoints.insert(operand, total);
            }
        }
        gradient.sort_unstable();
        gradient
    }

    /// The derivative by forward mode of the last of `nodes`, which are all its parts but the constants.
    /// Unlike a gradient, it is defined whatever the branches that are not taken hold.
    pub fn tangent(&mut self, nodes: &[Expr], variable: usize) -> Expr {
        self.tangent_from(nodes, |node, _| node == Node::Variable(variable as u32))
    }

    fn tangent_from(&mut self, nodes: &[Expr], is_source: impl Fn(Node, Expr) -> bool) -> Expr {
        let (mut tangents, mut tangent) = (FxHashMap::default(), Graph::ZERO);
        for &e in nodes {
            let of = |a: Expr| tangents.get(&a).copied().unwrap_or(Graph::ZERO);
            tangent = match self.node(e) {
                node if is_source(node, e) => Graph::ONE,
                Node::Select(test, a, b) => self.select(test, of(a), of(b)),
                node => {
                    let moving =
                        node.operands().enumerate().filter(|pair| of(pair.1) != Graph::ZERO);
                    moving.fold(Graph::ZERO, |sum, (position, a)| {
                        let share = self.chain(e, position, of(a));
                        self.add(sum, share)
                    })
                }
            };
            tangents.insert(e, tangent);
        }
        tangent
    }

    /// A copy of `e` that [`Self::derivative_by`] tells apart from all else.
    pub fn mark(&mut self, e: Expr) -> Expr {
        let zero = self.uncertain(Interval::ZERO);
        self.add(e, zero)
    }

    /// The derivative of `f` by the first of some marks, which are then taken out. It is defined only where `f` is.
    pub fn derivative_by(&mut self, f: Expr, marks: &[Expr]) -> Option<Expr> {
        let (nodes, by) = (self.below(f, usize::MAX)?, *marks.first()?);
        let tangent = self.tangent_from(&nodes, |_, e| e == by);
        let guard = self.mul(Graph::ZERO, f);
        let whole = self.add(tangent, guard);
        let unmarked = |e: Expr, node: Node| node.operands().next().filter(|_| marks.contains(&e));
        Some(self.rebuild(&[whole], unmarked)[0])
    }

    /// `weight` times the derivative of `e` by its operand at `position`.
    pub fn chain(&mut self, e: Expr, position: usize, weight: Expr) -> Expr {
        let first = position == 0;
        let slope = match self.node(e) {
            Node::Variable(_) | Node::Number | Node::Powi(_, 0) => return Graph::ZERO,
            Node::Select(..) if first => return Graph::ZERO,
            Node::Select(test, ..) if position == 1 => self.select(test, Graph::ONE, Graph::ZERO),
            Node::Select(test, ..) => self.select(test, Graph::ZERO, Graph::ONE),
            // It is never smooth.
            Node::Fallback(..) => return Graph::ZERO,
            Node::Add(..) => return weight,
            Node::Sub(..) if first => return weight,
            Node::Sub(..) | Node::Neg(_) => return self.neg(weight),
            Node::Div(_, b) if first => return self.div(weight, b),
            Node::Div(_, b) => {
                let ratio = self.div(e, b);
                self.neg(ratio)
            }
            Node::Mul(a, b) => [b, a][position],
            Node::Powi(a, n) => {
                let (factor, lower) = (self.integer(n.into()), self.integer(i64::from(n) - 1));
                let power = self.pow(a, lower);
                self.mul(factor, power)
            }
            Node::Unary(f, a) => self.instantiate(&f.derivative_formula(), [a, a, e]),
            Node::Binary(f, a, b) => self.instantiate(&f.partial_formula(position), [a, b, e]),
        };
        self.mul(weight, slope)
    }

    /// A formula from a function's row, at these two arguments and this value.
    pub(crate) fn instantiate(&mut self, formula: &Formula, at: [Expr; 3]) -> Expr {
        let mut of = |part: &Formula| self.instantiate(part, at);
        let node = match formula {
            Formula::A => return at[0],
            Formula::B => return at[1],
            Formula::Value => return at[2],
            Formula::Integer(n) => return self.integer(*n),
            Formula::Add(parts) => Node::Add(of(&parts[0]), of(&parts[1])),
            Formula::Sub(parts) => Node::Sub(of(&parts[0]), of(&parts[1])),
            Formula::Mul(parts) => Node::Mul(of(&parts[0]), of(&parts[1])),
            Formula::Div(parts) => {
                // Checkpoints depend on the order in which nodes are made.
                let divisor = of(&parts[1]);
                Node::Div(of(&parts[0]), divisor)
            }
            Formula::Neg(part) => Node::Neg(of(part)),
            Formula::Square(part) => Node::Powi(of(part), 2),
            Formula::Unary(f, part) => Node::Unary(*f, of(part)),
            Formula::Binary(f, parts) => Node::Binary(*f, of(&parts[0]), of(&parts[1])),
        };
        self.build(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Evaluator;
    use boxwood_interval::{Binary, Breaks, Regularity, Unary};

    #[test]
    fn binary_functions_are_smooth_away_from_their_breaks() {
        let mut g = Graph::new();
        let (x, y) = (g.variable(0), g.variable(1));
        for function in Binary::ALL {
            let (f, (breaks, formula)) = (g.binary(function, x, y), function.breaks());
            let distance = g.instantiate(&formula, [x, y, f]);
            let mut evaluator = Evaluator::new(&g, [f, distance]);
            for k in 0..25 {
                evaluator.evaluate(&[k / 5 - 2, k % 5 - 2].map(Interval::from_i128));
                let broken = breaks != Breaks::Nowhere && evaluator.value(distance).contains(0.0);
                match evaluator.regularity(f) {
                    Regularity::Partial => assert!(!function.is_total()),
                    regularity => assert_eq!(regularity < Regularity::Smooth, broken, "{k}"),
                }
            }
        }
    }

    #[test]
    fn gradients_match_difference_quotients() {
        let mut g = Graph::new();
        let (x, y) = (g.variable(0), g.variable(1));
        let inner = g.div(x, y);
        let mut functions = vec![g.powi(inner, -3), g.sub(x, y)];
        for function in Unary::ALL {
            let (inside, half) = (g.double(function.inside()).unwrap(), g.decimal("0.5").unwrap());
            let step = g.mul(half, inner);
            let argument = g.add(inside, step);
            functions.push(g.unary(function, argument));
        }
        functions.extend(Binary::ALL.map(|function| g.binary(function, x, y)));
        let point = [0.4, 1.3];
        for f in functions {
            for (index, slope) in g.gradient(f) {
                let mut evaluator = Evaluator::new(&g, [f, slope]);
                let mut at = |e, step: f64| {
                    let mut moved = point;
                    moved[index] += step;
                    evaluator.evaluate(&moved.map(Interval::point));
                    evaluator.value(e).mid()
                };
                let quotient = (at(f, 1e-6) - at(f, -1e-6)) / 2e-6;
                assert!((quotient - at(slope, 0.0)).abs() < 1e-6, "{:?}", g.node(f));
            }
        }
    }
}
