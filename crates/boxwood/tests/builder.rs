//! Models that are stated in Rust.

use std::time::Duration;

use boxwood::{Builder, ErrorKind, Expression, Optima, Options, Outcome, Proof};

fn solve(model: &Builder) -> Outcome {
    model.build().unwrap().solve(&Options::new().threads(1)).unwrap()
}

#[test]
fn operators_and_functions_have_their_usual_values() {
    let model = Builder::new();
    let (x, v) = (model.real("x", 0.25, 0.25), 0.25f64);
    macro_rules! both {
        ($($f:ident)*) => { [$((x.$f(), v.$f())),*] };
    }
    let mut cases: Vec<(Expression, f64)> =
        both!(sqrt exp ln floor ceil sin cos tan asin acos atan sinh cosh tanh asinh atanh).into();
    let mut assigned = x;
    assigned += 2;
    assigned *= x;
    assigned -= 1i64;
    assigned /= 0.5;
    cases.extend([
        ((x + 1).acosh(), 1.25f64.acosh()),
        ((1 - 8 * x).abs() - (-x).sign(), 2.0),
        (3.0 / x - x / 2, 11.875),
        ((-x).pow(-3) + x.pow(1.5), -63.875),
        (x.min(1) - x.max(3), -2.75),
        (x.atan2(-1), v.atan2(-1.0)),
        (model.sum([x, x * x].iter()) + model.sum([0; 0]), 0.3125),
        (assigned, -0.875),
    ]);
    for (i, (expression, _)) in cases.iter().enumerate() {
        let y = model.real(format!("y{i}"), f64::NEG_INFINITY, f64::INFINITY);
        model.require(y.equals(expression));
    }
    let outcome = solve(&model);
    let [root] = outcome.solutions() else { panic!("{outcome}") };
    for (i, (bounds, (_, expected))) in root.bounds()[1..].iter().zip(cases).enumerate() {
        assert!((bounds.midpoint() - expected).abs() < 1e-12, "case {i}: {bounds:?}");
    }
}

#[test]
fn comparisons_are_strict_or_not_as_they_say() {
    let model = Builder::new();
    let (a, b) = (model.integer("a", -9, 9), model.integer("b", -9, 9));
    for constraint in [a.greater_than(1), a.less_than(3), b.at_least(4), b.at_most(5)] {
        model.require(constraint);
    }
    let point = |s: &boxwood::Solution| s.bounds().iter().map(|x| x.midpoint()).collect();
    let points: Vec<Vec<f64>> = solve(&model).solutions().iter().map(point).collect();
    assert_eq!(points, [[2.0, 4.0], [2.0, 5.0]]);
}

#[test]
fn a_decimal_is_exact_and_a_double_is_not() {
    let count = |exact: bool| {
        let model = Builder::new();
        let tenth = if exact { model.exact("0.1") } else { model.constant(0.1) };
        model.require(model.integer("k", 0, 5).equals(10 * tenth));
        solve(&model).solutions().len()
    };
    assert_eq!((count(true), count(false)), (1, 0));
}

#[test]
fn a_first_guess_chooses_the_local_optimum() {
    for guess in [-2.0, 2.0] {
        let model = Builder::new();
        let x = model.real("x", -3, 3);
        model.maximize(-(x * x - 4).pow(2));
        model.start(x, guess * 1.1);
        let outcome = model.build().unwrap().solve(&Options::new().optima(Optima::Local)).unwrap();
        assert!((outcome.solutions()[0].bounds()[0].midpoint() - guess).abs() < 1e-2, "{outcome}");
    }
}

#[test]
fn a_checkpoint_fits_only_the_same_calls() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("state");
    let waves = |upper: i32, options: Options| {
        let model = Builder::new();
        model.require(model.real("x", 1, upper).sin().equals(0));
        model.build()?.solve(&options)
    };
    let saving = Options::new().memory(1000).checkpoint(&file, Duration::from_secs(60));
    assert!(!waves(1000, saving).unwrap().is_complete());
    let resumed = waves(1000, Options::new().resume(&file)).unwrap();
    assert_eq!(Vec::from_iter(resumed.solutions().iter().map(|s| s.proof())), [Proof::Unique; 318]);
    assert_eq!(waves(999, Options::new().resume(&file)).unwrap_err().kind(), ErrorKind::Checkpoint);
}

