//! Whole searches that go through batches.

use boxwood_solver::{Control, Filter, Outcome, Proof, Settings, Solver, Stop};

use crate::support::{one_thread, point, read, solve, step};

/// The unit eigenvectors of a path's adjacency matrix, whose eigenvalues are `2 cos(k pi / 7)`.
const EIGENPROBLEM: &str = "Variable: l in [-100..100]; x: array[1..6] in [-100..100];
    Body: solve system all
        x[2] = l*x[1]; x[5] = l*x[6]; [i in [2..5]]: x[i-1] + x[i+1] = l*x[i];
        Sum(i in [1..6]) x[i]^2 = 1;";

fn calls(outcome: &Outcome, name: &str) -> u64 {
    let all = outcome.statistics.contractors.iter();
    all.filter(|contractor| contractor.name == name).map(|contractor| contractor.calls).sum()
}

#[test]
fn they_find_every_eigenpair_with_few_costly_calls() {
    let outcome = solve(EIGENPROBLEM, &one_thread());
    assert_eq!(outcome.solutions.len(), 12);
    for (index, solution) in outcome.solutions.iter().enumerate() {
        let eigenvalue = point(&[format!("2*cos({}*pi/7)", 6 - index / 2)])[0];
        assert!(solution.proof == Proof::Unique && solution.bounds[0].overlaps(eigenvalue));
    }
    let costly = calls(&outcome, "shaving") + calls(&outcome, "relaxation");
    assert!(calls(&outcome, "batch") > 10 * costly, "{:?}", outcome.statistics);
}

#[test]
fn pauses_do_not_change_a_search() {
    let mut solver = Solver::new(read(EIGENPROBLEM), &one_thread()).unwrap();
    step(&mut solver, 30);
    assert!(solver.progress().pending > 0);
    assert_eq!(solver.run(&Control::default()), Stop::Complete);
    let whole = solve(EIGENPROBLEM, &one_thread());
    assert_eq!(solver.outcome().statistics.nodes, whole.statistics.nodes);
}

#[test]
fn a_shared_curve_cancels_between_nearly_equal_equations() {
    let text = "Variable: x in [-3..3]; y in [-3..3]; z in [-3..3];
        Body: solve system all
            x^4 + 2*y - 3*z + 1e-7*(y^3 + z - 2) = 0; x^4 + 2*y - 3*z = 0; x + y^2 - 2*z^2 = 0;";
    let outcome = solve(text, &one_thread());
    assert!(
        outcome.solutions.iter().any(|solution| solution.bounds.iter().all(|x| x.contains(1.0)))
    );
    assert!(outcome.statistics.nodes < 1000, "{}", outcome.statistics.nodes);
}

#[test]
fn the_work_on_a_long_chain_grows_linearly() {
    let cost = |n: usize| {
        let text = format!(
            "Variable: x: array[0..{n}] in [-100..100]; Body: solve system all x[0] = 0; x[{n}] = 0;
                [i in [1..{n}-1]]: (3 - 2*x[i])*x[i] + 1 = x[i-1] + 2*x[i+1];"
        );
        let outcome = solve(&text, &one_thread());
        assert_eq!(outcome.solutions.len(), 2);
        outcome.statistics.contractors.iter().map(|contractor| contractor.cost).sum::<u64>()
    };
    let (short, long) = (cost(250), cost(1000));
    assert!(long < 6 * short, "{short} {long}");
}

#[test]
fn a_shared_wave_that_is_pinned_down_gets_its_argument_split() {
    // Once u and v are narrow, so is cos(a), and only its definition shows that a is still wide.
    let text = "Variable: a in [-300..300]; b in [-300..300]; u in [-9..9]; v in [-9..9];
        Body: solve system all
            2*cos(a) - 8*sin(7*b) = u + v^3; 4*b + 3*u + a*asinh(a) = 0;
            cos(sin(7*b)) + 10*cos(a) + 3*u = 0; (v - 0.5)^2 = u^5 + 1;";
    let outcome = solve(text, &one_thread());
    let plain = solve(text, &Settings { filter: Some(Filter::Acid), ..one_thread() });
    assert_eq!(outcome.solutions.len(), plain.solutions.len());
    assert!(outcome.solutions.iter().all(|solution| solution.proof == Proof::Unique));
    assert!(outcome.statistics.nodes < 20 * outcome.solutions.len() as u64);
}
