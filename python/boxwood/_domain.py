"""The unknowns of a problem, from the forms that `bounds` can take."""

from __future__ import annotations

import copy
import math
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boxwood import _advice
from boxwood._array import Array
from boxwood._expression import Complex, Expression, Variable, exact, is_sympy
from boxwood._program import Box, Program

_SEQUENCES = (tuple, list, np.ndarray)
_PLAIN = (int, float)
_GOLDEN = (math.sqrt(5) - 1) / 2


class Domain:
    """An unknown is one variable of the solver or, if it is complex, two."""

    def __init__(self, bounds: Any) -> None:
        if is_scipy(bounds, "Bounds"):
            bounds = list(
                zip(*map(np.ravel, np.broadcast_arrays(bounds.lb, bounds.ub)), strict=True)
            )
        self.scalar = is_pair(bounds)
        self.named = isinstance(bounds, Mapping)
        if self.named:
            self.labels, pairs = [str(key) for key in bounds], list(bounds.values())
        elif self.scalar:
            self.labels, pairs = ["x"], [bounds]
        elif not isinstance(bounds, Iterable) or getattr(bounds, "ndim", 1) == 0:
            raise TypeError(f"{bounds!r} is not a pair (low, high). {_advice.BOUNDS}")
        else:
            pairs = list(bounds)
            self.labels = [f"x[{i}]" for i in range(len(pairs))]

        self.unknowns: list[Expression] = []
        self.variables: list[Variable] = []
        self._ends: list[tuple[Any, Any]] = []
        for label, pair in zip(self.labels, pairs, strict=True):
            if not is_pair(pair):
                raise ValueError(
                    f"the bounds of {label} are not a pair (low, high). {_advice.BOUNDS}"
                )
            if any(map(_is_complex, pair)):
                parts = [self._add(*ends) for ends in _sides(*pair)]
                self.unknowns.append(Complex("complex", *parts))
            else:
                self.unknowns.append(self._add(*pair))
        self.complex = tuple(z._operands[0].index for z in self.unknowns if z._operands)  # type: ignore[attr-defined]
        if not pairs or len(set(self.names())) < len(self.variables):
            raise ValueError("bounds needs at least one variable, and a different name for each")
        self._declarations: list[tuple[str, Expression]] | None = None
        self._boxes: tuple[Box, Box] | None = None

    def _add(self, low: Any, high: Any) -> Variable:
        variable = Variable(len(self.variables))
        variable.nonnegative = isinstance(low, _PLAIN) and low >= 0
        self.variables.append(variable)
        self._ends.append(
            (None if _is_absent(low, -1) else low, None if _is_absent(high, 1) else high)
        )
        return variable

    def extended(self, pairs: list[tuple[Any, Any]]) -> Domain:
        """A copy with further real unknowns, which takes an array."""
        other = copy.copy(self)
        other.variables, other._ends = self.variables.copy(), self._ends.copy()
        other.unknowns = self.unknowns + [other._add(*pair) for pair in pairs]
        other.labels = self.labels + [f"forall[{i}]" for i in range(len(pairs))]
        other.scalar, other._declarations, other._boxes = False, None, None
        return other

    def ends(self, variable: Variable) -> tuple[Any, Any]:
        """`None` is no bound."""
        return self._ends[variable.index]

    def names(self) -> list[str]:
        """Those of the variables."""
        pairs = zip(self.labels, self.unknowns, strict=True)
        return [
            name + part for name, z in pairs for part in ((".re", ".im") if z._operands else ("",))
        ]

    def evaluator(self, *more: Variable) -> Program:
        """A program in which to evaluate expressions within the bounds."""
        return self._bounded(Program([*self.variables, *more], for_solver=False))

    def program(self) -> Program:
        """A program that so far has the bounds."""
        return self._bounded(Program(self.variables))

    def _bounded(self, program: Program) -> Program:
        if self._declarations is None:
            self._declarations = [
                (f"{side} {i}", exact(bound))
                for i, ends in enumerate(self._ends)
                for side, bound in zip(("lower", "upper"), ends, strict=True)
                if bound is not None
            ]
        for statement, bound in self._declarations:
            program.state(statement, bound)
        return program

    def argument(self) -> Any:
        """What a function is traced with. It is new each time, as the function may change it."""
        return self.unknowns[0] if self.scalar else np.fromiter(self.unknowns, object).view(Array)

    def numbers(self, point: Box) -> Any:
        """The array that stands for the unknowns at a point."""
        values = join(np.array([low for low, _ in point]), self.complex)
        if 0 < len(self.complex) < len(self.unknowns):
            pairs = zip(values, self.unknowns, strict=True)
            return np.array([x if isinstance(z, Complex) else x.real for x, z in pairs], object)
        return values

    def variable(self, key: object) -> Variable:
        """A real unknown by its index or name, or a part of a complex one by its name."""
        if isinstance(key, int | np.integer):
            unknown = self.unknowns[position(self.labels, key)]
            if isinstance(unknown, Variable):
                return unknown
        return self.variables[position(self.names(), str(key))]

    @property
    def outer(self) -> Box:
        """A box that holds the domain."""
        return self._enclose()[0]

    def _enclose(self) -> tuple[Box, Box]:
        if self._boxes is None:
            outer, inner = [], []
            for low, high in self._ends:
                (a, b), (c, d) = _enclosure(low, -math.inf), _enclosure(high, math.inf)
                outer.append((a, max(a, d)))
                inner.append((b, max(b, c)))
            self._boxes = outer, inner
        return self._boxes

    def point(self, box: Box, number: int) -> Box:
        """One of a sequence of points that spread over the box, and avoid its special values."""
        point = []
        for variable, (low, high) in zip(self.variables, box, strict=True):
            step = _GOLDEN + ((variable.index * math.sqrt(2) + 0.5) % 1 - 0.5) / 5
            share = (0.137 + variable.index * math.sqrt(3) + (number + 1) * step) % 1
            x = self.admit(variable.index, between(low, high, share))
            point.append((x, x))
        return point

    def admit(self, index: int, x: float) -> float:
        """The nearest value that a variable can take."""
        least, most = self._enclose()[1][index]
        x = min(max(x, least), most)
        if self.variables[index].whole:
            x = float(round(x))
            x += (x < least) - (x > most)
        return x

    def samples(self, count: int) -> list[Box]:
        return [self.point(self.outer, number) for number in range(count)]


