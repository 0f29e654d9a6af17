//! A point of a curve or a surface: some variables are held, and Newton proves a root in the others.

use boxwood_interval::Interval;

use crate::context::Context;
use crate::problem::Block;

/// The rows and the variables of a square part of the equations that seems regular on a box.
pub fn square_part(cx: &mut Context, bounds: &[Interval]) -> Option<Block> {
    let (model, all) = (cx.model, &cx.model.square);
    let middles = cx
        .newton(all)
        .matrix(bounds)?
        .iter()
        .map(|row| row.iter().map(|x| x.mid()).collect())
        .collect();
    let pivots = (model.question.algebra.pivots)(middles);
    let [rows, variables] = [(0, &all.equations), (1, &all.variables)].map(|(part, list)| {
        let is_chosen = |own: &(usize, &u32)| pivots.iter().any(|pivot| pivot[part] == own.0);
        Vec::from_iter(list.iter().enumerate().filter(is_chosen).map(|own| *own.1))
    });
    let is_full =
        rows.len() == variables.len() && rows.len() == all.equations.len().min(all.variables.len());
    is_full.then(|| Block::transient(&model.system, &variables, &rows, &mut Vec::new()))
}

/// A box that holds a root of all equations, near the middle of a region or at a `share` of its sides.
pub fn point_near(
    cx: &mut Context,
    block: &Block,
    region: &[Interval],
    share: f64,
) -> Option<Vec<Interval>> {
    let mut point = region.to_vec();
    point[cx.model.variables()..].fill(Interval::ENTIRE);
    for j in cx
        .model
        .square
        .variables
        .iter()
        .filter(|j| !block.variables.contains(j))
        .map(|&j| j as usize)
    {
        point[j] = Interval::point(crate::region::inside(
            region[j],
            region[j].lo() + share * region[j].width(),
        ));
    }
    cx.newton(block).approach(&mut point)?;
    cx.newton(block).isolate(&point, 1e-6, false)?.root
}
