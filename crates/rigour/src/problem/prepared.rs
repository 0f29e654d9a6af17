//! A problem lowered for searching. It never changes, and all workers share it.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::OnceLock;

use boxwood_interval::Interval;
use boxwood_interval::lanes::Backend;
use boxwood_model::rewrite::Rewritten;
use boxwood_model::{Analytic, Discs, Expr, Graph, Problem, Relation, Stationary};

use super::{Block, Conditions, Question, relaxed};
use crate::region::whole_numbers;
use crate::tape::{Function, Lowering, Sharing, Step, System};

/// Row `k` of `system` is the problem's constraint `k`; later rows guard domains, or follow from the others.
#[non_exhaustive]
pub struct Prepared {
    pub problem: Problem,
    pub question: Question,
    pub backend: Backend,
    pub system: System,
    /// For each tape, the range that its result must lie in.
    pub ranges: Vec<Interval>,
    /// The first box, with a bound for each slot.
    pub domain: Vec<Interval>,
    /// The slot of the function to minimise.
    pub objective: Option<usize>,
    /// Set if the problem is the conditions for the user's stationary points.
    pub stationary: Option<Stationary>,
    /// All variables that are not fixed, with all tapes.
    pub whole: Block,
    /// The parts of `whole` to solve in turn.
    pub blocks: Vec<Block>,
    /// The real variables that are not fixed, with the equations.
    pub square: Block,
    /// One for each equation that is a polynomial in one complex unknown.
    pub(crate) discs: Vec<Discs>,
    rewritten: Rewritten,
    shared: Sharing,
    relaxed: OnceLock<Option<System>>,
    conditions: OnceLock<Option<Conditions>>,
}