def between(low: float, high: float, share: float) -> float:
    """A finite number in the interval. An unbounded one is taken to have a modest size."""
    if low == -math.inf:
        low = min(high, 0.0) * 3 - 4
    if high == math.inf:
        high = max(low, 0.0) * 3 + 4
    x = low * (1 - share) + high * share
    return min(max(x, low, -sys.float_info.max), high, sys.float_info.max)


def join(values: NDArray[np.float64], real_parts: tuple[int, ...]) -> NDArray[Any]:
    """Makes one complex number of each real part, along the last axis, and the next value."""
    if not real_parts:
        return values
    imaginary = [i + 1 for i in real_parts]
    joined = values.astype(complex)
    joined.imag[..., real_parts] = values[..., imaginary]
    return np.delete(joined, imaginary, axis=-1)


def position(names: Iterable[str], variable: object) -> int:
    """The place of a variable that is given by its index, its name or its symbol."""
    names = list(names)
    if isinstance(variable, int | np.integer) and not isinstance(variable, bool):
        if 0 <= variable < len(names):
            return int(variable)
    elif str(variable) in names:
        return names.index(str(variable))
    raise ValueError(f"there is no variable {variable!r}; give an index or a name")


def is_scipy(value: object, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get("scipy.optimize"), name, ()))


def is_pair(value: Any) -> bool:
    return (
        isinstance(value, _SEQUENCES)
        and len(value) == 2
        and not any(isinstance(end, _SEQUENCES) for end in value)
    )


def _is_complex(bound: Any) -> bool:
    if type(bound) in _PLAIN:
        return False
    if is_sympy(bound):
        return bool(bound.has(sys.modules["sympy"].I))
    return isinstance(bound, complex | np.complexfloating | Complex)


def _sides(first: Any, second: Any) -> list[tuple[Any, Any]]:
    """The ranges of the real and imaginary parts, from two opposite corners."""

    def parts(corner: Any) -> Any:
        if is_sympy(corner):
            return corner.as_real_imag()
        if _is_complex(corner):
            return corner.real, corner.imag
        return corner, None if corner is None else 0

    sides = list(zip(parts(first), parts(second), strict=True))
    numeric = [all(isinstance(end, int | float) for end in side) for side in sides]
    return [
        (b, a) if known and a > b else (a, b) for (a, b), known in zip(sides, numeric, strict=True)
    ]


def _is_absent(bound: Any, sign: int) -> bool:
    if type(bound) in _PLAIN:
        return bool(bound == sign * math.inf)
    if isinstance(bound, str):
        return bound.strip() in (("inf", "+inf") if sign > 0 else ("-inf",))
    comparable = isinstance(bound, float | np.floating | Decimal) or is_sympy(bound)
    return bound is None or (comparable and bool(bound == sign * math.inf))


def _enclosure(bound: Any, absent: float) -> tuple[float, float]:
    if bound is None:
        return absent, absent
    if isinstance(bound, float) or (isinstance(bound, int) and abs(bound) <= 2**53):
        return float(bound), float(bound)
    low, high, _ = Program([]).evaluate([exact(bound)], [[]])[0][0]
    if low > high:
        raise ValueError(f"the bound {bound!r} is not a number")
    return low, high
