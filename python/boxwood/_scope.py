"""The quantified variables of a function that is being traced. They follow its own unknowns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any, NoReturn

from boxwood._domain import between
from boxwood._recording import refuse


class Scope:
    """One run of a function. Its calls of `forall` take their variables in turn."""

    def __init__(self, ranges: list[tuple[Any, Any]], values: Sequence[Any]) -> None:
        self._ranges, self._values, self._taken = ranges, values, 0

    def take(self, pair: tuple[Any, Any], outer: tuple[float, float]) -> Any:
        """A range that is new is noted for the next trace, and meanwhile gives a number."""
        at, self._taken = self._taken, self._taken + 1
        if at == len(self._ranges):
            self._ranges.append(pair)
        if list(map(repr, self._ranges[at])) != list(map(repr, pair)):
            refuse("the calls of forall must have the same ranges, in the same order, on each path")
        return self._values[at] if at < len(self._values) else between(*outer, 0.4)


scope: ContextVar[Scope | None] = ContextVar("scope", default=None)


class Quantified:
    """Constraints for all values of some variables. They can only be returned."""

    def __init__(self, constraints: object) -> None:
        self._constraints = constraints

    def __iter__(self) -> Iterator[object]:
        yield self._constraints

    def __bool__(self, *_: object) -> NoReturn:
        refuse("forall cannot be tested, negated or joined. Return it, alone or in a list")

    __invert__ = __and__ = __or__ = __rand__ = __ror__ = __bool__
