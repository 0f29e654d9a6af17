//! Linear enclosures of tapes, a different one in each lane.
//!
//! A reverse sweep replaces each step `z = g(a, b)` by `z ∈ s·a + t·b + r`, with slopes chosen
//! freely and a remainder `r` enclosed on the box. Lane 0 takes central slopes, which is affine
//! arithmetic. The other lanes take the slopes that bound the tape best from one side at one point.
//! At a corner of the box that is a corner Taylor form, with slopes in place of derivatives.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Chunk, Floats, LANES, LaneMask, Lanes, kernel};
use boxwood_numeric::random;

use super::rows::Rows;
use crate::linear::centre_of;
use crate::problem::{Block, Prepared};
use crate::region::inside;
use crate::tape::envelopes::{self, CENTRAL};
use crate::tape::{Scratch, Slot, Step, System, Tape, forward, planes};

/// Even lanes bound the tape from below, and odd lanes from above.
const FROM_ABOVE: u8 = 0b1010_1010;
const FIRST_CORNER: u8 = 0b0000_1100;
const OPPOSITE_CORNER: u8 = 0b0011_0000;
const INNER_POINT: u8 = 0b1100_0000;

/// Which planes to take for each nonlinear tape.
#[derive(Clone, Copy, Default)]
pub struct Cuts<'a> {
    pub central: bool,
    /// Those at two opposite corners.
    pub corners: bool,
    /// Those that touch at this point, which may leave out the auxiliary variables.
    pub at: Option<&'a [f64]>,
    /// If set, only the tapes that are true count.
    pub tapes: Option<&'a [bool]>,
}

impl Cuts<'_> {
    fn lanes(self) -> u8 {
        let corners = u8::from(self.corners) * (FIRST_CORNER | OPPOSITE_CORNER);
        u8::from(self.central) * CENTRAL + corners + u8::from(self.at.is_some()) * INNER_POINT
    }

    /// Whether they only add to earlier ones, which have covered what is linear.
    fn are_further(self) -> bool {
        !self.central && !self.corners
    }
}

pub struct Lineariser {
    /// The box, in every lane.
    pub(super) ranges: Scratch,
    /// Each lane's point.
    pub(super) points: Scratch,
    /// The columns of the current tape, with their coefficients in each lane.
    entries: Vec<(usize, Chunk)>,
    /// Chooses the corners.
    seed: u64,
}

impl Lineariser {
    pub fn new(system: &System) -> Self {
        let (ranges, points) = (Scratch::new(system), Scratch::new(system));
        Self { ranges, points, entries: Vec::new(), seed: 1 }
    }
}

kernel! {
    /// Returns false if one of the rows alone has no solution in the box.
    pub fn add_rows<F>(this: &mut Lineariser, model: &Prepared, block: &Block, bounds: &[Interval], cuts: Cuts<'_>, rows: &mut Rows) -> bool {
        let system = model.relaxed();
        for &slot in &block.slots {
            let (slot, x) = (slot as usize, bounds[slot as usize]);
            let (low, high) = if random::bits(&mut this.seed) >> 63 == 0 { (FIRST_CORNER, OPPOSITE_CORNER) } else { (OPPOSITE_CORNER, FIRST_CORNER) };
            let given = cuts.at.and_then(|point| point.get(slot));
            let mut point = F::splat(given.map_or(centre_of(x), |&value| inside(x, value)));
            if x.is_bounded() {
                point = F::select(F::Mask::from_bits(low), F::splat(x.lo()), point);
                point = F::select(F::Mask::from_bits(high), F::splat(x.hi()), point);
            }
            Lanes::<F>::splat(x).store(&mut this.ranges.cells[slot]);
            Lanes::point(point).store(&mut this.points.cells[slot]);
        }
        for &index in &block.tapes {
            let index = index as usize;
            let tape = &system.tapes[index];
            let disabled = cuts.tapes.is_some_and(|enabled| !enabled[index]);
            if tape.inlined || disabled || tape.linear && cuts.are_further() {
                continue;
            }
            if forward::<F, false>(system, tape, &mut this.ranges)[0].any() {
                return false;
            }
            let follows = system.defined_by(index).filter(|&slot| cuts.at.is_some_and(|point| point.len() <= slot));
            if !tape.linear || follows.is_some() {
                forward::<F, false>(system, tape, &mut this.points);
            }
            if let Some(slot) = follows {
                let (value, old) = (this.points.load::<F>(tape.root), this.points.load(slot as Slot));
                let value = Lanes::point(planes::finite(value.hi));
                Lanes::select(F::Mask::from_bits(INNER_POINT), value, old).store(&mut this.points.cells[slot]);
            }
            let remainder = enclose::<F>(this, system, tape);
            if !emit::<F>(this, system, (index, model.ranges[index], cuts), remainder, rows) {
                return false;
            }
        }
        true
    }
}

