//! Monomials, packed into one word.

/// Its degree stands above its exponents, which are taken away. So a product is a sum, and the order of the words
/// is the graded reverse lexicographic one.
pub type Monomial = u128;

#[derive(Clone, Copy, Debug)]
pub struct Ring {
    pub variables: usize,
    /// The width of each field. Its top bit stays clear.
    bits: usize,
    tops: u128,
}

impl Ring {
    pub fn new(variables: usize) -> Option<Self> {
        let bits = Some((127 / (variables + 1)).min(16)).filter(|&bits| bits >= 4)?;
        Some(Self {
            variables,
            bits,
            tops: (0..variables).map(|i| 1 << (bits * i + bits - 1)).sum(),
        })
    }

    pub fn variable(self, index: usize) -> Monomial {
        (1 << (self.bits * self.variables)) - (1 << (self.bits * index))
    }

    fn exponents(self, m: Monomial) -> u128 {
        m.wrapping_neg() & ((1 << (self.bits * self.variables)) - 1)
    }

    pub fn exponent(self, m: Monomial, index: usize) -> u32 {
        (self.exponents(m) >> (self.bits * index)) as u32 & ((1 << self.bits) - 1)
    }

    pub fn degree(self, m: Monomial) -> u32 {
        ((m + self.exponents(m)) >> (self.bits * self.variables)) as u32
    }

    /// Whether a monomial of this degree can be stored. No exponent is greater.
    pub fn holds(self, degree: u32) -> bool {
        degree < 1 << (self.bits - 1)
    }

    pub fn divides(self, divisor: Monomial, m: Monomial) -> bool {
        ((self.exponents(m) | self.tops) - self.exponents(divisor)) & self.tops == self.tops
    }

    /// The least common multiple. Its degree can be read, even if it cannot be stored.
    pub fn multiple(self, a: Monomial, b: Monomial) -> Monomial {
        let power = |i| u128::from(self.exponent(a, i).max(self.exponent(b, i))) * self.variable(i);
        (0..self.variables).map(power).sum()
    }
}
