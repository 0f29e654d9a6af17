//! No lane loses a solution, whatever the other lanes hold.

use boxwood_interval::lanes::{Backend, Cell, LANES, LaneMask, Lanes, kernel};
use boxwood_interval::{Binary, Interval, Unary};
use fastrand::Rng;

use super::tableau::LaneTableau;
use super::{Batch, lines};
use crate::Settings;
use crate::linear::Chunk;
use crate::tape::{Function, Scratch, Step, System, planes};
use crate::testing::{Bench, holds, minus, planted_exactly, problem};

/// A range around `x`, which is often at its very end.
fn around(rng: &mut Rng, x: f64) -> Interval {
    let scale = [1e-14, 1e-7, 1e-3, 0.1, 1.0, 30.0][rng.usize(..6)];
    let mut reach = || if rng.u8(..4) == 0 { 0.0 } else { scale * rng.f64() };
    Interval::new(x - reach(), x + reach())
}

/// A point and a range around it, often at a kink, a pole or the edge of a domain or of the doubles.
fn awkward(rng: &mut Rng) -> (f64, Interval) {
    const EDGES: [f64; 12] =
        [0.0, 0.0, 5e-324, 1e-300, 1e-160, 1e-17, 0.5, 1.0, 710.0, 1e99, 1e160, f64::MAX];
    if rng.u8(..3) > 0 {
        let x = if rng.bool() { f64::from(rng.i8(-4..5)) / 2.0 } else { 8.0 * rng.f64() - 4.0 };
        return (x, around(rng, x));
    }
    let [x, a, b] = [(); 3].map(|()| EDGES[rng.usize(..12)].copysign(rng.f64() - 0.3));
    let hi = match rng.u8(..8) {
        0 => f64::INFINITY,
        1..4 => x,
        _ => x.max(b),
    };
    (x, Interval::new(x.min(a), hi))
}

#[test]
fn steps_keep_a_planted_solution_in_each_lane() {
    let mut narrowed = 0;
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let Some((problem, solution)) = planted_exactly(&mut rng) else { continue };
        let mut bench =
            Bench::with_settings(problem, &Settings { rewrite: rng.bool(), ..Settings::default() });
        bench.model.backend = rng.choice(Backend::available()).unwrap();
        let (mut batch, decoys) = (Batch::new(&bench.model, 1e-8), rng.u8(..) & rng.u8(..));
        bench.with(|cx, domain| {
            let mut bounds = domain.to_vec();
            for lane in 0..LANES {
                for &slot in &cx.block.variables {
                    let (whole, own) = (domain[slot as usize], solution[slot as usize]);
                    let elsewhere = whole.lo() + rng.f64() * whole.width();
                    let centre =
                        if decoys >> lane & 1 == 1 { elsewhere.min(whole.hi()) } else { own };
                    bounds[slot as usize] = around(&mut rng, centre).intersect(whole);
                }
                batch.load(cx.block, lane, &bounds);
            }
            let mut live = u8::MAX;
            for _ in 0..4 {
                let verdict = batch.step(cx, live);
                live = verdict.live;
                assert_eq!(live | decoys, u8::MAX, "seed {seed}");
                for lane in (0..LANES).filter(|lane| decoys >> lane & 1 == 0) {
                    batch.store(cx.block, lane, &mut bounds);
                    assert!(holds(&bounds, &solution), "seed {seed}");
                    narrowed += usize::from(verdict.gain[lane] > 0.1);
                }
            }
        });
    }
    assert!(narrowed > 500, "the elimination narrowed only {narrowed} boxes");
}

