//! On systems whose roots are all known, every proof is true and every root is covered.

use boxwood_interval::Interval;
use boxwood_solver::{Filter, Proof, Settings, Solver, Split};

use crate::random::Generator;
use crate::support::{cover, holds, is_proved, meets, one_thread, point, read, seeds, solve, step};

/// Each root is given by an enclosure, so a box may hold it only if they meet.
pub fn judge(solutions: &[boxwood_solver::Solution], roots: &[Vec<Interval>], context: &str) {
    for solution in solutions.iter().filter(|solution| is_proved(solution)) {
        assert!(
            roots.iter().any(|root| meets(&solution.bounds, root)),
            "no root in {solution:?}: {context}"
        );
        let held: Vec<_> = roots.iter().filter(|root| holds(&solution.bounds, root)).collect();
        if solution.proof == Proof::Unique {
            assert!(held.len() <= 1, "several roots: {context}");
            let holders = |root| solutions.iter().filter(|s| holds(&s.bounds, root)).count();
            assert!(held.iter().all(|root| holders(root) == 1), "twice: {context}");
        }
    }
}

/// Equations in `x + y` and `x - 2*y` with simple, double, close and nearly real roots.
#[test]
fn proofs_about_products_of_known_factors_are_true() {
    let places = ["0", "1", "-1", "0.5", "0.3", "2", "1.000001", "1.000000001", "1e-12", "3"];
    let mut proved = 0;
    for seed in seeds(250) {
        let mut random = Generator::new(seed);
        let [(first, us), (second, vs)] = ["(x + y)", "(x - 2*y)"].map(|form| {
            let mut zeros: Vec<&str> =
                (0..random.rng.usize(1..=3)).map(|_| random.pick(&places)).collect();
            let factor = |zero: &&str| {
                let shape =
                    random.pick(&["(#)", "(#)", "(#)", "atan(#)", "(exp(#) - 1)", "abs(#)"]);
                shape.replace('#', &format!("{form} - {zero}"))
            };
            let product = zeros.iter().map(factor).collect::<Vec<_>>().join(" * ");
            let rootless =
                ["", "", " * ((# - 1.5)^2 + 1e-20)", " / (# - 0.7)", " * (floor(#) - 0.5)"];
            zeros.sort_unstable();
            zeros.dedup();
            (product + &random.pick(&rootless).replace('#', form), zeros)
        });
        // The bound passes through a root, or just misses it.
        let lower = random.pick(&["-4", "-4", "0", "1e-30", "1"]);
        let text = format!(
            "Variable: x in [{lower}..4]; y in [-4..4];\nBody: solve system all {first} = 0; {second} = 0;"
        );
        let pairs = us.iter().flat_map(|u| vs.iter().map(move |v| (u, v)));
        let roots: Vec<_> = pairs
            .filter(|(u, v)| point(&[format!("(2*{u} + {v})/3 - {lower}")])[0].lo() >= 0.0)
            .map(|(u, v)| point(&[format!("(2*{u} + {v})/3"), format!("({u} - {v})/3")]))
            .collect();
        let settings = random.settings();
        let context = format!("seed {seed}\n{text}\n{settings:?}");
        let mut solver = Solver::new(read(&text), &settings).unwrap();
        step(&mut solver, 400);
        let outcome = solver.outcome();
        judge(&outcome.solutions, &roots, &context);
        let boxes = cover(&solver, &outcome);
        assert!(roots.iter().all(|root| boxes.iter().any(|x| holds(x, root))), "lost: {context}");
        proved += outcome.solutions.iter().filter(|s| s.proof == Proof::Unique).count();
    }
    assert!(proved > 100, "only {proved} roots were proved");
}

#[test]
fn roots_on_split_points_are_proved_once_by_every_strategy() {
    let text = "Variable: x in [-2..2]; y in [-2..2];
        Body: solve system all (x + y)^3 = x + y; (x - y)^3 = x - y;";
    let pairs = (-1..=1).flat_map(|u| (-1..=1).map(move |v| (u + v, u - v)));
    let roots: Vec<_> = pairs.map(|(x, y)| point(&[format!("{x}/2"), format!("{y}/2")])).collect();
    let filters = Filter::ALL.iter().map(|&filter| (filter, Split::Auto));
    let strategies = filters.chain(Split::ALL.iter().map(|&split| (Filter::Auto, split)));
    for (index, (filter, split)) in strategies.enumerate() {
        let (filter, split, threads) = (Some(filter), Some(split), Some(1 + index % 2));
        let settings = Settings { filter, split, threads, ..one_thread() };
        let solutions = solve(text, &settings).solutions;
        judge(&solutions, &roots, &format!("{settings:?}"));
        let unique = solutions.iter().filter(|s| s.proof == Proof::Unique).count();
        assert_eq!((solutions.len(), unique), (9, 9), "{settings:?}");
    }
}

#[test]
fn nothing_is_proved_of_systems_without_solutions() {
    for body in [
        "x^2/x = 0;",
        "x + 0*log(x) = 0;",
        "x + sign(x) + 1 - abs(sign(x)) = 0;",
        "x - floor(x) = 1;",
        "x^2 + 1e-400 = 0;",
        "x = 0.1; x < 0.1;",
        "x = 0.1; x = 0.1 + 1e-30;",
        "x = 2 + 1e-30;",
        "x + 1e-30 + 0*sqrt(x) = 0;",
        "1/tan(x) = 0;",
        "atan2(x, -1) = -pi;",
        "x^2 < 0;",
    ] {
        let text = format!("Variable: x in [-2..2]; Body: solve system all {body}");
        for rewrite in [true, false] {
            let outcome = solve(&text, &Settings { rewrite, ..one_thread() });
            assert!(!outcome.solutions.iter().any(is_proved), "{body}");
        }
    }
}
