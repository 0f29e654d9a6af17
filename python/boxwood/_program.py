"""Expressions as the text that the solver reads."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from boxwood import _logic as logic
from boxwood import _native
from boxwood._expression import Complex, Constraint, Expression, Variable, exact, is_whole
from boxwood._recording import refuse

Box = list[tuple[float, float]]
# The least and the greatest value, and whether there surely is a value at every point.
Enclosure = tuple[float, float, bool]

_IRREGULAR = {"variable", "pow"}
_STATEMENTS = {"same": "equal", "less": "below", "less-equal": "at-most"}


@dataclass(frozen=True)
class Traced:
    """`program` has one instruction on each line; an operand is the number of an earlier line.

    Checkpoints identify a model by this text, so the same calls must always give the same text.
    """

    program: str
    names: list[str]
    real_parts: tuple[int, ...] = ()
    """The variables that form a complex unknown with the next one."""
    residuals: tuple[tuple[int, ...], ...] = ()
    """The lines of the numbers that are to be zero: two for a complex one."""
    time_left: float | None = field(default=None, compare=False)
    """What tracing has left of the timeout, if it took a part worth counting."""
    scalar: bool = field(default=False, compare=False)
    """Whether its functions take a number, and not an array."""


class Program:
    def __init__(self, variables: Sequence[Variable], for_solver: bool = True) -> None:
        self._for_solver, self._whole_powers = for_solver, False
        self.lines = ["variable"] * len(variables)
        self._variables = len(variables)
        # Holding each expression keeps its id from being used again.
        self._written: dict[int, tuple[int, Expression]] = {
            id(variable): (i, variable) for i, variable in enumerate(variables)
        }
        self._differences: dict[int, tuple[int, Constraint]] = {}

    def text(self) -> str:
        return "\n".join(self.lines)

    def state(self, statement: str, value: Expression) -> None:
        line = self.write(value)
        self.lines.append(f"{statement} {line}")

    def require(self, condition: Constraint, is_claim: bool = False) -> None:
        """Plain equations and inequalities are stated as such, wherever they can be found."""
        stack = [condition]
        while stack:
            c = _flattened(stack.pop())
            if c._operation == "and":
                stack += map(logic.truth, reversed(c._operands))
            elif c._operation in _STATEMENTS and not is_claim:
                if id(c) not in self._differences:
                    self._differences[id(c)] = self.write(Expression("sub", *c._operands)), c
                self.lines.append(f"{_STATEMENTS[c._operation]} {self._differences[id(c)][0]}")
            else:
                self.state("claim" if is_claim else "require", c)

    def require_for_all(self, condition: Constraint, ranges: list[tuple[Variable, Any]]) -> None:
        """Each variable comes with its ends, of which `None` is no bound."""
        for variable, ends in ranges:
            if id(variable) not in self._written:
                lines = [str(self.write(exact(end))) if end is not None else "-" for end in ends]
                self._written[id(variable)] = len(self.lines), variable
                self.lines.append(f"quantified {' '.join(lines)}")
        begin = len(self.lines)
        self.lines.append("begin")
        self.require(condition)
        self.lines += [f"forall {self.write(variable)} {begin}" for variable, _ in ranges]

    def write(self, root: Expression) -> int:
        """The line of `root`, after writing what it depends on. Sums nest too deep to recurse."""
        written, lines, stack = self._written, self.lines, [root]
        while stack:
            node = stack[-1]
            if id(node) in written:
                stack.pop()
                continue
            line = node._operation
            for operand in node._operands:
                known = written.get(id(operand))
                if known is None:
                    # All at once, or a long list of operands would be read once for each.
                    stack += reversed(node._operands)
                    break
                line += f" {known[0]}"
            else:
                stack.pop()
                if node._operation in _IRREGULAR or line.startswith("entry"):
                    self._write_irregular(node, line)
                else:
                    written[id(node)] = len(lines), node
                    lines.append(line)
        return written[id(root)][0]

    def _write_irregular(self, node: Expression, line: str) -> None:
        if node._operation == "variable":
            refuse("an expression holds a variable from another call. Build it afresh")
        if node._operation != "pow":
            name, place, source = line.split()
            line = f"{name} {source} {place}"
        elif _has_whole_exponent(node):
            self._whole_powers = True
            if not self._for_solver:
                self._written[id(node)] = self.write(_signed_power(*node._operands)), node
                return
        self._written[id(node)] = len(self.lines), node
        self.lines.append(line)

    def evaluator(self) -> Program | None:
        """A copy to evaluate in, which need not write again what is here, if that is the same."""
        if self._whole_powers:
            return None
        copy = Program([], for_solver=False)
        copy.lines, copy._variables = self.lines.copy(), self._variables
        copy._written = self._written.copy()
        return copy

    def evaluate(self, values: Iterable[Expression], boxes: list[Box]) -> list[list[Enclosure]]:
        """For each box, an enclosure of each real number or condition."""
        lines = [self.write(value) for value in values]
        return _native.evaluate(self.text(), self._variables, boxes, lines)


def _has_whole_exponent(power: Expression) -> bool:
    base, exponent = power._operands
    if base._operation == "abs" or isinstance(power, Complex):
        return False
    return not exponent._operation.startswith(("number", "double")) and is_whole(exponent)


def _signed_power(base: Any, exponent: Any) -> Any:
    """The solver gives a whole exponent this meaning, but a bare evaluation does not."""
    sign = logic.branch(base < 0, 1 - 2 * (exponent % 2), 1)
    return logic.branch(exponent == 0, 1 + 0 * base, sign * abs(base) ** exponent)


def _flattened(c: Constraint) -> Constraint:
    """The same constraint, without the choice that Python's `and`, `or` or `not` made of it."""
    if c._operation == "not" and c._operands[0]._operation in ("less", "less-equal"):
        inner = c._operands[0]
        opposite = "less" if inner._operation == "less-equal" else "less-equal"
        return Constraint(opposite, *reversed(inner._operands))
    if c._operation == "if":
        test, a, b = c._operands
        if a is logic.FALSE or b is logic.FALSE:
            return logic.both(test, a) if b is logic.FALSE else logic.both(logic.negate(test), b)
        if a is logic.TRUE:
            return logic.either(test, _flattened(logic.truth(b)))
    return c
