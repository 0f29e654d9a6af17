//! Rules for a row `h < 0` or `h <= 0` that intervals alone never exclude: far out, and where `h` just touches 0.

use std::collections::BTreeMap;

use boxwood_model::Rational;

use crate::compile::fraction;
use crate::function::Function;
use crate::interval::{Interval, ONE, ZERO, point};
use crate::row::Operation::{Add, Angle, Apply, Constant, Mul, Sub, Variable};
use crate::row::Row;
use crate::taylor::is_positive;

/// The products of terms that one step may take.
const MOST_WORK: usize = 2_000_000;

/// With its exact value, while that is a small fraction.
#[derive(Clone, Copy)]
struct Number(Interval, Option<Rational>);

/// Taylor's coefficients by their exponents, without those that are exactly 0.
type Series = BTreeMap<Vec<u32>, Number>;

impl Number {
    fn new(range: Interval, exact: Option<Rational>) -> Self {
        let exact =
            exact.or_else(|| Rational::from_double(range.lo).filter(|_| range.lo == range.hi));
        Self(exact.map_or(range, fraction), exact)
    }

    fn times(self, other: Self) -> Self {
        Self::new(self.0 * other.0, self.1.zip(other.1).and_then(|(a, b)| a.checked_mul(b)))
    }
}

fn add_term(sum: &mut Series, exponents: Vec<u32>, Number(range, exact): Number) {
    let Number(old, before) = sum.remove(&exponents).unwrap_or(Number(ZERO, Some(Rational::ZERO)));
    let total = Number::new(old + range, before.zip(exact).and_then(|(a, b)| a.checked_add(b)));
    sum.extend((total.0 != ZERO).then_some((exponents, total)));
}

fn product(a: &Series, b: &Series, degree: u32, work: &mut usize) -> Option<Series> {
    *work = work.checked_sub(1 + a.len() * b.len())?;
    let mut sum = Series::new();
    for ((m, x), (n, y)) in a.iter().flat_map(|first| b.iter().map(move |second| (first, second))) {
        if m.iter().chain(n).sum::<u32>() <= degree {
            add_term(&mut sum, m.iter().zip(n).map(|(i, j)| i + j).collect(), x.times(*y));
        }
    }
    Some(sum)
}

/// A function's own coefficient of some order at `x`, if it is smooth around that.
fn coefficient(function: Function, order: u32, Number(x, exact): Number) -> Option<Number> {
    let has_edge = matches!(function, Function::Sqrt | Function::Power(_) | Function::Abs);
    (function.is_defined_on(x) && !(has_edge && x.contains(0.0))).then_some(())?;
    let factorial = Rational::new(1, (1..=i128::from(order)).product())?;
    let exact = match function {
        Function::Powi(n) => (0..order as i32)
            .try_fold(Rational::ONE, |all, k| all.checked_mul(Rational::integer((n - k).into())))
            .and_then(|all| all.checked_mul(exact?.checked_powi(n - order as i32)?)),
        _ => None,
    };
    let range = if order == 0 { function.apply(x) } else { function.derivative(order, x) };
    Some(Number::new(range, exact).times(Number::new(ONE, Some(factorial))))
}

impl Row {
    /// Up to a degree, in its own variables, at every point of a box or at one point.
    fn series(&self, at: &[Number], degree: u32) -> Option<Series> {
        let (mut all, mut work, origin) = (Vec::<Series>::new(), MOST_WORK, vec![0; at.len()]);
        for &operation in &self.operations {
            let mut own = Series::new();
            match operation {
                Variable(j) => {
                    let place = self.variables.iter().position(|&own| own == j)?;
                    add_term(&mut own, origin.clone(), at[place]);
                    add_term(
                        &mut own,
                        (0..at.len()).map(|i| u32::from(i == place)).collect(),
                        Number::new(ONE, None),
                    );
                }
                Constant(range, exact) => add_term(&mut own, origin.clone(), Number(range, exact)),
                Add(a, b) | Sub(a, b) => {
                    let sign =
                        Number::new(if matches!(operation, Add(..)) { ONE } else { -ONE }, None);
                    work = work.checked_sub(all[a].len() + all[b].len())?;
                    own = all[a].clone();
                    all[b].iter().for_each(|(exponents, x)| {
                        add_term(&mut own, exponents.clone(), x.times(sign))
                    });
                }
                Mul(a, b) => own = product(&all[a], &all[b], degree, &mut work)?,
                Apply(function, a) => {
                    // Horner's rule, in the operand less its value.
                    let mut step = all[a].clone();
                    let value = step.remove(&origin).unwrap_or(Number::new(ZERO, None));
                    for order in (0..=degree).rev() {
                        own = product(&own, &step, degree, &mut work)?;
                        add_term(&mut own, origin.clone(), coefficient(function, order, value)?);
                    }
                }
                Angle(..) => return None,
            }
            all.push(own);
        }
        all.pop()
    }

