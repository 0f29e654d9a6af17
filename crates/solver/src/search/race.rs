//! Nothing tells in advance which method suits a small model. So several searches take turns and share their
//! incumbents. The one whose bound is best for the same work has most of the time.

#[cfg(test)]
mod tests;

use boxwood_model::Problem;
use boxwood_numeric::{Control, Stop};
use boxwood_tuning::race::{FIRST_TURNS, FOR_EACH_NODE, GROWTH, ONE_THREAD, SHARES, STEADY};

use super::Search;
use crate::strategy::method::Method;

pub struct Race {
    /// The operations at which the leader's turn ends. So a turn that overruns is paid back.
    end: u64,
    /// The searches that are behind, each with the end of its turn.
    rivals: Vec<(Search, u64)>,
    /// Those that are made when their first turn comes.
    waiting: Vec<Method>,
    first_turns: [u64; 3],
    /// For each method, its operations and its bound after each round.
    history: [Vec<(u64, f64)>; 3],
}

impl Race {
    pub fn new(problem: &Problem, leader: Method, waiting: Vec<Method>) -> Self {
        let least = if leader == Method::Expansion {
            FOR_EACH_NODE * problem.graph.size() as u64
        } else {
            0
        };
        Self {
            end: FIRST_TURNS[leader as usize].max(least),
            rivals: Vec::new(),
            waiting,
            first_turns: FIRST_TURNS,
            history: Default::default(),
        }
    }

    pub fn rivals(&self) -> impl Iterator<Item = &Search> {
        self.rivals.iter().map(|rival| &rival.0)
    }
}

/// The bound that a search had after so many operations, by interpolation.
fn lower_after(history: &[(u64, f64)], work: u64) -> f64 {
    let next = history.partition_point(|own| own.0 < work).min(history.len() - 1);
    match (history[..next].last(), history[next]) {
        (Some(&(start, low)), (end, high)) if low.is_finite() && end > work => {
            low + (high - low) * (work - start) as f64 / (end - start) as f64
        }
        (_, (_, own)) => own,
    }
}

impl Search {
    /// Gives the reason to return, unless the race is over and the leader is to go on alone.
    pub(super) fn race(&mut self, control: &Control) -> Option<Stop> {
        let mut race = self.race.take()?;
        let count = 1 + race.rivals.len() + race.waiting.len();
        let shared = Control { memory: control.memory.map(|bytes| bytes / count), ..*control };
        let stop = self.take_turns(&mut race, &shared).filter(|&stop| stop != Stop::Memory);
        if matches!(stop, None | Some(Stop::Complete)) {
            race.rivals().for_each(|rival| self.restored.0.absorb(&rival.statistics()));
        } else {
            self.race = Some(race);
        }
        stop
    }

    fn take_turns(&mut self, race: &mut Race, control: &Control) -> Option<Stop> {
        loop {
            let mut stop = self.run_until(race.end, control);
            let mut winner = None;
            for at in 0..race.rivals.len() + race.waiting.len() {
                if at == race.rivals.len() && stop.is_none() {
                    let method = race.waiting.remove(0);
                    let problem = Problem::clone(&self.ledger.model().problem);
                    let search = Self::of(problem, method, self.settings.clone()).ok()?;
                    race.rivals.push((
                        Self { unseparated: false, ..search },
                        race.first_turns[method as usize],
                    ));
                }
                let Some((rival, end)) = race.rivals.get_mut(at) else { break };
                self.ledger.witness().into_iter().for_each(|own| rival.ledger.offer(own));
                if stop.is_none() {
                    stop = rival.run_until(*end, control);
                    winner = (stop == Some(Stop::Complete)).then_some(at);
                }
                rival.ledger.witness().into_iter().for_each(|own| self.ledger.offer(own));
            }
            for one in
                race.rivals.iter().map(|rival| &rival.0).chain([&*self]).filter(|_| stop.is_none())
            {
                race.history[one.team.method as usize]
                    .push((one.team.workers[0].cost, one.lower()));
            }
            for (at, (rival, end)) in race.rivals.iter_mut().enumerate() {
                self.ledger.witness().into_iter().for_each(|own| rival.ledger.offer(own));
                let overtakes = match stop {
                    Some(Stop::Complete) => winner == Some(at),
                    // A pause must not change the turns.
                    Some(Stop::Pause) => false,
                    Some(_) => rival.lower() > self.lower(),
                    None => {
                        let work = rival.team.workers[0].cost.min(self.team.workers[0].cost);
                        rival.merit(&race.history, work) > self.merit(&race.history, work)
                    }
                };
                if overtakes {
                    std::mem::swap(self, rival);
                    std::mem::swap(&mut race.end, end);
                }
            }
            if stop.is_some() {
                return stop;
            }
            let round =
                GROWTH * (race.end + race.rivals.iter().map(|rival| rival.1).sum::<u64>()) as f64;
            race.end += round as u64;
            for (rival, end) in &mut race.rivals {
                let turn = (SHARES[rival.team.method as usize] * round) as u64;
                (*end, race.end) = (*end + turn, race.end - turn);
            }
        }
    }

    /// Its bound after so many operations. Taylor models close a gap at a steady rate, so a slow one is hopeless.
    fn merit(&self, history: &[Vec<(u64, f64)>], work: u64) -> (bool, f64) {
        let (history, cost) = (&history[self.team.method as usize], self.team.workers[0].cost);
        let [before, now] =
            [cost / 2, cost].map(|work| self.ledger.upper() - lower_after(history, work));
        let is_slow = self.team.method == Method::Expansion
            && history[0].0 <= cost / 2
            && now > STEADY * before;
        (!is_slow, lower_after(history, work))
    }

    /// Gives the reason if it stops sooner.
    pub(super) fn run_until(&mut self, end: u64, control: &Control) -> Option<Stop> {
        let left = end.checked_sub(self.team.workers[0].cost).filter(|&left| left > 0)?;
        let stop = match end < ONE_THREAD {
            true => self.team.run_alone(&self.ledger, control, left),
            false => self.team.run(&self.ledger, &self.settings, control, left),
        };
        (stop != Stop::Pause || self.team.workers[0].cost < end).then_some(stop)
    }
}
