//! Some rows, and the steps that narrow a box without losing a solution of them.

use std::collections::{HashMap, HashSet};

use boxwood_model::Rational;

use crate::interval::{EMPTY, ENTIRE, Interval, ZERO, point};
use crate::plane::{self, Plane};
use crate::row::Row;
use crate::taylor::{self, Quadratic};

/// The most points at which planes may aim.
pub const MOST_AIMS: usize = 16;
/// The most coefficients in the quadratics of one row's operations, and in those of one step's rows.
const MOST_COEFFICIENTS: usize = 1 << 25;

/// `docs/certificates.md` says what each does. All their numbers are finite.
#[derive(Clone, Debug)]
pub enum Step {
    Propagate(Option<usize>),
    Slice(usize, Vec<f64>),
    Linearise,
    Aim(Vec<f64>),
    /// Rows, with the kinds of their planes and their multipliers.
    Combine(Vec<(usize, usize, f64)>),
    Bound {
        multipliers: Vec<(usize, f64)>,
        shifts: Vec<f64>,
    },
    Monotone(usize),
    Touch {
        row: usize,
        degree: u32,
        at: Vec<(Rational, u32)>,
    },
    Within(usize),
}

pub struct System {
    pub rows: Vec<Row>,
    /// Boxes whose solutions are accounted for.
    pub isolations: Vec<Vec<Interval>>,
    /// For each variable, the rows that hold it.
    pub(crate) readers: Vec<Vec<usize>>,
    pub(crate) scratch: [Vec<Interval>; 2],
    free: Vec<usize>,
    /// The box on which the planes hold, the points at which they aim, and those that have been made.
    linearised: Vec<Interval>,
    aims: Vec<Vec<Interval>>,
    planes: HashMap<[usize; 2], Plane>,
}

fn is_within(bounds: &[Interval], other: &[Interval]) -> bool {
    bounds.len() == other.len() && bounds.iter().zip(other).all(|(x, &y)| x.is_within(y))
}

impl System {
    pub fn new(model: &crate::Model, rows: Vec<Row>) -> Self {
        let mut readers = vec![Vec::new(); model.outer.len()];
        rows.iter()
            .enumerate()
            .for_each(|(at, row)| row.variables.iter().for_each(|&j| readers[j].push(at)));
        let (isolations, scratch, linearised, aims, planes) = Default::default();
        Self {
            rows,
            isolations,
            readers,
            scratch,
            free: model.free.clone(),
            linearised,
            aims,
            planes,
        }
    }

    /// Kind 0 is close at the middle. Kinds `2k + 1` and `2k + 2` bound the row from below and above, at aim `k`.
    pub fn plane(&mut self, row: usize, kind: usize) -> Option<&Plane> {
        if !self.planes.contains_key(&[row, kind]) {
            let (own, [values, at]) =
                (self.rows.get(row).filter(|_| !self.linearised.is_empty())?, &mut self.scratch);
            if kind > 0 {
                own.evaluate(self.aims.get((kind - 1) / 2)?, at);
            }
            let mut plane = Plane { factors: Vec::new(), range: ENTIRE };
            if own.binds(&self.linearised, values) {
                plane = own.plane(values, (kind > 0).then_some((at, kind % 2 == 1)));
                let reach = plane
                    .factors
                    .iter()
                    .fold(ZERO, |sum, &(j, factor)| sum + factor * self.linearised[j]);
                plane.range = Some(plane.range.meet(reach))
                    .filter(|own| !own.is_empty())
                    .unwrap_or(plane.range);
            }
            self.planes.insert([row, kind], plane);
        }
        self.planes.get(&[row, kind])
    }

    fn has_room_for(&self, quadratics: usize) -> bool {
        let count = self.free.len();
        count <= taylor::MOST_VARIABLES && quadratics <= MOST_COEFFICIENTS / (count + 2).pow(2)
    }

