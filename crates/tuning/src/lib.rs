//! The numbers that were chosen by measuring, each with its meaning. No proof rests on any of them: a bad
//! value costs time. An *operation* is about one interval operation on lanes.

/// The search and its threads.
pub mod search {
    /// The most jumps across a box whose sides are told apart, while it can be split, and after that.
    pub const MOST_JUMPS: [u32; 2] = [4, 32];
    /// A search that takes fewer operations than this, about a millisecond, starts no threads.
    pub const BRIEF: u64 = 400_000;
    /// The operations between two looks at the time to pause.
    pub const PAUSE_CHECK: u64 = 100_000;
    /// Beyond this many bytes of pending boxes, an optimisation goes depth first.
    pub const QUEUE_BYTES: usize = 256 << 20;
    /// With no precision given, the unproved boxes that a search may leave at each precision before it
    /// takes a tenfold coarser one, and the nodes that it may spend on optimisers within the gap.
    pub const PATIENCE: usize = 20_000;
    /// The same in operations on those optimisers, beside as many as all other boxes took.
    pub const LOCATING: u64 = 30_000_000;
    /// The operations between two looks at the clock.
    pub const CHECK_EVERY: u64 = 100_000;
    /// The boxes whose storage is kept for reuse.
    pub const MOST_SPARE: usize = 64;
}

/// Equations in one complex unknown.
pub mod analytic {
    /// Below this degree, the schedule does as well as discs alone.
    pub const LOWEST_DEGREE: usize = 6;
    /// The schedule takes over a box once the remainder of the Taylor form is this share of its linear part,
    /// or the box is this narrow for its size.
    pub const NEARLY_LINEAR: f64 = 0.1;
    pub const SMALLEST: f64 = 1e-4;
}

/// Searches that take turns.
pub mod race {
    /// The operations in the first turn of contraction, of Taylor models, and of branch and cut.
    pub const FIRST_TURNS: [u64; 3] = [2_000_000, 1_000_000, 3_000_000];
    /// Where Taylor models go first, they get at least so many for each node of the model.
    pub const FOR_EACH_NODE: u64 = 2000;
    /// What a round adds to all the work before it, and the share of that which each gets while it is behind.
    pub const GROWTH: f64 = 0.4;
    pub const SHARES: [f64; 3] = [0.2, 0.1, 0.2];
    /// Taylor models lead only while twice the work leaves at most this share of the gap.
    pub const STEADY: f64 = 0.7;
    /// The operations of a search before its turns use all threads.
    pub const ONE_THREAD: u64 = 20_000_000;
}

/// Systems whose variables have no bounds.
pub mod unbounded {
    /// Beyond this many variables, one is searched as any other.
    pub const MOST_VARIABLES: usize = 60;
    /// The sizes up to which the variables are searched, one after another.
    pub const HORIZONS: [f64; 4] = [10.0, 1e3, 1e6, 1e12];
    /// Boxes beyond this size are given up after so many operations on them, and as many again as all others took.
    pub const REMOTE: f64 = 1e6;
    pub const PATIENCE: u64 = 400_000_000;
    /// The operations of the first round of turns, with bounds and without, and what each round adds to all before it.
    pub const FIRST_ROUND: [f64; 2] = [1.5e6, 3e5];
    pub const GROWTH: f64 = 0.3;
    /// The shares of the algebra, of the charts and of the search itself. Without bounds: once the algebra has swollen,
    /// and before. With bounds: while the search has settled less than a share of its tree, and after.
    pub const SHARES: [[f64; 3]; 4] =
        [[0.15, 0.8, 0.05], [0.7, 0.22, 0.08], [0.7, 0.0, 0.3], [0.25, 0.0, 0.75]];
    pub const HARDLY_BEGUN: f64 = 0.2;
    /// Charts are not made for a shorter turn.
    pub const ATLAS_FROM: u64 = 1_000_000;
}

