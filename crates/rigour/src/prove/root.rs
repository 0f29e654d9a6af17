//! What can be proved of a region that is small, or that the constraints decide as a whole.

use boxwood_interval::Interval;
use boxwood_model::{Demand, Reading};
use boxwood_tuning::newton::REMEMBERED;
use boxwood_tuning::proof::FAILURES;

use super::check::{Check, Checker};
use super::existence::Isolated;
use super::minimum::Minima;
use super::parametric::Parametric;
use super::surface::{point_near, square_part};
use super::surplus::Surplus;
use super::tangency::Tangency;
use crate::context::Context;
use crate::linear::{Purpose, Solved};
use crate::problem::Block;
use crate::region::Region;
use crate::verdict::{Doubt, Incumbent, Proof, Witness, overlap, within};

/// It belongs to one state of the ledger, and must not outlive a restoring.
#[derive(Default)]
pub struct Prover {
    checker: Option<Checker>,
    recent: Vec<Vec<Interval>>,
    /// Boxes that hold no solution.
    excluded: Vec<Vec<Interval>>,
    surplus: Surplus,
    minima: Option<Minima>,
    parametric: Option<Option<Parametric>>,
    /// The regions that could have had a proof for all values of interval constants, and those that failed.
    attempts: [u64; 2],
}

fn is_allowed(cx: &Context, bounds: &[Interval]) -> bool {
    (0..cx.model.variables()).all(|index| cx.model.problem.allows(index, bounds[index]))
}

impl Prover {
    /// The rows that are `solved`, which are in order, need only be defined.
    fn check(&mut self, cx: &mut Context, on: &[Interval], solved: &[u32]) -> (Check, Interval) {
        let (model, first_row) = (cx.model, cx.model.system.definitions());
        let demand = |j: usize| match solved.binary_search(&((first_row + j) as u32)) {
            Ok(_) => Demand::Defined,
            Err(_) => Demand::of(model.problem.constraints[j], model.question.tolerance),
        };
        let checker = self.checker.get_or_insert_with(|| Checker::new(&model.problem));
        checker.check(model, (on, None), demand, cx.meter)
    }

    /// Tests the region as a whole, and tells whether it is still open. If every point is a solution it is
    /// an inner box; in an optimisation it is a witness.
    pub fn test_whole(&mut self, cx: &mut Context, region: &mut Region) -> bool {
        let (model, own) = (cx.model, &region.bounds[..cx.model.variables()]);
        let (check, value) = if region.open { self.check(cx, own, &[]) } else { return false };
        if model.objective.is_some() {
            region.lower = region.lower.max(value.lo());
        }
        if check != Check::Hold || region.lower > cx.ledger.cut() {
            return cx.settle(region, check != Check::Fail && region.lower <= cx.ledger.cut());
        }
        let mut inner = own.to_vec();
        for (j, x) in inner.iter_mut().enumerate().filter(|pair| !model.problem.is_fixed(pair.0)) {
            *x = x.intersect(model.problem.inner_domain(j));
        }
        if !is_allowed(cx, &inner) {
            return true;
        }
        if model.objective.is_some() {
            cx.ledger.offer(Witness(Incumbent { bounds: inner, upper: value.hi() }));
            return true;
        }
        // A bound that is not a double leaves a sliver between the doubles on either side of it.
        for (index, (x, kept)) in own.iter().zip(&inner).enumerate() {
            let sides = [[x.lo(), kept.lo()], [kept.hi(), x.hi()]];
            for [lo, hi] in sides.into_iter().filter(|ends| ends[0] < ends[1]) {
                let (mut sliver, doubt) = (own.to_vec(), Proof::Unproved(Doubt::OnBound));
                sliver[index] = Interval::new(lo, hi);
                cx.ledger.record(doubt, &sliver, &[], region.lower);
            }
        }
        match model.square.variables.is_empty() {
            true => cx.ledger.record(Proof::Unique, &inner, &inner, region.lower),
            false => cx.ledger.record(Proof::Inner, &inner, &[], region.lower),
        }
        cx.settle(region, false)
    }

