//! Operators and their precedence.

use super::Reader;
use super::lexer::Kind;
use super::syntax::{Comparison, Id, List, Operator, Term};
use crate::Format;
use crate::diagnostic::{Fault, Result};

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Operand,
}

enum Infix {
    Or,
    And,
    Compare(Comparison),
    Arithmetic(Operator),
}

impl Reader<'_> {
    /// An expression, a comparison or a condition.
    pub(super) fn formula(&mut self) -> Result<Id> {
        self.expression(Level::Or)
    }

    /// An expression that stops before any comparison.
    pub(super) fn sum(&mut self) -> Result<Id> {
        self.expression(Level::Sum)
    }

    #[inline]
    pub(super) fn add(&mut self, term: Term, at: usize) -> Result<Id> {
        self.spend(4, at)?;
        Ok(self.tree.add(term, at))
    }

    /// An expression whose operators, outside brackets, bind at `lowest` or more tightly.
    pub(super) fn expression(&mut self, lowest: Level) -> Result<Id> {
        self.nested(self.token.start, |reader| {
            let mut left = match reader.token.kind {
                Kind::Minus | Kind::Plus => reader.signed()?,
                _ => reader.operand()?,
            };
            let mut last = None;
            while let Some((infix, level)) = reader.infix().filter(|&(_, level)| level >= lowest) {
                if last == Some(level) && matches!(level, Level::Comparison | Level::Power) {
                    reader.repeated(level)?;
                }
                if reader.is(Kind::Equal) && reader.format == Format::RealPaver {
                    return Err(reader
                        .unexpected("`==`")
                        .hint("`=` defines a name, `==` constrains"));
                }
                last = Some(level);
                let at = reader.advance()?.start;
                let right = reader.expression(match level {
                    Level::Or => Level::And,
                    Level::And => Level::Comparison,
                    Level::Comparison => Level::Sum,
                    Level::Sum => Level::Product,
                    Level::Power if reader.format == Format::Minibex => Level::Operand,
                    _ => Level::Power,
                })?;
                let term = match infix {
                    Infix::Or => Term::Or(left, right),
                    Infix::And => Term::And(left, right),
                    Infix::Compare(comparison) => Term::Compare(comparison, left, right),
                    Infix::Arithmetic(operator) => Term::Arithmetic(operator, left, right),
                };
                left = reader.add(term, at)?;
            }
            Ok(left)
        })
    }

    #[inline]
    fn infix(&self) -> Option<(Infix, Level)> {
        let arithmetic = |operator, level| Some((Infix::Arithmetic(operator), level));
        let compare = |comparison| Some((Infix::Compare(comparison), Level::Comparison));
        match self.token.kind {
            Kind::Plus => arithmetic(Operator::Add, Level::Sum),
            Kind::Minus => arithmetic(Operator::Sub, Level::Sum),
            Kind::Star => arithmetic(Operator::Mul, Level::Product),
            Kind::Slash => arithmetic(Operator::Div, Level::Product),
            Kind::Percent => arithmetic(Operator::Mod, Level::Product),
            Kind::Caret => arithmetic(Operator::Pow, Level::Power),
            Kind::Equal | Kind::DoubleEqual => compare(Comparison::Equal),
            Kind::NotEqual => compare(Comparison::NotEqual),
            Kind::AtMost => compare(Comparison::AtMost),
            Kind::AtLeast => compare(Comparison::AtLeast),
            Kind::Less => compare(Comparison::Less),
            Kind::Greater => compare(Comparison::Greater),
            Kind::And => Some((Infix::And, Level::And)),
            Kind::Or => Some((Infix::Or, Level::Or)),
            Kind::Name if self.is_word("in") => compare(Comparison::In),
            Kind::Name if self.format != Format::Numerica => None,
            Kind::Name if self.is_word("and") => Some((Infix::And, Level::And)),
            Kind::Name if self.is_word("or") => Some((Infix::Or, Level::Or)),
            Kind::Name if self.is_word("mod") => arithmetic(Operator::Mod, Level::Product),
            _ => None,
        }
    }

    /// The second comparison or left-grouping power in a row.
    #[cold]
    fn repeated(&mut self, level: Level) -> Result<()> {
        let at = self.token.start;
        if level == Level::Comparison && self.source[at..].starts_with("=>") {
            return Err(Fault::new(at, "there is no `=>`")
                .hint("write `not (P) or Q`, or put P among the hypotheses after `given`"));
        }
        if level == Level::Comparison {
            return Err(Fault::new(at, "comparisons cannot be chained")
                .hint("write two constraints, or add the semicolon or comma that is missing"));
        }
        self.warn(at, "in Minibex, `a^b^c` means `(a^b)^c`", "add parentheses");
        Ok(())
    }

    fn signed(&mut self) -> Result<Id> {
        let before = self.previous.kind;
        let sign = self.advance()?;
        let mut operand = self.expression(Level::Power)?;
        // In Minibex a sign takes the whole product that follows it.
        while self.format == Format::Minibex
            && let Some((Infix::Arithmetic(operator), Level::Product)) = self.infix()
        {
            let hint = "put the sign and its operand in parentheses";
            match before {
                Kind::Caret => {
                    self.warn(sign.start, "in Minibex, `x^-a*b` means `x^(-(a*b))`", hint)
                }
                Kind::Slash => {
                    self.warn(sign.start, "in Minibex, `x/-a*b` means `x/(-(a*b))`", hint)
                }
                _ => {}
            }
            let at = self.advance()?.start;
            let right = self.expression(Level::Power)?;
            operand = self.add(Term::Arithmetic(operator, operand, right), at)?;
        }
        if sign.kind == Kind::Plus {
            Ok(operand)
        } else {
            self.add(Term::Negate(operand), sign.start)
        }
    }

    /// Items with commas between them, and then `close`.
    pub(super) fn list(
        &mut self,
        close: Kind,
        item: impl Fn(&mut Self) -> Result<Id>,
    ) -> Result<List> {
        let opened = self.tree.open_list();
        let mut more = !self.is(close);
        while more {
            let id = item(self)?;
            self.tree.push(id);
            more = self.accept(Kind::Comma)?;
        }
        let description = match close {
            Kind::Close => "`,` or `)`",
            Kind::CloseSquare => "`,` or `]`",
            _ => "`,` or `}`",
        };
        self.expect(close, description)?;
        Ok(self.tree.close_list(opened))
    }
}
