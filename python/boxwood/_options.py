"""Keyword options. They become the command's flags, which define and check them."""

from __future__ import annotations

import difflib
import os
from collections.abc import Mapping
from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    precision: float | None
    timeout: float | None
    threads: int | None
    filter: str | None
    split: str | None
    optima: Literal["all", "one", "local", "minima", "stationary"]
    gap: float
    equality_tolerance: float
    gradient: Literal["reverse", "symbolic"]
    memory: str | float | None
    certificate: str | os.PathLike[str] | None
    checkpoint: str | os.PathLike[str] | None
    checkpoint_interval: float
    resume: str | os.PathLike[str] | None
    rewrite: bool
    relaxation: Literal["both", "taylor", "affine"]
    learning_rate: float
    improvement: float
    beta: float
    shaving_period: int
    relaxation_period: int
    cluster_length: int


# SciPy's keywords, with what takes their place.
_SCIPY = {
    **dict.fromkeys(
        ("x0", "x1", "bracket"),
        "the bounds replace a first guess, and minimize and maximize also take one as start=",
    ),
    **dict.fromkeys(
        ("tol", "xtol", "rtol", "atol", "xatol"),
        "precision= sets the width of the boxes, and gap= that of an optimum",
    ),
    **dict.fromkeys(("ftol", "fatol", "gtol"), "gap= sets how closely an optimum is enclosed"),
    **dict.fromkeys(("maxiter", "maxfev", "max_nfev"), "timeout= limits a search, in seconds"),
    **dict.fromkeys(("jac", "fprime", "hess"), "leave it out, as derivatives are found exactly"),
    **dict.fromkeys(("method", "full_output", "disp"), "leave it out"),
}


def check_names(options: Mapping[str, object]) -> None:
    for name in options:
        if name not in Options.__annotations__:
            near = difflib.get_close_matches(name, Options.__annotations__, n=1)
            hint = _SCIPY.get(name) or (near and f"did you mean {near[0]!r}?")
            raise TypeError(f"there is no option {name!r}" + (f"; {hint}" if hint else ""))


def flags(options: Mapping[str, object]) -> list[str]:
    check_names(options)
    result = []
    for name, value in options.items():
        if value is None:
            continue
        if name != "rewrite":
            text = os.fspath(value) if isinstance(value, os.PathLike) else value
            result.append(f"--{name.replace('_', '-')}={text}")
        elif not value:
            result.append("--no-rewrite")
    return result
