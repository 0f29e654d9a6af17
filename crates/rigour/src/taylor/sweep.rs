//! Runs a program on Taylor models.

use boxwood_interval::lanes::{Cell, Floats, LaneMask, Lanes};
use boxwood_interval::{Binary, Interval};

use super::jet::Jet;
use super::model::{MOST_TERMS, Model};
use super::program::{Program, Step};
use crate::tape::planes;

pub struct Registers {
    pub models: Vec<Model>,
    spare: [Model; 3],
    cells: Vec<Cell>,
}

/// A copy of each operation for each use would not fit the instruction cache.
macro_rules! apart {
    ($body:expr) => {
        F::out_of_line(
            #[inline(always)]
            || $body,
        )
    };
}

#[inline(always)]
fn sum<F: Floats>(
    own: &mut Model,
    offset: Lanes<F>,
    terms: &[(&Model, Lanes<F>)],
    range: Lanes<F>,
) {
    apart!(own.sum(offset, terms, range))
}

#[inline(always)]
fn apply<F: Floats>(own: &mut Model, jet: &Jet, a: &Model, cells: &mut [Cell]) {
    apart!({
        let (k, range) = jet.expand::<F>(a.range(), a.coefficients()[0].get(), cells);
        own.compose(a, k, range)
    })
}

#[inline(always)]
fn product<F: Floats>(own: &mut Model, a: &Model, b: &Model) {
    apart!(own.product::<F>(a, b))
}

impl Registers {
    pub fn new(program: &Program, variables: usize) -> Self {
        let cells = program.jets.iter().map(Jet::cells).max().unwrap_or(0);
        Self {
            models: vec![Model::new(variables); program.registers],
            spare: [(); 3].map(|()| Model::new(variables)),
            cells: vec![Cell::default(); cells],
        }
    }

    /// Gives the lanes in which some step is defined nowhere. `typical` is a guess at the size of a residual.
    #[inline(always)]
    pub fn sweep<F: Floats>(&mut self, program: &Program, boxes: &[Cell], typical: f64) -> F::Mask {
        let (mut undefined, entire) = (F::Mask::none(), Lanes::<F>::splat(Interval::ENTIRE));
        for (step, register) in &program.steps {
            let mut own = std::mem::take(&mut self.models[*register]);
            let models = &self.models;
            match *step {
                Step::Variable(index) => {
                    apart!(own.variable::<F>(index, Lanes::load(&boxes[index])))
                }
                Step::Sum(offset, ref terms) => {
                    let mut list = [(&self.spare[0], entire); MOST_TERMS];
                    for (own, &(a, factor)) in list.iter_mut().zip(terms) {
                        *own = (&models[a], Lanes::splat(factor));
                    }
                    sum(&mut own, Lanes::splat(offset), &list[..terms.len()], entire);
                }
                Step::Product([a, b]) => product::<F>(&mut own, &models[a], &models[b]),
                Step::Square(a) => apart!({
                    let c = Lanes::point(models[a].coefficients()[0].get::<F>());
                    let k = [c.sqr(), c + c, Lanes::splat(Interval::ONE)];
                    own.compose(&models[a], k, models[a].range::<F>().sqr())
                }),
                Step::UnderSquare(a) => apart!(own.under_square::<F>(&models[a], typical)),
                Step::Apply(jet, a) => {
                    apply::<F>(&mut own, &program.jets[jet], &models[a], &mut self.cells)
                }
                Step::Angle(jets, [y, x]) => {
                    let jets = jets.map(|jet| &program.jets[jet]);
                    angle::<F>(
                        &mut own,
                        jets,
                        [&models[y], &models[x]],
                        &mut self.spare,
                        &mut self.cells,
                    );
                }
                Step::Binary(function, [a, b]) => {
                    let (a, b) = (&models[a], &models[b]);
                    let (x, y) = (a.range::<F>(), b.range::<F>());
                    let range = Lanes::apply2(function, x, y);
                    let plane = planes::binary(function, [x, y, range], [x.mid(), y.mid()]);
                    let terms =
                        [(a, Lanes::point(plane.slopes[0])), (b, Lanes::point(plane.slopes[1]))];
                    sum(&mut own, plane.remainder, &terms, range);
                    undefined = undefined | range.is_empty();
                }
                Step::Select([test, a, b]) => {
                    let (test, a, b, zero) =
                        (models[test].range::<F>(), &models[a], &models[b], F::splat(0.0));
                    let (yes, no, nothing) =
                        (test.hi.gt(zero), zero.le(test.neg_lo), Lanes::splat(Interval::ZERO));
                    let either = Lanes::select(yes & no, a.range().hull(b.range()), nothing);
                    let first = Lanes::point(F::splat(1.0).zero_where(no));
                    let second = Lanes::point(F::splat(1.0).zero_where(yes));
                    sum(&mut own, either, &[(a, first), (b, second)], entire);
                }
            }
            undefined = undefined | own.range::<F>().is_empty();
            self.models[*register] = own;
        }
        undefined
    }
}

/// The angle of a point near the middle, plus the arc tangent of the turn from there.
#[inline(always)]
fn angle<F: Floats>(
    own: &mut Model,
    [reciprocal, arc_tangent]: [&Jet; 2],
    [y, x]: [&Model; 2],
    [first, second, third]: &mut [Model; 3],
    cells: &mut [Cell],
) {
    let (ys, xs, nothing) = (y.range::<F>(), x.range::<F>(), Lanes::splat(Interval::ZERO));
    let (y0, x0, entire) =
        (Lanes::point(ys.mid()), Lanes::point(xs.mid()), Lanes::splat(Interval::ENTIRE));
    sum(first, nothing, &[(x, x0), (y, y0)], entire);
    // The turn is then below a right angle, and does not cross the cut.
    let is_near =
        first.range::<F>().neg_lo.lt(F::splat(0.0)) & Lanes::continuous2(Binary::Atan2, ys, xs);
    apply::<F>(second, reciprocal, first, cells);
    sum(first, nothing, &[(y, x0), (x, -y0)], entire);
    product::<F>(third, first, second);
    apply::<F>(first, arc_tangent, third, cells);
    let range = Lanes::apply2(Binary::Atan2, ys, xs);
    let offset = Lanes::select(is_near, Lanes::apply2(Binary::Atan2, y0, x0), range);
    first.forget::<F>(!is_near);
    sum(own, offset, &[(first, Lanes::splat(Interval::ONE))], range);
}
