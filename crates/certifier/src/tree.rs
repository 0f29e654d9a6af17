//! The search: it filters each box by the steps that have lately paid, and splits what is left.

use boxwood_checker::Model;
use boxwood_checker::system::{Step, System};
use boxwood_numeric::cuts;
use boxwood_tuning::certifying::{AGAIN, LONGEST_REST, MOST_EXPANDED};

use crate::Failure;
use crate::ascent::Ascent;
use crate::linear::Linear;
use crate::place::{Halt, Place};
use crate::record::Record;
use crate::splitting::Scores;
use crate::touching::Touching;

/// A method rests for longer after each failure.
#[derive(Default)]
struct Turns {
    rest: u32,
    left: u32,
}

impl Turns {
    fn run(
        &mut self,
        enough: f64,
        method: impl FnOnce() -> Result<f64, Halt>,
    ) -> Result<f64, Halt> {
        if self.left > 0 {
            self.left -= 1;
            return Ok(0.0);
        }
        let gain = method();
        self.rest = if gain.as_ref().is_ok_and(|&own| own < enough) {
            (self.rest + 1).min(LONGEST_REST)
        } else {
            self.rest / 4
        };
        self.left = self.rest / 6;
        gain
    }
}

struct Search {
    linear: Linear,
    ascent: Option<Ascent>,
    touching: Touching,
    scores: Scores,
    turns: [Turns; 4],
}

impl Search {
    /// `from` is the variable that was split.
    fn filter(&mut self, place: &mut Place, from: Option<usize>) -> Result<(), Halt> {
        let (Self { linear, ascent, touching, scores, turns }, count) =
            (self, place.model.free.len() as f64);
        place.take(Step::Propagate(from))?;
        touching.try_known(place)?;
        scores.clear();
        loop {
            place.close_at_root()?;
            if let Some(ascent) = ascent {
                turns[0].run(1.0, || ascent.exclude(place, scores).map(|()| 0.0))?;
            }
            let enough = 0.3 + 0.05 * count;
            let mut gain = turns[1].run(enough, || linear.narrow(place, scores))?;
            if gain > 0.0 {
                gain += place.take(Step::Propagate(None))?;
                place.close_at_root()?;
            }
            if gain < 0.3 * count {
                gain += turns[2].run(enough, || {
                    let order = scores.order(place);
                    place.slice(&order)
                })?;
            }
            if gain < AGAIN[0] + AGAIN[1] * count
                || !place.model.free.iter().any(|&j| place.is_open(j))
            {
                place.close_at_root()?;
                return turns[3]
                    .run(1.0, || touching.try_faces(place).map(|()| 0.0))
                    .and_then(|_| touching.seek(place));
            }
        }
    }
}

/// Writes the steps that leave nothing of the domain. In an optimisation, `best` is the feasible point.
pub fn exclude(
    model: &Model,
    system: System,
    best: Option<Vec<f64>>,
    record: &mut Record,
) -> Result<(), Failure> {
    let ascent =
        (model.free.len() <= MOST_EXPANDED && system.isolations.is_empty()).then(Ascent::default);
    let mut place = Place { model, system, bounds: Vec::new(), preparations: Vec::new(), record };
    let linear = Linear::new(&mut place, best)?;
    let mut search = Search {
        linear,
        ascent,
        touching: Touching::default(),
        scores: Scores::default(),
        turns: Default::default(),
    };
    let mut waiting = vec![(model.outer.clone(), None)];
    while let Some((bounds, from)) = waiting.pop() {
        place.bounds = bounds;
        match search.filter(&mut place, from) {
            Ok(()) => {}
            Err(Halt::Closed) => continue,
            Err(Halt::Failed(why)) => return Err(why),
        }
        let cut = |j: usize| {
            Some((
                j,
                cuts::middle(
                    place.bounds[j].lo,
                    place.bounds[j].hi,
                    cuts::is_vast(place.bounds[j].lo, place.bounds[j].hi),
                )?,
            ))
        };
        let Some((j, cut)) =
            search.scores.order(&place).into_iter().find_map(cut).filter(|_| waiting.len() < 3000)
        else {
            let near =
                Vec::from_iter(place.bounds.iter().take(6).map(|x| format!("{:.6e}", x.middle())));
            return Err(format!(
                "none of the checker's steps excludes the points near ({}). If an inequality is tight \
                 there, give it a margin, or solve a constraint for one variable",
                near.join(", ")
            ));
        };
        place.record.line(format_args!("split {j} {cut:?}"))?;
        let (mut lower, mut upper) = (place.bounds.clone(), place.bounds.clone());
        (lower[j].hi, upper[j].lo) = (cut, cut);
        waiting.extend([(upper, Some(j)), (lower, Some(j))]);
    }
    Ok(())
}
