//! One Taylor model in each lane, and their arithmetic.

use boxwood_interval::Interval;
use boxwood_interval::lanes::{Chunk, Floats, LANES, LaneMask, Lanes};

/// A coefficient is a sum of at most ten rounded products, so it errs by under 2^-49 of their sizes.
const ROUNDING: f64 = 1.0 / (1u64 << 48) as f64;
/// A remainder is a sum of products of sums, of under a thousand numbers that are not negative. So it is rounded
/// down by less than this factor.
const GROWTH: f64 = 1.0 + 1.0 / (1u64 << 40) as f64;
/// With all sizes below the first, nothing overflows, and the second covers all that underflows.
const LIMITS: [f64; 2] = [1e50, 1e-190];
/// The most terms in one [`Model::sum`].
pub(super) const MOST_TERMS: usize = 8;

const RANGE: usize = 0;
const REMAINDER: usize = 2;
/// The sums of the sizes of the linear coefficients, and of the quadratic ones.
const NORMS: usize = 3;
const HEADER: usize = 5;

/// Wherever the expression is defined on the box, it lies in the range, and within the remainder of the
/// polynomial. The coefficients are finite.
#[derive(Clone, Default)]
pub struct Model {
    variables: usize,
    /// The header, the blame, and the coefficients.
    chunks: Vec<Chunk>,
}

/// A number near the middle, and the greatest distance from it.
#[inline(always)]
pub(crate) fn ball<F: Floats>(x: Lanes<F>) -> (F, F) {
    let middle = x.mid().zero_where(!x.mid().abs().lt(F::splat(LIMITS[0])));
    (middle, (x - Lanes::point(middle)).abs().hi)
}

impl Model {
    pub(super) fn new(variables: usize) -> Self {
        let coefficients = (variables + 1) * (variables + 2) / 2;
        Self { variables, chunks: vec![Chunk::default(); HEADER + variables + coefficients] }
    }

    #[inline(always)]
    pub fn range<F: Floats>(&self) -> Lanes<F> {
        Lanes { neg_lo: self.chunks[RANGE].get(), hi: self.chunks[RANGE + 1].get() }
    }

    #[inline(always)]
    pub fn remainder<F: Floats>(&self) -> F {
        self.chunks[REMAINDER].get()
    }

    pub fn greatest(&self, lane: usize) -> f64 {
        self.chunks[RANGE + 1].0[lane]
    }

    pub fn remainders(&self) -> [f64; LANES] {
        self.chunks[REMAINDER].0
    }

    /// A bound on the distance from the constant and linear terms.
    #[inline(always)]
    pub fn curvature<F: Floats>(&self) -> F {
        (self.chunks[NORMS + 1].get::<F>() + self.remainder()) * F::splat(GROWTH)
    }

    /// Each variable's share in the remainder, as a hint.
    #[inline(always)]
    pub fn blame(&self) -> &[Chunk] {
        &self.chunks[HEADER..][..self.variables]
    }

    /// With `q[0] = 1` and the variables after it, those of `q[i] * q[j]` for each `i` and each `j <= i`. But the
    /// constant and all the linear ones come first.
    #[inline(always)]
    pub fn coefficients(&self) -> &[Chunk] {
        &self.chunks[HEADER + self.variables..]
    }

    /// The constant, and bounds on the linear part and on all the rest.
    #[inline(always)]
    fn sizes<F: Floats>(&self) -> [F; 3] {
        [self.coefficients()[0].get(), self.chunks[NORMS].get(), self.curvature()]
    }

    /// The blame, the constant and linear coefficients, and the quadratic ones.
    #[inline(always)]
    fn parts(&mut self) -> [&mut [Chunk]; 3] {
        let (blame, rest) = self.chunks[HEADER..].split_at_mut(self.variables);
        let (linear, quadratic) = rest.split_at_mut(self.variables + 1);
        [blame, linear, quadratic]
    }

