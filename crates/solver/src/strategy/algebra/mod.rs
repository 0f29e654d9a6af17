//! Exact algebra on polynomial systems: which consequences to draw, and which linear form to take eigenvalues of.

mod buchberger;
mod modular;
mod polishing;
mod singular;

use boxwood_interval::float;
use boxwood_model::algebra::{Expansion, Ideal, Work};
use boxwood_numeric::{Meter, eigen};
use boxwood_rigour::Prepared;
use boxwood_rigour::cover::{Census, Consequences, Cover, Quotient, Space};
use boxwood_tuning::algebra::{ATTEMPTS, EXPANDING, MOST_BEZOUT, MOST_ROOTS, SWOLLEN, TIGHT};

use super::widths::scale;
use buchberger::{Buchberger, Growing};
pub use singular::SingularRoots;

impl Growing for Consequences {
    fn ideal(&self) -> &Ideal {
        self.ideal()
    }

    fn cancel_leads(&mut self, pair: [usize; 2], work: Work) -> Option<bool> {
        self.cancel_leads(pair, work)
    }

    fn settle(&mut self, work: Work) -> Option<Vec<usize>> {
        self.settle(work)
    }

    fn simplify(&mut self, at: usize, work: Work) -> Option<()> {
        self.simplify(at, work)
    }
}

/// Charges a meter, and goes on until that stops or reaches the `end`.
pub fn metered(meter: &mut Meter, end: u64) -> impl FnMut(usize) -> bool {
    move |cost| {
        meter.cost = meter.cost.saturating_add(cost as u64).min(end.max(meter.cost));
        meter.cost < end && !meter.stopped()
    }
}

pub struct Elimination {
    pub consequences: Consequences,
    buchberger: Buchberger,
    is_complete: bool,
    attempts: usize,
    census: Option<Census>,
    /// The best cover so far, with its greatest relative width.
    best: Option<(f64, Cover)>,
}

pub enum Progress {
    Going,
    Found(Cover),
    Failed,
}

impl Elimination {
    /// `None` unless the model may have finitely many complex roots. A `bounded` one, which the search can finish,
    /// must also have few by its degrees.
    pub fn new(model: &Prepared, bounded: bool, meter: &mut Meter) -> Option<Self> {
        let work = &mut metered(meter, EXPANDING);
        let expansion = (!model.is_underdetermined()).then(|| model.expansion(work))??;
        let equations = expansion.polynomials.len() + expansion.identities.len();
        let is_determined = (1..=equations).contains(&expansion.atoms.len());
        let is_small = || bezout(&expansion).into_iter().any(|count| count <= MOST_BEZOUT);
        (is_determined && (!bounded || is_small())).then_some(())?;
        let consequences = Consequences::new(expansion, work)?;
        Some(Self {
            consequences,
            buchberger: Buchberger::default(),
            is_complete: false,
            attempts: 0,
            census: None,
            best: None,
        })
    }

    /// Its coefficients have grown so long that it may well never end.
    pub fn has_swollen(&self) -> bool {
        self.consequences.ideal().members().last().is_some_and(|own| own.bits() > SWOLLEN)
    }

    /// One reduction, or one attempt at a cover, unless the meter reaches the `end` first.
    pub fn step(&mut self, model: &Prepared, meter: &mut Meter, end: u64) -> Progress {
        let outcome = if self.is_complete {
            self.attempt(model, meter, end)
        } else {
            let is_complete =
                self.buchberger.step(&mut self.consequences, &mut metered(meter, end));
            self.is_complete = is_complete == Some(true);
            is_complete.map(|_| Progress::Going)
        };
        outcome.unwrap_or(if meter.cost >= end || meter.stop.is_some() {
            Progress::Going
        } else {
            Progress::Failed
        })
    }

    fn attempt(&mut self, model: &Prepared, meter: &mut Meter, end: u64) -> Option<Progress> {
        let exactly = self.attempts > 0;
        let quotient = Quotient::new(
            model,
            &self.consequences,
            MOST_ROOTS,
            exactly,
            &mut metered(meter, end),
        )?;
        let weight =
            |i: usize| (float::ln((2 + i + 7 * self.attempts) as f64) * 1000.0).fract() + 0.5;
        let weights: Vec<f64> =
            (0..self.consequences.ideal().ring().variables).map(weight).collect();
        if self.attempts == 0 {
            self.census = Census::new(model, &self.consequences, MOST_ROOTS);
        }
        let mut guess = eigen::decompose(model.backend, quotient.matrix(&weights), meter);
        if let Some((census, guess)) = self.census.as_mut().zip(guess.as_ref()) {
            polishing::count_roots(census, &quotient, guess, meter);
            if let Some(cover) = census.cover() {
                return Some(Progress::Found(cover));
            }
        }
        guess.iter_mut().for_each(|guess| guess.invert(model.backend, meter));
        let cover =
            guess.and_then(|guess| quotient.cover(&weights, &guess, &mut metered(meter, u64::MAX)));
        meter.stop.is_none().then_some(())?;
        let widest = |cover: &Cover| {
            cover.boxes().iter().flatten().map(|&x| x.width() / scale(x)).fold(0.0, f64::max)
        };
        let all = cover.map(|cover| (widest(&cover), cover)).into_iter().chain(self.best.take());
        (self.best, self.attempts) = (all.min_by(|a, b| a.0.total_cmp(&b.0)), self.attempts + 1);
        match self.best.take_if(|best| best.0 < TIGHT || self.attempts == ATTEMPTS) {
            Some((_, cover)) => Some(Progress::Found(cover)),
            None => (self.attempts < ATTEMPTS).then_some(Progress::Going),
        }
    }
}

/// The space in which a system of these degrees has fewer roots, so that fewer lie at infinity.
pub fn space_for(expansion: &Expansion) -> Space {
    let [projective, lines] = bezout(expansion);
    if lines < projective { Space::Lines } else { Space::Projective }
}

/// The number of roots that its degrees allow in each space.
fn bezout(expansion: &Expansion) -> [f64; 2] {
    let (ring, count) = (expansion.ring, expansion.ring.variables);
    let equations = Vec::from_iter(expansion.polynomials.iter().chain(&expansion.identities));
    let total: f64 =
        equations.iter().take(count).map(|own| f64::from(ring.degree(own.lead()))).product();
    if equations.len() != count || count > 12 {
        return [total, f64::INFINITY];
    }
    let highest =
        |k: usize, i| equations[k].0.iter().map(|term| ring.exponent(term.0, i)).max().unwrap_or(0);
    let degrees: Vec<Vec<f64>> =
        (0..count).map(|k| (0..count).map(|i| highest(k, i).into()).collect()).collect();
    // The permanent of the degrees in each variable, over the sets of variables.
    let mut counts = vec![1.0; 1 << count];
    for set in 1usize..1 << count {
        let row = &degrees[set.count_ones() as usize - 1];
        counts[set] =
            (0..count).filter(|i| set >> i & 1 == 1).map(|i| row[i] * counts[set ^ 1 << i]).sum();
    }
    [total, counts[(1 << count) - 1]]
}
