//! The block-triangular form of a square system, whose parts can be solved one after another.

use crate::tape::System;

/// Some variables, with the equations that determine them once earlier blocks are solved.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// Tells blocks apart for caches.
    pub id: usize,
    /// The user's variables that the block solves for.
    pub variables: Vec<u32>,
    /// The other variables of the user's that its tapes read.
    pub parameters: Vec<u32>,
    /// Its rows, after the definitions that they need.
    pub tapes: Vec<u32>,
    /// The tapes that are equations.
    pub equations: Vec<u32>,
    /// Its variables, auxiliary variables and parameters, in this order.
    pub slots: Vec<u32>,
    /// Its variables, and the auxiliary variables that are sums: those worth slicing.
    pub candidates: Vec<u32>,
    /// The operations in a forward sweep of its tapes.
    pub cost: usize,
}

impl Block {
    /// The `id` of a block that is rebuilt from call to call.
    pub const CHANGING: usize = usize::MAX - 1;

    /// Its variables and auxiliary variables.
    pub fn unknowns(&self) -> &[u32] {
        &self.slots[..self.slots.len() - self.parameters.len()]
    }
}

/// Builds blocks, reusing its marks.
pub struct BlockBuilder {
    round: u32,
    seen: Vec<u32>,
}

impl BlockBuilder {
    pub fn new(system: &System) -> Self {
        Self { round: 0, seen: vec![0; system.size] }
    }

    /// `others` are the tapes to include beside the equations.
    pub fn build(
        &mut self,
        system: &System,
        id: usize,
        variables: &[u32],
        equations: &[u32],
        others: &[u32],
    ) -> Block {
        let mut block = Block { id, ..Block::default() };
        self.rebuild(&mut block, system, variables, equations, others);
        block
    }

    pub fn rebuild(
        &mut self,
        block: &mut Block,
        system: &System,
        variables: &[u32],
        equations: &[u32],
        others: &[u32],
    ) {
        if self.round == u32::MAX {
            *self = Self::new(system);
        }
        self.round += 1;
        let fill = |list: &mut Vec<u32>, items: &[u32]| {
            list.clear();
            list.extend(items);
        };
        fill(&mut block.variables, variables);
        fill(&mut block.equations, equations);
        fill(&mut block.tapes, equations);
        block.tapes.extend(others);
        block.parameters.clear();
        let defined = others.iter().filter_map(|&tape| system.defined_by(tape as usize));
        for slot in variables.iter().map(|&variable| variable as usize).chain(defined) {
            self.seen[slot] = self.round;
        }
        let mut next = 0;
        while let Some(&tape) = block.tapes.get(next) {
            next += 1;
            for &input in system.inputs_of(&system.tapes[tape as usize]) {
                if std::mem::replace(&mut self.seen[input as usize], self.round) != self.round {
                    match system.definition_of(input as usize) {
                        Some(definition) => block.tapes.push(definition as u32),
                        None => block.parameters.push(input),
                    }
                }
            }
        }
        block.tapes.sort_unstable();
        block.cost =
            block.tapes.iter().map(|&tape| system.tapes[tape as usize].cost as usize).sum();
        fill(&mut block.slots, variables);
        fill(&mut block.candidates, variables);
        for &tape in &block.tapes {
            if let Some(slot) = system.defined_by(tape as usize) {
                block.slots.push(slot as u32);
                block.candidates.extend(system.is_sum(tape as usize).then_some(slot as u32));
            }
        }
        block.slots.extend(&block.parameters);
    }
}

