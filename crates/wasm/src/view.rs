//! An answer as the page shows it. All digits and sentences are those of the text report.

use boxwood::internal::{Search, Summary, meaning, value};
use boxwood::{Bounds, Outcome, Proof, Solution};
use serde_json::{Value, json};

/// The most rows and columns in the table, and the most boxes of each list in the picture.
const ROWS: usize = 200;
const COLUMNS: usize = 40;
const DRAWN: usize = 200_000;

/// JSON has no infinity.
fn ends(lower: f64, upper: f64) -> [f64; 2] {
    [lower.max(f64::MIN), upper.min(f64::MAX)]
}

/// For each box, its ends in the two variables.
fn outlines<'a>(boxes: impl Iterator<Item = &'a [Bounds]>, axes: [usize; 2]) -> Vec<f64> {
    boxes
        .take(DRAWN)
        .flat_map(|own| axes.map(|j| ends(own[j].lower(), own[j].upper())))
        .flatten()
        .collect()
}

/// An open question never passes for solved.
fn state(outcome: &Outcome, is_claim: bool) -> &'static str {
    let (unproved, proved): (Vec<_>, Vec<&Solution>) =
        outcome.solutions().iter().partition(|own| own.proof() == Proof::Unproved);
    let is_paving = !proved.is_empty() && unproved.iter().all(|own| own.reason() == Some("paving"));
    match outcome.holds() {
        Some(true) => "holds",
        Some(false) => "fails",
        None if !outcome.is_complete() => "stopped",
        None if is_claim || outcome.gap_closed() == Some(false) => "open",
        None if unproved.is_empty() => "complete",
        None if is_paving => "paved",
        None => "open",
    }
}

pub fn of(search: &mut Search, axes: [usize; 2]) -> Value {
    let outcome = search.outcome();
    let (solutions, axes) =
        (outcome.solutions(), axes.map(|j| j.min(outcome.variables().len() - 1)));
    let rows = solutions.iter().take(ROWS).map(|own| {
        let ((word, why), values) =
            (meaning(&outcome, own), own.bounds().iter().take(COLUMNS).map(|&x| value(x)));
        json!({ "word": word, "why": why, "values": Vec::from_iter(values) })
    });
    let drawn = |proofs: &[Proof]| {
        outlines(
            solutions.iter().filter(|own| proofs.contains(&own.proof())).map(|own| own.bounds()),
            axes,
        )
    };
    let waiting = search
        .state()
        .filter(|_| !outcome.is_complete())
        .map_or(Vec::new(), |own| own.snapshot.pending);
    let pending = waiting
        .iter()
        .take(DRAWN)
        .flat_map(|own| axes.map(|j| ends(own.bounds[j].lo(), own.bounds[j].hi())));
    json!({
        "state": state(&outcome, search.is_claim()),
        "summary": Summary(&outcome).to_string(),
        "warnings": outcome.warnings(),
        "settled": search.progress().map_or(0.0, |own| own.settled),
        "variables": Vec::from_iter(outcome.variables()),
        "count": solutions.len(),
        "rows": Vec::from_iter(rows),
        "axes": axes,
        "isPlotPartial": solutions.len().max(waiting.len()) > DRAWN,
        "domain": outlines([search.domain()].into_iter(), axes),
        "boxes": {
            "pending": Vec::from_iter(pending.flatten()),
            "inner": drawn(&[Proof::Inner]),
            "unproved": drawn(&[Proof::Unproved]),
            "proved": drawn(&[Proof::Unique, Proof::Exists]),
        },
    })
}
