//! Proofs that a box holds a solution.

use crate::compile::Model;
use crate::interval::{Interval, ONE, ZERO, point};
use crate::row::Row;

/// The inverse takes the square of this many numbers.
const MOST_UNKNOWNS: usize = 2000;

/// An approximate inverse, by Gaussian elimination. Any matrix would do.
fn invert(mut rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let count = rows.len();
    rows.iter_mut()
        .enumerate()
        .for_each(|(i, row)| row.extend((0..count).map(|j| f64::from(i == j))));
    // Down and then up, so that a banded matrix stays so.
    for (k, is_down) in (0..count).map(|k| (k, true)).chain((0..count).rev().map(|k| (k, false))) {
        let best = (k..if is_down { count } else { k + 1 })
            .max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()))?;
        rows.swap(k, best);
        let pivot = Vec::from_iter(rows[k].iter().map(|x| x / rows[k][k]));
        for row in
            rows[if is_down { k + 1..count } else { 0..k }].iter_mut().filter(|row| row[k] != 0.0)
        {
            let factor = row[k];
            row.iter_mut().zip(&pivot).skip(k).for_each(|(x, y)| *x -= factor * y);
        }
        rows[k] = pivot;
    }
    rows.into_iter()
        .map(|mut row| Some(row.split_off(count)).filter(|own| own.iter().all(|x| x.is_finite())))
        .collect()
}

/// Krawczyk's image of a box, `c - C f(c) + (I - C J)(x - c)`, in some of its variables, which are in order. It holds
/// every root in the box. If it lies in the box's interior, there is exactly one for each value of the other variables.
fn image(equations: &[&Row], unknowns: &[usize], bounds: &[Interval]) -> Option<Vec<Interval>> {
    let (count, values, mut centre) = (unknowns.len(), &mut Vec::new(), bounds.to_vec());
    (equations.len() == count
        && count <= MOST_UNKNOWNS
        && unknowns.iter().all(|&j| bounds[j].is_bounded()))
    .then_some(())?;
    unknowns.iter().for_each(|&j| centre[j] = point(bounds[j].middle()));
    let (mut middles, mut rows) = (vec![vec![0.0; count]; count], Vec::new());
    for (equation, middles) in equations.iter().zip(&mut middles) {
        let column =
            |(j, slope): (usize, Interval)| Some((unknowns.binary_search(&j).ok()?, slope));
        let slopes =
            Vec::from_iter(equation.gradient(bounds, values)?.into_iter().filter_map(column));
        slopes.iter().for_each(|&(k, slope)| middles[k] = slope.middle());
        slopes.iter().all(|own| own.1.is_bounded()).then_some(())?;
        rows.push((equation.value(&centre, values)?, slopes));
    }
    let mut result = bounds.to_vec();
    for (i, inverse) in invert(middles)?.into_iter().enumerate() {
        let (mut rest, mut sum) = (vec![ZERO; count], centre[unknowns[i]]);
        rest[i] = ONE;
        for (factor, (value, slopes)) in inverse.into_iter().zip(&rows).filter(|own| own.0 != 0.0) {
            sum = sum - point(factor) * *value;
            slopes.iter().for_each(|&(k, slope)| rest[k] = rest[k] - point(factor) * slope);
        }
        result[unknowns[i]] = rest
            .iter()
            .zip(unknowns)
            .fold(sum, |sum, (&own, &j)| sum + own * (bounds[j] - centre[j]));
    }
    Some(result)
}

impl Model {
    /// A narrow box within `bounds`, if each holds exactly one root of the rows whose goal is 0. The variables that are
    /// not among the `unknowns` may have any of their values.
    pub fn isolate(
        &self,
        rows: &[Row],
        unknowns: &[usize],
        bounds: &[Interval],
    ) -> Option<Vec<Interval>> {
        let equations = Vec::from_iter(rows.iter().filter(|row| row.goal == ZERO));
        let is_valid = unknowns.is_sorted_by(|a, b| a < b)
            && unknowns.iter().all(|j| self.free.binary_search(j).is_ok());
        let mut root = is_valid.then(|| image(&equations, unknowns, bounds))??;
        unknowns
            .iter()
            .all(|&j| bounds[j].lo < root[j].lo && root[j].hi < bounds[j].hi)
            .then_some(())?;
        for _ in 0..20 {
            let Some(next) = image(&equations, unknowns, &root) else { break };
            let gains = unknowns.iter().any(|&j| {
                next[j].width() < 0.7 * root[j].width()
                    && next[j].width() > 1e-11 * next[j].size().max(1e-3)
            });
            root.iter_mut().zip(next).for_each(|(x, y)| *x = x.meet(y));
            if !gains {
                break;
            }
        }
        Some(root)
    }

    /// Whether a box lies in the domain, and the rows hold throughout it, but for equations that were `solved` in it.
    pub fn admits(&self, rows: &[Row], solved: bool, bounds: &[Interval]) -> bool {
        let holds = |row: &Row| {
            let meets = |value: Interval| {
                value.is_within(row.goal) && !(row.is_strict && value.hi == row.goal.hi)
            };
            row.value(bounds, &mut Vec::new())
                .is_some_and(|value| solved && row.goal == ZERO || meets(value))
        };
        bounds.iter().zip(&self.inner).all(|(x, &inner)| x.is_within(inner))
            && rows.iter().all(holds)
    }

    /// A box that holds a solution of the rows, within one that is given. With no `unknowns`, no equation is solved.
    pub fn solution(
        &self,
        rows: &[Row],
        unknowns: &[usize],
        given: &[Interval],
    ) -> Option<Vec<Interval>> {
        let bounds = self.with_fixed(given)?;
        let bounds =
            if unknowns.is_empty() { bounds } else { self.isolate(rows, unknowns, &bounds)? };
        self.admits(rows, !unknowns.is_empty(), &bounds).then_some(bounds)
    }

    /// A box of the right size, with the true enclosure of each variable that has one value.
    pub fn with_fixed(&self, given: &[Interval]) -> Option<Vec<Interval>> {
        let mut bounds = Some(self.inner.clone()).filter(|own| own.len() == given.len())?;
        self.free.iter().for_each(|&j| bounds[j] = given[j]);
        Some(bounds)
    }
}
