"""The calls that find roots and optima."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from boxwood import _native
from boxwood._options import Options, check_names, flags
from boxwood._program import Traced
from boxwood._progress import progress_bar
from boxwood._result import Interrupted, Result, parse, with_model
from boxwood._trace import Tracer, as_tuple

if TYPE_CHECKING:
    from distributed import Client
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

# SymPy's expressions have no type that can be named without it.
Formula: TypeAlias = Callable[[Any], Any] | Iterable[Any] | Any
Bounds: TypeAlias = Iterable[Any] | Mapping[Any, Any] | Any


@dataclass(frozen=True)
class File:
    content: bytes
    name: str
    inputs: list[tuple[str, str]]


def roots(
    f: Formula,
    bounds: Bounds,
    *misplaced: NoReturn,
    args: Any = (),
    constraints: Formula = (),
    integers: Iterable[object] = (),
    client: Client | None = None,
    **options: Unpack[Options],
) -> Result:
    """Finds every point within `bounds` at which all the values of `f` are zero.

    Args:
        f: A function of an array, as one writes it for SciPy; or SymPy expressions.
        bounds: A pair `(low, high)` for each variable, in a list or in a dict by name or symbol.
            `None` is no bound. With one bare pair, `f` takes a scalar. Two complex corners make
            an unknown complex. SciPy's `Bounds` will do too.
        args: Further arguments of `f`.
        constraints: A function that returns comparisons, SymPy relations, SciPy's constraint
            dicts and objects, or a list of these.
        integers: The indices or names of the variables that take whole values.
        client: A Dask client, to search on its cluster.
        **options: The flags of `boxwood solve`, such as `precision`, `timeout` and `threads`.

    Raises:
        TraceError: A function cannot be turned into a model.
        Interrupted: On Ctrl-C, with the partial answer as its `result`.
    """
    check_call(bounds, misplaced, options)
    tracer = Tracer(bounds, integers, options.get("timeout"))
    tracer.equations(f, as_tuple(args))
    tracer.constraints(constraints)
    return search(tracer.finish(), client, options)


def minimize(
    f: Formula,
    bounds: Bounds,
    *misplaced: NoReturn,
    args: Any = (),
    constraints: Formula = (),
    integers: Iterable[object] = (),
    start: ArrayLike | None = None,
    client: Client | None = None,
    **options: Unpack[Options],
) -> Result:
    """Encloses the global minimum of `f`, and every point at which it is taken.

    `start` is a first guess. The other arguments are those of `roots`.
    """
    check_call(bounds, misplaced, options)
    traced = _optimum("minimize", f, bounds, args, constraints, integers, start, options)
    return search(traced, client, options)


def maximize(
    f: Formula,
    bounds: Bounds,
    *misplaced: NoReturn,
    args: Any = (),
    constraints: Formula = (),
    integers: Iterable[object] = (),
    start: ArrayLike | None = None,
    client: Client | None = None,
    **options: Unpack[Options],
) -> Result:
    """As `minimize`, for the global maximum."""
    check_call(bounds, misplaced, options)
    traced = _optimum("maximize", f, bounds, args, constraints, integers, start, options)
    return search(traced, client, options)


def solve(
    path: str | os.PathLike[str] | None = None,
    *,
    text: str | None = None,
    inputs: Mapping[str, object] | None = None,
    client: Client | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solves a NUMERICA, Minibex, RealPaver or AMPL model, from a file or from `text`.

    `inputs` are the values for its `Input` section. The other arguments are those of `roots`.
    """
    return search(file_of(path, text, inputs), client, options)


def file_of(
    path: str | os.PathLike[str] | None, text: str | None, inputs: Mapping[str, object] | None
) -> File:
    values = [
        (name, _native.standard(_input_text, value)) for name, value in (inputs or {}).items()
    ]
    if path is not None and text is None:
        return File(Path(path).read_bytes(), os.fspath(path), values)
    if text is not None and path is None:
        return File(text.encode(), "<text>", values)
    raise TypeError("give either a path or text=")


def check_call(bounds: Bounds, misplaced: tuple[object, ...], options: Options) -> None:
    if misplaced and np.isscalar(bounds):
        raise TypeError(f"the bounds are one argument. Write ({bounds!r}, {misplaced[0]!r})")
    if misplaced:
        raise TypeError("only the function and the bounds go by position. Write args=(...)")
    check_names(options)


def _input_text(value: object) -> str:
    """A float is written in full, since it means that exact double here as everywhere."""
    return str(
        Decimal(float(value)) if isinstance(value, float | np.float32 | np.float16) else value
    )


def _optimum(
    sense: str,
    f: Formula,
    bounds: Bounds,
    args: Any,
    constraints: Formula,
    integers: Iterable[object],
    start: ArrayLike | None,
    options: Options,
) -> Traced:
    tracer = Tracer(bounds, integers, options.get("timeout"))
    tracer.objective(sense, f, as_tuple(args), options.get("optima") in ("minima", "stationary"))
    tracer.constraints(constraints)
    if start is not None:
        tracer.start(start)
    return tracer.finish()


def search(source: Traced | File, client: Client | None, options: Options) -> Result:
    if isinstance(source, Traced) and source.time_left is not None:
        options = {**options, "timeout": source.time_left}
    running = _native.Search(source, _native.standard(flags, options))
    try:
        with progress_bar() as show:
            if client is not None and options.get("optima") == "local":
                note = "client has no effect in this run: a local search has nothing to share"
                warnings.warn(note, stacklevel=3)
            elif client is not None:
                from boxwood._dask import distribute

                distribute(running, source, client, options)
            running.run(parse, show)
    except KeyboardInterrupt:
        running.interrupt()
        running.run(parse)  # Returns at once, having saved the checkpoint.
        raise Interrupted(_result(running, source)) from None
    return _result(running, source)


def _result(running: _native.Search, source: Traced | File) -> Result:
    document, report, notes = running.report()
    for note in notes:
        warnings.warn(note, stacklevel=4)
    result = _native.standard(parse, document, report)
    return with_model(result, source if isinstance(source, Traced) else None, running.best())
