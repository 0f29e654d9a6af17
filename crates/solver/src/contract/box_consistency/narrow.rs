//! The leftmost and rightmost zeros of a function of one variable, by slices and interval Newton.
//!
//! A piece is cut at one point for each lane. A slice between two of them is dropped if the function
//! misses its range there, and is otherwise narrowed by a Newton step from each of its ends. Only
//! the outermost pieces are cut again.

use std::collections::VecDeque;

use boxwood_interval::lanes::{Backend, Cell, LANES, LaneMask, Lanes, kernel};
use boxwood_interval::{Interval, mul_rev};

use super::unary::{Faults, UnaryFunction, evaluate};
use crate::jacobian::centre_of;
use crate::precision;
use crate::slices;
use crate::tape::System;

/// A bound is final once it could move by at most this share of the width.
const TOLERANCE: f64 = 1.0 / 32.0;
/// How much more is asked at an isolated zero, where each cut doubles the digits.
const ISOLATED: f64 = 1e12;
/// The most pieces that one narrowing cuts.
const MOST_CUTS: usize = 100;

#[derive(Clone, Copy)]
struct Piece {
    x: Interval,
    /// A guess at how far each end is from the first consistent point. It only ends the search.
    slack: [f64; 2],
}

pub struct Narrower {
    pub function: UnaryFunction,
    backend: Backend,
    /// In order; all zeros lie in them.
    pieces: VecDeque<Piece>,
    /// The function at the cuts, and what is left of the slices between them, with their slack.
    at_cuts: Cell,
    slices: Cell,
    slack: [[f64; LANES]; 2],
}

/// Points in order, of which the first and last are the ends of `x`.
fn cuts(x: Interval) -> [f64; LANES] {
    let mut cuts = [x.lo(); LANES];
    if x.mag() > 1e12 * precision::scale(x) {
        cuts = slices::by_digits(x).hi;
        cuts[0] = x.lo();
        return cuts;
    }
    for lane in 1..LANES - 1 {
        let share = lane as f64 / (LANES - 1) as f64;
        let cut = x.lo() * (1.0 - share) + x.hi().min(f64::MAX) * share;
        cuts[lane] = cut.max(f64::MIN).max(cuts[lane - 1]).min(x.hi()).min(f64::MAX);
    }
    cuts[LANES - 1] = x.hi();
    cuts
}

/// Each lane's right neighbour. The last lane repeats itself, and is never used.
#[inline(always)]
fn next(lanes: &[f64; LANES]) -> [f64; LANES] {
    std::array::from_fn(|lane| lanes[(lane + 1).min(LANES - 1)])
}

impl Narrower {
    pub fn new(system: &System, backend: Backend) -> Self {
        Self {
            function: UnaryFunction::new(system),
            backend,
            pieces: VecDeque::new(),
            at_cuts: Cell::default(),
            slices: Cell::default(),
            slack: [[0.0; LANES]; 2],
        }
    }

    /// Narrows `x`, keeping the points at which the function may lie in `range`.
    pub fn narrow(&mut self, system: &System, x: Interval, range: Interval) -> Interval {
        if let Some((slope, offset)) = self.function.affine() {
            return mul_rev(slope, range - offset, x);
        }
        self.pieces.clear();
        self.pieces.push_back(Piece { x, slack: [f64::INFINITY; 2] });
        let mut budget = MOST_CUTS;
        while let (Some(first), Some(last)) = (self.pieces.front(), self.pieces.back()) {
            let hull = first.x.hull(last.x);
            let width = hull.hi() - hull.lo();
            let tolerance =
                TOLERANCE * if width.is_finite() { width } else { precision::scale(hull) };
            let left = first.slack[0] > tolerance;
            if budget == 0 || !left && last.slack[1] <= tolerance {
                return hull;
            }
            budget -= 1;
            let alone = self.pieces.len() == 1;
            let piece = if left { self.pieces.pop_front() } else { self.pieces.pop_back() };
            if let Some(piece) = piece {
                self.cut(system, piece.x, range, [left || alone, !left || alone]);
            }
        }
        Interval::EMPTY
    }

