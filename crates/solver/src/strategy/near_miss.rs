//! How near a system with surplus equations comes to a solution, by least squares from several starts.

use boxwood_model::{Graph, Objective, Problem, Relation, Sense};
use boxwood_numeric::Control;
use boxwood_rigour::tape::Sharing;
use boxwood_rigour::{Ledger, Prepared, Question, Witness};
use boxwood_tuning::answer::{NEAR_MISS, NEAR_MISS_EFFORT};

use super::local::{Finder, scattered};
use crate::outcome::NearMiss;

pub fn near_miss(model: &Prepared) -> Option<NearMiss> {
    (model.stationary.is_none() && (model.whole.cost as u64) < NEAR_MISS_EFFORT / 1000)
        .then_some(())?;
    let mut problem = Problem::clone(&model.problem);
    let equations: Vec<_> = problem
        .constraints
        .extract_if(.., |c| c.relation == Relation::Equal && !c.encoded)
        .collect();
    let expr = equations.iter().fold(Graph::ZERO, |sum, c| {
        let square = problem.graph.powi(c.expr, 2);
        problem.graph.add(sum, square)
    });
    problem.objective = Some(Objective { expr, sense: Sense::Minimize });
    let question =
        Question { sharing: Sharing::Nothing, stationary: false, minima: false, ..model.question };
    let (ledger, _) = Ledger::new(problem, &question).ok().filter(|own| own.1.is_some())?;
    let (mut finder, mut best) = (Finder::new(ledger.model()), None::<Witness>);
    for start in 0..24 {
        let point = scattered(&model.domain[..model.variables()], start, 10.0);
        let least = best.as_ref().map_or(f64::INFINITY, |own| own.upper);
        if finder.cost() < NEAR_MISS_EFFORT {
            best = finder.descend(ledger.model(), &point, least, &Control::default()).or(best);
        }
    }
    let best = best.filter(|own| own.upper < NEAR_MISS * NEAR_MISS)?;
    Some(NearMiss {
        point: best.bounds.iter().map(|x| x.mid()).collect(),
        residual: best.upper.sqrt().next_up(),
    })
}