/// Exact algebra.
pub mod algebra {
    /// The most operations for multiplying out a system, and for all of an elimination.
    pub const EXPANDING: u64 = 20_000_000;
    pub const ELIMINATING: u64 = 4_000_000_000;
    /// A system with bounds gets no algebra if its degrees allow more roots.
    pub const MOST_BEZOUT: f64 = 1100.0;
    /// The bits of a coefficient from which the algebra counts as swollen.
    pub const SWOLLEN: usize = 1500;
    /// The most singular roots that are written out, and the most variables for which a determinant picks them.
    pub const MOST_SINGULAR: usize = 100;
    pub const MOST_WITH_DETERMINANT: usize = 8;
    /// The most complex roots whose matrix is formed.
    pub const MOST_ROOTS: usize = 1100;
    /// The most linear forms that are tried, and the most Newton steps from an eigenvector.
    pub const ATTEMPTS: usize = 4;
    pub const POLISHING: usize = 30;
    /// A cover with a box of more than this relative width is tried again, more accurately.
    pub const TIGHT: f64 = 0.05;
}

/// The search by Taylor models.
pub mod expansion {
    /// A model has about half the square of this many coefficients.
    pub const MOST_VARIABLES: usize = 20;
    /// It has the first turn on a model without constraints that has so many nodes for each variable.
    pub const LONG: usize = 40;
    /// A box with a bound beyond the first, or within the second relative width, is left to the schedule.
    pub const LARGEST: f64 = 1e10;
    pub const NARROW: f64 = 1e-6;
    /// The most times that the multipliers and the shifts are improved.
    pub const ROUNDS: usize = 5;
    /// How many times stiffer than the objective an equation's penalty is.
    pub const PENALTY: f64 = 30.0;
    /// In choosing a split, the weight of a constraint in doubt and of the width, beside 1 for the bound.
    pub const BY_CONSTRAINTS: f64 = 0.2;
    pub const BY_WIDTH: f64 = 0.05;
    /// The share of what the bound lacks that is put down to no variable.
    pub const LACK: f64 = 0.1;
}

/// Branch and cut.
pub mod cutting {
    /// It is tried on a model with integers, or with so many variables and constraints.
    pub const MANY: [usize; 2] = [20, 10];
    /// A model with so many of both together gets nothing else.
    pub const LARGE: usize = 400;
    /// The most rounds of cuts at the root, and below it. One pays if it closes this share of the gap.
    pub const ROUNDS: [usize; 2] = [100, 2];
    pub const TAILING: f64 = 0.01;
    /// The operations after which one box gets no further round.
    pub const SEPARATING: u64 = 150_000_000;
    /// The least violation of a cut, relative to its largest coefficient.
    pub const LEAST_VIOLATION: f64 = 1e-8;
    /// A row leaves after so many solves in which it was slack.
    pub const MOST_AGE: u32 = 8;
    /// The operations that probing may take at the root, and rounding cuts; and the most rounds of those.
    pub const PROBING: u64 = 50_000_000;
    pub const ROUNDING: u64 = 200_000_000;
    pub const ROUNDING_ROUNDS: usize = 30;
    /// Rounding cuts may also take only so many times all the work before them.
    pub const ROUNDING_MULTIPLE: u64 = 8;
    /// The most bounds that probing may keep.
    pub const MOST_IMPLIED: usize = 2_000_000;
    /// Rounding: the most rows that are chained, and the most cuts in a round. A cut needs this distance from the
    /// point, loses factors so many times below its largest, and goes if its cosine with a better one is so large.
    pub const CHAIN: usize = 4;
    pub const MOST_CUTS: usize = 100;
    pub const LEAST_EFFICACY: f64 = 1e-4;
    pub const DYNAMISM: f64 = 1e5;
    pub const PARALLEL: f64 = 0.9;
    /// The most of all work that goes to narrowing the whole domain by the relaxation.
    pub const TIGHTENING_SHARE: f64 = 0.25;
    /// How near an integer counts as whole.
    pub const INTEGRAL: f64 = 1e-7;
    /// Strong branching: until each half has been seen so often, for so many iterations, until so many
    /// candidates in a row are no better, and within this share of all work.
    pub const RELIABLE: f64 = 2.0;
    pub const STRONG_ITERATIONS: usize = 25;
    pub const LOOKAHEAD: usize = 6;
    pub const STRONG_SHARE: f64 = 0.3;
    /// How often one box is solved again after strong branching has narrowed it.
    pub const PASSES: usize = 1000;
    /// The share of all work that dives may take once there is an incumbent, and the dead ends that one may meet.
    pub const DIVE_SHARE: f64 = 0.12;
    pub const BACKTRACKS: usize = 12;
    /// The search stays with a half while its bound is within this share of the gap from the least.
    pub const PLUNGE: f64 = 0.5;
}

