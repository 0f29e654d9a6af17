//! A search as a value, which can be run, read, stored and restored.

pub mod cases;
mod covering;
pub mod exchange;
mod node;
mod pool;
mod race;
mod refine;
mod separable;
mod step;
mod team;
mod worker;

use boxwood_interval::Interval;
use boxwood_model::Problem;
use boxwood_numeric::{Control, Stop};
use boxwood_rigour::tape::Sharing;
use boxwood_rigour::{Answer, Doubt, Ledger, PendingBox, Proof, Solution, components};
use boxwood_tuning::search::BRIEF;
use boxwood_tuning::widths::DEFAULT_PRECISION;

use crate::outcome::{Outcome, Progress, Snapshot};
use crate::settings::Settings;
use crate::statistics::Statistics;
use crate::strategy::answer::Advice;
use crate::strategy::method::{Method, methods};
use crate::strategy::near_miss::near_miss;
use crate::strategy::question;
use covering::Covering;
use node::Node;
use race::Race;
use team::Team;

pub struct Search {
    pub ledger: Ledger,
    pub settings: Settings,
    team: Team,
    /// The search is still that of the whole domain, and has not been tried part by part.
    unseparated: bool,
    /// The work done before the state was restored, and the workers' own counts at that time.
    restored: (Statistics, Statistics),
    race: Option<Race>,
    covering: Option<Covering>,
    /// It has been asked whether it is of that kind.
    is_classified: bool,
}

impl Search {
    pub fn new(problem: Problem, settings: &Settings) -> Result<Self, String> {
        let settings = settings.with(&problem.pragmas);
        let mut methods = methods(&problem, &settings);
        let first = methods.remove(0);
        let race = (!methods.is_empty()).then(|| Race::new(&problem, first, methods));
        Ok(Self { race, ..Self::of(problem, first, settings)? })
    }

    fn of(problem: Problem, method: Method, settings: Settings) -> Result<Self, String> {
        let mut question = question(&settings)?;
        if method == Method::Cutting {
            question.sharing = Sharing::Terms;
        }
        let (ledger, whole) = Ledger::new(problem, &question)?;
        let team = Team::new(&ledger, whole, &settings, method)?;
        let (restored, race, covering, is_classified) = Default::default();
        Ok(Self {
            ledger,
            settings,
            team,
            unseparated: true,
            restored,
            race,
            covering,
            is_classified,
        })
    }

    fn rivals(&self) -> impl Iterator<Item = &Self> {
        self.race.iter().flat_map(Race::rivals)
    }

    /// A lower bound on the function that is minimised.
    fn lower(&self) -> f64 {
        self.ledger.lower(self.team.pool.lock().queue.iter().map(|node| &node.region))
    }

    fn is_answered(&self) -> bool {
        let model = self.ledger.model();
        let is_done = self.team.pool.lock().queue.is_empty();
        is_done && (model.objective.is_some() || !self.has_far_doubts())
            || model.problem.pragmas.one_solution && self.ledger.tally().proved > 0
    }

    pub fn run(&mut self, control: &Control) -> Stop {
        if self.is_answered() {
            return Stop::Complete;
        }
        if self.team.workers[0].cost < BRIEF {
            let stop =
                self.team.run_alone(&self.ledger, control, BRIEF - self.team.workers[0].cost);
            let goes_on = match stop {
                Stop::Complete => !self.is_answered(),
                stop => stop == Stop::Pause && self.team.workers[0].cost >= BRIEF,
            };
            if !goes_on {
                return stop;
            }
        }
        let Self { ledger, settings, team, .. } = self;
        if self.unseparated && ledger.model().seeks_optimum() && settings.rewrite {
            self.unseparated =
                !separable::separate(ledger, team, settings, control, &mut self.restored.0);
        }
        if !self.is_classified {
            self.covering = self.begin_covering(control);
            self.is_classified = control.abandon().is_none();
        }
        self.race(control)
            .or_else(|| self.seek_cover(control))
            .unwrap_or_else(|| self.team.run(&self.ledger, &self.settings, control, u64::MAX))
    }

    pub fn statistics(&self) -> Statistics {
        let mut statistics = self.team.statistics();
        statistics.deduct(&self.restored.1);
        statistics.absorb(&self.restored.0);
        self.rivals().for_each(|rival| statistics.absorb(&rival.statistics()));
        statistics
    }

