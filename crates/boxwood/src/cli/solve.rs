//! `boxwood solve` and `boxwood contract`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::input::Source;
use super::{Status, progress};
use crate::Error;
use crate::flags::SearchFlags;
use crate::picture::{self, Axes};
use crate::report::{Json, Text};
use crate::search::Search;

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

pub fn run(arguments: Arguments, job: Job, started: Instant) -> Result<Status, Error> {
    let Arguments { source, json, statistics, plot, axes, flags } = arguments;
    let options = flags.options()?.interrupt(super::interrupt_flag());
    if job == Job::Contract && (options.checkpoint.is_some() || options.resume.is_some()) {
        return Err(Error::options("contract has no search to save or resume; use solve"));
    }

    // A thread that watches the reading would cost more than the whole search of a small model.
    let search = match source.read_quickly() {
        Some(model) => Search::new(model, &options, started)?,
        None => Search::read(move || source.read(), &options, started)?,
    };
    // Never freed: that would take time that the user waits for.
    let search = Box::leak(Box::new(search));
    let drawing = match (plot, search.variables()) {
        (Some(path), Some(variables)) => Some((path, Axes::choose(variables, axes.as_deref())?)),
        _ => None,
    };
    let outcome = match job {
        Job::Contract => search.contract(),
        Job::Solve => {
            progress::run_showing(search);
            search.outcome()
        }
    };

    match json {
        true => super::print(Json(&outcome))?,
        false => super::print(Text { outcome: &outcome, statistics })?,
    }
    outcome.warnings().iter().for_each(|warning| super::note("warning", warning));
    if let Some((path, axes)) = drawing {
        super::write_file(&path, picture::boxes(&outcome, axes))?;
    }
    Ok(if outcome.is_complete() { Status::Complete } else { Status::Stopped })
}
