"""What a search returns."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from boxwood import _native
from boxwood._domain import join
from boxwood._program import Traced

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_TABLE_ROWS = 30
_TABLE_COLUMNS = 10
_SCREEN_LINES = 40


@dataclass(frozen=True)
class Solution:
    """A box, and what was proved about it."""

    proof: Literal["unique", "exists", "inner", "unproved"]
    box: tuple[tuple[float, float], ...]
    """A pair `(low, high)` for each variable."""
    reason: str | None = None
    """The likely reason why the box is unproved."""
    component: int | None = field(default=None, kw_only=True)
    """In a complete paving, a number that the boxes which touch have in common."""

    @property
    def point(self) -> NDArray[Any]:
        """The middle of the box, or a finite point of it if it is unbounded."""
        return _middle(np.array(self.box, dtype=float).reshape(-1, 2))


@dataclass(frozen=True)
class ComplexSolution(Solution):
    _real_parts: tuple[int, ...] = field(default=(), repr=False)

    @property
    def point(self) -> NDArray[Any]:
        return join(super().point, self._real_parts)


@dataclass(frozen=True, repr=False)
class Result:
    """The answer of a search. It prints as the command's report."""

    complete: bool
    """Whether the question is answered. If not, solutions may also lie in the pending boxes."""
    variables: tuple[str, ...]
    solutions: tuple[Solution, ...]
    pending: int
    objective: tuple[float, float] | None
    """An enclosure of the optimum. `None` if none was sought, or if the model is infeasible."""
    statistics: dict[str, Any] = field(compare=False)
    _report: str = field(compare=False)
    gap_closed: bool | None = None
    """Whether `objective` is as narrow as `gap` asks. `None` if no optimum was sought."""
    _traced: Traced | None = field(default=None, compare=False)
    # The best point that was proved feasible, and the objective there.
    _best: tuple[list[float], float] | None = field(default=None, compare=False)
    holds: bool | None = None
    """Whether the claim holds. `None` if it is undecided, or if none was made."""
    certified: bool = False
    """Whether a certificate was written."""
    _is_claim: bool = field(default=False, compare=False)

    def __bool__(self) -> bool:
        """So that `assert prove(...)` passes only if the claim holds."""
        return self.holds is True or not self._is_claim

    @property
    def counterexample(self) -> Any:
        """If the claim fails: the middle of a box with a point where it is false or undefined."""
        point = self.x if self.holds is False else None
        return point[0] if point is not None and self._traced and self._traced.scalar else point

    @property
    def x(self) -> NDArray[Any] | None:
        """One answer: the best feasible point of an optimisation, or else the first solution.

        Proved solutions come before unproved ones. `None` if there is no solution.
        """
        point = self._point()
        return None if point is None else join(point, self._real_parts())

    @property
    def fun(self) -> Any:
        """The objective's value at `x` or, after `roots`, the values of the function there."""
        if self.objective is not None:
            return self._best and self._best[1]
        point, traced = self._point(), self._traced
        if point is None or traced is None or not traced.residuals:
            return None
        lines = [line for parts in traced.residuals for line in parts]
        (row,) = _native.evaluate(traced.program, len(point), [[(x, x) for x in point]], lines)
        values = (low / 2 + high / 2 for low, high, _ in row)
        parts = ([next(values) for _ in parts] for parts in traced.residuals)
        return np.array([complex(*z) if len(z) == 2 else z[0] for z in parts])

    @property
    def message(self) -> str:
        """The last line of the report, which says what was proved."""
        return str(self).rpartition("\n")[2]

    @property
    def success(self) -> bool:
        """Whether the search is complete, has proved a solution, and has left no gap open.

        For a claim: whether it holds.
        """
        if self.holds is not None:
            return self.holds
        proved = any(solution.proof != "unproved" for solution in self.solutions)
        return self.complete and proved and (self.objective is None or self.gap_closed is True)

    @property
    def boxes(self) -> NDArray[np.float64]:
        """The boxes, with shape `(solutions, variables, 2)`."""
        shape = len(self.solutions), len(self.variables), 2
        return np.array([solution.box for solution in self.solutions], dtype=float).reshape(shape)

    @property
    def points(self) -> NDArray[Any]:
        """The middles of the boxes, with shape `(solutions, unknowns)`; complex if any is."""
        return join(_middle(self.boxes), self._real_parts())

    def to_pandas(self) -> DataFrame:
        """A row for each solution: the middle of its box, its proof, and its bounds."""
        from pandas import DataFrame

        boxes, real_parts = self.boxes, self._real_parts()
        middles = _middle(boxes)
        columns: list[tuple[str, Any]] = []
        for i, name in enumerate(self.variables):
            if i in real_parts:
                columns.append((name.removesuffix(".re"), middles[:, i] + 1j * middles[:, i + 1]))
            elif i - 1 not in real_parts:
                columns.append((name, middles[:, i]))
        columns += [(key, [getattr(s, key) for s in self.solutions]) for key in ("proof", "reason")]
        for i, name in enumerate(self.variables):
            columns += [(f"{name}.low", boxes[:, i, 0]), (f"{name}.high", boxes[:, i, 1])]
        table: dict[str, Any] = {}
        for name, column in columns:
            while name in table:
                name += "_"
            table[name] = column
        return DataFrame(table)

    def _real_parts(self) -> tuple[int, ...]:
        return self._traced.real_parts if self._traced else ()

    def _point(self) -> NDArray[np.float64] | None:
        if self._best:
            return np.array(self._best[0])
        first = min(self.solutions, key=lambda s: s.proof == "unproved", default=None)
        return None if first is None else _middle(np.array(first.box, dtype=float).reshape(-1, 2))

    def plot(self, x: object = 0, y: object = None, *, ax: Axes | None = None) -> Axes:
        """Draws the boxes in two variables, given by index or name. Needs Matplotlib."""
        from boxwood._plot import draw

        return draw(self, x, y, ax)

    def __str__(self) -> str:
        return self._report.rstrip()

    def __repr__(self) -> str:
        """The report, without the boxes that would not fit a screen."""
        boxes, _, closing = str(self).rpartition("\n\n")
        room = _SCREEN_LINES - closing.count("\n") - 3
        lines = boxes.split("\n", room)
        if len(lines) <= room:
            return str(self)
        shown = "\n".join(lines[:room])
        note = "... print() shows the whole report, and .to_pandas() has every box."
        return f"{shown.rpartition(chr(10) * 2)[0] or shown}\n{note}\n\n{closing}"

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            cells += ["…"] * (len(self.variables) > _TABLE_COLUMNS)
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        rows = [row("th", ["", "proof", *self.variables[:_TABLE_COLUMNS]])]
        for i, solution in enumerate(self.solutions[:_TABLE_ROWS]):
            proof = solution.proof + (f" ({solution.reason})" if solution.reason else "")
            rows.append(row("td", [str(i), proof, *map(_outward, solution.box[:_TABLE_COLUMNS])]))
        hidden = len(self.solutions) - _TABLE_ROWS
        # The report's last paragraph says what the boxes mean together.
        notes = [f"… and {hidden} more."] * (hidden > 0) + str(self).split("\n\n")[-1].split("\n")
        return f"<table>{''.join(rows)}</table><p>{'<br>'.join(map(html.escape, notes))}</p>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` holds what it had found."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the partial answer is this exception's .result (at a prompt: sys.last_value.result)"


