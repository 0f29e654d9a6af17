//! The linear relaxation that a worker keeps from box to box: its cuts, and the simplex method's state.

use std::sync::Arc;

use boxwood_interval::Interval;
use boxwood_numeric::sparse::{Entries, LinearProgram, Outcome, Place};
use boxwood_rigour::contract::{Cut, Cutter, Implied, Monomial};
use boxwood_rigour::{Context, Region};
use boxwood_tuning::cutting::{LEAST_VIOLATION, MOST_AGE};

use rustc_hash::{FxHashMap, FxHashSet};

use super::floating::{ends, is_violated, middles, violation};
use super::switches::Switches;
use super::terms::{Term, nonlinear_terms};

pub struct Row {
    pub cut: Arc<Cut>,
    /// The place among the terms of the one that it bounds, if it does.
    term: Option<usize>,
    /// The solves since it last held up a minimum.
    age: u32,
    /// It holds on the current box.
    is_valid: bool,
    /// It comes from rounding other rows.
    pub is_rounded: bool,
    /// The latest tries in a row to round it that gave no cut.
    pub failures: u32,
    /// It is one of the model's equations, which are in no pool.
    is_lasting: bool,
}

impl Row {
    fn new(cut: impl Into<Arc<Cut>>, term: Option<usize>) -> Self {
        Self {
            cut: cut.into(),
            term,
            age: 0,
            is_valid: true,
            is_rounded: false,
            failures: 0,
            is_lasting: false,
        }
    }
}

/// The basis that a box ended with, from which its halves start. Any worker can take it up.
#[derive(Debug)]
pub struct Start {
    columns: Vec<Place>,
    /// The rows that were not slack.
    rows: Vec<(Arc<Cut>, Option<u32>, Place)>,
}

pub struct Relaxation {
    pub cutter: Cutter,
    pub program: LinearProgram,
    /// One for each of the program's.
    pub rows: Vec<Row>,
    /// Rows that hold everywhere, and wait until they are violated.
    pool: Vec<Arc<Cut>>,
    /// The start that the program stands at, if it does.
    current: Option<Arc<Start>>,
    pub terms: Vec<Term>,
    switches: Switches,
    /// In the order of their slots.
    monomials: Vec<Monomial>,
    /// The objective's definition, and what that adds to the program's objective.
    objective: Arc<Cut>,
    offset: f64,
    objective_slot: usize,
    /// The last minimiser, for each slot.
    pub point: Vec<f64>,
}

impl Relaxation {
    /// `whole` is the domain. `None` if the objective is undefined there.
    pub fn new(cx: &mut Context, whole: &Region, implied: Vec<Implied>) -> Option<Self> {
        let (model, system, mut cutter) = (cx.model(), &cx.model().system, Cutter::new(cx.model()));
        let point: Vec<f64> = whole.iter().map(|&x| crate::strategy::local::plausible(x)).collect();
        let last =
            system.definition_of(model.objective?).filter(|&tape| system.tapes[tape].linear)?;
        let objective = cutter.plane(cx, last, whole, (&point, false))?;
        let linear =
            (0..system.tapes.len()).filter(|&tape| system.tapes[tape].linear && tape != last);
        let mut cuts: Vec<Cut> =
            linear.filter_map(|tape| cutter.plane(cx, tape, whole, (&point, false))).collect();
        // Propagation has done all that a row in one variable can.
        cuts.retain(|cut| cut.entries().len() > 1 && cut.range() != Interval::ENTIRE);
        let switches = Switches::new(implied, system.size);
        let cuts: Vec<Cut> = cuts.into_iter().map(|cut| switches.tighten(cut, whole)).collect();
        let samples: Vec<Entries> = cuts.iter().map(|cut| middles(cut).collect()).collect();
        let mut this = Self {
            program: LinearProgram::new(&Vec::from_iter(whole.iter().map(|x| x.mag())), &samples),
            terms: nonlinear_terms(cx, whole),
            offset: -objective.range().mid(),
            rows: Vec::new(),
            pool: Vec::new(),
            current: None,
            switches,
            monomials: Monomial::all(model, whole),
            cutter,
            objective: Arc::new(objective),
            objective_slot: model.objective?,
            point,
        };
        this.aim_at_objective();
        // Most inequalities never bind, so they wait until they are violated.
        for cut in cuts.into_iter().map(Arc::new) {
            let is_inequality = cut.range().width() > 1e-6;
            this.pool.extend(is_inequality.then(|| cut.clone()));
            if !is_inequality || is_violated(&cut, &this.point) {
                this.insert(Row { is_lasting: !is_inequality, ..Row::new(cut, None) });
            }
        }
        this.insert(Row { is_lasting: true, ..Row::new(this.objective.clone(), None) });
        for at in 0..this.terms.len() {
            let Term { tape, sides, .. } = this.terms[at];
            for above in [false, true].into_iter().filter(|&above| sides[usize::from(above)]) {
                let cut = this.cutter.plane(cx, tape, whole, (&this.point, above));
                cut.into_iter().for_each(|cut| this.add(cut, Some(at)));
            }
        }
        Some(this)
    }