    /// Closes a region that lies where a root that it has lately dealt with is the only one. Tells
    /// whether it is still open.
    pub fn is_new(&self, cx: &mut Context, region: &mut Region) -> bool {
        let known =
            self.recent.iter().chain(&self.excluded).any(|isolation| within(region, isolation));
        cx.settle(region, !known)
    }

    /// Tries to exclude a box around a point of tangency, for [`Self::is_new`] to use.
    pub fn exclude(&mut self, cx: &mut Context, tangency: &Tangency) -> bool {
        tangency.exclude(cx.model, cx.meter).map(|own| self.excluded.push(own)).is_some()
    }

    /// Narrows a region that rounding error hides from the contractors.
    pub fn sharpen(&self, cx: &mut Context, region: &mut Region) -> bool {
        let block = &cx.model.square;
        cx.narrow(region, |cx, bounds| {
            cx.newton(block).step_with(bounds, Purpose::NarrowBySlopes, true) != Solved::Empty
        })
    }

    /// Enters in the ledger boxes that cover a small region's solutions, and closes it. If that fails, it
    /// gives the doubt. Working in `fine` precision tells closer roots apart, but spares their neighbours less.
    pub fn conclude(&mut self, cx: &mut Context, region: &mut Region, fine: bool) -> Option<Doubt> {
        let (model, variables) = (cx.model, cx.model.variables());
        self.is_new(cx, region).then_some(())?;
        if model.seeks_optimum() {
            return self.test_whole(cx, region).then_some(Doubt::NoWitness);
        }
        if !region[..variables].iter().all(|x| x.is_bounded()) {
            return Some(Doubt::Unbounded);
        }
        if model.objective.is_some() {
            return self.conclude_minimum(cx, region);
        }
        let paving = model.is_underdetermined() || model.problem.has_parameters();
        // Beyond 2^53 a box that cannot be split holds several integers, each with its own root.
        let single = (0..variables).all(|j| !model.is_integer(j) || region[j].is_point());
        let precision = 1e-4 * cx.precision.relative.min(1e-8);
        let discrete = model.square.variables.is_empty();
        if single && paving && !model.square.equations.is_empty() {
            match (model.is_underdetermined(), model.problem.has_parameters()) {
                (true, false) => self.conclude_on_surface(cx, region),
                (false, true) => self.conclude_for_all_values(cx, region),
                _ => None,
            };
            region.open.then_some(())?;
        }
        let isolated = (single && !paving && !discrete)
            .then(|| cx.newton(&model.square).isolate(region, precision, fine));
        let Some(Isolated { root, mut isolation }) = isolated.flatten() else {
            return match self.check(cx, region, &[]).0 {
                Check::Fail => cx.settle(region, false).then_some(Doubt::Singular),
                Check::Hold if discrete && !self.test_whole(cx, region) => None,
                Check::Doubtful(Doubt::Irregular) => Some(Doubt::Irregular),
                _ if paving && model.square.equations.len() > model.square.variables.len() => {
                    Some(Doubt::Overdetermined)
                }
                _ => Some(if paving { Doubt::Paving } else { Doubt::Singular }),
            };
        };
        isolation.truncate(variables);
        // The root found may be a neighbour's, and the region may reach beyond its isolation.
        let explained = within(region, &isolation);
        if let Some(mut root) = root.filter(|root| overlap(&root[..variables], region)) {
            let is_wide = |x: &Interval| x.width() > cx.precision.relative * x.mig().max(1.0);
            if !fine && root[..variables].iter().any(is_wide) {
                cx.newton(&model.square).refine(&mut root, precision, true);
            }
            let proof = self.judge(cx, &root, &isolation);
            if !explained && proof != Some(Proof::Unique) {
                return Some(Doubt::Singular);
            }
            self.recent.truncate(REMEMBERED - 1);
            self.recent.insert(0, isolation.clone());
            root.iter_mut().zip(&model.domain).for_each(|(x, &domain)| *x = x.intersect(domain));
            proof.inspect(|&proof| cx.ledger.record(proof, &root, &isolation, region.lower));
        }
        cx.settle(region, !explained).then_some(Doubt::Singular)
    }

