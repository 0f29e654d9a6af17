//! Taylor models: on a box, each operation is a quadratic in the variables, up to a remainder.
//!
//! Each variable is its middle plus its radius times some `q` in [-1, 1].

use crate::elementary::angle;
use crate::function::Function;
use crate::interval::{ENTIRE, Interval, ONE, ZERO, point, within};
use crate::row::Operation::{Add, Angle, Apply, Constant, Mul, Sub, Variable};
use crate::row::{Row, is_clear_of_cut};

/// The bounds on rounding below allow for no more.
pub const MOST_VARIABLES: usize = 32;
/// A coefficient is a sum of at most four products, so it errs by under this share of their sizes. The same share of a
/// remainder, a thousand times over, covers the rounding of its own sum of under a thousand sizes.
const ROUNDING: f64 = 1e-15;
/// With all sizes below the first, nothing overflows, and the second covers all that underflows.
const LIMITS: [f64; 2] = [1e100, 1e-150];

/// Wherever the operation is defined on the box, it is in the range, and within the remainder of the polynomial.
#[derive(Clone, Debug)]
pub struct Quadratic {
    pub constant: f64,
    /// These two are empty for a constant. The second has `q[i] q[j]` for each `i` and each `j <= i`.
    pub linear: Vec<f64>,
    pub quadratic: Vec<f64>,
    pub remainder: f64,
    pub range: Interval,
    /// Bounds on the linear part, and on all that is neither constant nor linear.
    sizes: [f64; 2],
}

fn ball(x: Interval) -> (f64, f64) {
    let middle = Some(x.middle()).filter(|own| own.abs() < LIMITS[0]).unwrap_or(0.0);
    (middle, (x - point(middle)).size())
}

/// `a x + b y`, where a list that is empty counts as zeros.
fn mix(a: f64, x: &[f64], b: f64, y: &[f64]) -> Vec<f64> {
    match (x, y) {
        (_, []) => x.iter().map(|x| a * x).collect(),
        ([], _) => y.iter().map(|y| b * y).collect(),
        _ => x.iter().zip(y).map(|(x, y)| a * x + b * y).collect(),
    }
}

impl Quadratic {
    fn constant(range: Interval) -> Self {
        let (constant, remainder) = ball(range);
        Self {
            constant,
            linear: Vec::new(),
            quadratic: Vec::new(),
            remainder,
            range,
            sizes: [0.0, remainder],
        }
    }

    fn size(&self) -> f64 {
        self.constant.abs() + self.sizes[0] + self.sizes[1]
    }

    /// `size` bounds the products that the coefficients were made of. Where the range alone is tighter, that is all.
    fn new(
        constant: f64,
        [linear, quadratic]: [Vec<f64>; 2],
        remainder: f64,
        size: f64,
        range: Interval,
    ) -> Self {
        let up = |x: f64| (x + LIMITS[1]) * (1.0 + 1000.0 * ROUNDING);
        let (remainder, total) = (up(remainder + size * ROUNDING), |list: &[f64]| {
            list.iter().map(|x| x.abs()).sum::<f64>()
        });
        let sizes = [up(total(&linear)), up(total(&quadratic) + remainder)];
        // The comparison fails on NaN.
        if size + remainder < LIMITS[0] && 2.0 * remainder <= range.width() + sizes[0] {
            let own = point(constant) + within(up(sizes[0] + sizes[1]));
            // If they do not meet, it is defined nowhere, and any range is true.
            let range = Some(range.meet(own)).filter(|own| !own.is_empty()).unwrap_or(own);
            return Self { constant, linear, quadratic, remainder, range, sizes };
        }
        Self::constant(range)
    }

    fn plus(&self, sign: f64, other: &Self) -> Self {
        let lists = [
            mix(1.0, &self.linear, sign, &other.linear),
            mix(1.0, &self.quadratic, sign, &other.quadratic),
        ];
        let range = self.range + point(sign) * other.range;
        Self::new(
            self.constant + sign * other.constant,
            lists,
            self.remainder + other.remainder,
            self.size() + other.size(),
            range,
        )
    }

    fn times(&self, other: &Self, range: Interval) -> Self {
        let (a, b) = (self, other);
        let mut quadratic = mix(b.constant, &a.quadratic, a.constant, &b.quadratic);
        let count = a.linear.len().min(b.linear.len());
        quadratic.resize(quadratic.len().max(count * (count + 1) / 2), 0.0);
        for i in 0..count {
            let row = &mut quadratic[i * (i + 1) / 2..][..=i];
            (0..i).for_each(|j| row[j] += a.linear[i] * b.linear[j] + a.linear[j] * b.linear[i]);
            row[i] += a.linear[i] * b.linear[i];
        }
        // What is left out: each remainder times the other's constant, and all of the third order and above.
        let remainder = a.constant.abs() * b.remainder
            + b.constant.abs() * a.remainder
            + a.sizes[0] * b.sizes[1]
            + a.sizes[1] * (b.sizes[0] + b.sizes[1]);
        let linear = mix(b.constant, &a.linear, a.constant, &b.linear);
        Self::new(
            a.constant * b.constant,
            [linear, quadratic],
            remainder,
            a.size() * b.size(),
            range.meet(a.range * b.range),
        )
    }

