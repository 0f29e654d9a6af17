//! Integer programs, against enumeration.

use boxwood_solver::{Filter, Optima, Outcome, Proof, Settings};
use fastrand::Rng;

use crate::polynomial::Polynomial;
use crate::support::{holds, is_proved, one_thread, point, seeds, solve};

impl Polynomial {
    fn random(rng: &mut Rng, variables: usize, linear: bool) -> Self {
        let (unit, products) =
            (if rng.bool() { 10 } else { 1 }, if linear { 0 } else { rng.usize(1..4) });
        let mut terms: Vec<_> = (0..variables).map(|j| (unit * rng.i64(-9..10), vec![j])).collect();
        for _ in 0..products {
            let factors = (0..rng.usize(2..4)).map(|_| rng.usize(..variables)).collect();
            terms.push((unit * rng.i64(-4..5), factors));
        }
        Self(terms)
    }
}

struct Program {
    variables: String,
    constraints: String,
    objective: Polynomial,
    feasible: Vec<Vec<i64>>,
}

fn program(rng: &mut Rng) -> Program {
    let (size, linear) = (rng.usize(2..=4), rng.bool());
    let (mut variables, mut points) = (String::new(), vec![Vec::new()]);
    for j in 0..size {
        let lo = rng.i64(-3..2);
        let hi = lo + rng.i64(0..6);
        variables += &format!("n{j} in [{lo}..{hi}]; ");
        points =
            points.iter().flat_map(|p| (lo..=hi).map(move |x| [&p[..], &[x]].concat())).collect();
    }
    let (mut constraints, mut feasible) = (String::new(), points.clone());
    for _ in 0..rng.usize(1..4) {
        let left = Polynomial::random(rng, size, linear);
        let pool = if feasible.is_empty() { &points } else { &feasible };
        let right = left.at(&pool[rng.usize(..pool.len())]);
        let relation = rng.choice(["<=", "<=", ">=", "<", ">", "="]).unwrap();
        constraints += &format!("{} {relation} {right}e-1;\n", left.text());
        let sign = |p: &[i64]| ['<', '=', '>'][((left.at(p) - right).signum() + 1) as usize];
        feasible.retain(|p| relation.contains(sign(p)));
    }
    Program { variables, constraints, objective: Polynomial::random(rng, size, linear), feasible }
}

/// The first `size` coordinates of each answer, all of which must be proved points.
fn answers(outcome: &Outcome, size: usize, context: &str) -> Vec<Vec<i64>> {
    let points = outcome.solutions.iter().map(|solution| {
        let own = &solution.bounds[..size];
        assert!(is_proved(solution) && own.iter().all(|x| x.is_point()), "{solution:?}: {context}");
        own.iter().map(|x| x.lo() as i64).collect()
    });
    points.collect()
}

#[test]
fn random_integer_programs_agree_with_enumeration() {
    for seed in seeds(500) {
        let mut rng = Rng::with_seed(seed ^ 7 << 40);
        let Program { variables, constraints, objective, feasible } = program(&mut rng);
        let size = variables.matches(';').count();
        let filter = (rng.u8(..4) == 0).then(|| rng.choice(Filter::ALL).copied()).flatten();
        let settings = Settings { filter, rewrite: rng.u8(..6) > 0, ..one_thread() };
        // A real variable beside them must not get in the way.
        let (real, equation) =
            if rng.u8(..3) == 0 { ("x in [0..9];", "x^2 = 5 + n0;") } else { ("", "") };
        let head = format!("Variable: {variables} {real} Body:");

        let text = format!("{head} solve system all {constraints} {equation}");
        let context = format!("seed {seed}\n{text}\n{settings:?}");
        let outcome = solve(&text, &settings);
        assert_eq!(answers(&outcome, size, &context), feasible, "{context}");
        assert!(outcome.solutions.iter().all(|s| s.proof == Proof::Unique), "{context}");

        let (sense, sign) = rng.choice([("minimize", 1), ("maximize", -1)]).unwrap();
        let text =
            format!("{head} {sense} {} subject to {constraints} {equation}", objective.text());
        let best = feasible.iter().map(|p| sign * objective.at(p)).min().map(|least| sign * least);
        let optimisers: Vec<_> =
            feasible.iter().filter(|p| Some(objective.at(p)) == best).cloned().collect();
        for optima in [Optima::All, Optima::One] {
            let context = format!("seed {seed}\n{text}\n{optima:?} {settings:?}");
            let outcome = solve(&text, &Settings { optima, ..settings.clone() });
            let (enclosure, found) =
                (outcome.objective.unwrap(), answers(&outcome, size, &context));
            let Some(best) = best else {
                assert!(enclosure.is_empty() && found.is_empty(), "{context}");
                continue;
            };
            let closed = enclosure.width() <= 1e-6 * enclosure.mag().max(1.0);
            assert!(closed && enclosure.contains(best as f64 / 10.0), "{enclosure}: {context}");
            let one = optima == Optima::One && found.len() == 1 && optimisers.contains(&found[0]);
            assert!(one || found == optimisers, "{found:?}: {context}");
        }
    }
}

#[test]
fn ties_between_irrational_numbers_are_decided() {
    for (tie, place) in [
        ("log(n) + log(n1) # log(6)", ["2", "3"]),
        ("sqrt(n)*sqrt(n1) # 4", ["2", "8"]),
        ("sqrt(n) + sqrt(n1) # sqrt(18)", ["2", "8"]),
        ("exp(n)*exp(n1) # exp(5)", ["2", "3"]),
        ("sin(pi*n/6) + cos(pi*n1) # -0.5", ["1", "3"]),
        ("atan(n) # atan(n1 - 1)", ["2", "3"]),
        ("1e-50*n + 1e-50*n1 # 5e-50", ["2", "3"]),
        ("n^(1/3) # n1/3", ["8", "6"]),
        ("sqrt(0.1*n + 0.2*n1 - 0.8) # 0", ["2", "3"]),
    ] {
        for (relation, held) in [("<=", true), ("=", true), ("<", false), (">", false)] {
            let constraint = tie.replace('#', relation);
            let text = format!(
                "Variable: n in [1..9]; n1 in [1..9]; Body: solve system all
                n = {}; n1 = {}; {constraint};",
                place[0], place[1]
            );
            let solutions = solve(&text, &one_thread()).solutions;
            assert_eq!(solutions.len(), usize::from(held), "{text}");
            assert!(
                solutions.iter().all(|s| is_proved(s) && holds(&s.bounds, &point(&place))),
                "{text}"
            );
        }
    }
}

#[test]
fn large_neighbouring_optimisers_stay_apart() {
    let text = "Variable: n in [0..1e12]; Body: minimize (n - 1e10)*(n - 1e10 - 1);";
    assert_eq!(answers(&solve(text, &one_thread()), 1, text), [[10_000_000_000], [10_000_000_001]]);
}

#[test]
fn a_point_that_only_the_last_propagation_settles_is_tried() {
    let text = "Variable: n0 in [-3..1]; n1 in [1..3]; x in [0..9];
                Body: minimize 9*n0 - 2*n1 subject to 6*n0 + 9*n1 <= 9; x^2 = 5 + n0;";
    for &filter in Filter::ALL {
        let settings = Settings { filter: Some(filter), optima: Optima::One, ..one_thread() };
        assert_eq!(answers(&solve(text, &settings), 2, filter.name()), [[-3, 3]]);
    }
}
