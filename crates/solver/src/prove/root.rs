//! What can be proved of a small box, about the constraints as the user wrote them.

use boxwood_interval::{Interval, Regularity};
use boxwood_model::{Evaluator, Relation};

use crate::contract::Context;
use crate::linear::Solved;
use crate::newton::{Equations, Purpose};
use crate::prepared::{Prepared, is_fixed};
use crate::{Doubt, Found, Proof};

/// The isolating boxes that a worker remembers, to spare their neighbours a second proof.
const REMEMBERED: usize = 4;

#[derive(Default)]
pub struct Prover {
    evaluator: Option<Evaluator>,
    recent: Vec<Vec<Interval>>,
}

pub(super) fn within(inner: &[Interval], outer: &[Interval]) -> bool {
    !outer.is_empty() && inner.iter().zip(outer).all(|(a, &b)| a.subset(b))
}

pub(super) fn overlap(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, &b)| a.overlaps(b))
}

fn found(proof: Proof, bounds: &[Interval], isolation: Vec<Interval>) -> Found {
    Found { proof, bounds: bounds.to_vec(), isolation, lower: f64::NEG_INFINITY }
}

/// What the constraints do on a box, leaving aside the equations unless `equations` is set.
enum Check {
    Hold,
    Fail,
    Doubtful(Doubt),
}

impl Prover {
    fn check(&mut self, cx: &mut Context, bounds: &[Interval], equations: bool) -> Check {
        let problem = &cx.model.problem;
        let evaluator =
            self.evaluator.get_or_insert_with(|| Evaluator::new(&problem.graph, problem.roots()));
        evaluator.evaluate(bounds);
        cx.meter.charge(5 * evaluator.size());
        let mut doubt = None;
        for constraint in &problem.constraints {
            let (value, relation) = (evaluator.value(constraint.expr), constraint.relation);
            if !value.overlaps(relation.range()) || relation == Relation::Below && value.lo() >= 0.0
            {
                return Check::Fail;
            }
            if evaluator.regularity(constraint.expr) < Regularity::Defined {
                doubt = Some(Doubt::Irregular);
            } else if !relation.holds(value) && (equations || relation != Relation::Equal) {
                doubt = doubt.or(Some(if relation == Relation::Equal {
                    Doubt::Singular
                } else {
                    Doubt::OnInequality
                }));
            }
        }
        doubt.map_or(Check::Hold, Check::Doubtful)
    }

    /// `Some(true)` if the constraints hold at every point of the box, `Some(false)` if at none.
    pub fn holds_throughout(&mut self, cx: &mut Context, bounds: &[Interval]) -> Option<bool> {
        match self.check(cx, bounds, true) {
            Check::Hold => Some(true),
            Check::Fail => Some(false),
            Check::Doubtful(_) => None,
        }
    }

    /// Whether a box of the user's variables lies where a root that it has lately dealt with is the
    /// only one.
    pub fn has_dealt_with(&self, own: &[Interval]) -> bool {
        self.recent.iter().any(|isolation| within(own, isolation))
    }

    /// Adds to `results` boxes that cover the solutions in a box that will not be split again.
    /// Returns the doubt, and adds nothing, if it cannot do better than the box itself.
    pub fn conclude(
        &mut self,
        cx: &mut Context,
        bounds: &[Interval],
        results: &mut Vec<Found>,
    ) -> Option<Doubt> {
        let model = cx.model;
        let own = &bounds[..model.variables()];
        if self.has_dealt_with(own) {
            return None;
        }
        if !own.iter().all(|x| x.is_bounded()) {
            return Some(Doubt::Unbounded);
        }
        // Beyond 2^53 a box that cannot be split holds several integers, each with its own root.
        let mut variables = own.iter().zip(&model.problem.variables);
        let isolated = variables.all(|(x, variable)| !variable.integer || x.is_point())
            && !model.square.variables.is_empty()
            && !model.is_underdetermined()
            && !model.problem.graph.has_ranges();
        let Some((mut root, mut isolation)) = isolated.then(|| isolate(cx, bounds)).flatten()
        else {
            return self.conclude_without_newton(cx, own, results);
        };
        root.truncate(own.len());
        isolation.truncate(own.len());
        // The root found may be a neighbour's, and the box may reach beyond its isolation.
        let explained = within(own, &isolation);
        if !root.iter().any(|x| x.is_empty()) && overlap(&root, own) {
            let inside = (0..own.len()).all(|index| in_range(model, index, root[index]));
            let proof = match self.check(cx, &root, false) {
                Check::Fail => None,
                Check::Doubtful(doubt) => Some(Proof::Unproved(doubt)),
                Check::Hold if !inside => {
                    let on_face = self.evaluator.as_mut().is_some_and(|evaluator| {
                        super::face::holds_root(cx, evaluator, &root, &isolation)
                    });
                    Some(if on_face { Proof::Unique } else { Proof::Unproved(Doubt::OnBound) })
                }
                Check::Hold if model.square.equations.len() > model.square.variables.len() => {
                    Some(Proof::Unproved(Doubt::Overdetermined))
                }
                Check::Hold => Some(Proof::Unique),
            };
            if !explained && proof != Some(Proof::Unique) {
                return Some(Doubt::Singular);
            }
            if self.recent.len() == REMEMBERED {
                self.recent.remove(0);
            }
            self.recent.push(isolation.clone());
            root.iter_mut().zip(&model.domain).for_each(|(x, &domain)| *x = x.intersect(domain));
            results.extend(proof.map(|proof| found(proof, &root, isolation)));
        }
        (!explained).then_some(Doubt::Singular)
    }

