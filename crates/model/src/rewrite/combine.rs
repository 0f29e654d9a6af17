//! Linear equations that follow from the model's by Gaussian elimination on their monomials.
//!
//! Two spheres meet in a plane, but no method that looks at one equation at a time sees it. The new
//! equations are added beside the old, so nothing depends on this rule finding them all.

use super::forms::Term;
use super::{Form, Forms, Shape};
use crate::{Expr, Graph};

/// The most monomials that one product may expand into.
const LARGEST_EXPANSION: usize = 40;
/// The operations on coefficients that the rule may make for each term, and in all.
const WORK_PER_TERM: usize = 12;
const MOST_WORK: usize = 100_000;

/// An equation as a sum of monomials, of which the constant one is `Shape::Constant(ONE)`.
struct Row {
    terms: Vec<Term>,
    /// How many terms it had at first, if it was linear then.
    linear_length: Option<usize>,
}

/// Forms that are zero wherever all of `equations` are.
pub(super) fn implied(forms: &mut Forms, equations: &[Form]) -> Vec<Form> {
    let length = |&form: &Form| match forms.shape(form) {
        Shape::Sum { terms, .. } => terms.len(),
        _ => 1,
    };
    let size: usize = equations.iter().map(length).sum();
    if equations.len() < 2 || 4 * size > MOST_WORK || forms.graph.has_ranges() {
        return Vec::new();
    }
    let mut expander = Expander::new(forms);
    let mut rows: Vec<Row> = Vec::new();
    for &equation in equations {
        let terms = expander.expand(forms, equation, 0);
        let linear_length =
            terms.iter().all(|term| is_linear(forms, term.0)).then_some(terms.len());
        rows.push(Row { terms, linear_length });
    }
    let mut work =
        MOST_WORK.min(WORK_PER_TERM * rows.iter().map(|row| row.terms.len()).sum::<usize>());

    // A row with a nonlinear monomial of its own can be no part of a linear combination.
    let mut counts = vec![0u32; forms.size()];
    rows.iter().flat_map(|row| &row.terms).for_each(|term| counts[term.0.index()] += 1);
    let mut monomials = counts.iter().filter(|&&count| count > 0).count();
    loop {
        work = work.saturating_sub(monomials / 4);
        let is_own = |term: &Term| counts[term.0.index()] == 1 && !is_linear(forms, term.0);
        let dropped: Vec<Row> = rows.extract_if(.., |row| row.terms.iter().any(is_own)).collect();
        if dropped.is_empty() || work == 0 {
            break;
        }
        for term in dropped.iter().flat_map(|row| &row.terms) {
            counts[term.0.index()] -= 1;
            monomials -= usize::from(counts[term.0.index()] == 0);
        }
    }
    let mut linear = Vec::new();
    while let Some(row) = rows.pop().filter(|_| work > 0) {
        match row.terms.iter().find(|term| !is_linear(forms, term.0)) {
            Some(&pivot) => {
                rows.iter_mut().for_each(|other| eliminate(forms, other, &row, pivot, &mut work))
            }
            None => linear.push(row),
        }
    }
    let mut found: Vec<Vec<Term>> = linear
        .iter()
        .filter(|row| row.linear_length.is_none())
        .map(|row| row.terms.clone())
        .collect();

    // Among the linear rows, reduction is kept where it leaves a row much shorter than it was.
    for index in 0..linear.len() {
        let row = Row { terms: linear[index].terms.clone(), linear_length: None };
        let Some(&pivot) =
            row.terms.iter().find(|term| term.0 != expander.one).filter(|_| work > 0)
        else {
            continue;
        };
        for (_, other) in linear.iter_mut().enumerate().filter(|pair| pair.0 != index) {
            eliminate(forms, other, &row, pivot, &mut work);
        }
    }
    let unknowns = |row: &Row| row.terms.iter().filter(|term| term.0 != expander.one).count();
    let shorter = |row: &Row| {
        row.linear_length
            .is_some_and(|length| length > row.terms.len() && unknowns(row) <= 1.max(length / 3))
    };
    found.extend(linear.iter().filter(|row| shorter(row)).map(|row| row.terms.clone()));
    found
        .into_iter()
        .filter(|terms| !terms.is_empty())
        .map(|terms| forms.sum(Graph::ZERO, terms))
        .collect()
}