#[test]
fn steps_converge_quadratically_where_propagation_stalls() {
    // Every variable has the same weight in each equation. The root is (1, 1).
    let system = problem(&[(0.8, 1.3), (0.7, 1.1)], |g, x| {
        let (square, cube) = (g.powi(x[0], 2), g.powi(x[1], 3));
        let (sum, difference) = (g.add(square, cube), g.sub(square, cube));
        vec![minus(g, sum, 2.0), difference]
    });
    let mut bench =
        Bench::with_settings(system, &Settings { rewrite: false, ..Settings::default() });
    let mut batch = Batch::new(&bench.model, 1e-8);
    bench.with(|cx, bounds| {
        batch.load(cx.block, 3, bounds);
        let open: Vec<u8> = (0..4).map(|_| batch.step(cx, 1 << 3).open & 1 << 3).collect();
        batch.store(cx.block, 3, bounds);
        assert!(open[0] != 0 && open[3] == 0 && holds(bounds, &[1.0, 1.0]), "{open:?} {bounds:?}");
    });
}

#[test]
fn what_has_no_column_counts_with_its_whole_range() {
    // The first variable is a parameter of the last block, and may be too wide to scale the others.
    for reach in [3.0, 1e150] {
        let system =
            problem(&[(1.0, reach), (-reach, reach), (-reach, reach), (0.0, 3.0)], |g, x| {
                let (cube, sum, difference) =
                    (g.powi(x[0], 3), g.add(x[1], x[2]), g.sub(x[1], x[2]));
                let (total, product) = (g.add(sum, x[3]), g.mul(x[1], x[3]));
                let (first, second) = (g.sub(total, x[0]), g.add(difference, x[3]));
                let third = g.sub(product, x[2]);
                vec![minus(g, cube, 1.0), minus(g, first, 2.0), minus(g, second, 1.0), third]
            });
        let mut bench = Bench::with_settings(system, &Settings::default());
        let mut batch = Batch::new(&bench.model, 1e-8);
        bench.with(|cx, bounds| {
            cx.block = cx.model.blocks.last().unwrap();
            assert_eq!(cx.block.parameters, [0]);
            batch.load(cx.block, 0, bounds);
            assert!((0..4).all(|_| batch.step(cx, 1).live == 1));
            batch.store(cx.block, 0, bounds);
            assert!(holds(bounds, &[1.0; 4]), "{bounds:?}");
        });
    }
}

#[test]
fn the_variable_in_every_product_is_split() {
    let system = problem(&[(-1.0, 1.0); 4], |g, x| {
        (0..3)
            .map(|k| {
                let product = g.mul(x[k], x[3]);
                g.sub(product, x[(k + 1) % 3])
            })
            .collect()
    });
    let mut bench = Bench::with_settings(system, &Settings::default());
    let mut batch = Batch::new(&bench.model, 1e-8);
    bench.with(|cx, bounds| {
        batch.load(cx.block, 0, bounds);
        assert_eq!(batch.step(cx, 1).choice[0], 3);
    });
}

kernel! {
    fn solve<F>(rows: &[(Vec<Chunk>, Cell)], linear_part: bool) -> (u8, Vec<Cell>) {
        let (mut tableau, mut live) = (LaneTableau::default(), !F::Mask::none());
        tableau.reset(rows[0].0.len());
        for (entries, range) in rows {
            tableau.push_row().copy_from_slice(entries);
            let mut norm = F::splat(0.0);
            for entry in entries {
                norm = norm.add_up(entry.get::<F>().abs());
            }
            live = live & !tableau.bound_row(Lanes::load(range), norm);
        }
        (tableau.solve::<F>(live, linear_part).bits(), tableau.column_bounds().to_vec())
    }
}

