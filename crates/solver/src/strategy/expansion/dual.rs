//! Chooses the multipliers and the shifts that make a sum of Taylor models give its best bound, by ascent on one at a
//! time. The inverse of the sum's Hessian is kept up to date, so that each step is exact.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Chunk, Floats, LANES, LaneMask, Lanes, kernel};
use boxwood_rigour::contract::{Combination, Quadratics, packed};
use boxwood_rigour::tape::planes::finite;
use boxwood_rigour::taylor::Model;
use boxwood_tuning::expansion::{PENALTY, ROUNDS};

pub struct Ascent {
    count: usize,
    /// The sum as a lower triangle, and then swept as [`Quadratics`] does it.
    matrix: Vec<Chunk>,
    trial: Combination,
    /// The minimiser of the best sum, for each variable in [-1, 1].
    pub centre: Vec<Chunk>,
    vectors: [Vec<Chunk>; 2],
    pub cost: usize,
}

kernel! {
    /// Starts from the objective that `best` names, and from its multipliers. Those that are not zero stay.
    pub fn ascend<F>(this: &mut Ascent, models: &Quadratics, best: &mut Combination, live: u8, limit: &Chunk) -> Chunk {
        this.trial.clone_from(best);
        let fixed = best.multipliers.clone();
        this.start::<F>(models);
        let mut highest = F::splat(f64::NEG_INFINITY);
        for round in 0..ROUNDS {
            this.assemble::<F>(models);
            let value = this.invert::<F>();
            let better = value.gt(highest);
            let pairs = [(&mut best.multipliers, &this.trial.multipliers), (&mut best.shifts, &this.trial.shifts)];
            for (kept, own) in pairs.into_iter().flat_map(|(kept, own)| kept.iter_mut().zip(own)) {
                kept.set(F::select(better, own.get(), kept.get()));
            }
            for (i, kept) in this.centre.iter_mut().enumerate() {
                kept.set(F::select(better, -this.matrix[packed(this.count, i)].get::<F>(), kept.get()));
            }
            // It goes on while some lane gains a fair part of what it lacks.
            let lack = (limit.get::<F>() - value).min(value.abs().max(F::splat(1.0)));
            let is_hopeful = lack.gt(F::splat(0.0)) & !(value - highest).abs().lt(lack * F::splat(0.05));
            highest = F::select(better, value, highest);
            if round + 1 == ROUNDS || is_hopeful.bits() & live == 0 {
                break;
            }
            for _ in 0..2 {
                this.step_multipliers::<F>(models, &fixed);
                this.step_shifts::<F>();
            }
        }
        best.penalties.clone_from(&this.trial.penalties);
        Chunk(highest.to_array())
    }
}

/// The value of a model's polynomial at a point, which also gives half its gradient.
#[inline(always)]
pub fn evaluate<F: Floats>(model: &Model, at: &[Chunk], halves: &mut [Chunk]) -> F {
    let ((linear, quadratic), half) = (model.coefficients().split_at(at.len() + 1), F::splat(0.5));
    let mut value = linear[0].get::<F>();
    for (i, own) in halves.iter_mut().enumerate() {
        let mut bent = quadratic[packed(i, i)].get::<F>() * at[i].get();
        for j in 0..at.len() {
            bent = quadratic[packed(i, j)].get::<F>().mul_add(at[j].get(), bent);
        }
        own.set((linear[1 + i].get::<F>() + bent) * half);
        value = bent.mul_add(half, linear[1 + i].get()).mul_add(at[i].get(), value);
    }
    value
}

fn is_equation(goal: Interval) -> bool {
    goal.is_bounded()
}

impl Ascent {
    pub fn new(count: usize) -> Self {
        let vector = vec![Chunk::default(); count];
        let matrix = vec![Chunk::default(); packed(count, count) + 1];
        let (trial, centre) = (Combination::default(), vector.clone());
        Self { count, matrix, trial, centre, vectors: [vector.clone(), vector], cost: 0 }
    }

