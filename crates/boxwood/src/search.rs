//! Runs a solver within its limits, with checkpoints and progress reports.

use std::time::{Duration, Instant};

use boxwood_solver::{Control, Progress, Snapshot, Solver, Stop};

use crate::checkpoint::{self, Checkpoint, Question};
use crate::outcome::{Goal, Subject};
use crate::watch::unless_stopped;
use crate::{Error, ErrorKind, Model, Options, Outcome};

/// The set-up of a graph below this size is too short to be worth a thread that watches it:
/// a millisecond as a rule, and a fifth of a second if it is all hard curves.
const WATCHED_GRAPH: usize = 1500;
const PROGRESS_PERIOD: Duration = Duration::from_millis(200);

/// A solver with its limits, its checkpoint and what its report needs.
pub struct Search {
    /// Absent if a limit was reached during the set-up.
    solver: Option<Solver>,
    subject: Subject,
    question: Question,
    options: Options,
    started: Instant,
    stop: Stop,
    /// Why the latest checkpoint could not be saved.
    unsaved: Option<String>,
}

impl Search {
    /// Sets up the search, and resumes it if the options say so. Time counts from `started`.
    pub fn new(model: Model, options: &Options, started: Instant) -> Result<Self, Error> {
        let settings = options.settings.clone();
        settings.validate().map_err(Error::options)?;
        let question = Question::new(model.fingerprint, &settings);
        let resumed = options.resume.as_ref().map(|path| checkpoint::load(path, &question));
        let resumed = resumed.transpose()?;
        if let Some((path, _)) = &options.checkpoint {
            checkpoint::check_destination(path)?;
        }

        let subject = Subject::of(&model.problem, &settings);
        let watched = model.problem.graph.size() >= WATCHED_GRAPH;
        let control = if watched { options.control(started) } else { Control::default() };
        let (solver, stop) =
            match unless_stopped(&control, move || Solver::new(model.problem, &settings)) {
                Ok(solver) => (Some(solver.map_err(Error::model)?), Stop::Pause),
                Err(stop) => (None, stop),
            };
        let options = options.clone();
        let mut search = Self { solver, subject, question, options, started, stop, unsaved: None };
        if let Some(snapshot) = resumed {
            search.restore(snapshot)?;
        }
        Ok(search)
    }

    /// As [`Search::new`], with the limits covering the reading too.
    pub fn read(
        read: impl FnOnce() -> Result<Model, Error> + Send + 'static,
        options: &Options,
        started: Instant,
    ) -> Result<Self, Error> {
        match unless_stopped(&options.control(started), read) {
            Ok(model) => Self::new(model?, options, started),
            Err(stop) => Ok(Self {
                solver: None,
                subject: Subject::UNREAD,
                question: Question::new(0, &options.settings),
                options: options.clone(),
                started,
                stop,
                unsaved: None,
            }),
        }
    }

    /// The variables' names, if the set-up ended.
    pub(crate) fn variables(&self) -> Option<&[String]> {
        self.solver.as_ref().map(|_| self.subject.variables.as_slice())
    }

    /// Searches until the question is answered or a limit is reached.
    pub fn run(&mut self, mut show: Option<&mut dyn FnMut(&Progress)>) {
        let after = |wait: Duration| Instant::now().checked_add(wait);
        let interval = self.options.checkpoint.as_ref().map(|(_, interval)| *interval);
        let mut next_save = interval.and_then(after);
        while let Some(solver) = &mut self.solver {
            let next_report = show.as_ref().and_then(|_| after(PROGRESS_PERIOD));
            let pause = next_save.into_iter().chain(next_report).min();
            self.stop = solver.run(&Control { pause, ..self.options.control(self.started) });
            if self.stop != Stop::Pause {
                return self.save();
            }
            if let Some(show) = &mut show {
                show(&solver.progress());
            }
            if next_save.is_some_and(|time| Instant::now() >= time) {
                let began = Instant::now();
                self.save();
                // However short the interval, the search keeps at least half of the time.
                next_save = interval.and_then(|interval| after(interval.max(began.elapsed())));
            }
        }
    }

    /// Searches for about `length`, and ends between two nodes. Says whether to go on.
    pub fn run_slice(&mut self, length: Duration) -> bool {
        if let Some(solver) = &mut self.solver {
            let pause = Instant::now().checked_add(length);
            self.stop = solver.run(&Control { pause, ..self.options.control(self.started) });
        }
        self.stop == Stop::Pause
    }

    /// Writes the checkpoint, if one is asked for. A failure becomes a warning in the outcome.
    pub fn save(&mut self) {
        if let Some((path, _)) = &self.options.checkpoint
            && let Some(state) = self.state()
        {
            self.unsaved = checkpoint::save(path, &state).err().map(|why| {
                format!(
                    "cannot save the checkpoint {}: {why}; the file is unchanged",
                    path.display()
                )
            });
        }
    }

    /// The state of the search, if the set-up ended.
    pub fn state(&self) -> Option<Checkpoint> {
        let snapshot = self.solver.as_ref()?.snapshot();
        Some(Checkpoint { question: self.question.clone(), snapshot })
    }

    pub fn restore(&mut self, snapshot: Snapshot) -> Result<(), Error> {
        self.solver.as_mut().map_or(Ok(()), |solver| solver.restore(snapshot)).map_err(|why| {
            Error::new(ErrorKind::Checkpoint, format!("cannot resume the search: {why}"))
        })
    }

    /// Merges what has been found so far.
    pub fn outcome(&mut self) -> Outcome {
        let found = self.solver.as_mut().map(Solver::outcome);
        self.dress(found)
    }

    /// Filters the whole domain once, without splitting.
    pub(crate) fn contract(&mut self) -> Outcome {
        let control = self.options.control(self.started);
        let found = self.solver.as_mut().map(|solver| solver.contract(&control));
        self.stop = control.abandon().unwrap_or(self.stop);
        let mut outcome = self.dress(found);
        outcome.subject.goal = Goal::Contraction;
        outcome
    }

    fn dress(&self, found: Option<boxwood_solver::Outcome>) -> Outcome {
        let (subject, elapsed) = (self.subject.clone(), self.started.elapsed());
        let mut outcome = match found {
            Some(found) => Outcome::of(found, subject, self.stop, elapsed),
            None => Outcome::unstarted(subject, self.stop, elapsed),
        };
        outcome.warnings.extend(self.unsaved.clone());
        if self.solver.is_none() && self.options.checkpoint.is_some() {
            outcome.warnings.push("no checkpoint was saved, as the search had not begun".into());
        }
        outcome
    }
}
