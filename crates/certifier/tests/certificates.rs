//! The checker accepts what the certifier writes, and no false statement.

use std::time::{Duration, Instant};

use boxwood_certifier::Certifier;
use boxwood_checker::Model;
use boxwood_interval::Interval;
use boxwood_model::Problem;
use boxwood_solver::{Control, Incumbent, Outcome, Settings, Solver};
use fastrand::Rng;

fn read(text: &str) -> Problem {
    boxwood_formats::read(text.as_bytes(), "test.num", None, &mut |_: &str, _: &str| None)
        .unwrap()
        .problem
}

/// The solver's answer passes through `spoil` first.
fn certify(
    text: &str,
    spoil: impl FnOnce(&mut Outcome, &mut Option<Incumbent>),
) -> (String, Result<(), String>) {
    let (problem, settings) = (read(text), Settings { threads: Some(1), ..Settings::default() });
    let control =
        Control { deadline: Some(Instant::now() + Duration::from_secs(30)), ..Control::default() };
    let mut solver = Solver::new(problem.clone(), &settings).unwrap();
    solver.run(&control);
    let (mut outcome, mut best, mut bytes) = (solver.outcome(), solver.incumbent(), Vec::new());
    spoil(&mut outcome, &mut best);
    let written = Certifier::new(&problem, &settings).unwrap().write(
        (&outcome, best.as_ref()),
        "s",
        &mut bytes,
        &control,
    );
    (String::from_utf8(bytes).unwrap(), written)
}

fn certificate(text: &str) -> String {
    let (own, written) = certify(text, |_, _| {});
    written.unwrap_or_else(|why| panic!("{why}: {text}"));
    own
}

fn verify(model: &Model, certificate: impl AsRef<[u8]>) -> Result<String, String> {
    boxwood_checker::verify(model, "s", certificate.as_ref(), &|| true)
}

fn model(text: &str) -> Model {
    Model::new(&read(text)).unwrap()
}

/// The intervals in a statement.
fn intervals(statement: &str) -> Vec<[f64; 2]> {
    let pair = |text: &str| {
        text.split_once(']')
            .and_then(|own| own.0.split_once(", "))
            .map(|(lo, hi)| [lo, hi].map(|x| x.parse().unwrap()))
    };
    statement.split('[').skip(1).filter_map(pair).collect()
}

/// Each is true with 0 in place of `#`, and false with any positive number.
const CLAIMS: [&str; 8] = [
    "Variable: x; Body: prove exp(x) >= 1 + x + #;",
    "Variable: x in [0..3]; Body: prove sin(x) >= x - x^3*(1/6 - #);",
    "Variable: x in [0.1..9]; Body: prove log(x) <= (x - 1)*(1 + #);",
    "Variable: x in [-1..1]; y in [-1..1]; Body: prove x^2 + y^4 + x*y^3/2 >= #*y^2;",
    "Variable: x; y; Body: prove (x + y)^2 = x^2 + (2 + #)*x*y + y^2;",
    "Variable: x in [0..2]; y in [0..2]; Body: prove sqrt(x - #) + atan2(y + 1, x) > 1.2 or x < -1;",
    "Variable: x in [-2..2]; y in [-2..2]; Body: prove x^2 + y^2 >= #; x*y < 0.51; given x^2 + y^2 <= 1;",
    "Variable: x in [-1..1]; Body: prove sqrt(abs(x) - #) >= 0;",
];
const ROOTS: &str =
    "Variable: x in [-3..3]; y in [-3..3]; Body: solve system all x^2 + y^2 = 4; x*y = 1; x > -1;";
const OPTIMUM: &str =
    "Variable: x in [-3..3]; y in [-3..3]; Body: maximize x + y subject to x^2 + y^2 = 2; x <= 2;";

fn is_true_of_roots(statement: &str) -> bool {
    let (near, far) = ((6f64.sqrt() - 2f64.sqrt()) / 2.0, (6f64.sqrt() + 2f64.sqrt()) / 2.0);
    let (all, roots) = (intervals(statement), [[-near, -far], [near, far], [far, near]]);
    let holds = |bounds: &[[f64; 2]], root: &[f64; 2]| {
        bounds.iter().zip(root).all(|(x, own)| x[0] - 1e-15 <= *own && *own <= x[1] + 1e-15)
    };
    statement.starts_with("There are exactly 3")
        && roots.iter().all(|root| all.chunks(2).any(|own| holds(own, root)))
}

