"""From a user's functions and bounds to the program that the solver reads."""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from boxwood import _advice
from boxwood import _logic as logic
from boxwood._domain import Domain, is_scipy
from boxwood._expression import (
    Complex,
    Constraint,
    Expression,
    Variable,
    exact,
    is_sympy,
    spell,
    walk,
)
from boxwood._function import Function, expression
from boxwood._program import Traced
from boxwood._recording import refuse

# In seconds. A short timeout is meant for the search, and loading libraries takes time too.
_LEAST_TIME = 5.0
_NEGLIGIBLE = 0.5


class Tracer:
    def __init__(
        self, bounds: Any, integers: Iterable[object] = (), timeout: object = None
    ) -> None:
        self._began = time.monotonic()
        # The search reports a timeout that is no positive number.
        self._timeout = timeout if isinstance(timeout, int | float) and timeout > 0 else math.inf
        self.deadline = self._began + max(self._timeout, _LEAST_TIME)
        self.domain = Domain(bounds)
        self._like_a_guess = self.domain.scalar and not isinstance(bounds, tuple)
        self._program = self.domain.program()
        self._integers = list(integers)
        self._start: list[str] = []
        self._residuals: list[tuple[int, ...]] = []
        for variable in self._integers:
            # A symbol's name may not be known yet. `finish` reports what is wrong.
            if isinstance(variable, int | np.integer) or str(variable) in self.domain.names():
                self.domain.variable(variable).whole = True

    def equations(self, system: object, arguments: tuple[Any, ...] = ()) -> None:
        for item in self.items(system, arguments, equations=True, may_quantify=True):
            if isinstance(item, Constraint):
                self._program.require(item)
                continue
            if isinstance(item, Complex):
                self._program.state("equal", item)
                parts = [item.real, item.imag]
            else:
                self._program.require(Constraint("same", item, exact(0)))
                parts = [item]
            self._residuals.append(tuple(map(self._program.write, parts)))
        if self._like_a_guess and len(self._residuals) == 2:
            warnings.warn(f"there are two equations in one unknown. {_advice.BOUNDS}", stacklevel=3)

    def constraints(self, constraints: object) -> None:
        for item in self.items(constraints, may_quantify=True):
            if not isinstance(item, Constraint):
                refuse("a constraint must be a comparison. Write g(x) <= 0, >= 0 or == 0")
            self._program.require(item)

    def claims(self, claims: object, arguments: tuple[Any, ...] = ()) -> None:
        items = list(self.items(claims, arguments))
        for item in items or [exact(0)]:
            if not isinstance(item, Constraint):
                refuse("a claim must be a comparison, such as f(x) >= 0")
            self._program.require(item, is_claim=True)

    def objective(
        self,
        sense: str,
        objective: object,
        arguments: tuple[Any, ...] = (),
        stationary: bool = False,
    ) -> None:
        items = list(self.items(objective, arguments))
        if len(items) != 1 or isinstance(items[0], Constraint):
            refuse("the objective must be one expression. To add up several, write np.sum(...)")
        if isinstance(items[0], Complex):
            refuse("the objective is complex. Write its abs() or its .real")
        value = items[0]
        # The solver can prove an optimum on the edge of a constraint, but not on that of a domain.
        while value._operation == "if" and not stationary:
            c, a, b = value._operands
            if "undefined" not in (a._operation, b._operation):
                break
            self._program.require(
                logic.truth(c) if b._operation == "undefined" else logic.negate(c)
            )
            value = a if b._operation == "undefined" else b
        self._program.state(sense, value)

    def start(self, point: Any) -> None:
        unknowns = self.domain.unknowns
        values = np.ravel(np.asarray(point, dtype=complex if self.domain.complex else float))
        if len(values) != len(unknowns) or not np.isfinite(values).all():
            raise ValueError(f"start must hold {len(unknowns)} finite numbers")
        pairs = zip(values, unknowns, strict=True)
        parts = [part for x, z in pairs for part in (x.real, x.imag)[: 1 + isinstance(z, Complex)]]
        self._start = [f"start {i} {spell(part)}" for i, part in enumerate(parts)]

    def finish(self) -> Traced:
        names = self.domain.names()
        integers = [
            f"integer {self.domain.variable(variable).index}" for variable in self._integers
        ]
        program = "\n".join([*self._program.lines, *integers, *self._start])
        spent, left = time.monotonic() - self._began, None
        if spent > _NEGLIGIBLE and self._timeout < math.inf:
            left = max(self._timeout - spent, min(self._timeout, _NEGLIGIBLE))
        return Traced(
            program, names, self.domain.complex, tuple(self._residuals), left, self.domain.scalar
        )

    def items(
        self,
        value: Any,
        arguments: tuple[Any, ...] = (),
        equations: bool = False,
        may_quantify: bool = False,
    ) -> Iterator[Expression]:
        """Traces functions and flattens collections. It states what is quantified by itself."""
        if isinstance(value, Expression):
            yield value
        elif is_sympy(value):
            yield from self.translate(value)
        elif callable(value):
            function = Function(
                value, arguments, self.domain, self.translate, self.deadline, equations=equations
            )
            yield from self._traced(function, may_quantify)
        elif isinstance(value, Mapping):
            yield from self._constraint_dict(value)
        elif is_scipy(value, "NonlinearConstraint"):
            yield from _within(list(self.items(value.fun)), value.lb, value.ub)
        elif is_scipy(value, "LinearConstraint"):
            yield from _within(self._products(value.A), value.lb, value.ub)
        elif is_scipy(value, "Bounds"):
            yield from _within(self.domain.unknowns, value.lb, value.ub)
        elif isinstance(value, Iterable) and not isinstance(value, str | bytes):
            for element in value.flat if isinstance(value, np.ndarray) else value:
                yield from self.items(element, arguments, equations, may_quantify)
        else:
            yield expression(value)

    def _traced(self, function: Function, may_quantify: bool) -> Iterator[Expression]:
        values, first = function.trace(self._program), []
        try:
            first = list(itertools.islice(values, 1))
        except Exception:
            # It may be the fault of the number that stood for a quantified variable.
            if not function.ranges:
                raise
        if not function.ranges:
            yield from itertools.chain(first, values)
            return
        if not may_quantify:
            refuse("forall is for constraints. In a claim, give that variable bounds like the rest")
        count = 0
        while count < len(function.ranges):
            count, domain = len(function.ranges), function.with_quantified()
            items = list(function.trace())
        quantified = {id(own) for own in domain.variables[len(self.domain.variables) :]}
        for item in items:
            held = [a for a in walk([item]) if isinstance(a, Variable) and id(a) in quantified]
            if not held:
                yield item
            elif isinstance(item, Constraint):
                self._program.require_for_all(item, [(own, domain.ends(own)) for own in held])
            else:
                refuse("the function that forall takes must return comparisons")

    def _constraint_dict(self, constraint: Mapping[Any, Any]) -> Iterator[Expression]:
        kind = str(constraint.get("type")).lower()
        if kind not in ("eq", "ineq") or "fun" not in constraint:
            refuse('got a dict that is no constraint. Write {"type": "eq" or "ineq", "fun": g}')
        values = list(self.items(constraint["fun"], tuple(constraint.get("args", ()))))
        return _within(values, 0, 0 if kind == "eq" else math.inf)

    def _products(self, matrix: Any) -> list[Expression]:
        rows = np.atleast_2d(matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix))
        unknowns = self.domain.unknowns
        if rows.shape[1] != len(unknowns):
            raise ValueError(
                f"a LinearConstraint needs {len(unknowns)} columns, one for each unknown"
            )
        return [exact(sum(unknowns[j] * row[j] for j in np.flatnonzero(row))) for row in rows]

    def translate(self, value: Any) -> list[Expression]:
        from boxwood._sympy import Translator

        domain = self.domain
        # With one variable, a list of bounds leaves no doubt about which symbol it is for.
        if not domain.named and len(domain.labels) == 1 and len(value.free_symbols) == 1:
            domain.labels, domain.named = [str(*value.free_symbols)], True
        unknowns = dict(zip(domain.labels, domain.unknowns, strict=True)) if domain.named else {}
        return Translator(unknowns).items(value)


def as_tuple(arguments: Any) -> tuple[Any, ...]:
    """As in SciPy, one extra argument needs no tuple."""
    return arguments if isinstance(arguments, tuple) else (arguments,)


def _within(values: list[Expression], lower: Any, upper: Any) -> Iterator[Expression]:
    if any(isinstance(value, Constraint) for value in values):
        refuse("the function of a SciPy constraint must give numbers. Write g(x) for g(x) >= 0")
    try:
        limits = [np.broadcast_to(np.ravel(side), len(values)).tolist() for side in (lower, upper)]
    except ValueError:
        raise ValueError(f"a constraint has {len(values)} values, but not as many limits") from None
    for value, low, high in zip(values, *limits, strict=True):
        if low == high:
            yield value == low
            continue
        if low != -math.inf:
            yield value >= exact(low)
        if high != math.inf:
            yield value <= exact(high)
