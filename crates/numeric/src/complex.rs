//! Small complex matrices.

pub type Complex = num_complex::Complex<f64>;

/// The inverse of a square matrix, by rows.
pub fn invert(mut matrix: Vec<Complex>) -> Option<Vec<Complex>> {
    let (n, mut swaps) = (matrix.len().isqrt(), Vec::new());
    let largest = |row: &[Complex]| row.iter().map(|z| z.l1_norm()).fold(1e-300, f64::max);
    let mut sizes: Vec<f64> = matrix.chunks(n.max(1)).map(largest).collect();
    for k in 0..n {
        let weight = |&i: &usize| matrix[i * n + k].l1_norm() / sizes[i];
        let pivot =
            (k..n).max_by(|a, b| weight(a).total_cmp(&weight(b))).filter(|i| weight(i) > 0.0)?;
        (0..n).for_each(|j| matrix.swap(k * n + j, pivot * n + j));
        sizes.swap(k, pivot);
        swaps.push(pivot);
        let reciprocal = std::mem::replace(&mut matrix[k * n + k], Complex::ONE).inv();
        let own: Vec<Complex> = matrix[k * n..][..n].iter().map(|z| z * reciprocal).collect();
        for row in matrix.chunks_mut(n) {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut().zip(&own).for_each(|(z, other)| *z -= factor * other);
        }
        matrix[k * n..][..n].copy_from_slice(&own);
    }
    for (k, &pivot) in swaps.iter().enumerate().rev() {
        matrix.chunks_mut(n).for_each(|row| row.swap(k, pivot));
    }
    Some(matrix)
}