fn is_true_of_optimum(statement: &str) -> bool {
    // A tolerance lets the maximum rise.
    intervals(statement)
        .first()
        .is_some_and(|own| own[1] >= 2.0 && (own[0] <= 2.0 || statement.starts_with("With")))
}

#[test]
fn each_kind_of_answer_is_certified() {
    assert!(is_true_of_roots(&verify(&model(ROOTS), certificate(ROOTS)).unwrap()));
    assert!(is_true_of_optimum(&verify(&model(OPTIMUM), certificate(OPTIMUM)).unwrap()));
    for (body, statement) in [
        ("solve system all x^2 + x = -1;", "There is no solution"),
        ("solve system all x^2 = x;", "The number of solutions is from 1 to 2"),
        ("solve system x^2 > 2;", "There is a solution"),
        ("prove x^2 < 2;", "The claim is false"),
        ("minimize x subject to exp(x) < x;", "The model is infeasible"),
    ] {
        let text = format!("Variable: x in [0..3]; Body: {body}");
        assert!(
            verify(&model(&text), certificate(&text)).unwrap().starts_with(statement),
            "{body}"
        );
    }
}

#[test]
fn the_certificate_of_a_true_claim_proves_no_false_one() {
    for claim in CLAIMS {
        let own = certificate(&claim.replace('#', "0"));
        assert!(verify(&model(&claim.replace('#', "0")), &own).is_ok(), "{claim}");
        for size in ["1e-3", "1e-9", "1e-17", "1e-30", "1e-400"] {
            assert!(verify(&model(&claim.replace('#', size)), &own).is_err(), "{size}: {claim}");
        }
    }
}

/// Whatever has been written is sent to the checker, with an end.
#[test]
fn a_broken_solver_gets_nothing_false_accepted() {
    type Spoil = fn(&mut Outcome, &mut Option<Incumbent>);
    let faults: [(&str, Spoil); 7] = [
        (ROOTS, |outcome, _| drop(outcome.solutions.pop())),
        (ROOTS, |outcome, _| outcome.solutions.clear()),
        (ROOTS, |outcome, _| outcome.solutions.push(outcome.solutions[0].clone())),
        (ROOTS, |outcome, _| outcome.solutions[1].bounds[0] += Interval::point(0.5)),
        (OPTIMUM, |outcome, _| outcome.objective = Some(Interval::EMPTY)),
        (OPTIMUM, |outcome, best| {
            outcome.objective = Some(Interval::point(-2.0));
            *best = Some(Incumbent { bounds: vec![-Interval::ONE; 2], upper: 2.0 });
        }),
        ("Variable: x in [0..1]; Body: prove (x - 0.3)^2 > 1e-12;", |outcome, _| {
            outcome.solutions.clear()
        }),
    ];
    for (text, spoil) in faults {
        let own = certify(text, spoil).0;
        let ended = own.strip_suffix("end\n").unwrap_or(&own).to_owned() + "end\n";
        assert!(verify(&model(text), ended).is_err(), "{text}");
    }
}

