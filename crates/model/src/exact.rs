//! Evaluation without rounding, for the ties that intervals cannot decide.
//!
//! A value is a polynomial with rational coefficients in *atoms*: numbers such as `sqrt(2)`,
//! `log(3)` or `sin(1)`, of which only an enclosure is kept. Equal atoms cancel, so `log(2) + log(3)`
//! is seen to be `log(6)`. A value that grows too large becomes an atom itself.

use std::collections::BTreeMap;

use boxwood_interval::{Binary, Interval, Regularity, Unary};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::float::FloatCore;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use crate::{Expr, Graph, Node, Rational};

const MOST_TERMS: usize = 32;
const MOST_BITS: u64 = 4096;
/// The highest power of an atom, and the largest divisor that is tried.
const HIGHEST_POWER: i32 = 512;

/// What a variable is.
#[derive(Clone, Copy, Debug)]
pub enum Coordinate {
    /// Any number in the interval, which may be a single double.
    Within(Interval),
    Fraction(Rational),
    /// A constant of the graph.
    Constant(Expr),
}

/// What is known of an expression.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// Holds its value wherever it has one.
    pub value: Interval,
    /// It surely has one.
    pub defined: bool,
}

/// Atoms by their indices, each with its non-zero power.
type Monomial = BTreeMap<usize, i32>;
/// No coefficient is zero.
type Polynomial = BTreeMap<Monomial, BigRational>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Atom {
    Opaque(Expr),
    /// The square root of a whole number.
    Root(BigInt),
    Inverse(Polynomial),
    Unary(Unary, Polynomial),
    Binary(Binary, Polynomial, Polynomial),
}

/// The values of a graph's expressions at one point.
pub struct Exact<'a> {
    graph: &'a Graph,
    point: &'a [Coordinate],
    atoms: Vec<(Atom, Interval)>,
    indices: FxHashMap<Atom, usize>,
    known: FxHashMap<Expr, (Polynomial, Reading)>,
    /// The products of terms that it may still take. After that, a product is an atom.
    pub allowance: usize,
}

fn number(value: BigRational) -> Polynomial {
    (!value.is_zero()).then(|| (Monomial::new(), value)).into_iter().collect()
}

fn fraction(value: Rational) -> BigRational {
    BigRational::new_raw(value.numerator().into(), value.denominator().into())
}

fn as_number(p: &Polynomial) -> Option<BigRational> {
    let constant = || p.get(&Monomial::new()).filter(|_| p.len() == 1).cloned();
    if p.is_empty() { Some(BigRational::zero()) } else { constant() }
}

fn add_term(sum: &mut Polynomial, monomial: Monomial, coefficient: BigRational) {
    let total = match sum.remove(&monomial) {
        Some(old) if old.is_integer() && coefficient.is_integer() => {
            BigRational::from(old.numer() + coefficient.numer())
        }
        Some(old) => old + coefficient,
        None => coefficient,
    };
    sum.extend((!total.is_zero()).then_some((monomial, total)));
}

/// `a + factor * b`.
fn combine(a: &Polynomial, factor: i32, b: &Polynomial) -> Polynomial {
    let mut sum = a.clone();
    let times = |c: &BigRational| match factor {
        1 => c.clone(),
        -1 => -c,
        _ => c * BigInt::from(factor),
    };
    b.iter().for_each(|(m, c)| add_term(&mut sum, m.clone(), times(c)));
    sum
}

fn is_small(p: &Polynomial) -> bool {
    let fits = |(monomial, c): (&Monomial, &BigRational)| {
        c.numer().bits().max(c.denom().bits()) <= MOST_BITS
            && monomial.values().all(|power| power.abs() <= HIGHEST_POWER)
    };
    p.len() <= MOST_TERMS && p.iter().all(fits)
}

