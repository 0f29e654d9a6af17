//! A search in which every suggestion is random, or else sound advice with noise in it, loses no planted
//! solution and proves nothing false.

use boxwood_interval::lanes::{Backend, Chunk};
use boxwood_interval::{Interval, Unary};
use boxwood_model::{Coordinate, Evaluator, Graph, Objective, Problem, Rational, Sense};
use boxwood_numeric::inverse::{Inversion, invert};
use boxwood_numeric::{Control, Meter};
use boxwood_rigour::contract::{
    Batch, ByCases, Combination, Cuts, FirstOrder, GRAIN, Hc3, Monotone, Operator, Projector,
    Quadratics, Relaxation, SecondOrder,
};
use boxwood_rigour::{
    Adviser, Algebra, Basis, Certifier, Context, Doubt, Found, Ledger, Patience, Prepared, Proof,
    Prover, Question, Region, Witness, Workspace,
};
use fastrand::{Rng, bool as toss, usize as below};

use crate::any_question;
use crate::models::{holds, planted, planted_exactly};

fn number() -> f64 {
    let odd = [0.0, 1.0, 5e-324, 1e-300, 1e150, f64::MAX, f64::INFINITY, f64::NAN];
    if below(..6) == 0 { odd[below(..odd.len())] } else { 4.0 * fastrand::f64() }
        .copysign(fastrand::f64() - 0.5)
}

fn numbers(count: usize) -> Vec<f64> {
    (0..count).map(|_| number()).collect()
}

/// Mostly a member of `x`.
fn near(x: Interval) -> f64 {
    if below(..4) == 0 || !x.is_bounded() { number() } else { x.lo() + fastrand::f64() * x.width() }
}

fn some(count: usize) -> Vec<u32> {
    (0..below(..=count)).map(|_| below(..count) as u32).collect()
}

const NOISE: Algebra = Algebra {
    invert: |backend: Backend, matrix: &mut Inversion, meter: &mut Meter| {
        invert(backend, matrix, meter);
        for _ in 0..if matrix.rows > 0 { below(..3) } else { 0 } {
            let (row, column) = (below(..matrix.rows), below(..matrix.weights.len()));
            matrix.tableau.set(row, column, number());
            matrix.pivots.extend(toss().then_some((row, column)));
        }
    },
    shifted_factor: |matrix, _| Some(numbers(matrix.len()).iter().map(|x| 0.1 * x).collect()),
    least_squares: |_, size| Some(numbers(size)),
    pivots: |rows| (0..below(..=rows.len())).map(|_| [below(..=rows.len()), below(..4)]).collect(),
    decompose: |system, _| (0..2).map(|_| [some(system.size), some(system.tapes.len())]).collect(),
    inline: |_, _| toss(),
};

fn point(model: &Prepared, bounds: &[Interval]) -> Vec<Coordinate> {
    let coordinate = |j: usize| match below(..12) {
        0 => model.problem.variables[below(..model.variables())]
            .lower
            .map_or(Coordinate::Constant(Graph::ONE), Coordinate::Constant),
        1 => Coordinate::Fraction(Rational::simple_within(bounds[j]).unwrap_or(Rational::ONE)),
        2 => Coordinate::Within(bounds[j]),
        3..6 => Coordinate::Within(Interval::point(near(bounds[j]))),
        _ => Coordinate::Within(Interval::point(bounds[j].mid())),
    };
    (0..model.variables()).map(coordinate).collect()
}

struct Monkey<'a> {
    model: &'a Prepared,
    prover: Prover,
    certifier: Certifier,
    batch: Batch,
    relaxation: Relaxation,
    monotone: Monotone,
    projector: Projector,
    orders: (FirstOrder, SecondOrder),
    network: Hc3,
    quadratics: Option<Quadratics>,
    cases: Option<ByCases>,
}