fn changed(certificate: &str, rng: &mut Rng) -> Vec<u8> {
    let mut lines = Vec::from_iter(
        certificate.lines().map(|line| Vec::from_iter(line.split(' ').map(str::to_owned))),
    );
    for _ in 0..rng.u8(1..4) {
        let (at, other) = (rng.usize(2..lines.len()), rng.usize(2..lines.len()));
        let field = rng.usize(..lines[at].len());
        let value: f64 = lines[at][field].parse().unwrap_or(0.0);
        lines[at][field] = match rng.u8(..10) {
            0 => rng
                .choice([
                    "0",
                    "1",
                    "2",
                    "-1",
                    "inf",
                    "-inf",
                    "NaN",
                    "1e308",
                    "-1e308",
                    "5e-324",
                    "18446744073709551615",
                    "",
                    "-9223372036854775808",
                ])
                .unwrap()
                .to_owned(),
            1 => format!("{:?}", -value),
            2 => format!("{:?}", value * (1.0 + 10f64.powi(rng.i32(-15..1)) * (rng.f64() - 0.5))),
            3 => format!("{}", (value as i64).saturating_add(rng.i64(-1..=1))),
            4 => lines[other][field % lines[other].len()].clone(),
            change => {
                match change {
                    5 if lines.len() > 3 => drop(lines.remove(at)),
                    6 => lines.swap(at, other),
                    7 => lines.insert(at, lines[other].clone()),
                    8 if lines.len() > 4 && at != other => {
                        drop(lines.drain(at.min(other)..at.max(other)))
                    }
                    _ => lines[at].truncate(field + 1),
                }
                continue;
            }
        };
    }
    let mut bytes =
        Vec::from_iter(lines.iter().flat_map(|line| (line.join(" ") + "\n").into_bytes()));
    let at = rng.usize(..bytes.len());
    bytes[at] = if rng.u8(..20) == 0 { rng.u8(..) } else { bytes[at] };
    bytes
}

#[test]
fn a_changed_certificate_is_refused_or_still_proves_something_true() {
    type Judge = fn(&str) -> bool;
    let mut cases: Vec<(Model, String, Judge)> = vec![
        (model(ROOTS), certificate(ROOTS), is_true_of_roots),
        (model(OPTIMUM), certificate(OPTIMUM), is_true_of_optimum),
    ];
    // These are set against claims that are just false, so that nothing may be accepted.
    cases.extend(CLAIMS.map(|claim| {
        (
            model(&claim.replace('#', "1e-13")),
            certificate(&claim.replace('#', "0")),
            (|_| false) as Judge,
        )
    }));
    let mut accepted = 0;
    for seed in 0..10_000 {
        let (model, good, is_true) =
            &cases[if seed % 2 == 0 { seed / 2 % 2 } else { 2 + seed / 2 % CLAIMS.len() }];
        if let Ok(statement) = verify(model, changed(good, &mut Rng::with_seed(seed as u64))) {
            assert!(is_true(&statement), "seed {seed}: {statement}");
            accepted += 1;
        }
    }
    assert!((100..4000).contains(&accepted), "{accepted}");
}

#[test]
fn a_damaged_certificate_is_refused_with_the_reason() {
    let (model, good) = (model(ROOTS), certificate(ROOTS));
    assert!((0..good.len()).all(|length| verify(&model, &good[..length]).is_err()));
    for (own, why) in [
        (good.replace("certificate 1", "certificate 2"), "format 2"),
        (good[..good.len() - 9].to_owned(), "cut short"),
        (good.clone() + "end\n", "the proof is over"),
        (good.replace("roots 3", "roots 99999999999"), "too many roots"),
        (good.replace("source s", "source t").replace("roots 3", "holds"), "another model"),
        (good.replacen("root ", &"1".repeat(20_000_000), 1), "too long"),
        (
            good.replacen("roots 3", &format!("roots 0{}", "\nsplit 0 0".repeat(1_100_000)), 1),
            "too deep",
        ),
    ] {
        assert!(verify(&model, own).is_err_and(|own| own.contains(why)), "{why}");
    }
}

#[test]
fn no_part_of_a_claim_may_be_undefined() {
    let steps = "boxwood-certificate 1\nsource s\nholds\npropagate\nend\n";
    let claim = |range: &str| model(&format!("Variable: x in {range}; Body: prove 1/x + I <> 0;"));
    assert!(verify(&claim("[1..2]"), steps).is_ok());
    assert!(verify(&claim("[-1..1]"), steps).is_err());
}

#[test]
fn a_step_that_would_take_too_much_is_refused() {
    let long = model(
        "Variable: x : array[1..32] in [0..1]; Body: prove Sum(i in [1..20000]) (x[1]*x[2] + i)^2 <= 1e30;",
    );
    for step in [format!("bound 1 0 1{}", " 0".repeat(32)), "linearise\ncombine 0 0 1 0 0 1".into()]
    {
        let own = format!("boxwood-certificate 1\nsource s\nholds\n{step}\nend\n");
        assert!(verify(&long, own).is_err_and(|why| why.contains("does not apply")), "{step}");
    }
}
