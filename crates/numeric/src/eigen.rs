//! The eigenvalues and eigenvectors of a real matrix: balancing, Hessenberg's form, Francis's steps, and inverse
//! iteration. Matrices are stored by rows.

use crate::dense::add_scaled;
use boxwood_interval::lanes::{Backend, kernel};

use crate::Meter;

/// A value whose imaginary part is positive is followed by its conjugate. Their columns are the real and the
/// imaginary part of the first one's vector.
pub struct Decomposition {
    pub values: Vec<[f64; 2]>,
    pub vectors: Vec<f64>,
    /// It is empty until it is asked for.
    pub inverse: Vec<f64>,
    /// The size of each row of the vectors.
    pub scales: Vec<f64>,
}

impl Decomposition {
    pub fn invert(&mut self, backend: Backend, meter: &mut Meter) {
        let n = self.scales.len();
        self.inverse =
            self.vectors.iter().enumerate().map(|(at, x)| x / self.scales[at / n]).collect();
        invert(backend, &mut self.inverse, n, meter);
        self.inverse.iter_mut().enumerate().for_each(|(at, x)| *x /= self.scales[at % n]);
    }
}

pub fn decompose(
    backend: Backend,
    mut matrix: Vec<f64>,
    meter: &mut Meter,
) -> Option<Decomposition> {
    let n = matrix.len().isqrt();
    if n == 0 {
        return Some(Decomposition {
            values: Vec::new(),
            vectors: matrix,
            inverse: Vec::new(),
            scales: Vec::new(),
        });
    }
    let (scales, mut random) = (balance(&mut matrix, n), Noise(1));
    // This tells the vectors of a multiple value apart.
    let size = crate::dense::largest(&matrix).max(1e-100);
    matrix.iter_mut().for_each(|x| *x += 2e-16 * size * random.next());
    let reflections = hessenberg(backend, &mut matrix, n, meter)?;
    let values = values(backend, matrix.clone(), n, meter)?;
    let columns = vectors(backend, &matrix, &values, &reflections, meter)?;
    let vectors = (0..n * n).map(|at| columns[at % n * n + at / n] * scales[at / n]).collect();
    Some(Decomposition { values, vectors, inverse: Vec::new(), scales })
}

struct Noise(u64);

impl Noise {
    fn next(&mut self) -> f64 {
        2.0 * crate::random::share(&mut self.0) - 1.0
    }
}

/// Makes each row about as long as its column. Gives the factors of the old vectors' entries over the new.
fn balance(matrix: &mut [f64], n: usize) -> Vec<f64> {
    let mut scales = vec![1.0; n];
    for _ in 0..40 {
        let mut is_settled = true;
        for i in 0..n {
            let length = |at: &dyn Fn(usize) -> usize| {
                (0..n).map(|j| matrix[at(j)].powi(2)).sum::<f64>().sqrt()
            };
            let ratio = (length(&|j| i * n + j) / length(&|j| j * n + i)).sqrt();
            if ratio.is_normal() && !(0.7..1.4).contains(&ratio) {
                let factor = f64::from_bits((1.4 * ratio).to_bits() >> 52 << 52);
                for j in 0..n {
                    matrix[i * n + j] /= factor;
                    matrix[j * n + i] *= factor;
                }
                (scales[i], is_settled) = (scales[i] * factor, false);
            }
        }
        if is_settled {
            break;
        }
    }
    scales
}

/// Turns `x` into the normal `u` of a reflection `1 - u u^T` that sends `x` to the first axis.
#[inline(always)]
fn reflection(x: &mut [f64]) {
    let length = x.iter().map(|x| x * x).sum::<f64>().sqrt().copysign(x[0]);
    x[0] += length;
    let scale = if length == 0.0 { 0.0 } else { (length * x[0]).sqrt().recip() };
    x.iter_mut().for_each(|x| *x *= scale);
}

#[inline(always)]
fn reflect(x: &mut [f64], normal: &[f64]) {
    add_scaled(x, -crate::dense::dot(x, normal), normal);
}

