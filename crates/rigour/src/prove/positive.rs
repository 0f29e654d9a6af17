//! Whether a polynomial that is zero at the origin is never negative on a box around it.

use boxwood_interval::Interval;
use boxwood_numeric::Meter;
use boxwood_tuning::tangency::MOST_BOXES;

use crate::linear::gauss;
use crate::region::halved;

/// The factor may be another number of its interval at each point.
#[derive(Clone)]
pub struct Term {
    pub exponents: Vec<u32>,
    pub factor: Interval,
}

impl Term {
    /// In variables that are so many times smaller.
    pub fn scaled(self, radii: &[f64]) -> Self {
        Self {
            factor: self.on(&Vec::from_iter(radii.iter().map(|&own| Interval::point(own)))),
            ..self
        }
    }

    fn on(&self, sides: &[Interval]) -> Interval {
        let powers = self.exponents.iter().zip(sides).filter(|own| *own.0 > 0);
        powers.fold(self.factor, |product, (&n, x)| product * x.powi(n as i32))
    }

    /// Takes out its first variable, once.
    fn divide(&mut self) -> Option<usize> {
        let i = self.exponents.iter().position(|&own| own > 0)?;
        self.exponents[i] -= 1;
        Some(i)
    }
}

/// The `sides` lie within [-1, 1], and hold 0. The `orders` are a guess at each variable's least power.
pub fn is_never_negative(
    mut terms: Vec<Term>,
    sides: &[Interval],
    orders: &[u32],
    meter: &mut Meter,
) -> bool {
    if terms.iter().any(|own| !own.factor.is_bounded() || own.factor.is_empty()) {
        return false;
    }
    // A variable of the first order keeps one sign, and so must the sum of what it multiplies.
    for i in (0..sides.len()).filter(|&i| orders[i] == 1) {
        let slope = terms.extract_if(.., |own| own.exponents[i] > 0).fold(
            Interval::ZERO,
            |sum, mut own| {
                own.exponents[i] -= 1;
                sum + own.on(sides)
            },
        );
        if (slope * sides[i]).lo() < 0.0 {
            return false;
        }
    }
    let left = Vec::from_iter((0..sides.len()).filter(|&i| orders[i] > 1));
    terms.is_empty()
        || as_a_form(&terms, sides, &left) == Some(true)
        || by_directions(&terms, sides, orders, &left, meter) == Some(true)
}

/// Each term is two variables times the rest, which joins the matrix of a quadratic form.
fn as_a_form(terms: &[Term], sides: &[Interval], left: &[usize]) -> Option<bool> {
    let mut matrix = vec![vec![Interval::ZERO; left.len()]; left.len()];
    for mut own in terms.iter().cloned() {
        let [i, j] =
            [own.divide()?, own.divide()?].map(|i| left.partition_point(|&other| other < i));
        let half = own.on(sides) * Interval::point(0.5);
        matrix[i][j] += half;
        matrix[j][i] += half;
    }
    gauss::is_positive(matrix)
}

/// Each point is `t^w[i] * v[i]`, with `t` in [0, 1] and `v` on a wall of the box. With weights that make the
/// first terms alike in `t`, that power of it is taken out, and the rest is bounded by bisection.
fn by_directions(
    terms: &[Term],
    sides: &[Interval],
    orders: &[u32],
    left: &[usize],
    meter: &mut Meter,
) -> Option<bool> {
    let common = (1..=840).find(|own| left.iter().all(|&i| own % orders[i] == 0))?;
    let lift = |own: &Term| {
        let weight: u32 = left.iter().map(|&i| own.exponents[i] * (common / orders[i])).sum();
        Some(Term {
            exponents: [&own.exponents[..], &[weight.checked_sub(common)?]].concat(),
            factor: own.factor,
        })
    };
    let (terms, mut waiting): (Vec<Term>, _) =
        (terms.iter().map(lift).collect::<Option<_>>()?, Vec::new());
    for (&i, end) in left
        .iter()
        .flat_map(|i| [(i, sides[*i].lo()), (i, sides[*i].hi())])
        .filter(|own| own.1 != 0.0)
    {
        waiting.push(
            [&sides[..i], &[Interval::point(end)], &sides[i + 1..], &[Interval::new(0.0, 1.0)]]
                .concat(),
        );
    }
    let sum = |on: &[Interval]| terms.iter().fold(Interval::ZERO, |sum, own| sum + own.on(on));
    for _ in 0..MOST_BOXES / terms.len() {
        let Some(on) = waiting.pop() else { return Some(true) };
        meter.charge(20 * terms.len());
        if sum(&on).lo() < 0.0 {
            (sum(&Vec::from_iter(on.iter().map(|x| Interval::point(x.mid())))).lo() > 0.0
                && !meter.stopped())
            .then_some(())?;
            let j = left
                .iter()
                .copied()
                .chain([sides.len()])
                .max_by(|&a, &b| on[a].width().total_cmp(&on[b].width()))?;
            waiting.extend(halved(&on, j));
        }
    }
    None
}
