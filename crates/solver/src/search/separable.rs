//! Optimises independent parts on their own, since searching them together multiplies their trees.

use boxwood_numeric::{Control, Stop};
use boxwood_rigour::linear::centre_of;
use boxwood_rigour::{Ledger, PendingBox, Region, Searched};
use boxwood_tuning::separable::{LEAST_EFFORT, MOST_EFFORT};

use super::node::Node;
use super::team::Team;
use crate::settings::Settings;
use crate::statistics::Statistics;
use crate::strategy::grouping::groups;
use crate::strategy::local::Finder;
use crate::strategy::method::Method;

/// Replaces the state of a search, if its problem falls into parts. Returns false if it was stopped before
/// that, and should be tried again.
pub fn separate(
    ledger: &mut Ledger,
    team: &Team,
    settings: &Settings,
    control: &Control,
    statistics: &mut Statistics,
) -> bool {
    let domain = ledger.model().domain[..ledger.model().variables()].to_vec();
    let mut best: Vec<f64> = ledger.read(|_, best| {
        best.map_or(&domain, |best| &best.bounds).iter().map(|&x| centre_of(x)).collect()
    });
    let (mut effort, mut stopped, control) =
        (MOST_EFFORT, false, Control { pause: None, ..*control });
    let method = team.method;
    let search = |part: &Ledger, whole: Option<Region>, variables: &[usize]| {
        // Branch and cut gains nothing from a second root for nearly the same model.
        (method != Method::Cutting || 2 * variables.len() <= domain.len()).then_some(())?;
        // Every point of a part with no term of the objective is an optimiser.
        let problem = &part.model().problem;
        if problem.objective.is_some_and(|own| problem.graph.is_constant(own.expr)) {
            return Some(Searched { pending: Vec::from_iter(whole), groups: Vec::new() });
        }
        let mut team = Team::new(part, whole, settings, method).ok()?;
        let stop = team.run_alone(part, &control, (effort / 2).max(LEAST_EFFORT));
        effort = effort.saturating_sub(team.workers[0].cost);
        statistics.absorb(&team.statistics());
        stopped = matches!(stop, Stop::Deadline | Stop::Interrupt) || control.abandon().is_some();
        let groups = part.read(|found, point| {
            variables
                .iter()
                .zip(point.iter().flat_map(|point| &point.bounds))
                .for_each(|(&j, x)| best[j] = x.mid());
            groups(part.model(), found, team.pool.precision(), part.upper())
        });
        let pending = team.pool.lock().queue.drain().map(|node| node.region).collect();
        (!stopped).then_some(Searched { pending, groups })
    };
    let mut regions =
        ledger.separate(team.pool.lock().queue.iter().map(|node| &node.region), search);
    if regions.is_some() || stopped {
        let witness = Finder::new(ledger.model()).project(ledger.model(), &best, ledger.upper());
        witness.into_iter().for_each(|witness| ledger.offer(witness));
    }
    // A search that was stopped here is left whole, so that it separates when it is resumed.
    if stopped {
        let lower = ledger.lower(team.pool.lock().queue.iter().map(|node| &node.region));
        let (whole, best) = (
            PendingBox { bounds: domain, hints: Vec::new(), lower, depth: 0 },
            ledger.read(|_, best| best.cloned()),
        );
        regions = ledger.restore(0, vec![whole], Vec::new(), best).ok();
    }
    if let Some(regions) = regions {
        let depth = regions.len().next_power_of_two().ilog2();
        team.pool.refill(ledger, regions.into_iter().map(|region| Node::new(region, depth)));
    }
    !stopped
}