/// The sparse simplex method. Sizes are those after scaling.
pub mod sparse {
    /// How far a variable may pass a bound, and a reduced cost zero.
    pub const FEASIBILITY: f64 = 2e-9;
    pub const OPTIMALITY: f64 = 1e-10;
    /// What is taken off the cost of a variable that has no upper bound.
    pub const MARGIN: f64 = 2e-9;
    /// Stands for a missing bound.
    pub const FAR: f64 = 1e8;
    /// The least pivot in a step, and in a factorisation; and the least share of its column that one is there.
    pub const SMALLEST_PIVOT: f64 = 1e-9;
    pub const SINGULAR: f64 = 1e-11;
    pub const PIVOT_SHARE: f64 = 0.1;
    /// Smaller entries count as zero.
    pub const DROP: f64 = 1e-14;
    /// The most entries of the changes for each of the factors, and the most steps between two factorisations.
    pub const STALE: usize = 5;
    pub const MOST_CHANGES: usize = 64;
    /// After so many steps without progress, costs are shifted by about this much.
    pub const STALLING: usize = 30;
    pub const PERTURBATION: f64 = 1e-7;
}

/// Splitting beyond the precision.
pub mod refine {
    /// The share of its width that a box may narrow to between two attempts at a proof.
    pub const STRIDE: f64 = 1e-8;
    /// The nodes, or else the operations, that any search may spend on refining, and that each root proved
    /// there earns.
    pub const ALLOWANCE: (u64, u64) = (100, 300_000);
    /// The nodes that an optimisation may spend on it, beside half of all.
    pub const NODES_FOR_GAP: u64 = 10_000;
}

/// Optimising part by part.
pub mod separable {
    /// The operations for all parts. One that needs half of what remains is left to the main search.
    pub const MOST_EFFORT: u64 = 300_000_000;
    /// The operations that any part gets.
    pub const LEAST_EFFORT: u64 = 400_000;
    /// Each part takes a copy of the graph, so their number times its size is limited.
    pub const MOST_COPYING: usize = 20_000_000;
    /// The most boxes to start again from. Further parts give the hull of theirs.
    pub const MOST_BOXES: usize = 4096;
}

/// Precision, and ranges.
pub mod widths {
    /// The precision of a search that is given none.
    pub const DEFAULT_PRECISION: f64 = 1e-8;
    /// A range whose ends differ in size by this factor is sliced by digits.
    pub const VAST: f64 = 1e10;
}

/// Boxes that splitting cannot decide.
pub mod stall {
    /// From this size on, an overflow is put down to the variables and not to a steep function.
    pub const REMOTE: f64 = 1e40;
    /// A box in which the equations are all rounding error is kept whole only below this relative width.
    pub const WIDEST_NOISE: f64 = 1e-3;
    /// The same, relative to the largest variable.
    pub const SHARED_NOISE: f64 = 1e-11;
}

/// The schedule `auto`.
pub mod auto {
    /// The share of a saving that a contractor is credited with: its rivals would have had the rest.
    pub const CREDIT: f64 = 0.3;
    /// The same against batches, for a contractor that leaves nothing of any box. It falls with the square
    /// of the benefit, but no lower than to `LEAST_BATCH_CREDIT`, so that large subtrees are still tried.
    pub const BATCH_CREDIT: f64 = 0.2;
    pub const LEAST_BATCH_CREDIT: f64 = 0.005;
    /// The benefit from which a call is followed up at once.
    pub const GREAT: f64 = 0.75;
    /// The longest rest of a contractor, in calls of its own.
    pub const LONGEST_WAIT: f64 = 20.0;
    /// How many times less efficient than the best a contractor may be, and still join the next round.
    pub const OUTDONE: f64 = 8.0;
}

