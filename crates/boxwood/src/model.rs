//! A model that has been read.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use boxwood_formats::{AmplHeader, Format, Inputs};
use boxwood_model::{Problem, Universal, Variable};
use web_time::Instant;
use xxhash_rust::xxh3::Xxh3Default;

use crate::environment::standard;
use crate::search::Search;
use crate::{Error, Options, Outcome};

/// A system of constraints or an optimisation problem, in NUMERICA, Minibex, RealPaver or AMPL form.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) problem: Problem,
    pub(crate) fingerprint: u128,
    pub(crate) format: Option<Format>,
    pub(crate) ampl: Option<AmplHeader>,
    /// The names and values that the `Input` section took.
    pub(crate) inputs: Vec<(String, String)>,
    warnings: Vec<String>,
}

/// Asks the user for an input that was not given, from its name and its prompt.
pub(crate) type Ask<'a> = &'a dyn Fn(&str, &str) -> Option<String>;

impl Model {
    /// Reads a model whose format is told by its content.
    ///
    /// `inputs` are the names and values for its `Input` section.
    pub fn from_text(text: &str, inputs: &[(&str, &str)]) -> Result<Self, Error> {
        from_bytes(text.as_bytes(), "<text>", inputs)
    }

    /// Reads a file whose format is told by its extension, else by its content.
    pub fn from_path(path: impl AsRef<Path>, inputs: &[(&str, &str)]) -> Result<Self, Error> {
        Self::open(path.as_ref(), inputs, &|_, _| None)
    }

    pub(crate) fn open(path: &Path, inputs: &[(&str, &str)], ask: Ask) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = read_bytes(File::open(path), &name)?;
        Self::read(&bytes, &name, inputs, ask)
    }

    fn read(bytes: &[u8], name: &str, given: &[(&str, &str)], ask: Ask) -> Result<Self, Error> {
        let mut inputs = Recorder { given, ask, used: Vec::new() };
        let model = boxwood_formats::read(bytes, name, None, &mut inputs).map_err(Error::model)?;
        inputs.check_all_used(name)?;
        let text = boxwood_formats::decode(bytes);
        let source = if model.format == Format::Ampl { bytes } else { text.as_bytes() };
        let values = inputs.used.iter().flat_map(|(name, value)| [name, value]);
        let fingerprint = fingerprint([source].into_iter().chain(values.map(String::as_bytes)));
        Ok(Self {
            problem: model.problem,
            fingerprint: revise(fingerprint, model.revised),
            format: Some(model.format),
            ampl: model.ampl,
            inputs: inputs.used,
            warnings: model.warnings.iter().map(ToString::to_string).collect(),
        })
    }

    /// The variables' names, in the order of every box.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.problem.variables.iter().map(|variable| variable.name.as_str())
    }

    /// What was accepted in the text, but may not mean what its author intended.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Searches for the solutions, or for the optimum if the model has an objective.
    ///
    /// A search that a limit stops is no error: see [`Outcome::is_complete`].
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        let mut search = Search::new(self.clone(), options, Instant::now())?;
        search.run(&|_| {}, None);
        Ok(search.outcome())
    }
}

/// Reads the content of the file `name`.
pub fn from_bytes(bytes: &[u8], name: &str, inputs: &[(&str, &str)]) -> Result<Model, Error> {
    Model::read(bytes, name, inputs, &|_, _| None)
}

/// A mistake in a model that a program builds.
pub fn mistake(why: String) -> Error {
    Error::model(why)
}

/// A model that a program built. The fingerprint identifies it in checkpoints.
pub fn from_problem(mut problem: Problem, fingerprint: u128) -> Result<Model, Error> {
    standard(|| {
        for (i, Variable { name, lower, upper, .. }) in problem.variables.iter().enumerate() {
            if [lower, upper].into_iter().flatten().any(|&e| !problem.graph.is_constant(e)) {
                return Err(Error::model(format!("a bound of {name} is not a defined number")));
            }
            if problem.outer_domain(i).is_empty() {
                let why = format!("the lower bound of {name} is above its upper bound");
                return Err(Error::model(why));
            }
        }
        if !problem.claims.is_empty() && problem.objective.is_some() {
            return Err(Error::model("a model cannot have both a claim and an objective"));
        }
        check_quantifiers(&problem)?;
        let fingerprint = revise(fingerprint, boxwood_formats::extend_integer_powers(&mut problem));
        let (inputs, warnings) = Default::default();
        Ok(Model { problem, fingerprint, format: None, ampl: None, inputs, warnings })
    })
}

/// A program can keep a quantified variable, and use it elsewhere.
fn check_quantifiers(problem: &Problem) -> Result<(), Error> {
    let (graph, claims) = (&problem.graph, problem.claims.iter().map(|own| own.test));
    let mut escapes = !graph.bound_variables(problem.roots().chain(claims)).is_empty();
    for Universal { variables, constraints } in &problem.universals {
        variables
            .iter()
            .try_for_each(|own| problem.check_quantified(&own.1))
            .map_err(Error::model)?;
        let held = graph.bound_variables(constraints.iter().map(|c| c.expr));
        escapes |= held.iter().any(|number| variables.iter().all(|own| own.0 != *number));
    }
    if escapes {
        Err(Error::model("a quantified variable is used outside its `forall`"))
    } else {
        Ok(())
    }
}

/// Identifies a model by what its author wrote, which no change to folding or rewriting alters.
/// Stored checkpoints depend on this function staying as it is.
pub fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> u128 {
    let mut hasher = Xxh3Default::new();
    for part in parts {
        hasher.update(&(part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.digest128()
}

/// A model whose meaning has been corrected is another model, since a search that was stored under
/// the earlier meaning may have lost solutions.
fn revise(fingerprint: u128, revised: bool) -> u128 {
    fingerprint ^ u128::from(revised)
}

/// Stops one byte past the readers' limit, so that they refuse an endless source.
pub(crate) fn read_bytes(source: std::io::Result<impl Read>, name: &str) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    source
        .and_then(|source| {
            source.take(boxwood_formats::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)
        })
        .map_err(|why| Error::model(format!("cannot read {name}: {why}")))?;
    Ok(bytes)
}

/// Answers a reader's requests for inputs, and remembers them.
struct Recorder<'a> {
    given: &'a [(&'a str, &'a str)],
    ask: Ask<'a>,
    used: Vec<(String, String)>,
}

impl Inputs for Recorder<'_> {
    fn value(&mut self, name: &str, prompt: &str) -> Option<String> {
        let given = self.given.iter().rfind(|(key, _)| *key == name);
        let value =
            given.map(|(_, value)| (*value).to_owned()).or_else(|| (self.ask)(name, prompt))?;
        self.used.push((name.to_owned(), value.trim().to_owned()));
        Some(value.trim().to_owned())
    }
}

impl Recorder<'_> {
    fn check_all_used(&self, model: &str) -> Result<(), Error> {
        let known: Vec<&str> = self.used.iter().map(|(name, _)| name.as_str()).collect();
        let Some((name, _)) = self.given.iter().find(|(name, _)| !known.contains(name)) else {
            return Ok(());
        };
        let hint = match known.as_slice() {
            [] => "it takes none".to_owned(),
            names => format!("its inputs are: {}", names.join(", ")),
        };
        Err(Error::model(format!("{model} has no input named `{name}`; {hint}")))
    }
}
