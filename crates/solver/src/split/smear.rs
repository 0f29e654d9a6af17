//! `smear-sum-rel`: a variable's influence is the sum, over the constraints, of its share in how far
//! the constraint's value can move.

use boxwood_interval::Interval;

use super::Splitter;
use crate::contract::{Context, Weights};
use crate::precision;
use crate::tape::System;

/// The weight of a constraint that does not hold up the relaxation's minimum.
const SLACK_WEIGHT: f64 = 0.2;
/// The weight of a linear constraint, which splitting does not make easier.
const LINEAR_WEIGHT: f64 = 0.5;
/// A variable is not split while it is this much narrower than the widest, both relative to their
/// size. So no variable starves, whatever the derivatives say.
pub const LOPSIDED: f64 = 1e-7;

pub struct Smear {
    scores: Vec<f64>,
    /// For each input of one tape, roughly how far it moves the result.
    smears: Vec<f64>,
    /// For each slot, the dead slices between live ones when it was last shaved in this node.
    pub gaps: Vec<u8>,
    /// How much splitting each slot has lately narrowed the others.
    pub splits: Weights,
}

impl Smear {
    pub fn new(system: &System) -> Self {
        Self {
            scores: vec![0.0; system.size],
            smears: Vec::new(),
            gaps: vec![0; system.size],
            splits: Weights::default(),
        }
    }
}

/// A width that stays finite.
fn span(x: Interval) -> f64 {
    (x.hi() - x.lo()).min(1e300)
}

impl Context<'_, '_> {
    /// The influence of each slot of the block. An auxiliary variable passes its own on to its inputs.
    pub fn influences(&mut self, bounds: &[Interval]) -> &[f64] {
        self.work.jacobian.evaluate(&self.model.system, self.block, bounds, self.meter);
        self.influences_by_last_jacobian(bounds)
    }

    fn influences_by_last_jacobian(&mut self, bounds: &[Interval]) -> &[f64] {
        let (system, work) = (&self.model.system, &mut *self.work);
        let Smear { scores, smears, .. } = &mut work.smear;
        self.block.slots.iter().for_each(|&slot| scores[slot as usize] = 0.0);
        let strongest = work.multipliers.iter().fold(0.0f64, |a, &b| a.max(b));
        for index in self.block.tapes.iter().rev().map(|&tape| tape as usize) {
            let (value, range) = (work.jacobian.values[index], self.model.ranges[index]);
            let mut weight = match system.defined_by(index) {
                Some(slot) if Some(slot) == self.model.objective => 1.0,
                Some(slot) => scores[slot],
                // A constraint that holds on the whole box asks for no split.
                None if value.continuous && value.range.subset(range) => 0.0,
                None => 1.0,
            };
            if strongest > 0.0 && index >= system.definitions() && work.multipliers[index] == 0.0 {
                weight *= SLACK_WEIGHT;
            }
            if system.tapes[index].linear && index >= system.definitions() {
                weight *= LINEAR_WEIGHT;
            }
            let inputs = system.tapes[index].input_span();
            let (slots, rates) = (&system.inputs[inputs.clone()], &work.jacobian.steepness[inputs]);
            smears.clear();
            smears.extend(slots.iter().zip(rates).map(|(&slot, &rate)| {
                let width = bounds[slot as usize].hi() - bounds[slot as usize].lo();
                if width == 0.0 || rate == 0.0 { 0.0 } else { rate * width }
            }));
            let smears = &smears[..];
            let total: f64 = smears.iter().sum();
            // An auxiliary variable that is far narrower than its definition is not what is unsettled.
            if let Some(slot) = system.defined_by(index) {
                scores[slot] *= (span(bounds[slot]) / total).min(1.0);
            }
            if total.is_finite() {
                let scale = if total > 1e-300 { weight / total } else { 0.0 };
                slots
                    .iter()
                    .zip(smears)
                    .for_each(|(&slot, smear)| scores[slot as usize] += scale * smear);
                continue;
            }
            // Infinite smears outweigh all others, and share by width among themselves.
            let infinite =
                slots.iter().zip(smears).filter(|pair| pair.1.is_nan() || *pair.1 > 1e290);
            let relative = |slot: u32| {
                (span(bounds[slot as usize]) / precision::scale(bounds[slot as usize])).min(1e100)
            };
            let total: f64 = infinite.clone().map(|(&slot, _)| relative(slot)).sum();
            for (&slot, _) in infinite.filter(|_| total > 0.0) {
                scores[slot as usize] += weight * relative(slot) / total;
            }
        }
        self.meter.charge(self.block.cost / 2);
        scores
    }
}

pub(super) struct MostInfluential {
    /// `auto` also splits shared sums, and favours variables that are wide for their size, that
    /// have a gap, and whose splits have paid.
    pub learned: bool,
}

impl Splitter for MostInfluential {
    fn choose(&mut self, cx: &mut Context, bounds: &[Interval], _: Option<usize>) -> Option<usize> {
        if self.learned && cx.work.jacobian.resembles(cx.block, bounds) {
            cx.influences_by_last_jacobian(bounds);
        } else {
            cx.influences(bounds);
        }
        let relative = |slot: usize| (span(bounds[slot]) / precision::scale(bounds[slot])).min(1e3);
        let widest = cx.open_among(bounds, &cx.block.variables).map(relative).fold(0.0, f64::max);
        // Auxiliary bounds are no part of the answer, so a paving must not be split by them.
        let auxiliaries =
            self.learned && (cx.model.objective.is_some() || !cx.model.is_underdetermined());
        let Smear { scores, gaps, splits, .. } = &cx.work.smear;
        // Shares alone would go on splitting a narrow curve while the wide variables wait.
        let bonus = |slot: usize| {
            relative(slot).min(2.0).sqrt() * f64::from(1 + gaps[slot]) * (0.1 + splits.get(slot))
        };
        let score = |slot: usize| scores[slot] * if self.learned { bonus(slot) } else { 1.0 };
        cx.open_among(bounds, if auxiliaries { &cx.block.candidates } else { &cx.block.variables })
            .filter(|&slot| relative(slot) >= LOPSIDED * widest)
            .max_by(|&a, &b| {
                score(a)
                    .total_cmp(&score(b))
                    .then(relative(a).total_cmp(&relative(b)))
                    .then(b.cmp(&a))
            })
    }
}
