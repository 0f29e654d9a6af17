//! What exact algebra shows of strict inequalities, where intervals would only ever show a tie.

use dashu_int::IBig;

use super::expand::Expansion;
use super::ideal::Ideal;
use super::polynomial::{Polynomial, Work};
use super::ring::Ring;
use crate::{Constraint, Expr, Graph, Problem, Relation};

/// A longer polynomial is seldom tighter than what it came from.
const MOST_TERMS: usize = 16;

impl Problem {
    /// Adds constraints that follow from the others. If it finds a conflict, one of them is `0 < 0`.
    pub fn add_consequences(&mut self, work: Work) -> Option<()> {
        let expansion =
            Expansion::new(self, &Vec::from_iter(self.constraints.iter().map(|c| c.expr)), work)?;
        let Expansion { ring, atoms, polynomials, identities, mut graph } = expansion;
        let rows = Vec::from_iter(self.constraints.iter().copied().zip(&polynomials));
        let (equations, inequalities): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|own| own.0.relation == Relation::Equal);
        let mut ideal = Ideal::new(ring);
        for own in identities.iter().chain(equations.iter().map(|own| own.1)) {
            ideal.assume(own, work)?;
            ideal.settle(work)?;
        }
        let mut rests = Vec::new();
        for &(constraint, own) in &inequalities {
            let mut rest = ideal.remainder(own, work)?.1;
            rest.take_content(&IBig::ZERO);
            rests.push((constraint, rest));
        }
        let mut implied = Vec::new();
        for (Constraint { expr, relation, .. }, rest) in
            rests.iter().filter(|own| own.0.relation == Relation::Below)
        {
            let is_opposite = |other: &Polynomial| {
                other.0.len() == rest.0.len()
                    && other.0.iter().zip(&rest.0).all(|(a, b)| a.0 == b.0 && a.1 == -&b.1)
            };
            work(rests.len()).then_some(())?;
            if is_sum_of_squares(rest, ring, work).unwrap_or(false)
                || rests.iter().any(|other| is_opposite(&other.1))
            {
                implied.push(Constraint::new(Graph::ZERO, Relation::Below));
            } else if rest.0.len() <= MOST_TERMS {
                let (factor, own) = factored(&mut graph, rest, ring, &atoms)?;
                let is_shorter = 2 * graph.reachable([own]).len() < graph.reachable([*expr]).len();
                implied.extend(
                    (own != *expr && (factor != Graph::ONE || is_shorter))
                        .then_some(Constraint::new(own, *relation)),
                );
            }
        }
        self.graph = graph;
        self.constraints.extend(implied);
        Some(())
    }
}

/// The monomial that divides all terms, and the polynomial as that times the rest.
fn factored(graph: &mut Graph, p: &Polynomial, ring: Ring, atoms: &[Expr]) -> Option<(Expr, Expr)> {
    let least = |i: usize| p.0.iter().map(|term| ring.exponent(term.0, i)).min().unwrap_or(0);
    let product = |graph: &mut Graph, first: Expr, exponent: &dyn Fn(usize) -> u32| {
        (0..atoms.len()).filter(|&i| exponent(i) > 0).fold(first, |product, i| {
            let power = graph.powi(atoms[i], exponent(i) as i32);
            graph.mul(product, power)
        })
    };
    let mut sum = Graph::ZERO;
    for (monomial, c) in &p.0 {
        let c = graph.decimal(&c.to_string())?;
        let term = product(graph, c, &|i| ring.exponent(*monomial, i) - least(i));
        sum = graph.add(sum, term);
    }
    let factor = product(graph, Graph::ONE, &least);
    Some((factor, graph.mul(factor, sum)))
}

/// Whether it is a positive semidefinite form in some monomials: those whose squares are among its terms.
fn is_sum_of_squares(p: &Polynomial, ring: Ring, work: Work) -> Option<bool> {
    let is_square = |m: &u128| (0..ring.variables).all(|i| ring.exponent(*m, i).is_multiple_of(2));
    let roots = Vec::from_iter(
        p.0.iter().filter(|term| is_square(&term.0) && term.1 > IBig::ZERO).map(|term| term.0 / 2),
    );
    work(p.0.len() * roots.len() * roots.len()).then_some(())?;
    // Twice the form's matrix. Each term goes to one pair, so this finds a form only where there is little choice.
    let mut matrix = vec![vec![IBig::ZERO; roots.len()]; roots.len()];
    for (monomial, c) in &p.0 {
        let pairs = (0..roots.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let (i, j) =
            pairs.filter(|&(i, j)| roots[i] + roots[j] == *monomial).min_by_key(|&(i, j)| i - j)?;
        matrix[i][j] += c;
        matrix[j][i] += c;
    }
    // Bareiss's elimination, whose divisions are exact.
    let mut last = IBig::ONE;
    while let Some(mut row) = matrix.pop() {
        let pivot = row.pop().filter(|own| *own >= IBig::ZERO)?;
        work(row.len() * row.len() * 20).then_some(())?;
        for (other, factor) in matrix.iter_mut().zip(&row) {
            other.pop();
            (!pivot.is_zero() || factor.is_zero()).then_some(())?;
            other
                .iter_mut()
                .zip(&row)
                .filter(|_| !pivot.is_zero())
                .for_each(|(x, y)| *x = (&*x * &pivot - factor * y) / &last);
        }
        last = if pivot.is_zero() { last } else { pivot };
    }
    Some(true)
}
