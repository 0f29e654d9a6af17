//! A function of one argument as a quadratic with a remainder, from the formulas for its derivatives.

use boxwood_interval::lanes::{Cell, Floats, LaneMask, Lanes};
use boxwood_interval::{Binary, Breaks, Interval, Unary};
use boxwood_model::{Expr, Graph};

use crate::tape::Expression;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unary(Unary),
    Powi(i32),
    Power(Interval),
}

pub struct Jet {
    pub kind: Kind,
    /// The function and its first three derivatives.
    derivatives: [Expr; 4],
    /// Programs for the function, for it and two derivatives, and for it and the third.
    programs: [Expression; 3],
    domain: Interval,
    /// It is smooth inside any range on which it is continuous, unless it has these.
    breaks: Breaks,
}

impl Jet {
    pub fn new(kind: Kind) -> Self {
        let mut graph = Graph::new();
        let x = graph.variable(0);
        let (value, domain, breaks) = match kind {
            Kind::Unary(f) => (graph.unary(f, x), f.domain().hull(), f.breaks()),
            Kind::Powi(n) => (graph.powi(x, n), Interval::ENTIRE, Breaks::Nowhere),
            Kind::Power(exponent) => {
                let exponent = graph.uncertain(exponent);
                (graph.binary(Binary::Pow, x, exponent), Interval::NON_NEGATIVE, Breaks::Nowhere)
            }
        };
        let mut derivatives = [value; 4];
        for k in 1..4 {
            derivatives[k] =
                graph.gradient(derivatives[k - 1]).pop().map_or(Graph::ZERO, |own| own.1);
        }
        let [f, first, second, third] = derivatives;
        let programs = [&[f][..], &[f, first, second], &[f, third]];
        let programs = [0, 1, 2].map(|k| Expression::of_all(&graph, programs[k], &[f][..k / 2]));
        Self { kind, derivatives, programs, domain, breaks }
    }

    /// The cells of scratch space that it needs.
    pub fn cells(&self) -> usize {
        self.programs.iter().map(|own| own.listing.size).max().unwrap_or(0)
    }

    pub fn cost(&self) -> usize {
        self.programs.iter().map(Expression::cost).sum()
    }

    /// The function's range on `x`, which is empty if it is defined nowhere there, and `k` such that it is
    /// `k[0] + k[1] d + k[2] d^2` at `centre + d`.
    #[inline(always)]
    pub fn expand<F: Floats>(
        &self,
        x: Lanes<F>,
        centre: F,
        cells: &mut [Cell],
    ) -> ([Lanes<F>; 3], Lanes<F>) {
        let (x, zero) = (x.intersect(Lanes::splat(self.domain)), F::splat(0.0));
        let [value, first, ..] = self.derivatives.map(Expr::index);
        let (third, void) = self.programs[2].evaluate::<F>(&[x.to_cell()], cells);
        let range = Lanes::select(x.is_empty(), x, Lanes::load(&cells[value]));
        let middle = Lanes::point(x.mid());
        let (second, undefined) = self.programs[1].evaluate::<F>(&[middle.to_cell()], cells);
        let (g0, g1, g2) = (
            Lanes::load(&cells[value]),
            Lanes::<F>::load(&cells[first]),
            second.mul_point(F::splat(0.5)),
        );
        let mut is_rough = void | undefined | !x.width().lt(F::splat(1e50));
        match self.breaks {
            Breaks::Nowhere => {}
            Breaks::KinkAtZero => is_rough = is_rough | x.neg_lo.min(x.hi).gt(zero),
            _ => is_rough = !F::Mask::none(),
        }
        // Lagrange's remainder. The two constants enclose a sixth.
        let reach = x - middle;
        let mut rest = third
            * (reach * reach.sqr()).scale((1.0f64 / 6.0).next_down(), (1.0f64 / 6.0).next_up());
        // Where the third derivative keeps its sign, the remainder is monotone, and so extreme at the ends.
        let keeps_sign = third.neg_lo.min(third.hi).le(zero) & !is_rough;
        let size = third.abs();
        if (keeps_sign & size.hi.gt(size.lo() * F::splat(2.0))).any() {
            let mut ends = Lanes::splat(Interval::ZERO);
            let mut is_known = keeps_sign;
            for end in [x.lo(), x.hi] {
                let end = Lanes::point(end);
                let (value, void) = self.programs[0].evaluate::<F>(&[end.to_cell()], cells);
                let step = end - middle;
                ends = ends.hull(value - g0 - step * (g1 + step * g2));
                is_known = is_known & !void;
            }
            rest = Lanes::select(is_known, rest.intersect(ends), rest);
        }
        let is_rough = is_rough | !rest.width().lt(range.width());
        let shift = Lanes::point(centre) - middle;
        let slope = g1 + g2 * shift;
        let nothing = Lanes::splat(Interval::ZERO);
        let k = [
            Lanes::select(is_rough, range, g0 + slope * shift + rest),
            Lanes::select(is_rough, nothing, slope + g2 * shift),
            Lanes::select(is_rough, nothing, g2),
        ];
        (k, range)
    }
}