    fn conclude_without_newton(
        &mut self,
        cx: &mut Context,
        own: &[Interval],
        results: &mut Vec<Found>,
    ) -> Option<Doubt> {
        let model = cx.model;
        let discrete = model.square.variables.is_empty()
            && (0..own.len()).all(|index| in_range(model, index, own[index]));
        match self.check(cx, own, true) {
            Check::Fail => None,
            Check::Hold if discrete => {
                results.push(found(Proof::Unique, own, own.to_vec()));
                None
            }
            Check::Doubtful(Doubt::Irregular) => Some(Doubt::Irregular),
            _ if model.is_underdetermined() || model.problem.graph.has_ranges() => {
                Some(Doubt::Paving)
            }
            _ => Some(Doubt::Singular),
        }
    }

    /// Forgets what it has reported, for a search that starts anew.
    pub fn forget(&mut self) {
        self.recent.clear();
    }
}

/// Whether a variable's interval stands only for values that the model allows it.
pub fn in_range(model: &Prepared, index: usize, x: Interval) -> bool {
    let problem = &model.problem;
    match problem.variables[index].integer {
        true => x.is_point() && x.subset(problem.inner_domain(index)),
        false => is_fixed(problem, index) || x.subset(problem.inner_domain(index)),
    }
}

/// A tight box, which may be empty, that holds the only root of some of the equations in a larger
/// one. The larger box is at or near `bounds`.
fn isolate(cx: &mut Context, bounds: &[Interval]) -> Option<(Vec<Interval>, Vec<Interval>)> {
    let (model, work) = (cx.model, &mut *cx.work);
    let block = &model.square;
    let equations =
        Equations { system: &model.system, block, ranges: &model.ranges, backend: model.backend };
    let variables = || block.variables.iter().map(|&variable| variable as usize);
    let mut root = bounds.to_vec();
    for attempt in 0..9 {
        let mut isolation = root.clone();
        for index in variables() {
            // A generous first box also settles the neighbours; later ones let go of `bounds`.
            let x = match attempt {
                0 | 1 => bounds[index],
                2 | 3 | 7 => bounds[index].hull(root[index]),
                _ => root[index],
            };
            let margin = match attempt {
                0 => 1e-10 * x.mag().max(1e-2),
                // An image that is all rounding error may lie anywhere around the root, and so may
                // move by its whole width when the centre does. These come last, as they may cross a kink.
                7.. => 1.25 * x.width() + 1e-14 * x.mag() + 1e-290,
                _ => 0.25 * x.width() + 1e-14 * x.mag() + 1e-290,
            };
            isolation[index] = x + Interval::new(-margin, margin);
        }
        root.copy_from_slice(&isolation);
        match work.newton.step(&equations, &mut work.jacobian, &mut root, Purpose::Prove, cx.meter)
        {
            Solved::Empty => return Some((vec![Interval::EMPTY; root.len()], isolation)),
            Solved::Inside => {
                let is_wide =
                    |x: Interval| x.width() > 1e-4 * work.precision.min(1e-8) * x.mag().max(1e-2);
                for _ in 0..8 {
                    let before: f64 = variables().map(|index| root[index].width()).sum();
                    if !variables().any(|index| is_wide(root[index])) {
                        break;
                    }
                    let mut next = root.clone();
                    match work.newton.step(
                        &equations,
                        &mut work.jacobian,
                        &mut next,
                        Purpose::Narrow,
                        cx.meter,
                    ) {
                        // Only an equation beyond those of the proof can fail.
                        Solved::Empty => {
                            return Some((vec![Interval::EMPTY; root.len()], isolation));
                        }
                        _ => root = next,
                    }
                    if variables().map(|index| root[index].width()).sum::<f64>() > 0.5 * before {
                        break;
                    }
                }
                return Some((root, isolation));
            }
            _ if !overlap(&root, &isolation) => {
                return Some((vec![Interval::EMPTY; root.len()], isolation));
            }
            Solved::Enclosed
                if variables()
                    .all(|index| root[index].width() < 1e-3 * bounds[index].mag().max(1.0)) => {}
            _ if attempt == 0 => root.copy_from_slice(bounds),
            _ => return None,
        }
    }
    None
}
