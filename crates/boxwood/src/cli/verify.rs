//! `boxwood verify`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::Status;
use super::input::Source;
use crate::flags::seconds;
use crate::{Error, certificate};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// A file that `boxwood solve --certificate` wrote
    certificate: PathBuf,
    /// Refuse a certificate that takes longer to check
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

pub fn run(arguments: Arguments, started: Instant) -> Result<Status, Error> {
    let (model, limit) = (arguments.source.read()?, arguments.timeout);
    let goes_on = || limit.is_none_or(|own| started.elapsed() < own);
    let statement = certificate::verify(&model, &arguments.certificate, &goes_on)?;
    let inputs =
        Vec::from_iter(model.inputs.iter().map(|(name, value)| format!(", {name} = {value}")));
    super::print(format_args!(
        "VERIFIED for {}{}:\n{statement}",
        arguments.source.path.display(),
        inputs.concat()
    ))?;
    Ok(Status::Complete)
}
