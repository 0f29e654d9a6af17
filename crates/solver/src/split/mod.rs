//! Splitters: the choice of the variable to cut.

mod bisection;
mod chain;
mod smear;

use boxwood_interval::Interval;

pub use smear::{LOPSIDED, Smear};

use crate::Split;
use crate::contract::Context;
use crate::prepared::Prepared;
use bisection::{Bisection, Strategy};

pub trait Splitter: Send {
    /// An open slot of the block (see [`Context::is_open`]), of which the block has at least one
    /// among the user's variables. `previous` is the slot whose split made this box.
    fn choose(
        &mut self,
        cx: &mut Context,
        bounds: &[Interval],
        previous: Option<usize>,
    ) -> Option<usize>;
}

pub fn for_model(model: &Prepared) -> Box<dyn Splitter> {
    let bisection = |strategy| Box::new(Bisection::new(model, strategy));
    match model.split {
        Split::Auto => Box::new(smear::MostInfluential { learned: true }),
        Split::RoundRobin => bisection(Strategy::RoundRobin),
        Split::MaxDom => bisection(Strategy::MaxDom),
        Split::MaxSmear => bisection(Strategy::MaxSmear),
        Split::Adaptive => bisection(Strategy::Adaptive),
        Split::AdaptiveProduct => bisection(Strategy::AdaptiveProduct),
        Split::SmearSumRel => Box::new(smear::MostInfluential { learned: false }),
    }
}
