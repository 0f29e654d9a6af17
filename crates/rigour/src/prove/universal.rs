//! Whether the universal constraints hold on a box, by bisection of their own variables.

use std::collections::BinaryHeap;

use boxwood_interval::{Interval, Regularity};
use boxwood_model::{Constraint, Demand, Evaluator, Expr, Problem, Relation};
use boxwood_numeric::Meter;
use boxwood_tuning::quantifier::{PIECES, THIN};

use crate::region::{halved, inside, monotone_end};

/// One constraint of a body.
pub struct Quantified {
    constraint: Constraint,
    /// By the bound variables, with their places after the problem's own.
    slopes: Vec<(usize, Expr)>,
    /// For the constraint with its slopes, and for it alone.
    evaluators: [Evaluator; 2],
    outer: Vec<Interval>,
    inner: Vec<Interval>,
}

impl Quantified {
    pub fn all(problem: &Problem) -> Vec<Self> {
        let (count, mut all) = (problem.variables.len(), Vec::new());
        for mut body in (0..problem.universals.len()).map(|at| problem.body_of(at)) {
            for constraint in body.constraints.clone() {
                let mut slopes = body.graph.gradient(constraint.expr);
                slopes.retain(|own| own.0 >= count);
                let roots = slopes.iter().map(|own| own.1).chain([constraint.expr]);
                let evaluators = [
                    Evaluator::new(&body.graph, roots),
                    Evaluator::new(&body.graph, [constraint.expr]),
                ];
                let [outer, inner] = [Problem::outer_domain, Problem::inner_domain]
                    .map(|range| (count..body.variables.len()).map(|j| range(&body, j)).collect());
                all.push(Self { constraint, slopes, evaluators, outer, inner });
            }
        }
        all
    }

    /// `true` if it is defined and holds at every point of a box, and `false` if it does so at none.
    pub fn decide(&mut self, bounds: &[Interval], meter: &mut Meter) -> Option<bool> {
        let (Constraint { expr, relation, .. }, count) = (self.constraint, bounds.len());
        let (demand, [whole, alone]) = (Demand::of(self.constraint, 0.0), &mut self.evaluators);
        let is_thin = bounds.iter().all(|x| x.width() <= THIN * x.mag().max(1.0));
        let (mut pieces, mut may_hold) = (vec![[bounds, &self.outer].concat()], true);
        let mut waiting = BinaryHeap::from([(0, 0)]);
        while let Some((_, at)) = waiting.pop() {
            let mut piece = std::mem::take(&mut pieces[at]);
            meter.charge(10 * whole.size());
            whole.evaluate(&piece);
            let is_smooth = whole.regularity(expr) == Regularity::Smooth
                && self.slopes.iter().all(|own| !whole.value(own.1).is_empty());
            let (mut value, mut centre, mut is_moved) = (whole.value(expr), piece.clone(), false);
            // Where it is monotone, it is greatest on a face.
            for &(j, slope) in
                self.slopes.iter().filter(|_| is_smooth && relation != Relation::Equal)
            {
                let (slope, x) = (whole.value(slope), piece[j]);
                if let Some(end) = monotone_end(slope, [x.hi(), x.lo()])
                    && !x.is_point()
                {
                    (piece[j], is_moved) = (Interval::point(end), true);
                }
            }
            // The centre holds a point of the true range, even if that is one number and no double.
            for ((own, x), (inner, outer)) in centre[count..]
                .iter_mut()
                .zip(&piece[count..])
                .zip(self.inner.iter().zip(&self.outer))
            {
                *own = if inner.is_empty() {
                    *outer
                } else {
                    Interval::point(inside(*inner, x.mid()))
                };
            }
            alone.evaluate(&centre);
            let middle = alone.value(expr);
            if demand.fails(middle) {
                return Some(false);
            }
            if is_smooth && centre[count..].iter().zip(&piece[count..]).all(|(c, &x)| c.subset(x)) {
                let change = self
                    .slopes
                    .iter()
                    .map(|&(j, slope)| whole.value(slope) * (piece[j] - centre[j]));
                value = value.intersect(change.fold(middle, |sum, own| sum + own));
            }
            if demand.holds(value) && whole.regularity(expr) >= Regularity::Defined {
                continue;
            }
            may_hold &= demand.holds(middle);
            // The most that a point of this piece could fail by, throughout the box.
            let hope = middle.lo() + (value.hi() - middle.hi());
            let share = |&j: &usize| piece[j].width() / self.outer[j - count].width().min(1e10);
            let open = (count..piece.len())
                .filter(|&j| piece[j].lo() < piece[j].mid() && piece[j].mid() < piece[j].hi());
            let halves = match open.max_by(|a, b| share(a).total_cmp(&share(b))) {
                _ if !may_hold && hope <= 0.0 => continue,
                _ if is_moved => vec![piece],
                Some(j) => halved(&piece, j).into(),
                None => return None,
            };
            (pieces.len() < PIECES[usize::from(may_hold) + usize::from(may_hold && is_thin)]
                && !meter.stopped())
            .then_some(())?;
            for half in halves {
                waiting.push((hope.max(0.0).to_bits(), pieces.len()));
                pieces.push(half);
            }
        }
        may_hold.then_some(true)
    }
}
