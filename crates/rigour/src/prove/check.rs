//! Whether the constraints hold on a box. Where intervals leave a tie, exact arithmetic decides.

use boxwood_interval::{Interval, Regularity};
use boxwood_model::{Coordinate, Demand, Evaluator, Exact, Expr, Node, Problem, Reading};
use boxwood_numeric::Meter;
use boxwood_tuning::newton::EXACT_COST;

use super::universal::Quantified;
use crate::problem::Prepared;
use crate::verdict::Doubt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// All is defined and holds at every point.
    Hold,
    /// No point is a solution.
    Fail,
    Doubtful(Doubt),
}

pub struct Checker {
    pub evaluator: Evaluator,
    /// For each node, whether it holds no real variable but fixed ones.
    discrete: Vec<bool>,
    quantified: Vec<Quantified>,
}

/// The box for exact arithmetic, if each integer variable has one value.
fn coordinates(problem: &Problem, bounds: &[Interval]) -> Option<Vec<Coordinate>> {
    let coordinate = |index: usize| match &problem.variables[index] {
        variable if problem.is_fixed(index) => variable.lower.map(Coordinate::Constant),
        variable => (!variable.integer || bounds[index].is_point())
            .then_some(Coordinate::Within(bounds[index])),
    };
    (0..problem.variables.len()).map(coordinate).collect()
}

fn judge(Reading { value, defined }: Reading, demand: Demand) -> Check {
    match demand {
        _ if demand.fails(value) => Check::Fail,
        _ if !defined => Check::Doubtful(Doubt::Irregular),
        _ if demand.holds(value) => Check::Hold,
        _ if demand.is_equation() => Check::Doubtful(Doubt::Singular),
        _ => Check::Doubtful(Doubt::OnInequality),
    }
}

impl Checker {
    pub fn new(problem: &Problem) -> Self {
        let (graph, mut discrete) = (&problem.graph, Vec::with_capacity(problem.graph.size()));
        for e in graph.expressions() {
            discrete.push(match graph.node(e) {
                Node::Variable(j) => problem
                    .variables
                    .get(j as usize)
                    .is_some_and(|variable| variable.integer || problem.is_fixed(j as usize)),
                node => node.operands().all(|a| discrete[a.index()]),
            });
        }
        Self {
            evaluator: Evaluator::new(graph, problem.roots()),
            discrete,
            quantified: Quantified::all(problem),
        }
    }

    pub fn reading(&self, e: Expr) -> Reading {
        let defined = self.evaluator.regularity(e) >= Regularity::Defined;
        Reading { value: self.evaluator.value(e), defined }
    }

    /// Tests each constraint's `demand` on a box, or at a `point` that it encloses. Without a point, only
    /// expressions in integers alone go to exact arithmetic. Gives the function that is minimised too.
    pub fn check(
        &mut self,
        model: &Prepared,
        (bounds, point): (&[Interval], Option<&[Coordinate]>),
        demand: impl Fn(usize) -> Demand,
        meter: &mut Meter,
    ) -> (Check, Interval) {
        let problem = &model.problem;
        self.evaluator.evaluate(bounds);
        meter.charge(5 * self.evaluator.size());
        let (mut verdict, mut objective, mut ties) = (Check::Hold, Interval::ZERO, Vec::new());
        let mut enter = |index: usize, reading: Reading, last: bool| {
            let is_objective = index == problem.constraints.len();
            let check = judge(reading, if is_objective { Demand::Defined } else { demand(index) });
            let blurred = is_objective
                && reading.value.width() > 0.01 * model.question.gap.allowance(reading.value.mig());
            objective = if is_objective { problem.oriented(reading.value) } else { objective };
            let tie = !last && check != Check::Fail && (blurred || check != Check::Hold);
            let graver = matches!(check, Check::Fail | Check::Doubtful(Doubt::Irregular))
                && verdict != Check::Fail;
            verdict = if !tie && (graver || verdict == Check::Hold) { check } else { verdict };
            (tie, verdict == Check::Fail)
        };
        for (index, root) in problem.roots().enumerate() {
            match enter(index, self.reading(root), point.is_none() && !self.discrete[root.index()])
            {
                (_, true) => return (Check::Fail, Interval::EMPTY),
                (tie, _) => ties.extend(tie.then_some((index, root))),
            }
        }
        let own =
            ties.first().filter(|_| point.is_none()).and_then(|_| coordinates(problem, bounds));
        let mut exact = point.or(own.as_deref()).map(|point| Exact::new(&problem.graph, point));
        for (index, root) in ties {
            let exact = exact.as_mut().map(|exact| exact.evaluate(root));
            enter(index, exact.unwrap_or(self.reading(root)), true);
        }
        meter.charge(exact.map_or(0, |exact| EXACT_COST * exact.size()));
        for own in &mut self.quantified {
            verdict = match (verdict != Check::Fail)
                .then(|| own.decide(&bounds[..model.variables()], meter))
            {
                Some(Some(false)) => Check::Fail,
                Some(None) if verdict == Check::Hold => Check::Doubtful(Doubt::OnInequality),
                _ => verdict,
            };
        }
        (verdict, objective)
    }
}
