//! The trusted steps, used from outside as a strategy uses them.

mod batch;
mod derivatives;
mod elimination;
mod lines;
mod models;
mod primitives;
mod relaxation;
mod suggestions;
mod taylor;

use boxwood_interval::lanes::Backend;
use boxwood_model::Problem;
use boxwood_numeric::{Control, Meter, cholesky, dense, inverse};
use boxwood_rigour::tape::Sharing;
use boxwood_rigour::{Algebra, Context, Gap, Ledger, Question, Workspace};
use fastrand::Rng;

const ALGEBRA: Algebra = Algebra {
    invert: inverse::invert,
    shifted_factor: cholesky::shifted_factor,
    least_squares: cholesky::least_squares,
    pivots: dense::pivots,
    decompose: |_, _| Vec::new(),
    inline: |_, tape| tape % 2 == 0,
};

fn question(rewrite: bool, backend: Backend) -> Question {
    let sharing = if rewrite { Sharing::Everything } else { Sharing::Nothing };
    Question {
        sharing,
        gap: Gap::new(1e-6, false),
        tolerance: 0.0,
        stationary: false,
        minima: false,
        backend,
        algebra: ALGEBRA,
    }
}

fn any_question(rng: &mut Rng) -> Question {
    question(rng.bool(), rng.choice(Backend::available()).unwrap())
}

fn with<R>(problem: Problem, question: &Question, body: impl FnOnce(&mut Context) -> R) -> R {
    let (ledger, _) = Ledger::new(problem, question).unwrap();
    let (work, meter) =
        (&mut Workspace::new(ledger.model()), &mut Meter::new(Control::default(), 0));
    body(&mut Context::new(&ledger, work, meter, 1e-8))
}
