//! What a caller chooses about a search.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use boxwood_solver::{Control, Settings};
use web_time::Instant;

/// A paving can outgrow any machine in minutes, and a process that the system ends gives no answer.
const DEFAULT_MEMORY: usize = 2 << 30;

/// What to find in a model with an objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optima {
    /// The global optimum and every global optimiser.
    All,
    /// The global optimum and one optimiser.
    One,
    /// One local optimum, which may not be global.
    Local,
    /// Every point where the gradient vanishes or the Kuhn-Tucker conditions hold.
    Stationary,
    /// Every local optimiser, on bounds and constraints too. A proved box holds a strict one.
    Minima,
}

/// The settings and limits of a search. The defaults are those of the command line.
///
/// A value out of its range is reported when the search starts.
///
/// ```
/// use std::time::Duration;
///
/// let options = boxwood::Options::new().threads(1).timeout(Duration::from_secs(60));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) settings: Settings,
    pub(crate) timeout: Option<Duration>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) memory: Option<usize>,
    pub(crate) checkpoint: Option<(PathBuf, Duration)>,
    pub(crate) certificate: Option<PathBuf>,
    pub(crate) resume: Option<PathBuf>,
    /// One filtering of the domain is asked for, and no search.
    pub(crate) contract: bool,
    /// The flags that were written out, without their dashes.
    pub(crate) given: Vec<String>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Widths end at most `precision * max(1, abs(x))`. Merged hulls may be wider.
    pub fn precision(mut self, precision: f64) -> Self {
        self.settings.precision = Some(precision);
        self
    }

    /// With one thread, runs repeat exactly. The default is all cores.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// Stops the search in time to return within this time, set-up included.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Stops the search when another thread sets `flag`.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = Some(flag);
        self
    }

    /// Stops the search when its boxes take this many bytes. The default is 2 GiB.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Saves the search to `path` after each `interval`, and when it ends.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>, interval: Duration) -> Self {
        self.checkpoint = Some((path.into(), interval));
        self
    }

    /// Goes on from a checkpoint of the same model.
    pub fn resume(mut self, path: impl Into<PathBuf>) -> Self {
        self.resume = Some(path.into());
        self
    }

    /// Writes a proof of the answer to `path`, for [`Model::verify`](crate::Model::verify).
    /// [`Outcome::is_certified`](crate::Outcome::is_certified) tells whether one was found.
    pub fn certificate(mut self, path: impl Into<PathBuf>) -> Self {
        self.certificate = Some(path.into());
        self
    }

    /// What to find in a model with an objective.
    pub fn optima(mut self, optima: Optima) -> Self {
        self.settings.optima = match optima {
            Optima::All => boxwood_solver::Optima::All,
            Optima::One => boxwood_solver::Optima::One,
            Optima::Local => boxwood_solver::Optima::Local,
            Optima::Minima => boxwood_solver::Optima::Minima,
            Optima::Stationary => boxwood_solver::Optima::Stationary,
        };
        self
    }

    /// The objective's enclosure ends at most `gap * max(1, abs(f))` wide.
    pub fn gap(mut self, gap: f64) -> Self {
        self.settings.gap = gap;
        self
    }

    /// Optimises with each equality relaxed to within `tolerance`.
    pub fn equality_tolerance(mut self, tolerance: f64) -> Self {
        self.settings.equality_tolerance = tolerance;
        self
    }

    /// The limits of a search that began at `started`.
    pub(crate) fn control(&self, started: Instant) -> Control<'_> {
        Control {
            deadline: self.timeout.and_then(|timeout| started.checked_add(timeout)),
            interrupt: self.interrupt.as_deref(),
            pause: None,
            memory: Some(self.memory.unwrap_or(DEFAULT_MEMORY)),
        }
    }
}
