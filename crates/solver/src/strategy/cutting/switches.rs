//! Which binary variables to lift a cut by: those that make a row slack, and those that switch a term off.

use boxwood_rigour::contract::{Cut, Cutter, Implied};
use boxwood_rigour::{Context, Region};

use super::floating::{ends, middles};

pub struct Switches {
    implied: Vec<Implied>,
    /// For each slot, the conditions that are on it, and those that fix it.
    own: Vec<Vec<u32>>,
    fixing: Vec<Vec<u32>>,
    point: Vec<f64>,
}

impl Switches {
    pub fn new(implied: Vec<Implied>, slots: usize) -> Self {
        let (mut own, mut fixing) = (vec![Vec::new(); slots], vec![Vec::new(); slots]);
        for (at, condition) in (0..).zip(&implied) {
            own[condition.condition().0].push(at);
            let fixed = condition.bounds().iter().filter(|bound| bound.1.width() < 1e-6);
            fixed.for_each(|bound| fixing[bound.0 as usize].push(at));
        }
        Self { implied, own, fixing, point: vec![0.0; slots] }
    }

    /// An inequality, with the factors of its binary variables as small as they can be.
    pub fn tighten(&self, mut cut: Cut, whole: &Region) -> Cut {
        let conditions = middles(&cut).flat_map(|(slot, _)| &self.own[slot as usize]);
        let conditions: Vec<u32> = conditions.copied().collect();
        let is_short = conditions.len() * cut.entries().len() < 2000;
        for at in conditions.into_iter().filter(|_| is_short) {
            let [lo, hi] = ends(cut.range());
            let lifted = (hi - lo)
                .is_infinite()
                .then(|| self.implied[at as usize].lift(&cut, hi.is_finite(), whole));
            let size = |cut: &Cut| middles(cut).map(|entry| entry.1.abs()).sum::<f64>();
            cut =
                lifted.flatten().filter(|own| (size(own) - size(&cut)).abs() > 1e-6).unwrap_or(cut);
        }
        let largest = middles(&cut).fold(0.0, |most, entry| entry.1.abs().max(most));
        let is_bounded = middles(&cut)
            .all(|(slot, a)| a.abs() > 1e-10 * largest || whole[slot as usize].mag() < 10.0);
        if is_bounded && cut.range().width().is_infinite() {
            Cutter::prune(&mut cut, whole, 1e-10 * largest);
        }
        cut
    }

    /// The perspective cut of a term, if a variable that switches it off is fractional at the point.
    pub fn perspective(
        &mut self,
        cx: &mut Context,
        cutter: &mut Cutter,
        (tape, above): (usize, bool),
        (whole, point): (&Region, &[f64]),
    ) -> Option<Cut> {
        let system = &cx.model().system;
        let inputs = system.inputs_of(&system.tapes[tape]);
        let on = |own: &Implied| (point[own.condition().0] - own.condition().1).abs();
        let is_off = |own: &&Implied| {
            let is_fixed =
                |&slot: &u32| own.bound(slot).unwrap_or(whole[slot as usize]).width() < 1e-6;
            (1e-6..0.999).contains(&on(own))
                && inputs.iter().all(|slot| is_fixed(slot) && *slot as usize != own.condition().0)
        };
        let conditions = self.fixing[*inputs.first()? as usize].iter().take(8);
        let switch = conditions.map(|&at| &self.implied[at as usize]).filter(is_off);
        let switch = switch.min_by(|a, b| on(a).total_cmp(&on(b)))?;
        for &slot in inputs {
            let rest = switch.bound(slot).unwrap_or(whole[slot as usize]).mid();
            self.point[slot as usize] = rest + (point[slot as usize] - rest) / on(switch);
        }
        switch.lift(&cutter.plane(cx, tape, whole, (&self.point, above))?, !above, whole)
    }
}
