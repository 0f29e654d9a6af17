//! The search by Taylor models, eight boxes at a time. It suits few variables and long formulas, whose terms cancel.

mod dual;

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Chunk, LANES, LaneMask, Lanes, kernel};
use boxwood_model::Problem;
use boxwood_rigour::contract::{Batch, Combination, Quadratics};
use boxwood_rigour::{Context, Prepared, Region, narrowing};
use boxwood_tuning::expansion::{BY_CONSTRAINTS, BY_WIDTH, LACK, LARGEST, MOST_VARIABLES, NARROW};

use super::widths::{Widths, scale};
use crate::statistics::ContractorStatistics;
use dual::{Ascent, ascend, evaluate};

pub struct Expansions {
    models: Quadratics,
    batch: Batch,
    ascent: Ascent,
    combination: Combination,
    /// For each variable: how much splitting it would gain, and where the best bound is attained.
    scores: Vec<Chunk>,
    centre: Vec<Chunk>,
    /// The operations of propagation, and those that it has saved.
    propagation: (u64, u64),
    pub statistics: ContractorStatistics,
}

pub fn suits(problem: &Problem) -> bool {
    (1..=MOST_VARIABLES).contains(&problem.variables.len()) && !problem.has_parameters()
}

impl Expansions {
    pub fn new(model: &Prepared) -> Option<Self> {
        let (models, vector) = (Quadratics::new(model)?, vec![Chunk::default(); model.variables()]);
        let rows = vec![Chunk::default(); models.goals().len()];
        let combination = Combination {
            objective: None,
            multipliers: rows.clone(),
            penalties: rows,
            shifts: vector.clone(),
        };
        Some(Self {
            batch: Batch::new(model),
            ascent: Ascent::new(model.variables()),
            statistics: ContractorStatistics::named("taylor"),
            propagation: (0, 1),
            scores: vector.clone(),
            centre: vector,
            models,
            combination,
        })
    }

    /// A box that is vast or tiny is left to the schedule.
    pub fn takes(cx: &Context, bounds: &[Interval]) -> bool {
        let own = &bounds[..cx.model().variables()];
        let is_wide =
            |(j, &x): (usize, &Interval)| x.width() > NARROW * scale(x) && cx.is_open(bounds, j);
        own.iter().all(|x| x.mag() < LARGEST) && own.iter().enumerate().any(is_wide)
    }

    pub fn filter(&mut self, cx: &mut Context, regions: &mut [&mut Region]) {
        let (start, backend) = (cx.meter.cost, cx.model().backend);
        let is_system = cx.model().objective.is_none();
        // On a long formula, propagation seldom does anything that the models do not.
        if !is_system || self.propagation.0 < self.statistics.cost / 16 + 2 * self.propagation.1 {
            let live = self.batch.propagate(cx, regions.iter_mut().map(|region| &mut **region));
            let (cost, dead) =
                (cx.meter.cost - start, regions.len() as u64 - u64::from(live.count_ones()));
            self.propagation = (self.propagation.0 + cost, self.propagation.1 + dead * cost / 4);
        }
        let Self { models, ascent, combination, scores, centre, .. } = self;
        let (mut best, limit) = (
            Chunk([f64::NAN; LANES]),
            Chunk([if is_system { 0.0 } else { cx.ledger().cut() }; LANES]),
        );
        models.narrow(cx, regions, combination, |models, (round, live), combination| {
            (round < models.objectives().max(1)) && {
                combination.objective = (!is_system).then_some(round);
                combination.multipliers.fill(Chunk::default());
                if is_system {
                    lead(backend, models, combination);
                }
                let value = ascend(backend, ascent, models, combination, live, &limit);
                judge(
                    backend,
                    models,
                    combination,
                    (&ascent.centre, &value),
                    (scores, centre, &mut best),
                );
                true
            }
        });
        cx.meter.charge(std::mem::take(&mut ascent.cost) + 40 * scores.len());
        self.statistics.cost += cx.meter.cost - start;
    }

    /// Whether a lane's models leave room for all constraints to hold on all of its box.
    pub fn may_hold_throughout(&self, lane: usize) -> bool {
        self.models
            .goals()
            .iter()
            .enumerate()
            .all(|(index, goal)| self.models.model(index).greatest(lane) <= goal.hi())
    }

    /// The point at which a lane's bound was least.
    pub fn minimiser(&self, lane: usize) -> impl Iterator<Item = f64> {
        let at = move |(q, x): (&Chunk, Interval)| {
            x.mid()
                + 0.5
                    * x.width()
                    * if q.0[lane].is_nan() { 0.0 } else { q.0[lane].clamp(-1.0, 1.0) }
        };
        self.centre
            .iter()
            .zip(self.models.boxes()[0].iter().map(move |cell| cell.get(lane)))
            .map(at)
    }