/// A finite double in lowest terms, without the search for a common divisor.
fn of_double(x: f64) -> Option<BigRational> {
    let (digits, exponent, sign) = x.is_finite().then(|| FloatCore::integer_decode(x))?;
    let zeros = digits.trailing_zeros().min(63);
    let odd = BigInt::from(i64::from(sign) * (digits >> zeros) as i64);
    Some(match i32::from(exponent) + zeros as i32 {
        shift if shift >= 0 || digits == 0 => BigRational::from(odd << shift.max(0)),
        shift => BigRational::new_raw(odd, BigInt::one() << -shift),
    })
}

/// The doubles around a fraction. The conversion is only a guess, which comparison confirms.
fn enclose(value: &BigRational) -> Interval {
    let double = |n: &BigInt| n.to_f64().filter(|_| n.bits() <= 53).map(Interval::point);
    if let Some((numerator, denominator)) = double(value.numer()).zip(double(value.denom())) {
        return numerator / denominator;
    }
    let guess = value.to_f64().unwrap_or(0.0).clamp(f64::MIN, f64::MAX);
    // Both denominators are positive.
    let side = |x: f64| {
        of_double(x).map(|x| (x.numer() * value.denom()).cmp(&(value.numer() * x.denom())))
    };
    let lo = [guess, guess.next_down()].into_iter().find(|&x| side(x).is_some_and(|s| s.is_le()));
    let hi = [guess, guess.next_up()].into_iter().find(|&x| side(x).is_some_and(|s| s.is_ge()));
    Interval::new(lo.unwrap_or(f64::NEG_INFINITY), hi.unwrap_or(f64::INFINITY))
}

impl Graph {
    /// A fraction of any length.
    pub(crate) fn long_fraction(&mut self, value: &BigRational) -> Expr {
        let terms = value.numer().to_i128().zip(value.denom().to_i128());
        match terms.and_then(|(p, q)| Rational::new(p, q)) {
            Some(short) => self.fraction(short),
            None => self.literal(format!("{}/{}", value.numer(), value.denom()), enclose(value)),
        }
    }
}

