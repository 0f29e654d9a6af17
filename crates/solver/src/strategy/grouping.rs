//! Which of the boxes that a search found are one answer.

use std::collections::BTreeMap;

use boxwood_interval::Interval;
use boxwood_rigour::{Doubt, Found, Prepared, Proof, shadow};
use boxwood_tuning::answer::{MOST_BOXES, TINY_RANGE, WIDEST_GAP, WIDEST_HEAP};

use super::widths::scale;

/// Boxes that touch or nearly touch.
struct Cluster {
    hull: Vec<Interval>,
    /// Indices into the list that was clustered.
    members: Vec<usize>,
    /// How far it reaches out for others, relative to its place.
    reach: f64,
}

struct Metric {
    /// For each variable that counts, the least size that a distance is relative to. An integer has none.
    units: Vec<Option<f64>>,
    widest_gap: f64,
}

impl Metric {
    fn size(&self, index: usize, x: Interval) -> f64 {
        self.units[index].map_or(0.0, |unit| x.mig().max(unit))
    }

    fn are_near(&self, a: &Cluster, b: &Cluster) -> bool {
        let reach = if a.reach == 0.0 || b.reach == 0.0 { 0.0 } else { a.reach.max(b.reach) };
        a.hull.iter().zip(&b.hull).enumerate().all(|(j, (&a, &b))| {
            (a.lo() - b.hi()).max(b.lo() - a.hi()) <= reach * self.size(j, a).min(self.size(j, b))
        })
    }

    /// A wide heap has wide holes.
    fn extend_reach(&self, cluster: &mut Cluster) {
        if cluster.reach > 0.0 {
            cluster.reach = cluster.reach.max((2.0 * cluster.diameter()).min(self.widest_gap));
        }
    }

    /// Groups until the groups' hulls are apart.
    fn gather(&self, mut clusters: Vec<Cluster>) -> Vec<Cluster> {
        loop {
            let before = clusters.len();
            let reached = |cluster: &Cluster| {
                let margin = |j, x| {
                    Interval::WITHIN_ONE * Interval::point(1.01 * cluster.reach * self.size(j, x))
                };
                shadow(cluster.hull.iter().enumerate().map(|(j, &x)| x + margin(j, x)))
            };
            let mut sorted: Vec<(Interval, Cluster)> =
                clusters.drain(..).map(|c| (reached(&c), c)).collect();
            sorted.sort_by(|a, b| a.0.lo().total_cmp(&b.0.lo()));
            let mut open: Vec<(f64, Cluster)> = Vec::new();
            for (shadow, mut cluster) in sorted {
                clusters.extend(
                    open.extract_if(.., |other| other.0 < shadow.lo()).map(|other| other.1),
                );
                let mut end = shadow.hi();
                while let Some(at) = open.iter().position(|other| self.are_near(&other.1, &cluster))
                {
                    let (other_end, other) = open.swap_remove(at);
                    end = end.max(other_end);
                    cluster.absorb(other);
                    self.extend_reach(&mut cluster);
                }
                open.push((end, cluster));
            }
            clusters.extend(open.into_iter().map(|other| other.1));
            if clusters.len() == before {
                return clusters;
            }
        }
    }

    fn cluster(&self, found: &[Found], index: usize, reach: f64) -> Cluster {
        Cluster {
            hull: found[index].bounds[..self.units.len()].to_vec(),
            members: vec![index],
            reach,
        }
    }

    /// Takes out the isolated roots that a cluster has only reached, and joins the rest around them.
    fn around_roots(&self, cluster: Cluster, found: &[Found]) -> Vec<Cluster> {
        let isolated = |&index: &usize| !found[index].isolation.is_empty();
        if cluster.members.len() == 1 || !cluster.members.iter().any(isolated) {
            return vec![cluster];
        }
        let pieces = self
            .gather(cluster.members.iter().map(|&index| self.cluster(found, index, 0.0)).collect());
        let (mut roots, loose): (Vec<_>, Vec<_>) =
            pieces.into_iter().partition(|piece| piece.members.iter().any(isolated));
        let mut heaps: Vec<Cluster> = Vec::new();
        for piece in loose {
            let is_clear = |heap: &&mut Cluster| {
                let hull = heap.hull.iter().zip(&piece.hull).map(|(a, &b)| a.hull(b));
                !roots.iter().any(|root| hull.clone().zip(&root.hull).all(|(a, &b)| a.overlaps(b)))
            };
            match heaps.iter_mut().rev().take(8).find(is_clear) {
                Some(heap) => heap.absorb(piece),
                None => heaps.push(piece),
            }
        }
        roots.append(&mut heaps);
        roots
    }
}

impl Cluster {
    fn diameter(&self) -> f64 {
        self.hull.iter().map(|&x| (x.hi() - x.lo()) / scale(x)).fold(0.0, f64::max)
    }