    /// Variable `index`, given the middle and the radius of its range.
    #[inline(always)]
    pub(super) fn variable<F: Floats>(&mut self, index: usize, range: Lanes<F>) {
        let (middle, radius) = ball(range);
        self.chunks.fill(Chunk::default());
        let [blame, linear, _] = self.parts();
        linear[0].set(middle);
        linear[1 + index].set(radius);
        blame[index].set(F::splat(LIMITS[1]));
        self.finish(range, [F::splat(0.0); 2]);
    }

    /// The sum of some `offset` and of each model times some number in its factor. It also lies in `range`.
    #[inline(always)]
    pub(super) fn sum<F: Floats>(
        &mut self,
        offset: Lanes<F>,
        terms: &[(&Self, Lanes<F>)],
        range: Lanes<F>,
    ) {
        assert!(terms.len() <= MOST_TERMS);
        let ((constant, mut remainder), mut natural) = (ball(offset), offset);
        let (mut size, count) = (constant.abs(), self.variables);
        self.chunks[HEADER..].fill(Chunk::default());
        self.chunks[HEADER + count].set(constant);
        for &(term, factor) in terms {
            let ([centre, linear, rest], (middle, radius)) = (term.sizes::<F>(), ball(factor));
            let whole = centre.abs() + linear + rest;
            natural = natural + factor * term.range();
            remainder = remainder + middle.abs() * term.remainder() + radius * whole;
            size = middle.abs().mul_add(whole, size);
            let (blame, coefficients) = self.chunks[HEADER..].split_at_mut(count);
            for (own, other) in blame.iter_mut().zip(term.blame()) {
                own.add_product(middle.abs(), other.get());
            }
            let is_curved = term.chunks[NORMS + 1].get::<F>().gt(F::splat(0.0)).any();
            let length = if is_curved { coefficients.len() } else { count + 1 };
            for (own, other) in coefficients[..length].iter_mut().zip(term.coefficients()) {
                own.add_product(middle, other.get());
            }
        }
        self.finish(natural.intersect(range), [remainder, size]);
    }

    #[inline(always)]
    pub(super) fn product<F: Floats>(&mut self, a: &Self, b: &Self) {
        let ([ca, la, ea], [cb, lb, eb], count) = (a.sizes::<F>(), b.sizes::<F>(), self.variables);
        let ((xs, xx), (ys, yy)) =
            (a.coefficients()[1..].split_at(count), b.coefficients()[1..].split_at(count));
        // With e for all but the constant c and the linear part l, what is dropped is la eb + lb ea + ea eb,
        // and the remainders times the other's constant.
        let dropped = la * eb + lb * ea + ea * eb;
        let remainder = ca.abs() * b.remainder() + cb.abs() * a.remainder() + dropped;
        let (sa, sb) = (ca.abs() + la + ea, cb.abs() + lb + eb);
        let (qa, qb) = (a.chunks[NORMS + 1].get::<F>(), b.chunks[NORMS + 1].get::<F>());
        let (third, tiny) = (F::splat(1.0 / 3.0), F::splat(LIMITS[1]));
        let by_a = third * (qb + (qa + qa) * (lb + qb) / (la + qa + tiny));
        let by_b = third * (qa + (qb + qb) * (la + qa) / (lb + qb + tiny));
        let [blame, linear, quadratic] = self.parts();
        linear[0].set(ca * cb);
        let mut start = 0;
        for i in 0..count {
            let (x, y) = (xs[i].get::<F>(), ys[i].get::<F>());
            linear[1 + i].set(ca.mul_add(y, cb * x));
            let inherited = sb.mul_add(a.blame()[i].get(), sa * b.blame()[i].get());
            blame[i].set(x.abs().mul_add(by_a, y.abs().mul_add(by_b, inherited)));
            let (own, xx, yy) =
                (&mut quadratic[start..][..=i], &xx[start..][..=i], &yy[start..][..=i]);
            for (j, (other_x, other_y)) in xs[..i].iter().zip(&ys[..i]).enumerate() {
                let kept = ca.mul_add(yy[j].get(), cb * xx[j].get());
                own[j].set(x.mul_add(other_y.get(), y.mul_add(other_x.get(), kept)));
            }
            own[i].set(x.mul_add(y, ca.mul_add(yy[i].get(), cb * xx[i].get())));
            start += i + 1;
        }
        self.finish(a.range::<F>() * b.range(), [remainder, sa * sb]);
    }

