//! Encloses all roots by the eigenvalues of multiplication (Auzinger and Stetter, 1988), and Gershgorin's discs.
//!
//! Let `v` hold the values at a root of the finitely many monomials that no consequence's leading one divides. The
//! consequences write each atom times `v` as a matrix times `v`. So each linear form `t` in the atoms is a real
//! eigenvalue of its matrix, with the vector `v`, which holds a 1. The consequences need not be a Groebner basis.

use std::collections::{BTreeSet, HashMap};

use boxwood_interval::Interval;
use boxwood_interval::lanes::Backend;
use boxwood_model::algebra::{Monomial, Polynomial, Work, quotient};
use boxwood_numeric::eigen::Decomposition;

use super::balls::Balls;
use super::{Consequences, Cover};
use crate::problem::Prepared;

pub struct Quotient {
    backend: Backend,
    size: usize,
    /// Each monomial of the staircase, and each just above it, in terms of the staircase.
    forms: Vec<Balls>,
    /// For each atom: the form of its product with each step, and the user's variable that it is.
    products: Vec<(Vec<usize>, Option<usize>)>,
    domain: Vec<Interval>,
}

impl Quotient {
    /// `None` if the staircase has more than `most` steps. Reducing `exactly` is slower, and rounds only once.
    pub fn new(
        model: &Prepared,
        of: &Consequences,
        most: usize,
        exactly: bool,
        work: Work,
    ) -> Option<Self> {
        let (ideal, ring, backend) = (&of.ideal, of.ideal.ring(), model.backend);
        let steps = ideal.staircase(most)?;
        let (size, atoms) =
            (steps.len(), Vec::from_iter((0..ring.variables).map(|i| ring.variable(i))));
        let all: BTreeSet<Monomial> =
            steps.iter().flat_map(|step| atoms.iter().chain(&[0]).map(move |x| step + x)).collect();
        let (mut places, mut forms) = (HashMap::<Monomial, usize>::new(), Vec::<Balls>::new());
        for monomial in all {
            let is_above = |atom: &&Monomial| {
                ring.divides(**atom, monomial) && steps.binary_search(&(monomial - **atom)).is_err()
            };
            let lower = atoms
                .iter()
                .filter(is_above)
                .find_map(|atom| Some((atom, places.get(&(monomial - atom))?)));
            let form = if let Some((atom, &lower)) = lower.filter(|_| !exactly) {
                // Only steps that are less than the lower monomial have a part in its form.
                let smaller = steps.iter().take_while(|&&step| step < monomial - atom).enumerate();
                let terms: Vec<_> = smaller
                    .map(|(at, step)| (forms[lower].ball(at), &forms[places[&(step + atom)]]))
                    .collect();
                work(terms.len() * (4 + size / 16)).then_some(())?;
                Balls::sum(backend, size, terms.into_iter())
            } else {
                let ((scale, rest), mut form) =
                    (ideal.remainder(&Polynomial::term(monomial, 1), work)?, Balls::zero(size));
                for (step, c) in &rest.0 {
                    form.set(steps.binary_search(step).ok()?, quotient(c, &scale));
                }
                work(30 * rest.0.len());
                form
            };
            places.insert(monomial, forms.len());
            forms.push(form);
        }
        let product = |(i, atom)| {
            (steps.iter().map(|step| places[&(step + atom)]).collect(), of.expansion.variable(i))
        };
        let products = atoms.into_iter().enumerate().map(product).collect();
        Some(Self {
            backend,
            size,
            forms,
            products,
            domain: model.domain[..model.variables()].to_vec(),
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    fn rows(&self, weights: &[f64]) -> Vec<Balls> {
        let terms = |at: usize| {
            weights
                .iter()
                .zip(&self.products)
                .map(move |(&w, own)| ([w, 0.0], &self.forms[own.0[at]]))
        };
        (0..self.size).map(|at| Balls::sum(self.backend, self.size, terms(at))).collect()
    }

    /// The matrix of a linear form, by rows, as a hint.
    pub fn matrix(&self, weights: &[f64]) -> Vec<f64> {
        self.rows(weights).iter().flat_map(|row| (0..self.size).map(|at| row.ball(at)[0])).collect()
    }

    /// Each atom times a step, in terms of the staircase, as a hint.
    pub fn products(&self, step: usize) -> impl Iterator<Item = impl Iterator<Item = f64>> {
        self.products
            .iter()
            .map(move |own| (0..self.size).map(move |at| self.forms[own.0[step]].ball(at)[0]))
    }

    fn times<'a>(&self, row: &Balls, matrix: impl Iterator<Item = &'a Balls>) -> Balls {
        Balls::sum(self.backend, self.size, matrix.enumerate().map(|(at, own)| (row.ball(at), own)))
    }

    /// Takes a guess `V L W` at the matrix `M` of a linear form. With `v = V w` and `C = 1 - W V`,
    /// `(1 - C) (t - L) w = W (M V - V L) w`. There is a box for each entry of `w` that may be its largest.
    pub fn cover(&self, weights: &[f64], guess: &Decomposition, work: Work) -> Option<Cover> {
        let (size, Decomposition { values, vectors, inverse, .. }) = (self.size, guess);
        let is_finite = vectors
            .iter()
            .chain(inverse)
            .chain(values.as_flattened())
            .chain(weights)
            .all(|x| x.is_finite());
        (is_finite && values.len() == size && [vectors.len(), inverse.len()] == [size * size; 2])
            .then_some(())?;
        let [right, left] = [vectors, inverse]
            .map(|all| Vec::from_iter(all.chunks(size.max(1)).map(Balls::exactly)));
        // The other column of each block of two, and the factor with which it enters `V L`.
        let mut partners = Vec::from_iter((0..size).map(|k| (k, 0.0)));
        let mut centres = Vec::from_iter(values.iter().map(|value| Interval::point(value[0])));
        for k in 1..size {
            if values[k - 1][1] > 0.0 && partners[k - 1].0 == k - 1 {
                (partners[k - 1], partners[k], centres[k]) =
                    ((k, -values[k - 1][1]), (k - 1, values[k - 1][1]), centres[k - 1]);
            }
        }
        let mut residuals = Vec::new();
        for (row, own) in self.rows(weights).iter().zip(&right) {
            work(size * (30 + size / 16)).then_some(())?;
            let mut residual = self.times(row, right.iter());
            for (k, &(partner, factor)) in partners.iter().enumerate() {
                residual.set(
                    k,
                    residual.get(k)
                        - own.get(k) * centres[k]
                        - own.get(partner) * Interval::point(factor),
                );
            }
            residuals.push(residual);
        }
        let norm = |row: &Balls, unit: usize| {
            let entries =
                (0..size).map(|at| row.get(at) - Interval::point(f64::from(u8::from(at == unit))));
            entries.fold(Interval::ZERO, |sum, x| sum + Interval::new(0.0, x.mag()))
        };
        let mut sizes = Vec::new();
        for (k, row) in left.iter().enumerate() {
            work(size * (30 + size / 8)).then_some(())?;
            sizes.push([
                norm(&self.times(row, residuals.iter()), size),
                norm(&self.times(row, right.iter()), k),
            ]);
        }
        let [residual, defect] =
            [0, 1].map(|part| sizes.iter().fold(Interval::ZERO, |most, own| most.hull(own[part])));
        (defect.hi() < 0.5).then_some(())?;
        let single = Vec::from_iter(
            sizes.iter().map(|own| own[0] + own[1] * residual / (Interval::ONE - defect)),
        );
        // A block of two stretches each vector by the distance of `t` from its eigenvalue.
        let radius = |k: usize| {
            (single[k] + if partners[k].0 == k { Interval::ZERO } else { single[partners[k].0] })
                .hi()
        };
        let mut boxes = Vec::new();
        for k in (0..size).filter(|&k| partners[k].1.abs() <= radius(k)) {
            work(self.products.len() * size * (40 + size / 8)).then_some(())?;
            let t = centres[k] + Interval::new(-radius(k), radius(k));
            let share = |j: usize| {
                let distance = (t - centres[j]).mig().max(partners[j].1.abs());
                let most = if radius(j) < distance {
                    (Interval::point(radius(j)) / Interval::point(distance)).hi()
                } else {
                    1.0
                };
                Interval::new(if j == k { 1.0 } else { -most }, most)
            };
            let (shares, mut bounds) = (Vec::from_iter((0..size).map(share)), self.domain.clone());
            for (forms, variable) in self.products.iter().filter_map(|own| Some((&own.0, own.1?))) {
                // Row k of x (1 - C) w = W M V w.
                let row = self.times(
                    &self.times(&left[k], forms.iter().map(|&at| &self.forms[at])),
                    right.iter(),
                );
                let sum = shares
                    .iter()
                    .enumerate()
                    .fold(Interval::ZERO, |sum, (j, &w)| sum + row.get(j) * w);
                bounds[variable] = bounds[variable]
                    .intersect(sum / (Interval::ONE + sizes[k][1] * Interval::WITHIN_ONE));
            }
            boxes.push(bounds);
        }
        Some(Cover::new(boxes))
    }
}