    pub fn aim_at_objective(&mut self) {
        let mut costs: Entries = middles(&self.objective).collect();
        costs.pop();
        self.program.set_objective(&costs);
    }

    pub fn add(&mut self, cut: Cut, term: Option<usize>) {
        self.insert(Row::new(cut, term));
    }

    pub fn add_rounded(&mut self, cuts: Vec<Cut>) {
        self.purge();
        cuts.into_iter()
            .for_each(|cut| self.insert(Row { is_rounded: true, ..Row::new(cut, None) }));
    }

    /// Keeps cuts that hold everywhere until they are violated.
    pub fn reserve(&mut self, cuts: Vec<Cut>) {
        self.pool.extend(cuts.into_iter().map(Arc::new));
    }

    /// Drops the rounded rows that are slack, for good.
    pub fn shed(&mut self) {
        let slack = self
            .rows
            .iter_mut()
            .enumerate()
            .filter(|(at, row)| row.is_rounded && self.program.is_slack(*at));
        slack.for_each(|(_, row)| row.age = MOST_AGE);
        self.purge();
    }

    /// Keeps the model's inequalities and the rounded rows for when they have left the program.
    pub fn end_root(&mut self) {
        let known: FxHashSet<_> = self.pool.iter().map(Arc::as_ptr).collect();
        let own = self
            .rows
            .iter()
            .filter(|row| row.is_rounded && !known.contains(&Arc::as_ptr(&row.cut)));
        self.pool.extend(own.map(|row| row.cut.clone()));
    }

    pub fn save(&mut self) -> Arc<Start> {
        let (columns, places) = self.program.places().split_at(self.point.len());
        let tight = self.rows.iter().zip(places).filter(|own| *own.1 != Place::Basic);
        let rows =
            tight.map(|(row, &place)| (row.cut.clone(), row.term.map(|at| at as u32), place));
        self.current
            .insert(Arc::new(Start { columns: columns.to_vec(), rows: rows.collect() }))
            .clone()
    }

    /// Goes back to a basis. The rows that it does not need are slack, and go if they do not hold on `bounds`.
    pub fn resume(&mut self, cx: &mut Context, start: &Arc<Start>, bounds: &[Interval]) {
        if self.current.as_ref().is_some_and(|own| Arc::ptr_eq(own, start)) {
            return;
        }
        cx.meter.charge(10 * (self.rows.len() + start.rows.len()));
        let present: FxHashMap<_, _> =
            self.rows.iter().map(|row| Arc::as_ptr(&row.cut)).zip(0..).collect();
        let (width, mut places) = (start.columns.len(), start.columns.clone());
        places.resize(width + self.rows.len(), Place::Basic);
        for (cut, term, place) in &start.rows {
            match present.get(&Arc::as_ptr(cut)) {
                Some(at) => places[width + at] = *place,
                None => {
                    self.insert(Row::new(cut.clone(), term.map(|at| at as usize)));
                    places.resize(width + self.rows.len(), *place);
                }
            }
        }
        self.program.set_places(places);
        self.rows.iter_mut().for_each(|row| row.is_valid = row.cut.holds_on(bounds));
        self.purge();
    }

