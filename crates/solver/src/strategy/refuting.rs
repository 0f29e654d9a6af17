//! What a search for a counterexample adds to any other: it tries points, and looks for a simple one at which a
//! strict inequality is tight.

use boxwood_interval::Interval;
use boxwood_model::{Coordinate, Evaluator, Graph, Problem, Rational, Relation};
use boxwood_numeric::cholesky::least_squares;
use boxwood_rigour::contract::Faces;
use boxwood_rigour::{Certifier, Context, Prepared, Prover, Region, Simple, Tangency};
use boxwood_tuning::refuting::{DENOMINATOR, EFFORT, PENALTIES, REACHES, SAMPLING, SHORT};

use super::local::{scattered, simplest};
use super::widths::scale;
use crate::statistics::ContractorStatistics;

pub struct Refuting {
    certifier: Certifier,
    faces: Faces,
    /// With the constants of the simple points, and the constraints' derivatives.
    graph: Graph,
    tried: Vec<Vec<Simple>>,
    is_short: bool,
    /// The work on scattered points, and on simple ones.
    pub statistics: [ContractorStatistics; 2],
}

/// Whether one point is wanted, and an inequality may be what rules it out.
pub fn suits(problem: &Problem) -> bool {
    let is_inequality = problem.constraints.iter().any(|c| c.relation != Relation::Equal);
    problem.objective.is_none() && problem.pragmas.one_solution && is_inequality
}

fn simple(model: &Prepared, j: usize, x: Interval, reach: f64) -> Option<Simple> {
    let (near, variable) =
        (x + Interval::WITHIN_ONE * Interval::point(reach * scale(x)), &model.problem.variables[j]);
    let reaches = |end: Option<_>| {
        end.and_then(|e| model.problem.graph.enclosure(e)).is_some_and(|end| end.overlaps(near))
    };
    let fraction =
        |range, most| Rational::simple_within(range).filter(|own| own.denominator() <= most);
    // The wider the range, the likelier it is to hold some fraction by chance.
    let most = DENOMINATOR.min(1 + (0.1 / near.width().sqrt()) as i128);
    match () {
        () if model.is_integer(j) => fraction(x, 1).map(Simple::Fraction),
        () if reaches(variable.lower) => Some(Simple::Lower),
        () if reaches(variable.upper) => Some(Simple::Upper),
        () => (fraction(near, most).map(Simple::Fraction))
            .or_else(|| fraction(near / Interval::PI, most.min(12)).map(Simple::TimesPi))
            .or_else(|| fraction(near * near.abs(), most.min(12)).map(Simple::Root))
            .or_else(|| fraction(near, DENOMINATOR).map(Simple::Fraction)),
    }
}

impl Refuting {
    pub fn new(model: &Prepared) -> Option<Self> {
        let problem = Some(&model.problem).filter(|own| suits(own))?;
        let is_short = problem.graph.reachable(problem.roots()).len() <= SHORT;
        Some(Self {
            certifier: Certifier::new(model),
            faces: Faces::new(
                model,
                (0..problem.constraints.len()).rev().take(if is_short { 8 } else { 0 }),
            ),
            graph: problem.graph.clone(),
            tried: Vec::new(),
            statistics: ["sampling", "tangency"].map(ContractorStatistics::named),
            is_short,
        })
    }

    fn try_point(&mut self, cx: &mut Context, point: &[Coordinate], exactly: bool) {
        self.certifier
            .at(cx.model(), point, exactly, cx.meter)
            .inspect(|own| cx.ledger().accept(own));
    }

    pub fn sample_if_due(&mut self, cx: &mut Context) {
        let (start, model, number) = (cx.meter.cost, cx.model(), self.statistics[0].calls);
        if (self.statistics[0].cost + 20 * model.whole.cost as u64) as f64
            <= SAMPLING * start as f64
        {
            let domain = &model.domain[..model.variables()];
            let place = |(j, x): (usize, f64)| match Interval::point(x) {
                _ if model.problem.is_fixed(j) => simplest(&model.problem, j, domain[j]),
                x => Coordinate::Within(if model.is_integer(j) {
                    Interval::point(x.lo().round())
                } else {
                    x
                }),
            };
            let point = scattered(domain, number, [1e3, 3.0][number as usize % 2]);
            self.try_point(cx, &Vec::from_iter(point.into_iter().enumerate().map(place)), false);
            self.statistics[0].calls += 1;
            self.statistics[0].cost += cx.meter.cost - start + 50;
        }
    }

    /// Cheap tests that know an inequality to be strict. Tells whether the region is still open.
    pub fn test(&mut self, cx: &mut Context, prover: &Prover, region: &mut Region) -> bool {
        prover.is_new(cx, region) && (!self.is_short || self.faces.test(cx, region))
    }