    /// `k[0] + k[1] d + k[2] d^2` for some numbers in `k`, where `d` is `a` less its constant. It also lies in
    /// `range`.
    #[inline(always)]
    pub(super) fn compose<F: Floats>(&mut self, a: &Self, k: [Lanes<F>; 3], range: Lanes<F>) {
        let ([_, l, e], count, zero) = (a.sizes::<F>(), self.variables, F::splat(0.0));
        let ((k0, r0), (k1, r1), (k2, r2), d) = (ball(k[0]), ball(k[1]), ball(k[2]), l + e);
        // A function that is only known by its range does not depend on how large its argument is.
        let is_flat = k[1].abs().hi.eq(zero) & k[2].abs().hi.eq(zero);
        let dropped = k2.abs() * e * (l + l + e) + (r1 + r2 * d) * d;
        let remainder = r0 + (k1.abs() * a.remainder() + dropped).zero_where(is_flat);
        let size = k0.abs() + ((k1.abs() + k2.abs() * d) * d).zero_where(is_flat);
        let mut total = l + F::splat(LIMITS[1]);
        for own in a.blame().iter() {
            total = total + own.get();
        }
        let rate = (r0 + dropped).min(F::splat(LIMITS[0])) / total;
        self.outer(a, [k0, k1, k1, k2], count);
        for ((own, x), old) in self.parts()[0].iter_mut().zip(&a.coefficients()[1..]).zip(a.blame())
        {
            own.set(x.get::<F>().abs().mul_add(rate, old.get::<F>() * (rate + k1.abs())));
        }
        self.finish(range, [remainder, size]);
    }

    /// Sets the polynomial to `k[0] + k[1] l + k[2] s + k[3] l^2`, with the linear and quadratic parts of `a`.
    #[inline(always)]
    fn outer<F: Floats>(&mut self, a: &Self, k: [F; 4], count: usize) {
        let ([_, linear, quadratic], (xs, xx)) =
            (self.parts(), a.coefficients()[1..].split_at(count));
        linear[0].set(k[0]);
        let mut start = 0;
        for (i, x) in xs.iter().enumerate() {
            let (x, own, xx) = (x.get::<F>(), &mut quadratic[start..][..=i], &xx[start..][..=i]);
            linear[1 + i].set(k[1] * x);
            let twice = k[3] * (x + x);
            for (j, other) in xs[..i].iter().enumerate() {
                own[j].set(twice.mul_add(other.get(), k[2] * xx[j].get()));
            }
            own[i].set((k[3] * x).mul_add(x, k[2] * xx[i].get()));
            start += i + 1;
        }
    }

