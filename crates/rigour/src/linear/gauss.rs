//! Gaussian elimination on small matrices of intervals. What it shows holds for each real matrix within them.

use boxwood_interval::Interval;

pub type Matrix = Vec<Vec<Interval>>;

/// Gauss and Jordan's, for as long as some entry excludes zero. Gives each pivot's column, with its row.
pub fn reduce(mut rows: Matrix) -> Vec<(usize, Vec<Interval>)> {
    let mut done: Vec<(usize, Vec<Interval>)> = Vec::new();
    loop {
        let merits = rows.iter().enumerate().flat_map(|(i, row)| {
            let size = row.iter().map(|x| x.mag()).fold(0.0, f64::max);
            row.iter().enumerate().map(move |(j, x)| (x.mig() / size, i, j))
        });
        let Some((_, i, j)) = merits.filter(|own| own.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return done;
        };
        let (pivot, mut own) = (rows[i][j], rows.swap_remove(i));
        own.iter_mut().for_each(|x| *x /= pivot);
        for row in rows.iter_mut().chain(done.iter_mut().map(|own| &mut own.1)) {
            let factor = row[j];
            row.iter_mut().zip(&own).for_each(|(x, &y)| *x -= factor * y);
            row[j] = Interval::ZERO;
        }
        done.push((j, own));
    }
}

/// A basis of the vectors that all rows send to zero, if the rows are independent.
pub fn null_space(rows: Matrix, width: usize) -> Option<Matrix> {
    let (count, done) = (rows.len(), reduce(rows));
    let free = (0..width).filter(|&j| done.iter().all(|own| own.0 != j)).map(|j| {
        let mut vector = vec![Interval::ZERO; width];
        done.iter().for_each(|(at, row)| vector[*at] = -row[j]);
        vector[j] = Interval::ONE;
        vector
    });
    (done.len() == count).then(|| free.collect())
}

/// Whether a symmetric matrix is positive definite, or else is negative in some direction. `None` if neither is shown.
pub fn is_positive(mut matrix: Matrix) -> Option<bool> {
    while let Some(k) =
        (0..matrix.len()).max_by(|&a, &b| matrix[a][a].lo().total_cmp(&matrix[b][b].lo()))
    {
        let is_negative = |i: usize| {
            matrix[i][i].hi() < 0.0
                || (0..i).any(|j| (matrix[i][i] * matrix[j][j] - matrix[i][j].sqr()).hi() < 0.0)
        };
        if (0..matrix.len()).any(is_negative) {
            return Some(false);
        }
        let mut own = matrix.swap_remove(k);
        let pivot = Some(own.swap_remove(k)).filter(|pivot| pivot.lo() > 0.0)?;
        for row in &mut matrix {
            let factor = row.swap_remove(k) / pivot;
            row.iter_mut().zip(&own).for_each(|(x, &y)| *x -= factor * y);
        }
    }
    Some(true)
}
