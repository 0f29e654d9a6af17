//! A polynomial system in charts, in each of which the coordinates lie in [-1, 1]. Infinity is an ordinary place there.

use boxwood_interval::Interval;
use boxwood_model::algebra::{Monomial, Polynomial, Ring, quotient};
use boxwood_model::{Graph, Problem, Relation, Variable};

use super::{Consequences, Cover};
use crate::ledger::Ledger;
use crate::problem::{Prepared, Question};
use crate::region::Region;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    /// In chart `k`, coordinate `k` is `1 / x[k]`, and each other is `x[i] / x[k]`. The last chart has `x` itself.
    Projective,
    /// In chart `k`, coordinate `i` is `1 / x[i]` if bit `i` of `k` is set, and else `x[i]`.
    Lines,
}

pub struct Atlas {
    space: Space,
    ring: Ring,
    equations: Vec<Polynomial>,
    question: Question,
    /// The user's variable that each atom is, if any.
    variables: Vec<Option<usize>>,
    domain: Vec<Interval>,
    /// The charts before this one have left `boxes`.
    index: usize,
    boxes: Vec<Vec<Interval>>,
    ledger: Option<Ledger>,
}

impl Atlas {
    pub fn new(
        model: &Prepared,
        Consequences { expansion, .. }: &Consequences,
        space: Space,
    ) -> Self {
        Self {
            space,
            ring: expansion.ring,
            equations: [&expansion.polynomials[..], &expansion.identities].concat(),
            question: Question { stationary: false, ..model.question },
            variables: (0..expansion.ring.variables).map(|i| expansion.variable(i)).collect(),
            domain: model.domain[..model.variables()].to_vec(),
            index: 0,
            boxes: Vec::new(),
            ledger: None,
        }
    }

    fn charts(&self) -> usize {
        if self.space == Space::Lines { 1 << self.ring.variables } else { self.ring.variables + 1 }
    }

    /// The search of the current chart.
    pub fn ledger(&self) -> Option<&Ledger> {
        self.ledger.as_ref()
    }

    /// Ends the search of a chart, which must be complete. Gives the whole of the next, if there is one.
    pub fn advance(&mut self) -> Option<Region> {
        if let Some(ledger) = self.ledger.take() {
            ledger.audit(std::iter::empty());
            let images =
                Vec::from_iter(ledger.entries().found.iter().map(|own| self.image(&own.bounds)));
            self.boxes.extend(images);
            self.index += 1;
        }
        let (ledger, whole) = (self.index < self.charts())
            .then(|| Ledger::new(self.chart(), &self.question))?
            .ok()?;
        self.ledger = Some(ledger);
        whole
    }

    /// Each equation is multiplied by a power of the reciprocals, so that it is a polynomial again.
    fn chart(&self) -> Problem {
        let (ring, mut problem) = (self.ring, Problem::default());
        let bounded = Variable {
            lower: Some(Graph::MINUS_ONE),
            upper: Some(Graph::ONE),
            ..Variable::new("")
        };
        let coordinates =
            Vec::from_iter((0..ring.variables).map(|_| problem.add_variable(bounded.clone())));
        for polynomial in &self.equations {
            let highest =
                |i| polynomial.0.iter().map(|term| ring.exponent(term.0, i)).max().unwrap_or(0);
            let (highest, graph) =
                (Vec::from_iter((0..ring.variables).map(highest)), &mut problem.graph);
            let exponent = |m: Monomial, i: usize| match self.space {
                Space::Projective if i == self.index => {
                    ring.degree(polynomial.lead()) - ring.degree(m)
                }
                Space::Lines if self.index >> i & 1 == 1 => highest[i] - ring.exponent(m, i),
                _ => ring.exponent(m, i),
            };
            let sum = polynomial.0.iter().fold(Graph::ZERO, |sum, (m, c)| {
                let coefficient = graph.uncertain(quotient(c, &polynomial.0[0].1));
                let term =
                    coordinates.iter().enumerate().fold(coefficient, |product, (i, &base)| {
                        let power = graph.powi(base, exponent(*m, i) as i32);
                        graph.mul(product, power)
                    });
                graph.add(sum, term)
            });
            problem.constrain(sum, Relation::Equal, Graph::ZERO);
        }
        problem
    }

    /// The user's variables on a box of the current chart.
    pub fn image(&self, bounds: &[Interval]) -> Vec<Interval> {
        let mut image = self.domain.clone();
        for (i, j) in self.variables.iter().enumerate().filter_map(|(i, j)| Some((i, (*j)?))) {
            image[j] = image[j].intersect(match self.space {
                Space::Projective if i == self.index => bounds[i].recip(),
                Space::Projective if self.index < self.ring.variables => {
                    bounds[i] / bounds[self.index]
                }
                Space::Lines if self.index >> i & 1 == 1 => bounds[i].recip(),
                _ => bounds[i],
            });
        }
        image
    }

    /// `None` until all charts are searched.
    pub fn cover(&self) -> Option<Cover> {
        (self.index == self.charts()).then(|| Cover::new(self.boxes.clone()))
    }
}
