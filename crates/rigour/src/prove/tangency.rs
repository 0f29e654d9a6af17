//! A strict inequality `h < 0` fails all around a point at which `h` is zero, if its first terms there are positive.
//!
//! `h <= 0` then fails there too, but at the point itself, which another strict inequality must rule out.
//!
//! Taylor's coefficients at the point are found exactly, so that those which vanish are seen to. The last ones are
//! enclosed on a box, as Lagrange's remainder.

use boxwood_interval::{Interval, Regularity, Unary};
use boxwood_model::{Coordinate, Evaluator, Exact, Expr, Graph, Listing, Rational, Relation};
use boxwood_numeric::Meter;
use boxwood_tuning::tangency::{DEGREES, MARGIN, MOST_NODES, MOST_PRODUCTS};

use super::positive::{Term, is_never_negative};
use crate::problem::Prepared;

/// A coordinate of the point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Simple {
    Lower,
    Upper,
    Fraction(Rational),
    TimesPi(Rational),
    /// The square root of its size, with its sign.
    Root(Rational),
}

/// A suggestion.
#[derive(Clone, Debug, PartialEq)]
pub struct Tangency {
    pub constraint: usize,
    /// A strict inequality that fails at the point: the same constraint, or another.
    pub strict: usize,
    pub point: Vec<Simple>,
    /// Other constraints `g`, of which so many times `g`, and `penalty` times `g^2`, are added.
    pub multipliers: Vec<(usize, Rational)>,
    pub penalty: Rational,
}

impl Simple {
    /// As a constant of a copy of the model's graph.
    pub fn value(self, model: &Prepared, variable: usize, graph: &mut Graph) -> Option<Expr> {
        let value = match self {
            Self::Lower => model.problem.variables[variable].lower?,
            Self::Upper => model.problem.variables[variable].upper?,
            Self::Fraction(x) => graph.fraction(x),
            Self::TimesPi(x) => {
                let (x, pi) = (graph.fraction(x), graph.pi());
                graph.mul(x, pi)
            }
            Self::Root(x) => {
                let size = graph.fraction(if x < Rational::ZERO { -x } else { x });
                let root = graph.unary(Unary::Sqrt, size);
                if x < Rational::ZERO { graph.neg(root) } else { root }
            }
        };
        Some(value).filter(|&e| graph.is_constant(e) && !graph.holds_range(e))
    }
}

impl Tangency {
    /// A function that is at most `h` at each solution, provided that the others are not negative.
    fn lagrangian(&self, model: &Prepared, graph: &mut Graph) -> Option<(Expr, Vec<Expr>)> {
        let constraints = &model.problem.constraints;
        let mut sum =
            constraints.get(self.constraint).filter(|c| c.relation != Relation::Equal)?.expr;
        let mut factors = Vec::new();
        for &(at, multiplier) in &self.multipliers {
            let (own, [multiplier, penalty]) =
                (constraints.get(at)?, [multiplier, self.penalty].map(|x| graph.fraction(x)));
            let growth = graph.mul(penalty, own.expr);
            let factor = graph.add(multiplier, growth);
            let term = graph.mul(factor, own.expr);
            sum = graph.add(sum, term);
            factors.extend((own.relation != Relation::Equal).then_some(factor));
        }
        Some((sum, factors))
    }

