//! The boxes of an outcome, projected on two variables.

use std::collections::BTreeSet;

use plotters::prelude::*;

use super::frame::{self, Axis, COLOURS};
use crate::{Bounds, Error, Outcome, Proof, Solution};

/// The least side of a box, in pixels: isolated ones must catch the eye, a paving's only show.
const MARKER: i32 = 7;
const GRAIN: i32 = 2;

/// In the order of drawing: the proof, its name, and its colour.
const LAYERS: [(Proof, &str, RGBColor); 4] = [
    (Proof::Inner, "inner", COLOURS[5]),
    (Proof::Unproved, "unproved", COLOURS[1]),
    (Proof::Exists, "safe, exists", COLOURS[2]),
    (Proof::Unique, "safe, unique", COLOURS[0]),
];

/// The variables to draw. A model with one variable is drawn along a line.
#[derive(Clone, Copy)]
pub struct Axes(usize, Option<usize>);

impl Axes {
    pub fn choose(variables: &[String], names: Option<&[String]>) -> Result<Self, Error> {
        let find = |name: &String| {
            variables.iter().position(|variable| variable == name).ok_or_else(|| {
                let some = variables[..variables.len().min(5)].join(", ");
                Error::options(format!(
                    "there is no variable `{name}` to draw; the first are {some}"
                ))
            })
        };
        match names {
            Some([x, y]) => Ok(Self(find(x)?, Some(find(y)?))),
            _ if variables.is_empty() => Err(Error::options("the model has no variable to draw")),
            _ => Ok(Self(0, (variables.len() > 1).then_some(1))),
        }
    }
}

pub fn boxes(outcome: &Outcome, Axes(across, up): Axes) -> Result<String, Error> {
    let line = Axis { title: String::new(), range: -1.0..1.0, ticks: 0, label: frame::plain };
    let (horizontal, x_unit) = axis(outcome, across);
    let (vertical, y_unit) = up.map_or((line, 1.0), |up| axis(outcome, up));
    let title = if outcome.is_complete() { "Search complete" } else { "Search NOT complete" };
    let members = |proof| outcome.solutions.iter().filter(move |s| s.proof() == proof);
    let layers = LAYERS.into_iter().filter(|layer| members(layer.0).next().is_some());
    let name = |(proof, name, _)| format!("{name} ({})", members(proof).count());
    let legend: Vec<String> = layers.clone().map(name).collect();

    frame::draw(title, [horizontal, vertical], &legend, |frame| {
        for (row, (proof, _, colour)) in layers.enumerate() {
            let (x, y) = frame.sample(row);
            if let Some(up) = up.filter(|_| !outcome.links.is_empty() && proof == Proof::Exists) {
                let pixel = |own: &Solution| {
                    frame.pixel(
                        own.bounds[across].midpoint() / x_unit,
                        own.bounds[up].midpoint() / y_unit,
                    )
                };
                let lines =
                    outcome.links.iter().map(|pair| pair.map(|at| pixel(&outcome.solutions[at])));
                for ends in BTreeSet::from_iter(lines).into_iter().chain([[(x, y), (x + 22, y)]]) {
                    frame.page.draw(&PathElement::new(ends, colour.stroke_width(2)))?;
                }
                continue;
            }
            let least = if outcome.paving && proof != Proof::Unique { GRAIN } else { MARKER };
            // Boxes that fall on the same pixels are drawn once.
            let mut rectangles = BTreeSet::new();
            for solution in members(proof) {
                let x = solution.bounds[across];
                let y = up.map_or(Bounds { lo: 0.0, hi: 0.0 }, |up| solution.bounds[up]);
                let (left, top) = frame.pixel(x.lo / x_unit, y.hi / y_unit);
                let (right, bottom) = frame.pixel(x.hi / x_unit, y.lo / y_unit);
                let (xs, ys) = (at_least(least, left, right), at_least(least, top, bottom));
                rectangles.insert([(xs.0, ys.0), (xs.1, ys.1)]);
            }
            for corners in rectangles.into_iter().chain([[(x + 6, y - 5), (x + 16, y + 5)]]) {
                frame.page.draw(&Rectangle::new(corners, colour.filled()))?;
                if proof == Proof::Inner {
                    frame.page.draw(&Rectangle::new(corners, COLOURS[0].mix(0.3)))?;
                }
            }
        }
        Ok(())
    })
}

/// A span of pixels, widened about its middle to `least`.
fn at_least(least: i32, from: i32, to: i32) -> (i32, i32) {
    let length = (to - from).max(least);
    let start = (from + to - length) / 2;
    (start, start + length)
}

/// An axis that shows the finite bounds of the boxes, else those of the domain, with a margin. It
/// counts in the power of ten that comes with it.
fn axis(outcome: &Outcome, variable: usize) -> (Axis, f64) {
    let extent = |ranges: &mut dyn Iterator<Item = Bounds>| {
        let ends = ranges.flat_map(|range| [range.lo, range.hi]).filter(|x| x.abs() < 1e307);
        ends.map(|x| Bounds { lo: x, hi: x }).reduce(Bounds::hull)
    };
    let Bounds { lo, hi } = extent(&mut outcome.solutions.iter().map(|s| s.bounds[variable]))
        .or_else(|| extent(&mut std::iter::once(outcome.subject.domain[variable])))
        .unwrap_or(Bounds { lo: 0.0, hi: 0.0 });
    let size = lo.abs().max(hi.abs());
    let margin = match outcome.solutions.len() == 1 || hi - lo <= (1e-6 * size).max(1e-300) {
        true => (hi - lo).max(size.max(1.0) / 2.0),
        false => (hi - lo) / 16.0,
    };
    let name = &outcome.subject.variables[variable];
    let (title, unit) = match (size + margin).log10().floor() {
        -2.0..=4.0 => (name.clone(), 1.0),
        exponent => (format!("{name} / 1e{exponent}"), 10f64.powf(exponent)),
    };
    let range = (lo - margin) / unit..(hi + margin) / unit;
    (Axis { title, range, ticks: 8, label: frame::plain }, unit)
}
