//! A small expression of the model's graph, evaluated on lanes within one step of a tape.

use boxwood_interval::lanes::{Cell, Floats, LaneMask, Lanes};
use boxwood_model::{Expr, Graph, Listing, Node};

#[derive(Clone, Debug)]
pub struct Expression {
    pub listing: Listing,
    /// The operations that must be continuous.
    guarded: Vec<Node>,
    root: Expr,
}

impl Expression {
    pub fn new(graph: &Graph, root: Expr, guards: &[Expr]) -> Self {
        Self::of_all(graph, &[root], guards)
    }

    /// Its value is the last of the `roots`. The others are left in their cells.
    pub fn of_all(graph: &Graph, roots: &[Expr], guards: &[Expr]) -> Self {
        let guarded =
            Listing::new(graph, guards.iter().copied()).steps.iter().map(|step| step.1).collect();
        let listing = Listing::new(graph, guards.iter().chain(roots).copied());
        Self { listing, guarded, root: roots[roots.len() - 1] }
    }

    pub fn cost(&self) -> usize {
        let extra = |step: &(Expr, Node)| {
            if let Node::Unary(f, _) = step.1 { f.cost().max(14) - 4 } else { 0 }
        };
        2 * (self.listing.steps.len() + self.listing.constants.len())
            + self.listing.steps.iter().map(extra).sum::<u32>() as usize
    }

    /// The value, and the lanes in which that is void: it is undefined, or a guard may fail. Variable
    /// `j` is in `inputs[j]`.
    #[inline(always)]
    pub fn evaluate<F: Floats>(&self, inputs: &[Cell], cells: &mut [Cell]) -> (Lanes<F>, F::Mask) {
        F::out_of_line(
            #[inline(always)]
            || {
                macro_rules! at {
                    ($operand:expr) => {
                        Lanes::<F>::load(&cells[$operand.index()])
                    };
                }
                let mut void = F::Mask::none();
                for &(e, value) in &self.listing.constants {
                    Lanes::<F>::splat(value).store(&mut cells[e.index()]);
                }
                for &(e, node) in &self.listing.steps {
                    let value = match node {
                        Node::Number => continue,
                        Node::Variable(index) => Lanes::load(&inputs[index as usize]),
                        Node::Add(a, b) => at!(a) + at!(b),
                        Node::Sub(a, b) => at!(a) - at!(b),
                        Node::Mul(a, b) => at!(a) * at!(b),
                        Node::Div(a, b) => at!(a) / at!(b),
                        Node::Neg(a) => -at!(a),
                        Node::Powi(a, n) => at!(a).powi(n),
                        Node::Unary(function, a) => at!(a).apply(function),
                        Node::Binary(function, a, b) => Lanes::apply2(function, at!(a), at!(b)),
                        Node::Select(_, a, b) | Node::Fallback(a, b) => at!(a).hull(at!(b)),
                    };
                    void = void | value.is_empty();
                    value.store(&mut cells[e.index()]);
                }
                for &node in &self.guarded {
                    let broken = match node {
                        Node::Div(_, a) | Node::Powi(a, ..0) => at!(a).contains_zero(),
                        Node::Unary(function, a) => !Lanes::continuous(function, at!(a)),
                        Node::Binary(op, a, b) => !Lanes::continuous2(op, at!(a), at!(b)),
                        _ => continue,
                    };
                    void = void | broken;
                }
                (at!(self.root), void)
            },
        )
    }
}
