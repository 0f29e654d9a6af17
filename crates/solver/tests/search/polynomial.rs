//! Polynomials in integers, which can be both evaluated exactly and written as text.

/// Terms as (tenths, variables).
pub struct Polynomial(pub Vec<(i64, Vec<usize>)>);

impl Polynomial {
    /// In tenths.
    pub fn at(&self, point: &[i64]) -> i64 {
        self.0.iter().map(|(c, factors)| factors.iter().fold(*c, |x, &j| x * point[j])).sum()
    }

    pub fn text(&self) -> String {
        let term = |(c, factors): &(i64, Vec<usize>)| {
            factors.iter().fold(format!("({c}e-1)"), |text, j| format!("{text}*n{j}"))
        };
        self.0.iter().map(term).collect::<Vec<_>>().join(" + ")
    }
}
