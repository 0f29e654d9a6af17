//! Narrows up to eight regions by a sum of the Taylor models of the objective and the constraints.
//!
//! Adding multiples of `q^2 - 1`, which is not positive on the box, makes the sum convex. Its least value is then
//! a bound (Shor, 1987), and the solutions lie in an ellipsoid.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Cell, Chunk, Floats, LANES, LaneMask, Lanes, kernel};
use boxwood_model::rewrite::Rewritten;

use crate::context::Context;
use crate::problem::Prepared;
use crate::region::Region;
use crate::tape::planes::finite;
use crate::taylor::{Model, Program, Registers, ball};

/// The bounds on rounding in a model allow for no more.
pub const MOST_VARIABLES: usize = 32;

/// Where the entry of `q[i] * q[j]` stands in a lower triangle. The variables come first, and then a 1.
#[inline(always)]
pub fn packed(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

/// A suggestion. Any numbers will do.
#[derive(Clone, Default)]
pub struct Combination {
    /// Which of the lower bounds of the objective it starts from, if any.
    pub objective: Option<usize>,
    /// For each constraint, the factor of its model, and that of the square of its linear part.
    pub multipliers: Vec<Chunk>,
    pub penalties: Vec<Chunk>,
    /// For each variable, the factor of `q^2 - 1`.
    pub shifts: Vec<Chunk>,
}

pub struct Quadratics {
    program: Program,
    registers: Registers,
    goals: Vec<Interval>,
    /// The user's variables as they were expanded, and as they are narrowed. The objective follows those.
    boxes: [Vec<Cell>; 2],
    matrix: Vec<Cell>,
    cost: usize,
}

impl Quadratics {
    pub fn new(model: &Prepared) -> Option<Self> {
        let (mut problem, count) = (model.problem.clone(), model.variables());
        (count <= MOST_VARIABLES && model.domain.iter().all(|x| !x.is_empty())).then_some(())?;
        let mut roots: Vec<_> = problem.constraints.iter().map(|c| c.expr).collect();
        let goals = model.ranges[model.system.definitions()..][..roots.len()].to_vec();
        roots.extend(problem.minimised());
        let roots = problem.graph.condense(&roots);
        let rewritten = Rewritten::collected(&problem.graph, &roots, &model.domain[..count]);
        let roots = &rewritten.roots[..roots.len()];
        let program = Program::new(&rewritten.forms, roots, model.objective.is_some());
        Some(Self {
            registers: Registers::new(&program, count),
            boxes: [(); 2].map(|()| vec![Cell::default(); count + 1]),
            matrix: vec![Cell::default(); packed(count, count) + 1],
            cost: program.cost(count),
            program,
            goals,
        })
    }

    /// The range of each constraint.
    pub fn goals(&self) -> &[Interval] {
        &self.goals
    }

    /// The number of lower bounds of the objective. The first is the objective itself.
    pub fn objectives(&self) -> usize {
        self.program.results.len() - self.goals.len()
    }

    /// The last model of a constraint. Those of the objective follow.
    #[inline(always)]
    pub fn model(&self, index: usize) -> &Model {
        &self.registers.models[self.program.results[index]]
    }

    /// The boxes that were expanded, and what is left of them.
    pub fn boxes(&self) -> &[Vec<Cell>; 2] {
        &self.boxes
    }

    /// Expands on the first eight regions, and narrows them by each combination that `suggest` fills in, until it
    /// returns false. It is told how many it has given, and the lanes that are left.
    pub fn narrow(
        &mut self,
        cx: &mut Context,
        regions: &mut [&mut Region],
        combination: &mut Combination,
        mut suggest: impl FnMut(&Self, (usize, u8), &mut Combination) -> bool,
    ) {
        let (model, count, mut live) = (cx.model, cx.model.variables(), 0);
        let Some(first) = regions.iter().position(|region| region.open) else { return };
        for lane in 0..LANES {
            let own = regions.get(lane).filter(|region| region.open);
            live |= u8::from(own.is_some()) << lane;
            // An idle lane must not send the others down a slow path.
            let region = own.unwrap_or(&regions[first]);
            let objective = model.objective.map_or(Interval::ENTIRE, |slot| region[slot]);
            let bounds = region[..count].iter().copied().chain([objective]);
            self.boxes[0].iter_mut().zip(bounds).for_each(|(cell, x)| cell.set(lane, x));
        }
        self.boxes[1] = self.boxes[0].clone();
        let typical = (cx.ledger.cut().max(0.0) / self.program.weight).sqrt().min(1e10);
        live &= expand(model.backend, self, typical);
        cx.meter.charge(self.cost);
        for round in 0.. {
            if live == 0 || !suggest(self, (round, live), combination) {
                break;
            }
            live &= combine(model.backend, self, combination);
            cx.meter.charge(30 * count + self.matrix.len() * (count + 2 + self.goals.len()));
        }
        for (lane, region) in regions.iter_mut().enumerate().take(LANES).filter(|own| own.1.open) {
            let survives = live >> lane & 1 == 1;
            let slots = (0..count).chain(model.objective).zip(&self.boxes[1]).filter(|_| survives);
            slots.for_each(|(slot, cell)| region.bounds[slot] = cell.get(lane));
            cx.restart(region);
            let _ = cx.settle(region, survives) && cx.round(region);
        }
    }

    /// Fills the matrix with a form that is at most the objective, or else zero, at each solution. Its entries off
    /// the diagonal count twice.
    #[inline(always)]
    fn assemble<F: Floats>(&mut self, combination: &Combination) {
        let (count, zero, half) = (self.boxes[0].len() - 1, F::splat(0.0), F::splat(0.5));
        let Self { matrix, registers, program, goals, .. } = self;
        matrix.fill(Cell::default());
        let lead = combination.objective.filter(|&k| k < program.results.len() - goals.len());
        for index in (0..goals.len()).chain(lead.map(|k| goals.len() + k)) {
            let model = &registers.models[program.results[index]];
            let (goal, factor, penalty) = match goals.get(index) {
                Some(&goal) => (
                    goal,
                    given(&combination.multipliers, index),
                    given(&combination.penalties, index),
                ),
                None => (Interval::ZERO, F::splat(1.0), zero),
            };
            let (linear, quadratic) = model.coefficients().split_at(count + 1);
            let off = Lanes::point(linear[0].get()) - Lanes::splat(goal);
            let (entries, last) = matrix.split_at_mut(quadratic.len());
            if factor.abs().gt(zero).any() {
                // At a solution the model, with some remainder and less some point of the goal, is zero.
                add(&mut last[count], widened(off, model.remainder()).mul_point(factor));
                let halved = Lanes::point(factor).mul_point(half);
                for i in 0..count {
                    add(&mut last[i], halved.mul_point(linear[1 + i].get()));
                    for at in packed(i, 0)..=packed(i, i) {
                        let own = if at == packed(i, i) { Lanes::point(factor) } else { halved };
                        add(&mut entries[at], own.mul_point(quadratic[at].get()));
                    }
                }
            }
            if penalty.gt(zero).any() {
                // At a solution the linear part is within `radius` of `-middle`.
                let ((middle, radius), penalty) =
                    (ball(widened(off, model.curvature())), penalty.max(zero));
                let squares = Lanes::point(middle).sqr() - Lanes::new(zero, radius).sqr();
                add(&mut last[count], squares.mul_point(penalty));
                for i in 0..count {
                    let own = Lanes::point(linear[1 + i].get::<F>()).mul_point(penalty);
                    add(&mut last[i], own.mul_point(middle));
                    for j in 0..=i {
                        add(&mut entries[packed(i, j)], own.mul_point(linear[1 + j].get()));
                    }
                }
            }
        }
        for i in 0..count {
            let shift = Lanes::point(given::<F>(&combination.shifts, i).max(zero));
            add(&mut matrix[packed(i, i)], shift);
            add(&mut matrix[packed(count, count)], -shift);
        }
    }

    /// Sweeps the variables out, which leaves the negated inverse, the negated minimiser, and the minimum. Gives
    /// the lanes in which the form is proved convex.
    #[inline(always)]
    fn minimise<F: Floats>(&mut self) -> F::Mask {
        let (count, matrix, mut is_convex) =
            (self.boxes[0].len() - 1, &mut self.matrix, !F::Mask::none());
        let (one, mut column) =
            (Lanes::splat(Interval::ONE), [Lanes::<F>::splat(Interval::ZERO); MOST_VARIABLES + 1]);
        for k in 0..count {
            for i in 0..=count {
                column[i] = Lanes::load(&matrix[packed(i, k)]);
            }
            is_convex = is_convex & column[k].neg_lo.lt(F::splat(0.0));
            let inverse = one / Lanes::select(is_convex, column[k], one);
            for i in (0..=count).filter(|&i| i != k) {
                let ratio = column[i] * inverse;
                for (cell, &other) in matrix[packed(i, 0)..][..=i].iter_mut().zip(&column) {
                    (Lanes::load(cell) - ratio * other).store(cell);
                }
                ratio.store(&mut matrix[packed(i, k)]);
            }
            (-inverse).store(&mut matrix[packed(k, k)]);
        }
        is_convex
    }
}

#[inline(always)]
fn add<F: Floats>(cell: &mut Cell, x: Lanes<F>) {
    (Lanes::load(cell) + x).store(cell);
}

#[inline(always)]
fn widened<F: Floats>(x: Lanes<F>, error: F) -> Lanes<F> {
    x + Lanes { neg_lo: error, hi: error }
}

#[inline(always)]
fn given<F: Floats>(list: &[Chunk], index: usize) -> F {
    finite(list.get(index).copied().unwrap_or_default().get())
}

/// The points of `q` in [-1, 1] at which `a q^2 + b q + c` may be at most zero.
#[inline(always)]
fn below_zero<F: Floats>([a, b, c]: [Lanes<F>; 3]) -> Lanes<F> {
    let (mut q, zero) = (Lanes::splat(Interval::WITHIN_ONE), F::splat(0.0));
    // The concave part is at least its value at the ends. The convex part is above its tangents.
    let (bend, c) = (finite(a.lo()).max(zero), c + Lanes::new(a.lo().min(zero), zero));
    let (slope, constant) = (b.mid(), c.lo());
    let root = (slope * slope - F::splat(4.0) * bend * constant).max(zero).sqrt();
    let far = F::select(slope.lt(zero), root - slope, -root - slope) * F::splat(0.5);
    for guess in [constant / far.zero_where(root.eq(zero)), far / bend] {
        let at = F::select(root.gt(zero), guess, far / bend).max(F::splat(-1.0)).min(F::splat(1.0));
        let half = Lanes::point(at).mul_point(bend);
        let limit = Lanes { neg_lo: F::splat(f64::INFINITY), hi: (half.mul_point(at) - c).hi };
        q = Lanes::select(q.is_empty(), q, Lanes::mul_rev(half + half + b, limit, q));
    }
    q
}

kernel! {
    fn expand<F>(this: &mut Quadratics, typical: f64) -> u8 {
        let mut dead = this.registers.sweep::<F>(&this.program, &this.boxes[0], typical);
        for (index, &goal) in this.goals.iter().enumerate() {
            dead = dead | this.model(index).range::<F>().intersect(Lanes::splat(goal)).is_empty();
        }
        if this.objectives() > 0 {
            let (range, at) = (this.model(this.goals.len()).range::<F>(), this.boxes[1].len() - 1);
            let range = range.intersect(Lanes::load(&this.boxes[1][at]));
            range.store(&mut this.boxes[1][at]);
            dead = dead | range.is_empty();
        }
        (!dead).bits()
    }

    fn combine<F>(this: &mut Quadratics, combination: &Combination) -> u8 {
        this.assemble::<F>(combination);
        let (is_convex, count, zero) = (this.minimise::<F>(), this.boxes[0].len() - 1, F::splat(0.0));
        let least = Lanes { hi: F::splat(f64::INFINITY), ..Lanes::<F>::load(&this.matrix[packed(count, count)]) };
        let mut value = Lanes::splat(Interval::ZERO);
        if combination.objective.is_some_and(|k| k < this.objectives()) {
            value = Lanes::load(&this.boxes[1][count]);
            Lanes::select(is_convex, value.intersect(least), value).store(&mut this.boxes[1][count]);
        }
        let (mut dead, excess) = (is_convex & value.intersect(least).is_empty(), least - value);
        for i in 0..count {
            // Without this variable's shift, the form is at least
            // least + (q - centre)^2 / spread + shift (1 - q^2).
            let shift = Lanes::point(given::<F>(&combination.shifts, i).max(zero));
            let (spread, centre) = (this.matrix[packed(i, i)], -Lanes::<F>::load(&this.matrix[packed(count, i)]));
            let spread = F::load(&spread.neg_lo);
            let is_usable = is_convex & spread.gt(F::splat(1e-150)) & spread.lt(F::splat(1e150));
            let bend = Lanes::splat(Interval::ONE) / Lanes::point(spread);
            let q = below_zero([bend - shift, -bend * (centre + centre), bend * centre.sqr() + shift + excess]);
            let (middle, radius) = ball(Lanes::<F>::load(&this.boxes[0][i]));
            let (is_usable, old) = (is_usable & radius.lt(F::splat(1e50)), Lanes::<F>::load(&this.boxes[1][i]));
            let new = old.intersect(q.mul_point(radius) + Lanes::point(middle));
            dead = dead | is_usable & (q.is_empty() | new.is_empty());
            Lanes::select(is_usable & !dead, new, old).store(&mut this.boxes[1][i]);
        }
        (!dead).bits()
    }
}
