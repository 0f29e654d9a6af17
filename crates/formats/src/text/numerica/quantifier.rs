//! `forall`, and what follows `prove`.

use boxwood_model::Variable;

use crate::diagnostic::{Fault, Result};
use crate::text::Reader;
use crate::text::lexer::Kind;
use crate::text::syntax::{Id, Term};
use crate::text::value::Value;

impl Reader<'_> {
    fn starts_forall(&self) -> bool {
        self.is_word("forall")
            && self.names.meaning(self.text(self.token)).is_none()
            && self.after(self.token).kind == Kind::Open
    }

    pub(super) fn claim(&mut self) -> Result<Id> {
        let at = self.token.start;
        if self.starts_forall() {
            return Err(Fault::new(at, "a claim is about all values of the variables already")
                .hint("declare the quantified name under `Variable:`, and leave out `forall`"));
        }
        let condition = self.constraint()?;
        self.add(Term::Claim(condition), at)
    }

    /// A constraint, perhaps after `forall (s in [a..b], t in [c..d])`. The names stay in scope.
    pub(super) fn quantified(&mut self) -> Result<Id> {
        let mut ranges = Vec::new();
        while self.starts_forall() {
            self.advance()?;
            self.advance()?;
            loop {
                let name = self.expect(Kind::Name, "the name of a quantified variable")?;
                self.expect_word("in")?;
                ranges.push((name, self.sum()?));
                self.names.push_local(self.text(name), name.start);
                if !self.accept(Kind::Comma)? {
                    break;
                }
            }
            self.expect(Kind::Close, "`,` or `)`")?;
            self.accept(Kind::Colon)?;
        }
        let body = self.constraint()?;
        ranges.into_iter().rev().try_fold(body, |body, (name, range)| {
            self.add(
                Term::Forall { range, body, length: (name.end - name.start) as u32 },
                name.start,
            )
        })
    }

    pub(in crate::text) fn state_claim(&mut self, condition: Id) -> Result<()> {
        if let Term::And(a, b) = self.tree.term(condition) {
            return self.nested(self.tree.at(condition), |reader| {
                [a, b].into_iter().try_for_each(|own| reader.state_claim(own))
            });
        }
        let claims = self.condition(condition)?.claims(&mut self.problem.graph);
        self.problem.claims.extend(claims);
        Ok(())
    }

    /// Its name is `length` bytes long, and stands `at` a place.
    pub(in crate::text) fn for_all(
        &mut self,
        [range, body]: [Id; 2],
        at: usize,
        length: usize,
    ) -> Result<()> {
        let (value, place) = (self.evaluate(range)?, self.tree.at(range));
        if matches!(value, Value::Set(_)) {
            return Err(Fault::new(place, "`forall` takes a range of reals, such as `[0..1]`")
                .hint("for integers, write `[i in S]:`"));
        }
        let (lower, upper) = self.domain(&value, place)?;
        let variable = Variable { lower, upper, ..Variable::new(&self.source[at..at + length]) };
        self.problem.check_quantified(&variable).map_err(|why| Fault::new(place, why))?;
        let (number, constraints, universals) =
            (self.locals.len(), self.problem.constraints.len(), self.problem.universals.len());
        self.locals.push(Value::Real(self.problem.graph.bound_variable(number)));
        self.execute(body)?;
        self.locals.truncate(number);
        self.problem.quantify([constraints, universals], (number, variable));
        Ok(())
    }
}
