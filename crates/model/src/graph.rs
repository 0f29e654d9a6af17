//! The graph of shared expressions.
//!
//! Two expressions get the same [`Expr`] only if they are the same real function, so constants
//! are told apart by their exact value or their text, never by their enclosure. No simplification
//! here changes where an expression is defined.

use boxwood_interval::{Binary, Interval, Regularity, Unary};
use rustc_hash::FxHashMap;

use crate::analytic::Origin;
use crate::index::{Digest, Index};
use crate::{Node, Rational};

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

impl Expr {
    pub(crate) fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    /// An index into `Graph::constants`, or `NOT_CONSTANT`.
    constant: u32,
    /// The first operation that had this node as its newest operand. Most nodes have only one, so
    /// building seldom touches `Graph::operations`, where every look-up is a cache miss.
    first_user: Expr,
    total: bool,
    /// It holds an interval constant.
    ranged: bool,
}

const NOT_CONSTANT: u32 = u32::MAX;
/// Zero is no operation, and so the user of nothing.
const NO_USER: Expr = Graph::ZERO;

#[derive(Clone, Debug)]
struct Constant {
    enclosure: Interval,
    exact: Option<Rational>,
}

#[derive(Clone, Debug)]
pub struct Graph {
    entries: Vec<Entry>,
    constants: Vec<Constant>,
    operations: Index<Expr>,
    fractions: Index<Expr>,
    /// Numbers that are not small fractions, by their text.
    literals: FxHashMap<String, Expr>,
    texts: FxHashMap<Expr, String>,
    has_ranges: bool,
    has_branches: bool,
    /// How complex numbers were made, by their parts.
    pub(crate) origins: FxHashMap<[Expr; 2], Origin>,
    /// For a settled `Select`, the one as written, if they are equal on the whole domain.
    pub(crate) sources: FxHashMap<Expr, Expr>,
    /// Its problem's branches are settled. That holds on any narrower domain too.
    pub(crate) settled: bool,
}

impl Default for Graph {
    fn default() -> Self {
        Self::new()
    }
}

impl Graph {
    pub const ZERO: Expr = Expr(0);
    pub const ONE: Expr = Expr(1);
    pub const MINUS_ONE: Expr = Expr(2);

    pub fn new() -> Self {
        let mut graph = Self {
            entries: Vec::with_capacity(64),
            constants: Vec::with_capacity(16),
            operations: Index::with_capacity(14),
            fractions: Index::with_capacity(14),
            literals: FxHashMap::default(),
            texts: FxHashMap::default(),
            has_ranges: false,
            has_branches: false,
            origins: FxHashMap::default(),
            sources: FxHashMap::default(),
            settled: false,
        };
        for n in [0, 1, -1] {
            graph.integer(n);
        }
        graph
    }

    /// The number of nodes, and so a bound on [`Expr::index`].
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    pub fn node(&self, e: Expr) -> Node {
        self.entries[e.index()].node
    }

    /// An enclosure of `e`, if it holds no variable and is known to be defined.
    pub fn enclosure(&self, e: Expr) -> Option<Interval> {
        self.constants.get(self.entries[e.index()].constant as usize).map(|c| c.enclosure)
    }

    /// The value of `e`, if it is known to be a fraction.
    pub fn exact(&self, e: Expr) -> Option<Rational> {
        self.constants.get(self.entries[e.index()].constant as usize)?.exact
    }

    pub fn is_constant(&self, e: Expr) -> bool {
        self.entries[e.index()].constant != NOT_CONSTANT
    }

    /// Whether `e` is known to be defined for all values of the variables.
    pub fn is_total(&self, e: Expr) -> bool {
        self.entries[e.index()].total
    }

    /// Whether [`Graph::range`] made a number that is not one real.
    pub fn has_ranges(&self) -> bool {
        self.has_ranges
    }

    /// Drops what is known of its complex numbers, which another problem over it could misread.
    pub fn forget_origins(&mut self) {
        self.origins.clear();
    }

    /// Whether some node is lazy.
    pub fn has_branches(&self) -> bool {
        self.has_branches
    }

    /// Whether `e` depends on a range.
    pub fn holds_range(&self, e: Expr) -> bool {
        self.entries[e.index()].ranged
    }