fn is_linear(forms: &Forms, monomial: Form) -> bool {
    matches!(forms.shape(monomial), Shape::Variable(_) | Shape::Constant(_))
}

/// Subtracts from `row` the multiple of `source` that cancels the monomial of `pivot`.
fn eliminate(forms: &mut Forms, row: &mut Row, source: &Row, pivot: Term, work: &mut usize) {
    let Ok(at) = row.terms.binary_search_by_key(&pivot.0, |term| term.0) else { return };
    if *work == 0 || forms.value(pivot.1).contains(0.0) {
        return;
    }
    *work = work.saturating_sub(source.terms.len());
    let ratio = forms.graph.div(row.terms.remove(at).1, pivot.1);
    let factor = forms.graph.neg(ratio);
    let others = source.terms.iter().filter(|term| term.0 != pivot.0);
    row.terms.reserve(source.terms.len());
    row.terms
        .extend(others.map(|&(form, coefficient)| (form, forms.graph.mul(factor, coefficient))));
    forms.collect(&mut row.terms);
}

fn can_expand(forms: &Forms, form: Form) -> bool {
    match forms.shape(form) {
        Shape::Constant(_) | Shape::Sum { .. } => true,
        Shape::Product(factors) => {
            factors.iter().any(|f| matches!(forms.shape(f.0), Shape::Sum { .. }))
        }
        _ => false,
    }
}

/// Factors with their exponents, and a coefficient.
type Monomial = (Vec<(Form, i32)>, Expr);

pub(super) struct Expander {
    one: Form,
    work: usize,
}

impl Expander {
    pub fn new(forms: &mut Forms) -> Self {
        Self { one: forms.intern(Shape::Constant(Graph::ONE)), work: MOST_WORK }
    }

    /// The form as sorted monomials. What is nested deeper than a few levels stays whole.
    pub fn expand(&mut self, forms: &mut Forms, form: Form, depth: usize) -> Vec<Term> {
        let whole = || vec![(form, Graph::ONE)];
        let mut terms = match forms.shape(form) {
            &Shape::Constant(value) => vec![(self.one, value)],
            _ if depth > 4 || self.work == 0 || !can_expand(forms, form) => return whole(),
            Shape::Sum { offset, terms } => {
                let mut all = Vec::with_capacity(terms.len() + 1);
                all.push((self.one, *offset));
                for (operand, coefficient) in terms.clone() {
                    if !can_expand(forms, operand) {
                        self.work = self.work.saturating_sub(1);
                        all.push((operand, coefficient));
                        continue;
                    }
                    let inner = self.expand(forms, operand, depth + 1);
                    self.work = self.work.saturating_sub(inner.len());
                    all.extend(
                        inner.into_iter().map(|(form, c)| (form, forms.graph.mul(coefficient, c))),
                    );
                }
                all
            }
            Shape::Product(factors) => {
                self.distribute(forms, factors.clone(), depth).unwrap_or_else(whole)
            }
            _ => whole(),
        };
        forms.collect(&mut terms);
        terms
    }

    fn distribute(
        &mut self,
        forms: &mut Forms,
        factors: Vec<(Form, i32)>,
        depth: usize,
    ) -> Option<Vec<Term>> {
        let mut product = vec![(Vec::new(), Graph::ONE)];
        for (factor, power) in factors {
            if !matches!(forms.shape(factor), Shape::Sum { .. }) || !(1..=2).contains(&power) {
                product.iter_mut().for_each(|(monomial, _)| monomial.push((factor, power)));
                continue;
            }
            let terms = self.expand(forms, factor, depth + 1);
            for _ in 0..power {
                if product.len() * terms.len() > LARGEST_EXPANSION {
                    return None;
                }
                let pairs =
                    product.iter().flat_map(|left| terms.iter().map(move |right| (left, right)));
                let times = |((monomial, c), &(form, d)): (&Monomial, &Term)| {
                    let earlier = monomial;
                    let mut monomial = Vec::with_capacity(earlier.len() + 3);
                    monomial.extend(earlier);
                    match forms.shape(form) {
                        Shape::Product(inner) => monomial.extend(inner),
                        _ => monomial.extend((form != self.one).then_some((form, 1))),
                    }
                    (monomial, forms.graph.mul(*c, d))
                };
                product = pairs.map(times).collect();
            }
        }
        Some(product.into_iter().map(|(monomial, c)| (forms.product(monomial), c)).collect())
    }
}
