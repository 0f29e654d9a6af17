//! The rows hold at solutions, and no duals, however wrong, make them lose one.

use boxwood_interval::Interval;
use fastrand::Rng;

use super::linearise::{Cuts, Lineariser};
use super::rows::Rows;
use crate::contract::{Context, Workspace};
use crate::meter::Meter;
use crate::prepared::Prepared;
use crate::testing::planted_exactly;
use crate::{Control, Settings};

/// Calls `check` with the rows of random systems, and an enclosure of a solution in their columns.
fn for_random_rows(mut check: impl FnMut(&Prepared, &mut Rows, &[Interval], &mut Rng)) {
    let mut total = 0;
    for seed in 0..2000 {
        let mut rng = Rng::with_seed(seed);
        let Some((problem, solution)) = planted_exactly(&mut rng) else { continue };
        let settings = Settings { rewrite: rng.bool(), ..Settings::default() };
        let model = Prepared::new(problem, &settings, None).unwrap();
        let mut work = Workspace::new(&model, 1e-8);
        let mut meter = Meter::new(Control::default(), 0);
        // Propagation gives the auxiliary variables their values, and their ranges.
        let (mut exact, mut bounds) = (model.domain.clone(), model.domain.clone());
        exact.iter_mut().zip(&solution).for_each(|(x, &value)| *x = Interval::point(value));
        for x in [&mut exact, &mut bounds] {
            work.propagator.start(&model.system, x);
            assert!(work.propagator.contract(&model.system, x, &mut meter), "seed {seed}");
        }
        // What propagation has narrowed to the solution would test nothing.
        bounds[..solution.len()].copy_from_slice(&model.domain[..solution.len()]);
        work.relaxed_point = bounds.iter().map(|x| x.mid() + rng.f64() - 0.5).collect();
        let mut cx =
            Context { model: &model, block: &model.whole, work: &mut work, meter: &mut meter };
        let (mut rows, mut lineariser) = (Rows::default(), Lineariser::new(model.relaxed()));
        rows.reset(model.relaxed(), &model.whole, &bounds);
        for cuts in [Cuts::First, Cuts::AtRelaxedPoint] {
            assert!(lineariser.add_rows(&mut cx, &bounds, cuts, &mut rows), "seed {seed}");
        }
        let mut columns = vec![Interval::ZERO; rows.columns()];
        for (slot, &value) in exact.iter().enumerate() {
            rows.column(slot).into_iter().for_each(|column| columns[column] = value);
        }
        total += rows.len();
        println!("seed {seed}");
        check(&model, &mut rows, &columns, &mut rng);
    }
    assert!(total > 2000, "only {total} rows were made");
}

#[test]
fn rows_hold_at_solutions() {
    for_random_rows(|_, rows, solution, _| {
        for row in 0..rows.len() {
            let terms = rows.coefficients(row).iter().flat_map(|chunk| chunk.0).zip(solution);
            let value = terms.fold(Interval::ZERO, |sum, (a, &x)| sum + Interval::point(a) * x);
            assert!(value.overlaps(rows.range(row)), "{value} is not in {}", rows.range(row));
        }
    });
}

#[test]
fn no_duals_lose_a_solution() {
    let odd = [0.0, 5e-324, 1e-300, 1e150, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    let mut narrowed = 0;
    for_random_rows(|model, rows, solution, rng| {
        let mut meter = Meter::new(Control::default(), 0);
        for _ in 0..2 * rows.len() {
            let dual = |_| {
                let sizes = [1.0, 1.0 + 1e-15, rng.f64(), odd[rng.usize(..odd.len())]];
                let sign = if rng.bool() { 1.0 } else { -1.0 };
                (rng.usize(..rows.len()), sign * sizes[rng.usize(..sizes.len())])
            };
            let duals: Vec<_> = (0..1 + narrowed % 3).map(dual).collect();
            let before: Vec<_> = (0..rows.columns()).map(|column| rows.bound(column)).collect();
            assert!(rows.certify(model.backend, &duals, &mut meter), "{duals:?}");
            for (column, &x) in solution.iter().enumerate() {
                assert!(rows.bound(column).overlaps(x), "{duals:?}");
                narrowed += usize::from(rows.bound(column) != before[column]);
            }
        }
    });
    assert!(narrowed > 1000, "only {narrowed} bounds were narrowed");
}