    /// Seeks one end of a slot, among the points that are no worse than the cut.
    pub fn aim_at_end(&mut self, bounds: &[Interval], slot: usize, upper: bool) {
        self.program.set_objective(&[(slot as u32, if upper { -1.0 } else { 1.0 })]);
        self.program
            .set_bounds(self.objective_slot, [f64::NEG_INFINITY, bounds[self.objective_slot].hi()]);
    }

    fn insert(&mut self, row: Row) {
        if row.cut.range() != Interval::ENTIRE
            && middles(&row.cut).all(|entry| entry.1.abs() < 1e14)
        {
            self.program.add_row(middles(&row.cut), ends(row.cut.range()));
            self.rows.push(Row { age: 0, ..row });
        }
    }

    /// Takes a box. A cut that does not hold there gets a range that says nothing, until it can go.
    pub fn load(&mut self, cx: &mut Context, bounds: &[Interval]) {
        cx.meter.charge(2 * (bounds.len() + self.rows.len()));
        bounds.iter().enumerate().for_each(|(slot, &x)| self.program.set_bounds(slot, ends(x)));
        self.program.set_bounds(self.objective_slot, ends(Interval::ENTIRE));
        for (at, row) in self.rows.iter_mut().enumerate().filter(|pair| !pair.1.cut.is_global()) {
            row.is_valid = row.cut.holds_on(bounds);
            let activity = || {
                row.cut
                    .entries()
                    .iter()
                    .fold(Interval::ZERO, |sum, &(slot, a)| sum + a * bounds[slot as usize])
            };
            self.program
                .set_range(at, ends(if row.is_valid { row.cut.range() } else { activity() }));
        }
    }

    /// The value of the program's objective that stands for the cut.
    pub fn limit(&self, cx: &Context) -> f64 {
        cx.ledger().cut() - self.offset + 1e-8 * cx.ledger().cut().abs().max(1.0)
    }

    pub fn value(&self) -> f64 {
        self.program.objective() + self.offset
    }

    pub fn solve(&mut self, cx: &mut Context, bounds: &[Interval], limit: f64) -> Outcome {
        let most = 1000 + 10 * self.rows.len();
        self.current = None;
        let outcome = self.program.solve(limit, most, cx.meter);
        cx.meter.charge(bounds.len() + self.rows.len());
        for (slot, (own, x)) in self.point.iter_mut().zip(bounds).enumerate() {
            *own = self.program.value(slot).max(x.lo()).min(x.hi());
        }
        for (at, row) in self.rows.iter_mut().enumerate() {
            row.age = if self.program.is_slack(at) { row.age + 1 } else { 0 };
        }
        outcome
    }

    /// Narrows a region by the duals of the last solve, and tells whether it is still open.
    pub fn prove(
        &mut self,
        cx: &mut Context,
        region: &mut Region,
        outcome: Outcome,
        of_objective: bool,
    ) -> bool {
        let by = |this: &mut Self, cx: &mut Context, region: &mut Region, times: [f64; 2]| {
            // A dual of the wrong sign for a one-sided row is rounding error, and would void the sum.
            let is_usable =
                |&(cut, dual): &(&Cut, f64)| ends(cut.range())[usize::from(dual < 0.0)].is_finite();
            let duals = this.program.duals(times).map(|(at, dual)| (&*this.rows[at].cut, dual));
            let objective = (of_objective && times[0] > 0.0).then_some((&*this.objective, -1.0));
            this.cutter.narrow(cx, region, duals.filter(is_usable).chain(objective))
        };
        if outcome == Outcome::Infeasible && !by(self, cx, region, [0.0, 1.0]) {
            return false;
        }
        // Unlike a ray, the duals leave a margin on the variables that lack a bound.
        self.program.polish(cx.meter);
        let lack =
            (cx.ledger().cut() - self.value()).max(0.0).min(1e3 * self.value().abs().max(1.0));
        by(self, cx, region, [1.0, 2.0 * lack + 1e-6 * self.value().abs().max(1.0)])
    }

    /// Gives each term the weight of its cuts in the last minimum.
    pub fn weigh_terms(&mut self) {
        self.terms.iter_mut().for_each(|term| term.dual = 0.0);
        for (at, dual) in self.program.duals([1.0, 0.0]) {
            self.rows[at].term.into_iter().for_each(|term| self.terms[term].dual += dual.abs());
        }
    }

