//! Cuts a box in two.

use boxwood_interval::Interval;

use super::Node;
use crate::contract::{Context, Patience, benefit, next_whole};
use crate::{Filter, Split, slices};

/// Pushes the halves that may hold a solution, the lower one last. `other` is storage for one of
/// them; storage that is left over is returned.
pub(super) fn branch(
    cx: &mut Context,
    mut node: Node,
    slot: usize,
    mut other: Vec<Interval>,
    stack: &mut Vec<Node>,
) -> Option<Vec<Interval>> {
    let model = cx.model;
    (node.depth, node.previous) = (node.depth + 1, Some(slot));
    // The named methods get the plain bisection that their papers assume.
    node.consistent = model.filter == Filter::Auto && model.split == Split::Auto;
    other.clone_from(&node.bounds);
    let mut children = [Node { bounds: other, ..node }, node];
    let alive = if children[0].consistent {
        by_slices(cx, slot, &mut children)
    } else {
        at_middle(cx, slot, &mut children)
    };
    let mut unused = None;
    for (mut child, alive) in children.into_iter().zip(alive).rev() {
        if alive {
            child.lower = model
                .objective
                .map_or(child.lower, |slot| child.lower.max(child.bounds[slot].lo()));
            stack.push(child);
        } else {
            unused = Some(child.bounds);
        }
    }
    unused
}

/// Propagates both halves at once, each as the hull of the slices in some of the lanes.
fn by_slices(cx: &mut Context, slot: usize, children: &mut [Node; 2]) -> [bool; 2] {
    let (system, propagator) = (&cx.model.system, &mut cx.work.propagator);
    propagator.update(system, &cx.block.slots, &children[0].bounds);
    let slices = slices::for_search(children[0].bounds[slot]);
    let live = propagator.try_slices(system, slot, slices, Patience::Brief, cx.meter);
    cx.meter.charge(20 + 4 * propagator.changes());
    let halves = slices::halves(live);
    let gains =
        [0, 1].map(|side| propagator.copy_hull(system, halves[side], &mut children[side].bounds));
    cx.work
        .smear
        .splits
        .reward(slot, gains.iter().map(|gain| 0.5 * gain.map_or(1.0, benefit)).sum());
    gains.map(|gain| gain.is_some())
}

fn at_middle(cx: &Context, slot: usize, children: &mut [Node; 2]) -> [bool; 2] {
    let whole = children[0].bounds[slot];
    let cut = slices::middle(whole).unwrap_or(whole.lo());
    let integer = cx.model.problem.variables.get(slot).is_some_and(|variable| variable.integer);
    let (left, right) = if integer { (cut.floor(), next_whole(cut.floor())) } else { (cut, cut) };
    children[0].bounds[slot] = Interval::new(whole.lo(), left);
    children[1].bounds[slot] = Interval::new(right, whole.hi());
    [true; 2]
}