impl Prepared {
    pub(crate) fn new(mut problem: Problem, question: &Question) -> Result<Self, String> {
        if !problem.claims.is_empty()
            || !problem.universals.is_empty() && (question.stationary || question.minima)
        {
            return Err(
                "local optimisers and stationary points cannot be sought with `forall` or `prove`"
                    .into(),
            );
        }
        let (Analytic { sizes, discs }, given) =
            (Analytic::new(&mut problem), problem.constraints.len());
        sizes.into_iter().for_each(|size| problem.constrain(size, Relation::AtMost, Graph::ZERO));
        problem.settle_branches();
        let sizes = problem.constraints.split_off(given);
        let stationary =
            question.stationary.then(|| Stationary::transform(&mut problem)).transpose()?;
        let integer = problem.variables.iter().find(|variable| variable.integer);
        if let Some(variable) = integer.filter(|_| question.minima && problem.objective.is_some()) {
            return Err(format!(
                "local optimisers need real variables, but `{}` is an integer",
                variable.name
            ));
        }
        let slack =
            if problem.objective.is_some() && !question.minima { question.tolerance } else { 0.0 };
        let (sharing, rewrite) = (question.sharing, question.sharing == Sharing::Everything);
        let variables = problem.variables.len();
        let mut domain: Vec<Interval> =
            (0..variables).map(|index| problem.outer_domain(index)).collect();
        for (bound, _) in domain.iter_mut().zip(&problem.variables).filter(|pair| pair.1.integer) {
            *bound = whole_numbers(*bound);
        }
        let mut roots: Vec<Expr> = problem.constraints.iter().map(|c| c.expr).collect();
        roots.extend(problem.minimised().into_iter().chain(sizes.iter().map(|size| size.expr)));
        let is_exact =
            |&index: &usize| slack == 0.0 && problem.constraints[index].relation == Relation::Equal;
        let exact: Vec<usize> = (0..problem.constraints.len()).filter(is_exact).collect();
        let (graph, empty) = (&problem.graph, domain.iter().any(|bound| bound.is_empty()));
        let mut rewritten = match sharing {
            Sharing::Everything if !empty => Rewritten::new(graph, &roots, &exact, &domain),
            Sharing::Terms if !empty => Rewritten::in_terms(graph, &roots, &domain, |j| {
                problem.variables[j as usize].integer && domain[j as usize].width() <= 1.0
            }),
            Sharing::LongSums => Rewritten::with_repeated_sums(graph, &roots),
            _ => Rewritten::plain(graph, &roots),
        };
        let objective =
            problem.objective.map(|_| rewritten.roots.remove(problem.constraints.len()));
        let sizes = rewritten.roots.drain(given..given + sizes.len());
        rewritten.implied.extend(sizes.map(|size| (size, Interval::NON_POSITIVE)));
        let first_implied = rewritten.roots.len();
        rewritten.roots.extend(rewritten.implied.iter().map(|pair| pair.0).chain(objective));
        let lower = |share| Some((lowering(&problem, &rewritten, share).system(|_| true)?, share));
        let lowered = lower(sharing).or_else(|| lower(Sharing::Everything));
        let (system, shared) = lowered.ok_or("the model is too large")?;
        let objective = problem.objective.map(|_| system.size - 1);

        let mut ranges = vec![Interval::ENTIRE; system.tapes.len()];
        let (mut equations, mut others) = (Vec::new(), Vec::new());
        for (tape, range) in ranges.iter_mut().enumerate().skip(system.definitions()) {
            let constraint = problem.constraints.get(tape - system.definitions());
            *range = match tape.checked_sub(system.definitions() + first_implied) {
                Some(index) => rewritten.implied[index].1,
                None => constraint.map_or(Interval::ENTIRE, |&own| relaxed(own, slack)),
            };
            let is_equation = constraint.is_some_and(|own| own.relation == Relation::Equal);
            if is_equation { &mut equations } else { &mut others }.push(tape as u32);
        }
        others
            .extend(objective.and_then(|slot| system.definition_of(slot)).map(|tape| tape as u32));

        let free: Vec<u32> =
            (0..variables as u32).filter(|&index| !problem.is_fixed(index as usize)).collect();
        let mut real = free.clone();
        real.retain(|&index| !problem.variables[index as usize].integer);
        let seen = &mut Vec::new();
        let all = |seen: &mut _| {
            let mut whole = Block::new(&system, 0, &free, [&equations, &others], seen);
            whole.candidates.retain(|&slot| Some(slot as usize) != objective);
            whole
        };
        let (whole, mut blocks, mut total) = (all(seen), Vec::new(), 0);
        let decomposable = rewrite && objective.is_none() && real.len() == free.len();
        let parts = decomposable.then(|| (question.algebra.decompose)(&system, &whole));
        for [mut variables, mut rows] in parts.unwrap_or_default() {
            for (list, allowed) in [(&mut variables, &free), (&mut rows, &equations)] {
                list.retain(|member| allowed.binary_search(member).is_ok());
                list.sort_unstable();
                list.dedup();
            }
            blocks.push(Block::new(&system, blocks.len() + 1, &variables, [&rows, &[]], seen));
            // Each block has its own copy of the definitions that it shares with others.
            total += blocks[blocks.len() - 1].cost;
            if total > 20 * whole.cost + 10_000 {
                blocks.clear();
                break;
            }
        }
        if blocks.is_empty() {
            blocks.push(all(seen));
        }
        let id = if others.is_empty() && real.len() == variables { 0 } else { blocks.len() + 1 };
        // An equation in integers and fixed variables is a test to pass, and determines nothing.
        if real.len() < variables {
            let mut holds_real = vec![false; system.size];
            real.iter().for_each(|&variable| holds_real[variable as usize] = true);
            let reads = |holds_real: &[bool], tape: usize| {
                system.inputs_of(&system.tapes[tape]).iter().any(|&slot| holds_real[slot as usize])
            };
            for tape in 0..system.definitions() {
                holds_real[variables + tape] = reads(&holds_real, tape);
            }
            equations.retain(|&tape| reads(&holds_real, tape as usize));
        }
        let square = Block::new(&system, id, &real, [&equations, &[]], seen);
        domain.resize(system.size, Interval::ENTIRE);
        Ok(Self {
            backend: question.backend,
            question: Question { tolerance: slack, ..*question },
            relaxed: OnceLock::new(),
            conditions: OnceLock::new(),
            problem,
            stationary,
            system,
            ranges,
            domain,
            objective,
            whole,
            blocks,
            square,
            discs,
            rewritten,
            shared,
        })
    }

