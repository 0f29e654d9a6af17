//! Expressions as polynomials in *atoms*: the variables, and the parts that are no sum or product.

use std::collections::BTreeSet;

use boxwood_interval::Unary;
use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::polynomial::{Polynomial, Work, cancel, products};
use super::ring::Ring;
use crate::{Exact, Expr, Graph, Node, Problem};

/// A polynomial over a positive number.
type Scaled = (Polynomial, IBig);

pub struct Expansion {
    pub ring: Ring,
    /// The expression that each of the ring's variables stands for.
    pub atoms: Vec<Expr>,
    /// A positive multiple of each root.
    pub polynomials: Vec<Polynomial>,
    /// These are zero wherever the roots are defined. They tie reciprocals, square roots, sines and cosines to
    /// what they are made of.
    pub identities: Vec<Polynomial>,
    /// The graph, with the reciprocals.
    pub graph: Graph,
}

fn fraction(graph: &Graph, e: Expr) -> Option<Scaled> {
    let (p, q) = match graph.exact(e) {
        Some(short) => (short.numerator().into(), short.denominator().into()),
        None => {
            let long = (graph.is_constant(e) && !graph.holds_range(e))
                .then(|| Exact::new(graph, &[]).fraction(e))??;
            (long.numer().to_string().parse::<IBig>().ok()?, long.denom().to_string().parse().ok()?)
        }
    };
    Some((Polynomial::term(0, p), q))
}

impl Expansion {
    pub fn new(problem: &Problem, roots: &[Expr], work: Work) -> Option<Self> {
        let mut graph = problem.graph.clone();
        let fixed = |j: usize| problem.variables[j].lower.filter(|_| problem.is_fixed(j));
        let roots = graph.substitute(roots, fixed);
        let (mut waiting, mut order, mut atoms) =
            (BTreeSet::from_iter(roots.clone()), Vec::new(), BTreeSet::new());
        let mut known = FxHashMap::<Expr, Scaled>::default();
        while let Some(e) = waiting.pop_last() {
            work(20).then_some(())?;
            if let Some(value) = fraction(&graph, e) {
                known.insert(e, value);
                continue;
            }
            let node = graph.node(e);
            match node {
                Node::Div(_, b) if fraction(&graph, b).is_some_and(|own| !own.0.is_zero()) => {}
                Node::Div(_, b) | Node::Powi(b, ..0) => {
                    let reciprocal = graph.powi(b, -1);
                    (graph.node(reciprocal) == Node::Powi(b, -1)).then_some(())?;
                    atoms.insert(reciprocal);
                }
                Node::Add(..) | Node::Sub(..) | Node::Mul(..) | Node::Neg(_) | Node::Powi(..) => {}
                Node::Unary(Unary::Sqrt, _) => _ = atoms.insert(e),
                _ => {
                    atoms.insert(e);
                    continue;
                }
            }
            waiting.extend(node.operands());
            order.push(e);
        }
        // The variables come first, in their own order.
        let mut atoms = Vec::from_iter(atoms);
        atoms.sort_by_key(|&e| if let Node::Variable(j) = graph.node(e) { j } else { u32::MAX });
        let ring = Ring::new(atoms.len())?;
        known.extend(
            atoms
                .iter()
                .enumerate()
                .map(|(i, &e)| (e, (Polynomial::term(ring.variable(i), 1), IBig::ONE))),
        );
        for e in order.into_iter().rev().filter(|e| !atoms.contains(e)) {
            let reciprocal = |graph: &mut Graph, b: Expr| match &known[&b] {
                _ if atoms.contains(&graph.powi(b, -1)) => known[&graph.powi(b, -1)].clone(),
                (p, q) => {
                    (Polynomial::term(0, q * p.0[0].1.signum()), &p.0[0].1 * p.0[0].1.signum())
                }
            };
            let (mut p, q) = match graph.node(e) {
                Node::Add(a, b) => sum(&known[&a], 1, &known[&b], work)?,
                Node::Sub(a, b) => sum(&known[&a], -1, &known[&b], work)?,
                Node::Neg(a) => sum(&known[&a], -2, &known[&a], work)?,
                Node::Mul(a, b) => product(&known[&a], &known[&b], ring, work)?,
                Node::Div(a, b) => product(&known[&a], &reciprocal(&mut graph, b), ring, work)?,
                Node::Powi(a, n) => {
                    let base = if n < 0 { reciprocal(&mut graph, a) } else { known[&a].clone() };
                    let one = (Polynomial::term(0, 1), IBig::ONE);
                    (0..n.unsigned_abs())
                        .try_fold(one, |power, _| product(&power, &base, ring, work))?
                }
                _ => return None,
            };
            work(products(p.0.len(), &q, &q)).then_some(())?;
            let content = p.take_content(&q);
            known.insert(e, (p, q / content));
        }
        let (one, mut identities) = ((Polynomial::term(0, 1), IBig::ONE), Vec::new());
        for atom in &atoms {
            let square = product(&known[atom], &known[atom], ring, work)?;
            let (left, right) = match graph.node(*atom) {
                Node::Powi(b, -1) => (product(&known[atom], &known[&b], ring, work)?, &one),
                Node::Unary(Unary::Sqrt, a) => (square, &known[&a]),
                Node::Unary(Unary::Sin, a) => {
                    let Some(cosine) = known.get(&graph.unary(Unary::Cos, a)) else { continue };
                    (sum(&square, 1, &product(cosine, cosine, ring, work)?, work)?, &one)
                }
                _ => continue,
            };
            identities.push(sum(&left, -1, right, work)?.0);
        }
        let polynomials = roots.iter().map(|root| known[root].0.clone()).collect();
        Some(Self { ring, atoms, polynomials, identities, graph })
    }

    /// The user's variable that an atom is, if it is one.
    pub fn variable(&self, atom: usize) -> Option<usize> {
        if let Node::Variable(j) = self.graph.node(self.atoms[atom]) {
            Some(j as usize)
        } else {
            None
        }
    }
}

fn sum((p, a): &Scaled, times: i32, (q, b): &Scaled, work: Work) -> Option<Scaled> {
    work(products(3, a, b)).then_some(())?;
    let (first, second) = cancel(b, a);
    Some((p.combine(&first, q, &(second * times), work)?, a * first))
}

fn product((p, a): &Scaled, (q, b): &Scaled, ring: Ring, work: Work) -> Option<Scaled> {
    work(products(1, a, b)).then_some(())?;
    Some((p.times(q, ring, work)?, a * b))
}