kernel! {
    fn hessenberg<F>(matrix: &mut [f64], n: usize, meter: &mut Meter<'_>) -> Option<Vec<Vec<f64>>> {
        let (mut normals, mut sum) = (Vec::new(), vec![0.0; n]);
        for k in 1..n - 1 {
            let mut normal: Vec<f64> = (k..n).map(|i| matrix[i * n + k - 1]).collect();
            reflection(&mut normal);
            sum.fill(0.0);
            for (row, &u) in matrix[k * n..].chunks(n).zip(&normal) {
                add_scaled(&mut sum[k - 1..], u, &row[k - 1..]);
            }
            for (row, &u) in matrix[k * n..].chunks_mut(n).zip(&normal) {
                add_scaled(&mut row[k - 1..], -u, &sum[k - 1..]);
            }
            for row in matrix.chunks_mut(n) {
                reflect(&mut row[k..], &normal);
            }
            (k + 1..n).for_each(|i| matrix[i * n + k - 1] = 0.0);
            normals.push(normal);
            meter.charge(n * n / 8);
            (!meter.stopped()).then_some(())?;
        }
        Some(normals)
    }

    fn values<F>(h: Vec<f64>, n: usize, meter: &mut Meter<'_>) -> Option<Vec<[f64; 2]>> {
        let (mut h, mut found, mut end, mut tries) = (h, Vec::new(), n, 0);
        while end > 0 {
            let at = |i: usize, j: usize| h[i * n + j];
            let is_split = |&k: &usize| at(k, k - 1).abs() <= 1e-16 * (at(k, k).abs() + at(k - 1, k - 1).abs()) + 1e-200;
            let (first, last) = ((1..end).rfind(is_split).unwrap_or(0), end - 1);
            if first == last {
                found.push([at(last, last), 0.0]);
                (end, tries) = (last, 0);
                continue;
            }
            let (mut middle, cross) = (0.5 * (at(last - 1, last - 1) + at(last, last)), at(last, last - 1) * at(last - 1, last));
            let mut square = (middle - at(last, last)).powi(2) + cross;
            if first + 1 == last {
                let root = square.abs().sqrt();
                found.extend(if square < 0.0 { [[middle, root], [middle, -root]] } else { [[middle + root, 0.0], [middle - root, 0.0]] });
                (end, tries) = (first, 0);
                continue;
            }
            tries += 1;
            (tries < 100 && !meter.stopped()).then_some(())?;
            if tries % 10 == 0 {
                (middle, square) = (at(last, last) + 0.75 * at(last, last - 1).abs(), -0.4 * at(last, last - 1).powi(2));
            }
            // The first column of (H - middle)^2 - square.
            let (shifted, below) = (at(first, first) - middle, at(first + 1, first));
            let mut bulge = [
                shifted * shifted - square + at(first, first + 1) * below,
                below * (shifted + at(first + 1, first + 1) - middle),
                below * at(first + 2, first + 1),
            ];
            for k in first..last {
                let (count, from) = (3.min(end - k), k.saturating_sub(1).max(first));
                for i in (0..3).filter(|_| k > first) {
                    bulge[i] = if i < count { h[(k + i) * n + k - 1] } else { 0.0 };
                }
                reflection(&mut bulge);
                let ([a, b, c], (upper, rest)) = (bulge, h[k * n..].split_at_mut(n));
                let (second, third) = rest.split_at_mut(n);
                if count == 3 {
                    for ((x, y), z) in upper[from..end].iter_mut().zip(&mut second[from..end]).zip(&mut third[from..end]) {
                        let sum = a * *x + b * *y + c * *z;
                        (*x, *y, *z) = (*x - sum * a, *y - sum * b, *z - sum * c);
                    }
                } else {
                    for (x, y) in upper[from..end].iter_mut().zip(&mut second[from..end]) {
                        let sum = a * *x + b * *y;
                        (*x, *y) = (*x - sum * a, *y - sum * b);
                    }
                }
                for row in h[first * n..end.min(k + 4) * n].chunks_exact_mut(n) {
                    if let [x, y, z] = &mut row[k..k + count] {
                        let sum = a * *x + b * *y + c * *z;
                        (*x, *y, *z) = (*x - sum * a, *y - sum * b, *z - sum * c);
                    } else {
                        reflect(&mut row[k..k + 2], &[a, b]);
                    }
                }
            }
            meter.charge((end - first) * (10 + (end - first) / 5));
        }
        Some(found)
    }

    /// Gives them as rows, in the coordinates from before the reflections.
    fn vectors<F>(h: &[f64], values: &[[f64; 2]], normals: &[Vec<f64>], meter: &mut Meter<'_>) -> Option<Vec<f64>> {
        let (n, mut all, mut random) = (values.len(), Vec::new(), Noise(2));
        let (least, [mut re, mut im]) = (1e-17 * crate::dense::largest(h) + 1e-120, [vec![0.0; n * n], vec![0.0; n * n]]);
        for &[a, b] in values.iter().filter(|value| value[1] >= 0.0) {
            re.copy_from_slice(h);
            im.fill(0.0);
            (0..n).for_each(|i| (re[i * n + i], im[i * n + i]) = (h[i * n + i] - a, -b));
            for k in 0..n {
                let (upper, lower) = (k * n + k, (k + 1) * n + k);
                if k + 1 < n && re[lower].abs() > re[upper].abs() + im[upper].abs() {
                    for part in [&mut re, &mut im] {
                        let (first, second) = part.split_at_mut(lower);
                        first[upper..upper + n - k].swap_with_slice(&mut second[..n - k]);
                    }
                }
                if re[upper].abs() + im[upper].abs() < least {
                    re[upper] = least;
                }
                if k + 1 < n {
                    let [p, q] = divide([re[lower], im[lower]], [re[upper], im[upper]]);
                    let ((top, bottom), (other, own)) = (re.split_at_mut(lower), im.split_at_mut(lower));
                    let sources = top[upper..upper + n - k].iter().zip(&other[upper..]);
                    for ((x, y), (s, t)) in bottom.iter_mut().zip(own).zip(sources) {
                        (*x, *y) = (*x - (p * s - q * t), *y - (p * t + q * s));
                    }
                }
            }
            let [mut x, mut y] = [vec![0.0; n], vec![0.0; n]];
            for k in (0..n).rev() {
                let (rest, dot) = (k * n + k + 1..(k + 1) * n, crate::dense::dot);
                let mut left = [random.next() - dot(&re[rest.clone()], &x[k + 1..]), 0.0];
                if b != 0.0 {
                    left[0] += dot(&im[rest.clone()], &y[k + 1..]);
                    left[1] = -dot(&re[rest.clone()], &y[k + 1..]) - dot(&im[rest], &x[k + 1..]);
                }
                [x[k], y[k]] = divide(left, [re[k * n + k], im[k * n + k]]);
            }
            let size = crate::dense::largest(&x).max(crate::dense::largest(&y));
            for mut part in [x, y].into_iter().take(1 + usize::from(b != 0.0)) {
                part.iter_mut().for_each(|own| *own /= size);
                for normal in normals.iter().rev() {
                    reflect(&mut part[n - normal.len()..], normal);
                }
                all.append(&mut part);
            }
            meter.charge(n * n / 2);
            (!meter.stopped()).then_some(())?;
        }
        (all.len() == n * n).then_some(all)
    }

    /// By Gauss and Jordan's elimination, in place.
    fn invert<F>(matrix: &mut [f64], n: usize, meter: &mut Meter<'_>) -> Option<()> {
        let (mut swaps, mut own) = (Vec::new(), vec![0.0; n]);
        for k in 0..n {
            let pivot = (k..n).max_by(|&a, &b| matrix[a * n + k].abs().total_cmp(&matrix[b * n + k].abs()))?;
            own.copy_from_slice(&matrix[pivot * n..][..n]);
            matrix.copy_within(k * n..(k + 1) * n, pivot * n);
            swaps.push(pivot);
            let reciprocal = std::mem::replace(&mut own[k], 1.0).recip();
            own.iter_mut().for_each(|x| *x *= reciprocal);
            for row in matrix.chunks_mut(n) {
                let factor = std::mem::take(&mut row[k]);
                add_scaled(row, -factor, &own);
            }
            matrix[k * n..][..n].copy_from_slice(&own);
            meter.charge(n * n / 16);
            (!meter.stopped()).then_some(())?;
        }
        for (k, &pivot) in swaps.iter().enumerate().rev() {
            matrix.chunks_mut(n).for_each(|row| row.swap(k, pivot));
        }
        Some(())
    }
}

#[inline(always)]
fn divide([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [(a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_multiply_to_the_matrix() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let n = rng.usize(1..25);
            let matrix: Vec<f64> = (0..n * n).map(|_| rng.f64() - 0.5).collect();
            let meter = &mut Meter::new(crate::Control::default(), 0);
            let mut found = decompose(Backend::detect().unwrap(), matrix.clone(), meter).unwrap();
            found.invert(Backend::detect().unwrap(), meter);
            for (i, j) in (0..n * n).map(|at| (at / n, at % n)) {
                let term = |k: usize| {
                    let ([a, b], row) = (found.values[k], &found.vectors[i * n..]);
                    let partner = if b > 0.0 { k + 1 } else { k - usize::from(b < 0.0) };
                    (a * row[k] - b * row[partner]) * found.inverse[k * n + j]
                };
                assert!(((0..n).map(term).sum::<f64>() - matrix[i * n + j]).abs() < 1e-9, "{seed}");
            }
        }
    }
}
