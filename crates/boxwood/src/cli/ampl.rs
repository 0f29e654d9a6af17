//! The AMPL solver protocol: read `STUB.nl`, and write one point and a status code to `STUB.sol`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use boxwood_solver::Optima;

use super::input::words;
use super::{Status, progress};
use crate::outcome::{Goal, Subject};
use crate::report::{closing_line, open_gap, range};
use crate::search::Search;
use crate::watch::unless_stopped;
use crate::{Error, Model, Options, Outcome, Proof};

const BANNER: &str = concat!("Boxwood ", env!("CARGO_PKG_VERSION"));

/// AMPL's `solve_result_num`, in the ranges of its solver library: a limit has 400 to 449 with a
/// feasible point, and 470 to 499 without. Pyomo and JuMP read all below 200 as solved, so 100,
/// "solved?", is of no use. Nor is 300, since no search proves that an objective is unbounded.
#[derive(Clone, Copy)]
enum Code {
    Solved = 0,
    Infeasible = 200,
    StoppedWithPoint = 400,
    UndecidedWithPoint = 430,
    StoppedWithoutPoint = 470,
    UndecidedWithoutPoint = 490,
    Failure = 500,
}

pub fn is_call(arguments: &[OsString]) -> bool {
    arguments.get(1).is_some_and(|first| first == "-v")
        || arguments.iter().skip(2).any(|argument| argument == "-AMPL")
}

pub fn run(arguments: &[OsString], started: Instant) -> Result<Status, Error> {
    if arguments[1] == "-v" {
        return super::print(format!("{BANNER}\n")).map(|()| Status::Complete);
    }
    let from_environment = words(&std::env::var("boxwood_options").unwrap_or_default());
    let given = arguments[2..].iter().map(|word| word.to_string_lossy().into_owned());
    let flags = flags(from_environment.into_iter().chain(given.filter(|word| word != "-AMPL")));
    let mut options = Options::from_flags(flags)?.interrupt(super::interrupt_flag());
    // Only one point can be returned.
    if !options.given.iter().any(|flag| flag == "optima") {
        options.settings.optima = Optima::One;
    }

    let (source, target) = files(Path::new(&arguments[1]));
    let read = unless_stopped(&options.control(started), move || Model::from_path(source, &[]));
    let mut model = match read {
        Ok(model) => model?,
        Err(stop) => {
            // Without the file's header there is no answer that the caller could read.
            super::print(Outcome::unstarted(Subject::UNREAD, stop, started.elapsed()))?;
            return Ok(Status::Stopped);
        }
    };
    let header = model.ampl.take().ok_or_else(|| Error::model("-AMPL needs an AMPL .nl file"))?;
    model.problem.pragmas.one_solution = true;

    let (code, point, message) = match Search::new(model, &options, started) {
        Ok(search) => {
            // Never freed: that would take time that the caller waits for.
            let search = Box::leak(Box::new(search));
            progress::run_showing(search, &|_| {});
            answer(search)
        }
        Err(why) => (Code::Failure, None, format!("{BANNER}: {why}")),
    };
    super::write_file(
        &target,
        boxwood_formats::write_sol(&header, &message, point.as_deref(), code as i32),
    )?;
    // The callers read the file only after status 0, and take the outcome from its code.
    super::print(format!("{message}\n")).map(|()| Status::Complete)
}

/// The `.nl` and `.sol` files of a stub, which may already end in `.nl`.
fn files(stub: &Path) -> (PathBuf, PathBuf) {
    let mut source = stub.as_os_str().to_owned();
    if stub.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("nl")) {
        source.push(".nl");
    }
    let source = PathBuf::from(source);
    let target = source.with_extension("sol");
    (source, target)
}

/// Turns `key=value`, `key = value` and `key value` into flags.
fn flags(words: impl Iterator<Item = String>) -> Vec<String> {
    let words: Vec<String> = words.map(|word| word.replace('"', "")).collect();
    let mut tokens = words.iter().flat_map(|word| word.splitn(2, '=')).filter(|t| !t.is_empty());
    let mut flags = Vec::new();
    while let Some(key) = tokens.next() {
        let (key, value) = (key.replace('_', "-"), tokens.next().unwrap_or_default());
        match (key.as_str(), value) {
            ("rewrite", "0") => flags.push("--no-rewrite".to_owned()),
            ("rewrite", "1") | ("wantsol", _) => {}
            _ => flags.push(format!("--{key}={value}")),
        }
    }
    flags
}

fn answer(search: &mut Search) -> (Code, Option<Vec<f64>>, String) {
    let outcome = search.outcome();
    let optimising = matches!(outcome.subject.goal, Goal::Optimum(..));
    // The middle of an optimiser's box need not be feasible, but the incumbent is.
    let incumbent = optimising.then(|| search.incumbent()).flatten();
    let best = outcome.solutions.iter().min_by_key(|solution| solution.proof() == Proof::Unproved);
    let feasible = incumbent.is_some() || outcome.has_proof();
    let point: Option<Vec<f64>> = match (incumbent, best) {
        (Some(found), _) => Some(found.bounds.into_iter().map(|x| x.mid()).collect()),
        (None, Some(solution)) => Some(solution.bounds.iter().map(|x| x.midpoint()).collect()),
        (None, None) => None,
    };
    // A model may well be feasible without having a stationary point.
    let excluded = point.is_none()
        && outcome.objective().is_none()
        && !matches!(outcome.subject.goal, Goal::StationaryPoints | Goal::LocalOptimisers);
    let code = match (outcome.is_complete(), feasible) {
        (false, true) => Code::StoppedWithPoint,
        (false, false) => Code::StoppedWithoutPoint,
        _ if outcome.has_proof() && outcome.gap_closed() != Some(false) => Code::Solved,
        _ if excluded => Code::Infeasible,
        (true, true) => Code::UndecidedWithPoint,
        (true, false) => Code::UndecidedWithoutPoint,
    };
    let mut lines = vec![format!("{BANNER}: {}", closing_line(&outcome))];
    lines.extend(outcome.objective().map(|bounds| format!("Objective in {}", range(bounds))));
    lines.extend(open_gap(&outcome));
    lines.extend_from_slice(outcome.warnings());
    (code, point, lines.join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_take_the_usual_spellings() {
        let text = "gap=1 timeout = 2 equality_tolerance 3 rewrite=0 checkpoint=\"a b=c\"";
        let expected = "--gap=1 --timeout=2 --equality-tolerance=3 --no-rewrite \
                        \"--checkpoint=a b=c\"";
        assert_eq!(flags(words(text).into_iter()), words(expected));
    }

    #[test]
    fn a_stub_may_have_dots_and_the_extension() {
        for stub in ["a.b", "a.b.nl"] {
            assert_eq!(files(Path::new(stub)), ("a.b.nl".into(), "a.b.sol".into()));
        }
    }
}