    /// Takes shifts that would be best if the sum were linear, and penalties far above its curvature.
    #[inline(always)]
    fn start<F: Floats>(&mut self, models: &Quadratics) {
        let count = self.count;
        self.trial.shifts.fill(Chunk::default());
        self.trial.penalties.fill(Chunk::default());
        self.assemble::<F>(models);
        let mut total = F::splat(1e-130);
        for (i, shift) in self.trial.shifts.iter_mut().enumerate() {
            let [square, slope] =
                [self.matrix[packed(i, i)].get::<F>(), self.matrix[packed(i, count)].get()];
            let mut others = -square.abs();
            for j in 0..count {
                others = others + self.matrix[packed(i, j)].get::<F>().abs();
            }
            let own =
                (slope.abs() + others * F::splat(0.3) - square).max(slope.abs() * F::splat(0.01));
            shift.set(own);
            total = total + own + square.abs();
        }
        let least = total * F::splat(1e-6);
        for own in self.trial.shifts.iter_mut() {
            own.set(own.get::<F>().max(least));
        }
        for (index, _) in models.goals().iter().enumerate().filter(|own| is_equation(*own.1)) {
            let (model, mut square) = (models.model(index), F::splat(1e-150));
            for a in model.coefficients()[1..=count].iter() {
                square = a.get::<F>().mul_add(a.get(), square);
            }
            let reach = model.curvature::<F>() + F::splat(models.goals()[index].width());
            let penalty =
                total / square.mul_add(F::splat(1.0 / PENALTY), reach * reach * F::splat(PENALTY));
            self.trial.penalties[index].set(finite(penalty));
        }
    }

    #[inline(always)]
    fn assemble<F: Floats>(&mut self, models: &Quadratics) {
        let (count, zero, half, goals) = (self.count, F::splat(0.0), F::splat(0.5), models.goals());
        self.matrix.fill(Chunk::default());
        let (entries, last) = self.matrix.split_at_mut(packed(count, 0));
        for index in (0..goals.len()).chain(self.trial.objective.map(|k| goals.len() + k)) {
            let (model, goal) =
                (models.model(index), goals.get(index).copied().unwrap_or(Interval::ZERO));
            let factor =
                self.trial.multipliers.get(index).unwrap_or(&Chunk([1.0; LANES])).get::<F>();
            let (linear, quadratic) = model.coefficients().split_at(count + 1);
            if factor.abs().gt(zero).any() {
                let end = F::select(factor.gt(zero), F::splat(goal.hi()), F::splat(goal.lo()));
                let constant =
                    factor * (linear[0].get::<F>() - end) - factor.abs() * model.remainder();
                last[count].add_product(constant.zero_where(factor.eq(zero)), F::splat(1.0));
                for (own, b) in entries.iter_mut().zip(quadratic) {
                    own.add_product(factor * half, b.get());
                }
                for i in 0..count {
                    last[i].add_product(factor * half, linear[1 + i].get());
                    entries[packed(i, i)].add_product(factor * half, quadratic[packed(i, i)].get());
                }
                self.cost += entries.len() / 4;
            }
            let penalty = self.trial.penalties.get(index).copied().unwrap_or_default().get::<F>();
            if penalty.gt(zero).any() {
                let (middle, reach) =
                    (linear[0].get::<F>(), model.curvature::<F>() + F::splat(goal.hi()));
                last[count].add_product(penalty, finite(middle * middle - reach * reach));
                for i in 0..count {
                    let own = penalty * linear[1 + i].get();
                    last[i].add_product(own, middle);
                    for j in 0..=i {
                        entries[packed(i, j)].add_product(own, linear[1 + j].get());
                    }
                }
                self.cost += entries.len() / 4;
            }
        }
        for (i, shift) in self.trial.shifts.iter().enumerate() {
            entries[packed(i, i)].add_product(shift.get(), F::splat(1.0));
            last[count].add_product(shift.get(), F::splat(-1.0));
        }
    }