    pub fn progress(&self) -> Progress {
        let (model, tally) = (self.ledger.model(), self.ledger.tally());
        let bounds = model.objective.filter(|_| model.seeks_optimum()).map(|_| {
            Interval::new(
                self.rivals()
                    .fold(self.lower(), |most, rival| most.max(rival.lower()))
                    .min(self.ledger.upper()),
                self.ledger.upper(),
            )
        });
        let queue = &self.team.pool.lock().queue;
        Progress {
            settled: (1.0 - queue.iter().map(Node::share).sum::<f64>()).clamp(0.0, 1.0),
            nodes: self.team.nodes() - self.restored.1.nodes
                + self.restored.0.nodes
                + self.rivals().map(|rival| rival.team.nodes()).sum::<u64>(),
            found: tally.proved + tally.unproved,
            pending: queue.len(),
            objective: bounds.map(|bounds| model.problem.oriented(bounds)),
        }
    }

    pub fn contract(&mut self, control: &Control) -> Outcome {
        let (model, precision) = (self.ledger.model(), self.team.pool.precision());
        let (sample, stopped) =
            self.team.workers[0].contract(&self.ledger, *control, precision, true);
        let left = |slot: usize| if sample.is_open() { sample[slot] } else { Interval::EMPTY };
        let variables =
            model.stationary.as_ref().map_or(model.variables(), |stationary| stationary.variables);
        let solution = Solution {
            proof: Proof::Unproved(Doubt::Paving),
            bounds: sample[..variables].to_vec(),
        };
        let objective = model.objective.map(|slot| model.problem.oriented(left(slot)));
        let solutions = sample.is_open().then_some(solution).into_iter().collect();
        self.describe(Answer { solutions, complete: !stopped, objective, paving: false }, 0)
    }

    pub fn outcome(&self) -> Outcome {
        let queue = &self.team.pool.lock().queue;
        let mut advice = Advice::new(
            &self.ledger,
            self.team.pool.precision(),
            self.settings.gap,
            !queue.is_empty(),
        );
        self.describe(
            self.ledger.answer(queue.iter().map(|node| &node.region), &mut advice),
            queue.len(),
        )
    }

    fn describe(
        &self,
        Answer { mut solutions, complete, objective, paving }: Answer,
        pending: usize,
    ) -> Outcome {
        solutions.sort_by(|a, b| {
            // Adding zero drops the sign of a zero.
            let mut orders = a
                .bounds
                .iter()
                .zip(&b.bounds)
                .map(|(a, b)| (a.lo() + 0.0).total_cmp(&(b.lo() + 0.0)));
            orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
        });
        let (precision, statistics) = (self.team.pool.precision(), self.statistics());
        let model = self.ledger.model();
        let is_covered = complete && paving && pending == 0 && model.objective.is_none();
        let (components, mut links) =
            if is_covered { components(&solutions) } else { Default::default() };
        if model.square.equations.is_empty()
            || model.square.equations.len() + 1 != model.square.variables.len()
        {
            links.clear();
        }
        let is_surplus = model.objective.is_none()
            && model.square.equations.len() > model.square.variables.len();
        let is_few = solutions.len() < 100 && !paving && !model.problem.pragmas.one_solution;
        let near_miss = (complete && is_surplus && (solutions.is_empty() || is_few))
            .then(|| near_miss(model, &solutions))
            .flatten();
        let coarse = self.settings.precision.is_none() && precision > DEFAULT_PRECISION;
        Outcome {
            complete,
            solutions,
            pending,
            objective,
            local: false,
            paving,
            precision,
            coarse,
            components,
            links,
            near_miss,
            statistics,
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        let (state, model) = (self.team.pool.lock(), self.ledger.model());
        let mut nodes: Vec<&Node> = state.queue.iter().collect();
        nodes.sort_unstable();
        let pending = nodes.into_iter().map(|Node { region, origin, .. }| {
            let (bounds, hints) = region.split_at(model.variables());
            PendingBox {
                bounds: bounds.to_vec(),
                hints: hints.to_vec(),
                lower: region.lower(),
                depth: origin.depth,
            }
        });
        let (found, incumbent) = self.ledger.read(|found, best| (found.to_vec(), best.cloned()));
        Snapshot {
            hint_key: model.hint_key(),
            pending: pending.collect(),
            found,
            incumbent,
            statistics: self.statistics(),
        }
    }

    pub fn restore(&mut self, snapshot: Snapshot) -> Result<(), String> {
        let Snapshot { hint_key, pending, found, incumbent, statistics } = snapshot;
        let (depths, fresh): (Vec<u32>, _) =
            (pending.iter().map(|one| one.depth).collect(), found.is_empty());
        let regions = self.ledger.restore(hint_key, pending, found, incumbent)?;
        self.race = self.race.take().filter(|race| race.rivals().next().is_none());
        let (ledger, team) = (&self.ledger, &mut self.team);
        ledger.read(|found, _| team.pool.coarsen_for(found, ledger.model().objective.is_none()));
        team.start_again(
            ledger,
            regions.into_iter().zip(&depths).map(|(region, &depth)| Node::new(region, depth)),
        );
        (self.unseparated, self.restored) =
            (fresh && depths == [0], (statistics, team.statistics()));
        Ok(())
    }
}
