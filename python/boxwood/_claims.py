"""Claims, quantifiers and certificates."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from boxwood import _native
from boxwood._api import Bounds, Formula, check_call, file_of, search
from boxwood._array import Array
from boxwood._domain import Domain
from boxwood._expression import Expression, walk
from boxwood._options import Options
from boxwood._recording import refuse
from boxwood._result import Result
from boxwood._scope import Quantified, scope
from boxwood._trace import Tracer, as_tuple

if TYPE_CHECKING:
    from distributed import Client
    from typing_extensions import Unpack


def prove(
    claim: Formula,
    bounds: Bounds,
    *misplaced: NoReturn,
    given: Formula = (),
    args: Any = (),
    integers: Iterable[object] = (),
    client: Client | None = None,
    **options: Unpack[Options],
) -> Result:
    """Decides whether the comparisons that `claim` returns are defined and true within `bounds`.

    Only the points that meet the constraints `given` count. The result's `holds` is `True`, `False`
    or `None`, and its `counterexample` is a point. The other arguments are those of `roots`.
    """
    if "constraints" in options:
        raise TypeError("prove takes its hypotheses as given=, not constraints=")
    check_call(bounds, misplaced, options)
    tracer = Tracer(bounds, integers, options.get("timeout"))
    tracer.claims(claim, as_tuple(args))
    tracer.constraints(given)
    return search(tracer.finish(), client, options)


def forall(constraint: Callable[[Any], Any], bounds: Bounds) -> Any:
    """The constraint that the comparisons which `constraint(t)` returns hold for every `t`.

    `bounds` is one pair for a scalar `t`, or a list of them for an array. Return the result from a
    function of the unknowns. Called by itself, it gives `prove(constraint, bounds).holds`.
    """
    own = scope.get()
    if own is None:
        if _needs_more_than_one(constraint):
            raise TypeError(
                "forall's function takes only the quantified variable. "
                "Write constraints=lambda x: forall(lambda t: ..., bounds)"
            )
        return prove(constraint, bounds).holds
    pairs = bounds.values() if isinstance(bounds, Mapping) else bounds
    ends = [end for end in np.array(list(pairs), dtype=object).flat if isinstance(end, Expression)]
    if any(a._operation in ("variable", "interval") for a in walk(ends)):
        refuse("the range of forall must be fixed. Quantify over (0, 1), and scale that")
    domain = Domain(bounds)
    if domain.complex:
        refuse("forall takes real variables")
    values = [own.take(domain.ends(t), domain.outer[t.index]) for t in domain.variables]
    if domain.scalar:
        return Quantified(constraint(values[0]))
    is_traced = isinstance(values[0], Expression)
    array = np.array(values, dtype=object).view(Array) if is_traced else np.real(values)
    return Quantified(constraint(array))


def _needs_more_than_one(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return callable(function)
    except ValueError:
        pass
    return False


def verify(
    model: Result | str | os.PathLike[str] | None,
    certificate: str | os.PathLike[str],
    *,
    text: str | None = None,
    inputs: Mapping[str, object] | None = None,
) -> str:
    """Checks a certificate without the solver, and gives the statement that it proves.

    `model` is a file, or `None` with its `text`, or the result of a call that took functions.

    Raises:
        ValueError: The certificate is refused. The message says why.
    """
    if callable(model):
        raise TypeError("verify takes the result of the call that wrote the certificate")
    if not isinstance(model, Result):
        return _native.verify(file_of(model, text, inputs), os.fspath(certificate))
    if model._traced is None:
        raise TypeError("this result is that of a file, so give that file")
    return _native.verify(model._traced, os.fspath(certificate))