    /// Whether the row is `h < 0`, and Taylor's formula at a point shows that `h` is never negative on a box. Each of
    /// the row's variables has a coordinate, and the order of its first term, or 0.
    pub(crate) fn touches(
        &self,
        bounds: &[Interval],
        degree: u32,
        at: &[(Rational, u32)],
    ) -> Option<()> {
        let is_small =
            at.len() <= 32 && (1..=24).contains(&degree) && at.iter().all(|own| own.1 <= degree);
        (self.is_strict && self.goal.hi == 0.0 && at.len() == self.variables.len() && is_small)
            .then_some(())?;
        let centre = Vec::from_iter(at.iter().map(|own| Number::new(ZERO, Some(own.0))));
        let sides = || self.variables.iter().zip(&centre).map(|(&j, own)| (bounds[j], own.0));
        let (hull, steps): (Vec<_>, Vec<_>) =
            sides().map(|(x, c)| (Number(x.hull(c), None), x - c)).unzip();
        // The terms of the last degree are Lagrange's remainder.
        let is_last = |own: &(Vec<u32>, Number)| own.0.iter().sum::<u32>() == degree;
        let low = self.series(&centre, degree)?.into_iter().filter(|own| !is_last(own));
        let terms = low.chain(self.series(&hull, degree)?.into_iter().filter(is_last));
        // h is a sum of odd powers times factors, and of a quadratic form in the halves of the even ones.
        let (odd, even): (Vec<usize>, Vec<usize>) =
            (0..at.len()).filter(|&i| at[i].1 > 0).partition(|&i| at[i].1 % 2 == 1);
        let (mut factors, mut matrix) =
            (vec![ZERO; odd.len()], vec![vec![ZERO; even.len()]; even.len()]);
        for (exponents, Number(x, _)) in terms {
            let without = |powers: &[(usize, u32)]| {
                let mut left = exponents.clone();
                powers
                    .iter()
                    .try_for_each(|&(i, n)| left[i].checked_sub(n).map(|own| left[i] = own))?;
                Some(
                    left.iter()
                        .zip(&steps)
                        .fold(x, |product, (&n, step)| product * step.powi(n as i32)),
                )
            };
            if let Some((k, rest)) =
                odd.iter().enumerate().find_map(|(k, &i)| Some((k, without(&[(i, at[i].1)])?)))
            {
                factors[k] = factors[k] + rest;
                continue;
            }
            let mut pairs =
                (0..even.len()).flat_map(|gap| (gap..even.len()).map(move |k| (k, k - gap)));
            let (k, l, rest) = pairs.find_map(|(k, l)| {
                Some((k, l, without(&[k, l].map(|own| (even[own], at[even[own]].1 / 2)))?))
            })?;
            matrix[k][l] = matrix[k][l] + if k == l { rest + rest } else { rest };
        }
        (odd.iter().zip(factors).all(|(&i, own)| (own * steps[i]).lo >= 0.0) && is_positive(matrix))
            .then_some(())
    }

    /// Whether it misses its goal on the face on which it is least, by the signs of its derivatives.
    pub(crate) fn misses_on_face(
        &self,
        bounds: &[Interval],
        values: &mut Vec<Interval>,
    ) -> Option<()> {
        let mut face = bounds.to_vec();
        for (j, slope) in self.gradient(bounds, values)? {
            let end = if slope.lo >= 0.0 { face[j].lo } else { face[j].hi };
            if end.is_finite() && (slope.lo >= 0.0 || slope.hi <= 0.0) {
                face[j] = point(end);
            }
        }
        self.misses(Interval { hi: f64::INFINITY, ..self.value(&face, values)? }).then_some(())
    }
}
