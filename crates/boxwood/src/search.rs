//! Runs a solver within its limits, with checkpoints and progress reports.

use std::time::Duration;

use boxwood_interval::environment::Standard;
use boxwood_model::Sense;
use boxwood_solver::{Control, Progress, Snapshot, Solver, Stop};
use web_time::Instant;

use crate::certificate::Wanted;
use crate::checkpoint::{self, Checkpoint, Question};
use crate::outcome::{Goal, Subject};
use crate::reserve::Reserve;
use crate::watch::unless_stopped;
use crate::{Bounds, Error, ErrorKind, Model, Options, Outcome, idle};

/// The set-up of a graph below this size is too short to be worth a thread that watches it:
/// a millisecond as a rule, and a fifth of a second if it is all hard curves.
const WATCHED_GRAPH: usize = 1500;
/// The shortest and the longest time between two looks at a search's progress.
const LOOKS: (Duration, Duration) = (Duration::from_millis(10), Duration::from_millis(200));
/// A report can take this many times as long as finding its boxes did.
const REPORT_RATIO: u32 = 16;

/// A solver with its limits, its checkpoint and what its report needs.
pub struct Search {
    /// Absent if a limit was reached during the set-up.
    solver: Option<Solver>,
    subject: Subject,
    question: Question,
    options: Options,
    started: Instant,
    stop: Stop,
    reserve: Reserve,
    /// Why the latest checkpoint could not be saved.
    unsaved: Option<String>,
    wanted: Option<Wanted>,
    /// Set if a certificate is wanted: why there is none, unless there is.
    certified: Option<Result<(), String>>,
    /// Warnings about flags that have no effect, for the outcome unless they are taken before.
    pub(crate) idle_flags: Vec<String>,
}