    /// Replaces a piece by its parts. `outer` tells which of its ends are those of the whole.
    fn cut(&mut self, system: &System, x: Interval, range: Interval, outer: [bool; 2]) {
        let cuts = cuts(x);
        let finite = cuts.map(|cut| cut.clamp(f64::MIN, f64::MAX));
        let points = Cell { neg_lo: finite.map(|cut| -cut), hi: finite };
        let faults = evaluate(self.backend, &mut self.function, system, &points, false);
        self.at_cuts = self.function.result()[0];
        let mut consistent = 0;
        for lane in 0..LANES {
            let meets =
                -self.at_cuts.neg_lo[lane] <= range.hi() && self.at_cuts.hi[lane] >= range.lo();
            consistent |= u8::from(meets) << lane;
        }
        consistent &= !faults.undefined;
        let ends = [consistent & 1 != 0, consistent >> (LANES - 1) != 0];
        if (0..2).all(|side| ends[side] || !outer[side]) {
            let slack = ends.map(|consistent| if consistent { 0.0 } else { f64::INFINITY });
            return self.put(Piece { x, slack }, outer[0]);
        }

        self.slices = Cell { neg_lo: finite.map(|cut| -cut), hi: next(&cuts) };
        self.slices.neg_lo[0] = -x.lo();
        let on_slices = evaluate(self.backend, &mut self.function, system, &self.slices, true);
        let no_point = faults.undefined | faults.undefined >> 1;
        let faults = Faults { irregular: on_slices.irregular | no_point, ..on_slices };
        self.function.cost += 40;
        let mut live = newton(self.backend, self, &finite, range, faults, consistent);
        while live != 0 {
            let lane = if outer[0] { live.ilog2() } else { live.trailing_zeros() } as usize;
            live &= !(1 << lane);
            let part = self.slices.get(lane);
            let exhausted = part == x || part.hi() - part.lo() < 1e-15 * part.mig() + 1e-100;
            let slack = if exhausted { [0.0; 2] } else { self.slack.map(|slack| slack[lane]) };
            self.put(Piece { x: part, slack }, outer[0]);
        }
    }

    fn put(&mut self, piece: Piece, in_front: bool) {
        if in_front { self.pieces.push_front(piece) } else { self.pieces.push_back(piece) }
    }

    /// The difference quotients on `x` and on `other`, a part of it, or `None` if the function may
    /// not be continuous on `x`.
    pub fn slopes(
        &mut self,
        system: &System,
        x: Interval,
        other: Interval,
    ) -> Option<[Interval; 2]> {
        let mut lanes = Cell::splat(x);
        lanes.set(1, other);
        let faults = evaluate(self.backend, &mut self.function, system, &lanes, true);
        let slopes = &self.function.result()[1];
        (faults.irregular & 3 == 0).then(|| [slopes.get(0), slopes.get(1)])
    }

    /// One Newton step from the centre of `x`, with no slices.
    pub fn newton_step(&mut self, system: &System, x: Interval, range: Interval) -> Interval {
        let centre = Interval::point(centre_of(x));
        let Some([slope, _]) = self.slopes(system, x, centre) else { return x };
        let values = &self.function.result()[0];
        if !values.get(0).overlaps(range) {
            return Interval::EMPTY;
        }
        x.intersect(centre + mul_rev(slope, range - values.get(1), x - centre))
    }
}

kernel! {
    /// Narrows the slices and guesses their slack. Returns those that are left.
    fn newton<F>(this: &mut Narrower, cuts: &[f64; LANES], range: Interval, faults: Faults, consistent: u8) -> u8 {
        let [value, slope] = this.function.result();
        let (value, slope, range) = (Lanes::<F>::load(value), Lanes::<F>::load(slope), Lanes::<F>::splat(range));
        let at_right = Cell { neg_lo: next(&this.at_cuts.neg_lo), hi: next(&this.at_cuts.hi) };
        let whole = Lanes::<F>::load(&this.slices);
        let regular = F::Mask::from_bits(!faults.irregular);
        let mut dead = F::Mask::from_bits(faults.undefined) | value.intersect(range).is_empty();
        let (mut part, mut slack) = (whole, [F::splat(0.0); 2]);
        let size = slope.abs();
        for (side, (end, at_end)) in [(*cuts, &this.at_cuts), (next(cuts), &at_right)].into_iter().enumerate() {
            // Where it is continuous, f(x) - f(end) is a difference quotient times x - end.
            let (end, wanted) = (Lanes::point(F::load(&end)), range - Lanes::load(at_end));
            let step = Lanes::mul_rev(slope, wanted, whole - end);
            dead = dead | regular & step.is_empty();
            part = Lanes::select(regular, part.intersect(end + step), part);
            let miss = wanted.abs().lo();
            slack[side] = miss / size.lo().abs() - miss / size.hi;
        }
        dead = dead | part.is_empty();
        let monotone = regular & !slope.contains_zero();
        let isolated = monotone & F::Mask::from_bits(!(consistent | consistent >> 1));
        for (side, slack) in slack.into_iter().enumerate() {
            let slack = F::select(monotone, slack.min(part.width()), part.width());
            let slack = F::select(isolated, slack * F::splat(ISOLATED), slack);
            slack.zero_where(F::Mask::from_bits(consistent >> side)).store(&mut this.slack[side]);
        }
        part.store(&mut this.slices);
        !dead.bits() & u8::MAX >> 1
    }
}
