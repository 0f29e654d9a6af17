//! A root of more equations than variables. Newton proves a root of some. Identities among all of them then say that
//! a matrix times the values of the others is zero there. If its columns are independent, those values are zero too.

use boxwood_interval::Interval;
use boxwood_model::Evaluator;
use boxwood_model::algebra::{Expansion, Syzygies};
use boxwood_tuning::proof::RELATING;

use super::surface::square_part;
use crate::context::Context;
use crate::linear::gauss;
use crate::verdict::within;

#[derive(Default)]
pub struct Surplus {
    syzygies: Option<Syzygies>,
    /// The work so far. It is all spent once something has failed.
    spent: usize,
}

impl Surplus {
    /// A box within `isolation` that holds a root of all the equations, if they are defined there.
    pub fn prove(
        &mut self,
        cx: &mut Context,
        near: &[Interval],
        isolation: &[Interval],
    ) -> Option<Vec<Interval>> {
        let (model, block) = (cx.model, square_part(cx, near)?);
        let root = cx
            .newton(&block)
            .isolate(near, 1e-14, false)?
            .root
            .filter(|root| within(root, isolation))?;
        let constraint = |&row: &u32| model.written(row);
        // An equation whose condition is false is zero on the whole box.
        let others = model.square.equations.iter().filter(|row| !block.equations.contains(row));
        let mut evaluator = Evaluator::new(&model.problem.graph, others.clone().map(constraint));
        evaluator.evaluate(&root);
        cx.meter.charge(5 * evaluator.size());
        if others.map(constraint).all(|e| evaluator.value(e) == Interval::ZERO) {
            return Some(root);
        }
        let Self { syzygies, spent } = self;
        let work = &mut |cost: usize| {
            *spent = spent.saturating_add(cost);
            cx.meter.charge(cost.min(RELATING));
            *spent < RELATING && !cx.meter.stopped()
        };
        if syzygies.is_none() && work(RELATING / 100) {
            let roots = Vec::from_iter(model.square.equations.iter().map(constraint));
            *syzygies = Expansion::new(&model.problem, &roots, work)
                .and_then(|own| Syzygies::new(own, work));
        }
        let syzygies = syzygies.as_mut()?;
        loop {
            let surplus = |row: Vec<Interval>| {
                let own = row
                    .into_iter()
                    .zip(&model.square.equations)
                    .filter(|own| !block.equations.contains(own.1));
                Some(Vec::from_iter(own.map(|own| own.0)))
                    .filter(|row| row.iter().all(|x| !x.is_empty()))
            };
            let rows = syzygies.enclose(&root).into_iter().filter_map(surplus).collect();
            if gauss::reduce(rows).len() + block.equations.len() == model.square.equations.len() {
                return Some(root);
            }
            work(RELATING / 100).then(|| syzygies.extend(work))??;
        }
    }
}
