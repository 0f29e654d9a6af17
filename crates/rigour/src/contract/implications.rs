//! What each value of a binary variable implies on the whole domain, and the cuts that follow.

use boxwood_interval::Interval;

use super::cuts::Cut;
use super::integer_cuts::is_whole;
use crate::context::Context;
use crate::region::Region;
use crate::tape::Slot;

/// At each wanted solution a variable has one of two values. With the first, some slots have narrower bounds.
#[derive(Debug)]
pub struct Implied {
    slot: usize,
    values: [f64; 2],
    /// In the order of their slots.
    bounds: Vec<(Slot, Interval)>,
}

impl Implied {
    pub fn condition(&self) -> (usize, f64) {
        (self.slot, self.values[0])
    }

    pub fn bounds(&self) -> &[(Slot, Interval)] {
        &self.bounds
    }

    pub fn bound(&self, slot: Slot) -> Option<Interval> {
        self.bounds.binary_search_by_key(&slot, |own| own.0).ok().map(|at| self.bounds[at].1)
    }

    /// One side of a cut, moved in by the slack that it has under the condition. This lowers a "big M", and
    /// turns a tangent into a perspective cut (Frangioni and Gentile, 2006).
    pub fn lift(&self, cut: &Cut, upper: bool, domain: &Region) -> Option<Cut> {
        let sign = Interval::point(if upper { 1.0 } else { -1.0 });
        let mut entries: Vec<_> = cut.entries.iter().map(|&(slot, a)| (slot, sign * a)).collect();
        let term =
            |&(slot, a): &(Slot, Interval)| a * self.bound(slot).unwrap_or(domain[slot as usize]);
        let most = entries.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term).hi();
        let limit = (sign * cut.range).hi();
        (domain.unsplit && domain.open && most.is_finite() && limit.is_finite() && most < limit)
            .then_some(())?;
        // `(other - variable) * (other - value)` is 1 under the condition, and else 0.
        let [value, other] = self.values.map(Interval::point);
        let slack = (Interval::point(limit) - Interval::point(most)).lo();
        let factor = Interval::point(slack) * (value - other);
        match entries.iter_mut().find(|entry| entry.0 as usize == self.slot) {
            Some(entry) => entry.1 += factor,
            None => entries.push((self.slot as Slot, factor)),
        }
        let range =
            Interval::new(f64::NEG_INFINITY, (Interval::point(limit) + factor * other).hi());
        Some(Cut { entries, range, scope: cut.scope.clone() })
    }
}

impl Context<'_, '_> {
    /// Propagates both values of an integer variable that has two, and narrows the domain to the hull. Gives
    /// for each bound that then depends on the value the line through both, and the bounds themselves.
    pub fn implications(&mut self, domain: &mut Region, slot: usize) -> (Vec<Cut>, Vec<Implied>) {
        let (x, mut cuts) = (domain[slot], Vec::new());
        let is_binary = x.lo().abs() < 1e12 && is_whole(x.lo()) && x.hi() == x.lo() + 1.0;
        if !(domain.unsplit && domain.open && self.model.is_integer(slot) && is_binary) {
            return (cuts, Vec::new());
        }
        let mut lower = self.copy(domain);
        let mut upper = self.split_at(&mut lower, slot, x.lo());
        let open = [&mut lower, &mut upper].map(|half| self.propagate(half, None));
        self.meter.charge(2 * domain.len());
        for (other, own) in domain.bounds.iter_mut().enumerate() {
            let [a, b] = [(open[0], lower[other]), (open[1], upper[other])]
                .map(|(is_open, x)| if is_open { x } else { Interval::EMPTY });
            *own = if open == [false; 2] { *own } else { own.intersect(a.hull(b)) };
            let ends = [(-1.0, -a.lo(), -b.lo()), (1.0, a.hi(), b.hi())];
            for (sign, first, second) in
                ends.into_iter().filter(|_| open == [true; 2] && other != slot)
            {
                let slope = second - first;
                if slope.is_finite() && slope.abs() > 1e-3 * own.width().min(1e3) {
                    // Whatever the slope is, the larger of the two values bounds both cases.
                    let at = |end: f64, value: f64| {
                        (Interval::point(end) - Interval::point(slope) * Interval::point(value))
                            .hi()
                    };
                    let limit = at(first, x.lo()).max(at(second, x.hi()));
                    let entries = [(other, sign), (slot, -slope)];
                    cuts.push(Cut {
                        entries: entries.map(|(slot, a)| (slot as Slot, Interval::point(a))).into(),
                        range: Interval::new(f64::NEG_INFINITY, limit),
                        scope: Vec::new(),
                    });
                }
            }
        }
        let cases = [(&lower, [x.lo(), x.hi()]), (&upper, [x.hi(), x.lo()])].into_iter();
        let implied = cases.filter(|_| open == [true; 2]).map(|(half, values)| {
            let narrower =
                (0..).zip(half.iter().copied()).filter(|own| own.1 != domain[own.0 as usize]);
            Implied { slot, values, bounds: narrower.collect() }
        });
        let implied = implied.collect();
        [&mut lower, &mut upper].into_iter().for_each(|half| self.close(half));
        [lower, upper].into_iter().for_each(|half| self.recycle(half));
        let survives = open != [false; 2] && domain.iter().all(|x| !x.is_empty());
        self.settle(domain, survives);
        (cuts, implied)
    }
}
