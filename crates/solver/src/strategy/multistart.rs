//! Newton's method from scattered points, so that a long search has roots to show whenever it is stopped.

use boxwood_interval::Interval;
use boxwood_rigour::{Context, Prepared, Prover};
use boxwood_tuning::multistart::{FROM, SHARES};

use super::local::scattered;
use crate::statistics::ContractorStatistics;

pub struct Multistart {
    pub statistics: ContractorStatistics,
}

impl Multistart {
    pub fn new(model: &Prepared) -> Option<Self> {
        let is_plain =
            model.objective.is_none() && !model.has_integers() && !model.problem.has_parameters();
        (is_plain && !model.is_underdetermined())
            .then(|| Self { statistics: ContractorStatistics::named("multistart") })
    }

    pub fn try_if_due(&mut self, cx: &mut Context, prover: &mut Prover) {
        let (start, model) = (cx.meter.cost, cx.model());
        let next = self.statistics.cost + 100 * model.square.cost as u64;
        let (count, domain) = (self.statistics.calls, &model.domain[..model.variables()]);
        let is_urgent =
            || cx.ledger().tally().proved == 0 && domain.iter().any(|x| !x.is_bounded());
        if start < FROM || next as f64 > SHARES[usize::from(is_urgent())] * start as f64 {
            return;
        }
        let point = scattered(domain, count + start, [2.0, 0.5, 6.0, 30.0][count as usize % 4]);
        prover.seek(cx, &Vec::from_iter(point.into_iter().map(Interval::point)));
        self.statistics.calls += 1;
        self.statistics.cost += cx.meter.cost - start + 100;
    }
}
