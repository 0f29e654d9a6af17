//! Certificates as files.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read};
use std::path::{Path, PathBuf};

use boxwood_certifier::Certifier;
use boxwood_checker::format::{MAGIC, MOST_BYTES};
use boxwood_solver::{Control, Incumbent, Outcome, Settings};

use crate::environment::standard;
use crate::{Error, ErrorKind, Model, files};

fn beyond(what: String) -> Error {
    Error::model(format!("the checker of certificates does not know {what}"))
}

/// A certificate that is yet to be written.
pub struct Wanted {
    certifier: Certifier,
    path: PathBuf,
    source: u128,
}

impl Wanted {
    pub fn new(model: &Model, settings: &Settings, path: &Path) -> Result<Self, Error> {
        let refusal = |why| {
            Error::options(format!("cannot write a certificate to {}: {why}", path.display()))
        };
        files::check_destination(path, MAGIC.as_bytes(), "a certificate").map_err(refusal)?;
        let certifier = Certifier::new(&model.problem, settings).map_err(beyond)?;
        Ok(Self { certifier, path: path.to_owned(), source: model.fingerprint })
    }

    /// Gives a warning if it fails. The file is then as it was.
    pub fn write(
        &self,
        answer: (&Outcome, Option<&Incumbent>),
        control: &Control,
    ) -> Result<(), String> {
        let write = |file: &mut File| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            self.certifier
                .write(answer, &format!("{:032x}", self.source), &mut out, control)
                .map_err(std::io::Error::other)?;
            out.into_inner().map(drop).map_err(|why| why.into_error())
        };
        let written = if answer.0.complete {
            files::replace(&self.path, write).map_err(|why| why.to_string())
        } else {
            Err("the search was stopped".into())
        };
        written.map_err(|why| format!("no certificate was written: {why}"))
    }
}

impl Model {
    /// Checks a certificate without the solver, and gives the statement that it proves of this model.
    pub fn verify(&self, certificate: impl AsRef<Path>) -> Result<String, Error> {
        verify(self, certificate.as_ref(), &|| true)
    }
}

/// As [`Model::verify`], for as long as `goes_on` says so.
pub fn verify(model: &Model, path: &Path, goes_on: &dyn Fn() -> bool) -> Result<String, Error> {
    let refusal = |why: String| {
        Error::new(ErrorKind::Certificate, format!("{} is refused: {why}", path.display()))
    };
    standard(|| {
        let rows = boxwood_checker::Model::new(&model.problem).map_err(beyond)?;
        let file = File::open(path).map_err(|why| refusal(why.to_string()))?;
        if file.metadata().is_ok_and(|own| own.len() > MOST_BYTES[1]) {
            return Err(refusal("it is too long".into()));
        }
        let source = format!("{:032x}", model.fingerprint);
        boxwood_checker::verify(
            &rows,
            &source,
            BufReader::new(file.take(MOST_BYTES[1] + 1)),
            goes_on,
        )
        .map_err(refusal)
    })
}
