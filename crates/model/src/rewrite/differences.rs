//! `x - 2*y + z` becomes `(z - y) - (y - x)`. Along a chain of those, propagation then carries a slope and a value, whose
//! widths grow as those of the differential equation's solutions do. As written, they would more than double at each step.

use super::{Form, Forms, Shape};
use crate::{Graph, Rational};

/// A shorter chain is not worth the further variables.
const SHORTEST_CHAIN: usize = 98;

/// Among the terms that are variables: the place of one, and those of one or two with minus half its coefficient.
fn stencil(forms: &Forms, form: Form) -> Option<(usize, Vec<usize>)> {
    let Shape::Sum { terms, .. } = forms.shape(form) else { return None };
    let linear =
        (0..terms.len()).filter(|&at| matches!(forms.shape(terms[at].0), Shape::Variable(_)));
    let linear = Some(Vec::from_iter(linear.take(4))).filter(|own| (2..=3).contains(&own.len()))?;
    linear.iter().find_map(|&centre| {
        let side = forms.graph.exact(terms[centre].1)?.checked_mul(Rational::new(-1, 2)?)?;
        let sides = Vec::from_iter(linear.iter().copied().filter(|&at| at != centre));
        sides
            .iter()
            .all(|&at| forms.graph.exact(terms[at].1) == Some(side))
            .then_some((centre, sides))
    })
}

pub fn share(forms: &mut Forms, roots: &[Form]) -> Vec<Form> {
    let is_inner = |root: &&Form| stencil(forms, **root).is_some_and(|own| own.1.len() == 2);
    if roots.len() < SHORTEST_CHAIN || roots.iter().filter(is_inner).count() < SHORTEST_CHAIN {
        return roots.to_vec();
    }
    let mut rewrite = |root: Form| {
        let (centre, sides) = stencil(forms, root)?;
        let Shape::Sum { offset, mut terms } = forms.shape(root).clone() else { return None };
        let middle = terms[centre].0;
        for at in sides {
            let (side, c) = terms[at];
            let pair = vec![(side.max(middle), Graph::ONE), (side.min(middle), Graph::MINUS_ONE)];
            terms[at] =
                (forms.sum(Graph::ZERO, pair), if side > middle { c } else { forms.graph.neg(c) });
            terms.push((middle, c));
        }
        Some(forms.sum(offset, terms))
    };
    roots.iter().map(|&root| rewrite(root).unwrap_or(root)).collect()
}
