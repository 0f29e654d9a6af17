//! A search that runs without the GIL, and that Ctrl-C stops.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{panic, thread};

use boxwood::{Options, Outcome, internal};
use boxwood_solver::Progress;
use pyo3::prelude::*;

use crate::source::{SIGNAL_POLL, Source};
use crate::{decode, value_error};

/// As much as a main thread commonly has.
const STACK: usize = 8 << 20;

/// The set-up waits for the first use, so that there is a search to report on if it is stopped.
struct Lazy {
    source: Option<Source>,
    options: Options,
    started: Instant,
    warnings: Arc<Mutex<Vec<String>>>,
    search: Option<internal::Search>,
}

impl Lazy {
    fn get(&mut self) -> PyResult<&mut internal::Search> {
        if let Some(source) = self.source.take() {
            self.search = Some(self.set_up(source)?);
        }
        self.search.as_mut().ok_or_else(|| value_error("the search could not be set up"))
    }

    fn set_up(&self, source: Source) -> PyResult<internal::Search> {
        let search = if matches!(source, Source::Traced { .. }) {
            internal::Search::new(source.model().map_err(value_error)?, &self.options, self.started)
        } else {
            let warnings = Arc::clone(&self.warnings);
            let read = move || {
                source.model().inspect(|model| {
                    *warnings.lock().expect(UNPOISONED) = model.warnings().to_vec()
                })
            };
            internal::Search::read(read, &self.options, self.started)
        };
        search.map_err(value_error)
    }
}

const UNPOISONED: &str = "a search is not used after it has panicked";

#[pyclass(frozen)]
pub struct Search {
    lazy: Mutex<Lazy>,
    interrupt: Arc<AtomicBool>,
}

#[pymethods]
impl Search {
    #[new]
    fn new(source: Source, flags: Vec<String>) -> PyResult<Self> {
        let interrupt = Arc::<AtomicBool>::default();
        let options = Options::from_flags(flags).map_err(value_error)?.interrupt(interrupt.clone());
        let (source, started) = (Some(source), Instant::now());
        let lazy = Lazy { source, options, started, warnings: Arc::default(), search: None };
        Ok(Self { lazy: Mutex::new(lazy), interrupt })
    }

    /// `parse` is what will take the JSON and the text report. The time limit covers it.
    /// `show` is called on this thread with the settled share and a description of the progress.
    #[pyo3(signature = (parse, show = None))]
    fn run(&self, py: Python, parse: Py<PyAny>, show: Option<Py<PyAny>>) -> PyResult<()> {
        let latest = Mutex::new(None);
        let work = |search: &mut internal::Search| {
            let mut note =
                |progress: &Progress| *latest.lock().expect(UNPOISONED) = Some(*progress);
            let rehearse = |outcome: &Outcome| rehearse(outcome, &parse);
            search.run(&rehearse, if show.is_some() { Some(&mut note) } else { None });
        };
        self.watched_with(py, work, |py| {
            let progress = latest.lock().expect(UNPOISONED).take();
            match show.as_ref().zip(progress) {
                Some((show, now)) => show.call1(py, (now.settled, describe(&now))).map(drop),
                None => Ok(()),
            }
        })
    }

    fn best(&self, py: Python) -> PyResult<Option<(Vec<f64>, f64)>> {
        py.detach(|| self.with(|search| search.best()))
    }

    fn wants_rehearsal(&self, py: Python, boxes: usize) -> PyResult<bool> {
        py.detach(|| self.with(|search| search.wants_rehearsal(boxes)))
    }

    fn rehearse(&self, py: Python, boxes: usize, parse: Py<PyAny>) -> PyResult<()> {
        self.watched(py, |search| search.rehearse(boxes, &|outcome| rehearse(outcome, &parse)))
    }

    fn time_left(&self, py: Python, boxes: usize) -> PyResult<f64> {
        py.detach(|| self.with(|search| search.time_left(boxes).as_secs_f64()))
    }

    /// Says whether the search was only paused.
    fn run_slice(&self, py: Python, seconds: f64) -> PyResult<bool> {
        let length = Duration::try_from_secs_f64(seconds).map_err(value_error)?;
        self.watched(py, |search| search.run_slice(length))
    }

    fn state(&self, py: Python) -> PyResult<Option<Vec<u8>>> {
        py.detach(|| self.with(|search| search.state().map(|state| state.encode())))
    }

    fn restore(&self, py: Python, state: &[u8]) -> PyResult<()> {
        py.detach(|| {
            let snapshot = decode(state)?.snapshot;
            self.with(|search| search.restore(snapshot))?.map_err(value_error)
        })
    }

    fn save(&self, py: Python) -> PyResult<()> {
        py.detach(|| self.with(internal::Search::save))
    }

    fn interrupt(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }

    /// The JSON, the text report, and the warnings.
    fn report(&self, py: Python) -> PyResult<(String, String, Vec<String>)> {
        py.detach(|| {
            let outcome = self.with(internal::Search::outcome)?;
            let lazy = self.lazy.lock().expect(UNPOISONED);
            let warnings = [&lazy.warnings.lock().expect(UNPOISONED), outcome.warnings()].concat();
            Ok((outcome.to_json(), outcome.to_string(), warnings))
        })
    }
}

/// Only its time matters. A failure comes again with the real report.
fn rehearse(outcome: &Outcome, parse: &Py<PyAny>) {
    let texts = (outcome.to_json(), outcome.to_string());
    Python::attach(|py| drop(parse.call1(py, texts)));
}

fn describe(progress: &Progress) -> String {
    let settled = (progress.settled * 1000.0).floor() / 10.0;
    let state = match progress.objective.filter(|objective| !objective.is_empty()) {
        Some(objective) => format!("gap {:.1e}", objective.hi() - objective.lo()),
        None => format!("{} found", progress.found),
    };
    format!("{settled:.1}% settled, {state}, {} pending", progress.pending)
}

impl Search {
    fn with<T>(&self, work: impl FnOnce(&mut internal::Search) -> T) -> PyResult<T> {
        self.lazy.lock().expect(UNPOISONED).get().map(work)
    }

    fn watched<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut internal::Search) -> T + Send,
    ) -> PyResult<T> {
        self.watched_with(py, work, |_| Ok(()))
    }

    /// Does `work` on another thread, since Python handles signals only on the calling one. If a
    /// handler or `meanwhile` raises, the search is stopped and the exception goes on.
    fn watched_with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut internal::Search) -> T + Send,
        meanwhile: impl Fn(Python) -> PyResult<()> + Sync,
    ) -> PyResult<T> {
        py.detach(|| {
            thread::scope(|scope| {
                let (working, ended) = mpsc::sync_channel::<()>(0);
                let worker =
                    thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || {
                        let _working = working;
                        self.with(work)
                    })?;
                let mut signals = Ok(());
                while signals.is_ok()
                    && ended.recv_timeout(SIGNAL_POLL) == Err(RecvTimeoutError::Timeout)
                {
                    signals = Python::attach(|py| py.check_signals().and_then(|()| meanwhile(py)))
                        .inspect_err(|_| self.interrupt());
                }
                let result = worker.join().unwrap_or_else(|fault| panic::resume_unwind(fault));
                signals.and(result)
            })
        })
    }
}
