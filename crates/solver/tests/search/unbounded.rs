//! Polynomial systems with planted roots: without bounds, with surplus equations, and with multiple roots.

use boxwood_interval::Interval;
use boxwood_solver::{Doubt, Outcome, Proof, Solver};
use fastrand::Rng;

use crate::proofs::judge;
use crate::support::{cover, is_proved, meets, one_thread, point, read, seeds, solve, step};

/// Equations in `u = x + y` and `v = x - 2*y`, with all their real roots.
fn planted(rng: &mut Rng, places: &[&str], powers: &[u32]) -> ([String; 2], Vec<Vec<Interval>>) {
    let [(first, us), (second, vs)] = ["(x + y)", "(x - 2*y)"].map(|form| {
        let count = rng.usize(1..=2);
        let zeros = rng.choose_multiple(places.iter().copied(), count);
        let factor = |zero: &&str| format!("({form} - {zero})^{}", rng.choice(powers).unwrap());
        let product = zeros.iter().map(factor).collect::<Vec<_>>().join(" * ");
        (product + &["", " * (#^2 + 1)"][rng.usize(..2)].replace('#', form), zeros)
    });
    let pairs = us.iter().flat_map(|u| vs.iter().map(move |v| (u, v)));
    let roots = pairs.map(|(u, v)| point(&[format!("(2*{u} + {v})/3"), format!("({u} - {v})/3")]));
    // Adding a multiple of one to the other keeps the roots, and puts some at infinity.
    let mixed = format!("{second} + {}*{first}", ["0", "x", "(x*y - 3)", "y^2"][rng.usize(..4)]);
    ([first, mixed], roots.collect())
}

/// Checks the cover and the proofs, and counts the roots that are proved.
fn proved(text: &str, roots: &[Vec<Interval>], nodes: usize) -> usize {
    let mut solver = Solver::new(read(text), &one_thread()).unwrap();
    step(&mut solver, nodes);
    let outcome = solver.outcome();
    judge(&outcome.solutions, roots, text);
    let boxes = cover(&solver, &outcome);
    assert!(roots.iter().all(|root| boxes.iter().any(|x| meets(x, root))), "lost: {text}");
    outcome.solutions.iter().filter(|own| is_proved(own)).count()
}

#[test]
fn roots_of_any_size_are_found_without_bounds() {
    let places = ["0", "1", "-2.5", "1/3", "700", "-4e6", "3e13", "-1e15"];
    let (mut found, mut all) = (0, 0);
    for seed in seeds(40) {
        let ([a, b], roots) = planted(&mut Rng::with_seed(seed), &places, &[1]);
        let text = format!("Variable: x; y; Body: solve system all {a} = 0; {b} = 0;");
        (found, all) = (found + proved(&text, &roots, 300), all + roots.len());
    }
    assert!(2 * found > all, "{found} of {all}");
}

#[test]
fn a_surplus_equation_is_proved_only_if_it_follows() {
    let (mut found, mut all) = (0, 0);
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let ([a, b], roots) = planted(rng, &["sqrt(2)", "pi", "-sqrt(3)", "exp(1)/5"], &[1]);
        let surplus =
            format!("{}*({a}) + {}*({b})", ["2", "x"][rng.usize(..2)], ["1", "y"][rng.usize(..2)]);
        let text = |right: &str| {
            format!(
                "Variable: x in [-9..9]; y in [-9..9]; Body: solve system all {a} = 0; {b} = 0; {surplus} = {right};"
            )
        };
        (found, all) = (found + proved(&text("0"), &roots, 300), all + roots.len());
        assert_eq!(proved(&text("1e-25"), &[], 300), 0);
    }
    assert!(2 * found > all, "{found} of {all}");
}

#[test]
fn an_equation_whose_condition_is_false_is_no_surplus() {
    let text = |more: &str| {
        format!(
            "Variable: int n in [0..1]; x in [0..3]; Body: solve system all if n = 0 then x^2 = 2; if n = 1 then x^2 = 3; {more}"
        )
    };
    let roots = [["0", "sqrt(2)"], ["1", "sqrt(3)"]].map(|own| point(&own.map(String::from)));
    assert_eq!(proved(&text(""), &roots, 100), 2);
    assert_eq!(proved(&text("if n = 0 then x^2 = 2 + 1e-25;"), &roots[1..], 100), 1);
}

