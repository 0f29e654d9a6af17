//! Powers whose exponent is an integer, but no small constant. Like any integer power, they allow any
//! base, which the graph's general power does not.

use boxwood_interval::{Binary, Interval, Unary};
use boxwood_model::{Exact, Expr, Graph, Node, Problem, Ranges, Variable};

/// The operands that must be integers for `e` to be one. `None` if even that does not make it one.
fn integer_operands(
    graph: &Graph,
    variables: &[Variable],
    e: Expr,
) -> Option<impl Iterator<Item = Expr> + use<>> {
    let is_whole = |value: Interval| {
        value.lo().ceil() <= value.hi() && (value.is_point() || Exact::new(graph, &[]).is_whole(e))
    };
    let node = match graph.node(e) {
        _ if graph.enclosure(e).is_some_and(is_whole) => Node::Number,
        Node::Variable(i) if variables.get(i as usize)?.integer => Node::Number,
        Node::Unary(Unary::Floor | Unary::Ceil | Unary::Sign, _) => Node::Number,
        Node::Select(_, a, b) => Node::Add(a, b),
        node @ (Node::Add(..)
        | Node::Sub(..)
        | Node::Mul(..)
        | Node::Neg(_)
        | Node::Powi(_, 0..)
        | Node::Unary(Unary::Abs, _)
        | Node::Binary(Binary::Min | Binary::Max, ..)) => node,
        _ => return None,
    };
    Some(node.operands())
}

/// Rewrites the powers with an integer exponent whose base may be 0 or negative. It comes last,
/// since Minibex declares integers among the constraints. Says whether there were any.
pub fn extend_integer_powers(problem: &mut Problem) -> bool {
    let roots = Vec::from_iter(problem.expressions_mut().map(|root| *root));
    let order = problem.graph.reachable(roots);
    let mut integer = vec![false; problem.graph.size()];
    let mut powers = Vec::new();
    for &e in &order {
        let operands = integer_operands(&problem.graph, &problem.variables, e);
        integer[e.index()] = operands.is_some_and(|mut all| all.all(|a| integer[a.index()]));
        if matches!(problem.graph.node(e), Node::Binary(Binary::Pow, _, b) if integer[b.index()]) {
            powers.push(e);
        }
    }
    if powers.is_empty() {
        return false;
    }

    let mut ranges = Ranges::new(problem);
    let graph = &mut problem.graph;
    let mut image: Vec<Option<Expr>> = vec![None; graph.size()];
    for e in order {
        // A range is trusted only where it owes nothing to the narrower meaning of another power.
        let mut least =
            |a: Expr| image[a.index()].map_or(ranges.of(graph, a).0.lo(), |_| f64::NEG_INFINITY);
        let old = graph.node(e);
        image[e.index()] = match (old, old.map(|a| image[a.index()].unwrap_or(a))) {
            (Node::Binary(Binary::Pow, a, b), Node::Binary(_, base, exponent))
                if integer[b.index()] && (least(a) < 0.0 || least(a).max(least(b)) <= 0.0) =>
            {
                let may_be_negative = least(b) < 0.0;
                Some(integer_power(graph, base, exponent, may_be_negative))
            }
            (_, new) => (new != old).then(|| graph.build(new)),
        };
    }
    for root in problem.expressions_mut() {
        *root = image[root.index()].unwrap_or(*root);
    }
    image.iter().any(Option::is_some)
}

/// `x^k` as `x^odd * (x^2)^half`, where `k = 2 half + odd`, or as that of `1/x` and `-k`. Every jump
/// lies between two integers, so the result is continuous in `x` once `k` is fixed.
fn integer_power(graph: &mut Graph, mut x: Expr, mut k: Expr, may_be_negative: bool) -> Expr {
    let value = graph.is_constant(k).then(|| Exact::new(graph, &[]).evaluate(k).value);
    if let Some(small) = value.filter(|k| k.is_point() && k.mag() <= i32::MAX.into()) {
        return graph.powi(x, small.lo() as i32);
    }
    let two = graph.integer(2);
    let one_half = graph.div(Graph::ONE, two);
    // 1 if the integer `n` is negative, and else 0.
    let negative = |graph: &mut Graph, n| {
        let shifted = graph.add(n, one_half);
        let sign = graph.unary(Unary::Sign, shifted);
        let opposite = graph.neg(sign);
        graph.binary(Binary::Max, opposite, Graph::ZERO)
    };
    // `a` if `step` is 1, and 1 if it is 0.
    let or_one = |graph: &mut Graph, step, a| {
        let (on, off) = (graph.mul(step, a), graph.sub(Graph::ONE, step));
        graph.add(on, off)
    };
    if may_be_negative {
        let inverted = negative(graph, k);
        let upright = graph.sub(Graph::ONE, inverted);
        let (above, below) = (or_one(graph, upright, x), or_one(graph, inverted, x));
        (x, k) = (graph.div(above, below), graph.unary(Unary::Abs, k));
    }
    let shifted = graph.add(k, one_half);
    let ratio = graph.div(shifted, two);
    let half = graph.unary(Unary::Floor, ratio);
    let even = graph.mul(two, half);
    let odd = graph.sub(k, even);
    // Where `half` is 0 any positive base gives 1, but a base of 0 would be undefined.
    let excess = graph.sub(half, Graph::ONE);
    let (square, lift) = (graph.powi(x, 2), negative(graph, excess));
    let base = graph.add(square, lift);
    let (first, rest) = (or_one(graph, odd, x), graph.binary(Binary::Pow, base, half));
    graph.mul(first, rest)
}
