//! One thread's part in the search.

use boxwood_interval::environment::Standard;
use boxwood_numeric::{Control, Meter, Stop};
use boxwood_rigour::{Context, Doubt, Ledger, Prepared, Region, Workspace};
use boxwood_tuning::search::PAUSE_CHECK;
use boxwood_tuning::unbounded::{HORIZONS, PATIENCE, REMOTE};
use boxwood_tuning::widths::DEFAULT_PRECISION;

use super::pool::{Pool, distance, is_within_gap};
use super::step::Stepper;
use crate::settings::Settings;
use crate::strategy::hints::{Hints, Request};
use crate::strategy::method::Method;

pub struct Worker {
    work: Workspace,
    pub stepper: Stepper,
    /// The operations so far, in all runs.
    pub cost: u64,
    /// The part of them on boxes far out in an unbounded domain.
    remote_cost: u64,
    /// And on boxes within the gap.
    locating_cost: u64,
}

impl Worker {
    pub fn new(model: &Prepared, settings: &Settings, method: Method) -> Result<Self, String> {
        Ok(Self {
            work: Workspace::new(model),
            stepper: Stepper::new(model, settings, method)?,
            cost: 0,
            remote_cost: 0,
            locating_cost: 0,
        })
    }

    /// The domain after one propagation, or after one filtering by the `schedule`. Tells too whether that
    /// was stopped.
    pub fn contract(
        &mut self,
        ledger: &Ledger,
        control: Control,
        precision: f64,
        schedule: bool,
    ) -> (Region, bool) {
        let (mut sample, mut meter) = (ledger.sample(&[]), Meter::new(control, 0));
        let cx = &mut Context::new(ledger, &mut self.work, &mut meter, precision);
        match schedule {
            _ if !sample.is_open() => false,
            true => self.stepper.schedule.filter(
                cx,
                &mut sample,
                &Request::default(),
                &mut Hints::default(),
            ),
            false => cx.propagate(&mut sample, None),
        };
        (sample, cx.meter.stop.is_some())
    }

    /// Splits regions at each horizon.
    pub fn shells(&mut self, ledger: &Ledger, regions: Vec<Region>) -> Vec<Region> {
        let (mut meter, mut shells) = (Meter::new(Control::default(), 0), Vec::new());
        let cx = &mut Context::new(ledger, &mut self.work, &mut meter, DEFAULT_PRECISION);
        for mut inner in regions {
            cx.propagate(&mut inner, None);
            let open =
                Vec::from_iter((0..ledger.model().variables()).filter(|&j| !inner[j].is_bounded()));
            for (size, &j) in
                HORIZONS.into_iter().rev().flat_map(|size| open.iter().map(move |j| (size, j)))
            {
                // A root at a round number should not lie on a wall.
                let size = 1.0137 * size;
                if inner[j].lo() < size && size < inner[j].hi() {
                    shells.push(cx.split_at(&mut inner, j, size));
                }
                if inner[j].lo() < -size && -size < inner[j].hi() {
                    let upper = cx.split_at(&mut inner, j, -size);
                    shells.push(std::mem::replace(&mut inner, upper));
                }
            }
            shells.push(inner);
        }
        shells
    }

    /// Searches until the pool is empty or stopped, or for about `most` operations.
    pub fn run(&mut self, ledger: &Ledger, pool: &Pool, control: &Control, most: u64) {
        let _guards = (Standard::enter(), StopOnPanic(pool));
        let (mut meter, model, stepper) =
            (Meter::new(*control, self.cost), ledger.model(), &mut self.stepper);
        let (limit, mut next_look, mut reviewed) =
            (self.cost.saturating_add(most), self.cost + 1, 0);
        let mut cx = Context::new(ledger, &mut self.work, &mut meter, pool.precision());
        let mut next = pool.exchange(ledger, &mut stepper.stack, false, control.memory);
        while let Some(node) = next {
            let (start, is_remote) =
                (cx.meter.cost, pool.is_outward() && distance(ledger, &node) >= REMOTE);
            if is_remote && self.remote_cost > PATIENCE + start / 2 {
                let mut node = node;
                cx.give_up(&mut node.region, Doubt::Unbounded);
            } else {
                let is_locating = is_within_gap(ledger, &node);
                stepper.stack.push(node);
                stepper.step(&mut cx, pool);
                if is_locating {
                    pool.charge_locating(cx.meter.cost - start, cx.meter.cost - self.locating_cost);
                    self.locating_cost += cx.meter.cost - start;
                }
                self.remote_cost += if is_remote { cx.meter.cost - start } else { 0 };
            }
            let tally = ledger.tally();
            let found = tally.proved + tally.unproved;
            if found > std::mem::replace(&mut reviewed, found) {
                pool.review(ledger, control.memory);
                if tally.proved > 0 && model.problem.pragmas.one_solution {
                    pool.stop(Stop::Complete);
                }
            }
            if cx.meter.cost >= next_look.min(limit) {
                next_look = cx.meter.cost + PAUSE_CHECK;
                if cx.meter.cost >= limit || control.is_pause_due() {
                    pool.stop(Stop::Pause);
                }
            }
            if let (true, Some(reason)) = (cx.meter.stopped(), cx.meter.stop) {
                pool.stop(reason);
            }
            if pool.has_idle_workers() && stepper.stack.len() > 1 {
                pool.share(ledger, &mut stepper.stack);
            }
            next = if !pool.is_stopping() && pool.is_crowded(ledger) {
                stepper.stack.pop()
            } else {
                None
            };
            next = next.or_else(|| pool.exchange(ledger, &mut stepper.stack, true, control.memory));
        }
        self.cost = cx.meter.cost;
    }
}

/// Keeps the other workers from waiting for ever for one that has failed.
struct StopOnPanic<'a>(&'a Pool);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.stop(Stop::Interrupt);
        }
    }
}
