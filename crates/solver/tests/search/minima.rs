//! All local optimisers.

use boxwood_solver::{Optima, Settings};
use fastrand::Rng;

use crate::support::{is_proved, meets, one_thread, point, seeds, solve};

/// The strict minimisers must be covered, and nothing else proved. Gives the number of those that are.
fn check(text: &str, minimisers: &[[String; 2]]) -> usize {
    let solutions = solve(text, &Settings { optima: Optima::Minima, ..one_thread() }).solutions;
    let points = Vec::from_iter(minimisers.iter().map(|own| point(own)));
    assert!(
        points.iter().all(|at| solutions.iter().any(|own| meets(&own.bounds, at))),
        "lost: {text}"
    );
    let proved = Vec::from_iter(solutions.iter().filter(|own| is_proved(own)));
    assert!(
        proved.iter().all(|own| points.iter().any(|at| meets(&own.bounds, at))),
        "false: {text}"
    );
    proved.len()
}

/// Each term has minimisers at -1 and 1, and at an end towards which it falls.
#[test]
fn double_wells_have_their_minimisers_inside_and_on_bounds() {
    let ranges: [(&str, &[&str]); 4] = [
        ("[-2..2]", &["-1", "1"]),
        ("[-0.5..3]", &["-0.5", "1"]),
        ("[-0.3..0.6]", &["-0.3", "0.6"]),
        ("[1.1..2]", &["1.1"]),
    ];
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let [(xs, x), (ys, y)] = [(); 2].map(|()| rng.choice(ranges).unwrap());
        let sense = ["minimize", "maximize -"][rng.usize(..2)];
        let text = format!(
            "Variable: x in {xs}; y in {ys}; Body: {sense} (exp((x^2 - 1)^2/9) + (y^2 - 1)^2);"
        );
        let all = Vec::from_iter(
            x.iter().flat_map(|x| y.iter().map(move |y| [x, y].map(|own| own.to_string()))),
        );
        assert_eq!(check(&text, &all), all.len(), "{text}");
    }
}

#[test]
fn constraints_make_minimisers_and_saddles_are_none() {
    let at = |x: &str, y: &str| [x, y].map(str::to_owned);
    for (body, minimisers, proved) in [
        ("x^2 - y^2 subject to x^2 + y^2 <= 1;", vec![at("0", "1"), at("0", "-1")], 2),
        ("x^2 + 2*y^2 subject to x^2 + y^2 = 1;", vec![at("1", "0"), at("-1", "0")], 2),
        ("x^2 + 2*y^2 subject to x^2 + y^2 >= 1;", vec![at("1", "0"), at("-1", "0")], 2),
        ("x^3 + y^2;", vec![at("-2", "0")], 1),
        ("abs(x - 1) + y^2;", vec![at("1", "0")], 0),
    ] {
        assert!(
            check(
                &format!("Variable: x in [-2..2]; y in [-2..2]; Body: minimize {body}"),
                &minimisers
            ) >= proved,
            "{body}"
        );
    }
}

#[test]
fn what_is_left_far_out_does_not_swallow_the_minimisers() {
    let text = "Variable: x; y; Body: minimize (x^2 + y - 11)^2 + (x + y^2 - 7)^2;";
    let solutions = solve(text, &Settings { optima: Optima::Minima, ..one_thread() }).solutions;
    let proved = solutions.iter().filter(|own| is_proved(own));
    assert_eq!(Vec::from_iter(proved.map(|own| own.bounds[0].width() < 1e-6)), [true; 4]);
}
