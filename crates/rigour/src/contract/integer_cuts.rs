//! Mixed-integer rounding (Marchand and Wolsey, 2001). Its cuts are made on the whole domain, and so hold everywhere.

use boxwood_interval::Interval;

use super::cuts::{Cut, Cutter};
use crate::context::Context;
use crate::region::Region;
use crate::tape::Slot;

/// The distance of a slot, or of a cut's value, from one of its bounds. It is never negative.
#[derive(Clone, Copy)]
pub struct Distance<'a> {
    pub factor: f64,
    pub is_whole: bool,
    /// Its value at the point, as a hint.
    pub value: f64,
    source: Result<Slot, &'a Cut>,
    /// It is `sign * (source - bound)`.
    sign: f64,
    bound: f64,
}

/// At each wanted solution, the sum of the distances times their factors is at most the limit.
pub struct Knapsack<'a> {
    distances: Vec<Distance<'a>>,
    limit: f64,
}

impl<'a> Knapsack<'a> {
    pub fn parts(&self) -> (&[Distance<'a>], f64) {
        (&self.distances, self.limit)
    }
}

pub(super) fn is_whole(x: f64) -> bool {
    x.fract() == 0.0
}

impl Cutter {
    /// The sum of some cuts times any numbers, measured from the bounds that are nearest to a point.
    pub fn knapsack<'a>(
        &mut self,
        cx: &mut Context,
        (domain, point): (&Region, &[f64]),
        terms: &[(&'a Cut, f64)],
    ) -> Option<Knapsack<'a>> {
        let is_usable = |term: &(&Cut, f64)| term.0.is_global() && term.1.is_finite();
        (domain.unsplit && domain.open && terms.iter().all(is_usable)).then_some(())?;
        cx.meter.charge(terms.iter().map(|term| 10 + 8 * term.0.entries.len()).sum());
        // The slots' terms, less each cut's value times its multiple, add up to zero.
        let slots = self.sum(domain, terms.iter().copied()).entries.into_iter();
        let slots = slots.map(|(slot, factor)| {
            let at = slot as usize;
            (Ok(slot), factor, domain[at], point[at], self.whole[at])
        });
        let values = terms.iter().map(|&(cut, multiple)| {
            let value = cut.entries.iter().map(|&(slot, a)| a.lo() * point[slot as usize]).sum();
            let keeps = |&(slot, a): &(Slot, Interval)| {
                self.whole[slot as usize] && a.is_point() && is_whole(a.lo())
            };
            (Err(cut), Interval::point(-multiple), cut.range, value, cut.entries.iter().all(keeps))
        });
        let (mut distances, mut limit) = (Vec::new(), Interval::ZERO);
        for (source, factor, range, value, whole) in slots.chain(values) {
            if (factor * range).width() <= 1e-11 {
                limit -= factor * range;
                continue;
            }
            let is_upper = range.hi() - value < value - range.lo();
            let (sign, bound) = if is_upper { (-1.0, range.hi()) } else { (1.0, range.lo()) };
            // The least factor gives the least term, as the distance is not negative.
            let least = if is_upper { -factor.hi() } else { factor.lo() };
            (bound.is_finite() && least.is_finite()).then_some(())?;
            limit -= factor * Interval::point(bound);
            let (is_whole, value) = (whole && is_whole(bound), sign * (value - bound));
            distances.push(Distance { factor: least, is_whole, value, source, sign, bound });
        }
        limit.hi().is_finite().then_some(Knapsack { distances, limit: limit.hi() })
    }

    /// The mixed-integer rounding of a knapsack times a positive number.
    pub fn round(&mut self, cx: &mut Context, knapsack: &Knapsack, scale: f64) -> Option<Cut> {
        (scale > 0.0 && scale.is_finite()).then_some(())?;
        let scaled = |x: f64| Interval::point(x) * Interval::point(scale);
        let split = |x: f64| {
            let floor = Interval::point(x.floor());
            (floor, Interval::point(x) - floor)
        };
        let limit = scaled(knapsack.limit).hi();
        let (mut limit, part) = split(Some(limit).filter(|x| x.abs() < 1e12)?);
        let rest = Some(Interval::ONE - part).filter(|rest| rest.lo() > 0.0)?;
        let (mut units, mut rows) = (Vec::new(), Vec::new());
        for distance in &knapsack.distances {
            let factor = Some(scaled(distance.factor).lo()).filter(|x| x.abs() < 1e14)?;
            // Any smaller coefficient is valid too.
            let least = if distance.is_whole {
                let (floor, own) = split(factor);
                (floor + Interval::point(((own - part) / rest).lo().max(0.0))).lo()
            } else {
                (Interval::point(factor.min(0.0)) / rest).lo()
            };
            least.is_finite().then_some(())?;
            let multiple = least * distance.sign;
            limit += Interval::point(multiple) * Interval::point(distance.bound);
            match distance.source {
                _ if multiple == 0.0 => {}
                Ok(slot) => units.push((slot, Interval::point(multiple))),
                Err(cut) => rows.push((cut, multiple)),
            }
        }
        cx.meter.charge(
            rows.iter().map(|row| 4 * row.0.entries.len()).sum::<usize>() + 30 * units.len(),
        );
        let units = Cut { entries: units, range: Interval::ENTIRE, scope: Vec::new() };
        let entries = self.sum(&[], rows.into_iter().chain([(&units, 1.0)])).entries;
        let range = Interval::new(f64::NEG_INFINITY, limit.hi());
        Some(Cut { entries, range, scope: Vec::new() })
    }

    /// Moves a cut's terms with factors of at most a size into its range.
    pub fn prune(cut: &mut Cut, domain: &Region, size: f64) {
        let is_small = |&mut (slot, factor): &mut (Slot, Interval)| {
            domain.unsplit
                && domain.open
                && (factor.mag() <= size || domain[slot as usize].is_point())
        };
        for (slot, factor) in cut.entries.extract_if(.., is_small) {
            cut.range -= factor * domain[slot as usize];
        }
    }
}