#[test]
fn multiple_roots_are_proved_only_where_they_are() {
    for seed in seeds(20) {
        let ([a, b], roots) =
            planted(&mut Rng::with_seed(seed), &["0", "1", "-0.7", "2/7"], &[1, 2]);
        proved(
            &format!(
                "Variable: x in [-3..3]; y in [-3..3]; Body: solve system all {a} = 0; {b} = 0;"
            ),
            &roots,
            200,
        );
    }
    let text = |right| {
        format!(
            "Variable: x in [0..3]; y in [0..3]; Body: solve system all (x^2 - 2)^2 = {right}; y^3 = x;"
        )
    };
    let proofs =
        |right| Vec::from_iter(solve(&text(right), &one_thread()).solutions.iter().map(is_proved));
    assert_eq!(proofs("0"), [true]);
    assert!(!proofs("-1e-60").contains(&true));
}

#[test]
fn a_vast_denominator_is_not_multiplied_out() {
    let outcome = solve(
        "Variable: x in [0..9]; Body: solve system all x^2 = 2; x^4*(1 + 0.5^2000000) = 4;",
        &one_thread(),
    );
    assert!(!outcome.solutions.iter().any(is_proved));
}

#[test]
fn a_root_beyond_a_trillion_is_proved() {
    let outcome =
        solve("Variable: x; y; Body: solve system all x*y = 1; x + y = 1e14;", &one_thread());
    assert_eq!(Vec::from_iter(outcome.solutions.iter().map(|own| own.proof)), [Proof::Unique; 2]);
}

#[test]
fn what_cannot_be_excluded_far_out_is_a_few_regions() {
    let Outcome { solutions, .. } = solve(
        "Variable: x; y; Body: solve system all exp(x) = y*exp(x - 1); x*exp(-x^2) = 0;",
        &one_thread(),
    );
    let far = solutions.iter().filter(|own| own.proof == Proof::Unproved(Doubt::Unbounded));
    assert!(
        solutions.iter().filter(|own| is_proved(own)).count() == 1
            && far.count() <= 4
            && solutions.len() < 20
    );
}

#[test]
fn a_near_miss_says_how_near() {
    let text = "Variable: x in [-2..2]; y in [-2..2]; Body: solve system all x + y = 1; x - y = 0.3333; x = 2*y;";
    let Outcome { solutions, near_miss, .. } = solve(text, &one_thread());
    let miss = near_miss.unwrap();
    assert!(
        solutions.is_empty()
            && (1e-6..1e-4).contains(&miss.residual)
            && (miss.point[0] - 2.0 / 3.0).abs() < 1e-4
    );
}

#[test]
fn a_near_miss_is_reported_beside_a_solution() {
    let text =
        "Variable: x in [-2..2]; Body: solve system all x*(x - 1) = 0; x*(x - 1.000000001) = 0;";
    let Outcome { solutions, near_miss, .. } = solve(text, &one_thread());
    assert!(solutions.len() == 1 && (near_miss.unwrap().point[0] - 1.0).abs() < 1e-6);
}

/// A second difference of 2 has the solution `i^2`, and the cubic term vanishes there.
#[test]
fn shooting_keeps_the_root_of_a_long_chain() {
    for (rate, bounds) in
        [("1e-9", "[-1..20000]"), ("-1e-12", "[0..14400]"), ("1e-3", "[-5..15000]")]
    {
        let text = format!(
            "Variable: u : array[0..120] in {bounds}; Body: solve system all u[0] = 0; u[120] = 14400;
             [i in [1..119]]: u[i-1] - 2*u[i] + u[i+1] = 2 + {rate}*(u[i]^3 - i^6);"
        );
        let root = Vec::from_iter((0..=120).map(|i| Interval::point(f64::from(i * i))));
        let mut solver = Solver::new(read(&text), &one_thread()).unwrap();
        step(&mut solver, 60);
        let outcome = solver.outcome();
        assert!(cover(&solver, &outcome).iter().any(|x| meets(x, &root)), "{text}");
    }
}
