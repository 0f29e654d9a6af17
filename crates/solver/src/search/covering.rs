//! In turns with the search of a polynomial system, exact algebra seeks a few boxes that hold all its roots. If its
//! variables have no bounds, so do charts around infinity, and the search goes from moderate sizes outward.

use boxwood_interval::Interval;
use boxwood_numeric::{Control, Meter, Stop};
use boxwood_rigour::Found;
use boxwood_rigour::cover::{Atlas, Cover};
use boxwood_tuning::algebra::{ELIMINATING, EXPANDING};
use boxwood_tuning::unbounded::{
    ATLAS_FROM, FIRST_ROUND, GROWTH, HARDLY_BEGUN, MOST_VARIABLES, PATIENCE, REMOTE, SHARES,
};

use super::Search;
use super::node::Node;
use super::team::Team;
use crate::settings::Settings;
use crate::strategy::algebra::{Elimination, Progress, space_for};
use crate::strategy::method::Method;

#[derive(Default)]
pub struct Covering {
    elimination: Option<Elimination>,
    /// With the search of its current chart.
    atlas: Option<(Atlas, Option<Team>)>,
    is_unbounded: bool,
    /// The operations at which the turns of the algebra, of the charts and of the search itself end.
    ends: [f64; 3],
    first_round: f64,
    /// A pause must not change the turns.
    is_in_round: bool,
    /// The equations are not yet multiplied out.
    is_waiting: bool,
    /// The atlas is made when its first turn comes.
    has_had_atlas: bool,
    /// The operations of the algebra, and of the charts.
    cost: u64,
    atlas_cost: u64,
    /// The search's own operations when they began.
    start: u64,
}

impl Search {
    /// Its state, if this search is of that kind.
    pub(super) fn begin_covering(&mut self, control: &Control) -> Option<Covering> {
        let (model, precision) = (self.ledger.model(), self.team.pool.precision());
        let is_plain =
            model.objective.is_none() && self.settings.is_automatic() && self.settings.rewrite;
        (is_plain && model.variables() <= MOST_VARIABLES).then_some(())?;
        let lacks_bounds =
            |bounds: &[Interval]| !bounds[..model.variables()].iter().all(|x| x.is_bounded());
        let is_unbounded = lacks_bounds(&model.domain)
            && lacks_bounds(
                &self.team.workers[0].contract(&self.ledger, *control, precision, false).0,
            );
        let is_done = self.team.pool.lock().queue.is_empty();
        (is_unbounded || !is_done).then_some(())?;
        if is_unbounded && !is_done {
            self.team.go_outward(&mut self.ledger, self.unseparated);
        }
        let start = self.team.workers[0].cost;
        let first_round = FIRST_ROUND[usize::from(is_unbounded)];
        Some(Covering {
            is_unbounded,
            first_round,
            start,
            has_had_atlas: !is_unbounded,
            is_waiting: true,
            ..Covering::default()
        })
    }

    /// Gives the reason to return, unless the search is to go on alone.
    pub(super) fn seek_cover(&mut self, control: &Control) -> Option<Stop> {
        let mut own = self.covering.take()?;
        let stop = loop {
            if !own.is_waiting && own.elimination.is_none() && own.atlas.is_none() {
                break None;
            }
            if !std::mem::replace(&mut own.is_in_round, true) {
                let round = (GROWTH * own.ends.iter().sum::<f64>()).max(own.first_round);
                let shares = self.shares(&own);
                own.ends.iter_mut().zip(shares).for_each(|(end, share)| *end += share * round);
            }
            let [algebra, chart, search] = own.ends.map(|end| end as u64);
            match self.run_until(own.start + search, control) {
                Some(Stop::Complete) if self.has_far_doubts() && algebra + chart < PATIENCE => {}
                None => {}
                stop => break stop,
            }
            if std::mem::take(&mut own.is_waiting) {
                let meter = &mut Meter::new(*control, 0);
                own.elimination = Elimination::new(self.ledger.model(), !own.is_unbounded, meter);
                (own.cost, own.is_waiting) = (meter.cost, meter.stop.is_some());
            }
            let stop = self.eliminate(&mut own, algebra, control);
            if let Some(stop) =
                stop.or_else(|| self.search_charts(&mut own, chart, control)).or(control.abandon())
            {
                break Some(stop);
            }
            own.is_in_round = false;
        };
        self.covering = Some(own);
        stop
    }

