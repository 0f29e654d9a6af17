//! The sections, pragmas and body of a NUMERICA model.

mod declaration;
mod quantifier;

use boxwood_model::Sense;

use super::Reader;
use super::lexer::Kind;
use super::syntax::Term;
use crate::Inputs;
use crate::diagnostic::{Fault, Result, nearest, quote};

const SECTIONS: [&str; 7] = ["Input", "Constant", "Set", "Variable", "Function", "Pragma", "Body"];
const PRAGMAS: [&str; 3] = ["precision", "consistency", "variable-choice"];
const SPLITTERS: [&str; 7] = [
    "auto",
    "round-robin",
    "max-dom",
    "max-smear",
    "smear-sum-rel",
    "adaptive",
    "adaptive-product",
];

/// An error for a word that is none of `choices`.
fn not_among(what: &str, word: &str, choices: &[&str], at: usize) -> Fault {
    Fault::new(at, format!("unknown {what} {}", quote(word))).hint(
        match nearest(word, choices.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the choices are {}", choices.join(", ")),
        },
    )
}

impl Reader<'_> {
    pub(super) fn numerica(&mut self, inputs: &mut dyn Inputs) -> Result<()> {
        let mut has_body = false;
        while !self.is(Kind::End) {
            let Some(section) = self.section() else { return Err(self.not_a_section()) };
            let at = self.advance()?.start;
            self.advance()?;
            if section == "Body" {
                if std::mem::replace(&mut has_body, true) {
                    return Err(Fault::new(at, "a model has only one `Body`"));
                }
                self.body()?;
                continue;
            }
            while !self.section_ends()? {
                match section {
                    "Input" => self.input(inputs)?,
                    "Constant" => self.numerica_constant()?,
                    "Set" => self.named_set()?,
                    "Variable" => self.numerica_variable()?,
                    "Function" => self.numerica_function()?,
                    _ => self.pragma()?,
                }
                self.expect(Kind::Semicolon, "`;`")?;
                self.tree.discard();
            }
        }
        if !has_body {
            return Err(Fault::new(self.previous.end, "the model has no `Body`")
                .hint("add `Body: solve system all` and constraints, or `Body: minimize ...`"));
        }
        Ok(())
    }

    /// The section that starts here, if one does.
    fn section(&self) -> Option<&'static str> {
        if !self.is(Kind::Name) {
            return None;
        }
        let word = self.text(self.token);
        let singular = word.strip_suffix(['s', 'S']).unwrap_or(word);
        let section = SECTIONS.into_iter().find(|name| name.eq_ignore_ascii_case(singular))?;
        let colon = self.after(self.token);
        (colon.kind == Kind::Colon && !self.spells(self.after(colon), "array")).then_some(section)
    }

    fn not_a_section(&self) -> Fault {
        if self.is(Kind::Name) && self.after(self.token).kind == Kind::Colon {
            return not_among("section", self.text(self.token), &SECTIONS, self.token.start);
        }
        self.unexpected("a section such as `Variable:`")
    }

    fn section_ends(&mut self) -> Result<bool> {
        while self.accept(Kind::Semicolon)? {}
        if self.is(Kind::End) || self.section().is_some() {
            return Ok(true);
        }
        // A misspelt heading would otherwise be blamed on what follows it.
        let colon = self.after(self.token);
        if self.is(Kind::Name)
            && colon.kind == Kind::Colon
            && nearest(self.text(self.token), SECTIONS).is_some()
            && !matches!(self.after(colon).kind, Kind::Text | Kind::Number | Kind::Open)
            && !self.spells(self.after(colon), "array")
            && !self.is_known(self.text(self.after(colon)))
        {
            return Err(self.not_a_section());
        }
        Ok(false)
    }

    /// Words joined by hyphens, in lower case.
    fn hyphenated(&mut self, description: &str) -> Result<(String, usize)> {
        let first = self.expect(Kind::Name, description)?;
        let mut word = self.text(first).to_owned();
        while self.accept(Kind::Minus)? {
            let part = self.expect(Kind::Name, description)?;
            word.extend(["-", self.text(part)]);
        }
        Ok((word.to_lowercase().replace('_', "-"), first.start))
    }

    fn pragma(&mut self) -> Result<()> {
        let (name, at) = self.hyphenated("the name of a pragma")?;
        if !PRAGMAS.contains(&name.as_str()) {
            return Err(not_among("pragma", &name, &PRAGMAS, at));
        }
        self.expect(Kind::Equal, "`=`")?;
        if name == "variable-choice" {
            let (word, at) = self.hyphenated("the name of a splitter")?;
            let split = match word.as_str() {
                "rr" => "round-robin",
                "lf" => "max-dom",
                known if SPLITTERS.contains(&known) => known,
                _ => {
                    return Err(not_among(
                        "splitter",
                        &word,
                        &[&["rr", "lf"], &SPLITTERS[..]].concat(),
                        at,
                    ));
                }
            };
            self.problem.pragmas.split = Some(split.to_owned());
            return Ok(());
        }
        let (value, at) = self.next_value()?;
        if self.is_decimal_comma(self.token.start) {
            return Err(self.unexpected("`;`"));
        }
        if name == "precision" {
            let precision = self.approximate(&value, at)?;
            if precision <= 0.0 {
                return Err(Fault::new(at, "the precision must be above 0"));
            }
            self.problem.pragmas.precision = Some(precision);
        } else {
            let level @ 0..=2 = self.integer(&value, at)? else {
                return Err(Fault::new(at, "the consistency must be 0, 1 or 2"));
            };
            self.problem.pragmas.consistency = Some(level as u8);
        }
        Ok(())
    }

    fn body(&mut self) -> Result<()> {
        if self.accept_word("solve")? {
            self.expect_word("system")?;
            self.problem.pragmas.one_solution = !self.accept_word("all")?;
        } else if self.is_word("prove") {
            let at = self.advance()?.start;
            self.accept(Kind::Colon)?;
            while self.problem.claims.is_empty() || !self.section_ends()? && !self.starts_given() {
                self.numerica_constraint(true)?;
                if self.problem.claims.is_empty() && (self.section_ends()? || self.starts_given()) {
                    return Err(Fault::new(
                        at,
                        "there is nothing to prove, since the claim has no index",
                    ));
                }
            }
            if !self.accept_word("given")? {
                return Ok(());
            }
        } else {
            let sense = if self.accept_word("minimize")? || self.accept_word("minimise")? {
                Sense::Minimize
            } else if self.accept_word("maximize")? || self.accept_word("maximise")? {
                Sense::Maximize
            } else {
                return Err(self.unexpected("`solve system`, `minimize`, `maximize` or `prove`"));
            };
            self.objective(sense)?;
            let closed = self.accept(Kind::Semicolon)?;
            if !self.accept_word("subject")? {
                let expected = if closed { "`subject to`" } else { "`;` or `subject to`" };
                let done = closed && self.section_ends()?;
                return if done { Ok(()) } else { Err(self.unexpected(expected)) };
            }
            self.expect_word("to")?;
        }
        self.accept(Kind::Colon)?;
        while !self.section_ends()? {
            self.numerica_constraint(false)?;
        }
        Ok(())
    }

    fn starts_given(&self) -> bool {
        self.is_word("given") && self.names.meaning(self.text(self.token)).is_none()
    }

    fn numerica_constraint(&mut self, is_claim: bool) -> Result<()> {
        let at = self.token.start;
        let announced = self.accept_word("constraint")?;
        let named = self.is(Kind::Name) && {
            let next = self.after(self.token);
            announced
                || next.kind == Kind::Colon
                || (next.kind == Kind::OpenSquare && self.starts_binders(next))
        };
        if named {
            self.advance()?;
        }
        if named || announced {
            self.accept(Kind::Colon)?;
        }
        let opened = self.tree.open_list();
        while self.is(Kind::OpenSquare) && self.starts_binders(self.token) {
            self.advance()?;
            let binders = self.binders()?;
            (0..binders.len()).for_each(|i| self.tree.push(self.tree.item(binders, i)));
            self.expect(Kind::CloseSquare, "`]`")?;
            if !self.is(Kind::OpenSquare) {
                self.expect(Kind::Colon, "`:`")?;
            }
        }
        let binders = self.tree.close_list(opened);
        let constraint = if is_claim { self.claim()? } else { self.quantified()? };
        if !(is_claim && self.starts_given()) {
            self.expect(Kind::Semicolon, "`;`")?;
        }
        self.names.pop_locals(0);
        self.tree.push(constraint);
        let body = self.tree.close_list(opened);
        let statement = self.add(Term::Repeat { binders, body }, at)?;
        self.execute(statement)?;
        self.tree.discard();
        Ok(())
    }
}
