//! Random mixed-integer models whose optima are known by enumeration.

use std::time::Instant;

use boxwood_formats::Format;
use boxwood_interval::{Interval, float};
use boxwood_numeric::Meter;
use boxwood_rigour::contract::Cutter;
use boxwood_rigour::{Context, Workspace};
use fastrand::Rng;

use super::*;
use crate::settings::{Optima, Settings};
use crate::testing::{polynomial::Polynomial, seeds::seeds};

type Cost = (&'static str, fn(f64) -> f64);

/// Increasing functions, convex and not.
const COSTS: [Cost; 5] = [
    ("#", |x| x),
    ("#^2", |x| x * x),
    ("9*#/(1 + #)", |x| 9.0 * x / (1.0 + x)),
    ("sqrt(# + 1)", |x| (x + 1.0).sqrt()),
    ("log(# + 0.5)", |x| float::ln(x + 0.5)),
];

impl Polynomial {
    fn random(rng: &mut Rng, size: usize, products: usize) -> Self {
        let unit = if rng.bool() { 10 } else { 1 };
        let mut terms: Vec<_> = (0..size).map(|j| (unit * rng.i64(-9..10), vec![j])).collect();
        for _ in 0..products {
            let (i, j) = (rng.usize(..size), rng.usize(..size));
            terms.push((unit * rng.i64(-4..5), vec![i, j]));
            // These tend to make it convex.
            terms.extend(
                [i, j].map(|k| (3 * unit, vec![k, k])).into_iter().filter(|_| products > 2),
            );
        }
        Self(terms)
    }
}

/// A model, and its feasible integers with the best objective for each. Each real variable costs more as it
/// grows, is at least a polynomial, and is zero unless a switch is on.
fn model(rng: &mut Rng) -> (String, Vec<(Vec<i64>, f64)>) {
    let (size, mut head, mut points) = (rng.usize(5..9), String::new(), vec![Vec::new()]);
    for j in 0..size {
        let (lo, hi) = if j < 3 || rng.bool() { (0, 1) } else { (rng.i64(-2..1), rng.i64(1..3)) };
        head += &format!("n{j} in [{lo}..{hi}]; ");
        points =
            points.iter().flat_map(|p| (lo..=hi).map(move |x| [&p[..], &[x]].concat())).collect();
    }
    let polynomial = |rng: &mut Rng| {
        let products = rng.choice([0, 0, 2, 4]).unwrap();
        Polynomial::random(rng, size, products)
    };
    let (cost, mut body) = (polynomial(rng), String::new());
    let mut objective = cost.text();
    let mut feasible: Vec<_> = points.into_iter().map(|p| (cost.at(&p) as f64 / 10.0, p)).collect();
    for _ in 0..rng.usize(1..4) {
        let left = polynomial(rng);
        let right = left.at(&feasible[rng.usize(..feasible.len())].1);
        let relation = rng.choice(["<=", "<=", ">=", ">=", "="]).unwrap();
        body += &format!("{} {relation} {right}e-1;\n", left.text());
        feasible.retain(|(_, p)| {
            relation.contains(['<', '=', '>'][((left.at(p) - right).signum() + 1) as usize])
        });
    }
    for k in 0..rng.usize(..4) {
        let (least, (text, function)) = (polynomial(rng), COSTS[rng.usize(..COSTS.len())]);
        let switch = rng.bool().then(|| rng.usize(..3));
        head += &format!("x{k} in [0..{}]; ", if switch.is_some() { "1e4" } else { "inf" });
        body += &format!("x{k} >= {} + 0.05;\n", least.text());
        switch.into_iter().for_each(|j| body += &format!("x{k} <= 40*n{j};\n"));
        objective += &format!(" + {}", text.replace('#', &format!("x{k}")));
        feasible.retain_mut(|(value, p)| {
            let x = ((least.at(p) as f64) / 10.0 + 0.05).max(0.0);
            *value += function(x);
            switch.is_none_or(|j| x <= (40 * p[j]) as f64)
        });
    }
    let text = format!("Variable: {head} Body: minimize {objective} subject to\n{body}");
    (text, feasible.into_iter().map(|(value, p)| (p, value)).collect())
}

fn search(text: &str, optima: Optima, method: Method) -> Search {
    let model = boxwood_formats::read(
        text.as_bytes(),
        "test",
        Some(Format::Numerica),
        &mut |_: &str, _: &str| None,
    );
    let mut problem = model.unwrap().problem;
    problem.variables.iter_mut().for_each(|own| own.integer = own.name.starts_with('n'));
    Search::of(problem, method, Settings { threads: Some(1), optima, ..Settings::default() })
        .unwrap()
}

fn assert_optimal(search: &Search, feasible: &[(Vec<i64>, f64)], context: &str) {
    let (outcome, best) =
        (search.outcome(), feasible.iter().map(|own| own.1).fold(f64::INFINITY, f64::min));
    let (bounds, slack) = (outcome.objective.unwrap(), 1e-11 * best.abs().max(1.0));
    if feasible.is_empty() {
        return assert!(bounds.is_empty() && outcome.solutions.is_empty(), "{context}");
    }
    assert!(
        bounds.lo() <= best + slack && best - slack <= bounds.hi(),
        "{best} {bounds}: {context}"
    );
    assert!(
        outcome.complete && bounds.width() <= 1e-6 * best.abs().max(1.0),
        "{bounds}: {context}"
    );
    let wanted =
        feasible.iter().filter(|own| own.1 == best && search.settings.optima == Optima::All);
    for (point, _) in wanted {
        let holds = |own: &crate::Solution| {
            own.bounds.iter().zip(point).all(|(x, &n)| x.contains(n as f64))
        };
        assert!(outcome.solutions.iter().any(holds), "{point:?} is lost: {context}");
    }
}

#[test]
fn each_method_loses_no_optimum() {
    for seed in seeds(200) {
        let (text, feasible) = model(&mut Rng::with_seed(seed));
        let optima = [Optima::All, Optima::One];
        for (optima, method) in
            optima.into_iter().flat_map(|own| [(own, Method::Cutting), (own, Method::Expansion)])
        {
            // Only branch and cut divides out a fraction, which a range without an end needs.
            let text =
                if method == Method::Cutting { text.clone() } else { text.replace("inf]", "999]") };
            let mut search = search(&text, optima, method);
            search.run_until(100_000_000, &Control::default());
            assert_optimal(
                &search,
                &feasible,
                &format!("seed {seed} {optima:?} {method:?}\n{text}"),
            );
        }
    }
}

/// With short turns, and a pause or a checkpoint at any of them.
#[test]
fn a_race_loses_no_optimum_and_pauses_do_not_change_it() {
    for seed in seeds(40) {
        let (text, feasible) = model(&mut Rng::with_seed(seed ^ 1 << 40));
        let start = || Search {
            race: Some(Race {
                end: 1000,
                first_turns: [50_000; 3],
                history: Default::default(),
                rivals: Vec::new(),
                waiting: vec![Method::Expansion, Method::Cutting],
            }),
            ..search(&text, Optima::All, Method::Contraction)
        };
        let (mut straight, mut paused, mut resumed) = (start(), start(), start());
        let finish = |search: &mut Search| search.race(&Control::default());
        assert_eq!(finish(&mut straight), Some(Stop::Complete));
        let control = Control { pause: Some(Instant::now()), ..Control::default() };
        for _ in 0..seed % 5 {
            paused.race(&control);
        }
        resumed.restore(paused.snapshot()).unwrap();
        for search in [&mut paused, &mut resumed, &mut straight] {
            finish(search);
            assert_optimal(search, &feasible, &format!("seed {seed}\n{text}"));
        }
        assert_eq!(paused.statistics().nodes, straight.statistics().nodes, "seed {seed}");
    }
}

/// Whatever points, multiples and scales are suggested.
#[test]
fn each_cut_holds_at_each_feasible_point() {
    let (mut rounded, mut lifted) = (0, 0);
    for seed in seeds(100) {
        let mut rng = Rng::with_seed(seed ^ 2 << 40);
        let (text, feasible) = model(&mut rng);
        let ledger = &search(&text, Optima::All, Method::Cutting).ledger;
        let (model, meter) = (ledger.model(), &mut Meter::new(Control::default(), 0));
        let (mut work, mut cutter) = (Workspace::new(model), Cutter::new(model));
        let (cx, mut whole) =
            (&mut Context::new(ledger, &mut work, meter, 1e-8), ledger.sample(&[]));
        cx.propagate(&mut whole, None);
        let (cuts, implied): (Vec<_>, Vec<_>) =
            (0..model.variables()).map(|j| cx.implications(&mut whole, j)).unzip();
        let (mut cuts, implied) = (cuts.concat(), Vec::from_iter(implied.into_iter().flatten()));
        for _ in 0..40 {
            let point: Vec<f64> =
                whole.iter().map(|x| x.lo().max(-9.0) + rng.f64() * x.width().min(9.0)).collect();
            cuts.extend(cutter.plane(
                cx,
                rng.usize(..model.system.tapes.len()),
                &whole,
                (&point, rng.bool()),
            ));
            let pick =
                |rng: &mut Rng| (&cuts[rng.usize(..cuts.len())], f64::from(rng.i8(-20..20)) / 7.0);
            let terms: Vec<_> =
                (0..rng.usize(1..4).min(cuts.len())).map(|_| pick(&mut rng)).collect();
            let knapsack = cutter.knapsack(cx, (&whole, &point), &terms);
            let mut cut = knapsack.and_then(|own| cutter.round(cx, &own, 2.0 * rng.f64()));
            cut.iter_mut().for_each(|cut| Cutter::prune(cut, &whole, 0.3 * rng.f64()));
            rounded += usize::from(cut.is_some());
            cuts.extend(cut);
            let pair = rng.choice(implied.iter()).zip(rng.choice(cuts.iter()));
            let cut = pair.and_then(|(condition, cut)| condition.lift(cut, rng.bool(), &whole));
            lifted += usize::from(cut.is_some());
            cuts.extend(cut);
        }
        for (point, _) in feasible.iter().step_by(1 + feasible.len() / 40) {
            let mut sample =
                ledger.sample(&Vec::from_iter(point.iter().map(|&n| Interval::point(n as f64))));
            cx.propagate(&mut sample, None);
            let least =
                sample[..model.variables()].iter().map(|x| Interval::new(x.lo(), x.lo() + 1e-9));
            let mut sample = ledger.sample(&Vec::from_iter(least));
            assert!(
                cx.propagate(&mut sample, None) && cx.confine(&mut sample, &whole),
                "seed {seed}\n{text}"
            );
            for cut in &cuts {
                let value = cut
                    .entries()
                    .iter()
                    .fold(Interval::ZERO, |sum, &(j, a)| sum + a * sample[j as usize]);
                assert!(value.overlaps(cut.range()), "seed {seed}: {cut:?} at {point:?}\n{text}");
            }
        }
    }
    assert!(rounded > 500 && lifted > 100, "{rounded} {lifted}");
}