    /// A box that holds no solution of a system.
    pub(crate) fn exclude(&self, model: &Prepared, meter: &mut Meter) -> Option<Vec<Interval>> {
        (model.objective.is_none() && self.point.len() == model.variables()).then_some(())?;
        let graph = &mut model.problem.graph.clone();
        let (h, factors) = self.lagrangian(model, graph)?;
        let point: Vec<Expr> = self
            .point
            .iter()
            .enumerate()
            .map(|(j, x)| x.value(model, j, graph))
            .collect::<Option<_>>()?;
        let centre: Vec<Interval> =
            point.iter().map(|&e| graph.enclosure(e)).collect::<Option<_>>()?;
        let coordinates = Vec::from_iter(point.into_iter().map(Coordinate::Constant));
        let strict = model
            .problem
            .constraints
            .get(self.strict)
            .filter(|c| c.relation == Relation::Below)?
            .expr;
        let is_punctured = self.strict != self.constraint;
        if is_punctured {
            let reading = Exact::new(graph, &coordinates).evaluate(strict);
            (reading.defined && reading.value.lo() >= 0.0).then_some(())?;
        }
        let mut held = Vec::from_iter(
            Listing::new(graph, factors.iter().copied().chain([h, strict]))
                .variables()
                .map(|own| own.0),
        );
        held.retain(|&j| {
            !model.problem.is_fixed(j) || !matches!(self.point[j], Simple::Lower | Simple::Upper)
        });
        // An integer stays as it is, and so must be given as a double.
        let (integers, variables): (Vec<usize>, Vec<usize>) =
            held.into_iter().partition(|&j| model.is_integer(j) && centre[j].is_point());
        let side = |&j: &usize| match self.point[j] {
            Simple::Lower => Interval::new(0.0, 1.0),
            Simple::Upper => Interval::new(-1.0, 0.0),
            _ => Interval::WITHIN_ONE,
        };
        let (sides, most) = (Vec::from_iter(variables.iter().map(side)), graph.size() + MOST_NODES);
        for degree in DEGREES {
            let series =
                graph.series(h, &variables, degree + 1, most).filter(|_| !meter.stopped())?;
            let (low, high): (Vec<_>, Vec<_>) =
                series.into_iter().partition(|own| own.0.iter().sum::<u32>() <= degree);
            let (mut exact, mut terms) = (Exact::new(graph, &coordinates), Vec::new());
            exact.allowance = MOST_PRODUCTS;
            for (exponents, e) in low {
                let (size, allowance) = (exact.size(), exact.allowance);
                let reading = exact.evaluate(e);
                meter.charge(200 * (exact.size() - size + allowance - exact.allowance));
                (reading.defined && !meter.stopped()).then_some(())?;
                (exponents.iter().any(|&own| own > 0) || reading.value == Interval::ZERO)
                    .then_some(())?;
                terms.extend(
                    (reading.value != Interval::ZERO)
                        .then_some(Term { exponents, factor: reading.value }),
                );
            }
            // The order of each variable is that of its first term alone.
            let first = |i: usize| {
                terms
                    .iter()
                    .filter(|own| own.exponents.iter().sum::<u32>() == own.exponents[i])
                    .min_by_key(|own| own.exponents[i])
            };
            let Some(firsts) = (0..variables.len()).map(first).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let orders = Vec::from_iter(firsts.iter().enumerate().map(|(i, own)| own.exponents[i]));
            // Less a little of each first term, what is never negative is positive away from the point.
            let mut margins = Vec::new();
            for ((own, side), &order) in
                firsts.iter().zip(&sides).zip(&orders).filter(|_| is_punctured)
            {
                let little = Interval::point(own.factor.mid() * MARGIN);
                (little.lo().is_normal() && (little * side.powi(order as i32)).lo() >= 0.0)
                    .then_some(())?;
                margins.push(Term { exponents: own.exponents.clone(), factor: -little });
            }
            let mut evaluator = Evaluator::new(
                graph,
                high.iter().map(|own| own.1).chain(factors.iter().copied()).chain([h]),
            );
            let size = firsts
                .iter()
                .zip(&variables)
                .map(|(own, &j)| own.factor.mag() * centre[j].mag().max(1.0))
                .fold(0.0, f64::max);
            // The first terms are about equal on the walls of each box.
            return (0..24).find_map(|halvings| {
                let level = size
                    * boxwood_interval::float::exp2(-f64::from(halvings * orders.iter().max()?));
                let radius = |(own, &order): (&&Term, &u32)| {
                    boxwood_interval::float::powf(level / own.factor.mag(), 1.0 / f64::from(order))
                };
                let radii = Vec::from_iter(firsts.iter().zip(&orders).map(radius));
                (radii.iter().all(|own| own.is_normal()) && !meter.stopped()).then_some(())?;
                let (mut outer, mut inner) = (
                    model.domain[..model.variables()].to_vec(),
                    vec![Interval::ENTIRE; model.variables()],
                );
                integers.iter().for_each(|&j| (outer[j], inner[j]) = (centre[j], centre[j]));
                for ((&j, &side), &radius) in variables.iter().zip(&sides).zip(&radii) {
                    outer[j] = centre[j] + side * Interval::point(radius);
                    // Beyond a bound there is no solution either.
                    let [low, high] =
                        [-radius, radius].map(|step| centre[j] + Interval::point(step));
                    inner[j] = Interval::new(low.hi(), high.lo());
                }
                evaluator.evaluate(&outer);
                meter.charge(5 * evaluator.size());
                let is_positive = |&e: &Expr| {
                    evaluator.regularity(e) >= Regularity::Defined && evaluator.value(e).lo() >= 0.0
                };
                (evaluator.regularity(h) == Regularity::Smooth && factors.iter().all(is_positive))
                    .then_some(())?;
                let rest = high.iter().map(|(exponents, e)| Term {
                    exponents: exponents.clone(),
                    factor: evaluator.value(*e),
                });
                let scaled = terms
                    .iter()
                    .chain(&margins)
                    .cloned()
                    .chain(rest)
                    .map(|own| own.scaled(&radii))
                    .collect();
                (is_never_negative(scaled, &sides, &orders, meter)
                    && inner.iter().all(|x| !x.is_empty()))
                .then_some(inner)
            });
        }
        None
    }
}