#[test]
fn elimination_keeps_solutions_of_ill_conditioned_systems() {
    let mut pinned = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let columns = rng.usize(1..if seed % 50 == 0 { 65 } else { 9 });
        let mut rows =
            vec![(vec![Chunk::default(); columns], Cell::default()); columns + rng.usize(..3)];
        let mut solution = vec![Chunk::default(); columns];
        for lane in 0..LANES {
            // Products and sums of so few bits are exact, which leaves the ranges without any slack.
            let mut short = |most: i32| f64::from(rng.i32(-most..=most));
            solution.iter_mut().for_each(|q| q.0[lane] = (short(80) / 64.0).clamp(-1.0, 1.0));
            let (common, likeness): (Vec<f64>, _) =
                ((0..columns).map(|_| short(9)).collect(), short(30).exp2().floor());
            for (entries, range) in &mut rows {
                let scale = [1.0, 1.0, 1.0, 1.0, 1e-310, 1e-140, 1e140, 1e290f64][rng.usize(..8)]
                    .log2()
                    .round()
                    .exp2();
                let mut value = Interval::ZERO;
                for ((entry, q), common) in entries.iter_mut().zip(&solution).zip(&common) {
                    entry.0[lane] = scale * (likeness * common + f64::from(rng.i8(-7..8)));
                    value += Interval::point(entry.0[lane]) * Interval::point(q.0[lane]);
                }
                let slack = [0.0, 0.0, 0.0, 0.0, 0.0, 1e-9, 0.5, f64::INFINITY][rng.usize(..8)];
                range.set(lane, value + Interval::new(0.0, slack * scale));
            }
        }
        for backend in Backend::available() {
            let (live, bounds) = solve(backend, &rows, seed % 2 == 0);
            assert_eq!(live, u8::MAX, "seed {seed}");
            for (bound, q) in bounds.iter().zip(&solution) {
                assert!((0..LANES).all(|lane| bound.get(lane).contains(q.0[lane])), "seed {seed}");
                pinned += usize::from(bound.get(0).width() < 1e-6);
            }
        }
    }
    assert!(pinned > 300, "only {pinned} unknowns were solved for");
}

#[test]
fn elimination_keeps_a_corner_of_the_solution_set() {
    // Each row's value is at an end of its range, so only the reserve covers the rounding.
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let columns = rng.usize(1..5);
        let mut rows = vec![(vec![Chunk::default(); columns], Cell::default()); columns];
        let mut solution = vec![Chunk::default(); columns];
        for lane in 0..LANES {
            solution.iter_mut().for_each(|q| q.0[lane] = f64::from(rng.i8(-60..=60)) / 64.0);
            let likeness = f64::from(1 << rng.u8(..24));
            let common: Vec<f64> = (0..columns).map(|_| f64::from(rng.i8(-9..=9))).collect();
            for (entries, range) in &mut rows {
                let (mut value, likeness) = (0.0, if rng.u8(..4) == 0 { 0.0 } else { likeness });
                // No operation here rounds.
                for ((entry, q), common) in entries.iter_mut().zip(&solution).zip(&common) {
                    entry.0[lane] = likeness * common + f64::from(rng.i8(-7..8));
                    value += entry.0[lane] * q.0[lane];
                }
                let other = value + f64::from(rng.i8(..)) / f64::from(1 << rng.u8(4..20));
                range.set(lane, Interval::new(value.min(other), value.max(other)));
            }
        }
        let (live, bounds) = solve(rng.choice(Backend::available()).unwrap(), &rows, rng.bool());
        assert_eq!(live, u8::MAX, "seed {seed}");
        for (bound, q) in bounds.iter().zip(&solution) {
            assert!((0..LANES).all(|lane| bound.get(lane).contains(q.0[lane])), "seed {seed}");
        }
    }
}

kernel! {
    /// What the line leaves of the function at `points`, and what it claims to leave on `x`.
    fn remainders<F>(system: &System, function: Function, x: &Cell, points: &Chunk) -> [Cell; 2] {
        let (x, at, spare) = (Lanes::<F>::load(x), Lanes::point(points.get::<F>()), &mut Scratch::new(system).spare);
        let (range, value) = (function.apply(system, x, spare), function.apply(system, at, spare));
        let (slope, claimed) = lines::function(system, function, x, range, spare);
        let left = Lanes::select(value.is_empty(), claimed, value - at.mul_point(slope));
        [left.to_cell(), claimed.to_cell()]
    }
}

