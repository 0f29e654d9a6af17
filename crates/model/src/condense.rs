//! Formulas that programs write often hold one polynomial in many spellings. Each is then evaluated once.

use std::collections::BTreeMap;

use boxwood_interval::Unary;
use rustc_hash::FxHashMap;

use crate::{Expr, Graph, Node, Rational};

/// A longer polynomial, or one of higher degree, counts as a factor by itself.
const MOST_TERMS: usize = 48;
const MOST_FACTORS: usize = 8;
/// A larger model is left as it is.
const MOST_NODES: usize = 5000;

/// By their factors, which are in order.
type Terms = BTreeMap<Vec<Expr>, Rational>;

fn add(mut sum: Terms, more: impl Iterator<Item = Option<(Vec<Expr>, Rational)>>) -> Option<Terms> {
    for term in more {
        let (factors, c) = term.filter(|own| own.0.len() <= MOST_FACTORS)?;
        let total = sum.remove(&factors).map_or(Some(c), |old| old.checked_add(c))?;
        sum.extend((total != Rational::ZERO).then_some((factors, total)));
    }
    (sum.len() <= MOST_TERMS).then_some(sum)
}

fn times(a: &Terms, b: &Terms) -> Option<Terms> {
    let product = |(m, c): (&Vec<Expr>, &Rational), (n, d): (&Vec<Expr>, &Rational)| {
        let mut factors = [&m[..], n].concat();
        factors.sort_unstable();
        Some((factors, c.checked_mul(*d)?))
    };
    (a.len() * b.len() <= 2 * MOST_TERMS).then_some(())?;
    add(Terms::new(), a.iter().flat_map(|x| b.iter().map(move |y| product(x, y))))
}

impl Graph {
    /// Expressions that equal the `roots` wherever those are defined, and may be defined elsewhere too.
    pub fn condense(&mut self, roots: &[Expr]) -> Vec<Expr> {
        let order = self.reachable(roots.iter().copied());
        if order.len() > MOST_NODES {
            return roots.to_vec();
        }
        let mut image = Vec::from_iter(self.expressions());
        let (mut terms, mut first) =
            (FxHashMap::<Expr, Terms>::default(), FxHashMap::<Terms, Expr>::default());
        for e in order {
            let node = self.node(e).map(|a| image[a.index()]);
            let new = match node {
                _ if self.is_constant(e) => e,
                Node::Powi(a, n) if n % 2 == 0 => match self.node(a) {
                    Node::Unary(Unary::Sqrt, inner) => self.powi(inner, n / 2),
                    _ => self.build(node),
                },
                _ => self.build(node),
            };
            let own = terms.get(&new).cloned().or_else(|| self.multiplied_out(new, &terms));
            let own = own.unwrap_or_else(|| Terms::from([(vec![new], Rational::ONE)]));
            image[e.index()] = *first.entry(own.clone()).or_insert(new);
            terms.insert(image[e.index()], own);
        }
        roots.iter().map(|root| image[root.index()]).collect()
    }

    fn multiplied_out(&self, e: Expr, known: &FxHashMap<Expr, Terms>) -> Option<Terms> {
        if let Some(value) = self.exact(e) {
            return add(Terms::new(), [Some((Vec::new(), value))].into_iter());
        }
        let combine = |a: Terms, sign: Rational, b: Expr| {
            add(a, known.get(&b)?.iter().map(|(m, c)| Some((m.clone(), c.checked_mul(sign)?))))
        };
        match self.node(e) {
            _ if self.is_constant(e) => None,
            Node::Add(a, b) => combine(known.get(&a)?.clone(), Rational::ONE, b),
            Node::Sub(a, b) => combine(known.get(&a)?.clone(), -Rational::ONE, b),
            Node::Neg(a) => combine(Terms::new(), -Rational::ONE, a),
            Node::Mul(a, b) => times(known.get(&a)?, known.get(&b)?),
            Node::Powi(a, 2) => times(known.get(&a)?, known.get(&a)?),
            _ => None,
        }
    }
}
