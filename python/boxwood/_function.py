"""From one Python function to the expressions that it computes."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from boxwood import _advice, _check, _faults
from boxwood import _logic as logic
from boxwood._domain import Domain
from boxwood._expression import (
    INFINITY,
    MINUS_INFINITY,
    UNDEFINED,
    Expression,
    Real,
    constant,
    exact,
    is_sympy,
    operand,
    walk,
)
from boxwood._program import Box, Program
from boxwood._recording import Recording, TraceError, current, name_of, place, refuse
from boxwood._scope import Scope, scope
from boxwood._watch import Watch

if TYPE_CHECKING:
    from boxwood._paths import Explorer

# The function is compared with its trace at this many points, and at most so many on its paths.
_POINTS = 3
_MORE_POINTS = 12
_PATH_POINTS = 200
# The lines for each variable in a program that has little more than its bounds.
_SHORT = 8

_NONE = "a function gave None. It must return its result, with every element set"
_BOOL = "got {}, which holds no variable. With SymPy, write Eq(a, b) for a == b"


class Function:
    """A user's function of the unknowns.

    It is first run just as it is, which is quick and is enough for arithmetic and ufuncs. If that
    fails, copies of it are run that intercept its calls and follow its branches.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        domain: Domain,
        translate: Callable[[Any], list[Any]],
        deadline: float,
        spread: bool = False,
        equations: bool = False,
    ) -> None:
        self._function = function
        self._arguments = arguments
        self._domain = domain
        self._translate = translate
        self._deadline = deadline
        # Whether each unknown is an argument by itself, after the others.
        self._spread = spread
        # Whether all that matters is where the values are zero.
        self._equations = equations
        self._single = False
        self._paths: Explorer | None = None
        self.ranges: list[tuple[Any, Any]] = []
        """Those of the variables that it has quantified."""
        self._own = domain

    def with_quantified(self) -> Domain:
        """Has the next trace take the quantified variables for further unknowns."""
        self._domain = self._own.extended(self.ranges)
        return self._domain

    def trace(self, program: Program | None = None) -> Iterator[Expression]:
        """The function's values, which are checked once all have been taken.

        If they are written into `program` meanwhile, the check has less to do.
        """
        try:
            yield from self._trace(program)
        except Exception as error:
            # Whatever the function has stored is a number again after this.
            self._sample()
            advice = _advice.on_call(error, self._function, self._domain.scalar, self._arguments)
            if advice and not self._spread:
                raise type(error)(f"{error}. {advice}") from error
            raise

    def _trace(self, program: Program | None) -> Iterator[Expression]:
        values = self._as_it_is()
        better = self._explored() if values is None else self._second_opinion(values)
        if values is None or better is not None:
            yield from better or ()
            return
        short = program is not None and len(program.lines) < _SHORT * len(self._domain.variables)
        yield from values
        evaluator = program.evaluator() if program and short else None
        self._compare(values, self._domain.samples(_POINTS), None, evaluator)

    def _sample(self) -> _check.Sample:
        return next(_check.samples(self._on_floats, self._domain, self._domain.samples(1)[0]))

    def _second_opinion(self, values: list[Expression]) -> list[Expression] | None:
        """The values that the copies give, if they are to replace these.

        Run as it is, a function meets no NaN and none of the errors of floats, and may catch an
        error that only an unknown causes. If none of that matters, `values` stay: checkpoints
        know a model by its text, which the copies would write in another way.
        """
        samples: list[_check.Sample] = []
        seen = Watch(lambda: samples.append(self._sample()))
        if not seen.catches and not seen.skips_nan and not samples[0].error:
            return None
        on_unknowns = Watch(self._as_it_is)
        if not any(watch.catches or watch.skips_nan for watch in (seen, on_unknowns)):
            return None
        try:
            explored = self._explored()
        except Exception:
            paths = self._paths
            # The copies fail on some calls that do no harm. The comparison is then the judge.
            if on_unknowns.caught or seen.blind or not paths or paths.recovered or paths.complete:
                raise
            return None
        recovered = self._paths.recovered if self._paths else set()
        penalised = recovered == {ZeroDivisionError} and all(map(_is_penalised, explored))
        if penalised and self._equations and not on_unknowns.caught:
            # The penalty is no root, and nor is the pole that `values` have in its place.
            with contextlib.suppress(TraceError):
                self._compare(values, self._domain.samples(_POINTS), None)
                return None
        misled = (seen.blind or on_unknowns.caught - seen.caught) and not _are_alike(
            values, explored
        )
        return explored if recovered or misled else None

    def _explored(self) -> list[Expression]:
        from boxwood._paths import Explorer

        paths = self._paths = Explorer(self._domain, self._deadline, literal=False)
        try:
            return self._intercepted(paths)
        except Exception:
            if paths.exhausted or paths.complete or not paths.took_liberties:
                raise
        self._paths = Explorer(self._domain, self._deadline, literal=True)
        return self._intercepted(self._paths)

    def _call(self, call: Callable[..., Any], argument: Any) -> Any:
        if self._spread:
            return call(self._function, *self._arguments, *argument)
        return call(self._function, argument, *self._arguments)

    def _leaves(self, value: Any, call: Callable[..., Any], argument: Any) -> Iterator[Any]:
        """Flattens collections, and calls the functions in them."""
        if isinstance(value, (Expression, float)):
            yield value
        elif type(value) is list:
            for element in value:
                yield from self._leaves(element, call, argument)
        elif is_sympy(value):
            yield from self._translate(value)
        elif callable(value):
            yield from self._leaves(call(value, argument()), call, argument)
        elif isinstance(value, Mapping):
            refuse("got a dict. Return the values in a list, such as [g(x), h(x)]")
        elif isinstance(value, Iterable) and not isinstance(value, str | bytes):
            if hasattr(value, "to_numpy"):
                value = value.to_numpy()
            if isinstance(value, np.ndarray):
                value = call(np.asarray, value).flat
            for element in value:
                yield from self._leaves(element, call, argument)
        else:
            yield value

    def _run(self, call: Callable[..., Any], argument: Callable[[], Any]) -> list[Any] | None:
        count, is_extended = len(self._own.unknowns), self._domain is not self._own

        def own() -> Any:
            return argument()[0 if self._own.scalar else slice(count)]

        token = scope.set(Scope(self.ranges, argument()[count:] if is_extended else ()))
        try:
            given = own if is_extended else argument
            result = self._call(call, given())
            return None if result is None else list(self._leaves(result, call, given))
        finally:
            scope.reset(token)

    def _on_floats(self, argument: Any) -> list[Any] | None:
        return self._run(_directly, lambda: argument)

    def _as_it_is(self) -> list[Expression] | None:
        recording = Recording()
        token = current.set(recording)
        try:
            values = _expressions(self._run(_directly, self._domain.argument), branched=False)
            return None if recording.refusal or self._domain.complex else values
        except Exception:
            return None
        finally:
            current.reset(token)
            self._single = recording.single

    def _intercepted(self, paths: Explorer) -> list[Expression]:
        from boxwood import _hooks

        def path() -> list[Any] | None:
            return self._run(_hooks.call, self._domain.argument)

        recording = Recording(paths)
        token = current.set(recording)
        try:
            with _faults.quietly():
                values = paths.trace(path)
        except Exception as error:
            failure: Exception | None = error
        else:
            failure = None
        finally:
            current.reset(token)
            self._single = recording.single
        if failure:
            raise self._blame(failure, paths.failure or next(iter(paths.points), None))
        result = _expressions(values, branched=paths.decided)
        paths.complete = True
        points = list({tuple(point): point for point in paths.points}.values())
        points = points[:: len(points) // _PATH_POINTS + 1]
        self._compare(result, self._domain.samples(_MORE_POINTS) + points, recording)
        return result

    def _blame(self, error: Exception, point: Box | None) -> Exception:
        """The function's own error if it fails on floats too, and else a `TraceError`."""
        original = error.__cause__ if isinstance(error, TraceError) else error
        if original is None:
            return error
        if point is not None:
            sample = next(_check.samples(self._on_floats, self._domain, point))
            if type(sample.error) is type(original) and sample.error:
                return sample.error
        if isinstance(error, TraceError):
            return error
        where = place(reversed(list(traceback.walk_tb(error.__traceback__))))
        blamed = TraceError(
            f"given an unknown, the function raised {error!r}. Write this step with arithmetic and "
            f"the functions listed in docs/python.md{where}"
        )
        blamed.__cause__ = error
        return blamed

    def _compare(
        self,
        values: list[Expression],
        points: list[Box],
        explored: Recording | None,
        program: Program | None = None,
    ) -> None:
        program = program or self._domain.evaluator()
        noise = _check.SINGLE_NOISE if self._single else _check.NOISE
        made = list(explored.nodes.values()) if explored and explored.nodes else []
        strict = explored is not None
        comparison = _check.Comparison(self._on_floats, values, self._domain, strict, noise)
        if found := comparison.difference(points, made, program):
            code = getattr(self._function, "__code__", None)
            where = f'\n  File "{code.co_filename}", line {code.co_firstlineno}' if code else ""
            raise TraceError(
                f"{name_of(self._function)} would be misread: {found.how}. {found.advice}"
                f"{found.place or where}"
            )


def _is_penalised(value: Expression) -> bool:
    """Whether it is one formula, but for cases in which it is a constant other than zero."""
    while value._operation == "if":
        _, penalty, value = value._operands
        if penalty is not UNDEFINED and not constant(penalty):
            return False
    return not any(a._operation == "if" for a in walk([value]))


def _are_alike(first: list[Expression], second: list[Expression]) -> bool:
    """Whether they are the same formulas, however these share their parts."""
    pairs, seen = list(zip(first, second, strict=False)), set()
    for a, b in pairs:
        if a is not b and (id(a), id(b)) not in seen:
            seen.add((id(a), id(b)))
            if a._operation != b._operation or a._operation == "variable":
                return False
            pairs += zip(a._operands, b._operands, strict=True)
    return len(first) == len(second)


def _directly(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def _expressions(values: list[Any] | None, branched: bool) -> list[Expression]:
    if values is None:
        refuse(_NONE)
    return [expression(value, branched) for value in values]


def expression(value: Any, branched: bool = False) -> Expression:
    """One result of a function, or one item that is given in place of a function."""
    if type(value) is Real:
        return value
    if value is None:
        refuse(_NONE)
    if isinstance(value, bool | np.bool_):
        if not branched:
            refuse(_BOOL.format(value))
        return logic.truth(value)
    if any(value is special for special in (UNDEFINED, INFINITY, MINUS_INFINITY)) and not branched:
        raise ValueError(f"{'nan' if value is UNDEFINED else 'inf'} is not a real number")
    return value if isinstance(value, Expression) else operand(value) if branched else exact(value)
