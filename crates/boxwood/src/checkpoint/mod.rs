//! Searches in files.

mod codec;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use boxwood_solver::{Settings, Snapshot};

use crate::{Error, ErrorKind, files};

/// A search, with the question that it answers.
#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    pub question: Question,
    pub snapshot: Snapshot,
}

/// The model, and the settings on which the meaning of a stored box depends.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    fingerprint: u128,
    optima: String,
    precision: Option<f64>,
    gap: f64,
    equality_tolerance: f64,
}

impl Question {
    pub(crate) fn new(fingerprint: u128, settings: &Settings) -> Self {
        Self {
            fingerprint,
            optima: settings.optima.name().to_owned(),
            precision: settings.precision,
            gap: settings.gap,
            equality_tolerance: settings.equality_tolerance,
        }
    }

    fn flags(&self) -> [String; 4] {
        [
            format!("--optima {}", self.optima),
            self.precision.map_or("no --precision".to_owned(), |e| format!("--precision {e:e}")),
            format!("--gap {:e}", self.gap),
            format!("--equality-tolerance {:e}", self.equality_tolerance.abs()),
        ]
    }

    /// Says why a search stored for this question does not answer `asked`.
    fn check(&self, asked: &Question) -> Result<(), String> {
        if self.fingerprint != asked.fingerprint {
            return Err("it is from another model, or from other inputs".to_owned());
        }
        match self.flags().into_iter().zip(asked.flags()).find(|(then, now)| then != now) {
            Some((then, now)) => Err(format!("it was made with {then}, and this run has {now}")),
            None => Ok(()),
        }
    }
}

pub(crate) fn load(path: &Path, asked: &Question) -> Result<Snapshot, Error> {
    let read = || {
        let mut file = File::open(path)?;
        let mut bytes = files::start_of(&mut file, codec::MAGIC)?;
        if bytes == codec::MAGIC {
            file.read_to_end(&mut bytes)?;
        }
        io::Result::Ok(bytes)
    };
    read()
        .map_err(|why| why.to_string())
        .and_then(|bytes| Checkpoint::decode(&bytes))
        .and_then(|stored| stored.question.check(asked).map(|()| stored.snapshot))
        .map_err(|why| refusal("resume from", path, &why))
}

pub(crate) fn check_destination(path: &Path) -> Result<(), Error> {
    files::check_destination(path, codec::MAGIC, "a checkpoint")
        .map_err(|why| refusal("save a checkpoint to", path, &why))
}

pub(crate) fn save(path: &Path, checkpoint: &Checkpoint) -> io::Result<()> {
    files::replace(path, |file| file.write_all(&checkpoint.encode()))
}

fn refusal(action: &str, path: &Path, why: &str) -> Error {
    Error::new(ErrorKind::Checkpoint, format!("cannot {action} {}: {why}", path.display()))
}
