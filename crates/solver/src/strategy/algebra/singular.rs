//! The singular roots of a polynomial system, with each coordinate a polynomial in one algebraic number.
//!
//! They are the roots at which the Jacobian's determinant vanishes too. Each variable's square-free eliminant then
//! makes them simple (Seidenberg, 1974), and the powers of a linear form span the staircase.

use boxwood_interval::Interval;
use boxwood_model::algebra::{Ideal, Integer, Polynomial, Relations, Ring, Work};
use boxwood_rigour::cover::Equations;
use boxwood_rigour::{AlgebraicPoint, Prepared};
use boxwood_tuning::algebra::{MOST_SINGULAR, MOST_WITH_DETERMINANT};

use super::buchberger::{Buchberger, Growing};

impl Growing for Ideal {
    fn ideal(&self) -> &Ideal {
        self
    }

    fn cancel_leads(&mut self, pair: [usize; 2], work: Work) -> Option<bool> {
        self.cancel_leads(pair, work)
    }

    fn settle(&mut self, work: Work) -> Option<Vec<usize>> {
        self.settle(work)
    }

    fn simplify(&mut self, at: usize, work: Work) -> Option<()> {
        self.simplify(at, work)
    }
}

pub struct SingularRoots {
    pub equations: Equations,
    /// The linear form's factors, its minimal polynomial, and the coordinates.
    weights: Vec<i32>,
    polynomial: Polynomial,
    coordinates: Vec<(Integer, Polynomial)>,
}

/// By minors, over the sets of columns.
fn determinant(equations: &[Polynomial], ring: Ring, work: Work) -> Option<Polynomial> {
    let mut minors = vec![Polynomial::term(0, 1)];
    for set in 1usize..1 << ring.variables {
        let (row, mut sum) = (&equations[set.count_ones() as usize - 1], Polynomial::default());
        for i in (0..ring.variables).filter(|i| set >> i & 1 == 1) {
            let term = row.derivative(ring, i).times(&minors[set ^ 1 << i], ring, work)?;
            sum = term.combine(&Integer::ONE, &sum, &Integer::NEG_ONE, work)?;
        }
        minors.push(sum);
    }
    minors.pop()
}

/// A polynomial in the variable `x`, from its terms' exponents.
fn in_powers(terms: &[(usize, Integer)], x: u128) -> Polynomial {
    Polynomial(terms.iter().map(|(power, c)| (*power as u128 * x, c.clone())).collect())
}

/// The first relation among `first` times the powers of `base`, and the elimination that found it.
fn first_relation(
    ideal: &Ideal,
    first: &Polynomial,
    base: &Polynomial,
    work: Work,
) -> Option<(Vec<(usize, Integer)>, Relations)> {
    let (mut relations, mut power) = (Relations::default(), ideal.remainder(first, work)?);
    loop {
        let relation = relations.push(power.clone(), work)?;
        if !relation.is_empty() {
            return Some((relation, relations));
        }
        let (scale, rest) = ideal.remainder(&power.1.times(base, ideal.ring(), work)?, work)?;
        power = (power.0 * scale, rest);
    }
}

impl SingularRoots {
    pub fn new(model: &Prepared, work: Work) -> Option<Self> {
        let equations = (!model.is_underdetermined()).then(|| model.expansion(work))??;
        let (ring, line, one) = (equations.ring, Ring::new(1)?, Polynomial::term(0, 1));
        (0..ring.variables).all(|i| equations.variable(i).is_some()).then_some(())?;
        let (mut ideal, mut buchberger) = (Ideal::new(ring), Buchberger::default());
        let mut extend = |ideal: &mut Ideal, more: &[Polynomial], work: Work| {
            more.iter().try_for_each(|own| ideal.assume(own, work).map(drop))?;
            while !buchberger.step(ideal, work)? {}
            Some(())
        };
        extend(&mut ideal, &equations.polynomials, work)?;
        if equations.polynomials.len() == ring.variables && ring.variables <= MOST_WITH_DETERMINANT
        {
            extend(&mut ideal, &[determinant(&equations.polynomials, ring, work)?], work)?;
        }
        ideal.staircase(MOST_SINGULAR).filter(|steps| !steps.is_empty())?;
        let variables =
            Vec::from_iter((0..ring.variables).map(|i| Polynomial::term(ring.variable(i), 1)));
        for (i, x) in variables.iter().enumerate() {
            let (terms, _) = first_relation(&ideal, &one, x, work)?;
            ring.holds(terms[0].0 as u32).then_some(())?;
            // An eliminant divides its derivative times its square-free part, and no lesser multiple.
            let slope = in_powers(&terms, x.lead()).derivative(ring, i);
            let (terms, _) = first_relation(&ideal, &slope, x, work)?;
            extend(&mut ideal, &[in_powers(&terms, x.lead())], work)?;
        }
        let size = ideal.staircase(MOST_SINGULAR)?.len();
        let (weights, (terms, mut relations)) = (1..8).find_map(|attempt: i32| {
            let weights = Vec::from_iter(
                (0..ring.variables as i32).map(|i| 1 + i * (attempt + i * (attempt - 1))),
            );
            let form = Polynomial::collect(
                variables.iter().zip(&weights).map(|(x, &w)| (x.lead(), w.into())),
            );
            Some((
                weights,
                first_relation(&ideal, &one, &form, work).filter(|own| own.0[0].0 == size)?,
            ))
        })?;
        let coordinates = variables.iter().map(|x| {
            let terms = relations.push(ideal.remainder(x, work)?, work)?;
            terms.split_first().map(|(own, rest)| (-&own.1, in_powers(rest, line.variable(0))))
        });
        let coordinates = coordinates.collect::<Option<_>>()?;
        Some(Self {
            equations,
            weights,
            polynomial: in_powers(&terms, line.variable(0)),
            coordinates,
        })
    }

    /// The one in a small box, with its number narrowed by bisection.
    pub fn point_in(&self, bounds: &[Interval]) -> Option<AlgebraicPoint> {
        let term = |(i, &w): (usize, &i32)| {
            Some(bounds[self.equations.variable(i)?] * Interval::point(w.into()))
        };
        let range = self
            .weights
            .iter()
            .enumerate()
            .try_fold(Interval::ZERO, |sum, own| Some(sum + term(own)?))?;
        let margin = 1e-10 * range.mag() + 1e-100;
        let range = range + Interval::new(-margin, margin);
        let line = Ring::new(1).filter(|_| range.is_bounded())?;
        let sign = |x: f64| {
            Some(self.polynomial.enclose(line, &Integer::ONE, &[Interval::point(x)]))
                .filter(|own| !own.contains(0.0))
                .map(|own| own.lo() > 0.0)
        };
        let (mut ends, first) = ([range.lo(), range.hi()], sign(range.lo())?);
        for share in [0.5, 0.3, 0.7].into_iter().cycle().take(150) {
            let middle = ends[0] + share * (ends[1] - ends[0]);
            sign(middle).into_iter().for_each(|own| ends[usize::from(own != first)] = middle);
        }
        Some(AlgebraicPoint {
            polynomial: self.polynomial.clone(),
            ends,
            coordinates: self.coordinates.clone(),
        })
    }
}
