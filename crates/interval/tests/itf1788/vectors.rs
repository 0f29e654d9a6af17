//! Reads the ITF1788 test vectors, and checks the arithmetic against them.

use boxwood_interval::lanes::{Backend, Cell, LANES, Lanes, kernel};
use boxwood_interval::{Binary, Interval, Unary, mul_rev, powi_rev};
use std::collections::BTreeMap;

/// One line, `operation operands = results;`.
pub struct Vector {
    place: String,
    operation: String,
    intervals: Vec<Interval>,
    /// The exponent of an integer power.
    integer: i32,
    /// The hull of the results, if they are intervals.
    expected: Interval,
    /// The result, if it is a number or a truth value.
    word: String,
}

/// A decimal in the vectors stands for its nearest double.
fn number(text: &str) -> f64 {
    let text = text.trim().to_lowercase();
    let Some((sign, hex)) = text.split_once("0x") else { return text.parse().expect(&text) };
    let (mantissa, exponent) = hex.split_once('p').unwrap_or((hex, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = u128::from_str_radix(&[whole, fraction].concat(), 16).expect(&text) as f64;
    let exponent = exponent.parse::<i32>().expect(&text) - 4 * fraction.len() as i32;
    // In two halves, so that neither factor leaves the normal range.
    let power = |n: i32| f64::from_bits(((n + 1023) as u64) << 52);
    let size = digits * power(exponent / 2) * power(exponent - exponent / 2);
    if sign == "-" { -size } else { size }
}

/// The intervals in the text, without their decorations, and the bare word after them.
fn operands(text: &str) -> (Vec<Interval>, &str) {
    let interval = |piece: &str| {
        let inside = piece.split_once(']').expect(text).0.trim();
        match (inside, inside.split_once(',')) {
            ("empty", _) => Interval::EMPTY,
            ("entire", _) => Interval::ENTIRE,
            (_, Some((lo, hi))) => Interval::new(number(lo), number(hi)),
            (_, None) => Interval::point(number(inside)),
        }
    };
    let word = text
        .rsplit(']')
        .next()
        .and_then(|tail| tail.split_whitespace().find(|word| !word.starts_with('_')));
    (text.split('[').skip(1).map(interval).collect(), word.unwrap_or(""))
}

pub fn read(file: &str, text: &str) -> Vec<Vector> {
    let mut vectors = Vec::new();
    let mut in_comment = false;
    for (index, line) in text.lines().enumerate() {
        let line = line.split("//").next().unwrap().trim();
        let skip = in_comment || line.starts_with("/*");
        in_comment = (in_comment || line.contains("/*")) && !line.contains("*/");
        // "Not an interval" exists only among decorated intervals.
        let Some((left, right)) = line.split_once('=').filter(|_| !skip && !line.contains("[nai]"))
        else {
            continue;
        };
        let (operation, left) = left.split_once(char::is_whitespace).unwrap();
        let (intervals, integer) = operands(left);
        let (results, word) = operands(right.split(';').next().unwrap());
        vectors.push(Vector {
            place: format!("{file}:{}: {line}", index + 1),
            operation: operation.to_owned(),
            intervals,
            integer: integer.parse().unwrap_or(0),
            expected: results.into_iter().fold(Interval::EMPTY, Interval::hull),
            word: word.to_owned(),
        });
    }
    vectors.iter_mut().for_each(correct);
    vectors
}

/// Two vectors claim exponents above -1/2 for `x^y >= 2` with `x` from 1/4 to at most 1. But there
/// `x^y <= max(1, 4^-y) < 2`, while `(1/4)^y >= 2` for every `y <= -1/2`.
fn correct(vector: &mut Vector) {
    let [base, power, exponent] = vector.operands();
    if vector.operation == "powRev2"
        && [Interval::new(0.25, 0.5), Interval::new(0.25, 1.0)].contains(&base)
        && (power, exponent) == (Interval::new(2.0, f64::INFINITY), Interval::ENTIRE)
    {
        vector.expected = Interval::new(f64::NEG_INFINITY, -0.5);
    }
}

/// Whether each bound is within a relative 1e-12 of the other's, underflow aside.
fn is_close(x: Interval, y: Interval) -> bool {
    let close = |a: f64, b: f64| a == b || (a - b).abs() <= 1e-12 * a.abs().min(b.abs()) + 1e-300;
    close(x.lo(), y.lo()) && close(x.hi(), y.hi())
}

fn unary(name: &str) -> Option<Unary> {
    Unary::ALL.into_iter().find(|f| f.name() == name)
}

fn binary(name: &str) -> Option<Binary> {
    Binary::ALL.into_iter().find(|f| f.name() == name)
}

impl Vector {
    /// The first three operands. A reverse operation with none to narrow narrows the whole line.
    fn operands(&self) -> [Interval; 3] {
        [0, 1, 2].map(|index| self.intervals.get(index).copied().unwrap_or(Interval::ENTIRE))
    }

    /// The operation, under one name for all its forms.
    fn name(&self) -> &str {
        self.operation.trim_end_matches("Bin").trim_end_matches("Ten").trim_end_matches("ToPair")
    }

    /// Our result, if it is an interval and we have the operation.
    fn scalar(&self) -> Option<Interval> {
        let [a, b, c] = self.operands();
        Some(match self.name() {
            "neg" => -a,
            "add" => a + b,
            "sub" => a - b,
            "mul" => a * b,
            "div" => a / b,
            "sqr" => a.sqr(),
            "recip" => a.recip(),
            "pown" => a.powi(self.integer),
            "intersection" => a.intersect(b),
            "convexHull" => a.hull(b),
            "mulRev" => mul_rev(a, b, c),
            "sqrRev" => powi_rev(a, b, 2),
            "pownRev" => powi_rev(a, b, self.integer),
            "powRev1" => Binary::Pow.reverse(b, c, a).0,
            "powRev2" => Binary::Pow.reverse(b, a, c).1,
            name => match (name.strip_suffix("Rev"), unary(name)) {
                (Some(name), _) => unary(name)?.reverse(a, b),
                (_, Some(f)) => f.apply(a),
                _ => binary(name)?.apply(a, b),
            },
        })
    }

    /// Whether we agree, if the result is a number or a truth value and we have the operation.
    fn measure_agrees(&self) -> Option<bool> {
        let [a, b, _] = self.operands();
        let is = |x: f64| x == number(&self.word) || (x.is_nan() && number(&self.word).is_nan());
        let says = |truth: bool| truth.to_string() == self.word;
        Some(match self.name() {
            "mid" => is(a.mid()),
            "wid" => is(a.width()),
            "mag" => is(a.mag()),
            "mig" => is(a.mig()),
            "equal" => says(a == b),
            "subset" => says(a.subset(b)),
            "isCommonInterval" => says(a.is_bounded()),
            // Ours differs from the standard's on unbounded sets, by design.
            "interior" if a.is_bounded() || a.is_empty() => says(a.interior(b)),
            _ => return None,
        })
    }
}

/// The operations whose results must be the tightest possible.
const TIGHT: [&str; 19] = [
    "neg",
    "add",
    "sub",
    "mul",
    "div",
    "sqr",
    "sqrt",
    "recip",
    "abs",
    "sign",
    "floor",
    "ceil",
    "min",
    "max",
    "intersection",
    "convexHull",
    "mulRev",
    "sqrRev",
    "absRev",
];

/// What was checked, or else the failures.
pub fn check_scalars(vectors: &[Vector]) -> Result<String, String> {
    let mut failures = Vec::new();
    let mut counts = BTreeMap::<&str, usize>::new();
    for vector in vectors {
        let result = vector.scalar();
        let passes = match result {
            Some(result) if TIGHT.contains(&vector.name()) => Some(result == vector.expected),
            Some(result) => {
                Some(vector.expected.subset(result) && is_close(result, vector.expected))
            }
            None => vector.measure_agrees(),
        };
        let Some(passes) = passes else { continue };
        *counts.entry(vector.name()).or_default() += 1;
        if !passes {
            failures.push(format!("{} gave {result:?}", vector.place));
        }
    }
    verdict(counts, &failures)
}

fn verdict(counts: BTreeMap<&str, usize>, failures: &[String]) -> Result<String, String> {
    match (counts.values().sum::<usize>(), failures.len()) {
        (0, _) => Err("no vector was checked".into()),
        (checked, 0) => Ok(format!("checked {checked} vectors: {counts:?}")),
        (_, failed) => Err(format!("{failed} failed:\n{}", failures.join("\n"))),
    }
}

kernel! {
    /// The result of the vector's operation on `operands`, if lanes have that operation.
    fn in_lanes<F>(vector: &Vector, operands: &[Cell; 3]) -> Option<Cell> {
        let [a, b, c] = operands;
        let (a, b, c) = (Lanes::<F>::load(a), Lanes::<F>::load(b), Lanes::<F>::load(c));
        let result = match vector.name() {
            "neg" => -a,
            "add" => a + b,
            "sub" => a - b,
            "mul" => a * b,
            "div" => a / b,
            "sqr" => a.sqr(),
            "recip" => Lanes::splat(Interval::ONE) / a,
            "pown" => a.powi(vector.integer),
            "intersection" => a.intersect(b),
            "convexHull" => a.hull(b),
            "mulRev" => Lanes::mul_rev(a, b, c),
            "sqrRev" => Lanes::powi_rev(a, b, 2),
            "pownRev" => Lanes::powi_rev(a, b, vector.integer),
            "powRev1" => Lanes::reverse2(Binary::Pow, b, c, a).0,
            "powRev2" => Lanes::reverse2(Binary::Pow, b, a, c).1,
            name => match (name.strip_suffix("Rev"), unary(name)) {
                (Some(name), _) => Lanes::reverse(unary(name)?, a, b),
                (_, Some(f)) => a.apply(f),
                _ => Lanes::apply2(binary(name)?, a, b),
            },
        };
        Some(result.to_cell())
    }
}

pub fn check_lanes(mut vectors: Vec<Vector>) -> Result<String, String> {
    // Lanes promise nothing for empty operands.
    vectors.retain(|vector| !vector.intervals.contains(&Interval::EMPTY));
    let (mut failures, mut counts) = (Vec::new(), BTreeMap::new());
    for backend in Backend::available() {
        for (index, vector) in vectors.iter().enumerate() {
            // Once in every lane, and once among other vectors' operands, which may steer a shared branch.
            let (lane, alone) = (index % LANES, vector.operands().map(Cell::splat));
            let mut mixed = alone;
            for other in (0..LANES).filter(|&other| other != lane) {
                let neighbour = &vectors[(index + 1 + 37 * other) % vectors.len()];
                mixed.iter_mut().zip(neighbour.operands()).for_each(|(cell, x)| cell.set(other, x));
            }
            let [Some(alone), Some(mixed)] =
                [alone, mixed].map(|cells| in_lanes(backend, vector, &cells))
            else {
                continue;
            };
            *counts.entry(backend.name()).or_default() += 1;
            let mut results = (0..LANES).map(|lane| alone.get(lane)).chain([mixed.get(lane)]);
            if let Some(result) = results.find(|&result| !vector.expected.subset(result)) {
                failures.push(format!("{} gave {result:?} on {}", vector.place, backend.name()));
            }
        }
    }
    verdict(counts, &failures)
}
