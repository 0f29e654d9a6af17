//! Which variables matter most on a box.

use crate::place::Place;

/// What the methods have learned of the current box.
#[derive(Default)]
pub struct Scores {
    /// The rows that hold up the objective's bound, if that is known.
    pub active: Vec<usize>,
    /// Each variable's share in the errors of the Taylor models, if they were made.
    pub blame: Vec<f64>,
}

impl Scores {
    pub fn clear(&mut self) {
        self.active.clear();
        self.blame.clear();
    }

    /// The open variables, the most influential first: `smear-sum-rel`, with a say for the curvature and the width.
    pub fn order(&self, place: &Place) -> Vec<usize> {
        let (bounds, values) = (&place.bounds, &mut Vec::new());
        let mut scores = vec![0.0; bounds.len()];
        let span = |j: usize| bounds[j].width().min(1e100);
        for (at, row) in place.system.rows.iter().enumerate() {
            let slopes = row.gradient(bounds, values);
            let is_met = slopes.is_some() && values[values.len() - 1].is_within(row.goal);
            let smear = |(j, slope): (usize, boxwood_checker::interval::Interval)| {
                (j, (0.3 * slope.size() + slope.width()).min(1e100) * span(j))
            };
            let smears: Vec<(usize, f64)> = match slopes {
                _ if is_met => continue,
                Some(slopes) => slopes.into_iter().map(smear).collect(),
                None => row.variables.iter().map(|&j| (j, span(j))).collect(),
            };
            let weight =
                if self.active.is_empty() || self.active.contains(&at) { 1.0 } else { 0.2 };
            let total = smears.iter().map(|own| own.1).sum::<f64>() + 1e-300;
            smears.into_iter().for_each(|(j, own)| scores[j] += weight * own / total);
        }
        let total = scores.iter().sum::<f64>();
        place.model.free.iter().zip(&self.blame).for_each(|(&j, own)| scores[j] += total * own);
        let relative = |j: usize| (span(j) / bounds[j].abs().lo.max(1.0)).min(2.0);
        let mut order = Vec::from_iter(
            place.model.free.iter().copied().filter(|&j| place.is_open(j) && scores[j] > 0.0),
        );
        let score = |j: usize| scores[j] * relative(j).sqrt().sqrt();
        order.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
        order
    }
}