    /// The variable to split in what is left of a lane's region, unless it has narrowed more than that would do.
    pub fn advise(&mut self, cx: &Context, lane: usize, region: &Region) -> Option<usize> {
        let old = |j: usize| self.models.boxes()[0][j].get(lane);
        let open = || cx.open_among(region, &cx.model().whole.variables);
        let kept: f64 = open().map(|j| 1.0 - narrowing(old(j), region[j])).product();
        self.statistics.record(region.is_open().then_some(1.0 - kept));
        (region.is_open() && kept > 0.3).then_some(())?;
        let share =
            |j: usize| region[j].width() / cx.model().domain[j].width().min(1e3 * scale(region[j]));
        let widest = open().map(share).fold(0.0, f64::max);
        let score = |j: usize| {
            let own =
                self.scores[j].0[lane].max(0.0) * (region[j].width() / old(j).width()).powi(2);
            let x = self.minimiser(lane).nth(j).filter(|_| cx.model().is_integer(j)).unwrap_or(0.0);
            own + BY_WIDTH * share(j) / widest + (x - x.round()).abs()
        };
        open().max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }
}

kernel! {
    /// In a system, the constraint that is nearest to failing throughout stands in for an objective.
    fn lead<F>(models: &Quadratics, combination: &mut Combination) {
        let (mut best, mut chosen, mut factor) = (F::splat(f64::NEG_INFINITY), F::splat(0.0), F::splat(1.0));
        for (index, &goal) in models.goals().iter().enumerate() {
            let range = models.model(index).range::<F>();
            let (above, below) = (range.lo() - F::splat(goal.hi()), F::splat(goal.lo()) - range.hi);
            let merit = above.max(below) / (range.width() + F::splat(1e-300));
            let better = merit.gt(best);
            (best, chosen) = (F::select(better, merit, best), F::select(better, F::splat(index as f64), chosen));
            factor = F::select(better, F::select(below.gt(above), F::splat(-1.0), F::splat(1.0)), factor);
        }
        for (index, own) in combination.multipliers.iter_mut().enumerate() {
            own.set(factor.zero_where(!chosen.eq(F::splat(index as f64))));
        }
    }

    /// In the lanes in which a combination gives the best bound so far, shares out what that lacks.
    fn judge<F>(models: &Quadratics, combination: &Combination, found: (&[Chunk], &Chunk), kept: (&mut Vec<Chunk>, &mut Vec<Chunk>, &mut Chunk)) {
        let ((at, value), (scores, centre, best), zero, one) = (found, kept, F::splat(0.0), F::splat(1.0));
        let better = !value.get::<F>().le(best.get());
        best.set(F::select(better, value.get(), best.get()));
        let mut own = [zero; MOST_VARIABLES];
        let mut halves = [Chunk::default(); MOST_VARIABLES];
        let (own, goals) = (&mut own[..at.len()], models.goals());
        for ((own, q), shift) in own.iter_mut().zip(at).zip(&combination.shifts) {
            *own = shift.get::<F>() * (one - q.get::<F>() * q.get()).abs().min(one);
        }
        for index in (0..goals.len()).chain(combination.objective.map(|k| goals.len() + k)) {
            let factor = combination.multipliers.get(index).unwrap_or(&Chunk([1.0; LANES])).get::<F>().abs();
            for (own, x) in own.iter_mut().zip(models.model(index).blame()) { *own = factor.mul_add(x.get(), *own); }
        }
        // Where the models' errors are a small part of what the bound lacks, widths count for more.
        let mut range = Lanes::<F>::load(&models.boxes()[1][at.len()]);
        if combination.objective.is_none() { range.hi = zero; }
        let mut total = ((range.hi - value.get()).min(range.width()) * F::splat(LACK)).max(F::splat(1e-200));
        for &x in &*own { total = total + x; }
        for x in own.iter_mut() { *x = (*x / total).max(zero); }
        // A constraint that the minimiser may miss, unseen, has a say too.
        for (index, &goal) in goals.iter().enumerate() {
            let (model, goal) = (models.model(index), Lanes::<F>::splat(goal));
            let (value, error) = (evaluate::<F>(model, at, &mut halves[..at.len()]), model.remainder::<F>());
            let may_miss = (value + error).gt(goal.hi) | (value - error).lt(goal.lo());
            let mut total = F::splat(1e-200);
for x in model.blame() { total = total + x.get(); }
            let weight = (F::splat(10.0) * error / model.range::<F>().width()).min(one) * F::splat(BY_CONSTRAINTS);
            let rate = (weight / total).zero_where(!may_miss);
            if may_miss.any() {
                for (own, x) in own.iter_mut().zip(model.blame()) { *own = rate.mul_add(x.get(), *own); }
            }
        }
        for (i, &own) in own.iter().enumerate() {
            for (kept, new) in [(&mut scores[i], own), (&mut centre[i], at[i].get())] {
                kept.set(F::select(better, new, kept.get()));
            }
        }
    }
}