    pub fn variables(&self) -> usize {
        self.system.variables
    }

    #[inline]
    pub fn is_integer(&self, slot: usize) -> bool {
        self.problem.variables.get(slot).is_some_and(|variable| variable.integer)
    }

    /// For each slot, whether it is an integer variable, or a sum or product of such with whole coefficients.
    pub fn whole_slots(&self) -> Vec<bool> {
        let (system, is_whole) =
            (&self.system, |x: Interval| x.is_point() && x.lo().fract() == 0.0);
        let mut whole: Vec<bool> = (0..system.size).map(|slot| self.is_integer(slot)).collect();
        let definitions =
            if self.question.sharing == Sharing::Terms { system.definitions() } else { 0 };
        for (index, tape) in system.tapes[..definitions].iter().enumerate() {
            let keeps = |step: &Step| match *step {
                Step::Sum { offset, start, end } => {
                    let mut sizes =
                        system.terms[start as usize..end as usize].iter().map(|term| term.size);
                    is_whole(offset) && sizes.all(|[lo, hi]| is_whole(Interval::new(lo, hi)))
                }
                _ => matches!(step, Step::Mul(..) | Step::Apply(Function::Square, _)),
            };
            whole[system.variables + index] = system.steps_of(tape).iter().all(keeps)
                && system.inputs_of(tape).iter().all(|&a| whole[a as usize]);
        }
        whole
    }

    /// The constraint that a row of its system stands for, as the user wrote it.
    pub(crate) fn written(&self, row: u32) -> boxwood_model::Expr {
        self.problem.constraints[row as usize - self.system.definitions()].expr
    }

    /// Whether better points make worse ones unwanted.
    pub fn seeks_optimum(&self) -> bool {
        self.objective.is_some() && !self.question.minima
    }

    /// Whether some integer variable is not fixed.
    pub fn has_integers(&self) -> bool {
        self.square.variables.len() < self.whole.variables.len()
    }

    /// Whether there are fewer equations than real variables, so that roots are not isolated.
    pub fn is_underdetermined(&self) -> bool {
        self.square.equations.len() < self.square.variables.len()
    }

    /// The system that linear enclosures are made of: the same slots and tapes, but with the
    /// auxiliary variables that are not worth a column of their own inlined.
    pub fn relaxed(&self) -> &System {
        let build = || {
            let (inline, objective) = (self.question.algebra.inline, self.objective);
            let inlined = |tape| self.system.defined_by(tape) != objective && inline(self, tape);
            (0..self.system.definitions()).any(inlined).then_some(())?;
            lowering(&self.problem, &self.rewritten, self.shared).system(|tape| !inlined(tape))
        };
        self.relaxed.get_or_init(build).as_ref().unwrap_or(&self.system)
    }

    /// The first-order conditions of an optimum, built on first use.
    pub(crate) fn conditions(&self) -> Option<&Conditions> {
        let rewrite = matches!(self.question.sharing, Sharing::Everything | Sharing::Terms);
        let build = || Conditions::new(self.problem.clone(), &self.domain, rewrite);
        // A universal constraint may hold up an optimiser too.
        self.problem.universals.is_empty().then(|| self.conditions.get_or_init(build).as_ref())?
    }

    /// Tells apart the meanings that auxiliary variables may have.
    pub fn hint_key(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(format!("{:?}", self.system))
    }
}

fn lowering<'a>(problem: &Problem, rewritten: &'a Rewritten, share: Sharing) -> Lowering<'a> {
    let count = rewritten.roots.len() - usize::from(problem.objective.is_some());
    let roots = rewritten.roots.split_at(count).into();
    Lowering::new(&rewritten.forms, problem.variables.len(), roots, share)
}