    /// How a number that is no small fraction was written.
    pub fn text(&self, e: Expr) -> Option<&str> {
        self.texts.get(&e).map(String::as_str)
    }

    pub fn is_pi(&self, e: Expr) -> bool {
        self.text(e) == Some("pi")
    }

    /// All nodes, operands first.
    pub fn expressions(&self) -> impl DoubleEndedIterator<Item = Expr> + use<> {
        (0..self.size() as u32).map(Expr)
    }

    fn push(&mut self, node: Node, constant: Option<Constant>, total: bool) -> Expr {
        let constant = constant.map_or(NOT_CONSTANT, |constant| {
            self.constants.push(constant);
            self.constants.len() as u32 - 1
        });
        let ranged = self.has_ranges && node.operands().any(|a| self.holds_range(a));
        self.has_branches |= node.is_lazy();
        self.entries.push(Entry { node, constant, first_user: NO_USER, total, ranged });
        Expr(self.entries.len() as u32 - 1)
    }

    pub fn variable(&mut self, index: usize) -> Expr {
        self.build(Node::Variable(index as u32))
    }

    pub fn integer(&mut self, n: i64) -> Expr {
        self.fraction(Rational::integer(n))
    }

    pub fn fraction(&mut self, value: Rational) -> Expr {
        let digest = Digest::of(&value);
        if let Some(known) = self.fractions.find(digest, |e| self.exact(e) == Some(value)) {
            return known;
        }
        let constant = Constant { enclosure: value.enclosure(), exact: Some(value) };
        let e = self.push(Node::Number, Some(constant), true);
        self.fractions.add(digest, e);
        e
    }

    pub(crate) fn literal(&mut self, text: String, enclosure: Interval) -> Expr {
        if let Some(&known) = self.literals.get(&text) {
            return known;
        }
        let e = self.push(Node::Number, Some(Constant { enclosure, exact: None }), true);
        self.texts.insert(e, text.clone());
        self.literals.insert(text, e);
        e
    }

