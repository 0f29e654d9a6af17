//! Rewriting before the search.
//!
//! Expressions become [`Forms`], in which sums and products take any number of operands. Each rule
//! keeps the value of every root, and together with the guards they keep the set of points at
//! which all roots are defined.

mod combine;
mod common_sums;
mod convex;
mod curve;
mod differences;
mod factor;
mod forms;
mod limits;
mod minorant;
mod normalise;
mod products;
#[cfg(test)]
mod tests;
mod univariate;

use boxwood_interval::Interval;

pub use curve::{Curve, Definition, Turn};
pub use forms::{Form, Forms, Shape};
pub use limits::{Bound, Limit};

use crate::{Expr, Graph};

/// A list of expressions after rewriting.
#[derive(Clone, Debug)]
pub struct Rewritten {
    pub forms: Forms,
    /// One for each expression given, then the guards: forms that need only be defined, because
    /// cancellation removed them from the others.
    pub roots: Vec<Form>,
    /// Forms that lie in the given ranges wherever the roots are defined and the equations hold.
    pub implied: Vec<(Form, Interval)>,
}

impl Rewritten {
    /// The expressions as written: nothing is merged, moved or shared beyond what the graph shares.
    pub fn plain(graph: &Graph, roots: &[Expr]) -> Self {
        normalise::flatten(graph, roots, None, false)
    }

    /// As [`Self::plain`], but a long sum that is written in many places stays one form.
    pub fn with_repeated_sums(graph: &Graph, roots: &[Expr]) -> Self {
        normalise::flatten(graph, roots, None, true)
    }

    /// With like terms and like factors merged, and no more. Valid within `domain`.
    pub fn collected(graph: &Graph, roots: &[Expr], domain: &[Interval]) -> Self {
        normalise::flatten(graph, roots, Some(domain), false)
    }

    /// Sums of terms that each stand alone, as a linear relaxation wants them. Valid within `domain`.
    pub fn in_terms(
        graph: &Graph,
        roots: &[Expr],
        domain: &[Interval],
        is_binary: impl Fn(u32) -> bool,
    ) -> Self {
        let Self { mut forms, roots, implied } =
            normalise::flatten(graph, roots, Some(domain), false);
        let roots = convex::expose(&mut forms, &roots, is_binary);
        let roots = univariate::group(&mut forms, &roots, domain);
        let mut roots = products::share(&mut forms, &roots);
        let uses = forms.uses(&roots);
        roots.extend(forms.merged.drain(..).filter(|form| uses[form.index()] == 0));
        Self { forms, roots, implied }
    }

    /// The expressions in the forms that enclose them most tightly, valid within `domain`.
    /// `equations` lists the roots that are known to be zero.
    pub fn new(graph: &Graph, roots: &[Expr], equations: &[usize], domain: &[Interval]) -> Self {
        let Self { mut forms, mut roots, .. } =
            normalise::flatten(graph, roots, Some(domain), false);
        let (given, equations) =
            (roots.len(), equations.iter().map(|&index| roots[index]).collect::<Vec<_>>());
        let zero = combine::implied(&mut forms, &equations);
        let negative = minorant::bounds(&mut forms, &roots, domain);
        let mut ranges = vec![Interval::ZERO; zero.len()];
        ranges.resize(zero.len() + negative.len(), Interval::NON_POSITIVE);
        roots.extend(zero.into_iter().chain(negative));
        roots = differences::share(&mut forms, &roots);
        roots = common_sums::share_majorities(&mut forms, &roots);
        roots = common_sums::share_subsets(&mut forms, &roots);
        roots = factor::factor(&mut forms, &roots);
        roots = univariate::group(&mut forms, &roots, domain);
        roots = products::share(&mut forms, &roots);
        let implied = roots.drain(given..).zip(ranges).collect();
        let uses = forms.uses(&roots);
        roots.extend(forms.merged.drain(..).filter(|form| uses[form.index()] == 0));
        Self { forms, roots, implied }
    }
}
