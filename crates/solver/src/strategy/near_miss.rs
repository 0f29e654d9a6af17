//! How near a system with surplus equations comes to a solution, by least squares from several starts.

use boxwood_model::{Graph, Objective, Problem, Relation, Sense};
use boxwood_numeric::Control;
use boxwood_rigour::tape::Sharing;
use boxwood_rigour::{Ledger, Prepared, Question, Solution, Witness};
use boxwood_tuning::answer::{NEAR_MISS, NEAR_MISS_EFFORT};

use super::local::{Finder, scattered};
use crate::outcome::NearMiss;

/// One that is apart from the `solutions`.
pub fn near_miss(model: &Prepared, solutions: &[Solution]) -> Option<NearMiss> {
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
    let is_apart = |own: &Witness, other: &Solution| {
        own.bounds
            .iter()
            .zip(&other.bounds)
            .any(|(&x, &y)| (x - y).mig() > 1e-3 * y.mag().max(1e-3))
    };
    for start in 0..24 {
        let point = scattered(&model.domain[..model.variables()], start, 10.0);
        let found = (finder.cost() < NEAR_MISS_EFFORT)
            .then(|| finder.descend(ledger.model(), &point, f64::INFINITY, &Control::default()));
        let all = found
            .flatten()
            .filter(|own| solutions.iter().all(|other| is_apart(own, other)))
            .into_iter()
            .chain(best);
        best = all.min_by(|a, b| a.upper.total_cmp(&b.upper));
    }
    let best =
        best.filter(|own| own.upper.sqrt() < NEAR_MISS[usize::from(!solutions.is_empty())])?;
    Some(NearMiss {
        point: best.bounds.iter().map(|x| x.mid()).collect(),
        residual: best.upper.sqrt().next_up(),
    })
}