/// Filtering on lanes.
pub mod batch {
    /// A larger tableau falls out of the processor's cache.
    pub const MOST_COLUMNS: usize = 64;
    pub const MOST_ROWS: usize = 256;
    /// Halving makes no headway on a variable beyond this size.
    pub const LARGEST: f64 = 1e20;
    /// The share of the latest half in the yield of a variable's splits.
    pub const LEARNING_RATE: f64 = 0.02;
    /// The steps that a search is guessed to take before anything is known of it.
    pub const FIRST_GUESS: f64 = 60.0;
    /// Of the work done while a box waits, the share that goes to its sibling: there are eight lanes.
    pub const SIBLING_SHARE: f64 = 0.1;
    /// Batches split no box below this relative width. One that stalls there is at a singular root or in
    /// rounding error, which affine forms have more of than propagation and Newton's method.
    pub const NARROW: f64 = 1e-5;
    /// How much a variable's linear effect on a tape counts, beside its blame for the remainder.
    pub const LINEAR_EFFECT: f64 = 0.1;
    /// A constraint has its full weight while its remainder is this share of its range, and less as it
    /// gets flatter. Otherwise those that are as good as solved would outvote the one that is not.
    pub const CURVED: f64 = 0.1;
    pub const LEAST_WEIGHT: f64 = 1e-4;
    /// Added to each yield, so that no variable is given up for good.
    pub const UNEARNED_YIELD: f64 = 0.3;
    /// Below this share of the widest variable's width, a score falls with the width. A constraint stays
    /// curved at a fold however narrow the box, and would draw the splits that wider variables need.
    pub const THIN: f64 = 0.03;
    /// The revisions of each tape in a step. The next step goes on from there.
    pub const ROUNDS: usize = 2;
}

/// Splitters.
pub mod split {
    /// The weight of a constraint that does not hold up the relaxation's minimum.
    pub const SLACK_WEIGHT: f64 = 0.2;
    /// The weight of a linear constraint, which splitting does not make easier.
    pub const LINEAR_WEIGHT: f64 = 0.5;
    /// A variable is not split while it is this much narrower than the widest, both relative to their
    /// size. So no variable starves, whatever the derivatives say.
    pub const LOPSIDED: f64 = 1e-7;
    /// The last Jacobian still guides a split while each slot keeps this share of its width.
    pub const SIMILAR: f64 = 0.1;
}

/// What the contractors share.
pub mod contractor {
    /// Newton's step is repeated while the open variables lose this share of their widths, in the mean. A
    /// narrower box has narrower slopes, so convergence often starts from such small gains.
    pub const NEWTON_PROGRESS: f64 = 0.03;
    /// A tape that helps to narrow a variable by this share counts as active.
    pub const ACTIVE: f64 = 0.1;
    /// The share of the latest reward in a weight.
    pub const RATE: f32 = 0.2;
}

/// HC4, and HC3.
pub mod propagation {
    /// The revisions between two looks at the meter.
    pub const BATCH: usize = 4096;
    /// Slow convergence is cut short after this many revisions for each tape.
    pub const MOST_ROUNDS: usize = 100;
    /// The same for [`Patience::Brief`], and then for a sole survivor.
    pub const BRIEF_ROUNDS: [usize; 2] = [3, 10];
    /// A variable wakes its tapes when it keeps less than this share of its width.
    pub const SIGNIFICANT: f64 = 0.8;
    /// Slow convergence is cut off after this many sweeps.
    pub const MOST_SWEEPS: usize = 10_000;
}

/// Shaving.
pub mod shaving {
    /// The gain for which `WhileUseful` allows one more shave.
    pub const FAIR_GAIN: f64 = 0.3;
    /// It passes over variables whose shaves have lately gained less than this.
    pub const LEAST_WEIGHT: f64 = 0.2;
    /// A variable that loses this share of its width is shaved again.
    pub const AGAIN: f64 = 0.6;
    /// With brief patience, not once the shaves have gained this much: faster methods may now work.
    pub const ENOUGH: f64 = 3.0;
    /// ACID learns during the first calls of each cycle.
    pub const ACID_CYCLE: u64 = 1000;
    pub const ACID_LEARNING: u64 = 50;
    /// The mean narrowing of the variables from which ACID counts a shave as useful.
    pub const ACID_USEFUL: f64 = 0.002;
}

