//! The counts of a search's work.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    pub nodes: u64,
    /// The number of primitive constraints, if the filter works on them.
    pub primitives: Option<usize>,
    pub contractors: Vec<ContractorStatistics>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContractorStatistics {
    pub name: String,
    pub calls: u64,
    /// In operations, of about one interval operation on lanes each.
    pub cost: u64,
    /// Calls that emptied their box.
    pub emptied: u64,
    /// Other calls that narrowed some variable by 10% or more.
    pub very_effective: u64,
    /// Calls that narrowed by less. The remaining calls were useless.
    pub effective: u64,
}

impl ContractorStatistics {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// Counts a call, by the largest share by which a variable narrowed; `None` for an emptied box.
    pub(crate) fn record(&mut self, largest: Option<f64>) {
        self.calls += 1;
        match largest {
            None => self.emptied += 1,
            Some(0.1..) => self.very_effective += 1,
            Some(share) => self.effective += u64::from(share > 0.0),
        }
    }
}

impl Statistics {
    /// Takes away the counts of an earlier reading of the same workers.
    pub(crate) fn deduct(&mut self, earlier: &Statistics) {
        self.nodes -= earlier.nodes;
        for (ours, theirs) in self.contractors.iter_mut().zip(&earlier.contractors) {
            ours.calls -= theirs.calls;
            ours.cost -= theirs.cost;
            ours.emptied -= theirs.emptied;
            ours.very_effective -= theirs.very_effective;
            ours.effective -= theirs.effective;
        }
    }

    /// Counts one call of a method that is no worker's.
    pub(crate) fn charge(&mut self, name: &str, cost: u64) {
        let own = ContractorStatistics { calls: 1, cost, ..ContractorStatistics::named(name) };
        self.absorb(&Statistics { contractors: vec![own], ..Statistics::default() });
    }

    /// Adds the counts of another part of the same search.
    pub fn absorb(&mut self, other: &Statistics) {
        self.nodes += other.nodes;
        self.contractors.reserve(other.contractors.len());
        self.primitives = self.primitives.or(other.primitives);
        for theirs in &other.contractors {
            match self.contractors.iter_mut().find(|ours| ours.name == theirs.name) {
                Some(ours) => {
                    ours.calls += theirs.calls;
                    ours.cost += theirs.cost;
                    ours.emptied += theirs.emptied;
                    ours.very_effective += theirs.very_effective;
                    ours.effective += theirs.effective;
                }
                None => self.contractors.push(theirs.clone()),
            }
        }
    }
}
