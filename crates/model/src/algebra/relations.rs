//! The linear relations among a list of polynomials, by elimination.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::polynomial::{Polynomial, Work, cancel};
use super::ring::Monomial;

#[derive(Default)]
pub struct Relations {
    /// By leading monomial: a polynomial, and the combination of those in the list that it is. There the place
    /// in the list stands for a monomial.
    rows: FxHashMap<Monomial, [Polynomial; 2]>,
    length: u128,
}

impl Relations {
    /// Lists `p / scale`. If that depends on earlier ones, it gives places and factors whose sum is zero, with its
    /// own first. Else they are none.
    pub fn push(
        &mut self,
        (scale, mut p): (IBig, Polynomial),
        work: Work,
    ) -> Option<Vec<(usize, IBig)>> {
        let mut history = Polynomial::term(self.length, scale);
        self.length += 1;
        while let Some([row, past]) = self.rows.get(&p.lead()).filter(|_| !p.is_zero()) {
            let (a, b) = cancel(&row.0[0].1, &-&p.0[0].1);
            (p, history) = (p.combine(&a, row, &b, work)?, history.combine(&a, past, &b, work)?);
            // They lose their common content together.
            let split = p.0.len();
            p.0.append(&mut history.0);
            p.take_content(&IBig::ZERO);
            history.0 = p.0.split_off(split);
        }
        if p.is_zero() {
            return Some(history.0.into_iter().map(|(at, c)| (at as usize, c)).collect());
        }
        self.rows.insert(p.lead(), [p, history]);
        Some(Vec::new())
    }
}