/// Newton's method from scattered points.
pub mod multistart {
    /// It begins after so many operations of a search, and then has a share of them: the greater while
    /// a model without bounds has no root.
    pub const FROM: u64 = 3_000_000;
    pub const SHARES: [f64; 2] = [0.015, 0.3];
}

/// Claims, and other searches for one point that meets some inequalities.
pub mod refuting {
    /// The operations that exact algebra may take on each way to fail.
    pub const ALGEBRA: usize = 3_000_000;
    /// The share of the work that goes to trying scattered points.
    pub const SAMPLING: f64 = 0.02;
    /// The relative distances at which a simple point is sought, and the greatest denominator that it may have.
    pub const REACHES: [f64; 5] = [1e-9, 1e-6, 1e-4, 1e-2, 0.1];
    pub const DENOMINATOR: i128 = 1000;
    /// The operations that such points may take, beside a third of all.
    pub const EFFORT: u64 = 100_000_000;
    /// The factors of the squares of the active constraints that are tried.
    pub const PENALTIES: [i64; 4] = [0, 1, 30, 1000];
    /// A model of more nodes is not evaluated as written on each box.
    pub const SHORT: usize = 300;
    /// A system with so many nodes for each variable gets Taylor models, even if all its solutions are wanted.
    pub const LONG: usize = 40;
}

/// Proofs around a point at which an inequality is tight.
pub mod tangency {
    /// The degrees up to which Taylor's coefficients are found exactly, in turn, and the nodes that they may take.
    pub const DEGREES: [u32; 7] = [1, 2, 4, 6, 8, 10, 14];
    pub const MOST_NODES: usize = 150_000;
    /// Of exact terms, in the coefficients of one series.
    pub const MOST_PRODUCTS: usize = 30_000;
    /// The share of each first term that is set aside to prove a strict inequality.
    pub const MARGIN: f64 = 1e-6;
    /// The boxes of directions that are tried, times the terms.
    pub const MOST_BOXES: usize = 200_000;
}

/// Constraints for all values of some variables.
pub mod quantifier {
    /// The pieces into which their ranges are cut: to exclude a box, to prove a box, and to prove one within a
    /// relative width.
    pub const PIECES: [usize; 3] = [60, 600, 100_000];
    pub const THIN: f64 = 1e-7;
    /// The most rounds of solving with some values, and finding worse ones.
    pub const ROUNDS: usize = 300;
    /// The precision of optimisers, unless one is given. Nothing but the gap confines them.
    pub const PRECISION: f64 = 1e-4;
}

/// The search for a certificate.
pub mod certifying {
    /// The relative radii of the boxes that are tried around a root.
    pub const RADII: [f64; 7] = [1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12];
    /// The room inside the inequalities that a feasible point is given, in turn.
    pub const MARGINS: [f64; 4] = [1e-13, 1e-11, 1e-9, 1e-8];
    /// A step is written if the variables narrow by this sum of shares.
    pub const LEAST_GAIN: f64 = 0.01;
    /// A box is filtered again if they narrow by the first, plus the second for each.
    pub const AGAIN: [f64; 2] = [0.7, 0.1];
    /// A method sits out a sixth as many boxes as it has lately failed on, up to so many.
    pub const LONGEST_REST: u32 = 90;
    /// Variables are not split below this relative width.
    pub const NARROWEST: f64 = 1e-13;
    /// The most variables for Taylor models, and the most times that their multipliers are improved.
    pub const MOST_EXPANDED: usize = 16;
    pub const ASCENTS: usize = 8;
    /// The most rounds of planes at the objective's minimiser.
    pub const CUT_ROUNDS: usize = 3;
    /// A bound is skipped once a feasible point is within this share of the width from it.
    pub const REACHED: f64 = 0.08;
    /// A point of tangency is sought near boxes of this relative width, up to this order.
    pub const TINY: f64 = 1e-7;
    pub const MOST_ORDER: u32 = 16;
}

