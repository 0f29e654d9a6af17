//! The command, run as a user runs it.

mod ampl;
mod back_ends;
mod bench;
mod checkpoints;
mod claims;
mod examples;
mod integers;
mod limits;
mod mistakes;
mod readers;
mod released;
mod reports;

use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// 19,098 roots, which keep a search busy for a while.
const MANY_ROOTS: &str = "Variable: x in [1..60001]; Body: solve system all sin(x) = 0;";
/// A sphere in six dimensions, whose paving never ends.
const ENDLESS: &str = "Pragma: precision = 1e-7; Variable: x : array[1..6] in [-2..2];
    Body: solve system all Sum(i in [1..6]) x[i]^2 = 1;";

/// The command with `arguments`, in the root of the repository.
fn boxwood(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
    command.args(arguments).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn start(arguments: &[&str], input: &str) -> std::process::Child {
    let mut child = boxwood(arguments).spawn().unwrap();
    // A refused call ends without reading.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child
}

fn run(arguments: &[&str], input: &str) -> Run {
    start(arguments, input).wait_with_output().unwrap().into()
}

#[derive(Debug)]
struct Run {
    status: Option<i32>,
    out: String,
    errors: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), errors: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    fn ended_with(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self:?}");
        self
    }

    #[track_caller]
    fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "no {text:?} in:\n{}", self.out);
        self
    }

    #[track_caller]
    fn refuses(self, text: &str) {
        assert!(self.errors.contains(text) && self.out.is_empty(), "no {text:?} in {self:?}");
        self.ended_with(2);
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// A scratch folder.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

fn solutions(answer: &Value) -> &[Value] {
    answer["solutions"].as_array().unwrap()
}

/// Whether a JSON pair holds `x`, which may be off by a few roundings.
fn holds(pair: &Value, x: f64) -> bool {
    let slack = 1e-14 * x.abs().max(1.0);
    pair[0].as_f64().unwrap() - slack <= x && x <= pair[1].as_f64().unwrap() + slack
}

fn covers(solution: &Value, point: &[f64]) -> bool {
    point.iter().enumerate().all(|(i, &x)| holds(&solution["box"][i], x))
}