    /// The same for a region that is too small to split.
    pub fn conclude(&mut self, cx: &mut Context, prover: &mut Prover, region: &mut Region) -> bool {
        let (start, model) = (cx.meter.cost, cx.model());
        let bounds = region[..model.variables()].to_vec();
        if self.statistics[1].cost < EFFORT + start / 3 && bounds.iter().all(|x| x.is_bounded()) {
            let point = bounds.iter().enumerate().map(|(j, &x)| simplest(&model.problem, j, x));
            self.try_point(cx, &Vec::from_iter(point), true);
            for reach in REACHES {
                let point: Option<Vec<_>> =
                    bounds.iter().enumerate().map(|(j, &x)| simple(model, j, x, reach)).collect();
                cx.meter.charge(50 * bounds.len() + self.tried.len());
                if let Some(point) =
                    point.filter(|own| !self.tried.contains(own) && prover.is_new(cx, region))
                {
                    self.tangencies(cx, &point)
                        .unwrap_or_default()
                        .iter()
                        .any(|own| prover.exclude(cx, own));
                    self.tried.push(point);
                }
            }
            self.statistics[1].calls += 1;
            self.statistics[1].cost += cx.meter.cost - start;
        }
        prover.is_new(cx, region)
    }

    /// For each strict inequality that may be tight at a point, with the multipliers that make it stationary.
    fn tangencies(&mut self, cx: &mut Context, point: &[Simple]) -> Option<Vec<Tangency>> {
        let (model, graph, constraints) =
            (cx.model(), &mut self.graph, &cx.model().problem.constraints);
        let place =
            |(j, x): (usize, &Simple)| x.value(model, j, graph).and_then(|e| graph.enclosure(e));
        let at: Vec<Interval> = point.iter().enumerate().map(place).collect::<Option<_>>()?;
        let mut evaluator = Evaluator::new(graph, model.problem.roots());
        evaluator.evaluate(&at);
        cx.meter.charge(10 * evaluator.size());
        let active = Vec::from_iter(
            (0..constraints.len()).filter(|&k| evaluator.value(constraints[k].expr).contains(0.0)),
        );
        let gradient = |&k: &usize| {
            let (slopes, mut values) = (graph.gradient(constraints[k].expr), vec![0.0; at.len()]);
            let mut evaluator = Evaluator::new(graph, slopes.iter().map(|own| own.1));
            evaluator.evaluate(&at);
            slopes.iter().for_each(|&(j, e)| values[j] = evaluator.value(e).mid());
            values
        };
        let (gradients, mut all) =
            (Vec::from_iter(active.iter().take(20).map(gradient)), Vec::new());
        let of_kind = |kind| {
            Vec::from_iter(
                (0..gradients.len()).rev().filter(|&own| constraints[active[own]].relation == kind),
            )
        };
        let (strict, weak) = (of_kind(Relation::Below), of_kind(Relation::AtMost));
        let punctured = weak
            .iter()
            .take(2)
            .flat_map(|&lead| strict.iter().take(2).map(move |&own| (lead, own)));
        for (lead, failing) in strict.iter().take(3).map(|&own| (own, own)).chain(punctured) {
            let plain = Tangency {
                constraint: active[lead],
                strict: active[failing],
                point: point.to_vec(),
                multipliers: Vec::new(),
                penalty: Rational::ZERO,
            };
            let free =
                (0..at.len()).filter(|&j| !matches!(point[j], Simple::Lower | Simple::Upper));
            let multipliers = |others: &Vec<usize>| {
                let rows = Vec::from_iter(free.clone().map(|j| {
                    others
                        .iter()
                        .map(|&own| gradients[own][j])
                        .chain([-gradients[lead][j]])
                        .collect()
                }));
                let multiplier = |(&own, x): (&usize, f64)| {
                    let fraction =
                        Rational::simple_within(Interval::point(x) + Interval::new(-1e-9, 1e-9))?;
                    (fraction > Rational::ZERO
                        || constraints[active[own]].relation == Relation::Equal)
                        .then_some((active[own], fraction))
                };
                let solution = least_squares(&rows, others.len()).unwrap_or_default();
                Vec::from_iter(others.iter().zip(solution).filter_map(multiplier))
            };
            // Without the strict ones first: their gradients may vanish, or repeat another's.
            let mut choices = Vec::from_iter([false, true].map(|with_strict| {
                multipliers(&Vec::from_iter(
                    (0..gradients.len())
                        .filter(|own| *own != lead && (with_strict || !strict.contains(own))),
                ))
            }));
            choices.dedup();
            for multipliers in choices.iter().filter(|own| !own.is_empty()) {
                all.extend(PENALTIES.map(|own| Tangency {
                    multipliers: multipliers.clone(),
                    penalty: Rational::integer(own),
                    ..plain.clone()
                }));
            }
            all.push(plain);
        }
        Some(all)
    }
}