/// Chains of equations.
pub mod shooting {
    pub const LEAST_VARIABLES: usize = 100;
    pub const LONGEST_ROW: usize = 8;
    /// The most calls, and again for each root that is found. On a chaotic chain they would never end.
    pub const MOST_CALLS: u64 = 1000;
    /// Each slice that is excluded earns one unit, and each call costs three. It stops for good when none are left.
    pub const CREDIT: u32 = 30;
    /// It stops too if, below the first relative width, fewer than so many variables follow the one that is sliced.
    pub const UNSTABLE: [f64; 2] = [0.1, 20.0];
    /// The schedule takes over below this relative width.
    pub const NARROW: f64 = 1e-7;
}

/// The linear relaxation.
pub mod relaxation {
    /// `Goal::Promising` passes over variables whose bounds have lately moved less than this.
    pub const LEAST_WEIGHT: f64 = 0.05;
    /// Larger tableaus are not worth their time and memory.
    pub const MOST_ENTRIES: usize = 3_000_000;
    /// A bound is skipped once a feasible point is within this share of the width from it.
    pub const REACHED: f64 = 0.05;
    /// The most rounds of new cuts under the objective.
    pub const CUT_ROUNDS: usize = 2;
    pub const FEASIBILITY: f64 = 1e-9;
    pub const SMALLEST_PIVOT: f64 = 1e-9;
    pub const OPTIMALITY: f64 = 1e-10;
}

/// Interval Newton, and proofs.
pub mod newton {
    /// Up to this many variables, the dense method is always cheap.
    pub const SMALL: usize = 24;
    /// The most variables for which the dense method serves to narrow, and to prove.
    pub const LARGEST_DENSE: [usize; 2] = [400, 2000];
    /// The most cells that the dense method may take for the rows of auxiliary variables.
    pub const MOST_CELLS: usize = 1 << 20;
    /// An auxiliary variable of more unknowns than this is an unknown of the sparse system itself.
    pub const LONGEST_INLINED: usize = 4;
    pub const MOST_SWEEPS: usize = 4;
    /// What one interval operation in scalar arithmetic costs, in operations on lanes.
    pub const SCALAR: usize = 6;
    /// The isolating boxes that a worker remembers, to spare their neighbours a second proof.
    pub const REMEMBERED: usize = 4;
    /// What one node costs in exact arithmetic, in operations.
    pub const EXACT_COST: usize = 200;
    /// The factorisation is dense.
    pub const MOST_UNKNOWNS: usize = 300;
    /// A constraint or bound counts as active at the incumbent within this distance.
    pub const NEAR: f64 = 1e-6;
}

/// Proofs beyond Newton's test.
pub mod proof {
    /// The operations that may go into the relations among surplus equations.
    pub const RELATING: usize = 30_000_000;
    /// The most pieces into which interval constants are cut for a proof, and for a narrower box. That is sought
    /// while it may be wider than the roots' range by this share.
    pub const PIECES: [usize; 2] = [2000, 400];
    pub const EXCESS: f64 = 0.02;
    /// The proofs for all values of interval constants that may fail, before they are tried ever more rarely.
    pub const FAILURES: u64 = 4;
    /// The most variables and constraints for which a dense elimination in intervals is tried.
    pub const MOST_DENSE: usize = 200;
    /// A box on a curve that is not proved is split down to this share of the precision.
    pub const FINEST: f64 = 0.1;
}

/// Elimination on lanes.
pub mod elimination {
    /// An entry this large is in a row whose range is next to a point: a linear equation.
    pub const EXACT: f64 = 1e6;
    /// A row is not made to narrow the columns if they would keep this share of their width.
    pub const WORTHWHILE: f64 = 0.9;
}

/// Lowering, and curves.
pub mod tape {
    /// Copying shared forms into their users may make this many steps beyond a few for each form.
    pub const SPARE_STEPS: usize = 1_000_000;
    /// The reverse form stops once its bracket is this share of what remains of the argument.
    pub const TOLERANCE: f64 = 0.01;
    pub const MOST_ITERATIONS: usize = 12;
}

/// Mohc.
pub mod mohc {
    /// The narrowing from which a variable's tapes are revised again, and a tape counts as active.
    pub const SIGNIFICANT: f64 = 0.1;
    pub const MOST_SWEEPS: usize = 50;
    /// Monotonicity is worth using if it shrinks the tape's enclosure to this share of its width.
    pub const WORTHWHILE: f64 = 0.9;
    /// The rounds of eight points with which a bound of a monotone copy is located.
    pub const ROUNDS: usize = 2;
}

