//! Loops over short vectors of doubles.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four sums, so that the additions overlap.
    let mut sums = [0.0; 4];
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// `target += factor * source`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most })
}

/// Makes `vector` hold `length` copies of `value`, keeping its allocation.
pub fn refill<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) {
    vector.clear();
    vector.resize(length, value);
}

/// The row and the column of each pivot of Gaussian elimination, the largest first, with the rows scaled alike.
pub fn pivots(mut rows: Vec<Vec<f64>>) -> Vec<[usize; 2]> {
    for row in &mut rows {
        let size = largest(row).max(1e-300);
        row.iter_mut().for_each(|x| *x /= size);
    }
    let mut found = Vec::new();
    loop {
        let entries = rows
            .iter()
            .enumerate()
            .flat_map(|(i, row)| row.iter().enumerate().map(move |(j, x)| (x.abs(), i, j)));
        let Some((_, i, j)) =
            entries.filter(|own| own.0 > 1e-13).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return found;
        };
        let own = std::mem::take(&mut rows[i]);
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = -row[j] / own[j];
            add_scaled(row, factor, &own);
            row[j] = 0.0;
        }
        found.push([i, j]);
    }
}
