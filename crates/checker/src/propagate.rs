//! Narrowing by one row at a time: its operations are evaluated, and then undone from its goal.

use std::collections::VecDeque;

use crate::interval::Interval;
use crate::row::Operation::{Add, Angle, Apply, Constant, Mul, Sub, Variable};
use crate::row::{Defined, Row};
use crate::system::System;

/// A variable that keeps less than this share of its width has its rows revised again.
const SIGNIFICANT: f64 = 0.9;

/// Gives `None` if the box holds no solution. It names each variable that it has narrowed much.
fn revise(
    row: &Row,
    bounds: &mut [Interval],
    [values, before]: &mut [Vec<Interval>; 2],
    mut wake: impl FnMut(usize),
) -> Option<()> {
    let defined = row.evaluate(bounds, values);
    if row.is_negation && defined != Defined::Everywhere {
        return Some(());
    }
    let last = row.size() - 1;
    (defined != Defined::Nowhere && !row.misses(values[last])).then_some(())?;
    before.clone_from(values);
    values[last] = values[last].meet(row.goal);
    // All users of an operation come after it, so its range is final when its turn comes.
    for (at, &operation) in row.operations.iter().enumerate().rev() {
        let z = values[at];
        if z == before[at] && defined == Defined::Everywhere {
            continue;
        }
        let (places, narrowed) = match operation {
            Variable(j) => {
                let old = std::mem::replace(&mut bounds[j], z);
                if z.width() < SIGNIFICANT * old.width()
                    || old.lo.is_finite() != z.lo.is_finite()
                    || old.hi.is_finite() != z.hi.is_finite()
                {
                    wake(j);
                }
                continue;
            }
            Constant(..) | Angle(..) => continue,
            Add(a, b) => ([a, b], [z - values[b], z - values[a]]),
            Sub(a, b) => ([a, b], [z + values[b], values[a] - z]),
            Mul(a, b) => (
                [a, b],
                [values[a].with_product(values[b], z), values[b].with_product(values[a], z)],
            ),
            Apply(function, a) if z == before[at] => ([a; 2], [function.clip(values[a]); 2]),
            Apply(function, a) => ([a; 2], [function.reverse(values[a], z); 2]),
        };
        for (place, own) in places.into_iter().zip(narrowed) {
            values[place] = Some(values[place].meet(own)).filter(|own| !own.is_empty())?;
        }
    }
    Some(())
}

impl System {
    /// Revises the rows of one variable, or else all, and then those that are woken, for at most so many `rounds`.
    pub(crate) fn propagate(
        &mut self,
        bounds: &mut [Interval],
        from: Option<usize>,
        rounds: usize,
    ) -> Option<()> {
        let Self { rows, readers, scratch, .. } = self;
        let mut queue: VecDeque<usize> = from
            .map_or_else(|| (0..rows.len()).collect(), |j| readers[j].iter().copied().collect());
        let mut is_waiting = vec![false; rows.len()];
        queue.iter().for_each(|&at| is_waiting[at] = true);
        for _ in 0..rounds * rows.len() {
            let Some(at) = queue.pop_front() else { break };
            revise(&rows[at], bounds, scratch, |j| {
                queue.extend(
                    readers[j]
                        .iter()
                        .filter(|&&other| !std::mem::replace(&mut is_waiting[other], true)),
                );
            })?;
            is_waiting[at] = false;
        }
        Some(())
    }
}
