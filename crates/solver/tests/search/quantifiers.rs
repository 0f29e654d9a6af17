//! `forall`, against what it says in closed form.

use boxwood_interval::Interval;
use boxwood_solver::{Proof, Solver};
use fastrand::Rng;

use crate::support::{is_proved, meets, one_thread, point, read, seeds, solve, step};

#[test]
fn a_paving_of_half_planes_is_their_disc() {
    let text = "Variable: x in [-2..2]; y in [-2..2]; Body: solve system all forall (t in [0..2*pi]) x*cos(t) + y*sin(t) <= 1;";
    let solutions = solve(text, &one_thread()).solutions;
    for own in &solutions {
        let square = own.bounds[0].sqr() + own.bounds[1].sqr();
        assert!(if own.proof == Proof::Inner {
            square.hi() <= 1.0 + 1e-15
        } else {
            square.overlaps(Interval::new(0.9, 1.1))
        });
    }
    for angle in (0..200).map(f64::from) {
        let inside = [angle.cos(), angle.sin()].map(|x| Interval::point(x * (1.0 - 1e-12)));
        assert!(solutions.iter().any(|own| meets(&own.bounds, &inside)));
    }
}

/// The worst value of `t` lies in a narrow bump, which no first instance sees.
#[test]
fn an_optimum_respects_the_worst_value() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let (place, height, width) =
            (rng.u32(1..999), rng.u8(1..9), ["1e2", "1e6", "1e12"][rng.usize(..3)]);
        let (name, sense) =
            (["x", "n"][rng.usize(..2)], ["minimize", "maximize -"][rng.usize(..2)]);
        let text = format!(
            "Variable: {name} in [-20..20]; y in [-1..1]; Body: {sense} ({name} + y^2) subject to
             forall (t in [0..1]) {name} >= {height}.5*exp(-{width}*(t - {place}/1000)^2);"
        );
        let outcome = solve(&text, &one_thread());
        let (least, range) = (
            f64::from(height) + if name == "n" { 1.0 } else { 0.5 },
            outcome.objective.unwrap().abs(),
        );
        assert!(
            range.contains(least)
                && range.width() < 1e-5
                && outcome.solutions.iter().any(is_proved),
            "{range:?}: {text}"
        );
    }
}

#[test]
fn the_best_uniform_parabola_is_chebyshevs() {
    let text = "Variable: c : array[0..2] in [-2..2]; e in [0..2]; Body: minimize e subject to
        forall (t in [-1..1]) abs(t^3 - c[0] - c[1]*t - c[2]*t^2) <= e;";
    let outcome = solve(text, &one_thread());
    let (range, best) = (outcome.objective.unwrap(), point(&["0", "0.75", "0", "0.25"]));
    assert!(
        range.contains(0.25)
            && range.width() <= 1e-6
            && outcome.solutions.iter().any(|own| meets(&own.bounds, &best))
    );
}

#[test]
fn a_root_is_proved_only_if_it_holds_for_all_values() {
    for (constraint, proved) in [
        ("forall (s in [0..1], t in [0..1]) x + s*t >= 0", 1),
        ("forall (s in [0..1]) forall (t in [0..1]) x^2 >= s + t - 0.1", 2),
        ("forall (t in [0..1]) 1/(t - 0.3)^2 > x - 5", 0),
        ("forall (t in [0..1]) log(t) < 9 + x", 0),
        ("forall (t in [0..1]) (t - 0.37)^2 + 2 - x^2 > 1e-30", 0),
        ("[i in [1..2]]: forall (t in [0..i]) x*t < 1.5", 1),
    ] {
        let mut solver = Solver::new(
            read(&format!("Variable: x in [-2..2]; Body: solve system all x^2 = 2; {constraint};")),
            &one_thread(),
        )
        .unwrap();
        step(&mut solver, 100);
        assert_eq!(
            solver.outcome().solutions.iter().filter(|own| is_proved(own)).count(),
            proved,
            "{constraint}"
        );
    }
}
