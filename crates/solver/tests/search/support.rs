//! Reading, running and judging models.

use std::time::{Duration, Instant};

use boxwood_formats::Format;
use boxwood_interval::Interval;
use boxwood_model::Problem;
use boxwood_solver::{Control, Outcome, Settings, Solution, Solver, Stop};

pub use crate::seeds::seeds;

/// Reads a NUMERICA model. Variables whose names start with `n` are integers.
pub fn try_read(text: &str) -> Result<Problem, String> {
    let mut no_inputs = |_: &str, _: &str| None;
    let model =
        boxwood_formats::read(text.as_bytes(), "test", Some(Format::Numerica), &mut no_inputs);
    let mut problem = model.map_err(|error| error.to_string())?.problem;
    problem.variables.iter_mut().for_each(|v| v.integer = v.name.starts_with('n'));
    Ok(problem)
}

pub fn read(text: &str) -> Problem {
    try_read(text).unwrap()
}

pub fn one_thread() -> Settings {
    Settings { threads: Some(1), ..Settings::default() }
}

/// Visits at most `nodes` nodes, so that a test does the same on every machine.
pub fn step(solver: &mut Solver, nodes: usize) {
    let control = Control { pause: Some(Instant::now()), ..within(Duration::from_secs(20)) };
    let stop = (0..nodes).map(|_| solver.run(&control)).find(|&stop| stop != Stop::Pause);
    assert_ne!(stop, Some(Stop::Deadline), "a node does not end");
}

pub fn within(time: Duration) -> Control<'static> {
    Control { deadline: Some(Instant::now() + time), ..Control::default() }
}

/// The outcome of a search that must end.
pub fn solve(text: &str, settings: &Settings) -> Outcome {
    let mut solver = Solver::new(read(text), settings).unwrap();
    let stop = solver.run(&within(Duration::from_secs(60)));
    assert_eq!(stop, Stop::Complete, "{text}\n{settings:?}");
    solver.outcome()
}

/// The reported boxes, then the pending ones.
pub fn cover(solver: &Solver, outcome: &Outcome) -> Vec<Vec<Interval>> {
    let pending = solver.snapshot().pending.into_iter().map(|pending| pending.bounds);
    outcome.solutions.iter().map(|solution| solution.bounds.clone()).chain(pending).collect()
}

/// Narrow enclosures of constant expressions.
pub fn point(texts: &[impl AsRef<str>]) -> Vec<Interval> {
    let mut graph = boxwood_model::Graph::new();
    let mut enclose = |text: &str| {
        let value = boxwood_formats::number(&mut graph, text).unwrap();
        graph.enclosure(value).unwrap()
    };
    texts.iter().map(|text| enclose(text.as_ref())).collect()
}

pub fn holds(bounds: &[Interval], point: &[Interval]) -> bool {
    bounds.iter().zip(point).all(|(&x, p)| p.subset(x))
}

pub fn meets(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, &b)| a.overlaps(b))
}

pub fn is_proved(solution: &Solution) -> bool {
    solution.proof.is_proved()
}