    /// Sweeps the matrix, and raises a shift where a pivot is not positive. Gives the minimum.
    #[inline(always)]
    fn invert<F: Floats>(&mut self) -> F {
        let (count, one, matrix) = (self.count, F::splat(1.0), &mut self.matrix);
        let mut column = [one; boxwood_rigour::contract::MOST_VARIABLES + 1];
        for k in 0..count {
            for i in 0..=count {
                column[i] = matrix[packed(i, k)].get();
            }
            let shift = self.trial.shifts[k].get::<F>();
            let is_weak = column[k].le(shift.mul_add(F::splat(1e-4), F::splat(1e-140)));
            if is_weak.any() {
                let mut wanted = column[k].abs().max(shift * F::splat(0.01)).max(F::splat(1e-139));
                for other in column[k + 1..=count].iter() {
                    wanted = wanted.max(other.abs());
                }
                let raise = (wanted - column[k]).zero_where(!is_weak);
                self.trial.shifts[k].set(shift + raise);
                let corner = &mut matrix[packed(count, count)];
                corner.set(corner.get::<F>() - raise);
                column[k] = column[k] + raise;
            }
            let inverse = one / column[k];
            for i in (0..=count).filter(|&i| i != k) {
                let ratio = column[i] * inverse;
                for (own, &other) in matrix[packed(i, 0)..][..=i].iter_mut().zip(&column) {
                    own.add_product(-ratio, other);
                }
                matrix[packed(i, k)].set(ratio);
            }
            matrix[packed(k, k)].set(-inverse);
        }
        self.cost += 20 + count * (4 + matrix.len() / 4);
        matrix[packed(count, count)].get()
    }

    /// Moves each multiplier so far that the minimiser meets its constraint.
    #[inline(always)]
    fn step_multipliers<F: Floats>(&mut self, models: &Quadratics, fixed: &[Chunk]) {
        let (count, zero, [at, halves]) = (self.count, F::splat(0.0), &mut self.vectors);
        let (inverse, last) = self.matrix.split_at_mut(packed(count, 0));
        for (index, &goal) in models.goals().iter().enumerate() {
            let (model, old) = (models.model(index), self.trial.multipliers[index].get::<F>());
            let outside = model.range::<F>().hull(Lanes::splat(goal));
            if !(outside.hi.gt(F::splat(goal.hi())) | outside.lo().lt(F::splat(goal.lo()))).any() {
                continue;
            }
            for (own, x) in at.iter_mut().zip(&*last) {
                own.set(-x.get::<F>());
            }
            let value = evaluate::<F>(model, at, halves);
            let mut rate = zero;
            for (i, way) in at.iter_mut().enumerate() {
                let mut sum = zero;
                for j in 0..count {
                    sum = inverse[packed(i, j)].get::<F>().mul_add(halves[j].get(), sum);
                }
                way.set(-sum);
                rate = rate - (sum + sum) * halves[i].get();
            }
            let above = old + (value - F::splat(goal.hi()) - model.remainder()) / rate;
            let below = old + (value - F::splat(goal.lo()) + model.remainder()) / rate;
            let change = finite(above.max(zero) + below.min(zero) - old);
            let change = change.zero_where(!fixed[index].get::<F>().eq(zero));
            self.trial.multipliers[index].set(old + change);
            for (own, way) in last.iter_mut().zip(&*at) {
                own.add_product(change, way.get());
            }
            self.cost += 10 + count * count / 2;
        }
    }

    /// Moves each shift so far that the minimiser is on the wall of the box, or else towards zero.
    #[inline(always)]
    fn step_shifts<F: Floats>(&mut self) {
        let (count, one, matrix) = (self.count, F::splat(1.0), &mut self.matrix);
        let mut column = [one; boxwood_rigour::contract::MOST_VARIABLES + 1];
        for (k, shift) in self.trial.shifts.iter_mut().enumerate() {
            for i in 0..=count {
                column[i] = matrix[packed(i, k)].get();
            }
            let (spread, old) = (-column[k], shift.get::<F>());
            let wanted = (column[count].abs().max(F::splat(0.25)) - one) / spread;
            let change = finite(wanted.max(old * F::splat(-0.999)));
            shift.set(old + change);
            let rate = change / change.mul_add(spread, one);
            for i in 0..=count {
                let own = rate * column[i];
                for (entry, &other) in matrix[packed(i, 0)..][..=i].iter_mut().zip(&column) {
                    entry.add_product(own, other);
                }
            }
        }
        self.cost += count * (4 + matrix.len() / 4);
    }
}
