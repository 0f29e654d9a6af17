//! Finds multipliers and shifts that make a sum of the checker's Taylor models positive, one at a time.

use boxwood_checker::interval::Interval;
use boxwood_checker::system::Step;
use boxwood_checker::taylor::Quadratic;
use boxwood_numeric::dense::{add_scaled, dot};
use boxwood_tuning::certifying::ASCENTS;

use crate::place::{Halt, Place};
use crate::splitting::Scores;

/// A row's model as a symmetric matrix in `q` and then 1.
struct Form {
    row: usize,
    matrix: Vec<Vec<f64>>,
    remainder: f64,
    goal: Interval,
    multiplier: f64,
}

#[derive(Default)]
pub struct Ascent {
    forms: Vec<Form>,
    shifts: Vec<f64>,
    /// The sum, with its variables swept out: the negated inverse, the negated minimiser, and the minimum.
    matrix: Vec<Vec<f64>>,
}

fn symmetric(model: &Quadratic, count: usize) -> Vec<Vec<f64>> {
    let entry = |i: usize, j: usize| match (i.max(j), i.min(j)) {
        (_, j) if j == count => model.constant,
        (i, j) if i == count => 0.5 * model.linear.get(j).unwrap_or(&0.0),
        (i, j) => {
            model.quadratic.get(i * (i + 1) / 2 + j).unwrap_or(&0.0)
                * if i == j { 1.0 } else { 0.5 }
        }
    };
    (0..=count).map(|i| (0..=count).map(|j| entry(i, j)).collect()).collect()
}

impl Ascent {
    fn assemble(&mut self) {
        let count = self.shifts.len();
        self.matrix = vec![vec![0.0; count + 1]; count + 1];
        for Form { matrix, remainder, goal, multiplier, .. } in
            self.forms.iter().filter(|own| own.multiplier != 0.0)
        {
            self.matrix
                .iter_mut()
                .zip(matrix)
                .for_each(|(sum, own)| add_scaled(sum, *multiplier, own));
            self.matrix[count][count] -= multiplier
                * if *multiplier > 0.0 { goal.hi } else { goal.lo }
                + multiplier.abs() * remainder;
        }
        for (i, shift) in self.shifts.iter().enumerate() {
            self.matrix[i][i] += shift;
            self.matrix[count][count] -= shift;
        }
    }

    /// Raises a shift where a pivot is not positive. Gives the minimum.
    fn sweep(&mut self) -> f64 {
        let count = self.shifts.len();
        for k in 0..count {
            let mut column = self.matrix[k].clone();
            if column[k] <= 1e-4 * self.shifts[k] {
                let wanted =
                    column[k..].iter().fold(0.01 * self.shifts[k], |most, x| most.max(x.abs()));
                self.shifts[k] += wanted - column[k];
                self.matrix[count][count] -= wanted - column[k];
                column[k] = wanted;
            }
            for (row, own) in self.matrix.iter_mut().zip(&column) {
                add_scaled(row, -own / column[k], &column);
                row[k] = own / column[k];
            }
            self.matrix[k] = column.iter().map(|own| own / column[k]).collect();
            self.matrix[k][k] = -1.0 / column[k];
        }
        self.matrix[count][count]
    }

    /// Moves each multiplier so that the minimiser meets its row, and each shift so that it is within the box.
    fn improve(&mut self, lead: usize) {
        let count = self.shifts.len();
        for form in self.forms.iter_mut().enumerate().filter(|own| own.0 != lead).map(|own| own.1) {
            let at = Vec::from_iter(self.matrix[count][..count].iter().map(|x| -x).chain([1.0]));
            let halves = Vec::from_iter(form.matrix.iter().map(|row| dot(row, &at)));
            let way = Vec::from_iter(
                self.matrix[..count].iter().map(|row| -dot(&row[..count], &halves[..count])),
            );
            let (value, rate) = (dot(&halves, &at), 2.0 * dot(&way, &halves[..count]));
            let above = form.multiplier + (value - form.goal.hi - form.remainder) / rate;
            let below = form.multiplier + (value - form.goal.lo + form.remainder) / rate;
            let change = Some(above.max(0.0) + below.min(0.0) - form.multiplier)
                .filter(|own| own.is_finite())
                .unwrap_or(0.0);
            form.multiplier += change;
            for (i, own) in way.iter().enumerate() {
                self.matrix[count][i] += change * own;
                self.matrix[i][count] += change * own;
            }
        }
        for (k, shift) in self.shifts.iter_mut().enumerate() {
            let column = self.matrix[k].clone();
            let change = ((column[count].abs().max(0.25) - 1.0) / -column[k]).max(-0.999 * *shift);
            *shift += change;
            let rate = change / (1.0 - change * column[k]);
            self.matrix
                .iter_mut()
                .zip(&column)
                .for_each(|(row, own)| add_scaled(row, rate * own, &column));
        }
    }

