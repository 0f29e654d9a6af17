//! The checker's arithmetic against the solver's, which is tighter, and its steps against planted solutions.

use boxwood_checker::Model;
use boxwood_checker::interval::{Interval, point};
use boxwood_checker::row::Defined;
use boxwood_checker::system::{Step, System};
use boxwood_interval::{Interval as Tight, Regularity};
use boxwood_model::{Evaluator, Problem, Rational};
use fastrand::Rng;

const FUNCTIONS: &str =
    "sqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh abs expm1 log1p";
const OPERATIONS: &str = "A+B A-B A*B A/B A^2 A^3 A^8 A^(-1) A^(-2) A^(-3) A^1.5 A^(-0.3) 2^A atan2(A,B) min(A,B) max(A,B) hypot(A,B) A*0.1 A+pi";

fn read(text: &str) -> Problem {
    boxwood_formats::read(text.as_bytes(), "test.num", None, &mut |_: &str, _: &str| None)
        .unwrap()
        .problem
}

fn expression(rng: &mut Rng, depth: usize) -> String {
    let pick =
        |rng: &mut Rng, list: &'static str| rng.choice(Vec::from_iter(list.split(' '))).unwrap();
    match depth {
        0 => pick(rng, "x y z").to_owned(),
        _ if rng.bool() => format!("{}({})", pick(rng, FUNCTIONS), expression(rng, depth - 1)),
        _ => {
            let shallower = rng.usize(..depth);
            format!(
                "({})",
                pick(rng, OPERATIONS)
                    .replace('A', &expression(rng, depth - 1))
                    .replace('B', &expression(rng, shallower))
            )
        }
    }
}

fn number(rng: &mut Rng) -> f64 {
    match rng.u8(..8) {
        0 => f64::from(rng.i8(-2..=2)),
        1 => (rng.f64() - 0.5) * 10f64.powi(rng.i32(-320..308)),
        2 => f64::from(rng.i16(..)) * std::f64::consts::FRAC_PI_2,
        3 => 1500.0 * (rng.f64() - 0.5),
        _ => 5.0 * (rng.f64() - 0.5),
    }
}

fn around(rng: &mut Rng, at: &[f64]) -> Vec<Interval> {
    let scale = rng.choice([0.0, 1e-13, 1e-6, 0.01, 0.3, 3.0, 50.0]).unwrap();
    let mut reach = || match rng.u8(..40) {
        0 => f64::INFINITY,
        1..6 => 0.0,
        _ => scale * rng.f64(),
    };
    at.iter().map(|&x| Interval { lo: x - reach(), hi: x + reach() }).collect()
}

/// The solver's enclosure at a point, if it is surely defined there.
fn tight(problem: &Problem, row: usize, at: &[f64]) -> Option<Interval> {
    let (mut evaluator, e) =
        (Evaluator::new(&problem.graph, problem.roots()), problem.constraints[row].expr);
    evaluator.evaluate(&Vec::from_iter(at.iter().map(|&x| Tight::point(x))));
    (evaluator.regularity(e) >= Regularity::Defined)
        .then(|| Interval { lo: evaluator.value(e).lo(), hi: evaluator.value(e).hi() })
}

#[test]
fn values_are_enclosed() {
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let text = format!(
            "Variable: x; y; z; Body: solve system {} = 0;",
            expression(rng, 1 + seed as usize % 2)
        );
        let (problem, values) = (read(&text), &mut Vec::new());
        let Ok(model) = Model::new(&problem) else { continue };
        let row = &model.rows(0.0)[0];
        for _ in 0..40 {
            let at = [(); 3].map(|()| number(rng));
            let defined = row.evaluate(&around(rng, &at), values);
            if let Some(value) = tight(&problem, 0, &at) {
                assert!(
                    defined != Defined::Nowhere && !values[values.len() - 1].meet(value).is_empty(),
                    "{text} at {at:?}"
                );
            }
            let mut evaluator = Evaluator::new(&problem.graph, problem.roots());
            evaluator.evaluate(&at.map(Tight::point));
            assert!(
                defined != Defined::Everywhere
                    || !evaluator.value(problem.constraints[0].expr).is_empty(),
                "{text} at {at:?}"
            );
        }
    }
}

