//! The simplex method suggests sums of the checker's planes.

use boxwood_checker::interval::{ZERO, point};
use boxwood_checker::system::Step;
use boxwood_interval::lanes::{Backend, Chunk, LANES};
use boxwood_numeric::random;
use boxwood_numeric::simplex::{Rows, Simplex, Status, Target};
use boxwood_numeric::{Control, Meter};
use boxwood_tuning::certifying::{CUT_ROUNDS, REACHED};
use boxwood_tuning::relaxation::MOST_ENTRIES;

use crate::Failure;
use crate::place::{Halt, Place};
use crate::splitting::Scores;

pub struct Linear {
    backend: Backend,
    simplex: Simplex,
    /// For each row.
    is_linear: Vec<bool>,
    best: Option<Vec<f64>>,
    /// Chooses the corners.
    seed: u64,
    /// The variables that are columns.
    columns: Vec<usize>,
    /// For each plane: its row and kind, its coefficients, and its range.
    sources: Vec<[usize; 2]>,
    coefficients: Vec<Chunk>,
    ranges: Vec<[f64; 2]>,
    aims: usize,
}

impl Linear {
    /// With a `best` point, the last row is the objective.
    pub fn new(place: &mut Place, best: Option<Vec<f64>>) -> Result<Self, Failure> {
        let is_linear = |row: &boxwood_checker::row::Row| {
            row.gradient(&place.model.outer, &mut Vec::new()).is_some_and(|all| {
                all.iter().all(|own| own.1.is_bounded() && own.1.width() <= 1e-13 * own.1.size())
            })
        };
        let (is_linear, (simplex, columns, sources, coefficients, ranges)) =
            (place.system.rows.iter().map(is_linear).collect(), Default::default());
        Ok(Self {
            backend: Backend::detect()?,
            simplex,
            is_linear,
            best,
            seed: 1,
            columns,
            sources,
            coefficients,
            ranges,
            aims: 0,
        })
    }

    /// Gives `None` unless the plane cuts the box, and `Some(false)` if it misses it.
    fn add_plane(&mut self, place: &mut Place, row: usize, kind: usize) -> Option<bool> {
        let (plane, bounds) = (place.system.plane(row, kind)?, &place.bounds);
        let (start, mut range, mut reach) = (self.coefficients.len(), plane.range, ZERO);
        self.coefficients.resize(start + self.columns.len().div_ceil(LANES), Chunk::default());
        for &(j, factor) in &plane.factors {
            match self.columns.binary_search(&j) {
                Ok(k) if factor.is_bounded() => {
                    self.coefficients[start + k / LANES].0[k % LANES] = factor.middle();
                    reach = reach + point(factor.middle()) * bounds[j];
                }
                _ => range = range - factor * bounds[j],
            }
        }
        let range = range.meet(reach);
        let is_objective = self.best.is_some() && kind == 0 && row + 1 == self.is_linear.len();
        if range.is_empty()
            || !((range.width() < 0.9999 * reach.width() || is_objective) && reach.width() < 1e150)
        {
            self.coefficients.truncate(start);
            return range.is_empty().then_some(false);
        }
        self.sources.push([row, kind]);
        self.ranges.push([range.lo, range.hi]);
        Some(true)
    }

    /// Adds the planes that are close at a point, or else at the middle.
    fn add_planes(&mut self, place: &mut Place, aim: Option<Vec<f64>>) -> Result<(), Halt> {
        let kinds = aim.map(|at| {
            place.prepare(Step::Aim(at));
            self.aims += 1;
            [2 * self.aims - 1, 2 * self.aims]
        });
        for row in 0..self.is_linear.len() {
            let goal = place.system.rows[row].goal;
            let sides = |[below, above]: [usize; 2]| {
                [goal.hi.is_finite().then_some(below), goal.lo.is_finite().then_some(above)]
            };
            let wanted = kinds.map_or([Some(0), None], |own| {
                if self.is_linear[row] { [None; 2] } else { sides(own) }
            });
            for kind in wanted.into_iter().flatten() {
                if self.add_plane(place, row, kind) == Some(false) {
                    place.take(Step::Combine(vec![(row, kind, 1.0)]))?;
                }
            }
        }
        Ok(())
    }

    fn combine(&mut self, place: &mut Place) -> Result<(f64, Vec<usize>), Halt> {
        let mut duals = Vec::new();
        self.simplex.duals(&mut duals);
        duals.retain(|own| own.1.is_finite());
        let terms = Vec::from_iter(
            duals.into_iter().map(|(at, dual)| (self.sources[at][0], self.sources[at][1], dual)),
        );
        let rows = terms.iter().map(|own| own.0).collect();
        Ok((if terms.is_empty() { 0.0 } else { place.take(Step::Combine(terms))? }, rows))
    }

