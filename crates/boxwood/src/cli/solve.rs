//! `boxwood solve` and `boxwood contract`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgMatches, Args};

use super::input::Source;
use super::{Output, Status, progress};
use crate::flags::SearchFlags;
use crate::outcome::Goal;
use crate::picture::{self, Axes};
use crate::report::{Json, Text, write_json};
use crate::search::Search;
use crate::{Error, Outcome};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Print the answer as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Add each contractor's calls, cost and pruning to the text report
    #[arg(long)]
    statistics: bool,
    /// Draw the boxes in two variables
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// The variables to draw [default: the first two]
    #[arg(long, num_args = 2, value_names = ["X", "Y"], requires = "plot")]
    axes: Option<Vec<String>>,
    #[command(flatten)]
    flags: SearchFlags,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Job {
    Solve,
    Contract,
}

pub fn run(
    arguments: Arguments,
    matches: &ArgMatches,
    job: Job,
    started: Instant,
) -> Result<Status, Error> {
    let Arguments { source, json, statistics, plot, axes, flags } = arguments;
    let mut options = flags.options(matches)?.interrupt(super::interrupt_flag());
    options.contract = job == Job::Contract;
    if options.contract && (options.checkpoint.is_some() || options.resume.is_some()) {
        return Err(Error::options("contract has no search to save or resume; use solve"));
    }
    if options.contract && options.certificate.is_some() {
        return Err(Error::options("contract has no answer to certify; use solve"));
    }
    plot.as_deref().map(picture::check_name).transpose()?;

    // Never freed: that would take time that the user waits for.
    let search = Box::leak(Box::new(Search::read(move || source.read(), &options, started)?));
    let drawing = match (&plot, search.variables()) {
        (Some(path), Some(variables)) => Some((path, Axes::choose(variables, axes.as_deref())?)),
        _ => None,
    };
    let mut idle = std::mem::take(&mut search.idle_flags);
    if json && statistics {
        idle.push("--statistics has no effect in this run: the JSON always has them".into());
    }
    if plot.is_some() && drawing.is_none() {
        idle.push("--plot has no effect in this run: the search had not begun".into());
    }
    idle.iter().for_each(|warning| super::note("warning", warning));

    let report = |out: &mut Output, outcome: &Outcome| match json {
        true => write_json(out, &Json(outcome)),
        false => write!(out, "{}", Text { outcome, statistics }),
    };
    let draw =
        |outcome: &Outcome| drawing.map(|(path, axes)| (path, picture::boxes(outcome, axes)));
    let outcome = Box::leak(Box::new(match job {
        Job::Contract => search.contract(),
        Job::Solve => {
            progress::run_showing(search, &|outcome| {
                let _ = (report(&mut super::buffered(io::sink()), outcome), draw(outcome));
            });
            search.outcome()
        }
    }));

    super::print_with(|out| report(out, outcome))?;
    outcome.warnings().iter().for_each(|warning| super::note("warning", warning));
    if let Some((path, picture)) = draw(outcome) {
        super::write_file(path, picture?)?;
    }
    Ok(match outcome.holds() {
        Some(false) => Status::Refuted,
        None if outcome.subject.goal == Goal::Claim => Status::Stopped,
        _ if outcome.is_complete() && outcome.certified != Some(false) => Status::Complete,
        _ => Status::Stopped,
    })
}