fn random_step(rng: &mut Rng, at: &[f64]) -> Step {
    let multiplier =
        |rng: &mut Rng| if rng.bool() { f64::from(rng.i8(-1..=1)) } else { number(rng) };
    match rng.u8(..12) {
        0 => Step::Propagate(rng.bool().then(|| rng.usize(..3))),
        1 => Step::Slice(rng.usize(..3), vec![number(rng), at[rng.usize(..3)]]),
        2 => Step::Linearise,
        3 | 4 => Step::Aim(at.iter().map(|&x| if rng.bool() { x } else { number(rng) }).collect()),
        5..9 => Step::Combine(
            (0..rng.u8(1..3)).map(|_| (rng.usize(..2), rng.usize(..3), multiplier(rng))).collect(),
        ),
        9 => Step::Monotone(rng.usize(..2)),
        10 => Step::Touch {
            row: 0,
            degree: rng.u32(1..5),
            at: (0..rng.u8(1..4))
                .map(|_| (Rational::integer(rng.i64(-1..2)), rng.u32(..5)))
                .collect(),
        },
        _ => Step::Bound {
            multipliers: vec![(0, multiplier(rng)), (1, multiplier(rng))],
            shifts: (0..3).map(|_| 10f64.powi(rng.i32(-14..2))).collect(),
        },
    }
}

#[test]
fn no_step_loses_a_solution() {
    let mut narrowed = 0;
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let [first, second] = [1 + seed as usize % 3, 2].map(|depth| expression(rng, depth));
        let text = format!("Variable: x; y; z; Body: solve system {first} = 0; {second} = 0;");
        let (problem, at) = (read(&text), [(); 3].map(|()| number(rng)));
        let (Ok(model), Some(first), Some(second)) =
            (Model::new(&problem), tight(&problem, 0, &at), tight(&problem, 1, &at))
        else {
            continue;
        };
        let mut rows = model.rows(0.0);
        (rows[0].goal, rows[1].goal) =
            (if rng.bool() { first } else { Interval { lo: f64::NEG_INFINITY, ..first } }, second);
        let mut system = System::new(&model, rows);
        for _ in 0..4 {
            let mut bounds = around(rng, &at);
            let before = bounds.clone();
            for step in [Step::Linearise]
                .into_iter()
                .chain(Vec::from_iter((0..12).map(|_| random_step(rng, &at))))
            {
                let is_left = system.apply(&step, &mut bounds) != Some(false);
                assert!(
                    is_left && bounds.iter().zip(at).all(|(x, own)| x.contains(own)),
                    "{text} at {at:?}: {step:?}"
                );
            }
            narrowed += usize::from(bounds != before);
        }
    }
    assert!(narrowed > 3000, "{narrowed}");
}

#[test]
fn taylor_models_hold_their_rows() {
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let text = format!(
            "Variable: x; y; z; Body: solve system {} = 0;",
            expression(rng, 1 + seed as usize % 3)
        );
        let (problem, at) = (read(&text), [(); 3].map(|()| number(rng)));
        let (Ok(model), Some(value), bounds) =
            (Model::new(&problem), tight(&problem, 0, &at), around(rng, &at))
        else {
            continue;
        };
        let own = System::new(&model, model.rows(0.0)).quadratic(0, &bounds).unwrap();
        let place = |j: usize| match (bounds[j] - point(bounds[j].middle())).size() {
            radius if radius.is_normal() && at[j].abs() < 1e99 => {
                (point(at[j]) - point(bounds[j].middle())) * point(radius).reciprocal()
            }
            _ => Interval { lo: -1.0, hi: 1.0 },
        };
        let products = (0..3).flat_map(|i| (0..=i).map(move |j| place(i) * place(j)));
        let terms = (0..3).map(place).zip(&own.linear).chain(products.zip(&own.quadratic));
        let sum = terms.fold(
            point(own.constant) + Interval { lo: -own.remainder, hi: own.remainder },
            |sum, (q, &c)| sum + point(c) * q,
        );
        assert!(
            !sum.meet(value).is_empty() && !own.range.meet(value).is_empty(),
            "{text} at {at:?}"
        );
    }
}

#[test]
fn the_checker_can_be_read_in_an_afternoon() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap();
    let lines: usize = files
        .map(|own| std::fs::read_to_string(own.unwrap().path()).unwrap().lines().count())
        .sum();
    assert!(lines <= 2500, "{lines}");
}
