//! The report for people: each box, then what the boxes mean together, then one closing line.

use std::fmt::{self, Display, Formatter};

use boxwood_model::Sense;
use boxwood_solver::{ContractorStatistics, Doubt, Optima, Proof as Verdict, Stop};

use super::digits::{count, range, value};
use crate::outcome::Goal;
use crate::{Bounds, Outcome, Proof, Solution};

/// More boxes of one kind than this are summarised, in a paving and otherwise.
const LISTED_IN_PAVING: usize = 10;
const LISTED_UNPROVED: usize = 100;

pub struct Text<'a> {
    pub outcome: &'a Outcome,
    pub statistics: bool,
}

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let outcome = self.outcome;
        if outcome.subject.goal == Goal::Contraction {
            contraction(f, outcome)?;
        } else {
            boxes(f, outcome)?;
        }
        if self.statistics {
            statistics(f, outcome)?;
        }
        Summary(outcome).fmt(f)
    }
}

/// What follows the boxes.
pub struct Summary<'a>(pub &'a Outcome);

impl Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let outcome = self.0;
        if let Goal::Optimum(sense, _) = outcome.subject.goal {
            optimum(f, outcome, sense)?;
            open_gap(outcome).iter().try_for_each(|why| writeln!(f, "{why}"))?;
        }
        remarks(f, outcome)?;
        writeln!(f, "{}", closing_line(outcome))
    }
}

/// What the reader should know beside the boxes.
fn remarks(f: &mut Formatter, outcome: &Outcome) -> fmt::Result {
    let is_vague =
        outcome.coarse && outcome.solutions.iter().any(|own| own.proof() != Proof::Unique);
    match outcome.precision.filter(|_| is_vague) {
        Some(precision) if outcome.paving => writeln!(
            f,
            "The boxes are a paving, at a precision of {precision:.1e} chosen from the domain. \
             Give --precision for another."
        )?,
        Some(precision) => writeln!(
            f,
            "The boxes were narrowed to a precision of {precision:.1e} only. Give --precision for another."
        )?,
        None => {}
    }
    if let Some(last) =
        outcome.solutions.iter().filter_map(Solution::component).max().filter(|&last| last > 0)
    {
        writeln!(
            f,
            "The boxes form {}, which no path of solutions joins.",
            count(last + 1, "component")
        )?;
    }
    if let Some(miss) = &outcome.near_miss {
        // Two digits could round it down by a twentieth.
        let most = 1.06 * miss.residual;
        writeln!(
            f,
            "There are more equations than variables. At this point, which is no solution, \
             all of them hold to within {most:.1e}:"
        )?;
        outcome
            .variables()
            .zip(&miss.point)
            .try_for_each(|(name, x)| writeln!(f, "  {name} = {x}"))?;
        writeln!(
            f,
            "If that comes from rounding, drop the equations that follow from the others, give exact \
             numbers, or minimise the sum of the squares of the differences."
        )?;
    }
    Ok(())
}

fn contraction(f: &mut Formatter, outcome: &Outcome) -> fmt::Result {
    for solution in &outcome.solutions {
        writeln!(f, "The filtered domain:")?;
        variables(f, outcome, &solution.bounds, value)?;
    }
    match outcome.statistics.primitives {
        Some(primitives) => writeln!(f, "{}.", count(primitives, "primitive constraint")),
        None => Ok(()),
    }
}

fn boxes(f: &mut Formatter, outcome: &Outcome) -> fmt::Result {
    let mut kinds: Vec<(Verdict, Vec<&Solution>)> = Vec::new();
    for solution in &outcome.solutions {
        match kinds.iter_mut().find(|(verdict, _)| *verdict == solution.verdict) {
            Some((_, members)) => members.push(solution),
            None => kinds.push((solution.verdict, vec![solution])),
        }
    }
    kinds.retain(|(verdict, members)| match verdict {
        Verdict::Unique => false,
        _ if outcome.paving => members.len() > LISTED_IN_PAVING,
        Verdict::Exists => false,
        _ => members.len() > LISTED_UNPROVED,
    });

    let listed = |s: &&Solution| kinds.iter().all(|(verdict, _)| *verdict != s.verdict);
    for (i, solution) in outcome.solutions.iter().filter(listed).enumerate() {
        let (word, why) = meaning(outcome, solution);
        writeln!(f, "Box {}: {word}, {why}", i + 1)?;
        variables(f, outcome, &solution.bounds, value)?;
    }
    for (verdict, members) in &kinds {
        let mut hull = members[0].bounds.clone();
        for member in members {
            hull.iter_mut().zip(&member.bounds).for_each(|(all, one)| *all = all.hull(*one));
        }
        let (word, why) = wording(*verdict, outcome.subject.goal);
        writeln!(f, "{} boxes, each {word}, {why}. They lie within:", members.len())?;
        variables(f, outcome, &hull, |bounds| format!("in {}", range(bounds)))?;
    }
    if !kinds.is_empty() {
        writeln!(f, "--json lists every box, and --plot draws them.")?;
    }
    Ok(())
}