    fn absorb(&mut self, mut other: Cluster) {
        self.hull.iter_mut().zip(&other.hull).for_each(|(a, &b)| *a = a.hull(b));
        if other.members.len() > self.members.len() {
            std::mem::swap(&mut self.members, &mut other.members);
        }
        self.members.append(&mut other.members);
        self.reach = self.reach.max(other.reach);
    }
}

/// One list for each root or optimiser. The boxes of a curve or a region are in none, nor are those above
/// the `cut`.
pub fn groups(model: &Prepared, found: &[Found], precision: f64, cut: f64) -> Vec<Vec<usize>> {
    // Stationary points that differ only in their multipliers are one answer.
    let projected = model.stationary.as_ref().filter(|stationary| stationary.constrained);
    let solving = model.objective.is_none();
    let many = found.len() > MOST_BOXES || found.iter().any(|one| one.proof == Proof::Inner);
    if solving && projected.is_none() && model.is_underdetermined() && many {
        return Vec::new();
    }
    let has_moving_roots = solving && model.problem.has_parameters() && !model.is_underdetermined();
    let unit =
        |j: usize| (!model.is_integer(j)).then(|| (TINY_RANGE * model.domain[j].mag()).min(1.0));
    let metric = Metric {
        units: (0..projected.map_or(model.variables(), |stationary| stationary.variables))
            .map(unit)
            .collect(),
        widest_gap: WIDEST_GAP[usize::from(!solving || projected.is_some())],
    };
    let reach = 2.0 * precision.min(if projected.is_some() { 1e-8 } else { 1e-4 });
    let alone = (0..found.len()).filter(|&index| found[index].lower <= cut).map(|index| {
        // An isolated root joins only what it overlaps.
        let reaches = found[index].isolation.is_empty() || projected.is_some();
        let mut cluster = metric.cluster(found, index, if reaches { reach } else { 0.0 });
        if found[index].proof == Proof::Unproved(Doubt::Singular) {
            metric.extend_reach(&mut cluster);
        }
        cluster
    });
    let (far, near): (Vec<Cluster>, Vec<Cluster>) = alone.partition(|own| {
        !model.seeks_optimum() && found[own.members[0]].proof == Proof::Unproved(Doubt::Unbounded)
    });
    let mut clusters = metric.gather(near);
    clusters.retain(|cluster| {
        let paves = |&index: &usize| {
            matches!(found[index].proof, Proof::Inner | Proof::Unproved(Doubt::Paving))
        };
        let is_proved = |&index: &usize| found[index].proof.is_proved();
        let widest = match () {
            // What is left beside a root that moves with its parameters belongs to that root.
            () if has_moving_roots && cluster.members.iter().any(is_proved) => f64::INFINITY,
            () if projected.is_none() && cluster.members.iter().any(paves) => {
                4.0 * precision.min(1e-6)
            }
            () if cluster.members.len() > MOST_BOXES => WIDEST_HEAP,
            () => f64::INFINITY,
        };
        widest.is_infinite() || cluster.diameter() <= widest
    });
    let split = |cluster| {
        if projected.is_some() { vec![cluster] } else { metric.around_roots(cluster, found) }
    };
    // What is too far out to be excluded is shown by the variable that is largest there, and its sign.
    let mut regions = BTreeMap::<_, Vec<usize>>::new();
    for Cluster { hull, members, .. } in far {
        let largest = (0..hull.len()).max_by(|&a, &b| hull[a].mig().total_cmp(&hull[b].mig()));
        regions.entry(largest.map(|j| (j, hull[j].lo() > 0.0))).or_default().extend(members);
    }
    clusters
        .into_iter()
        .flat_map(split)
        .map(|cluster| cluster.members)
        .chain(regions.into_values())
        .collect()
}

/// Neighbouring pieces of a paving whose hull is still within the precision. A search that has coarsened its precision
/// leaves many small ones.
pub fn tiles(model: &Prepared, pieces: &[Found], precision: f64) -> Vec<Vec<usize>> {
    let few = pieces.len() <= MOST_BOXES;
    let (mut waiting, mut tiles) =
        (vec![Vec::from_iter((0..pieces.len()).filter(|_| !few))], Vec::new());
    while let Some(mut members) = waiting.pop().filter(|members| !members.is_empty()) {
        let excess = |j: usize| {
            let hull =
                members.iter().fold(Interval::EMPTY, |hull, &at| hull.hull(pieces[at].bounds[j]));
            let allowed = if model.is_integer(j) { 0.5 } else { precision * scale(hull) };
            (hull.width() / allowed, j, hull.mid())
        };
        match (0..model.variables()).map(excess).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((excess, j, middle)) if excess > 1.0 && members.len() > 1 => {
                members.sort_unstable_by(|&a, &b| {
                    pieces[a].bounds[j].mid().total_cmp(&pieces[b].bounds[j].mid())
                });
                let below = members.partition_point(|&at| pieces[at].bounds[j].mid() < middle);
                let cut = below.clamp(1 + members.len() / 8, members.len() - 1 - members.len() / 8);
                waiting.extend([members.split_off(cut), members]);
            }
            _ => tiles.push(members),
        }
    }
    tiles
}