/// `box1`, `box2`, and the search for a projection's zeros.
pub mod box_consistency {
    /// The improvement factor, unless the settings give one.
    pub const IMPROVEMENT: f64 = 0.1;
    /// While others move, a face that stood is tested again once the box has lost this sum of shares.
    pub const RETEST: f64 = 0.05;
    /// The slices for each face after which convergence counts as creeping, and is given up.
    pub const MOST_SLICES: usize = 1000;
    /// The last digits of a bound cost far more than a split. So a box below the first is given up
    /// sooner, after both so many slices for each face and so many operations, unless the settings give
    /// an improvement factor.
    pub const SEARCH_SLICES: usize = 16;
    pub const SEARCH_OPERATIONS: u64 = 2_000_000;
    /// The most passes of the stand-in for box(1) over one slice.
    pub const MOST_PASSES: usize = 100;
    /// A bound is final once it could move by at most this share of the width.
    pub const TOLERANCE: f64 = 1.0 / 32.0;
    /// How much more is asked at an isolated zero, where each cut doubles the digits.
    pub const ISOLATED: f64 = 1e12;
    /// The most pieces that one narrowing cuts.
    pub const MOST_CUTS: usize = 100;
}

/// The `bcrl` filters and their rivals.
pub mod learned {
    /// The improvement factor of this paper's methods, unless the settings give one. They rely on slow
    /// convergence, so it only keeps that from being endless.
    pub const IMPROVEMENT: f64 = 1e-5;
    /// A narrowing by less than this share is slow. It is the paper's limit for a very effective call.
    pub const SLOW: f64 = 0.1;
    /// The slow narrowings in a row, by one projection, that show a cycle.
    pub const LAPS: u32 = 8;
}