    /// Makes the forms of the rows that may fail. Gives the one that is nearest to failing throughout.
    fn expand(&mut self, place: &mut Place) -> Result<Option<usize>, Halt> {
        let (count, mut lead) = (place.model.free.len(), (f64::NEG_INFINITY, None, 0.0));
        self.forms.clear();
        for row in (0..place.system.rows.len()).rev() {
            let goal = place.system.rows[row].goal;
            let Some(model) =
                place.system.quadratic(row, &place.bounds).filter(|own| !own.range.is_within(goal))
            else {
                continue;
            };
            let (above, below) = (model.range.lo - goal.hi, goal.lo - model.range.hi);
            if above.max(below) > 0.0 {
                place.take(Step::Bound {
                    multipliers: vec![(row, 1.0)],
                    shifts: vec![0.0; count],
                })?;
            }
            let is_objective =
                place.model.objective.is_some() && row + 1 == place.system.rows.len();
            let merit = above.max(below) / model.range.width() + f64::from(is_objective);
            if model.remainder.is_finite() {
                lead = if merit > lead.0 {
                    (merit, Some(self.forms.len()), if below > above { -1.0 } else { 1.0 })
                } else {
                    lead
                };
                self.forms.push(Form {
                    row,
                    matrix: symmetric(&model, count),
                    remainder: model.remainder,
                    goal,
                    multiplier: 0.0,
                });
            }
        }
        Ok(lead.1.inspect(|&at| self.forms[at].multiplier = lead.2))
    }

    pub fn exclude(&mut self, place: &mut Place, scores: &mut Scores) -> Result<(), Halt> {
        let count = place.model.free.len();
        let is_bounded = place.bounds.iter().all(|x| x.size() < 1e10);
        let Some(lead) = (if is_bounded { self.expand(place)? } else { None }) else {
            return Ok(());
        };
        let rows = &self.forms[lead].matrix[..count];
        let least = 1e-6 * rows.iter().flatten().map(|x| x.abs()).sum::<f64>() + 1e-140;
        self.shifts = rows.iter().map(|row| row[count].abs().max(least)).collect();
        let mut last = f64::NEG_INFINITY;
        for _ in 0..ASCENTS {
            self.assemble();
            let value = self.sweep();
            let multipliers = Vec::from_iter(
                self.forms
                    .iter()
                    .rev()
                    .filter(|own| own.multiplier != 0.0)
                    .map(|own| (own.row, own.multiplier)),
            );
            if value > 0.0
                && self
                    .shifts
                    .iter()
                    .chain(multipliers.iter().map(|own| &own.1))
                    .all(|x| x.is_finite())
            {
                place.take(Step::Bound { multipliers, shifts: self.shifts.clone() })?;
            }
            if (value - std::mem::replace(&mut last, value)).abs() < 0.02 * value.abs()
                || !value.is_finite()
            {
                break;
            }
            (0..2).for_each(|_| self.improve(lead));
        }
        // The curvature stands in for the terms of higher order.
        let bend = |i: usize| {
            self.forms
                .iter()
                .map(|own| {
                    own.multiplier.abs()
                        * own.matrix[i][..count].iter().map(|x| x.abs()).sum::<f64>()
                })
                .sum::<f64>()
        };
        let blame = Vec::from_iter((0..count).map(bend));
        let total: f64 = blame.iter().sum();
        scores.blame =
            blame.into_iter().map(|own| own / total).filter(|_| total.is_normal()).collect();
        Ok(())
    }
}