    /// Taylor's polynomial of a function at the middle of the range, with Lagrange's remainder.
    fn apply(&self, function: Function) -> Self {
        let (x, range) = (function.clip(self.range), function.apply(self.range));
        if range.is_empty()
            || self.linear.is_empty()
            || !x.is_bounded()
            || !function.is_defined_on(point(x.middle()))
        {
            return Self::constant(if range.is_empty() { ENTIRE } else { range });
        }
        let (centre, third) = (point(x.middle()), function.derivative(3, x));
        let (value, slope, bend) = (
            function.apply(centre),
            function.derivative(1, centre),
            function.derivative(2, centre) * point(0.5),
        );
        let mut rest = third * point(6.0).reciprocal() * (x - centre).powi(3);
        if (third.lo >= 0.0 || third.hi <= 0.0)
            && function.is_defined_on(x)
            && third.size() > 2.0 * third.abs().lo
        {
            // The remainder is then monotone.
            let at = |end: Interval| {
                function.apply(end) - value - (end - centre) * (slope + (end - centre) * bend)
            };
            rest = rest.meet(at(point(x.lo)).hull(at(point(x.hi))));
        }
        let step = self.plus(-1.0, &Self::constant(centre));
        let factor = step.times(&Self::constant(bend), ENTIRE).plus(1.0, &Self::constant(slope));
        step.times(&factor, ENTIRE).plus(1.0, &Self::constant(value + rest)).within(range)
    }

    fn within(self, range: Interval) -> Self {
        let range = Some(range.meet(self.range)).filter(|own| !own.is_empty()).unwrap_or(range);
        if 2.0 * self.remainder <= range.width() + self.sizes[0] {
            Self { range, ..self }
        } else {
            Self::constant(range)
        }
    }

    /// The angle of the middle, plus the arc tangent of the turn from there.
    fn angle(y: &Self, x: &Self) -> Self {
        let (range, [y0, x0]) =
            (angle(y.range, x.range), [y, x].map(|own| Self::constant(point(own.range.middle()))));
        let along = x.times(&x0, ENTIRE).plus(1.0, &y.times(&y0, ENTIRE));
        if along.range.lo <= 0.0 || !is_clear_of_cut(y.range, x.range) {
            return Self::constant(range);
        }
        let across = y.times(&x0, ENTIRE).plus(-1.0, &x.times(&y0, ENTIRE));
        let turn = across.times(&along.apply(Function::Powi(-1)), ENTIRE).apply(Function::Atan);
        turn.plus(1.0, &Self::constant(angle(y0.range, x0.range))).within(range)
    }
}

impl Row {
    /// In the `free` variables, of which there are at most [`MOST_VARIABLES`].
    pub(crate) fn expand(&self, bounds: &[Interval], free: &[usize]) -> Quadratic {
        let mut models: Vec<Quadratic> = Vec::with_capacity(self.size());
        for &operation in &self.operations {
            models.push(match operation {
                Variable(j) => {
                    let (middle, radius) = ball(bounds[j]);
                    let linear =
                        Vec::from_iter(free.iter().map(|&own| if own == j { radius } else { 0.0 }));
                    Quadratic::new(
                        middle,
                        [linear, Vec::new()],
                        if free.contains(&j) { 0.0 } else { radius },
                        middle.abs() + radius,
                        bounds[j],
                    )
                }
                Constant(value, _) => Quadratic::constant(value),
                Add(a, b) => models[a].plus(1.0, &models[b]),
                Sub(a, b) => models[a].plus(-1.0, &models[b]),
                Mul(a, b) => models[a].times(&models[b], ENTIRE),
                Apply(Function::Powi(2), a) => models[a].times(&models[a], models[a].range.powi(2)),
                Apply(function, a) => models[a].apply(function),
                Angle(y, x) => Quadratic::angle(&models[y], &models[x]),
            });
        }
        models.pop().unwrap_or(Quadratic::constant(ENTIRE))
    }
}

/// Each term is a multiplier, a model and its goal. At a solution, each model less some remainder and some member of
/// its goal is 0, and each `q^2 - 1` is not positive. So there is none if their sum is positive for all `q`.
pub(crate) fn excludes(terms: &[(f64, Quadratic, Interval)], shifts: &[f64]) -> bool {
    let count = shifts.len();
    // Twice the lower triangle of that sum's matrix, in `q` and then 1.
    let mut matrix = vec![vec![ZERO; count + 1]; count + 1];
    let mut add = |i: usize, j: usize, x: Interval| {
        matrix[i][j] = matrix[i][j] + if i == j { x + x } else { x }
    };
    for (multiplier, own, goal) in terms {
        let (multiplier, pairs) =
            (point(*multiplier), (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))));
        add(count, count, multiplier * (point(own.constant) + within(own.remainder) - *goal));
        own.linear.iter().enumerate().for_each(|(i, &x)| add(count, i, multiplier * point(x)));
        pairs.zip(&own.quadratic).for_each(|((i, j), &x)| add(i, j, multiplier * point(x)));
    }
    for (i, shift) in shifts.iter().enumerate() {
        add(i, i, point(shift.abs()));
        add(count, count, point(shift.abs()) * -ONE);
    }
    is_positive(matrix)
}

/// Whether each symmetric matrix within a lower triangle is positive definite: elimination finds positive pivots.
pub(crate) fn is_positive(mut matrix: Vec<Vec<Interval>>) -> bool {
    (0..matrix.len()).all(|k| {
        let (is_positive, inverse) = (matrix[k][k].lo > 0.0, matrix[k][k].reciprocal());
        for i in (k + 1..matrix.len()).filter(|_| is_positive) {
            let factor = matrix[i][k] * inverse;
            (k + 1..=i).for_each(|j| matrix[i][j] = matrix[i][j] - factor * matrix[j][k]);
        }
        is_positive
    })
}
