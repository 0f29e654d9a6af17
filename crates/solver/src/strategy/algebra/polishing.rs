//! From eigenvectors to complex roots, by Newton's method.

use boxwood_numeric::Meter;
use boxwood_numeric::complex::{Complex, invert};
use boxwood_numeric::eigen::Decomposition;
use boxwood_rigour::cover::{Census, Quotient};
use boxwood_tuning::algebra::POLISHING;

pub fn count_roots(
    census: &mut Census,
    quotient: &Quotient,
    guess: &Decomposition,
    meter: &mut Meter,
) {
    let size = quotient.size();
    for (k, &[_, height]) in guess.values.iter().enumerate().filter(|own| own.1[1] >= 0.0) {
        let entry = |row: &[f64]| Complex::new(row[k], if height > 0.0 { row[k + 1] } else { 0.0 });
        let vector: Vec<Complex> = guess.vectors.chunks(size).map(entry).collect();
        // Each atom is a ratio of two entries, and the greatest entry is the most accurate.
        let weight = |at: &usize| vector[*at].l1_norm() / guess.scales[*at];
        let greatest = (0..size).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
        for step in [greatest, 0, size / 2, size - 1] {
            let ratio = |form| {
                Iterator::zip(form, &vector).map(|(a, x): (f64, _)| x * a).sum::<Complex>()
                    / vector[step]
            };
            let start: Vec<Complex> = quotient.products(step).map(ratio).collect();
            meter.charge(size * start.len());
            let before = census.missing();
            if before == 0 || meter.stopped() {
                return;
            }
            polish(census, start, meter);
            if census.missing() < before {
                break;
            }
        }
    }
}

fn polish(census: &mut Census, mut point: Vec<Complex>, meter: &mut Meter) -> Option<()> {
    let (count, parts) =
        (point.len(), |all: &[Complex]| Vec::from_iter(all.iter().map(|z| [z.re, z.im])));
    let (cost, mut before) = (census.cost() + count.pow(3) / 2, f64::INFINITY);
    for _ in 0..POLISHING {
        meter.charge(cost);
        let rows = census.evaluate(&parts(&point));
        let at = |i: usize, j: usize| Complex::new(rows[i][j].centre[0], rows[i][j].centre[1]);
        let inverse = invert((0..count * count).map(|k| at(k / count, k % count)).collect())?;
        let least = 1e-6 * point.iter().map(|z| z.l1_norm()).fold(1e-100, f64::max);
        let mut change = 0.0f64;
        for (z, row) in point.iter_mut().zip(inverse.chunks(count)) {
            let step: Complex = row.iter().enumerate().map(|(i, y)| y * at(i, count)).sum();
            *z -= step;
            change = change.max(step.l1_norm() / (z.l1_norm() + least));
        }
        // It has converged, or else it has reached the rounding errors.
        if change < 1e-8 || change < 1e-3 && change > 0.9 * before {
            meter.charge(4 * cost);
            return census.add(&parts(&point), &parts(&inverse)).then_some(());
        }
        before = change;
    }
    None
}
