//! Dense vectors whose entries each have a middle and a radius.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Backend, Chunk, LANES, kernel};

/// A radius that is not finite, or is NaN, says nothing.
#[derive(Clone)]
pub struct Balls(Vec<[Chunk; 2]>);

impl Balls {
    pub fn zero(length: usize) -> Self {
        Self(vec![Default::default(); length.div_ceil(LANES)])
    }

    pub fn exactly(values: &[f64]) -> Self {
        let mut own = Self::zero(values.len());
        values.iter().enumerate().for_each(|(at, &x)| own.0[at / LANES][0].0[at % LANES] = x);
        own
    }

    /// The middle and the radius.
    pub fn ball(&self, at: usize) -> [f64; 2] {
        let [middle, radius] = &self.0[at / LANES];
        [middle.0[at % LANES], radius.0[at % LANES]]
    }

    pub fn get(&self, at: usize) -> Interval {
        match self.ball(at) {
            [middle, radius] if (middle + radius).is_finite() => {
                Interval::point(middle) + Interval::new(-radius, radius)
            }
            _ => Interval::ENTIRE,
        }
    }

    pub fn set(&mut self, at: usize, x: Interval) {
        let [middle, radius] = &mut self.0[at / LANES];
        (middle.0[at % LANES], radius.0[at % LANES]) =
            (x.mid(), (x - Interval::point(x.mid())).mag());
    }

    /// The sum of some vectors, each times a ball.
    pub fn sum<'a>(
        backend: Backend,
        length: usize,
        terms: impl Iterator<Item = ([f64; 2], &'a Self)>,
    ) -> Self {
        let (mut total, terms) =
            (Self::zero(length), Vec::from_iter(terms.filter(|term| term.0 != [0.0; 2])));
        accumulate(backend, &mut total, &terms);
        total
    }
}

kernel! {
    fn accumulate<F>(total: &mut Balls, terms: &[([f64; 2], &Balls)]) {
        // A rounded sum of n products errs by at most this share of their sizes. The same bounds the rounding of
        // the radius, which has twice as many terms, with three roundings before each.
        let share = (terms.len() + 2) as f64 * f64::EPSILON / 2.0;
        for &([middle, radius], vector) in terms {
            let [factor, size, error] = [F::splat(middle), F::splat(middle.abs() + radius), F::splat(radius + share * middle.abs() + f64::MIN_POSITIVE)];
            for (own, [x, spread]) in total.0.iter_mut().zip(&vector.0) {
                own[0].add_product(factor, x.get());
                own[1].set(size.mul_add(spread.get(), error.mul_add(x.get::<F>().abs(), own[1].get())));
            }
        }
        for [_, radius] in &mut total.0 {
            // The constant covers all that underflows.
            radius.set(radius.get::<F>().mul_add(F::splat(1.0 + 8.0 * share), F::splat(1e-150)));
        }
    }
}
