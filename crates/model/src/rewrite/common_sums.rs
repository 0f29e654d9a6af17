//! Parts that several sums have in common become sums of their own, which the solver then treats
//! as variables. Floating-point ratios only suggest a match; the rewriting subtracts exactly.

use rustc_hash::FxHashMap;

use super::forms::Term;
use super::{Form, Forms, Shape};
use crate::{Expr, Graph};

/// The terms that either rule may compare, beyond a few comparisons for each term.
const SPARE_WORK: usize = 2_000_000;

struct Sum {
    form: Form,
    offset: Expr,
    terms: Vec<Term>,
}

/// The reachable sums of at least `length` terms, longest first.
fn sums(forms: &Forms, roots: &[Form], length: usize) -> Vec<Sum> {
    let mut sums = Vec::new();
    for form in forms.reachable(roots) {
        if let Shape::Sum { offset, terms } = forms.shape(form)
            && terms.len() >= length
        {
            sums.push(Sum { form, offset: *offset, terms: terms.clone() });
        }
    }
    sums.sort_by_key(|sum| std::cmp::Reverse(sum.terms.len()));
    sums
}

/// For each form, the sums that are listed under it, in order.
struct Holders {
    starts: Vec<usize>,
    sums: Vec<usize>,
}

impl Holders {
    /// Lists each sum under the terms that `chosen` picks from it.
    fn new(forms: &Forms, sums: &[Sum], chosen: impl Fn(&[Term]) -> &[Term]) -> Self {
        let mut starts = vec![0; forms.size() + 1];
        sums.iter().flat_map(|sum| chosen(&sum.terms)).for_each(|term| starts[term.0.index()] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut listed = vec![0; starts[forms.size()]];
        for (index, sum) in sums.iter().enumerate().rev() {
            for term in chosen(&sum.terms) {
                starts[term.0.index()] -= 1;
                listed[starts[term.0.index()]] = index;
            }
        }
        Self { starts, sums: listed }
    }

    fn of(&self, form: Form) -> &[usize] {
        &self.sums[self.starts[form.index()]..self.starts[form.index() + 1]]
    }
}

fn budget(sums: &[Sum]) -> usize {
    SPARE_WORK + 8 * sums.iter().map(|sum| sum.terms.len()).sum::<usize>()
}

fn coefficient(terms: &[Term], form: Form) -> Option<Expr> {
    terms.binary_search_by_key(&form, |term| term.0).ok().map(|at| terms[at].1)
}

/// `a / b`, if that is a constant.
fn ratio(graph: &mut Graph, a: Expr, b: Expr) -> Option<Expr> {
    let usable = graph.enclosure(b).is_some_and(|value| !value.contains(0.0));
    usable.then(|| if a == b && !graph.has_ranges() { Graph::ONE } else { graph.div(a, b) })
}

/// `offset + terms`, written as `scale * core` plus what is left, and the number of terms left.
fn extract(forms: &mut Forms, sum: &Sum, core: Form, scale: Expr) -> (Form, usize) {
    let (Shape::Sum { terms: common, .. }, graph) = forms.open(core) else {
        return (sum.form, usize::MAX);
    };
    let minus = graph.neg(scale);
    let mut terms = Vec::with_capacity(sum.terms.len() + common.len() + 1);
    terms.extend(&sum.terms);
    terms.extend(common.iter().map(|&(form, c)| (form, graph.mul(minus, c))));
    terms.push((core, scale));
    let rewritten = forms.sum(sum.offset, terms);
    let mut length = 0;
    forms.shape(rewritten).for_each_operand(|_| length += 1);
    (rewritten, length)
}

/// The item that more than half of `items` equal, or some other one if there is none.
fn majority<T: Copy>(items: impl Iterator<Item = T>, same: impl Fn(T, T) -> bool) -> Option<T> {
    let (mut leader, mut lead) = (None, 0);
    for item in items {
        if lead == 0 {
            leader = Some(item);
        }
        lead += if leader.is_some_and(|leader| same(leader, item)) { 1 } else { -1 };
    }
    leader
}

/// Finds families of long sums that differ in a few terms, such as `x[i] + Sum(j) x[j]`.
pub(super) fn share_majorities(forms: &mut Forms, roots: &[Form]) -> Vec<Form> {
    let sums = sums(forms, roots, 4);
    let holders = Holders::new(forms, &sums, |terms| terms);
    let mut work = budget(&sums);
    let mut done = vec![false; sums.len()];
    let mut overlap = vec![0; sums.len()];
    let mut neighbours = Vec::new();
    let mut replacements = FxHashMap::default();
    for (seed, sum) in sums.iter().enumerate() {
        if done[seed] || work == 0 {
            continue;
        }
        for &other in sum.terms.iter().flat_map(|term| holders.of(term.0)) {
            work = work.saturating_sub(1);
            overlap[other] += 1;
            if overlap[other] == 1 {
                neighbours.push(other);
            }
        }
        let mut family = Vec::new();
        for other in neighbours.drain(..) {
            let shared: usize = std::mem::take(&mut overlap[other]);
            if !done[other] && 3 * shared >= 2 * sum.terms.len() {
                work = work.saturating_sub(shared);
                family.extend(scale_between(forms, &sums[other], sum).map(|scale| (other, scale)));
            }
        }
        // Neighbours in a band overlap as well, but no one sum serves many of them.
        if family.len() < 3 || 2 * family.len() < holders.of(sum.terms[sum.terms.len() / 2].0).len()
        {
            continue;
        }
        let Some(core) = common_part(forms, &sums, &family, sum) else { continue };
        let rewritten: Vec<_> = family
            .iter()
            .map(|&(member, scale)| (member, extract(forms, &sums[member], core, scale)))
            .filter(|&(member, (_, length))| {
                length <= 4 && length < sums[member].terms.len()
                    || 4 * length <= sums[member].terms.len()
            })
            .collect();
        if rewritten.len() >= 3 && 5 * rewritten.len() >= 4 * family.len() {
            for (member, (form, _)) in rewritten {
                done[member] = true;
                replacements.insert(sums[member].form, form);
            }
            // The common part may be one of the family itself.
            replacements.remove(&core);
        }
    }
    if replacements.is_empty() {
        return roots.to_vec();
    }
    replace_without_cycles(forms, roots, replacements)
}

/// Applies the replacements. One sum of a family may lie inside a term of the common part, and
/// would then come to hold itself; a sum can only lie inside forms that were made after it.
fn replace_without_cycles(
    forms: &mut Forms,
    roots: &[Form],
    mut replacements: FxHashMap<Form, Form>,
) -> Vec<Form> {
    let mut newest_sum = vec![None; forms.size()];
    let all: Vec<Form> = roots.iter().chain(replacements.values()).copied().collect();
    for form in forms.reachable(&all) {
        let mut newest = replacements.contains_key(&form).then_some(form);
        forms.shape(form).for_each_operand(|a| newest = newest.max(newest_sum[a.index()]));
        newest_sum[form.index()] = newest;
    }
    replacements.retain(|&old, new| newest_sum[new.index()].is_none_or(|inner| inner < old));
    forms.rewrite(roots, |_, form| replacements.get(&form).copied().unwrap_or(form))
}

/// The factor by which most of `seed` appears in `sum`.
fn scale_between(forms: &mut Forms, sum: &Sum, seed: &Sum) -> Option<Expr> {
    let pairs = seed.terms.iter().filter_map(|&(form, theirs)| {
        let ours = coefficient(&sum.terms, form)?;
        Some((forms.value(ours).mid() / forms.value(theirs).mid(), ours, theirs))
    });
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-14 * a.abs();
    let (value, ours, theirs) = majority(pairs.clone(), |a, b| close(a.0, b.0))?;
    let agreeing = pairs.filter(|pair| close(pair.0, value)).count();
    let unmatched = seed.terms.len() - agreeing;
    (agreeing >= 3 && unmatched <= 6.max(seed.terms.len() / 4))
        .then(|| ratio(&mut forms.graph, ours, theirs))?
}

/// The sum that has, for each term of `seed`, the coefficient that most of the family give it.
fn common_part(
    forms: &mut Forms,
    sums: &[Sum],
    family: &[(usize, Expr)],
    seed: &Sum,
) -> Option<Form> {
    const VOTERS: usize = 7;
    let mut terms = Vec::new();
    for &(form, _) in &seed.terms {
        let votes = family.iter().take(VOTERS).map(|&(member, scale)| {
            let own = coefficient(&sums[member].terms, form).unwrap_or(Graph::ZERO);
            ratio(&mut forms.graph, own, scale)
        });
        terms.push((form, majority(votes, |a, b| a == b)??));
    }
    terms.retain(|term| term.1 != Graph::ZERO);
    (terms.len() >= 3).then(|| forms.sum(Graph::ZERO, terms))
}

/// Finds sums that appear whole, up to a factor and an offset, in other sums.
pub(super) fn share_subsets(forms: &mut Forms, roots: &[Form]) -> Vec<Form> {
    let sums = sums(forms, roots, 2);
    let mut work = budget(&sums);
    let ending_with = Holders::new(forms, &sums, |terms| &terms[terms.len() - 1..]);
    // For each sum, the disjoint parts of it that are other sums, with their factors.
    let mut parts: Vec<Vec<(usize, Expr)>> = vec![Vec::new(); sums.len()];
    let mut is_part = vec![false; sums.len()];
    let (mut candidates, mut rest) = (Vec::<usize>::new(), Vec::new());
    for (index, sum) in sums.iter().enumerate() {
        for later in sum.terms.iter().map(|term| ending_with.of(term.0)) {
            let later = &later[later.partition_point(|&other| other <= index)..];
            candidates.extend(&later[..later.len().min(work)]);
            work = work.saturating_sub(later.len());
        }
        candidates.sort_unstable();
        rest.clone_from(&sum.terms);
        for other in candidates.drain(..) {
            let part = &sums[other].terms;
            if let Some(scale) = exact_scale(forms, &rest, part, &mut work) {
                rest.retain(|term| coefficient(part, term.0).is_none());
                parts[index].push((other, scale));
                is_part[other] = true;
            }
        }
    }
    // Shortest first, so that each part is ready before the sums that hold it.
    let mut bodies: Vec<Option<Form>> = vec![None; sums.len()];
    let mut replacements = FxHashMap::default();
    for (index, sum) in sums.iter().enumerate().rev() {
        if parts[index].is_empty() && !is_part[index] {
            continue;
        }
        let mut terms = sum.terms.clone();
        for &(part, _) in &parts[index] {
            terms.retain(|term| coefficient(&sums[part].terms, term.0).is_none());
        }
        terms.extend(parts[index].iter().filter_map(|&(part, scale)| Some((bodies[part]?, scale))));
        let body = forms.sum(Graph::ZERO, terms);
        bodies[index] = Some(body);
        let whole = match forms.shape(body).clone() {
            Shape::Sum { terms, .. } if !is_part[index] => forms.sum(sum.offset, terms),
            _ => forms.sum(sum.offset, vec![(body, Graph::ONE)]),
        };
        if whole != sum.form {
            replacements.insert(sum.form, whole);
        }
    }
    if replacements.is_empty() {
        return roots.to_vec();
    }
    forms.rewrite(roots, |_, form| replacements.get(&form).copied().unwrap_or(form))
}

/// The factor by which all of `part` appears in `terms`.
fn exact_scale(forms: &mut Forms, terms: &[Term], part: &[Term], work: &mut usize) -> Option<Expr> {
    if part.len() > terms.len() {
        return None;
    }
    let first = coefficient(terms, part[0].0)?;
    let rough = forms.value(first).mid() / forms.value(part[0].1).mid();
    for &(form, theirs) in &part[1..] {
        *work = work.saturating_sub(1);
        let ours = forms.value(coefficient(terms, form)?).mid();
        if (ours - rough * forms.value(theirs).mid()).abs() > 1e-14 * ours.abs() {
            return None;
        }
    }
    let scale = ratio(&mut forms.graph, first, part[0].1)?;
    part.iter()
        .all(|&(form, theirs)| coefficient(terms, form) == Some(forms.graph.mul(scale, theirs)))
        .then_some(scale)
}
