//! The tree of one statement or function, with its names already resolved.

use boxwood_model::Expr;

use super::builtin::Builtin;

#[derive(Clone, Copy, Debug)]
pub struct Id(u32);

/// Some terms in a row.
#[derive(Clone, Copy, Debug)]
pub struct List {
    start: u32,
    end: u32,
}

impl List {
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    pub fn rest(self) -> Self {
        Self { start: self.start + 1, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Pow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    AtMost,
    AtLeast,
    Less,
    Greater,
    In,
}

#[derive(Clone, Copy, Debug)]
pub enum Term {
    Integer(i64),
    Real(Expr),
    Infinity,
    /// The imaginary unit.
    Unit,
    Global(u32),
    /// A parameter, an index or a temporary, by its place in the current call.
    Local(u32),
    Negate(Id),
    Arithmetic(Operator, Id, Id),
    Builtin(Builtin, List),
    Call(u32, List),
    /// `base[indices]`.
    Index(Id, List),
    /// `base(indices)`, which counts from 1.
    IndexFromOne(Id, List),
    /// `a:b` or `:` as an index.
    Slice(Option<(Id, Id)>),
    Interval(Id, Id),
    /// `<centre, radius>`.
    Ball(Id, Id),
    Row(List),
    Column(List),
    Transpose(Id),
    /// A sum or a product. It is `closed` if it uses no local from outside itself.
    Fold {
        operator: Operator,
        binders: List,
        body: Id,
        closed: bool,
    },
    /// In a list of binders, a new local that runs through a set. The other entries are filters.
    Bind(Id),
    /// `{a, b, c}`.
    Members(List),
    /// `{j in S | condition}`, by its binders.
    Selection(List),
    Compare(Comparison, Id, Id),
    And(Id, Id),
    Or(Id, Id),
    Not(Id),
    /// `if a then b else c`. Only a condition may lack `c`.
    If(Id, Id, Option<Id>),
    /// `[a, b, c]`, as a vector or a row of a matrix.
    Table(List),
    /// Statements to repeat for each value of the binders.
    Repeat {
        binders: List,
        body: List,
    },
    /// A statement that gives the next local its value.
    Let(Id),
    /// A statement for all reals in a range, which the next local stands for. Its name is `length` bytes long.
    Forall {
        range: Id,
        body: Id,
        length: u32,
    },
    /// A condition that is to be proved.
    Claim(Id),
}

#[derive(Default)]
pub struct Tree {
    terms: Vec<(Term, usize)>,
    lists: Vec<Id>,
    /// The entries of the lists that are still being read.
    open: Vec<Id>,
    /// The lengths of `terms` and `lists` that belong to functions.
    kept: (usize, usize),
}

impl Tree {
    pub fn add(&mut self, term: Term, at: usize) -> Id {
        self.terms.push((term, at));
        Id(self.terms.len() as u32 - 1)
    }

    pub fn term(&self, id: Id) -> Term {
        self.terms[id.0 as usize].0
    }

    pub fn replace(&mut self, id: Id, term: Term) {
        self.terms[id.0 as usize].0 = term;
    }

    /// The term's place in the source.
    pub fn at(&self, id: Id) -> usize {
        self.terms[id.0 as usize].1
    }

    pub fn item(&self, list: List, i: usize) -> Id {
        self.lists[list.start as usize + i]
    }

    /// Starts a list. Lists that are started later must be closed first.
    pub fn open_list(&self) -> usize {
        self.open.len()
    }

    pub fn push(&mut self, id: Id) {
        self.open.push(id);
    }

    pub fn close_list(&mut self, opened: usize) -> List {
        let start = self.lists.len() as u32;
        self.lists.extend(self.open.drain(opened..));
        List { start, end: self.lists.len() as u32 }
    }

    /// Protects all terms so far from [`Tree::discard`].
    pub fn keep(&mut self) {
        self.kept = (self.terms.len(), self.lists.len());
    }

    /// Frees the terms of a statement that has been carried out.
    pub fn discard(&mut self) {
        self.terms.truncate(self.kept.0);
        self.lists.truncate(self.kept.1);
    }
}