    /// Follows Newton's method from any point, and enters a solution that it proves, if that is new.
    pub fn seek(&mut self, cx: &mut Context, start: &[Interval]) -> Option<()> {
        let (model, mut point) = (cx.model, cx.ledger.sample(start).bounds);
        let is_single =
            !model.has_integers() && !model.problem.has_parameters() && model.objective.is_none();
        (is_single && !model.is_underdetermined() && point.iter().all(|x| !x.is_empty()))
            .then_some(())?;
        point[..model.variables()]
            .iter_mut()
            .enumerate()
            .filter(|own| model.problem.is_fixed(own.0))
            .for_each(|(j, x)| *x = model.domain[j]);
        (0..3).find_map(|_| cx.newton(&model.square).approach(&mut point))?;
        let Isolated { root, mut isolation } =
            cx.newton(&model.square).isolate(&point, 1e-12, false)?;
        isolation.truncate(model.variables());
        let root = root.filter(|root| is_allowed(cx, root))?;
        cx.meter.charge(cx.ledger.tally().proved);
        let is_known = cx.ledger.entries().found.iter().any(|own| overlap(&own.bounds, &isolation));
        (!is_known && self.judge(cx, &root, &isolation) == Some(Proof::Unique)).then_some(())?;
        cx.ledger.record(Proof::Unique, &root, &isolation, f64::NEG_INFINITY);
        Some(())
    }

    /// Whether a box that holds a root of the equations holds a solution.
    fn is_solution(&mut self, cx: &mut Context, root: &[Interval]) -> bool {
        is_allowed(cx, root) && self.check(cx, root, &cx.model.square.equations).0 == Check::Hold
    }

    /// Enters a region, enlarged to hold a box that is proved.
    fn record_with(cx: &mut Context, region: &mut Region, proved: &[Interval]) {
        let hull = Vec::from_iter(region.iter().zip(proved).map(|(x, &y)| x.hull(y)));
        cx.ledger.record(Proof::Exists, &hull, &[], f64::NEG_INFINITY);
        cx.settle(region, false);
    }

    fn conclude_minimum(&mut self, cx: &mut Context, region: &mut Region) -> Option<Doubt> {
        let Some(conditions) = cx.model.conditions() else { return Some(Doubt::Paving) };
        match self
            .minima
            .get_or_insert_with(|| Minima::new(cx.model, conditions))
            .examine(cx, region)
        {
            Ok(Some(root)) => Self::record_with(cx, region, &root),
            Ok(None) => _ = cx.settle(region, false),
            Err(doubt) => return Some(doubt),
        }
        None
    }

    fn conclude_on_surface(&mut self, cx: &mut Context, region: &mut Region) -> Option<()> {
        let (block, count) = (square_part(cx, region)?, cx.model.variables());
        let point = [0.5, 0.01, 0.99].into_iter().find_map(|share| {
            let point = point_near(cx, &block, region, share)?;
            let mut hull = region.iter().zip(&point[..count]).map(|(x, &y)| (*x, x.hull(y)));
            let is_near = hull.all(|(x, own)| {
                own == x || own.width() < 0.999 * cx.precision.relative * own.mig().max(1.0)
            });
            (is_near && self.is_solution(cx, &point)).then_some(point)
        })?;
        Self::record_with(cx, region, &point);
        Some(())
    }

