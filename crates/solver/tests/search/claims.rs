//! A claim is said to hold only if it does, and to fail only with a counterexample.

use boxwood_solver::{Outcome, Settings, Solver};
use fastrand::Rng;

use crate::random::Generator;
use crate::support::{is_proved, one_thread, read, seeds, solve, step};

fn verdict(outcome: &Outcome) -> Option<bool> {
    let fails = outcome.solutions.iter().any(is_proved);
    (fails || outcome.complete && outcome.solutions.is_empty()).then_some(!fails)
}

fn decide(variables: &str, claim: &str) -> Option<bool> {
    verdict(&solve(&format!("Variable: {variables}; Body: prove {claim};"), &one_thread()))
}

#[test]
fn a_planted_counterexample_is_never_overlooked() {
    let mut refuted = 0;
    for seed in seeds(400) {
        let mut random = Generator::new(seed);
        let square = |j| format!("({0} - {1})^2", random.name(j), random.at_point(&random.name(j)));
        let distance = Vec::from_iter((0..random.variables()).map(square)).join(" + ");
        let (own, size) = (random.vanishing(), random.pick(&["1e-18", "1e-10", "0.01"]));
        let claim = match random.rng.u8(..6) {
            0 => format!("{distance} + {own}^2 >= {size}"),
            1 => format!("1 - 2*exp(-({distance})/{size}) + {own}^2 > 0"),
            2 => format!("{distance} + abs({own}) > 0"),
            3 => format!("({distance})^2 + {own}^4 >= {size}^2 or {own} > 1"),
            4 => format!("log({distance} - {size}) < 1e300 + {own}^2"),
            _ => format!("{own} <> 0"),
        };
        let given = random.constraint(false).repeat(random.rng.usize(..2));
        let Some((problem, text)) =
            random.finish(&format!("prove {claim}; given {own} <= 1; {given}"))
        else {
            continue;
        };
        let [mut first, mut second] =
            [(); 2].map(|()| Solver::new(problem.clone(), &random.settings()).unwrap());
        step(&mut first, 5);
        second.restore(first.snapshot()).unwrap();
        for solver in [&mut first, &mut second] {
            step(solver, 100);
            assert_ne!(verdict(&solver.outcome()), Some(true), "seed {seed}\n{text}");
        }
        refuted += usize::from(verdict(&first.outcome()) == Some(false));
    }
    assert!(refuted > 100, "{refuted}");
}

const LINE: &str = "x in [-3..3]";
const SQUARE: &str = "x in [-1..1]; y in [-1..1]";
const SIMPLEX: &str = "a in [0..1]; b in [0..1]; c in [0..1]";

/// Each is true with 0 in place of `#`, and false with a tiny positive number.
const TIGHT: [(&str, &str); 21] = [
    ("x", "exp(x) >= 1 + x + #"),
    ("x", "exp(x) >= 1 + x*(1 + #)"),
    (LINE, "exp(x) >= exp(1)*x*(1 + #)"),
    (LINE, "cos(x) >= 1 - x^2*(1/2 - #)"),
    (LINE, "cos(x) <= 1 - x^2/2 + x^4*(1/24 - #)"),
    ("x in [0..3]", "sin(x) <= x - x^3/6 + x^5*(1/120 - #)"),
    ("x in [0..pi/2]", "sin(x) >= 2*x/pi + #"),
    ("x in [0.1..9]", "log(x) <= (x - 1)*(1 + #)"),
    (LINE, "x^4 + 4 >= (4 + #)*x^2"),
    (SQUARE, "x^2 + y^4 + x*y^3/2 >= #*y^2"),
    (SQUARE, "cosh(x) + cosh(y) - 2 >= x*y/2 + #*x"),
    (SQUARE, "x^2 + y^2 >= (2 + #)*x*y"),
    (SQUARE, "sin(x)*y + y*(-sin(x) - y) <= -#"),
    (SQUARE, "(x + y)^3 = x^3 + y^3 + (3 + #)*x*y*(x + y)"),
    (SQUARE, "sqrt(x - y - #) >= 0; given x >= y"),
    (SIMPLEX, "a*b*c <= 1/27 - #; given a + b + c = 1"),
    ("x in [0..3]", "sin(x) < x*(1 - #); given x > 0"),
    ("x in [0..3]", "sin(x) < x; given x > -#"),
    (SQUARE, "sin(x)*y - x^2 - 2*y^2 < -#; given x^2 + y^2 > 0"),
    (SQUARE, "x^4 + y^2 > 0; given (x - #)^2 + y^2 > 0"),
    ("x in [0..3]", "x <= 0.5 or x^2 >= 0.25 + #"),
];