/// Local search.
pub mod local {
    /// The most that projections may take of all work, once there is an incumbent.
    pub const PROJECTION_SHARE: f64 = 0.15;
    /// The same for descents.
    pub const DESCENT_SHARE: f64 = 0.2;
    /// The most variables for which dense matrices are used.
    pub const DENSE_LIMIT: usize = 200;
    /// The margin inside the constraints at the first attempt, in units of their rounding noise.
    pub const MARGIN: f64 = 3.0;
    /// Later attempts: the margin, and the distance from which variables snap to a bound or to 0.
    pub const RETRIES: [(f64, f64); 5] =
        [(MARGIN, 1e-11), (100.0, 0.0), (1e3, 1e-6), (1e5, 0.0), (MARGIN, 1e-3)];
    /// The cost after which no further attempt starts, so that a large model keeps to its deadline.
    pub const PATIENCE: u64 = 20_000_000;
    /// The most arithmetic that a choice may take.
    pub const MOST_WORK: usize = 200_000_000;
    /// Stands for the slope of a vertical tangent, so that steps stay finite.
    pub const STEEP: f64 = 1e12;
    /// The most steps and entries that the constraints' supports may have together.
    pub const MOST_SUPPORT: usize = 4_000_000;
    /// The radius of the first box, relative to its centre's size.
    pub const FIRST_RADIUS: f64 = 1e-4;
    /// The number of steps remembered.
    pub const MEMORY: usize = 8;
    /// Limits the iterations times the size of the tape, and so a descent to about a second.
    pub const WORK_LIMIT: u64 = 50_000_000;
    /// How near to feasible, as a share of the variables' scales, is worth trying to prove.
    pub const NEAR: f64 = 1e-7;
    /// From this many variables on, a smooth model with constraints descends by the interior-point method.
    pub const SPARSE_FROM: usize = 30;
    /// The most times that presolve puts forced variables into the nonlinear terms.
    pub const PRESOLVE_ROUNDS: usize = 6;
    /// Limits that are this close, relative to their terms, force a value.
    pub const TOUCH: f64 = 1e-14;
    /// Limits that cross by this much show that the integers' values are infeasible.
    pub const CLASH: f64 = 1e-6;
    /// The least first barrier parameter: from any point, and from a minimum with exact equations.
    pub const BARRIERS: [f64; 2] = [1e-2, 1e-7];
    /// The least first slack of an inequality, as a share of the worst violation.
    pub const FIRST_ROOM: f64 = 0.3;
    /// Below this barrier parameter, rounding hides the slacks.
    pub const LEAST_BARRIER: f64 = 1e-13;
    /// The share of the gap by which an interior point may lie above the minimum.
    pub const ACCURACY: f64 = 3e-4;
    /// The most iterations of the interior-point method.
    pub const ITERATIONS: usize = 300;
    /// The most that it may cost, which is a few seconds.
    pub const INTERIOR_WORK: u64 = 1_000_000_000;
    /// The most times that it starts, with the scales of its last point.
    pub const RESCALINGS: usize = 4;
    /// By how much a variable's size must change for that: at a minimum, and growing on the way to one.
    pub const DRIFT: [f64; 2] = [1e5, 1e2];
    /// The barrier alone drives a scaled variable no further than the reciprocal of this from its one bound.
    pub const DAMPING: f64 = 0.1;
    /// How firmly the multipliers are held back, for each unit of the barrier parameter.
    pub const STABILITY: f64 = 0.015;
    /// A starting value beyond this is not believed.
    pub const VAST: f64 = 1e10;
    /// The first price of missing a scaled row.
    pub const FIRST_PRICE: f64 = 1e4;
    /// A row that is still missed at this price cannot be met nearby.
    pub const LAST_PRICE: f64 = 1e10;
    /// What is always added to the variables' diagonal in Newton's matrix, and taken from the rows'.
    pub const SHIFTS: [f64; 2] = [1e-10, 1e-9];
    /// The share of its terms below which a pivot is rounding error, and the share that replaces it.
    pub const LOST_PIVOT: [f64; 2] = [1e-15, 1e-14];
    /// The most that the equality tolerance is expected to lower a minimum, relative to its size.
    pub const TOLERANCE_GAIN: f64 = 1e-3;
    /// The share of the equality tolerance that is used. The rest is room for the proof.
    pub const TOLERANCE_SHARE: f64 = 0.999;
    /// In choosing a basis, the share of its terms below which an entry has cancelled.
    pub const CANCELLED: f64 = 1e-9;
    /// The share of its row's largest derivative below which another may be rounding error.
    pub const VANISHED: f64 = 1e-6;
    /// The least share of its row's largest entry that a pivot of a basis has.
    pub const PIVOT_SHARE: f64 = 0.3;
    /// The relative distances, tried in turn, at which a bound or an inequality counts as reached.
    pub const REACHES: [f64; 5] = [1e-15, 1e-13, 1e-11, 1e-8, 1e-5];
    /// The cost after which a descent tries no more of those.
    pub const FACE_WORK: u64 = 300_000_000;
    /// The most Newton steps for each of them.
    pub const ROUNDS: usize = 16;
    /// The depth to which a proof multiplies out nested products.
    pub const DEEPEST_PRODUCT: usize = 6;
    /// The most terms that it may handle in showing that constraints follow from others.
    pub const MOST_TERMS: usize = 1_000_000;
}

/// Merging, and witnesses.
pub mod answer {
    /// A heap of boxes that is wider than this, relative to its place, is a curve and not a root.
    pub const WIDEST_HEAP: f64 = 0.02;
    /// It must also have more boxes than this.
    pub const MOST_BOXES: usize = 64;
    /// The widest gap that a heap bridges, relative to its place: around a root, and around an optimiser.
    pub const WIDEST_GAP: [f64; 2] = [5e-3, 1e-4];
    /// A variable whose whole range is tiny is measured against this multiple of that, and not against 1.
    pub const TINY_RANGE: f64 = 1e3;
    /// Surplus equations that miss by less than this are reported as a near miss, if so many operations find it.
    /// Beside true solutions it is the second.
    pub const NEAR_MISS: [f64; 2] = [0.02, 1e-5];
    pub const NEAR_MISS_EFFORT: u64 = 3_000_000;
    /// The operations that the searches for witnesses may take, and that when time is short.
    pub const EFFORT: [u64; 2] = [2_000_000_000, 20_000_000];
}