impl Monkey<'_> {
    /// Does one thing to a region, and gives the other half if that is a split.
    fn act(
        &mut self,
        cx: &mut Context,
        region: &mut Region,
        others: &mut [Region],
    ) -> Option<Region> {
        let (model, system) = (self.model, &self.model.system);
        let (slot, tape) = (below(..system.size), below(..system.tapes.len().max(1)));
        let (cut, cuts) = (near(region[slot]), [(); 8].map(|()| near(region[slot])));
        let subset: Vec<bool> = system.tapes.iter().map(|_| toss()).collect();
        let tapes = toss().then_some(&subset[..]);
        match below(..24) {
            0 | 1 => return Some(cx.split_at(region, slot, cut)),
            2 => return Some(cx.split_by_slices(region, (slot, cuts), |_| fastrand::u8(..)).0),
            3 => cx.propagate(region, tapes),
            4 => cx.shave(region, (slot, cuts), Patience::Brief, tapes).1.is_some(),
            5 => cx.newton_step(region),
            6 => cx.test_mean_values(region) && cx.round(region) && cx.cut(region),
            7 => self.batch.step(cx, others.iter_mut().take(below(..8)).chain([region])) != 0,
            8 => self.relaxation.narrow(cx, region, |relaxed, meter| {
                let at = numbers(below(..=system.size));
                relaxed.add_rows(
                    Cuts { central: toss(), corners: toss(), at: Some(&at), tapes },
                    meter,
                );
                let rows = some(relaxed.rows().ranges.len());
                relaxed.combine(
                    &rows.iter().map(|&row| (row as usize, number())).collect::<Vec<_>>(),
                    meter,
                );
            }),
            9 | 10 if system.tapes.is_empty() => true,
            9 => {
                let share = || [0.0, 0.0, 1.0, 0.5, GRAIN, number()][below(..6)];
                self.monotone.revise(cx, region, tape, false, &mut |_, shares| {
                    shares.fill_with(|| [share(), share()])
                });
                true
            }
            10 => self.projector.revise(
                cx,
                region,
                (tape, Some(slot)),
                [Operator::Bc3Revise, Operator::NewtonStep][below(..2)],
            ),
            11 => self.orders.0.narrow(cx, region),
            12 => {
                let centre: Vec<f64> =
                    region[..model.variables()].iter().map(|&x| near(x)).collect();
                self.orders.1.narrow(cx, region, &centre)
            }
            13 => self.network.narrow(cx, region, 0.1),
            14 => cx.probe(region, (slot, cut, toss()), toss(), |cx, part| {
                _ = cx.propagate(part, None)
            }),
            15 => self.prover.test_whole(cx, region) && self.prover.sharpen(cx, region),
            18 => {
                self.cases.as_mut().is_none_or(|cases| cases.narrow(cx, region, below(..9) as u32))
            }
            21..24 => {
                let mut regions =
                    Vec::from_iter(others.iter_mut().take(below(..8)).chain([region]));
                let chunks = |count: usize, odd: bool| {
                    let draw = |_| if odd { number() } else { 3.0 * fastrand::f64().powi(3) };
                    Vec::from_iter((0..count).map(|_| Chunk(std::array::from_fn(draw))))
                };
                let Some(models) = &mut self.quadratics else { return None };
                models.narrow(
                    cx,
                    &mut regions,
                    &mut Combination::default(),
                    |models, (round, _), own| {
                        let rows = models.goals().len();
                        *own = Combination {
                            objective: toss().then(|| below(..3)),
                            multipliers: chunks(below(..=rows), true),
                            penalties: chunks(below(..=rows), toss()),
                            shifts: chunks(model.variables(), below(..4) == 0),
                        };
                        round < 4
                    },
                );
                true
            }
            16 | 17 => self.prover.conclude(cx, region, toss()).is_some(),
            _ => {
                let point = point(model, region);
                let mut basis =
                    Basis { constraints: some(system.tapes.len()), variables: some(system.size) };
                let witness = self
                    .certifier
                    .at(model, &point, toss(), cx.meter)
                    .or_else(|| self.certifier.near(model, &point, &mut basis, cx.meter));
                witness.into_iter().for_each(|witness| cx.ledger().offer(witness));
                true
            }
        };
        None
    }
}

impl Adviser for Monkey<'_> {
    fn groups(&mut self, found: &[Found]) -> Vec<Vec<usize>> {
        (0..below(..4)).map(|_| (0..below(..3)).map(|_| below(..=found.len())).collect()).collect()
    }

    fn tiles(&mut self, pieces: &[Found]) -> Vec<Vec<usize>> {
        self.groups(pieces)
    }

    fn doubt(&mut self, _: &[Interval], _: bool) -> Option<Doubt> {
        None
    }

    fn witness(&mut self, bounds: &[Interval], _: f64, _: Option<&Witness>) -> Option<Witness> {
        self.certifier.at(
            self.model,
            &point(self.model, bounds),
            true,
            &mut Meter::new(Control::default(), 0),
        )
    }
}

