//! An inequality that is monotone in some variables is least on a face. If it fails there, it fails throughout.

use boxwood_interval::{Interval, Regularity};
use boxwood_model::{Constraint, Demand, Evaluator, Expr, Relation};

use crate::context::Context;
use crate::problem::Prepared;
use crate::region::{Region, monotone_end};

struct Inequality {
    constraint: Constraint,
    slopes: Vec<(usize, Expr)>,
    evaluator: Evaluator,
}

pub struct Faces(Vec<Inequality>);

impl Faces {
    /// For some of the model's constraints.
    pub fn new(model: &Prepared, chosen: impl Iterator<Item = usize>) -> Self {
        let (mut graph, all) = (model.problem.graph.clone(), &model.problem.constraints);
        let inequality = |&constraint: &Constraint| {
            let slopes = graph.gradient(constraint.expr);
            let evaluator =
                Evaluator::new(&graph, slopes.iter().map(|own| own.1).chain([constraint.expr]));
            Inequality { constraint, slopes, evaluator }
        };
        Self(
            chosen
                .filter_map(|at| all.get(at))
                .filter(|c| c.relation != Relation::Equal)
                .map(inequality)
                .collect(),
        )
    }

    /// Tells whether the region is still open.
    pub fn test(&mut self, cx: &mut Context, region: &mut Region) -> bool {
        let mut fails = |Inequality { constraint, slopes, evaluator }: &mut Inequality| {
            let mut face = region[..cx.model.variables()].to_vec();
            loop {
                evaluator.evaluate(&face);
                cx.meter.charge(5 * evaluator.size());
                if Demand::of(*constraint, 0.0).fails(evaluator.value(constraint.expr)) {
                    return true;
                }
                let mut is_moved = false;
                for &(j, slope) in slopes
                    .iter()
                    .filter(|_| evaluator.regularity(constraint.expr) == Regularity::Smooth)
                {
                    let (slope, x) = (evaluator.value(slope), face[j]);
                    if let Some(end) = monotone_end(slope, [x.lo(), x.hi()])
                        && !x.is_point()
                        && !slope.is_empty()
                    {
                        (face[j], is_moved) = (Interval::point(end), true);
                    }
                }
                if !is_moved || cx.meter.stopped() {
                    return false;
                }
            }
        };
        let survives = region.open && !self.0.iter_mut().any(&mut fails);
        cx.settle(region, survives)
    }
}