    fn shares(&self, own: &Covering) -> [f64; 3] {
        let has_swollen =
            own.elimination.as_ref().is_none_or(Elimination::has_swollen) && !own.is_waiting;
        match (own.is_unbounded, has_swollen) {
            (true, true) if own.atlas.is_some() => SHARES[0],
            (true, _) => SHARES[1],
            (false, false) if self.progress().settled < HARDLY_BEGUN && !own.is_waiting => {
                SHARES[2]
            }
            (false, _) => SHARES[3],
        }
    }

    /// Whether it has given up on boxes far out, which a cover would remove.
    pub(super) fn has_far_doubts(&self) -> bool {
        let is_far =
            |own: &Found| !own.proof.is_proved() && own.bounds.iter().any(|x| x.mag() >= REMOTE);
        self.ledger.tally().unproved > 0 && self.ledger.read(|found, _| found.iter().any(is_far))
    }

    fn eliminate(&mut self, own: &mut Covering, end: u64, control: &Control) -> Option<Stop> {
        let meter = &mut Meter::new(*control, own.cost);
        while let Some(elimination) = own.elimination.as_mut().filter(|_| own.cost < end) {
            // One step may overrun the turn, but not by so much that the search never has its own.
            let progress = elimination.step(self.ledger.model(), meter, 8 * end.max(EXPANDING));
            let cost = meter.cost - std::mem::replace(&mut own.cost, meter.cost);
            self.restored.0.charge("algebra", cost);
            match progress {
                Progress::Going if own.cost < ELIMINATING => {}
                Progress::Found(cover) => {
                    self.confine(&cover);
                    (own.atlas, own.elimination) = (None, None);
                }
                _ => {
                    self.make_atlas(own);
                    own.elimination = None;
                }
            }
            if let Some(stop) = meter.stop.or(control.is_pause_due().then_some(Stop::Pause)) {
                return Some(stop);
            }
        }
        None
    }

    fn make_atlas(&self, own: &mut Covering) {
        if let Some(elimination) = own.elimination.as_ref().filter(|_| !own.has_had_atlas) {
            let space = space_for(elimination.consequences.expansion());
            own.atlas =
                Some((Atlas::new(self.ledger.model(), &elimination.consequences, space), None));
        }
        own.has_had_atlas = true;
    }

    fn search_charts(&mut self, own: &mut Covering, end: u64, control: &Control) -> Option<Stop> {
        (end > ATLAS_FROM).then(|| self.make_atlas(own));
        while let Some((atlas, team)) = own.atlas.as_mut().filter(|_| own.atlas_cost < end) {
            if team.is_none() {
                let (whole, settings) =
                    (atlas.advance(), Settings { precision: None, ..self.settings.clone() });
                *team = atlas.ledger().and_then(|ledger| {
                    Team::new(ledger, whole, &settings, Method::Contraction).ok()
                });
            }
            let (Some(ledger), Some(searching)) = (atlas.ledger(), team.as_mut()) else {
                if let Some(cover) = atlas.cover() {
                    self.confine(&cover);
                    own.elimination = None;
                }
                own.atlas = None;
                break;
            };
            let (before, left) = (searching.workers[0].cost, end - own.atlas_cost);
            let stop = searching.run_alone(ledger, control, left);
            let cost = searching.workers[0].cost - before;
            own.atlas_cost +=
                cost + if before == 0 { 100 * ledger.model().whole.cost as u64 } else { 0 };
            self.restored.0.charge("charts", cost);
            // Around a root at infinity, boxes are never excluded.
            let is_far = |own: &Found| {
                atlas.image(&own.bounds).iter().any(|x| x.is_empty() || !x.is_bounded())
            };
            match stop {
                _ if stop == Stop::Memory || ledger.read(|found, _| found.iter().any(is_far)) => {
                    own.atlas = None
                }
                Stop::Complete => *team = None,
                Stop::Pause if cost >= left => {}
                stop => return Some(stop),
            }
        }
        None
    }

    fn confine(&mut self, cover: &Cover) {
        let regions =
            self.ledger.confine(cover, self.team.pool.lock().queue.iter().map(|node| &node.region));
        if let Some(regions) = regions {
            let depth = regions.len().next_power_of_two().ilog2();
            self.team.start_again(
                &self.ledger,
                regions.into_iter().map(|region| Node::new(region, depth)),
            );
        }
    }
}
