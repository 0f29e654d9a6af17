"""Interval constants, and derivatives."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

from boxwood._array import Array
from boxwood._expression import Expression, Real, exact, make, node, walk
from boxwood._program import Program
from boxwood._recording import explorer

_depth = ContextVar("depth", default=0)


def interval(low: object, high: object) -> Expression:
    """One unknown number from `low` to `high`. The answer then holds for every value of it.

    An end may be a string, such as "4.41", which means that exact decimal.
    """
    value = Real("interval", exact(low), exact(high))
    if not _is_constant([value]):
        raise ValueError("the ends of an interval must be numbers")
    Program([], for_solver=False).evaluate([value], [[]])
    return value


def jacobian(function: Callable[..., Any]) -> Callable[..., Any]:
    """The exact derivative of `function(x, *args)` by `x`, as a function with the same arguments.

    Its shape is that of the function's value followed by that of `x`. It takes numbers, or the
    unknowns of a function that Boxwood solves. It follows the chain rule, so it is undefined
    wherever a step has no derivative, as at 0 in `sqrt(x**4)`. At a kink or a jump it means
    nothing.
    """

    def derivative(x: Any, *args: Any) -> Any:
        point = np.array(x, dtype=object)
        depth = _depth.get()
        # The same call must give the same marks, for its branches to be followed.
        marks = [
            make(Real, "mark", *map(exact, (own, depth, i))) for i, own in enumerate(point.flat)
        ]
        argument = np.array(marks, dtype=object).reshape(point.shape).view(Array)
        token = _depth.set(depth + 1)
        try:
            values = _call(function, argument if point.ndim else marks[0], *args)
        finally:
            _depth.reset(token)
        values = np.array(values, dtype=object)
        entries = [
            node("derivative", exact(value), mark, *marks)
            for value in values.flat
            for mark in marks
        ]
        result = np.array(entries, dtype=object)
        # Within another derivative, even numbers may be marked.
        if (
            depth == 0
            and _is_constant(entries)
            and all(a._operation != "interval" for a in walk(entries))
        ):
            (row,) = Program([], for_solver=False).evaluate(entries, [[]])
            if not any(isinstance(own, Expression) for own in point.flat):
                result = np.array([a / 2 + b / 2 if ok else np.nan for a, b, ok in row])
        return result.reshape(values.shape + point.shape)[()]

    return derivative


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    if not explorer():
        return function(*arguments)
    from boxwood import _hooks

    return _hooks.call(function, *arguments)


def _is_constant(values: list[Expression]) -> bool:
    return all(a._operation != "variable" for a in walk(values))