    /// A convex quadratic that is at most the square of `a`, and is close where `a` is about `typical` in size.
    #[inline(always)]
    pub(super) fn under_square<F: Floats>(&mut self, a: &Self, typical: f64) {
        // With p the constant and linear part, and |a - p| <= e, a^2 >= w p^2 - e^2 w / (1 - w) for w in [0, 1).
        let ([c, l, e], one, zero, count) =
            (a.sizes::<F>(), F::splat(1.0), F::splat(0.0), self.variables);
        let least = a.range::<F>().abs().lo();
        let ratio = e / least.max(F::splat(typical.max(LIMITS[1])));
        let w = (one / ratio.mul_add(ratio.max(one), one)).max(zero).min(F::splat(1.0 - 1e-15));
        let w = w.zero_where(!(c.abs() + l).lt(F::splat(1e20)));
        let loss = (e * e * w / (one - w) * F::splat(GROWTH)).zero_where(w.eq(zero));
        self.outer(a, [w * c * c - loss, w * (c + c), zero, w], count);
        let xx = &a.coefficients()[1 + count..];
        let rate = (e + e + c.abs().max(F::splat(typical))).min(c.abs() + l) * F::splat(2.0);
        let rate = rate * w.sqrt().max(F::splat(0.01));
        for (i, (own, old)) in self.parts()[0].iter_mut().zip(a.blame()).enumerate() {
            let mut share = old.get::<F>() + old.get();
            for j in 0..count {
                share = share + xx[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)].get::<F>().abs();
            }
            own.set(share * rate);
        }
        let size = (c.abs() + l) * (c.abs() + l) * w + loss;
        self.finish(Lanes::splat(Interval::ENTIRE), [zero, size]);
    }

    /// Makes it zero in some lanes, whatever they held, but for the blame.
    #[inline(always)]
    pub(super) fn forget<F: Floats>(&mut self, lanes: F::Mask) {
        let (header, rest) = self.chunks.split_at_mut(HEADER);
        let count = if lanes.any() { usize::MAX } else { 0 };
        for own in header.iter_mut().chain(&mut rest[self.variables..]).take(count) {
            own.set(own.get::<F>().zero_where(lanes));
        }
    }

    /// Completes a polynomial, given its remainder and the sum of the sizes of the products that it was made of.
    /// Where `range` alone is tighter, the model becomes that.
    #[inline(always)]
    fn finish<F: Floats>(&mut self, range: Lanes<F>, [remainder, size]: [F; 2]) {
        let ([blame, linear, quadratic], zero) = (self.parts(), F::splat(0.0));
        let (mut first, mut second, mut up, mut down, mut start) = (zero, zero, zero, zero, 0);
        for (i, x) in linear[1..].iter().enumerate() {
            first = first + x.get::<F>().abs();
            let (row, mut mixed) = (&quadratic[start..][..=i], zero);
            for own in row[..i].iter() {
                mixed = mixed + own.get::<F>().abs();
            }
            let square = row[i].get::<F>();
            second = second + (mixed + square.abs());
            (up, down) = (up + (mixed + square.max(zero)), down + (mixed + (-square).max(zero)));
            start += i + 1;
        }
        let (growth, centre) = (F::splat(GROWTH), linear[0].get::<F>());
        let mut remainder =
            (size.mul_add(F::splat(ROUNDING), remainder) + F::splat(LIMITS[1])) * growth;
        let own = Lanes {
            neg_lo: ((first + down + remainder) * growth).add_up(-centre),
            hi: ((first + up + remainder) * growth).add_up(centre),
        };
        // The comparisons fail on NaN.
        let is_finite = (centre.abs() + first + second + remainder).lt(F::splat(LIMITS[0]));
        let range = Lanes::select(is_finite, range.intersect(own), range);
        let is_loose = !(is_finite & (remainder + remainder).le(range.width() + first));
        if is_loose.any() {
            let (middle, radius) = ball(range);
            let cap = F::splat(LIMITS[0]);
            let mut total = F::splat(LIMITS[1]);
            for (own, x) in blame.iter_mut().zip(&linear[1..]) {
                let share = (own.get::<F>() + x.get::<F>().abs()).min(cap);
                own.set(F::select(is_loose, share, own.get()));
                total = total + share;
            }
            let rate = F::select(is_loose, radius.min(cap) / total, F::splat(1.0));
            for own in blame.iter_mut() {
                own.set(own.get::<F>() * rate);
            }
            for own in linear.iter_mut().chain(quadratic) {
                own.set(own.get::<F>().zero_where(is_loose));
            }
            linear[0].set(F::select(is_loose, middle, centre));
            (first, second) = (first.zero_where(is_loose), second.zero_where(is_loose));
            remainder = F::select(is_loose, radius, remainder);
        }
        let header = [range.neg_lo, range.hi, remainder, first * growth, second * growth];
        for (own, x) in self.chunks[..HEADER].iter_mut().zip(header) {
            own.set(x);
        }
    }
}