fn variables(
    f: &mut Formatter,
    outcome: &Outcome,
    bounds: &[Bounds],
    show: fn(Bounds) -> String,
) -> fmt::Result {
    let width = outcome.variables().map(|name| name.chars().count()).max().unwrap_or(0).min(40);
    for (name, bounds) in outcome.variables().zip(bounds) {
        writeln!(f, "  {name:width$} {}", show(*bounds))?;
    }
    writeln!(f)
}

/// A word for what was proved in a box, and a phrase that explains it.
pub fn meaning(outcome: &Outcome, solution: &Solution) -> (&'static str, String) {
    let (word, why) = wording(solution.verdict, outcome.subject.goal);
    let is_for_each = solution.verdict.is_proved() && outcome.subject.has_interval_constants;
    (
        word,
        why.to_owned()
            + if is_for_each { ", for every value of the interval constants" } else { "" },
    )
}

fn wording(verdict: Verdict, goal: Goal) -> (&'static str, &'static str) {
    match (verdict, goal) {
        (Verdict::Unproved(Doubt::Paving | Doubt::Singular), Goal::Claim) => {
            ("UNPROVED", "the two sides may be equal here, or too close to tell apart")
        }
        (Verdict::Unproved(doubt), _) => ("UNPROVED", super::explain(doubt).1),
        (Verdict::Inner, Goal::Claim) => {
            ("COUNTEREXAMPLE", "the claim is false or undefined at every point")
        }
        (_, Goal::Claim) => {
            ("COUNTEREXAMPLE", "holds a point at which the claim is false or undefined")
        }
        (Verdict::Inner, _) => ("INNER", "every point is a solution"),
        (_, Goal::Optimum(..)) => {
            ("SAFE", "holds a feasible point whose value is within the objective's bounds")
        }
        (_, Goal::LocalOptimisers) => ("SAFE", "holds a strict local optimiser"),
        (Verdict::Unique, Goal::StationaryPoints) => ("SAFE", "holds exactly one stationary point"),
        (Verdict::Exists, Goal::StationaryPoints) => {
            ("SAFE", "holds at least one stationary point")
        }
        (Verdict::Unique, _) => ("SAFE", "holds exactly one solution"),
        (Verdict::Exists, _) => ("SAFE", "holds at least one solution"),
    }
}

fn optimum(f: &mut Formatter, outcome: &Outcome, sense: Sense) -> fmt::Result {
    let Some(bounds) = outcome.objective() else { return Ok(()) };
    let (noun, limit, reached) = match sense {
        Sense::Minimize => ("minimum", "infimum", bounds.hi),
        Sense::Maximize => ("maximum", "supremum", bounds.lo),
    };
    let value = value(bounds);
    if reached.is_infinite() {
        writeln!(f, "No feasible point was proved. If there is one, the {limit} is {value}")
    } else if !outcome.is_complete() {
        writeln!(f, "So far, the objective's {limit} is {value}")?;
        match outcome.gap_closed() {
            Some(true) => writeln!(
                f,
                "That is within the gap. If one optimiser is enough, give --optima one."
            ),
            _ => Ok(()),
        }
    } else if outcome.gap_closed() == Some(false) {
        writeln!(f, "Objective's {limit} {value}")
    } else if !outcome.has_proof() {
        writeln!(f, "Objective's {limit} {value}")?;
        writeln!(f, "No optimiser was proved: the {limit} may not be attained.")
    } else if outcome.local {
        writeln!(f, "Local {noun} {value}")?;
        writeln!(f, "This optimum is local, and may not be global.")
    } else {
        writeln!(f, "Global {noun} {value}")
    }
}

/// Why an optimisation has ended with its objective wider than the gap, if it has.
pub fn open_gap(outcome: &Outcome) -> Option<String> {
    let Goal::Optimum(sense, _) = outcome.subject.goal else { return None };
    let Bounds { lo, hi } = outcome.objective().filter(|_| outcome.gap_closed() == Some(false))?;
    let (side, ideal, reached) =
        if sense == Sense::Minimize { ("below", lo, hi) } else { ("above", hi, lo) };
    let why = if !outcome.is_complete() {
        "the search was stopped".to_owned()
    } else if reached.is_infinite() {
        "the boxes could not be excluded, nor a feasible point proved in them".to_owned()
    } else if ideal.is_infinite() {
        format!("the objective may be unbounded {side}")
    } else if outcome.subject.has_interval_constants {
        "the bounds must hold for every value of the interval constants".to_owned()
    } else {
        format!(
            "its bounds are {:.1e} apart, since boxes too small to split may hold better points \
             than any that was proved feasible. Try a smaller --precision or a larger --gap",
            hi - lo
        )
    };
    Some(format!("The gap is NOT closed: {why}."))
}