    /// Drops the rows that have long been slack, or that do not hold. It pays only if others are added anyway.
    fn purge(&mut self) {
        let is_kept = |(at, row): (usize, &Row)| {
            !self.program.is_slack(at) || row.is_valid && (row.is_lasting || row.age < MOST_AGE)
        };
        let keep: Vec<bool> = self.rows.iter().enumerate().map(is_kept).collect();
        if keep.iter().filter(|&&kept| !kept).count() <= 4 + keep.len() / 16 {
            return;
        }
        self.program.retain_rows(&keep);
        let mut flags = keep.iter();
        self.rows.retain(|_| flags.next() == Some(&true));
    }

    /// Adds the pool's rows that the point violates, and then new cuts on the `terms` if asked. Gives how many.
    pub fn separate(
        &mut self,
        cx: &mut Context,
        [region, whole]: [&Region; 2],
        terms: bool,
    ) -> usize {
        cx.meter.charge(self.pool.iter().map(|cut| 1 + cut.entries().len() / 2).sum());
        let violated = self.pool.iter().filter(|cut| is_violated(cut, &self.point));
        let mut found: Vec<Row> = violated.map(|cut| Row::new(cut.clone(), None)).collect();
        if !found.is_empty() {
            let present: FxHashSet<_> = self.rows.iter().map(|row| Arc::as_ptr(&row.cut)).collect();
            found.retain(|row| !present.contains(&Arc::as_ptr(&row.cut)));
        }
        for (at, term) in self.terms.iter_mut().enumerate() {
            let (own, value) =
                (self.point[term.slot], self.cutter.value(cx, term.tape, &self.point));
            let above = own > value;
            let excess = if value.is_finite() { (own - value).abs() } else { 1.0 + own.abs() };
            let counts = term.sides[usize::from(above)]
                && excess > LEAST_VIOLATION * (1e-2 * own.abs()).max(1.0);
            (term.excess, term.separable) = (if counts { excess } else { 0.0 }, false);
            let monomial = self
                .monomials
                .binary_search_by_key(&term.slot, Monomial::slot)
                .map(|at| &self.monomials[at]);
            if let Some(monomial) =
                monomial.ok().filter(|own| terms && term.sides[usize::from(own.is_concave())])
            {
                let cut = monomial.tangent(&self.point).filter(|cut| is_violated(cut, &self.point));
                found.extend(cut.map(|cut| Row::new(cut, Some(at))));
            }
            let is_convex_side = term.sides[0] != term.sides[1] && !term.is_nonconvex;
            if terms && is_convex_side {
                let at_point = (whole, &self.point[..]);
                let cut = self.switches.perspective(
                    cx,
                    &mut self.cutter,
                    (term.tape, term.sides[1]),
                    at_point,
                );
                let least = term.excess.max(1e-4 * own.abs());
                let is_deeper = |cut: &Cut| {
                    violation(cut, &self.point).0 > least && is_violated(cut, &self.point)
                };
                if let Some(cut) = cut.filter(is_deeper) {
                    term.separable = true;
                    found.push(Row::new(cut, Some(at)));
                    continue;
                }
            }
            let mut plane = |on| self.cutter.plane(cx, term.tape, on, (&self.point, above));
            let Some(global) = counts.then(|| plane(whole)) else { continue };
            let depth =
                |cut: &Option<Cut>| cut.as_ref().map_or(0.0, |cut| violation(cut, &self.point).0);
            let local = (depth(&global) < 0.9 * excess && !std::ptr::eq(region, whole))
                .then(|| plane(region))
                .flatten();
            let best = if depth(&global) >= 0.9 * depth(&local) { global } else { local };
            term.separable = depth(&best) >= 0.9 * excess;
            term.is_nonconvex |= !term.separable;
            if terms && depth(&best) > 0.01 * excess {
                let best = best.filter(|cut| is_violated(cut, &self.point));
                found.extend(best.map(|cut| Row::new(cut, Some(at))));
            }
        }
        if !found.is_empty() {
            self.purge();
        }
        let before = self.rows.len();
        found.into_iter().for_each(|row| self.insert(row));
        self.rows.len() - before
    }
}