    /// The exact value of a decimal literal with an optional sign, or `None` if it is not one.
    pub fn decimal(&mut self, text: &str) -> Option<Expr> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        Some(match Rational::from_decimal(digits) {
            Some(value) => self.fraction(if text.starts_with('-') { -value } else { value }),
            None => self.literal(text.to_owned(), Interval::from_decimal(text)?),
        })
    }

    /// The exact value of a double, or `None` if it is not finite.
    pub fn double(&mut self, x: f64) -> Option<Expr> {
        x.is_finite().then(|| match Rational::from_double(x) {
            Some(value) => self.fraction(value),
            None => self.literal(format!("#{:x}", x.to_bits()), Interval::point(x)),
        })
    }

    pub fn pi(&mut self) -> Expr {
        self.literal("pi".to_owned(), Interval::PI)
    }

    /// An interval constant: some unknown real in `values`, which must not be empty.
    pub fn range(&mut self, values: Interval) -> Expr {
        if let Some(point) = values.is_point().then(|| self.double(values.lo())).flatten() {
            return point;
        }
        let e = self.uncertain(values);
        (self.has_ranges, self.entries[e.index()].ranged) = (true, true);
        e
    }

    /// A new number of which only an enclosure is known. Unlike a range, it is no parameter of the model.
    pub fn uncertain(&mut self, values: Interval) -> Expr {
        self.push(Node::Number, Some(Constant { enclosure: values, exact: None }), true)
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.build(Node::Add(a, b))
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        self.build(Node::Sub(a, b))
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        self.build(Node::Mul(a, b))
    }

    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        self.build(Node::Div(a, b))
    }

    pub fn neg(&mut self, a: Expr) -> Expr {
        self.build(Node::Neg(a))
    }

    pub fn powi(&mut self, a: Expr, n: i32) -> Expr {
        self.build(Node::Powi(a, n))
    }

    /// `base ^ exponent`. A constant integer exponent allows any base; others need `base >= 0`.
    pub fn pow(&mut self, base: Expr, exponent: Expr) -> Expr {
        let Some(value) = self.exact(exponent) else {
            return self.binary(Binary::Pow, base, exponent);
        };
        if value.denominator() == 1 {
            return self.integer_power(base, value.numerator());
        }
        if Some(value) == Rational::new(1, 2) {
            return self.unary(Unary::Sqrt, base);
        }
        self.binary(Binary::Pow, base, exponent)
    }

    fn integer_power(&mut self, base: Expr, n: i128) -> Expr {
        const DIGIT: i128 = 1 << 30;
        if n.abs() <= DIGIT {
            return self.powi(base, n as i32);
        }
        let raised = self.powi(base, DIGIT as i32);
        let high = self.integer_power(raised, n / DIGIT);
        let low = self.powi(base, (n % DIGIT) as i32);
        self.mul(high, low)
    }

    pub fn unary(&mut self, function: Unary, a: Expr) -> Expr {
        self.build(Node::Unary(function, a))
    }

    pub fn binary(&mut self, function: Binary, a: Expr, b: Expr) -> Expr {
        self.build(Node::Binary(function, a, b))
    }

    /// `then` where `test` is positive, and `otherwise` where it is not.
    pub fn select(&mut self, test: Expr, then: Expr, otherwise: Expr) -> Expr {
        self.build(Node::Select(test, then, otherwise))
    }

    /// `e` where it is defined, and else `otherwise`.
    pub fn fallback(&mut self, e: Expr, otherwise: Expr) -> Expr {
        self.build(Node::Fallback(e, otherwise))
    }

    /// A number that is defined nowhere.
    pub fn undefined(&mut self) -> Expr {
        self.div(Self::ONE, Self::ZERO)
    }

    /// `-e`, with a difference turned round, so that `a < b` and `b > a` have one test.
    pub fn opposite(&mut self, e: Expr) -> Expr {
        match self.node(e) {
            Node::Sub(a, b) => self.sub(b, a),
            _ => self.neg(e),
        }
    }

    /// The node for a variable or an operation, folded and shared.
    pub fn build(&mut self, node: Node) -> Expr {
        if let Some(simpler) = self.simplify(node) {
            return simpler;
        }
        let (mut newest, mut constant, mut total) = (None, true, true);
        for a in node.operands() {
            newest = newest.max(Some(a));
            constant &= self.is_constant(a);
            total &= self.is_total(a);
        }
        constant &= !matches!(node, Node::Variable(_));
        if let Some(value) = constant.then(|| self.fold(node)).flatten() {
            return self.fraction(value);
        }
        let first_user = newest.map(|a| self.entries[a.index()].first_user);
        let known = match first_user {
            Some(NO_USER) => None,
            Some(user) if self.node(user) == node => Some(user),
            _ => self.operations.find(Digest::of(&node), |e| self.node(e) == node),
        };
        if let Some(known) = known {
            return known;
        }
        let range = |a| self.enclosure(a).unwrap_or(Interval::ENTIRE);
        let (enclosure, regularity) = match node {
            _ if constant => node.apply(range),
            Node::Div(_, b) => (Interval::ENTIRE, Regularity::of_division(range(b))),
            Node::Powi(a, n) => (Interval::ENTIRE, Regularity::of_powi(range(a), n)),
            Node::Unary(f, a) => (Interval::ENTIRE, f.regularity(range(a))),
            Node::Binary(f, a, b) => (Interval::ENTIRE, f.regularity(range(a), range(b))),
            _ => (Interval::ENTIRE, Regularity::Smooth),
        };
        total &= regularity >= Regularity::Defined;
        let constant = (constant && total).then_some(Constant { enclosure, exact: None });
        let e = self.push(node, constant, total);
        match newest.filter(|_| first_user == Some(NO_USER)) {
            Some(a) => self.entries[a.index()].first_user = e,
            None => self.operations.add(Digest::of(&node), e),
        }
        e
    }

    fn simplify(&mut self, node: Node) -> Option<Expr> {
        match node {
            Node::Add(a, Self::ZERO)
            | Node::Add(Self::ZERO, a)
            | Node::Sub(a, Self::ZERO)
            | Node::Mul(a, Self::ONE)
            | Node::Mul(Self::ONE, a)
            | Node::Div(a, Self::ONE)
            | Node::Powi(a, 1) => Some(a),
            Node::Sub(Self::ZERO, a)
            | Node::Mul(Self::MINUS_ONE, a)
            | Node::Mul(a, Self::MINUS_ONE) => Some(self.neg(a)),
            Node::Mul(a, Self::ZERO) | Node::Mul(Self::ZERO, a) if self.is_total(a) => {
                Some(Self::ZERO)
            }
            Node::Sub(a, b) if a == b && self.is_constant(a) && !self.has_ranges => {
                Some(Self::ZERO)
            }
            Node::Powi(a, 0) if self.is_total(a) => Some(Self::ONE),
            Node::Neg(a) => match self.node(a) {
                Node::Neg(inner) => Some(inner),
                _ => None,
            },
            Node::Fallback(a, _) if self.is_total(a) => Some(a),
            Node::Select(test, a, b) => self.simplify_select(test, a, b),
            _ => None,
        }
    }

    fn simplify_select(&mut self, test: Expr, a: Expr, b: Expr) -> Option<Expr> {
        let branch = |graph: &Self, test: Expr| match graph.enclosure(test)? {
            value if value.lo() > 0.0 => Some(a),
            value => (value.hi() <= 0.0).then_some(b),
        };
        if let Some(taken) = branch(self, test).or((a == b && self.is_total(test)).then_some(a)) {
            return Some(taken);
        }
        if let Node::Select(inner, yes, no) = self.node(test)
            && let Some((yes, no)) = branch(self, yes).zip(branch(self, no))
        {
            return Some(self.select(inner, yes, no));
        }
        let opposed = |inner: Expr| match (self.node(test), self.node(inner)) {
            (Node::Sub(a, b), Node::Sub(c, d)) => (a, b) == (d, c),
            (own, other) => own == Node::Neg(inner) || other == Node::Neg(test),
        };
        // Within a branch, the same test is settled.
        let settled = match (self.node(a), self.node(b)) {
            (Node::Select(inner, yes, _), _) if inner == test => (yes, b),
            (Node::Select(inner, _, no), _) if opposed(inner) => (no, b),
            (_, Node::Select(inner, _, no)) if inner == test => (a, no),
            _ => return None,
        };
        Some(self.select(test, settled.0, settled.1))
    }

    fn fold(&self, node: Node) -> Option<Rational> {
        let exact = |e| self.exact(e);
        match node {
            Node::Variable(_) | Node::Number | Node::Select(..) | Node::Fallback(..) => None,
            Node::Add(a, b) => exact(a)?.checked_add(exact(b)?),
            Node::Sub(a, b) => exact(a)?.checked_add(-exact(b)?),
            Node::Mul(a, b) => exact(a)?.checked_mul(exact(b)?),
            Node::Div(a, b) => exact(a)?.checked_mul(exact(b)?.checked_recip()?),
            Node::Neg(a) => Some(-exact(a)?),
            Node::Powi(a, n) => exact(a)?.checked_powi(n),
            Node::Unary(function, a) => exact(a)?.apply(function),
            Node::Binary(Binary::Pow, Self::ONE, _) => Some(Rational::ONE),
            Node::Binary(function, a, b) => function.exact(exact(a)?, exact(b)?),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_fold_exactly() {
        let mut g = Graph::new();
        let [a, b, c] = ["0.1", "0.2", "0.3"].map(|text| g.decimal(text).unwrap());
        assert_eq!(g.add(a, b), c);
    }

    #[test]
    fn different_numbers_with_one_enclosure_stay_apart() {
        let mut g = Graph::new();
        let a = g.decimal("0.10000000000000000000000000000000000000001").unwrap();
        let b = g.decimal("0.10000000000000000000000000000000000000002").unwrap();
        assert_eq!(g.enclosure(a), g.enclosure(b));
        assert_ne!(g.sub(a, b), Graph::ZERO);
    }

    #[test]
    fn folding_keeps_domains() {
        let mut g = Graph::new();
        let x = g.variable(0);
        let log = g.unary(Unary::Log, x);
        assert_eq!(g.mul(Graph::ZERO, x), Graph::ZERO);
        assert_ne!(g.mul(Graph::ZERO, log), Graph::ZERO);
        assert_ne!(g.powi(log, 0), Graph::ONE);
        let pole = g.div(Graph::ONE, Graph::ZERO);
        assert_eq!(g.enclosure(pole), None);
    }
}
