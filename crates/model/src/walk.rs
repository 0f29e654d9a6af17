//! Listing, copying and changing the parts of expressions.

use std::collections::BTreeSet;

use boxwood_interval::Interval;

use crate::{Expr, Graph, Node};

impl Graph {
    /// The nodes that `roots` depend on, operands first. Constants count as leaves.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        let mut seen = vec![false; self.size()];
        for root in roots {
            seen[root.index()] = true;
        }
        let mut order = Vec::with_capacity(self.size().min(256));
        for e in self.expressions().rev() {
            if seen[e.index()] {
                order.push(e);
                if !self.is_constant(e) {
                    self.node(e).operands().for_each(|a| seen[a.index()] = true);
                }
            }
        }
        order.reverse();
        order
    }

    /// All parts of `root`, those of its constants too, unless there are more than `most`. It takes
    /// no longer in a large graph.
    pub(crate) fn below(&self, root: Expr, most: usize) -> Option<Vec<Expr>> {
        let (mut parts, mut waiting) = (Vec::new(), BTreeSet::from([root]));
        while let Some(e) = waiting.pop_last() {
            parts.push(Some(e).filter(|_| parts.len() < most)?);
            waiting.extend(self.node(e).operands());
        }
        parts.reverse();
        Some(parts)
    }

    /// Copies an expression of another graph, given as the list that [`Self::below`] makes.
    pub(crate) fn import(&mut self, other: &Graph, parts: &[Expr]) -> Expr {
        let mut images: Vec<Expr> = Vec::with_capacity(parts.len());
        for &e in parts {
            images.push(match (other.node(e), other.exact(e), other.enclosure(e)) {
                (_, Some(value), _) => self.fraction(value),
                (Node::Number, _, Some(values)) => match other.text(e) {
                    Some(text) => self.literal(text.to_owned(), values),
                    None => self.uncertain(values),
                },
                (node, ..) => self.build(node.map(|a| images[parts.partition_point(|&b| b < a)])),
            });
        }
        images[parts.len() - 1]
    }

    /// `roots` with each variable for which `value` gives an expression replaced by it.
    pub fn substitute(
        &mut self,
        roots: &[Expr],
        value: impl Fn(usize) -> Option<Expr>,
    ) -> Vec<Expr> {
        self.rebuild(roots, |_, node| match node {
            Node::Variable(index) => value(index as usize),
            _ => None,
        })
    }

    /// `root` with `new` in place of its part `old`.
    pub(crate) fn replace(&mut self, root: Expr, old: Expr, new: Expr) -> Expr {
        self.rebuild(&[root], |e, _| (e == old).then_some(new))[0]
    }

    /// `roots` with a variable for each interval constant, numbered from `first`, and the ranges of those.
    pub fn lift_ranges(&mut self, roots: &[Expr], first: usize) -> (Vec<Expr>, Vec<Interval>) {
        let (mut image, mut ranges) = (Vec::from_iter(self.expressions()), Vec::new());
        let mut is_used = vec![false; self.size()];
        roots.iter().for_each(|root| is_used[root.index()] = true);
        for e in self.expressions().rev() {
            let is_own = is_used[e.index()];
            self.node(e).operands().for_each(|a| is_used[a.index()] |= is_own);
        }
        for e in self.expressions().filter(|e| is_used[e.index()]) {
            image[e.index()] = match self.node(e) {
                _ if !self.holds_range(e) => e,
                Node::Number => {
                    ranges.push(self.enclosure(e).unwrap_or(Interval::ENTIRE));
                    self.variable(first + ranges.len() - 1)
                }
                node => self.build(node.map(|a| image[a.index()])),
            };
        }
        (roots.iter().map(|root| image[root.index()]).collect(), ranges)
    }

    pub(crate) fn rebuild(
        &mut self,
        roots: &[Expr],
        swap: impl Fn(Expr, Node) -> Option<Expr>,
    ) -> Vec<Expr> {
        let mut image = vec![Self::ZERO; self.size()];
        for e in self.reachable(roots.iter().copied()) {
            let node = self.node(e);
            image[e.index()] = match swap(e, node) {
                Some(other) => other,
                None if self.is_constant(e) => e,
                None => self.build(node.map(|a| image[a.index()])),
            };
        }
        roots.iter().map(|root| image[root.index()]).collect()
    }
}