    /// `None` if it is too large, or the row does not bind.
    pub fn quadratic(&mut self, row: usize, bounds: &[Interval]) -> Option<Quadratic> {
        let row = self.rows.get(row).filter(|own| self.has_room_for(own.size()))?;
        (!row.is_negation || row.binds(bounds, &mut self.scratch[0]))
            .then(|| row.expand(bounds, &self.free))
    }

    fn slice(&mut self, bounds: &mut [Interval], j: usize, cuts: &[f64]) -> Option<()> {
        let (mut hull, mut lo) = (vec![EMPTY; bounds.len()], bounds[j].lo);
        for hi in cuts.iter().map(|&cut| bounds[j].nearest(cut)).chain([bounds[j].hi]) {
            let mut part = bounds.to_vec();
            part[j] = Interval { lo, hi: hi.max(lo) };
            lo = part[j].hi;
            if self.propagate(&mut part, Some(j), 4).is_some() {
                hull.iter_mut().zip(part).for_each(|(all, x)| *all = all.hull(x));
            }
        }
        (!hull[j].is_empty()).then(|| bounds.copy_from_slice(&hull))
    }

    /// Tells whether anything is left of the box. `None` if the step does not apply to it.
    pub fn apply(&mut self, step: &Step, bounds: &mut [Interval]) -> Option<bool> {
        let count = bounds.len();
        match *step {
            Step::Propagate(from) => {
                from.is_none_or(|j| j < count).then(|| self.propagate(bounds, from, 20).is_some())
            }
            Step::Slice(j, ref cuts) => {
                (j < count && cuts.len() <= 16).then(|| self.slice(bounds, j, cuts).is_some())
            }
            Step::Linearise => {
                (self.linearised, self.aims) = (bounds.to_vec(), Vec::new());
                self.planes.clear();
                Some(true)
            }
            Step::Aim(ref at) => {
                (at.len() == self.linearised.len() && self.aims.len() < MOST_AIMS).then_some(())?;
                self.aims.push(
                    self.linearised.iter().zip(at).map(|(x, &own)| point(x.nearest(own))).collect(),
                );
                Some(true)
            }
            Step::Combine(ref terms) => {
                is_within(bounds, &self.linearised).then_some(())?;
                let (mut sums, mut range) = (vec![ZERO; count], ZERO);
                let mut seen = HashSet::new();
                for &(row, kind, multiplier) in terms {
                    seen.insert([row, kind]).then_some(())?;
                    let plane = self.plane(row, kind)?;
                    plane
                        .factors
                        .iter()
                        .for_each(|&(j, factor)| sums[j] = sums[j] + point(multiplier) * factor);
                    range = range + point(multiplier) * plane.range;
                }
                let factors = sums.into_iter().enumerate().filter(|own| own.1 != ZERO).collect();
                Some(plane::narrow(&Plane { factors, range }, bounds).is_some())
            }
            Step::Bound { ref multipliers, ref shifts } => {
                (shifts.len() == self.free.len() && multipliers.is_sorted_by(|a, b| a.0 < b.0))
                    .then_some(())?;
                self.has_room_for(multipliers.len()).then_some(())?;
                let term = |&(row, multiplier): &(usize, f64)| {
                    Some((multiplier, self.quadratic(row, bounds)?, self.rows[row].goal))
                };
                let terms: Vec<_> = multipliers.iter().map(term).collect::<Option<_>>()?;
                let misses = terms.iter().any(|own| own.1.range.meet(own.2).is_empty());
                (misses || !terms.is_empty() && taylor::excludes(&terms, shifts)).then_some(false)
            }
            Step::Monotone(row) => {
                self.rows.get(row)?.misses_on_face(bounds, &mut self.scratch[0]).map(|()| false)
            }
            Step::Touch { row, degree, ref at } => {
                self.rows.get(row)?.touches(bounds, degree, at).map(|()| false)
            }
            Step::Within(root) => is_within(bounds, self.isolations.get(root)?).then_some(false),
        }
    }
}
