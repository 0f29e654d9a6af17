//! A point whose coordinates are polynomials in one algebraic number. Exact arithmetic shows that it is a root,
//! however singular.

use boxwood_interval::Interval;
use boxwood_model::algebra::{Ideal, Integer, Polynomial, Ring, Work};
use boxwood_model::{Demand, Relation};
use boxwood_numeric::{Control, Meter};

use super::check::{Check, Checker};
use crate::cover::Equations;
use crate::problem::Prepared;
use crate::verdict::{Incumbent, Witness};

/// A suggestion. The polynomials are in one variable.
pub struct AlgebraicPoint {
    /// The number is a root of this, between these ends.
    pub polynomial: Polynomial,
    pub ends: [f64; 2],
    /// For each atom, a divisor and a polynomial.
    pub coordinates: Vec<(Integer, Polynomial)>,
}

impl AlgebraicPoint {
    /// The `equations` are the model's.
    pub fn prove(&self, model: &Prepared, equations: &Equations, work: Work) -> Option<Witness> {
        let (line, ring, one) = (Ring::new(1)?, equations.ring, Integer::ONE);
        let is_valid = |own: &Polynomial| {
            own.0.iter().all(|term| {
                line.holds(line.degree(term.0))
                    && term.0 == u128::from(line.degree(term.0)) * line.variable(0)
            })
        };
        let is_usable = self.coordinates.iter().all(|own| !own.0.is_zero() && is_valid(&own.1))
            && is_valid(&self.polynomial);
        (is_usable
            && self.coordinates.len() == ring.variables
            && self.ends.iter().all(|x| x.is_finite()))
        .then_some(())?;
        let [below, above] =
            self.ends.map(|x| self.polynomial.enclose(line, &one, &[Interval::point(x)]));
        (self.ends[0] <= self.ends[1] && (below * above).hi() < 0.0).then_some(())?;
        let mut modulus = Ideal::new(line);
        modulus.assume(&self.polynomial, work)?;
        modulus.settle(work)?;
        for equation in &equations.polynomials {
            let (mut divisor, mut sum) = (Integer::ONE, Polynomial::default());
            for (monomial, c) in &equation.0 {
                let (mut below, mut product) = (Integer::ONE, Polynomial::term(0, c.clone()));
                for (i, (by, factor)) in self.coordinates.iter().enumerate() {
                    for _ in 0..ring.exponent(*monomial, i) {
                        let (scale, rest) =
                            modulus.remainder(&product.times(factor, line, work)?, work)?;
                        (below, product) = (below * scale * by, rest);
                    }
                }
                (sum, divisor) = (sum.combine(&below, &product, &divisor, work)?, divisor * below);
                divisor = &divisor / sum.take_content(&divisor);
            }
            sum.is_zero().then_some(())?;
        }
        let (problem, number) = (&model.problem, [Interval::new(self.ends[0], self.ends[1])]);
        // A variable that is in no equation may take any value.
        let anywhere = |j: usize| {
            if problem.is_fixed(j) {
                model.domain[j]
            } else {
                Interval::point(model.domain[j].mid())
            }
        };
        let mut bounds = Vec::from_iter((0..model.variables()).map(anywhere));
        for (i, (divisor, own)) in self.coordinates.iter().enumerate() {
            bounds[equations.variable(i)?] = own.enclose(line, divisor, &number);
        }
        let demand = |k: usize| match problem.constraints[k] {
            c if c.relation == Relation::Equal => Demand::Defined,
            c => Demand::of(c, 0.0),
        };
        let (check, _) = Checker::new(problem).check(
            model,
            (&bounds, None),
            demand,
            &mut Meter::new(Control::default(), 0),
        );
        let is_allowed = bounds.iter().enumerate().all(|(j, &x)| problem.allows(j, x));
        (check == Check::Hold && is_allowed)
            .then_some(Witness(Incumbent { bounds, upper: f64::INFINITY }))
    }
}
