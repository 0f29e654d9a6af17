//! Roots that move with interval constants, and roots that form curves.

use boxwood_interval::Interval;
use boxwood_solver::Proof;
use fastrand::Rng;

use crate::support::{is_proved, meets, one_thread, point, seeds, solve};

/// With `a` in a range, `x = ±sqrt(a)` and `y = x*b`.
#[test]
fn a_proved_box_holds_a_root_for_every_value() {
    let mut unique = 0;
    for seed in seeds(25) {
        let rng = &mut Rng::with_seed(seed);
        let (low, more) = (rng.i32(-2..30), rng.i32(1..8));
        let (a, b, upper) = (
            [low, low + more].map(|x| format!("{x}/10")),
            ["2", "2.1"],
            ["4", "1.3"][rng.usize(..2)],
        );
        let text = format!(
            "Variable: x in [-4..{upper}]; y in [-9..9]; Body: solve system all x^2 = [{}..{}]; y = x*[2..2.1];",
            a[0], a[1]
        );
        let solutions = solve(&text, &one_thread()).solutions;
        let proved = Vec::from_iter(solutions.iter().filter(|own| is_proved(own)));
        assert!(low >= 0 || proved.is_empty(), "{text}");
        for (a, b) in a.iter().filter(|a| !a.starts_with('-')).flat_map(|a| b.map(|b| (a, b))) {
            let mut roots = ["", "-"]
                .map(|sign| point(&[format!("{sign}sqrt({a})"), format!("{sign}sqrt({a})*{b}")]))
                .to_vec();
            roots.retain(|root| root[0].lo() <= upper.parse().unwrap());
            assert!(
                roots.iter().all(|root| solutions.iter().any(|own| meets(&own.bounds, root))),
                "{text}"
            );
            assert!(
                proved.iter().all(|own| roots.iter().any(|root| meets(&own.bounds, root))),
                "{text}"
            );
        }
        unique += proved.iter().filter(|own| own.proof == Proof::Unique).count();
    }
    assert!(unique > 20, "{unique}");
}

#[test]
fn a_proved_box_of_a_curve_meets_it() {
    for seed in seeds(6) {
        let radius = Rng::with_seed(seed).u8(3..9);
        let text = format!(
            "Variable: x in [-3..3]; y in [-1..1];
             Body: solve system all ((x - 1)^2 + y^2 - 0.{radius}^2)*((x + 1)^2 + y^2 - 0.{radius}^2) = 0;"
        );
        let (outcome, square) = (solve(&text, &one_thread()), point(&[format!("0.{radius}^2")])[0]);
        for own in &outcome.solutions {
            let distance = (own.bounds[0].abs() - Interval::ONE).sqr() + own.bounds[1].sqr();
            assert!(own.proof == Proof::Exists && distance.overlaps(square), "{own:?}");
        }
        let sides = outcome.solutions.iter().map(|own| usize::from(own.bounds[0].lo() > 0.0));
        assert_eq!(outcome.components, Vec::from_iter(sides));
    }
}

#[test]
fn a_curve_that_is_barely_missed_is_not_proved() {
    for body in ["(x - y)^2 = -1e-40;", "x = y; x < y;", "x = y + 0*log(-1e-30 - (x - y)^2);"] {
        let text = format!("Variable: x in [0..1]; y in [0..1]; Body: solve system all {body}");
        assert!(!solve(&text, &one_thread()).solutions.iter().any(is_proved), "{body}");
    }
}