#[test]
fn lines_enclose_every_function() {
    // A polynomial with turns and inflections, another curve, a parabola and a real power.
    let curves = problem(&[(-50.0, 50.0); 4], |g, x| {
        let (fifth, cube, square) = (g.powi(x[0], 5), g.powi(x[0], 3), g.powi(x[2], 2));
        let (odd, growth) = (g.sub(fifth, cube), g.unary(Unary::Exp, x[1]));
        let exponent = g.double(1.3).unwrap();
        let power = g.binary(Binary::Pow, x[3], exponent);
        [g.sub(odd, x[0]), g.mul(growth, x[1]), g.add(square, x[2]), power]
            .map(|e| minus(g, e, 1.0))
            .into()
    });
    let system = Bench::with_settings(curves, &Settings::default()).model.system;
    let mut functions: Vec<Function> = system
        .steps
        .iter()
        .filter_map(|step| match *step {
            Step::Apply(function, _) => Some(function),
            _ => None,
        })
        .collect();
    assert!(!system.curves.is_empty());
    functions
        .extend(Unary::ALL.map(Function::Unary).into_iter().chain((-4..7).map(Function::Powi)));
    let mut rng = Rng::with_seed(1);
    for function in functions.into_iter().chain([Function::Square]) {
        for _ in 0..800 {
            let (mut x, mut points) = (Cell::default(), Chunk::default());
            for lane in 0..LANES {
                let (point, range) = awkward(&mut rng);
                points.0[lane] = point;
                x.set(lane, range);
            }
            let backend = rng.choice(Backend::available()).unwrap();
            let [left, claimed] = remainders(backend, &system, function, &x, &points);
            for lane in (0..LANES).filter(|&lane| !left.get(lane).is_empty()) {
                let (at, x) = (points.0[lane], x.get(lane));
                assert!(left.get(lane).overlaps(claimed.get(lane)), "{function:?} at {at} in {x}");
            }
        }
    }
}

kernel! {
    /// As `remainders`, for a function of two arguments, or else for their product.
    fn plane_remainders<F>(function: Option<Binary>, ranges: &[Cell; 2], points: &[Chunk; 2]) -> [Cell; 2] {
        let (a, b) = (Lanes::<F>::load(&ranges[0]), Lanes::<F>::load(&ranges[1]));
        let (p, q) = (Lanes::point(points[0].get::<F>()), Lanes::point(points[1].get::<F>()));
        let (plane, value) = match function {
            None => (planes::product([a, b], [a.mid(), b.mid()]), p * q),
            Some(f) => (planes::binary(f, [a, b], Lanes::apply2(f, a, b), [a.mid(), b.mid()]), Lanes::apply2(f, p, q)),
        };
        let left = value - p.mul_point(plane.slopes[0]) - q.mul_point(plane.slopes[1]);
        [Lanes::select(value.is_empty(), value, left).to_cell(), plane.remainder.to_cell()]
    }
}

#[test]
fn planes_enclose_every_function() {
    let mut rng = Rng::with_seed(2);
    for function in Binary::ALL.map(Some).into_iter().chain([None]) {
        for _ in 0..5000 {
            let (mut ranges, mut points) = ([Cell::default(); 2], [Chunk::default(); 2]);
            for (lane, side) in (0..LANES).flat_map(|lane| [(lane, 0), (lane, 1)]) {
                let (point, range) = awkward(&mut rng);
                points[side].0[lane] = point;
                ranges[side].set(lane, range);
            }
            let backend = rng.choice(Backend::available()).unwrap();
            let [left, claimed] = plane_remainders(backend, function, &ranges, &points);
            for lane in (0..LANES).filter(|&lane| !left.get(lane).is_empty()) {
                let (at, x) = (points.map(|p| p.0[lane]), ranges.map(|x| x.get(lane)));
                assert!(
                    left.get(lane).overlaps(claimed.get(lane)),
                    "{function:?} at {at:?} in {x:?}"
                );
            }
        }
    }
}
