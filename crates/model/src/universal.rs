//! Constraints that must hold for all values of some further variables.

use crate::{Constraint, Expr, Graph, Node, Problem, Variable};

/// Bound variables are numbered from here, beyond all of a problem's own.
const FIRST_BOUND: usize = 1 << 30;

#[derive(Clone, Debug, Default)]
pub struct Universal {
    /// Each with its number among the graph's bound variables.
    pub variables: Vec<(usize, Variable)>,
    pub constraints: Vec<Constraint>,
}

impl Graph {
    pub fn bound_variable(&mut self, number: usize) -> Expr {
        self.variable(FIRST_BOUND + number)
    }

    /// The numbers of the bound variables that some expressions hold.
    pub fn bound_variables(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<usize> {
        let number = |e| {
            if let Node::Variable(j) = self.node(e) {
                (j as usize).checked_sub(FIRST_BOUND)
            } else {
                None
            }
        };
        self.reachable(roots).into_iter().filter_map(number).collect()
    }
}

impl Universal {
    /// Its constraints with these values for its variables. No tolerance applies to them.
    pub fn at(&self, graph: &mut Graph, values: &[Expr]) -> Vec<Constraint> {
        let value = |j: usize| {
            self.variables
                .iter()
                .zip(values)
                .find(|own| FIRST_BOUND + own.0.0 == j)
                .map(|own| *own.1)
        };
        let roots =
            graph.substitute(&Vec::from_iter(self.constraints.iter().map(|c| c.expr)), value);
        self.constraints
            .iter()
            .zip(roots)
            .map(|(&own, expr)| Constraint { expr, encoded: true, ..own })
            .collect()
    }
}

impl Problem {
    /// Quantifies the constraints from one place on, and the universal ones from another.
    pub fn quantify(&mut self, [constraints, universals]: [usize; 2], variable: (usize, Variable)) {
        let constraints = self.constraints.split_off(constraints);
        self.universals.extend(
            (!constraints.is_empty()).then(|| Universal { variables: Vec::new(), constraints }),
        );
        self.universals[universals..]
            .iter_mut()
            .for_each(|own| own.variables.insert(0, variable.clone()));
    }

    /// One of its universal constraints, as a system in the problem's variables and then its own.
    pub fn body_of(&self, universal: usize) -> Problem {
        let (own, graph, variables) =
            (&self.universals[universal], self.graph.clone(), self.variables.clone());
        let mut body = Problem { graph, variables, ..Problem::default() };
        let values =
            Vec::from_iter(own.variables.iter().map(|own| body.add_variable(own.1.clone())));
        body.constraints = own.at(&mut body.graph, &values);
        body
    }

    /// Adds what a universal constraint says at the point of its ranges that is nearest to a suggested one.
    pub fn add_instance(&mut self, universal: usize, point: &[f64]) -> Option<()> {
        let (own, graph) = (&self.universals[universal], &mut self.graph);
        let value = |((_, variable), &x): (&(usize, Variable), &f64)| {
            let [lower, upper] = [variable.lower, variable.upper]
                .map(|end| end.zip(end.and_then(|e| graph.enclosure(e))));
            match (lower, upper) {
                (Some((end, value)), _) if x <= value.hi() => Some(end),
                (_, Some((end, value))) if x >= value.lo() => Some(end),
                _ => graph.double(x),
            }
        };
        let values: Vec<Expr> =
            own.variables.iter().zip(point).map(value).collect::<Option<_>>()?;
        (values.len() == own.variables.len())
            .then(|| self.constraints.extend(own.at(graph, &values)))
    }

    /// Why a quantified variable cannot have its range, unless that is surely not empty and is fixed.
    pub fn check_quantified(
        &self,
        Variable { name, lower, upper, .. }: &Variable,
    ) -> Result<(), String> {
        let graph = &self.graph;
        if [lower, upper]
            .into_iter()
            .flatten()
            .any(|&e| !graph.is_constant(e) || graph.holds_range(e))
        {
            return Err(format!("the range of `{name}` must have numbers for its ends"));
        }
        match lower.and_then(|e| graph.enclosure(e)).zip(upper.and_then(|e| graph.enclosure(e))) {
            Some((low, high)) if low.hi() > high.lo() && lower != upper => {
                Err(format!("the range of `{name}` must have its lesser end first"))
            }
            _ => Ok(()),
        }
    }
}