    fn make_feasible(&mut self, place: &mut Place, meter: &mut Meter) -> Result<bool, Halt> {
        let status = self.simplex.make_feasible(self.backend, meter);
        if status == Status::Infeasible {
            self.combine(place)?;
        }
        Ok(status == Status::Optimal)
    }

    /// Adds planes at the objective's minimiser, while they cut it off. Tells whether the simplex can go on.
    fn bound_objective(
        &mut self,
        place: &mut Place,
        scores: &mut Scores,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let lowest = self
            .sources
            .iter()
            .rposition(|own| own[0] + 1 == self.is_linear.len())
            .filter(|_| self.best.is_some());
        for at in std::iter::repeat_n(lowest, CUT_ROUNDS).flatten() {
            if self.simplex.optimise(self.backend, Target::Row(at), false, meter) != Status::Optimal
            {
                break;
            }
            scores.active = self.combine(place)?.1;
            let (mut aim, first) =
                (Vec::from_iter(place.bounds.iter().map(|x| x.middle())), self.ranges.len());
            self.columns
                .iter()
                .enumerate()
                .for_each(|(k, &j)| aim[j] = place.bounds[j].nearest(self.simplex.point(k)));
            self.add_planes(place, Some(aim))?;
            let rows = Rows { coefficients: &self.coefficients, ranges: &self.ranges };
            if !self.simplex.add_violated(self.backend, rows, first, meter) {
                break;
            }
            if !self.make_feasible(place, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Bounds each variable. Gives the sum of the shares by which they narrowed.
    pub fn narrow(&mut self, place: &mut Place, scores: &mut Scores) -> Result<f64, Halt> {
        let (before, meter) = (place.bounds.clone(), &mut Meter::new(Control::default(), 0));
        self.columns = place
            .model
            .free
            .iter()
            .copied()
            .filter(|&j| place.is_open(j) && before[j].size() < 1e100 && before[j].width() > 1e-100)
            .collect();
        (self.sources, self.coefficients, self.ranges, self.aims) = Default::default();
        if self.columns.is_empty() || 10 * self.columns.len() * self.is_linear.len() > MOST_ENTRIES
        {
            return Ok(0.0);
        }
        place.prepare(Step::Linearise);
        self.add_planes(place, None)?;
        let mut toss = || {
            if random::bits(&mut self.seed) >> 63 == 0 { 1e300 } else { -1e300 }
        };
        let corner =
            Vec::from_iter(before.iter().map(|x| if x.is_bounded() { toss() } else { 0.0 }));
        let best = self
            .best
            .clone()
            .filter(|own| own.iter().zip(&before).all(|(&x, side)| side.contains(x)));
        for aim in [corner.iter().map(|x| -x).collect(), corner].into_iter().chain(best) {
            self.add_planes(place, Some(aim))?;
        }
        let bounds = self.columns.iter().map(|&j| [before[j].lo, before[j].hi]);
        let rows = Rows { coefficients: &self.coefficients, ranges: &self.ranges };
        self.simplex.load(
            bounds,
            rows,
            if self.best.is_some() { 8 + self.ranges.len() } else { 0 },
            meter,
        );
        let is_ready =
            self.make_feasible(place, meter)? && self.bound_objective(place, scores, meter)?;
        let mut targets = Vec::from_iter(
            (0..self.columns.len()).filter(|_| is_ready).flat_map(|k| [(k, false), (k, true)]),
        );
        loop {
            let distance = |&(k, upper): &(usize, bool)| {
                0.5 * if upper { 1.0 - self.simplex.value(k) } else { 1.0 + self.simplex.value(k) }
            };
            targets.retain(|own| distance(own) > REACHED);
            let Some(nearest) = (0..targets.len())
                .min_by(|&a, &b| distance(&targets[a]).total_cmp(&distance(&targets[b])))
            else {
                break;
            };
            let (k, upper) = targets.swap_remove(nearest);
            if self.simplex.optimise(self.backend, Target::Column(k), upper, meter)
                != Status::Optimal
            {
                break;
            }
            self.combine(place)?;
        }
        Ok(before
            .iter()
            .zip(&place.bounds)
            .map(|(&old, &new)| crate::place::narrowing(old, new))
            .sum())
    }
}
