//! The flags of a search. The command line, `bench` strategies, AMPL options and Python keywords
//! are all read by this one definition.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use boxwood_solver::{Filter, Gradient, Optima, Relaxation, Settings, Split};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};

use crate::environment::standard;
use crate::{Error, Options};

/// A parser for one of the solver's named choices.
macro_rules! choice {
    ($kind:ty) => {
        PossibleValuesParser::new(<$kind>::ALL.iter().map(|choice| choice.name()))
            .try_map(|name| <$kind>::from_name(&name).ok_or("unknown name"))
    };
}

const SEARCH: &str = "Search";
const LIMITS: &str = "Limits and checkpoints";
const OPTIMISATION: &str = "Optimisation";
const TUNING: &str = "Tuning";

#[derive(Args, Clone, Debug)]
#[command(allow_negative_numbers = true)]
pub struct SearchFlags {
    /// Widths end at most E * max(1, abs(x)) [default: the model's pragma, else 1e-8]
    #[arg(long, value_name = "E", help_heading = SEARCH)]
    precision: Option<f64>,
    /// With one thread, runs repeat exactly [default: all cores]
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    threads: Option<usize>,
    /// How boxes are narrowed [default: the model's pragma, else auto]
    #[arg(long, value_name = "NAME", value_parser = choice!(Filter), help_heading = SEARCH)]
    filter: Option<Filter>,
    /// Which variable is split [default: the model's pragma, else auto]
    #[arg(long, value_name = "NAME", value_parser = choice!(Split), help_heading = SEARCH)]
    split: Option<Split>,
    /// Write a proof of the answer, for `boxwood verify`
    #[arg(long, value_name = "FILE", help_heading = SEARCH)]
    certificate: Option<PathBuf>,

    /// Stop after this time, reading, set-up and the report included
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = LIMITS)]
    timeout: Option<Duration>,
    /// Stop when the stored boxes take this much, such as 500M or 16G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = LIMITS)]
    memory: Option<usize>,
    /// Save the search as it runs and when it stops
    #[arg(long, value_name = "FILE", help_heading = LIMITS)]
    checkpoint: Option<PathBuf>,
    /// The time between two saves
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = LIMITS)]
    #[arg(default_value = "60")]
    checkpoint_interval: Duration,
    /// Go on from a checkpoint
    #[arg(long, value_name = "FILE", help_heading = LIMITS)]
    resume: Option<PathBuf>,

    /// All global optimisers, one of them, a local one, all local minima, or every stationary point
    #[arg(long, value_name = "WHICH", value_parser = choice!(Optima), help_heading = OPTIMISATION)]
    #[arg(default_value = Settings::default().optima.name())]
    optima: Optima,
    /// The objective ends at most G * max(1, abs(f)) wide
    #[arg(long, value_name = "G", help_heading = OPTIMISATION)]
    #[arg(default_value_t = Settings::default().gap)]
    gap: f64,
    /// Optimise with each equality relaxed to within H
    #[arg(long, value_name = "H", help_heading = OPTIMISATION)]
    #[arg(default_value_t = Settings::default().equality_tolerance)]
    equality_tolerance: f64,
    /// How derivatives become constraints
    #[arg(long, value_name = "HOW", value_parser = choice!(Gradient), help_heading = OPTIMISATION)]
    #[arg(default_value = Settings::default().gradient.name())]
    gradient: Gradient,

    /// Search the constraints as they are written
    #[arg(long, help_heading = TUNING)]
    no_rewrite: bool,
    /// The linear forms that the relaxation uses
    #[arg(long, value_name = "FORM", value_parser = choice!(Relaxation), help_heading = TUNING)]
    #[arg(default_value = Settings::default().relaxation.name())]
    relaxation: Relaxation,
    /// The weight of the latest reward in the bcrl filters
    #[arg(long, value_name = "RATE", help_heading = TUNING)]
    #[arg(default_value_t = Settings::default().learning_rate)]
    learning_rate: f64,
    /// The relative narrowing below which box consistency does not propagate [default: 0.1 for
    /// box1, box2 and hc3, else 1e-5]
    #[arg(long, value_name = "SHARE", help_heading = TUNING)]
    improvement: Option<f64>,
    /// How quickly the adaptive split turns from greedy to fair
    #[arg(long, value_name = "B", help_heading = TUNING)]
    #[arg(default_value_t = Settings::default().beta)]
    beta: f64,
    /// The nodes between two monitoring calls of 3BCID in clusters
    #[arg(long, value_name = "NODES", help_heading = TUNING)]
    #[arg(default_value_t = Settings::default().shaving_period)]
    shaving_period: u32,
    /// The nodes between two monitoring calls of the relaxation in clusters
    #[arg(long, value_name = "NODES", help_heading = TUNING)]
    #[arg(default_value_t = Settings::default().relaxation_period)]
    relaxation_period: u32,
    /// The failures in a row that end a cluster, in clusters, h1 and h2
    #[arg(long, value_name = "L", help_heading = TUNING)]
    #[arg(default_value_t = Settings::default().cluster_length)]
    cluster_length: u32,
}

