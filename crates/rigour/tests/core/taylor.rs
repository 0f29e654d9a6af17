//! A Taylor model encloses its expression at every point of its box.

use boxwood_interval::lanes::LANES;
use boxwood_interval::{Binary, Interval, Regularity, Unary};
use boxwood_model::{Evaluator, Graph, Objective, Problem, Relation, Sense};
use boxwood_rigour::contract::{Combination, Quadratics, packed};
use fastrand::Rng;

use crate::models::{planted, planted_exactly, problem};
use crate::{any_question, with};

/// The values that a model allows at a point, in a lane.
fn allowed(models: &Quadratics, index: usize, lane: usize, point: &[Interval]) -> Interval {
    let scaled = point.iter().zip(&models.boxes()[0]).map(|(&x, cell)| {
        let (side, middle) = (cell.get(lane), Interval::point(cell.get(lane).mid()));
        let radius = Interval::point((side - middle).mag());
        let q = (x - middle) / (radius * Interval::new(1.0, 1.0 + 1e-15));
        if side.is_point() { Interval::WITHIN_ONE } else { q.intersect(Interval::WITHIN_ONE) }
    });
    let (q, model) = (Vec::from_iter(scaled), models.model(index));
    let at = |k: usize| Interval::point(model.coefficients()[k].0[lane]);
    let mut sum = at(0) + Interval::WITHIN_ONE * Interval::new(0.0, model.remainders()[lane]);
    for i in 0..q.len() {
        sum += q[i] * (0..=i).fold(at(1 + i), |sum, j| sum + at(1 + q.len() + packed(i, j)) * q[j]);
    }
    sum
}

/// Gives the number of checks in which the model was far tighter than the function's range.
fn check(rng: &mut Rng, mut problem: Problem, centre: &[f64], seed: u64) -> usize {
    let squares = problem.constraints.iter().fold(Graph::ZERO, |sum, constraint| {
        let square = problem.graph.powi(constraint.expr, 2);
        problem.graph.add(sum, square)
    });
    problem.objective = Some(Objective { expr: squares, sense: Sense::Minimize });
    let (roots, mut tight) = (Vec::from_iter(problem.roots()), 0);
    let mut evaluator = Evaluator::new(&problem.graph, roots.clone());
    with(problem, &any_question(rng), |cx| {
        let mut regions: [_; LANES] = std::array::from_fn(|_| {
            let scale = [1e-9, 1e-3, 0.03, 0.3, 1.0, 4.0][rng.usize(..6)];
            let side = |x: &f64| Interval::new(x - scale * rng.f64(), x + scale * rng.f64());
            cx.ledger().sample(&Vec::from_iter(centre.iter().map(side)))
        });
        let mut models = Quadratics::new(cx.model()).unwrap();
        models.narrow(
            cx,
            &mut regions.each_mut(),
            &mut Combination::default(),
            |models, (_, live), _| {
                for lane in (0..8 * LANES).map(|k| k % LANES).filter(|lane| live >> lane & 1 == 1) {
                    let sides = Vec::from_iter(
                        models.boxes()[0][..centre.len()].iter().map(|own| own.get(lane)),
                    );
                    evaluator.evaluate(&sides);
                    let widths =
                        Vec::from_iter(roots.iter().map(|&root| evaluator.value(root).width()));
                    let within = |x: &Interval| {
                        (x.lo() + (1.4 * rng.f64() - 0.2) * x.width()).clamp(x.lo(), x.hi())
                    };
                    let point = Vec::from_iter(sides.iter().map(within).map(Interval::point));
                    evaluator.evaluate(&point);
                    if roots.iter().any(|&root| evaluator.regularity(root) < Regularity::Defined) {
                        continue;
                    }
                    for index in 0..roots.len() - 1 + models.objectives() {
                        let own = allowed(models, index, lane, &point);
                        let value = evaluator.value(roots[index.min(roots.len() - 1)]);
                        let holds = if index < roots.len() {
                            own.overlaps(value)
                        } else {
                            own.lo() <= value.hi()
                        };
                        assert!(
                            holds,
                            "seed {seed}, root {index}: {value} is not in {own} at {point:?}"
                        );
                        tight += usize::from(
                            widths.get(index).is_some_and(|&width| own.width() < 1e-3 * width),
                        );
                    }
                }
                false
            },
        );
    });
    tight
}

#[test]
fn models_of_random_expressions_enclose_them() {
    let mut tight = 0;
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let drawn = if seed % 2 == 0 { Some(planted(seed)) } else { planted_exactly(&mut rng) };
        tight += drawn.map_or(0, |(problem, centre)| check(&mut rng, problem, &centre, seed));
    }
    assert!(tight > 20_000, "{tight}");
}

#[test]
fn models_of_each_function_enclose_it_and_are_tight() {
    for index in 0..Unary::ALL.len() + Binary::ALL.len() {
        let (function, mut tight) = (Unary::ALL.get(index), 0);
        for seed in 0..40 {
            let mut rng = Rng::with_seed(seed);
            let mut problem = problem(&[(-30.0, 30.0); 2], |graph, x| {
                let product = graph.mul(x[0], x[1]);
                vec![match function {
                    Some(&function) => graph.unary(function, product),
                    None => graph.binary(Binary::ALL[index - Unary::ALL.len()], product, x[1]),
                }]
            });
            let value = std::mem::take(&mut problem.constraints)[0].expr;
            let least = problem.graph.integer(-1000);
            problem.constrain(least, Relation::AtMost, value);
            let inside = function.map_or(0.0, |function| function.inside());
            let first = if seed % 2 == 0 { inside + 0.1 } else { f64::from(rng.i8(-8..9)) / 2.0 };
            let second = if function.is_some() || rng.bool() { 1.0 } else { -1.0 };
            tight += check(&mut rng, problem, &[first, second], seed);
        }
        let is_flat = function.is_some_and(|function| function.breaks().are_jumps());
        assert!(tight > 20 || is_flat, "{index}: {tight}");
    }
}