#[test]
fn each_mistake_is_named() {
    type Mistake = fn(&Builder, Expression);
    let cases: [(Mistake, &str); 14] = [
        (|m, _| _ = m.real("x", 0, 1), "two variables are named x"),
        (|m, _| _ = m.real("", 0, 1), "needs a name"),
        (|m, _| _ = m.real("y", 2, 1), "lower bound of y is above"),
        (|m, _| _ = m.real("y", f64::INFINITY, 1), "a bound of y cannot be inf"),
        (|m, x| _ = m.integer("y", 0, x), "a bound of y is not a defined number"),
        (|m, _| _ = m.real("y", 0, m.constant(-1).sqrt()), "a bound of y is not a defined number"),
        (|_, x| _ = x + f64::NAN, "NaN is not a real number, after 1 variable and 0 constraints"),
        (|m, _| _ = m.exact("1,5"), "\"1,5\" is not a number"),
        (|m, _| _ = m.interval(2, 1), "lower end is above"),
        (|m, x| _ = m.interval(0, x), "an end of an interval"),
        (|m, x| _ = [m.minimize(x), m.maximize(x)], "an objective already"),
        (|m, x| m.start(x + 1, 0.0), "only a variable"),
        (|m, x| m.start(x, f64::NAN), "guess for x is NaN"),
        (|m, x| m.require((Builder::new().real("y", 0, 1) + x).equals(1)), "another builder"),
    ];
    for (mistake, expected) in cases {
        let model = Builder::new();
        mistake(&model, model.real("x", 0, 1));
        let error = model.build().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Model && error.to_string().contains(expected),
            "{error}"
        );
    }
    assert!(Builder::new().build().unwrap_err().to_string().contains("no variables"));
}

#[test]
fn special_functions_logic_and_determinants() {
    let roots = |state: fn(&Builder, Expression)| {
        let model = Builder::new();
        state(&model, model.real("x", -3, 6));
        let outcome = model.build().unwrap().solve(&Options::new()).unwrap();
        assert!(outcome.solutions().iter().all(|solution| solution.proof() == Proof::Unique));
        let middle =
            |solution: &boxwood::Solution| (solution.bounds()[0].midpoint() * 1e6).round() / 1e6;
        outcome.solutions().iter().map(middle).collect::<Vec<_>>()
    };
    assert_eq!(roots(|m, x| m.require(x.besselj(0).equals(0))), [-2.404826, 2.404826, 5.520078]);
    assert_eq!(roots(|m, x| m.require(x.normcdf().equals(0.975))), [1.959964]);
    assert_eq!(
        roots(|m, x| m.require(x.greater_than(0).select(x.log2(), -x).equals(2))),
        [-2.0, 4.0]
    );
    assert_eq!(
        roots(|m, x| m.require((x * x).equals(4).or(x.ln().equals(0)).and(!x.at_most(0)))),
        [1.0, 2.0]
    );
    assert_eq!(
        roots(|m, x| m.require(m.determinant([[x, x + 1], [m.constant(3), x * 2 + 2]]).equals(0))),
        [-1.0, 1.5]
    );

    let (model, other) = (Builder::new(), Builder::new());
    let (x, y) = (model.real("x", 0, 1), other.real("y", 0, 1));
    model.require(x.equals(0).or(y.equals(0).and(y.equals(1))));
    assert!(model.build().unwrap_err().to_string().contains("another builder"));
}

#[test]
fn a_claim_is_decided() {
    for (least, holds) in [(2, true), (3, false)] {
        let model = Builder::new();
        let x = model.real("x", -9, 9);
        model.require(x.at_least(0.125));
        model.prove((x + 1 / x).at_least(least));
        let outcome = model.build().unwrap().solve(&Options::new()).unwrap();
        assert_eq!((outcome.holds(), outcome.counterexample().is_none()), (Some(holds), holds));
    }
}

#[test]
fn a_quantified_variable_stays_in_its_forall() {
    let (model, mut kept) = (Builder::new(), None);
    let x = model.real("x", -9, 9);
    model.forall(0, 2, |t| model.require(x.at_least(*kept.insert(t) * (2 - t))));
    model.minimize(x);
    assert!(
        model.build().unwrap().solve(&Options::new()).unwrap().objective().unwrap().contains(1.0)
    );
    model.require(x.at_most(kept.unwrap()));
    assert!(model.build().unwrap_err().to_string().contains("outside its `forall`"));
}