def parse(document: str, report: str) -> Result:
    """Reads the command's JSON."""
    answer = json.loads(document)
    objective = answer.get("objective")
    return Result(
        complete=answer["status"] == "complete",
        variables=tuple(answer["variables"]),
        solutions=tuple(
            Solution(
                "unique" if found.get("one_for_each_value") else found["proof"],
                tuple(map(_pair, found["box"])),
                found.get("reason"),
                component=found.get("component"),
            )
            for found in answer["solutions"]
        ),
        pending=answer["pending"],
        objective=objective and _pair(objective),
        statistics=answer["statistics"],
        _report=report,
        holds={"holds": True, "fails": False}.get(answer.get("claim")),
        _is_claim=answer.get("claim") is not None,
        certified=answer.get("certified", False),
        gap_closed=answer.get("gap_closed"),
    )


def with_model(
    result: Result, traced: Traced | None, best: tuple[list[float], float] | None
) -> Result:
    """Adds what the JSON does not hold."""
    solutions = result.solutions
    if traced and traced.real_parts:
        solutions = tuple(
            ComplexSolution(s.proof, s.box, s.reason, traced.real_parts, component=s.component)
            for s in solutions
        )
    return replace(result, solutions=solutions, _traced=traced, _best=best)


def _pair(bounds: list[float | str]) -> tuple[float, float]:
    return float(bounds[0]), float(bounds[1])


def _middle(boxes: NDArray[np.float64]) -> NDArray[np.float64]:
    low, high = boxes[..., 0], boxes[..., 1]
    bounded = np.isfinite(boxes).all(axis=-1, keepdims=True)
    middle: NDArray[np.float64] = np.clip((np.where(bounded, boxes, 0) / 2).sum(axis=-1), low, high)
    return middle


def _outward(bounds: tuple[float, float]) -> str:
    low, high = (
        Context(prec=12, rounding=rounding).create_decimal_from_float(bound)
        for bound, rounding in zip(bounds, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    )
    return f"[{low:g}, {high:g}]"