    fn conclude_for_all_values(&mut self, cx: &mut Context, region: &mut Region) -> Option<()> {
        let (model, [seen, failures]) = (cx.model, &mut self.attempts);
        *seen += 1;
        let is_square = model.square.equations.len() == model.square.variables.len();
        (is_square && (*failures < FAILURES || seen.is_power_of_two())).then_some(())?;
        *failures += 1;
        let (root, isolation) = self
            .parametric
            .get_or_insert_with(|| Parametric::new(model))
            .as_mut()?
            .prove(cx, region)?;
        self.is_solution(cx, &root).then_some(())?;
        let is_known = cx
            .ledger
            .entries()
            .found
            .iter()
            .any(|own| own.proof.is_proved() && overlap(&own.bounds, &root));
        let Some(isolation) = isolation else {
            return (!is_known).then(|| cx.ledger.record(Proof::Exists, &root, &[], region.lower));
        };
        cx.ledger.record(Proof::Unique, &root, &isolation, region.lower);
        self.attempts[1] -= u64::from(!is_known);
        self.recent.insert(0, isolation);
        self.is_new(cx, region).then_some(())
    }

    /// What is known of the only root that the box `around` it can hold, unless it is no solution.
    fn judge(&mut self, cx: &mut Context, root: &[Interval], around: &[Interval]) -> Option<Proof> {
        let square = &cx.model.square;
        let (check, _) = self.check(cx, root, &square.equations);
        // A surplus equation may fail there.
        let fails = |&row: &u32| !self.reading(cx, row).value.contains(0.0);
        let doubt = match check {
            Check::Fail => return None,
            _ if square.equations.iter().any(fails) => return None,
            Check::Doubtful(doubt) => Some(doubt),
            Check::Hold if !is_allowed(cx, root) => {
                (!self.is_on_face(cx, root, around)).then_some(Doubt::OnBound)
            }
            Check::Hold => {
                let is_square = square.equations.len() == square.variables.len();
                let own = (!is_square).then(|| self.surplus.prove(cx, root, around)).flatten();
                (!is_square && !own.is_some_and(|own| self.is_solution(cx, &own)))
                    .then_some(Doubt::Overdetermined)
            }
        };
        Some(doubt.map_or(Proof::Unique, Proof::Unproved))
    }

    /// A row on the last box that was checked.
    fn reading(&self, cx: &Context, tape: u32) -> Reading {
        let expr = cx.model.written(tape);
        let unknown = Reading { value: Interval::ENTIRE, defined: false };
        self.checker.as_ref().map_or(unknown, |checker| checker.reading(expr))
    }

    /// Whether the root lies exactly on some bounds, though its other coordinates may be irrational. On that
    /// face of the domain some equations vanish identically, and Newton proves a root of the rest.
    fn is_on_face(&mut self, cx: &mut Context, root: &[Interval], isolation: &[Interval]) -> bool {
        let (model, problem, system) = (cx.model, &cx.model.problem, &cx.model.system);
        let (mut face, mut free) = (isolation.to_vec(), Vec::new());
        for index in model.square.variables.iter().map(|&variable| variable as usize) {
            let (inner, outer) = (problem.inner_domain(index), problem.outer_domain(index));
            let mut bounds = [(inner.lo(), outer.lo()), (inner.hi(), outer.hi())].into_iter();
            match bounds.find(|&(inner, outer)| inner == outer && root[index].contains(inner)) {
                Some((bound, _)) => face[index] = Interval::point(bound),
                None => free.push(index as u32),
            }
        }
        self.check(cx, &face, &model.square.equations);
        let remains = |&tape: &u32| {
            !matches!(self.reading(cx, tape), Reading { value: Interval::ZERO, defined: true })
        };
        let rows: Vec<u32> = model.square.equations.iter().copied().filter(remains).collect();
        let block = Block::transient(system, &free, &rows, &mut Vec::new());
        face.resize(system.size, Interval::ENTIRE);
        rows.len() == free.len()
            && cx.newton(&block).step(&mut face, Purpose::Prove) == Solved::Inside
            && is_allowed(cx, &face)
    }
}
