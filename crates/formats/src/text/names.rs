//! What names mean while a model is parsed.

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token};
use super::value::Value;
use super::{Reader, builtin};
use crate::Format;
use crate::diagnostic::{Fault, Result, nearest, quote};

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Global(u32),
    Local(u32),
    Function(u32),
    /// The function whose body is being read.
    Unfinished,
}

struct Local<'a> {
    name: &'a str,
    at: usize,
    hides: Option<Meaning>,
    used: bool,
}

#[derive(Default)]
pub struct Names<'a> {
    meanings: FxHashMap<&'a str, Meaning>,
    locals: Vec<Local<'a>>,
    /// The outermost local that has been used since this was last reset.
    pub outermost_used: usize,
}

impl<'a> Names<'a> {
    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        self.meanings.get(name).copied()
    }

    pub fn define(&mut self, name: &'a str, meaning: Meaning) {
        self.meanings.insert(name, meaning);
    }

    /// The number of locals in scope.
    pub fn depth(&self) -> usize {
        self.locals.len()
    }

    pub fn push_local(&mut self, name: &'a str, at: usize) {
        let hides = self.meanings.insert(name, Meaning::Local(self.locals.len() as u32));
        self.locals.push(Local { name, at, hides, used: false });
    }

    pub fn use_local(&mut self, slot: usize) {
        self.locals[slot].used = true;
        self.outermost_used = self.outermost_used.min(slot);
    }

    /// The names and places of the locals from `depth` on that were never used.
    pub fn unused(&self, depth: usize) -> Vec<(&'a str, usize)> {
        self.locals[depth..].iter().filter(|l| !l.used).map(|l| (l.name, l.at)).collect()
    }

    pub fn pop_locals(&mut self, depth: usize) {
        for Local { name, hides, .. } in self.locals.drain(depth..).rev() {
            match hides {
                Some(meaning) => self.meanings.insert(name, meaning),
                None => self.meanings.remove(name),
            };
        }
    }
}

impl<'a> Reader<'a> {
    /// Reads the name in a declaration.
    pub(super) fn new_name(&mut self) -> Result<Token> {
        let token = self.expect(Kind::Name, "a name")?;
        let name = self.text(token);
        if self.names.meaning(name).is_some() {
            return Err(Fault::new(token.start, format!("{} is already declared", quote(name))));
        }
        Ok(token)
    }

    pub(super) fn define_global(&mut self, name: Token, value: Value) {
        self.names.define(self.text(name), Meaning::Global(self.globals.len() as u32));
        self.globals.push(value);
    }

    pub(super) fn is_known(&self, name: &str) -> bool {
        self.names.meaning(name).is_some()
            || builtin::lookup(name, self.format).is_some()
            || builtin::is_pi(name, self.format)
    }

    pub(super) fn near_name(&self, name: &str) -> Option<&'a str> {
        nearest(name, self.names.meanings.keys().copied())
    }

    #[cold]
    pub(super) fn unknown(&self, token: Token) -> Fault {
        let name = self.text(token);
        let fault = Fault::new(token.start, format!("unknown name {}", quote(name)));
        let called = self.is(Kind::Open);
        let function = || nearest(name, builtin::names(self.format)).filter(|_| called);
        let pi = || name.eq_ignore_ascii_case("pi").then_some("pi");
        if let Some(hint) = habit(name).filter(|_| self.format == Format::Numerica) {
            return fault.hint(hint);
        }
        match self.near_name(name).or_else(function).or_else(pi) {
            Some(near) => fault.hint(format!("did you mean {}?", quote(near))),
            None if self.format == Format::Minibex && name.eq_ignore_ascii_case("maximize") => {
                fault.hint("Minibex has no `maximize`: minimize the opposite")
            }
            None if name == "e" => fault.hint("write `exp(x)` for a power of e"),
            None => fault.hint("a name must be declared before it is used"),
        }
    }
}

/// What to write for a name from another language.
fn habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "i" | "j" => "a `Sum` covers only the product after it; for the imaginary unit, write `I`",
        "j0" | "j1" | "jv" | "jn" | "y0" | "y1" | "yv" | "iv" | "kv" => {
            "declare it, or write `besselj(n, x)`, `bessely`, `besseli` or `besselk`"
        }
        "digamma" | "psi" => "declare it, or write `polygamma(0, x)`",
        "real" | "imag" => "write `re(z)` or `im(z)`",
        "subject" => "`subject to` follows an objective; the hypotheses of a claim follow `given`",
        "forall" => {
            "write `forall (t in [a..b]) ...` as a whole constraint, not after `and`, `or`, `not` or `then`"
        }
        "count" => "a comparison in brackets counts 1 or 0, as in `Sum(i in S) (x[i] > 0)`",
        _ => return None,
    })
}
