//! Advice on the answer: what to merge, where to look for a witness, and when an optimum may be only an
//! infimum.

use boxwood_interval::{Interval, Regularity};
use boxwood_model::{Coordinate, Evaluator, Relation};
use boxwood_numeric::{Control, Meter};
use boxwood_rigour::{Adviser, Certifier, Context, Doubt, Found, Ledger, Witness, Workspace};
use boxwood_tuning::answer::EFFORT;

use super::algebra::{SingularRoots, metered};
use super::grouping::{groups, tiles};
use super::local::{Finder, simplest};
use super::widths::scale;

pub struct Advice<'a> {
    ledger: &'a Ledger,
    precision: f64,
    gap: f64,
    effort: u64,
    finder: Option<Finder>,
    certifier: Option<Certifier>,
    evaluator: Option<Evaluator>,
    singular: Option<Option<SingularRoots>>,
    meter: Meter<'static>,
}

impl<'a> Advice<'a> {
    pub fn new(ledger: &'a Ledger, precision: f64, gap: f64, hurried: bool) -> Self {
        let (effort, meter) = (
            EFFORT[usize::from(hurried || ledger.model().objective.is_none())],
            Meter::new(Control::default(), 0),
        );
        Self {
            ledger,
            precision,
            gap,
            effort,
            finder: None,
            certifier: None,
            evaluator: None,
            singular: None,
            meter,
        }
    }

    /// Whether points as good as the incumbent may lie arbitrarily far away.
    fn escapes(&mut self) -> bool {
        let model = self.ledger.model();
        let is_bounded =
            |bounds: &[Interval]| bounds[..model.variables()].iter().all(|x| x.is_bounded());
        if is_bounded(&model.domain) {
            return false;
        }
        let mut bounds = model.domain.clone();
        model
            .objective
            .into_iter()
            .for_each(|slot| bounds[slot] = Interval::new(f64::NEG_INFINITY, self.ledger.upper()));
        let (mut work, mut sample) = (Workspace::new(model), self.ledger.sample(&bounds));
        Context::new(self.ledger, &mut work, &mut self.meter, 1e-8).propagate(&mut sample, None)
            && !is_bounded(&sample)
    }

    /// The simplest point of the box, in exact arithmetic. That serves where Newton cannot: on a bound, at a
    /// multiple root, or with surplus equations.
    fn simple_witness(&mut self, bounds: &[Interval]) -> Option<Witness> {
        let model = Some(self.ledger.model()).filter(|_| self.meter.cost < self.effort)?;
        self.meter.charge(1000 + 10 * bounds.len());
        let mut point: Vec<_> =
            bounds.iter().enumerate().map(|(j, &x)| simplest(&model.problem, j, x)).collect();
        let certifier = self.certifier.get_or_insert_with(|| Certifier::new(model));
        certifier.at(model, &point, true, &mut self.meter).or_else(|| {
            // A kink often lies at one of the model's own numbers, such as a knot of a table.
            let (graph, mut moved) = (&model.problem.graph, false);
            self.meter.charge(graph.size() * bounds.len());
            for (coordinate, x) in point.iter_mut().zip(bounds).filter(|pair| !pair.1.is_point()) {
                let near = graph
                    .expressions()
                    .filter(|&e| graph.enclosure(e).is_some_and(|c| c.abs().overlaps(x.abs())));
                let mut numbers = near.filter_map(|e| graph.exact(e)).flat_map(|c| [c, -c]);
                if let Some(number) = numbers.find(|c| c.enclosure().subset(*x)) {
                    (*coordinate, moved) = (Coordinate::Fraction(number), true);
                }
            }
            moved.then(|| certifier.at(model, &point, true, &mut self.meter))?
        })
    }
}

impl Advice<'_> {
    /// A multiple root of polynomials.
    fn algebraic_witness(&mut self, bounds: &[Interval]) -> Option<Witness> {
        let (model, work) = (self.ledger.model(), &mut metered(&mut self.meter, 2 * self.effort));
        let singular =
            self.singular.get_or_insert_with(|| SingularRoots::new(model, work)).as_ref()?;
        singular.point_in(bounds).and_then(|point| point.prove(model, &singular.equations, work))
    }
}

impl Adviser for Advice<'_> {
    fn groups(&mut self, found: &[Found]) -> Vec<Vec<usize>> {
        groups(self.ledger.model(), found, self.precision, f64::INFINITY)
    }

    fn tiles(&mut self, pieces: &[Found]) -> Vec<Vec<usize>> {
        tiles(self.ledger.model(), pieces, self.precision)
    }

    fn doubt(&mut self, bounds: &[Interval], only: bool) -> Option<Doubt> {
        let (model, problem) = (self.ledger.model(), &self.ledger.model().problem);
        if bounds.iter().any(|x| x.mag() > 1e300) || only && self.escapes() {
            return Some(Doubt::Unbounded);
        }
        // Among finitely many points, the least value is attained.
        if model.square.variables.is_empty() {
            return None;
        }
        let evaluator =
            self.evaluator.get_or_insert_with(|| Evaluator::new(&problem.graph, problem.roots()));
        let near = |reach: f64| -> Vec<Interval> {
            let margin =
                |j: usize| if model.is_integer(j) { 0.0 } else { reach * bounds[j].mag().max(1.0) };
            (0..bounds.len())
                .map(|j| {
                    (bounds[j] + Interval::new(-margin(j), margin(j))).intersect(model.domain[j])
                })
                .collect()
        };
        let mut strict =
            problem.constraints.iter().filter(|c| c.relation == Relation::Below).peekable();
        if strict.peek().is_some() {
            evaluator.evaluate(&near(self.precision.max(self.gap).min(1e-4)));
            if !strict.all(|c| c.relation.holds(evaluator.value(c.expr))) {
                return Some(Doubt::OnInequality);
            }
        }
        // The edge of a function's domain is as good as a bound if the function is defined on it.
        evaluator.evaluate(&near(0.0));
        problem
            .roots()
            .any(|root| evaluator.regularity(root) < Regularity::Continuous)
            .then_some(Doubt::Irregular)
    }

    fn witness(
        &mut self,
        bounds: &[Interval],
        highest: f64,
        best: Option<&Witness>,
    ) -> Option<Witness> {
        let model = self.ledger.model();
        if model.objective.is_none() {
            return self.simple_witness(bounds).or_else(|| self.algebraic_witness(bounds));
        }
        // A witness lies just inside the constraints, and so may be just outside a tight box.
        let widen = |(j, &x): (usize, &Interval)| {
            let spare =
                if model.is_integer(j) { 0.0 } else { self.precision * scale(x) - x.width() };
            let margin = 0.49 * if spare > 0.0 { spare } else { x.width() };
            x + Interval::new(-margin, margin)
        };
        let region: Vec<Interval> = bounds.iter().enumerate().map(widen).collect();
        let known = best.filter(|best| best.bounds.iter().zip(&region).all(|(x, &r)| x.subset(r)));
        known.cloned().or_else(|| {
            let finder = self.finder.get_or_insert_with(|| Finder::new(model));
            let centre: Vec<f64> = bounds.iter().map(|x| x.mid()).collect();
            (finder.cost() < self.effort)
                .then(|| finder.prove_within(model, &centre, &region, highest))?
        })
    }
}