/// Leaves coefficients in the inputs' adjoints, such that the tape, negated in the lanes that bound
/// it from above, is in their linear form plus the remainder returned.
#[inline(always)]
pub(super) fn enclose<F: Floats>(this: &mut Lineariser, system: &System, tape: &Tape) -> Lanes<F> {
    let (Lineariser { ranges, points, .. }, mut total) = (this, Lanes::splat(Interval::ZERO));
    ranges.seed(system, tape, Lanes::point(signs::<F>()));
    for (position, step) in system.steps_of(tape).iter().enumerate().rev() {
        let own = (system.size + position) as Slot;
        let (weight, z) = (ranges.adjoint::<F>(own), ranges.load(own));
        let from_below = weight.neg_lo.le(weight.hi);
        let remainder = match *step {
            Step::Apply(function, a) => {
                let (x, aim) = (ranges.load(a), (points.load::<F>(a).hi, from_below));
                let line = envelopes::function(function.of(system, &mut ranges.spare), [x, z], aim);
                ranges.pass(a, weight.mul_point(line.0));
                line.1
            }
            Step::Mul(a, b) | Step::Binary(_, a, b) => {
                let (x, y) = (ranges.load(a), ranges.load(b));
                let at = [points.load::<F>(a).hi, points.load::<F>(b).hi];
                let plane = match *step {
                    Step::Binary(function, ..) => planes::binary(function, [x, y, z], at),
                    _ => envelopes::product([x, y], at, from_below),
                };
                ranges.pass(a, weight.mul_point(plane.slopes[0]));
                ranges.pass(b, weight.mul_point(plane.slopes[1]));
                plane.remainder
            }
            Step::Select(slots) => ranges.pass_select(slots, [weight, z]),
            _ => Lanes::splat(ranges.pass_linear(system, step, weight)),
        };
        total = total + weight * remainder;
    }
    total
}

#[inline(always)]
fn signs<F: Floats>() -> F {
    F::select(F::Mask::from_bits(FROM_ABOVE), F::splat(-1.0), F::splat(1.0))
}

/// Adds the useful lanes as rows. Returns false if one of them cannot be satisfied.
#[inline(always)]
fn emit<F: Floats>(
    this: &mut Lineariser,
    system: &System,
    (index, mut goal, cuts): (usize, Interval, Cuts),
    mut remainder: Lanes<F>,
    rows: &mut Rows,
) -> bool {
    let (tape, defined, signs) = (&system.tapes[index], system.defined_by(index), signs::<F>());
    if let Some(slot) = defined {
        goal = Interval::ZERO;
        Lanes::point(-signs).store(&mut this.ranges.adjoints[slot]);
    }
    // Coefficients become doubles, and what that leaves over joins the remainder.
    let mut activity = Lanes::<F>::splat(Interval::ZERO);
    this.entries.clear();
    for slot in system.inputs_of(tape).iter().map(|&slot| slot as usize).chain(defined) {
        let (exact, x) = (this.ranges.adjoint::<F>(slot as Slot), this.ranges.load(slot as Slot));
        let Some(column) = rows.column(slot) else {
            remainder = remainder + exact * x;
            continue;
        };
        let coefficient = planes::finite(exact.mid());
        remainder = remainder + (exact - Lanes::point(coefficient)) * x;
        activity = activity + x.mul_point(coefficient);
        this.entries.push((column, Chunk((coefficient * signs).to_array())));
    }
    let flip = F::Mask::from_bits(FROM_ABOVE);
    let activity = Lanes::select(flip, -activity, activity);
    let range =
        (Lanes::splat(goal) - Lanes::select(flip, -remainder, remainder)).intersect(activity);
    if range.is_empty().any() {
        return false;
    }
    let mut wanted = if tape.linear { CENTRAL } else { cuts.lanes() };
    let unread = defined.is_some_and(|slot| system.readers_of(slot).len() == 1);
    if goal.lo() == f64::NEG_INFINITY || unread && cuts.are_further() {
        wanted &= !FROM_ABOVE;
    }
    wanted &= range.width().lt(activity.width() * F::splat(0.9999)).bits();
    wanted &= activity.width().lt(F::splat(1e150)).bits();

    let range = range.to_cell();
    for lane in 0..LANES {
        if wanted >> lane & 1 == 0 {
            continue;
        }
        let (mut same, mut merged) = (wanted, Interval::ENTIRE);
        for (_, chunk) in &this.entries {
            same &= chunk.get::<F>().eq(F::splat(chunk.0[lane])).bits();
        }
        for twin in (lane..LANES).filter(|twin| same >> twin & 1 == 1) {
            merged = merged.intersect(range.get(twin));
        }
        wanted &= !same;
        if merged.is_empty() {
            return false;
        }
        rows.push(index, this.entries.iter().map(|(at, chunk)| (*at, chunk.0[lane])), merged);
    }
    true
}
