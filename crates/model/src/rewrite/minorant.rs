//! Bounds a polynomial in unbounded variables by a sum of polynomials in one variable each.
//!
//! Far from the origin `x^2 + x*y + y^2` encloses as `inf - inf`, and no box there could ever be
//! dropped. But it is at least `x^2/2 + y^2/2`, by the inequality of arithmetic and geometric means.

use boxwood_interval::{Interval, float};
use rustc_hash::FxHashMap;

use super::combine::Expander;
use super::forms::Term;
use super::{Form, Forms, Shape};
use crate::{Expr, Graph};

const HIGHEST_DEGREE: i32 = 32;

/// Forms that are at most zero wherever `roots` are defined, each of which bounds some unbounded
/// variables once a root is bounded on one side.
pub(super) fn bounds(forms: &mut Forms, roots: &[Form], domain: &[Interval]) -> Vec<Form> {
    if domain.iter().all(|x| x.is_bounded()) || forms.graph.has_ranges() {
        return Vec::new();
    }
    let mut expander = Expander::new(forms);
    let mut found = Vec::new();
    for &root in roots {
        let terms = expander.expand(forms, root, 0);
        if !terms.iter().any(|term| powers(forms, term.0).len() > 1) {
            continue;
        }
        for sign in [Graph::ONE, Graph::MINUS_ONE] {
            let signed: Vec<Term> =
                terms.iter().map(|&(form, c)| (form, forms.graph.mul(sign, c))).collect();
            if let Some(minorant) = minorant(forms, &signed, domain) {
                let minus = forms.graph.neg(sign);
                found.push(forms.sum(Graph::ZERO, vec![(minorant, Graph::ONE), (root, minus)]));
            }
        }
    }
    found
}

/// The variables and exponents of a monomial; none if the form is anything else.
fn powers(forms: &Forms, form: Form) -> Vec<(Form, i32)> {
    let is_variable = |form| matches!(forms.shape(form), Shape::Variable(_));
    match forms.shape(form) {
        Shape::Variable(_) => vec![(form, 1)],
        Shape::Product(factors)
            if factors
                .iter()
                .all(|&(a, n)| is_variable(a) && (1..=HIGHEST_DEGREE).contains(&n)) =>
        {
            factors.clone()
        }
        _ => Vec::new(),
    }
}

fn minorant(forms: &mut Forms, terms: &[Term], domain: &[Interval]) -> Option<Form> {
    let (mut offset, mut bound, mut mixed) = (Graph::ZERO, Vec::new(), Vec::new());
    for &(form, coefficient) in terms {
        let factors = powers(forms, form);
        if factors.len() < 2 {
            bound.push((form, coefficient));
            continue;
        }
        mixed.extend(factors.iter().map(|factor| factor.0));
        if forms.value(coefficient).lo() >= 0.0 && factors.iter().all(|factor| factor.1 % 2 == 0) {
            continue;
        }
        // With D the degree made even and any s > 0:  prod |s x|^a <= sum (a/D) (s x)^D + spare/D.
        let degree: i32 = factors.iter().map(|factor| factor.1).sum();
        let even = degree + degree % 2;
        let mut size = forms.graph.double(-forms.value(coefficient).mag())?;
        let mut shares = Vec::new();
        for &(variable, power) in &factors {
            let pure = forms.product(vec![(variable, even)]);
            let own = terms
                .binary_search_by_key(&pure, |term| term.0)
                .map_or(0.0, |at| forms.value(terms[at].1).mid());
            let scale = forms.graph.double(if own > 1e-100 {
                float::powf(own, 1.0 / f64::from(even))
            } else {
                1.0
            })?;
            let divisor = forms.graph.powi(scale, power);
            size = forms.graph.div(size, divisor);
            let raised = forms.graph.powi(scale, even);
            shares.push((pure, times_fraction(&mut forms.graph, raised, power, even)));
        }
        bound.extend(shares.into_iter().map(|(pure, share)| (pure, forms.graph.mul(size, share))));
        let spare = times_fraction(&mut forms.graph, size, even - degree, even);
        offset = forms.graph.add(offset, spare);
        forms.graph.enclosure(size)?;
    }
    forms.collect(&mut bound);

    let mut leading: FxHashMap<Form, (i32, Expr)> = FxHashMap::default();
    for &(form, coefficient) in &bound {
        if let [(variable, power)] = powers(forms, form)[..] {
            let entry = leading.entry(variable).or_insert((power, coefficient));
            *entry = (*entry).max((power, coefficient));
        }
    }
    mixed.retain(|&variable| matches!(forms.shape(variable), &Shape::Variable(index) if !domain[index as usize].is_bounded()));
    let grows = |variable| {
        leading.get(variable).is_some_and(|&(power, c)| power % 2 == 0 && forms.value(c).lo() > 0.0)
    };
    (!mixed.is_empty() && mixed.iter().all(grows)).then(|| forms.sum(offset, bound))
}

fn times_fraction(graph: &mut Graph, value: Expr, numerator: i32, denominator: i32) -> Expr {
    let (numerator, denominator) =
        (graph.integer(numerator.into()), graph.integer(denominator.into()));
    let fraction = graph.div(numerator, denominator);
    graph.mul(value, fraction)
}