/// The blocks of `whole` in the order to solve them, or `None` if it does not fall apart.
pub fn decompose(system: &System, whole: &Block) -> Option<Vec<Block>> {
    if whole.equations.len() != whole.variables.len() || whole.variables.len() < 2 {
        return None;
    }
    // Definitions count as equations for their auxiliary variables, which keeps the graph sparse.
    let mut is_unknown = vec![false; system.size];
    whole.unknowns().iter().for_each(|&slot| is_unknown[slot as usize] = true);
    let definitions = whole.tapes.iter().filter(|&&tape| (tape as usize) < system.definitions());
    let tapes: Vec<u32> = definitions.chain(&whole.equations).copied().collect();
    let edges: Vec<Vec<u32>> = tapes
        .iter()
        .map(|&tape| {
            let own = system.defined_by(tape as usize).map(|slot| slot as u32);
            let inputs = system.inputs_of(&system.tapes[tape as usize]).iter().copied();
            let mut slots = Vec::with_capacity(inputs.len() + 1);
            slots.extend(own.into_iter().chain(inputs).filter(|&slot| is_unknown[slot as usize]));
            slots
        })
        .collect();
    let owner = perfect_matching(&edges, system.size)?;
    let mut solves = vec![0; tapes.len()];
    whole.unknowns().iter().for_each(|&slot| solves[owner[slot as usize] as usize] = slot);

    let mut builder = BlockBuilder::new(system);
    let mut blocks = Vec::new();
    let (mut variables, mut equations, mut total) = (Vec::new(), Vec::new(), 0);
    for component in strong_components(&edges, &owner) {
        variables.extend(
            component
                .iter()
                .map(|&at| solves[at])
                .filter(|&slot| (slot as usize) < system.variables),
        );
        equations.extend(
            component
                .iter()
                .map(|&at| tapes[at])
                .filter(|&tape| tape as usize >= system.definitions()),
        );
        // An equation may fix an auxiliary variable before the variables in it are determined.
        if !variables.is_empty() && variables.len() == equations.len() {
            variables.sort_unstable();
            equations.sort_unstable();
            let block = builder.build(system, blocks.len() + 1, &variables, &equations, &[]);
            total += block.cost;
            if total > 20 * whole.cost + 10_000 {
                return None;
            }
            blocks.push(block);
            variables.clear();
            equations.clear();
        }
    }
    (blocks.len() > 1 && variables.is_empty()).then_some(blocks)
}

/// For each slot, the row matched to it, if every row can have a slot of its own.
fn perfect_matching(edges: &[Vec<u32>], slots: usize) -> Option<Vec<u32>> {
    const FREE: u32 = u32::MAX;
    let mut owner = vec![FREE; slots];
    let mut visited = vec![FREE; slots];
    let mut work = 1_000_000 + 20 * edges.iter().map(Vec::len).sum::<usize>();
    // A path of rows, each with the number of its edges tried so far.
    let mut path = Vec::new();
    for start in 0..edges.len() as u32 {
        path.clear();
        path.push((start, 0));
        loop {
            let &(row, tried) = path.last()?;
            let own = &edges[row as usize];
            work = work.checked_sub(if tried == 0 { own.len() } else { 1 })?;
            let free = own.iter().find(|&&slot| tried == 0 && owner[slot as usize] == FREE);
            if let Some(&slot) = free {
                owner[slot as usize] = row;
                path.pop();
                path.iter()
                    .for_each(|&(row, tried)| owner[edges[row as usize][tried - 1] as usize] = row);
                break;
            }
            let Some(&slot) = own.get(tried) else {
                path.pop();
                continue;
            };
            path.last_mut()?.1 += 1;
            if std::mem::replace(&mut visited[slot as usize], start) != start {
                path.push((owner[slot as usize], 0));
            }
        }
    }
    Some(owner)
}

/// Tarjan's algorithm on the rows, where a row points to the owners of its slots. A component comes
/// after those that it depends on.
fn strong_components(edges: &[Vec<u32>], owner: &[u32]) -> Vec<Vec<usize>> {
    const DONE: usize = usize::MAX;
    let mut low = vec![0; edges.len()];
    let (mut components, mut open) = (Vec::new(), Vec::new());
    for start in 0..edges.len() {
        if low[start] != 0 {
            continue;
        }
        open.push(start);
        low[start] = open.len();
        let mut path = vec![(start, 0, open.len())];
        while let Some(&mut (row, ref mut tried, position)) = path.last_mut() {
            let Some(&slot) = edges[row].get(*tried) else {
                path.pop();
                if low[row] == position {
                    let component = open.split_off(position - 1);
                    component.iter().for_each(|&member| low[member] = DONE);
                    components.push(component);
                }
                continue;
            };
            let next = owner[slot as usize] as usize;
            if low[next] == 0 {
                open.push(next);
                low[next] = open.len();
                path.push((next, 0, open.len()));
            } else {
                *tried += 1;
                low[row] = low[row].min(low[next]);
            }
        }
    }
    components
}
