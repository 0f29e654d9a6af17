//! `boxwood verify`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use boxwood_solver::Control;
use clap::Args;

use super::Status;
use super::input::Source;
use crate::flags::seconds;
use crate::watch::unless_stopped;
use crate::{Error, ErrorKind};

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
    let model = arguments.source.read()?;
    let inputs =
        Vec::from_iter(model.inputs.iter().map(|(name, value)| format!(", {name} = {value}")));
    // One line can be long work, as for a root of many variables, so the limit is kept from outside.
    let deadline = arguments.timeout.and_then(|limit| started.checked_add(limit));
    let (control, path) =
        (Control { deadline, ..Control::default() }, arguments.certificate.clone());
    let statement = unless_stopped(&control, move || model.verify(path)).map_err(|_| {
        let why = format!(
            "{} is refused: the check was stopped by --timeout",
            arguments.certificate.display()
        );
        Error::new(ErrorKind::Certificate, why)
    })??;
    super::print(format_args!(
        "VERIFIED for {}{}:\n{statement}",
        arguments.source.path.display(),
        inputs.concat()
    ))?;
    Ok(Status::Complete)
}
