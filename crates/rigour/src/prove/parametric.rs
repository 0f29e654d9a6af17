//! A root for every value of the interval constants. Their ranges are cut into pieces, and Newton proves it on each.

use boxwood_interval::Interval;
use boxwood_model::{Constraint, Graph, Problem, Variable};
use boxwood_tuning::proof::{EXCESS, PIECES};

use crate::context::Context;
use crate::linear::{Newton, Purpose, Solved, Space, gauss};
use crate::problem::{Block, Prepared, Question};
use crate::region::halved;
use crate::tape::Sharing;

/// The equations, with a further variable for each interval constant.
pub struct Parametric {
    lifted: Prepared,
    block: Block,
    space: Space,
    first: usize,
}

/// A box whose variables hold a root for each value of its parameters, and that root for their middles.
type Piece = (Vec<Interval>, Vec<f64>);

impl Parametric {
    pub fn new(model: &Prepared) -> Option<Self> {
        let (mut problem, first) = (Problem::clone(&model.problem), model.variables());
        let equation = |&row: &u32| model.written(row);
        let roots = Vec::from_iter(model.square.equations.iter().map(equation));
        let (roots, ranges) = problem.graph.lift_ranges(&roots, first);
        for range in ranges {
            let [lower, upper] =
                [range.lo(), range.hi()].map(|end| Graph::double(&mut problem.graph, end));
            problem.variables.push(Variable {
                lower: Some(lower?),
                upper: Some(upper?),
                ..Variable::new("")
            });
        }
        problem.constraints = roots.into_iter().map(Constraint::encoding).collect();
        problem.graph.forget_origins();
        let question = Question { stationary: false, sharing: Sharing::LongSums, ..model.question };
        let lifted = Prepared::new(problem, &question).ok()?;
        let rows = Vec::from_iter(
            (0..model.square.equations.len()).map(|k| (lifted.system.definitions() + k) as u32),
        );
        let block =
            Block::transient(&lifted.system, &model.square.variables, &rows, &mut Vec::new());
        Some(Self { space: Space::new(&lifted.system, model.backend), lifted, block, first })
    }

    fn newton<'n, 'c>(&'n mut self, cx: &'n mut Context<'_, 'c>) -> Newton<'n, 'c> {
        let Self { lifted, block, space, .. } = self;
        Newton {
            space,
            model: lifted,
            system: &lifted.system,
            block,
            ranges: None,
            meter: cx.meter,
        }
    }

    /// Starts from the variables' middles. Tells whether the piece is proved.
    fn piece(&mut self, cx: &mut Context, mut bounds: Vec<Interval>) -> Option<(Piece, bool)> {
        let parameters = self.first..self.lifted.variables();
        let mut middle = bounds.clone();
        middle[parameters].iter_mut().for_each(|x| *x = Interval::point(x.mid()));
        self.newton(cx).approach(&mut middle)?;
        bounds[..self.first].copy_from_slice(&middle[..self.first]);
        let (centre, mut root) =
            (middle[..self.first].iter().map(|x| x.mid()).collect(), bounds.clone());
        for _ in 0..5 {
            for j in self.block.variables.iter().map(|&j| j as usize) {
                let reach = 0.1 * root[j].width() + 1e-13 * root[j].mag() + 1e-290;
                root[j] += Interval::new(-reach, reach);
            }
            match self.newton(cx).step(&mut root, Purpose::Prove) {
                Solved::Inside => return Some(((root, centre), true)),
                Solved::Enclosed => {}
                _ => break,
            }
        }
        Some(((bounds, centre), false))
    }

    fn halves(&self, bounds: &[Interval]) -> Option<[Vec<Interval>; 2]> {
        let share = |&j: &usize| bounds[j].width() / self.lifted.domain[j].width();
        let j = (self.first..self.lifted.variables())
            .max_by(|a, b| share(a).total_cmp(&share(b)))
            .filter(|j| share(j) > 1e-5)?;
        Some(halved(bounds, j))
    }

    /// A box near a region that holds a root for every value, and a box around it that holds only one, if it finds that.
    pub fn prove(
        &mut self,
        cx: &mut Context,
        region: &[Interval],
    ) -> Option<(Vec<Interval>, Option<Vec<Interval>>)> {
        let mut waiting = vec![[&region[..self.first], &self.lifted.domain[self.first..]].concat()];
        let (mut pieces, mut count) = (Vec::<Piece>::new(), 0);
        let hull =
            |all: &mut dyn Iterator<Item = Interval>| all.fold(Interval::EMPTY, Interval::hull);
        while !waiting.is_empty() {
            while let Some(bounds) = waiting.pop() {
                count += 1;
                (count < PIECES[0] && !cx.meter.stopped()).then_some(())?;
                match self.piece(cx, bounds)? {
                    (piece, true) => pieces.push(piece),
                    ((bounds, _), false) => waiting.extend(self.halves(&bounds)?),
                }
            }
            // Those that reach well beyond the roots that are known are cut again.
            let known = |j: usize| hull(&mut pieces.iter().map(|own| Interval::point(own.1[j])));
            let known = Vec::from_iter((0..self.first).map(known));
            let is_wide = |own: &Piece| {
                let beyond = |(x, y): (&Interval, &Interval)| {
                    x.hull(*y).width() > (1.0 + EXCESS) * y.width() + 1e-9 * y.mag() + 1e-12
                };
                own.0.iter().zip(&known).any(beyond)
            };
            pieces.retain(|own| {
                let halves = (count + waiting.len() < PIECES[1] && is_wide(own))
                    .then(|| self.halves(&own.0))
                    .flatten();
                halves.map(|halves| waiting.extend(halves)).is_none()
            });
        }
        let root =
            Vec::from_iter((0..self.first).map(|j| hull(&mut pieces.iter().map(|own| own.0[j]))));
        // Shares of the domain's width, and of the root's.
        let margins =
            [[1.0, 1.0], [0.1, 1.0], [0.01, 1.0], [0.0, 1.0], [0.0, 0.4], [0.0, 0.1], [0.0, 0.0]];
        let isolation = margins.into_iter().find_map(|[of_domain, of_root]| {
            let mut around = root.clone();
            for j in self.block.variables.iter().map(|&j| j as usize) {
                let (domain, size) = (self.lifted.domain[j], root[j].mag().max(1.0));
                let reach = of_domain * domain.width().min(10.0 * size)
                    + of_root * (root[j].width() + 4.0 * cx.precision.relative * size);
                around[j] =
                    (root[j] + Interval::new(-reach, reach)).intersect(domain).hull(root[j]);
            }
            // Two roots for the same values would make some Jacobian between them singular.
            let mut is_regular = |values: &[Interval]| {
                let matrix = self.newton(cx).matrix(&[&around, &values[around.len()..]].concat());
                matrix.is_some_and(|own| own.len() == gauss::reduce(own).len())
            };
            pieces.iter().all(|own| is_regular(&own.0)).then(|| around.clone())
        });
        Some((root, isolation))
    }
}