#[test]
fn tight_claims_hold_and_their_neighbours_do_not() {
    for (variables, claim) in TIGHT {
        assert_eq!(decide(variables, &claim.replace('#', "0")), Some(true), "{claim}");
        let text = format!("Variable: {variables}; Body: prove {};", claim.replace('#', "1e-25"));
        let mut solver = Solver::new(read(&text), &one_thread()).unwrap();
        step(&mut solver, 500);
        assert_ne!(verdict(&solver.outcome()), Some(true), "{claim}");
    }
}

#[test]
fn a_claim_fails_at_one_point_or_where_it_is_undefined() {
    for claim in [
        "x^2 > 0",
        "x^2*(x - 1)^2 > 0; given x^2 > 0",
        "x^3 > 0; given x^2 > 0",
        "1/x^2 > 0",
        "x/x = 1",
        "sqrt(x) >= 0",
        "tan(x)^2 >= 0",
        "x > 0 or log(-x) < 9",
        "(if x > 1 then log(x - 2) else 0) < 9",
    ] {
        assert_ne!(decide(LINE, claim), Some(true), "{claim}");
    }
    for claim in [
        "x <= 0 or log(x) < 9",
        "(if x > 1 then log(x) else 0) < 9",
        "x in [-3..3]",
        "x <> 4",
        "1 < 2",
        "x^2 < 10 and x < 4",
    ] {
        assert_eq!(decide(LINE, claim), Some(true), "{claim}");
    }
    assert_eq!(decide(LINE, "x^2 > 0"), Some(false));
}

#[test]
fn a_claim_never_gives_up_for_coarseness() {
    assert_eq!(
        decide("x in [0..1e-12]", "(1e12*x)^2 - 1e12*x + 0.2501 + 0*sin(x) > 0"),
        Some(true)
    );
    assert_eq!(
        decide(SQUARE, "exp(-1e18*((x - 0.31234567)^2 + (y + 0.7654321)^2)) < 0.5"),
        Some(false)
    );
}

#[test]
fn a_restored_claim_still_has_all_its_parts() {
    let problem = read(
        "Variable: x in [0..9]; y in [0..9]; Body: prove sin(x)*sin(y) + sin(x + y) < 1.62; (x - 7.7)^2 + (y - 1.3)^2 > 1e-12;",
    );
    for nodes in 0..6 {
        let [mut first, mut second] = [(); 2].map(|()| {
            Solver::new(problem.clone(), &Settings { rewrite: false, ..one_thread() }).unwrap()
        });
        step(&mut first, nodes);
        second.restore(first.snapshot()).unwrap();
        step(&mut second, 100_000);
        assert_eq!(verdict(&second.outcome()), Some(false));
    }
}

/// A condition that is true, false or undefined on the whole of [1, 2].
fn logic(rng: &mut Rng, depth: u32) -> (String, Option<bool>) {
    const ATOMS: [(&str, Option<bool>); 14] = [
        ("x > 0", Some(true)),
        ("sqrt(x) >= 0", Some(true)),
        ("x <> 3", Some(true)),
        ("log(x) + I <> 0", Some(true)),
        ("x <= 0", Some(false)),
        ("log(x) = 5", Some(false)),
        ("x + I = 0", Some(false)),
        ("sqrt(-x) >= 0", None),
        ("log(-x) < 0", None),
        ("log(-x) = 0", None),
        ("log(-x) in [0..1]", None),
        ("log(-x) + I = 0", None),
        ("x + I*sqrt(-x) <> 0", None),
        ("(if x > 0 then log(-x) else 0) < 1", None),
    ];
    if depth == 0 || rng.u8(..4) == 0 {
        return rng.choice(ATOMS).map(|(text, truth)| (text.to_owned(), truth)).unwrap();
    }
    let [(a, p), (b, q), (c, r)] = [(); 3].map(|()| logic(rng, depth - 1));
    let decided = |by: bool| if [p, q].contains(&Some(by)) { Some(by) } else { p.and(q) };
    match rng.u8(..5) {
        0 => (format!("not ({a})"), p.map(|own| !own)),
        1 => (format!("({a}) and ({b})"), decided(false)),
        2 => (format!("({a}) or ({b})"), decided(true)),
        3 => (format!("if ({a}) then ({b})"), p.and_then(|own| if own { q } else { Some(true) })),
        _ => (format!("if ({a}) then ({b}) else ({c})"), p.and_then(|own| if own { q } else { r })),
    }
}

#[test]
fn undefined_parts_keep_their_meaning_in_any_logic() {
    for seed in seeds(600) {
        let (text, truth) = logic(&mut Rng::with_seed(seed), 3);
        let holds = truth == Some(true);
        assert_eq!(decide("x in [1..2]", &text), Some(holds), "{text}");
        assert_eq!(
            decide("x in [1..2]", &format!("x < 0; given {text}")),
            Some(!holds),
            "given {text}"
        );
    }
}
