//! Counts complex roots. There are at most as many as the staircase has steps. So once that many are proved, and
//! are distinct, the real ones among them are all.

use boxwood_interval::Interval;
use boxwood_model::algebra::quotient;

use super::{Consequences, Cover};
use crate::problem::Prepared;

/// A real and an imaginary part.
type Complex = [f64; 2];

/// The complex numbers within a radius of a centre. After an overflow, the radius is infinite or NaN.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disc {
    pub centre: Complex,
    radius: f64,
}

/// A sum's parts, and a product's, err by under two units of 2^-53 of the sizes in them. A radius is rounded down by
/// under eight.
const SLACK: f64 = 6.0 * f64::EPSILON;
const UNDERFLOW: f64 = 1e-290;

impl Disc {
    fn point(centre: Complex) -> Self {
        Self { centre, radius: 0.0 }
    }

    /// At least the centre's modulus, but for one rounding.
    fn size(self) -> f64 {
        self.centre[0].abs() + self.centre[1].abs()
    }

    fn largest(self) -> f64 {
        (self.size() + self.radius) * (1.0 + SLACK)
    }

    fn plus(self, other: Self) -> Self {
        let sum = Self::point([0, 1].map(|k| self.centre[k] + other.centre[k]));
        Self {
            radius: (self.radius + other.radius + f64::EPSILON * sum.size()) * (1.0 + SLACK),
            ..sum
        }
    }

    fn times(self, other: Self) -> Self {
        let ([a, b], [c, d], own, size) = (self.centre, other.centre, self.size(), other.size());
        let radius =
            own * (other.radius + 2.0 * f64::EPSILON * size) + self.radius * (size + other.radius);
        Self { centre: [a * c - b * d, a * d + b * c], radius: radius * (1.0 + SLACK) + UNDERFLOW }
    }

    fn is_apart(self, other: Self) -> bool {
        (0..2).any(|k| {
            (self.centre[k] - other.centre[k]).abs() > (self.radius + other.radius) * (1.0 + SLACK)
        })
    }

    fn conjugate(self) -> Self {
        Self { centre: [self.centre[0], -self.centre[1]], ..self }
    }
}

/// A coefficient, and some atoms with their exponents.
type Term = (Disc, Vec<(usize, u32)>);

pub struct Census {
    equations: Vec<Vec<Term>>,
    roots: Vec<Vec<Disc>>,
    most: usize,
    variables: Vec<Option<usize>>,
    domain: Vec<Interval>,
}

impl Census {
    /// `None` unless there are as many equations as atoms, and at `most` so many steps.
    pub fn new(model: &Prepared, of: &Consequences, most: usize) -> Option<Self> {
        let (expansion, ring) = (&of.expansion, of.expansion.ring);
        let equations =
            expansion.polynomials.iter().chain(&expansion.identities).map(|polynomial| {
                let terms = polynomial.0.iter().map(|(m, c)| {
                    let c = quotient(c, &polynomial.0[0].1);
                    let powers = (0..ring.variables)
                        .map(|i| (i, ring.exponent(*m, i)))
                        .filter(|own| own.1 > 0);
                    (
                        Disc {
                            centre: [c.mid(), 0.0],
                            radius: (c - Interval::point(c.mid())).mag(),
                        },
                        powers.collect(),
                    )
                });
                terms.collect()
            });
        Some(Self {
            equations: Some(equations.collect::<Vec<_>>())
                .filter(|own| own.len() == ring.variables)?,
            roots: Vec::new(),
            most: of.ideal.staircase(most)?.len(),
            variables: (0..ring.variables).map(|i| expansion.variable(i)).collect(),
            domain: model.domain[..model.variables()].to_vec(),
        })
    }

    /// The operations in an evaluation.
    pub fn cost(&self) -> usize {
        self.equations.iter().flatten().map(|term| 2 + 3 * term.1.len()).sum()
    }

    /// Each equation's derivatives, and then its value, at a point.
    pub fn evaluate(&self, at: &[Complex]) -> Vec<Vec<Disc>> {
        self.enclose(&Vec::from_iter(at.iter().copied().map(Disc::point)))
    }

    fn enclose(&self, on: &[Disc]) -> Vec<Vec<Disc>> {
        let mut before = Vec::new();
        let row = |terms: &Vec<Term>| {
            let mut row = vec![Disc::default(); on.len() + 1];
            for (coefficient, powers) in terms {
                let factors = powers.iter().flat_map(|&(i, n)| std::iter::repeat_n(i, n as usize));
                let mut product = *coefficient;
                for i in factors {
                    before.push((i, product));
                    product = product.times(on[i]);
                }
                row[on.len()] = row[on.len()].plus(product);
                let mut after: Option<Disc> = None;
                while let Some((i, own)) = before.pop() {
                    row[i] = row[i].plus(after.map_or(own, |after| own.times(after)));
                    after = Some(after.map_or(on[i], |after| after.times(on[i])));
                }
            }
            row
        };
        self.equations.iter().map(row).collect()
    }

    /// Krawczyk's test, with a guess at the Jacobian's inverse, by rows. Tells whether it proves a root.
    pub fn add(&mut self, at: &[Complex], inverse: &[Complex]) -> bool {
        let count = self.equations.len();
        if at.len() != count || inverse.len() != count * count {
            return false;
        }
        let entry = |rows: &[Vec<Disc>], i: usize, j: usize| {
            let own = Disc::point([-f64::from(u8::from(i == j)), 0.0]);
            rows.iter()
                .zip(&inverse[i * count..])
                .fold(own, |sum, (row, &y)| sum.plus(row[j].times(Disc::point(y))))
        };
        let rows = self.evaluate(at);
        let steps: Vec<f64> = (0..count).map(|i| entry(&rows, i, count).largest()).collect();
        let mut radii = steps.clone();
        for _ in 0..4 {
            let root: Vec<_> = at
                .iter()
                .zip(&radii)
                .map(|(&centre, r)| Disc { centre, radius: 2.0 * r + 1e-250 })
                .collect();
            let rows = self.enclose(&root);
            for (i, radius) in radii.iter_mut().enumerate() {
                let term = |j: usize| entry(&rows, i, j).largest() * root[j].radius;
                // This covers the rounding of a sum of at most 32 terms.
                *radius =
                    (steps[i] + (0..count).map(term).sum::<f64>() + UNDERFLOW) * (1.0 + 1e-14);
            }
            // The discs are mapped into themselves, and the inverse is regular.
            if root.iter().zip(&radii).all(|(own, &radius)| radius < own.radius) {
                for root in [root.iter().map(|own| own.conjugate()).collect(), root] {
                    let is_other =
                        |old: &Vec<Disc>| old.iter().zip(&root).any(|(a, &b)| a.is_apart(b));
                    self.roots.extend(self.roots.iter().all(is_other).then_some(root.clone()));
                }
                return true;
            }
        }
        false
    }

    /// How many roots may yet be missing.
    pub fn missing(&self) -> usize {
        self.most - self.roots.len()
    }

    pub fn cover(&self) -> Option<Cover> {
        let real = self
            .roots
            .iter()
            .filter(|root| root.iter().all(|own| own.centre[1].abs() <= own.radius));
        let boxes = real.map(|root| {
            let mut bounds = self.domain.clone();
            for (own, j) in
                root.iter().zip(&self.variables).filter_map(|(own, j)| Some((own, (*j)?)))
            {
                bounds[j] = bounds[j].intersect(
                    Interval::point(own.centre[0]) + Interval::new(-own.radius, own.radius),
                );
            }
            bounds
        });
        (self.missing() == 0).then(|| Cover::new(boxes))
    }
}
