//! The steps for an inequality that is tight at a simple point, or far out.

use boxwood_checker::interval::{Interval, point};
use boxwood_checker::row::Row;
use boxwood_checker::system::Step;
use boxwood_model::Rational;
use boxwood_tuning::certifying::{MOST_ORDER, TINY};
use boxwood_tuning::refuting::{DENOMINATOR, REACHES};

use crate::place::{Halt, Place};

#[derive(Default)]
pub struct Touching {
    /// Those that are tried on every box.
    known: Vec<Step>,
    tried: Vec<(usize, Vec<Rational>)>,
    has_begun: bool,
}

/// The order to which a row vanishes along one variable, from its values at two distances.
fn order(row: &Row, centre: &[Interval], j: usize) -> u32 {
    let size = |step: f64| {
        let mut at = centre.to_vec();
        at[j] = at[j] + point(step * at[j].size().max(1.0));
        row.value(&at, &mut Vec::new())
            .filter(|own| own.width() < 0.05 * own.size())
            .map(Interval::size)
    };
    let ratio = [1e-4, -1e-4, 1e-3, -1e-3, 0.01, 0.05, 0.1]
        .into_iter()
        .find_map(|step| Some(size(2.0 * step)? / size(step)?));
    ratio
        .map_or(0, |own| {
            boxwood_interval::float::ln(own).mul_add(std::f64::consts::LOG2_E, 0.5) as u32
        })
        .min(MOST_ORDER)
}

impl Touching {
    pub fn try_known(&mut self, place: &mut Place) -> Result<(), Halt> {
        // An identity holds around any point.
        for row in (0..place.system.rows.len()).filter(|_| !self.has_begun) {
            let at = vec![(Rational::ZERO, 0); place.system.rows[row].variables.len()];
            place.take(Step::Touch { row, degree: MOST_ORDER, at })?;
        }
        self.has_begun = true;
        self.known.iter().try_for_each(|step| place.take(step.clone()).map(drop))
    }

    pub fn try_faces(&self, place: &mut Place) -> Result<(), Halt> {
        let rows = Vec::from_iter(
            (0..place.system.rows.len())
                .filter(|&row| place.system.rows[row].goal.lo.is_infinite()),
        );
        rows.into_iter().rev().take(3).try_for_each(|row| place.take(Step::Monotone(row)).map(drop))
    }

    /// Looks for a point of tangency near a box that has become tiny.
    pub fn seek(&mut self, place: &mut Place) -> Result<(), Halt> {
        for row in 0..place.system.rows.len() {
            let is_tiny =
                |&j: &usize| place.bounds[j].width() < TINY * place.bounds[j].abs().lo.max(1.0);
            let own = &place.system.rows[row];
            for reach in Vec::from_iter(
                REACHES.into_iter().filter(|_| own.is_strict && own.variables.iter().all(is_tiny)),
            ) {
                let (own, mut centre) = (&place.system.rows[row], place.bounds.clone());
                let simplest = |&j: &usize| {
                    let (x, margin) = (centre[j], reach * centre[j].size().max(1.0));
                    let fraction = Rational::simple_within(boxwood_interval::Interval::new(
                        x.lo - margin,
                        x.hi + margin,
                    ))?;
                    centre[j] =
                        Interval { lo: fraction.enclosure().lo(), hi: fraction.enclosure().hi() };
                    Some(fraction).filter(|own| own.denominator() <= DENOMINATOR)
                };
                let Some(at) = own.variables.iter().map(simplest).collect::<Option<Vec<_>>>()
                else {
                    continue;
                };
                if self.tried.contains(&(row, at.clone()))
                    || !own.value(&centre, &mut Vec::new()).is_some_and(|value| value.contains(0.0))
                {
                    continue;
                }
                let orders = Vec::from_iter(own.variables.iter().map(|&j| order(own, &centre, j)));
                // Rounding hides a high order, so each is then tried for the variables that show none.
                let guesses = if orders.contains(&0) { MOST_ORDER } else { 0 };
                self.tried.push((row, at.clone()));
                for guess in 0..=guesses {
                    let orders = orders.iter().map(|&own| if own == 0 { guess } else { own });
                    let degree = orders.clone().max().unwrap_or(0) + 1;
                    let step =
                        Step::Touch { row, degree, at: at.iter().copied().zip(orders).collect() };
                    let taken = place.take(step.clone());
                    if (guess == 0 || taken.is_err()) && self.known.len() < 64 {
                        self.known.push(step);
                    }
                    taken?;
                }
            }
        }
        Ok(())
    }
}
