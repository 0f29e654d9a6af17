//! Boxes around roots and feasible points that the checker accepts.

use std::fmt;

use boxwood_checker::Model;
use boxwood_checker::interval::{Interval, ZERO, point, within};
use boxwood_checker::row::Row;
use boxwood_model::{Problem, Relation};
use boxwood_numeric::dense::pivots;
use boxwood_solver::{Control, Incumbent, Settings, descend};
use boxwood_tuning::certifying::{MARGINS, RADII};

use crate::converted;
use crate::record::spelt;

pub struct Point {
    /// The variables that the equations are solved for.
    unknowns: Vec<usize>,
    pub bounds: Vec<Interval>,
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "point {}", self.unknowns.len())?;
        self.unknowns.iter().try_for_each(|j| write!(f, " {j}"))?;
        f.write_str(&spelt(self.bounds.iter().flat_map(|x| [x.lo, x.hi])))
    }
}

fn inflated(centre: &[Interval], unknowns: &[usize], radius: f64, floor: f64) -> Vec<Interval> {
    let mut bounds = centre.to_vec();
    unknowns.iter().for_each(|&j| {
        bounds[j] = bounds[j] + within(radius * bounds[j].size().max(floor) + 1e-290)
    });
    bounds
}

impl Point {
    /// At the middle of a box that the solver has proved.
    pub fn near(model: &Model, rows: &[Row], found: &[Interval]) -> Option<Self> {
        let middle = Vec::from_iter(
            found.iter().zip(&model.inner).map(|(x, inner)| point(inner.nearest(x.middle()))),
        );
        let centre = model.with_fixed(&middle)?;
        if model.solution(rows, &[], &centre).is_some() {
            return Some(Self { unknowns: Vec::new(), bounds: centre });
        }
        // A variable on a bound has no room to move.
        let has_room =
            |j: &usize| inflated(&centre, &[*j], 1e-13, 1e-3)[*j].is_within(model.inner[*j]);
        let free = Vec::from_iter(model.free.iter().copied().filter(has_room));
        let slopes = |row: &Row| {
            let mut slopes = vec![0.0; centre.len()];
            row.gradient(&centre, &mut Vec::new())?
                .into_iter()
                .for_each(|(j, x)| slopes[j] = x.middle());
            Some(free.iter().map(|&j| slopes[j]).collect())
        };
        let matrix =
            rows.iter().filter(|row| row.goal == ZERO).map(slopes).collect::<Option<_>>()?;
        let mut unknowns = Vec::from_iter(pivots(matrix).into_iter().map(|own| free[own[1]]));
        unknowns.sort_unstable();
        let mut boxes = RADII.iter().rev().map(|&radius| inflated(&centre, &unknowns, radius, 1.0));
        let bounds = boxes.find(|own| model.solution(rows, &unknowns, own).is_some())?;
        Some(Self { unknowns, bounds })
    }
}

/// The solver's point, or else one that keeps a little further from the constraints.
pub fn feasible(
    model: &Model,
    rows: &[Row],
    (problem, settings): (&Problem, &Settings),
    best: &Incumbent,
    control: &Control,
) -> Option<Point> {
    Point::near(model, rows, &converted(&best.bounds)).or_else(|| {
        MARGINS.iter().find_map(|&margin| {
            let mut tighter = problem.clone();
            let room = tighter.graph.double(margin)?;
            for own in tighter.constraints.iter_mut().filter(|own| own.relation != Relation::Equal)
            {
                own.expr = tighter.graph.add(own.expr, room);
            }
            let settings = Settings {
                equality_tolerance: settings.equality_tolerance * (1.0 - 1e8 * margin).max(0.5),
                ..settings.clone()
            };
            let start = Vec::from_iter(best.bounds.iter().map(|x| x.mid()));
            Point::near(
                model,
                rows,
                &converted(&descend(tighter, &settings, &start, control)?.bounds),
            )
        })
    })
}

/// As large a box around a root as is shown to hold no other.
pub fn isolation(model: &Model, rows: &[Row], root: &[Interval]) -> Option<Vec<Interval>> {
    let root = model.with_fixed(root).filter(|own| own.iter().all(|x| x.is_bounded()))?;
    let mut boxes = [1.0, 0.0]
        .into_iter()
        .flat_map(|floor| RADII.map(|radius| inflated(&root, &model.free, radius, floor)));
    boxes.find(|own| model.isolate(rows, &model.free, own).is_some())
}