/// The value of a literal such as `-1.5e-40`, or of a long fraction.
fn decimal(text: &str) -> Option<BigRational> {
    if let Some((p, q)) = text.split_once('/') {
        return Some(BigRational::new_raw(p.parse().ok()?, q.parse().ok()?));
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(decimals.len().try_into().ok()?)?;
    let short = exponent.unsigned_abs() as usize + digits.len() <= 1000;
    let numerator: BigInt = short.then(|| format!("{whole}{decimals}"))?.parse().ok()?;
    Some(BigRational::from(BigInt::from(10)).pow(exponent) * numerator)
}

/// Factors of a positive number, with their powers. All but the last are prime.
fn factors(mut n: BigInt) -> Vec<(BigInt, i32)> {
    let mut found = Vec::new();
    for divisor in 2..=HIGHEST_POWER {
        let mut power = 0;
        while (&n % divisor).is_zero() {
            (n, power) = (n / divisor, power + 1);
        }
        found.extend((power > 0).then(|| (divisor.into(), power)));
        if n.is_one() {
            return found;
        }
    }
    let root = n.sqrt();
    found.push(if &root * &root == n { (root, 2) } else { (n, 1) });
    found
}

impl<'a> Exact<'a> {
    pub fn new(graph: &'a Graph, point: &'a [Coordinate]) -> Self {
        let (indices, known) = Default::default();
        Self { graph, point, atoms: Vec::new(), indices, known, allowance: usize::MAX }
    }

    /// The number of nodes evaluated so far.
    pub fn size(&self) -> usize {
        self.known.len()
    }

    pub fn evaluate(&mut self, root: Expr) -> Reading {
        let mut stack = vec![root];
        while let Some(&e) = stack.last() {
            let node = self.graph.node(e);
            let stand_in = match node {
                Node::Variable(index) => match self.point[index as usize] {
                    Coordinate::Constant(constant) => Some(constant),
                    _ => None,
                },
                _ => None,
            };
            let missing = |a: &Expr| !self.known.contains_key(a);
            if let Some(operand) = node.operands().chain(stand_in).find(missing) {
                stack.push(operand);
                continue;
            }
            stack.pop();
            if missing(&e) {
                let entry = stand_in.map(|constant| self.known[&constant].clone());
                let entry = entry.unwrap_or_else(|| self.entry(e, node));
                self.known.insert(e, entry);
            }
        }
        self.known[&root].1
    }

    /// Whether `e` is surely a whole number.
    pub fn is_whole(&mut self, e: Expr) -> bool {
        self.evaluate(e).defined && as_number(&self.known[&e].0).is_some_and(|x| x.is_integer())
    }

    /// The value of `e`, if it is surely a fraction.
    pub(crate) fn fraction(&mut self, e: Expr) -> Option<BigRational> {
        self.evaluate(e).defined.then(|| as_number(&self.known[&e].0))?
    }

    /// An enclosure of `e - near`, without the rounding of `e`.
    pub fn excess(&mut self, e: Expr, near: f64) -> Interval {
        self.evaluate(e);
        of_double(near).map_or(Interval::ENTIRE, |near| {
            self.enclosure(&combine(&self.known[&e].0, -1, &number(near)))
        })
    }

    fn entry(&mut self, e: Expr, node: Node) -> (Polynomial, Reading) {
        let (mut value, regularity) = node.evaluate(|a| match self.known[&a].1 {
            Reading { value, defined: true } => (value, Regularity::Defined),
            Reading { value, .. } => (value, Regularity::Partial),
        });
        let defined = regularity >= Regularity::Defined;
        let polynomial = match node {
            Node::Variable(index) => match self.point[index as usize] {
                Coordinate::Fraction(x) => Some(number(fraction(x))),
                Coordinate::Within(x) => {
                    value = x;
                    None
                }
                Coordinate::Constant(_) => None,
            },
            Node::Number => {
                value = self.graph.enclosure(e).unwrap_or(value);
                let written = || decimal(self.graph.text(e)?);
                self.graph.exact(e).map(fraction).or_else(written).map(number)
            }
            _ if value.is_empty() => None,
            _ => self.operate(node, value),
        };
        let double = || value.is_point().then(|| of_double(value.lo())).flatten();
        let polynomial = double().map(number).or(polynomial.filter(is_small));
        let polynomial = polynomial.unwrap_or_else(|| self.atom(Atom::Opaque(e), value));
        let value = value.intersect(self.enclosure(&polynomial));
        (polynomial, Reading { value, defined })
    }

    fn enclosure(&self, p: &Polynomial) -> Interval {
        let term = |(monomial, c): (&Monomial, _)| {
            monomial.iter().fold(enclose(c), |x, (&atom, &n)| x * self.atoms[atom].1.powi(n))
        };
        p.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term)
    }

    fn atom(&mut self, atom: Atom, value: Interval) -> Polynomial {
        let index = *self.indices.entry(atom.clone()).or_insert_with(|| {
            self.atoms.push((atom, value));
            self.atoms.len() - 1
        });
        Polynomial::from([(Monomial::from([(index, 1)]), BigRational::one())])
    }

    fn multiply(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.allowance = self.allowance.checked_sub(a.len() * b.len())?;
        let mut product = Polynomial::new();
        for ((left, c), (right, d)) in a.iter().flat_map(|x| b.iter().map(move |y| (x, y))) {
            let (mut monomial, mut coefficient) = (left.clone(), c * d);
            right.iter().for_each(|(&atom, &n)| *monomial.entry(atom).or_default() += n);
            monomial.retain(|&atom, power| {
                if let Atom::Root(square) = &self.atoms[atom].0 {
                    coefficient *= BigRational::from(square.clone()).pow(power.div_euclid(2));
                    *power = power.rem_euclid(2);
                }
                *power != 0
            });
            add_term(&mut product, monomial, coefficient);
        }
        Some(product).filter(is_small)
    }

    fn power(&mut self, base: &Polynomial, n: i32) -> Option<Polynomial> {
        let mut base = match base.first_key_value() {
            Some((monomial, c)) if n < 0 && base.len() == 1 => {
                Polynomial::from([(monomial.iter().map(|(&a, &n)| (a, -n)).collect(), c.recip())])
            }
            _ if n < 0 => self.atom(Atom::Inverse(base.clone()), self.enclosure(base).recip()),
            _ => base.clone(),
        };
        let (mut product, mut rest) = (number(BigRational::one()), n.unsigned_abs());
        while rest > 0 {
            if rest % 2 == 1 {
                product = self.multiply(&product, &base)?;
            }
            rest /= 2;
            if rest > 0 {
                base = self.multiply(&base, &base)?;
            }
        }
        Some(product)
    }

    /// The result wherever it is defined, given its enclosure.
    fn operate(&mut self, node: Node, value: Interval) -> Option<Polynomial> {
        let mut operands = node.operands().map(|a| self.known[&a].0.clone());
        let (a, b) = (operands.next()?, operands.next().unwrap_or_default());
        drop(operands);
        match node {
            Node::Variable(_) | Node::Number | Node::Fallback(..) => None,
            Node::Select(test, _, otherwise) => match self.known[&test].1.value {
                test if test.lo() > 0.0 => Some(b),
                test => {
                    let c = &self.known[&otherwise].0;
                    (test.hi() <= 0.0 || b == *c).then(|| c.clone())
                }
            },
            Node::Add(..) => Some(combine(&a, 1, &b)),
            Node::Sub(..) => Some(combine(&a, -1, &b)),
            Node::Neg(_) => Some(combine(&b, -1, &a)),
            Node::Mul(..) => self.multiply(&a, &b),
            Node::Div(..) if a == b => Some(number(BigRational::one())),
            Node::Div(..) => self.power(&b, -1).and_then(|inverse| self.multiply(&a, &inverse)),
            Node::Powi(_, n) => self.power(&a, n),
            Node::Unary(function, _) => self
                .unary(function, &a)
                .or_else(|| Some(self.atom(Atom::Unary(function, a), value))),
            Node::Binary(function, ..) => self
                .binary(function, &a, &b)
                .or_else(|| Some(self.atom(Atom::Binary(function, a, b), value))),
        }
    }

    fn unary(&mut self, function: Unary, a: &Polynomial) -> Option<Polynomial> {
        let x = self.enclosure(a);
        match function {
            Unary::Abs if x.lo() >= 0.0 => Some(a.clone()),
            Unary::Abs if x.hi() <= 0.0 => Some(combine(&Polynomial::new(), -1, a)),
            Unary::Floor => Some(number(as_number(a)?.floor())),
            Unary::Ceil => Some(number(as_number(a)?.ceil())),
            Unary::Sqrt => self.root(&as_number(a).filter(Signed::is_positive)?),
            Unary::Log => {
                let x = as_number(a).filter(Signed::is_positive)?;
                let mut sum = Polynomial::new();
                for (part, sign) in [(x.numer(), 1), (x.denom(), -1)] {
                    for (factor, power) in factors(part.clone()) {
                        sum = combine(&sum, sign * power, &self.of_whole(function, factor));
                    }
                }
                Some(sum)
            }
            Unary::Exp => {
                let n = as_number(a).filter(|x| x.is_integer())?.to_i32()?;
                let e = self.of_whole(function, BigInt::one());
                self.power(&e, n)
            }
            Unary::Cos => self.cosine(a, 0),
            Unary::Sin => self.cosine(a, 6),
            _ => None,
        }
    }

    fn of_whole(&mut self, function: Unary, n: BigInt) -> Polynomial {
        let n = BigRational::from(n);
        let value = function.apply(enclose(&n));
        self.atom(Atom::Unary(function, number(n)), value)
    }

    /// Of a positive `p / q`, as `sqrt(p * q) / q`.
    fn root(&mut self, x: &BigRational) -> Option<Polynomial> {
        let mut product = number(BigRational::new(1.into(), x.denom().clone()));
        for (factor, power) in factors(x.numer() * x.denom()) {
            let value = enclose(&factor.clone().into()).sqrt();
            let root = self.atom(Atom::Root(factor), value);
            let power = self.power(&root, power)?;
            product = self.multiply(&product, &power)?;
        }
        Some(product)
    }

    /// The cosine of `angle` less `shift` twelfths of pi, at the angles of the school table.
    fn cosine(&mut self, angle: &Polynomial, shift: i64) -> Option<Polynomial> {
        let (monomial, multiple) = angle.first_key_value().filter(|_| angle.len() == 1)?;
        let (&atom, _) = monomial.iter().find(|pair| monomial.len() == 1 && *pair.1 == 1)?;
        let is_pi = matches!(self.atoms[atom].0, Atom::Opaque(e) if self.graph.is_pi(e));
        let twelfths = Some(multiple * BigInt::from(12)).filter(|x| is_pi && x.is_integer())?;
        let turn = ((twelfths.numer() % 24i64).to_i64()? - shift).rem_euclid(24);
        let turn = turn.min(24 - turn);
        let quarters = [(0, 4), (2, 3), (3, 2), (4, 1), (6, 0)];
        let (_, square) = quarters.into_iter().find(|entry| entry.0 == turn.min(12 - turn))?;
        let size = match square {
            0 => Polynomial::new(),
            _ => self.root(&BigRational::new(square.into(), 4.into()))?,
        };
        Some(combine(&Polynomial::new(), if turn > 6 { -1 } else { 1 }, &size))
    }

    fn binary(&mut self, function: Binary, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        let lead = self.enclosure(&combine(a, -1, b));
        match function {
            Binary::Min | Binary::Max if lead.lo() >= 0.0 || lead.hi() <= 0.0 => {
                Some(if (lead.lo() >= 0.0) == (function == Binary::Max) { a } else { b }.clone())
            }
            Binary::Pow => {
                let exponent = as_number(b)?;
                if exponent.is_integer() {
                    return self.power(a, exponent.to_i32()?);
                }
                let (base, degree) = (as_number(a)?, exponent.denom().to_u8()?.into());
                let root =
                    |n: &BigInt| Some(n.abs().nth_root(degree)).filter(|r| r.pow(degree) == *n);
                let root = match root(base.numer()).zip(root(base.denom())) {
                    Some((p, q)) => number(BigRational::new(p, q)),
                    None => self.root(&Some(base).filter(|x| degree == 2 && x.is_positive())?)?,
                };
                self.power(&root, exponent.numer().to_i32()?)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubles_convert_exactly_and_fractions_are_enclosed_tightly() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges = [0.0, -0.0, 5e-324, f64::MAX, -1.0, 0.1, f64::INFINITY, f64::NAN];
        for x in edges.into_iter().chain((0..300).map(|_| f64::from_bits(rng.u64(..)))) {
            let (ours, theirs) = (of_double(x), BigRational::from_float(x));
            assert_eq!(ours.clone().map(BigRational::into_raw), theirs.map(BigRational::into_raw));
            let Some(exact) = ours else { continue };
            assert_eq!(enclose(&exact), Interval::point(x));
            let third = exact / BigInt::from(3);
            let around = enclose(&third);
            assert!(around.hi() <= around.lo().next_up(), "{x}");
            assert!(of_double(around.lo()).unwrap() <= third, "{x}");
            assert!(third <= of_double(around.hi()).unwrap(), "{x}");
        }
    }
}