impl SearchFlags {
    /// `matches` are those that the flags were taken from.
    pub fn options(self, matches: &ArgMatches) -> Result<Options, Error> {
        let settings = Settings {
            precision: self.precision,
            threads: self.threads,
            filter: self.filter,
            split: self.split,
            optima: self.optima,
            gap: self.gap,
            equality_tolerance: self.equality_tolerance,
            gradient: self.gradient,
            rewrite: !self.no_rewrite,
            relaxation: self.relaxation,
            learning_rate: self.learning_rate,
            improvement: self.improvement,
            beta: self.beta,
            shaving_period: self.shaving_period,
            relaxation_period: self.relaxation_period,
            cluster_length: self.cluster_length,
        };
        settings.validate().map_err(Error::options)?;
        let ids = matches.ids().map(|id| id.as_str());
        let given = ids.filter(|id| matches.value_source(id) == Some(ValueSource::CommandLine));
        Ok(Options {
            settings,
            timeout: self.timeout,
            interrupt: None,
            memory: self.memory,
            checkpoint: self.checkpoint.map(|path| (path, self.checkpoint_interval)),
            certificate: self.certificate,
            resume: self.resume,
            contract: false,
            given: given.map(|id| id.replace('_', "-")).collect(),
        })
    }
}

impl Options {
    /// Reads the search flags of `boxwood solve`, which reach every setting, such as `--filter`.
    /// Of two equal flags, the later holds. It needs the feature `cli`.
    ///
    /// ```
    /// let options = boxwood::Options::from_flags(["--filter", "acid"])?.threads(1);
    /// # Ok::<(), boxwood::Error>(())
    /// ```
    pub fn from_flags(flags: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Self, Error> {
        let flags: Vec<OsString> = flags.into_iter().map(Into::into).collect();
        standard(|| parse(flags))
    }
}

fn parse(flags: Vec<OsString>) -> Result<Options, Error> {
    let mistake = |error: clap::Error| {
        let text = error.to_string();
        let cause = text.split("\nUsage:").next().unwrap_or_default();
        Error::options(cause.trim_start_matches("error: ").trim_end().replace("\n\n", "\n"))
    };
    let alone = Command::new("boxwood")
        .no_binary_name(true)
        .disable_help_flag(true)
        .args_override_self(true);
    let matches = SearchFlags::augment_args(alone).try_get_matches_from(flags).map_err(mistake)?;
    SearchFlags::from_arg_matches(&matches).map_err(mistake)?.options(&matches)
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, 0 or more"),
    }
}

/// A size with a unit, in powers of 1024. A bare number is in megabytes.
fn bytes(text: &str) -> Result<usize, &'static str> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let power = match text[number.len()..].to_ascii_uppercase().as_str() {
        "K" | "KB" | "KIB" => Some(1),
        "" | "M" | "MB" | "MIB" => Some(2),
        "G" | "GB" | "GIB" => Some(3),
        "T" | "TB" | "TIB" => Some(4),
        _ => None,
    };
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024f64.powi(power)) as usize),
        _ => Err("expected a size such as 500M or 2G"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_flags_give_the_default_settings() {
        assert_eq!(parse(Vec::new()).unwrap().settings, Settings::default());
    }

    #[test]
    fn sizes_take_units() {
        assert_eq!(bytes("1.5G"), Ok(3 << 29));
        assert_eq!(bytes("64kb"), Ok(1 << 16));
        assert_eq!(bytes("2"), Ok(2 << 20));
        assert!(["", "G", "-1M", "2 parsecs"].into_iter().all(|text| bytes(text).is_err()));
    }
}