/// Makes the planted solution the only optimiser, with the value 0.
fn add_objective(problem: &mut Problem, solution: &[f64]) {
    let graph = &mut problem.graph;
    let expr = solution.iter().enumerate().fold(Graph::ZERO, |sum, (j, &x)| {
        let (variable, x) = (graph.variable(j), graph.double(x).unwrap());
        let offset = graph.sub(variable, x);
        let term = if toss() { graph.powi(offset, 2) } else { graph.unary(Unary::Abs, offset) };
        graph.add(sum, term)
    });
    problem.objective = Some(Objective { expr, sense: Sense::Minimize });
}

#[test]
fn random_suggestions_lose_nothing_and_prove_nothing_false() {
    let (mut proved, mut closed, mut bounded) = (0, 0, 0);
    for seed in 0..2000 {
        let mut rng = Rng::with_seed(seed);
        fastrand::seed(seed);
        let made = if seed % 3 == 0 { Some(planted(seed)) } else { planted_exactly(&mut rng) };
        let Some((mut problem, solution)) = made else { continue };
        if toss() {
            add_objective(&mut problem, &solution);
        }
        let (ledger, whole) =
            Ledger::new(problem.clone(), &Question { algebra: NOISE, ..any_question(&mut rng) })
                .unwrap();
        let (model, mut regions) = (ledger.model(), Vec::from_iter(whole));
        let mut monkey = Monkey {
            prover: Prover::default(),
            certifier: Certifier::new(model),
            batch: Batch::new(model),
            relaxation: Relaxation::default(),
            monotone: Monotone::new(model),
            projector: Projector::new(model),
            orders: Default::default(),
            quadratics: Quadratics::new(model),
            cases: ByCases::new(model),
            network: Hc3::new(model, false).unwrap(),
            model,
        };
        let (work, meter) = (&mut Workspace::new(model), &mut Meter::new(Control::default(), 0));
        let mut cx = Context::new(&ledger, work, meter, 1e-8);
        for _ in 0..120 {
            let at =
                if toss() { regions.len().checked_sub(1) } else { rng.choice(0..regions.len()) };
            let Some(mut region) = at.map(|at| regions.remove(at)) else { break };
            cx.block = rng
                .choice([&model.whole, &model.square, &model.blocks[below(..model.blocks.len())]])
                .unwrap();
            let other = monkey.act(&mut cx, &mut region, &mut regions);
            if below(..60) == 0 {
                cx.give_up(&mut region, Doubt::Singular);
            }
            closed += usize::from(!region.is_open());
            regions.extend(other.into_iter().chain([region]));
            regions.retain(Region::is_open);
        }
        drop(cx);
        let answer = ledger.answer(regions.iter(), &mut monkey);
        let holders = answer.solutions.iter().filter(|one| holds(&one.bounds, &solution));
        let covered =
            holders.clone().count() > 0 || regions.iter().any(|region| holds(region, &solution));
        assert!(covered && answer.objective.is_none_or(|x| x.contains(0.0)), "seed {seed}");
        assert!(
            holders.clone().all(|one| one.proof != Proof::Unique) || holders.count() == 1,
            "seed {seed}"
        );
        let mut evaluator = Evaluator::new(&problem.graph, problem.roots());
        for one in answer.solutions.iter().filter(|one| one.proof.is_proved()) {
            evaluator.evaluate(&one.bounds);
            assert!(
                problem
                    .constraints
                    .iter()
                    .all(|c| evaluator.value(c.expr).overlaps(c.relation.range())),
                "seed {seed}"
            );
            proved += 1;
        }
        bounded += usize::from(answer.objective.is_some_and(|x| x.is_bounded()));
    }
    assert!(
        proved > 300 && closed > 3000 && bounded > 50,
        "{proved} proved, {closed} closed, {bounded} bounded"
    );
}

#[test]
#[should_panic(expected = "lost a box")]
fn there_is_no_answer_once_a_region_is_dropped() {
    let (ledger, whole) = Ledger::new(planted(1).0, &any_question(&mut Rng::with_seed(1))).unwrap();
    let (work, meter) =
        (&mut Workspace::new(ledger.model()), &mut Meter::new(Control::default(), 0));
    let mut whole = whole.unwrap();
    drop(Context::new(&ledger, work, meter, 1e-8).split_at(&mut whole, 0, 0.0));
    ledger.lower([&whole].into_iter());
}
