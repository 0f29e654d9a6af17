//! What the caller may choose about a search.

use boxwood_model::Pragmas;

/// An enum whose variants have the names that users write.
macro_rules! named {
    ($(#[$doc:meta])* $name:ident { $first:ident = $first_text:literal, $($variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum $name {
            #[default]
            $first,
            $($variant,)*
        }

        impl $name {
            pub const ALL: &[Self] = &[Self::$first, $(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    Self::$first => $first_text,
                    $(Self::$variant => $text,)*
                }
            }

            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|choice| choice.name() == name)
            }
        }
    };
}

named! {
    /// The schedule of contractors.
    Filter {
        Auto = "auto",
        Box0 = "box0",
        Box1 = "box1",
        Box2 = "box2",
        Hc3 = "hc3",
        Hc4 = "hc4",
        Bc3 = "bc3",
        Bcrl1 = "bcrl-1",
        BcrlJ = "bcrl-j",
        Hr = "hr",
        Gh = "gh",
        Sot = "sot",
        ThreeBcid = "3bcid",
        Acid = "acid",
        Mohc = "mohc",
        Fixed = "fixed",
        Clusters = "clusters",
        H1 = "h1",
        H2 = "h2",
        BcrlPairs = "bcrl-pairs",
        BcrlCycles = "bcrl-cycles",
    }
}

named! {
    /// The choice of the variable to split.
    Split {
        Auto = "auto",
        RoundRobin = "round-robin",
        MaxDom = "max-dom",
        MaxSmear = "max-smear",
        SmearSumRel = "smear-sum-rel",
        Adaptive = "adaptive",
        AdaptiveProduct = "adaptive-product",
    }
}

named! {
    /// What to find in a model with an objective.
    Optima {
        All = "all",
        One = "one",
        Local = "local",
        Stationary = "stationary",
        Minima = "minima",
    }
}

named! {
    /// How derivatives become constraints.
    Gradient {
        Reverse = "reverse",
        Symbolic = "symbolic",
    }
}

named! {
    /// The linear forms that the relaxation uses.
    Relaxation {
        Both = "both",
        Taylor = "taylor",
        Affine = "affine",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// `None` takes the model's pragma, else `1e-8`, or a coarse value for a paving.
    pub precision: Option<f64>,
    /// `None` takes all cores.
    pub threads: Option<usize>,
    /// `None` takes the model's pragma, else `auto`.
    pub filter: Option<Filter>,
    /// `None` takes the model's pragma, else `auto`.
    pub split: Option<Split>,
    pub optima: Optima,
    pub gap: f64,
    pub equality_tolerance: f64,
    pub gradient: Gradient,
    pub rewrite: bool,
    pub relaxation: Relaxation,
    /// The weight of the latest reward in the `bcrl` filters.
    pub learning_rate: f64,
    /// The relative narrowing below which box consistency does not propagate. `None` takes the
    /// filter's own.
    pub improvement: Option<f64>,
    /// How quickly `adaptive` turns from greedy to fair as smear values spread.
    pub beta: f64,
    /// The nodes between two monitoring calls of 3BCID in `clusters`.
    pub shaving_period: u32,
    /// The nodes between two monitoring calls of the relaxation in `clusters`.
    pub relaxation_period: u32,
    /// The failures in a row that end a cluster, in `clusters`, `h1` and `h2`.
    pub cluster_length: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            precision: None,
            threads: None,
            filter: None,
            split: None,
            optima: Optima::All,
            gap: 1e-6,
            equality_tolerance: 0.0,
            gradient: Gradient::Reverse,
            rewrite: true,
            relaxation: Relaxation::Both,
            learning_rate: 0.9,
            improvement: None,
            beta: 0.5,
            shaving_period: 1,
            relaxation_period: 4,
            cluster_length: 8,
        }
    }
}

impl Settings {
    /// With the model's pragmas in place of what the caller has left open.
    pub(crate) fn with(&self, pragmas: &Pragmas) -> Self {
        let filter = pragmas
            .consistency
            .map(|level| [Filter::Box0, Filter::Box1, Filter::Box2][usize::from(level.min(2))]);
        Self {
            precision: self.precision.or(pragmas.precision),
            filter: self.filter.or(filter),
            split: self.split.or(pragmas.split.as_deref().and_then(Split::from_name)),
            ..self.clone()
        }
    }

    /// Whether both the filter and the splitter are `auto`.
    pub(crate) fn is_automatic(&self) -> bool {
        self.filter.unwrap_or_default() == Filter::Auto
            && self.split.unwrap_or_default() == Split::Auto
    }

    /// Names the first setting that is out of its range.
    pub fn validate(&self) -> Result<(), String> {
        let positive = |x: f64| x > 0.0 && x.is_finite();
        let tolerance = self.equality_tolerance;
        let checks = [
            (self.precision.is_none_or(positive), "the precision must be a positive number"),
            (
                self.threads.is_none_or(|n| (1..=4096).contains(&n)),
                "the number of threads must be from 1 to 4096",
            ),
            (positive(self.gap), "the gap must be a positive number"),
            (tolerance == 0.0 || positive(tolerance), "the equality tolerance must be 0 or more"),
            ((0.0..=1.0).contains(&self.learning_rate), "the learning rate must be from 0 to 1"),
            (
                self.improvement.is_none_or(|share| (0.0..1.0).contains(&share)),
                "the improvement must be from 0 to below 1",
            ),
            (positive(self.beta), "beta must be a positive number"),
            (self.shaving_period > 0 && self.relaxation_period > 0, "a period must be 1 or more"),
        ];
        checks.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, why)| Err((*why).to_owned()))
    }
}
