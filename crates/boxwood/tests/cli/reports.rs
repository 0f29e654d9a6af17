//! What the text report, `check`, `contract` and `--plot` show.

use super::*;

fn report(model: &str, flags: &[&str]) -> Run {
    run(&[&["solve", "-"], flags].concat(), model).ended_with(0)
}

#[test]
fn proved_roots_are_safe_with_their_certain_digits() {
    let run = run(&["solve", "examples/circle.num", "--statistics"], "").ended_with(0);
    let run = run.prints("Box 2: SAFE, holds exactly one solution\n  x ~ 0.78615").prints("calls");
    assert!(run.out.lines().last().unwrap().starts_with("Search complete: 2 SAFE boxes"));
}

#[test]
fn an_unproved_box_has_its_reason() {
    report("Variable: x in [0..2]; Body: solve system all sin(x) = 1;", &[])
        .prints("UNPROVED, the Jacobian may be singular");
}

#[test]
fn no_solution_is_a_complete_answer() {
    report("Variable: x; Body: solve system all x^2 = -1;", &[]).prints("there is no solution");
}

#[test]
fn a_paving_is_summarised_and_drawn() {
    let folder = Folder::new();
    let run = run(&["solve", "examples/crescent.num", "--plot", &folder.path("p.svg")], "");
    let run = run.ended_with(0).prints("each INNER").prints("chosen from the domain");
    assert!(run.out.lines().count() < 30, "{}", run.out);
    let picture = folder.read("p.svg");
    assert!(
        ["\ninner (", "\nunproved (", "\nx\n", "\ny\n"].iter().all(|text| picture.contains(text))
    );
}

#[test]
fn tiny_boxes_are_drawn_large_enough_to_see() {
    let folder = Folder::new();
    let plot = folder.path("p.svg");
    run(&["solve", "examples/circle.num", "--plot", &plot, "--axes", "y", "x"], "").ended_with(0);
    assert_eq!(folder.read("p.svg").matches(r#"width="7" height="7""#).count(), 2);
}

#[test]
fn any_scale_is_drawn() {
    let folder = Folder::new();
    let plot = folder.path("p.svg");
    for (body, title) in [
        ("x >= 0; x <= 3e-19;", "x"),
        ("x^2 >= 0;", "x"),
        ("x^2 = -1;", "x"),
        ("abs(x) = 2e300;", "x / 1e300"),
        ("(x * 1e7)^2 = 4;", "x / 1e-7"),
    ] {
        report(&format!("Variable: x; Body: solve system all {body}"), &["--plot", &plot]);
        assert!(folder.read("p.svg").contains(&format!("\n{title}")), "{body}");
    }
}

#[test]
fn names_stay_text() {
    let (folder, name) = (Folder::new(), "<a&\"b\\>\u{ffff}");
    let model = ampl::model(2).replace("0 0 10\n", &format!("0 0 10 #{name}\n"));
    let answer = report(&model, &["--json", "--plot", &folder.path("p.svg")]).json();
    assert_eq!(answer["variables"][0], name);
    assert!(folder.read("p.svg").contains("\n&lt;a&amp;&quot;b\\&gt; \n"));
}

#[test]
fn an_open_gap_never_passes_for_solved() {
    for (model, why) in [
        ("Variable: x; Body: maximize x;", "may be unbounded above"),
        ("Variable: x in [0..2]; Body: minimize x subject to sin(x) = 1;", "nor a feasible point"),
        ("Variable: x in [0..3]; Body: minimize x subject to sin(x)*(x-2) = x-2;", "--precision"),
        ("Variable: int k in [0..1]; Body: minimize k + [1..2];", "interval constants"),
    ] {
        let text = report(model, &[]).prints(why).prints("but the gap is NOT closed");
        assert!(!text.out.contains("Global"), "{text:?}");
        assert_eq!(report(model, &["--json"]).json()["gap_closed"], false);
    }
    let closed = |model| report(model, &["--json"]).json().get("gap_closed").cloned();
    assert_eq!(closed("Variable: x; Body: minimize (x - 1)^2;"), Some(true.into()));
    assert_eq!(closed("Variable: x; Body: solve system all x = 1;"), None);
}

#[test]
fn optima_are_called_what_they_are() {
    let hill = "Variable: x in [-2..3]; Body: maximize 1 - (x - 1)^2;";
    report(hill, &[]).prints("Global maximum");
    report(hill, &["--optima", "local"]).prints("may not be global");
    report(hill, &["--optima", "stationary"]).prints("exactly one stationary point");
    let slope = report("Variable: x; Body: minimize x;", &[]).prints("may be unbounded below");
    assert!(!slope.out.contains("Global"));
}

#[test]
fn an_infeasible_model_has_a_null_objective() {
    let model = "Variable: x in [0..1]; Body: minimize x subject to x^2 >= 2;";
    report(model, &[]).prints("the model is infeasible");
    assert_eq!(report(model, &["--json"]).json().get("objective"), Some(&Value::Null));
}

#[test]
fn contract_gives_one_box_or_none() {
    let contract = |model| run(&["contract", "-", "--json"], model).ended_with(0).json();
    let answer = contract("Variable: x in [-9..9]; Body: solve system all x^2 <= 4;");
    let [only] = solutions(&answer) else { panic!("{answer}") };
    assert!(covers(only, &[-2.0]) && covers(only, &[2.0]) && !covers(only, &[2.01]));
    assert!(solutions(&contract("Variable: x; Body: solve system all x^2 = -1;")).is_empty());
}

#[test]
fn check_tells_the_size_and_shape() {
    let check = run(&["check", "examples/bratu.num", "--set", "n=3"], "").ended_with(0);
    check.prints("a square system").prints("5 variables").prints("5 equations and 0 inequalities");
    assert_eq!(run(&["check", "examples/can.num", "--json"], "").json()["shape"], "minimize");
    assert_ne!(run(&["check", "examples/huygens.num", "--json"], "").json()["nodes"], 0);
}