impl Search {
    /// Sets up the search, and resumes it if the options say so. Time counts from `started`.
    pub fn new(model: Model, options: &Options, started: Instant) -> Result<Self, Error> {
        let _standard = Standard::enter();
        let settings = options.settings.clone();
        settings.validate().map_err(Error::options)?;
        if options.contract && !model.problem.claims.is_empty() {
            return Err(Error::options("a claim cannot be contracted; use solve"));
        }
        let question = Question::new(model.fingerprint, &settings);
        let resumed = options.resume.as_ref().map(|path| checkpoint::load(path, &question));
        let resumed = resumed.transpose()?;
        if let Some((path, _)) = &options.checkpoint {
            checkpoint::check_destination(path)?;
        }

        let wanted = options
            .certificate
            .as_ref()
            .map(|path| Wanted::new(&model, &settings, path))
            .transpose()?;

        let subject = Subject::of(&model.problem, &settings);
        let idle_flags = idle::warnings(&model.problem, options);
        let watched = model.problem.graph.size() >= WATCHED_GRAPH;
        let control = if watched { options.control(started) } else { Control::default() };
        let (solver, stop) =
            match unless_stopped(&control, move || Solver::new(model.problem, &settings)) {
                Ok(solver) => (Some(solver.map_err(Error::model)?), Stop::Pause),
                Err(stop) => (None, stop),
            };
        let unstarted = Self::unstarted(question, options, started, stop);
        let mut search = Self { solver, subject, idle_flags, wanted, ..unstarted };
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
            Err(stop) => {
                Ok(Self::unstarted(Question::new(0, &options.settings), options, started, stop))
            }
        }
    }

    fn unstarted(question: Question, options: &Options, started: Instant, stop: Stop) -> Self {
        Self {
            solver: None,
            subject: Subject::UNREAD,
            question,
            options: options.clone(),
            started,
            stop,
            reserve: Reserve::default(),
            unsaved: None,
            wanted: None,
            certified: options
                .certificate
                .as_ref()
                .map(|_| Err("no certificate was written: the search was stopped".into())),
            idle_flags: Vec::new(),
        }
    }

    /// The variables' names, if the set-up ended.
    pub(crate) fn variables(&self) -> Option<&[String]> {
        self.solver.as_ref().map(|_| self.subject.variables.as_slice())
    }

    /// Encloses each variable's range.
    pub fn domain(&self) -> &[Bounds] {
        &self.subject.domain
    }

    pub fn is_claim(&self) -> bool {
        self.subject.goal == Goal::Claim
    }

    pub fn progress(&self) -> Option<Progress> {
        self.solver.as_ref().map(Solver::progress)
    }

    /// Searches until the question is answered or a limit is reached.
    ///
    /// `rehearse` does what the caller will do with the outcome, but to no effect. The search
    /// stops early enough for that to end within the time limit.
    pub fn run(
        &mut self,
        rehearse: &dyn Fn(&Outcome),
        mut show: Option<&mut dyn FnMut(&Progress)>,
    ) {
        let _standard = Standard::enter();
        let after = |wait: Duration| Instant::now().checked_add(wait);
        let interval = self.options.checkpoint.as_ref().map(|(_, interval)| *interval);
        let mut next_save = interval.and_then(after);
        let (started, limited) = (self.started, self.options.timeout.is_some());
        let mut next_show = LOOKS.1;
        while let Some(progress) = self.progress() {
            if let Some(show) = show.as_mut().filter(|_| started.elapsed() >= next_show) {
                show(&progress);
                next_show = started.elapsed() + LOOKS.1 / 2;
            }
            let boxes = progress.found + interval.map_or(0, |_| progress.pending);
            if self.wants_rehearsal(boxes) {
                self.rehearse(boxes, rehearse);
            } else if next_save.is_some_and(|time| Instant::now() >= time) {
                let began = Instant::now();
                if self.has_time_for_two_endings(boxes) {
                    self.save();
                }
                // However short the interval, the search keeps at least half of the time.
                next_save = interval.and_then(|interval| after(interval.max(began.elapsed())));
            }

            let left = self.time_left(boxes);
            let wait = started.elapsed().min(left / REPORT_RATIO).clamp(LOOKS.0, LOOKS.1);
            let next_look = after(wait).filter(|_| limited || show.is_some());
            let control = Control {
                pause: next_save.into_iter().chain(next_look).min(),
                deadline: after(left).filter(|_| limited),
                ..self.options.control(started)
            };
            self.stop = self.solver.as_mut().map_or(self.stop, |solver| solver.run(&control));
            if self.stop != Stop::Pause {
                self.save();
                return self.certify();
            }
        }
    }

    fn certify(&mut self) {
        if let Some((wanted, solver)) = self.wanted.take().zip(self.solver.as_mut()) {
            let answer = (solver.outcome(), solver.incumbent());
            let deadline = self
                .options
                .timeout
                .and_then(|_| Instant::now().checked_add(self.time_left(answer.0.solutions.len())));
            let control = Control { deadline, ..self.options.control(self.started) };
            self.certified = Some(wanted.write((&answer.0, answer.1.as_ref()), &control));
        }
    }

    /// How long the search may go on, if it ends with this many boxes.
    pub fn time_left(&self, boxes: usize) -> Duration {
        let limit = self.options.timeout.unwrap_or(Duration::MAX);
        limit.saturating_sub(self.started.elapsed() + self.reserve.time_for(boxes))
    }

    fn has_time_for_two_endings(&self, boxes: usize) -> bool {
        self.time_left(boxes) > self.reserve.time_for(boxes) / 2
    }

    pub fn wants_rehearsal(&self, boxes: usize) -> bool {
        let variables = self.subject.variables.len();
        self.options.timeout.is_some_and(|limit| self.reserve.is_stale(boxes, variables, limit))
            && self.has_time_for_two_endings(boxes)
    }

    /// Times the ending of the search as it stands, with this many boxes.
    pub fn rehearse(&mut self, boxes: usize, report: &dyn Fn(&Outcome)) {
        let (began, _standard) = (Instant::now(), Standard::enter());
        self.save();
        report(&self.outcome());
        self.reserve.record(boxes, began.elapsed());
    }

    /// Searches for about `length`, and ends between two nodes. Says whether to go on.
    pub fn run_slice(&mut self, length: Duration) -> bool {
        let _standard = Standard::enter();
        if let Some(solver) = &mut self.solver {
            let pause = Instant::now().checked_add(length);
            self.stop = solver.run(&Control { pause, ..self.options.control(self.started) });
        }
        self.stop == Stop::Pause
    }

    /// Writes the checkpoint, if one is asked for. A failure becomes a warning in the outcome.
    pub fn save(&mut self) {
        let _standard = Standard::enter();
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

    #[cfg(feature = "cli")]
    pub(crate) fn incumbent(&self) -> Option<boxwood_solver::Incumbent> {
        self.solver.as_ref()?.incumbent()
    }

    /// The best point that was proved feasible, with a value of the objective that it attains.
    pub fn best(&self) -> Option<(Vec<f64>, f64)> {
        let _standard = Standard::enter();
        let Goal::Optimum(sense, _) = self.subject.goal else { return None };
        let found = self.solver.as_ref()?.incumbent()?;
        let value = if sense == Sense::Maximize { -found.upper } else { found.upper };
        Some((found.bounds.iter().map(|x| x.mid()).collect(), value))
    }

    /// The state of the search, if the set-up ended.
    pub fn state(&self) -> Option<Checkpoint> {
        let _standard = Standard::enter();
        let snapshot = self.solver.as_ref()?.snapshot();
        Some(Checkpoint { question: self.question.clone(), snapshot })
    }

    pub fn restore(&mut self, snapshot: Snapshot) -> Result<(), Error> {
        let _standard = Standard::enter();
        self.solver.as_mut().map_or(Ok(()), |solver| solver.restore(snapshot)).map_err(|why| {
            Error::new(ErrorKind::Checkpoint, format!("cannot resume the search: {why}"))
        })
    }

    /// Merges what has been found so far.
    pub fn outcome(&mut self) -> Outcome {
        let _standard = Standard::enter();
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
        outcome.warnings.extend(self.idle_flags.iter().chain(&self.unsaved).cloned());
        outcome.certified = self.certified.as_ref().map(Result::is_ok);
        outcome.warnings.extend(self.certified.clone().and_then(Result::err));
        let reserved = self.reserve.time_for(outcome.solutions.len());
        if self.stop == Stop::Deadline && self.options.timeout.is_some_and(|all| reserved > all / 3)
        {
            outcome.warnings.push(format!(
                "{:.1} s of the time limit were kept for reporting the boxes found; \
                 give a much longer --timeout to search further",
                reserved.as_secs_f64()
            ));
        }
        if self.solver.is_none() && self.options.checkpoint.is_some() {
            outcome.warnings.push("no checkpoint was saved, as the search had not begun".into());
        }
        outcome
    }
}
