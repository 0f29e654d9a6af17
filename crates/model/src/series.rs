//! Taylor's coefficients as expressions. They are the true ones wherever the function is smooth.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{Expr, Graph};

impl Graph {
    /// For each list of exponents of some `variables`, up to a total `degree`, the partial derivative of `f` over their
    /// factorials. Some that are zero are left out. It gives up once the graph has `most` nodes.
    pub fn series(
        &mut self,
        f: Expr,
        variables: &[usize],
        degree: u32,
        most: usize,
    ) -> Option<BTreeMap<Vec<u32>, Expr>> {
        let mut all = BTreeMap::from([(vec![0; variables.len()], f)]);
        let (mut last, mut gradients) = (all.clone(), FxHashMap::default());
        for _ in 0..degree {
            let mut next = BTreeMap::new();
            for (exponents, e) in last {
                (self.size() < most).then_some(())?;
                let gradient: &Vec<_> = gradients.entry(e).or_insert_with(|| self.gradient(e));
                // Raising no exponent before the last that is not zero reaches each list once.
                let first = exponents.iter().rposition(|&own| own > 0).unwrap_or(0);
                for (at, j) in variables.iter().enumerate().skip(first) {
                    let mut raised = exponents.clone();
                    raised[at] += 1;
                    next.extend(
                        gradient
                            .iter()
                            .find(|own| own.0 == *j && own.1 != Graph::ZERO)
                            .map(|own| (raised, own.1)),
                    );
                }
            }
            all.extend(next.clone());
            last = next;
        }
        for (exponents, e) in &mut all {
            let factors = exponents.iter().flat_map(|&own| 2..=i64::from(own));
            let factorial = factors.fold(Graph::ONE, |product, k| {
                let k = self.integer(k);
                self.mul(product, k)
            });
            *e = self.div(*e, factorial);
        }
        Some(all)
    }
}
