//! The `boxwood` command.

mod ampl;
mod bench;
mod check;
mod input;
mod progress;
mod solve;
mod verify;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use boxwood_interval::environment::Standard;
use clap::{CommandFactory, FromArgMatches, Parser};
use signal_hook::consts::{SIGINT, SIGTERM};

use self::solve::Job;
use crate::{Error, ErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Complete = 0,
    Failed = 1,
    Refused = 2,
    Stopped = 3,
    Refuted = 4,
}

/// Finds and proves every solution of a nonlinear system, and every global optimum.
#[derive(Parser)]
#[command(name = "boxwood", bin_name = "boxwood", version, args_override_self = true)]
#[command(after_help = "`boxwood STUB -AMPL` serves Pyomo, JuMP and AMPL.\n\n\
    Exit status: 0 complete, 2 a wrong call or model, 3 stopped or undecided, 4 the claim fails, \
    1 other.")]
enum Command {
    /// Find every solution of a model or its optimum, or decide its claim
    Solve(solve::Arguments),
    /// Filter the domain once, with no splitting
    Contract(solve::Arguments),
    /// Read a model, and print its size and shape
    Check(check::Arguments),
    /// Check a certificate without the solver, and print what it proves
    Verify(verify::Arguments),
    /// Compare strategies on a set of models
    Bench(bench::Arguments),
}

/// Runs the command and returns its exit status. The first argument is the program's name.
///
/// It takes over the process's signals and its panic hook, and may not free what it allocates.
pub fn command(arguments: Vec<OsString>) -> u8 {
    let (started, _standard) = (Instant::now(), Standard::enter());
    let standard_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        note("error", "an internal fault in Boxwood; please report it with the model");
        standard_hook(panic);
    }));
    let status = match std::panic::catch_unwind(|| dispatch(&arguments, started)) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            note("error", &error);
            if error.kind() == ErrorKind::Output { Status::Failed } else { Status::Refused }
        }
        Err(_) => Status::Failed,
    };
    status as u8
}

fn dispatch(arguments: &[OsString], started: Instant) -> Result<Status, Error> {
    if ampl::is_call(arguments) {
        return ampl::run(arguments, started);
    }
    let matches = Command::command().try_get_matches_from(arguments);
    let (command, matches) = match matches.and_then(|m| Ok((Command::from_arg_matches(&m)?, m))) {
        Ok(parsed) => parsed,
        Err(mistake) if mistake.use_stderr() => {
            let _ = mistake.print();
            return Ok(Status::Refused);
        }
        Err(help) => return print(help).map(|()| Status::Complete),
    };
    let matches = matches.subcommand().map_or(&matches, |(_, own)| own);
    match command {
        Command::Solve(arguments) => solve::run(arguments, matches, Job::Solve, started),
        Command::Contract(arguments) => solve::run(arguments, matches, Job::Contract, started),
        Command::Check(arguments) => check::run(arguments),
        Command::Verify(arguments) => verify::run(arguments, started),
        Command::Bench(arguments) => bench::run(arguments),
    }
}

/// A flag that Ctrl-C and SIGTERM set. A second Ctrl-C ends the process at once.
fn interrupt_flag() -> Arc<AtomicBool> {
    let (flag, impatient) = (Arc::default(), Arc::default());
    // Where a handler cannot be set, the signal keeps its usual effect. Handlers run in this order.
    let failed = Status::Failed as i32;
    let _ =
        signal_hook::flag::register_conditional_shutdown(SIGINT, failed, Arc::clone(&impatient));
    let _ = signal_hook::flag::register(SIGINT, impatient);
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
}

fn print(text: impl Display) -> Result<(), Error> {
    print_with(|out| write!(out, "{text}"))
}

type Output = BufWriter<Box<dyn Write>>;

fn buffered(out: impl Write + 'static) -> Output {
    BufWriter::with_capacity(1 << 16, Box::new(out))
}

/// Writes to standard output. A reader that has gone away is no error.
fn print_with(write: impl FnOnce(&mut Output) -> io::Result<()>) -> Result<(), Error> {
    let mut out = buffered(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(why) if why.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Output, format!("cannot write the answer: {why}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a failure has nowhere to be reported.
fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

fn note(label: &str, message: impl Display) {
    say(format_args!("{label}: {message}"));
}

fn write_file(path: &Path, content: impl AsRef<[u8]>) -> Result<(), Error> {
    std::fs::write(path, content).map_err(|why| {
        Error::new(ErrorKind::Output, format!("cannot write {}: {why}", path.display()))
    })
}