pub fn useless_calls(counts: &ContractorStatistics) -> u64 {
    let useful = [counts.emptied, counts.very_effective, counts.effective];
    useful.into_iter().fold(counts.calls, u64::saturating_sub)
}

fn statistics(f: &mut Formatter, outcome: &Outcome) -> fmt::Result {
    let contractors = &outcome.statistics.contractors;
    let total = contractors.iter().map(|counts| counts.cost as f64).sum::<f64>().max(1.0);
    writeln!(
        f,
        "{:<14} {:>10} {:>14} {:>6} {:>10} {:>14} {:>10} {:>10}",
        "Contractor", "calls", "cost", "share", "emptied", "very effective", "effective", "useless"
    )?;
    for counts in contractors {
        let ContractorStatistics { name, calls, cost, emptied, very_effective, effective } = counts;
        let (share, useless) = (100.0 * *cost as f64 / total, useless_calls(counts));
        writeln!(
            f,
            "{name:<14} {calls:>10} {cost:>14} {share:>5.1}% {emptied:>10} {very_effective:>14} \
             {effective:>10} {useless:>10}"
        )?;
    }
    writeln!(f)
}

/// Whether the search is complete, and what follows from that.
pub fn closing_line(outcome: &Outcome) -> String {
    let seconds = outcome.elapsed.as_secs_f64();
    let effort = format!("{}, {seconds:.3} s", count(outcome.nodes() as usize, "node"));
    let cause = match outcome.stop {
        Stop::Complete if outcome.subject.goal == Goal::Contraction => {
            let verdict = match outcome.solutions.is_empty() {
                true => "there is no solution",
                false => "every solution lies in this box",
            };
            return format!("Filtering complete: {verdict} ({seconds:.3} s).");
        }
        Stop::Complete if outcome.subject.goal == Goal::Claim => {
            return match outcome.holds() {
                Some(true) => {
                    format!("The claim HOLDS: it is defined and true at every point ({effort}).")
                }
                Some(false) => {
                    format!("The claim FAILS: a counterexample is proved ({effort}).")
                }
                None => format!(
                    "The claim is UNDECIDED: it holds outside the {} ({effort}).",
                    tally(outcome)
                ),
            };
        }
        Stop::Complete => return format!("Search complete: {} ({effort}).", conclusion(outcome)),
        Stop::Deadline => " by the time limit",
        Stop::Interrupt => " by an interrupt",
        Stop::Memory => " by the memory limit (--memory)",
        Stop::Pause => "",
    };
    let pending = count(outcome.pending, "pending box");
    if outcome.subject.goal == Goal::Claim {
        return format!(
            "The claim is UNDECIDED, stopped{cause}: {} in doubt so far, and {pending} ({effort}).",
            tally(outcome)
        );
    }
    format!(
        "Search NOT complete, stopped{cause}: {} so far, and {pending} may hold more ({effort}).",
        tally(outcome)
    )
}

fn conclusion(outcome: &Outcome) -> String {
    let (goal, tally) = (outcome.subject.goal, tally(outcome));
    let sought = match goal {
        Goal::StationaryPoints => "stationary point",
        Goal::LocalOptimisers => "local optimiser",
        Goal::Optimum(..) => "global optimiser",
        _ => "solution",
    };
    match goal {
        Goal::Optimum(..) if outcome.objective().is_none() => "the model is infeasible".to_owned(),
        _ if outcome.gap_closed() == Some(false) => format!("{tally}, but the gap is NOT closed"),
        Goal::Optimum(..) if outcome.local => format!("{tally}; a local optimum was asked for"),
        Goal::Optimum(_, Optima::One) => format!("{tally}; one optimiser was asked for"),
        _ if outcome.pending > 0 => format!("{tally}; one was asked for, and there may be others"),
        _ if outcome.solutions.is_empty() => format!("there is no {sought}"),
        _ => format!("{tally}, and no {sought} lies elsewhere"),
    }
}

/// `2 SAFE and 1 UNPROVED boxes`.
fn tally(outcome: &Outcome) -> String {
    let kinds: [(&str, &[Proof]); 3] = [
        ("SAFE", &[Proof::Unique, Proof::Exists]),
        ("INNER", &[Proof::Inner]),
        ("UNPROVED", &[Proof::Unproved]),
    ];
    let parts: Vec<String> = kinds
        .into_iter()
        .filter_map(|(word, proofs)| {
            let n = outcome.solutions.iter().filter(|s| proofs.contains(&s.proof())).count();
            (n > 0).then(|| format!("{n} {word}"))
        })
        .collect();
    let noun = if outcome.solutions.len() == 1 { "box" } else { "boxes" };
    match parts.split_last() {
        None => "no box".to_owned(),
        Some((only, [])) => format!("{only} {noun}"),
        Some((last, others)) => format!("{} and {last} {noun}", others.join(", ")),
    }
}
