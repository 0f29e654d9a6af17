"""Every root of a nonlinear system, and every global optimum, with proofs."""

from boxwood._api import maximize, minimize, roots, solve
from boxwood._calculus import interval, jacobian
from boxwood._claims import forall, prove, verify
from boxwood._expression import Constraint, Expression, exact, pi
from boxwood._fit import curve_fit
from boxwood._native import __version__
from boxwood._recording import TraceError
from boxwood._result import Interrupted, Result, Solution
from boxwood._scipy import scipy_method

__all__ = [
    "Constraint",
    "Expression",
    "Interrupted",
    "Result",
    "Solution",
    "TraceError",
    "__version__",
    "curve_fit",
    "exact",
    "forall",
    "interval",
    "jacobian",
    "maximize",
    "minimize",
    "pi",
    "prove",
    "roots",
    "scipy_method",
    "solve",
    "verify",
]

# Pickles and tracebacks then name the public module, and outlive changes to the private ones.
for _class in (Constraint, Expression, Interrupted, Result, Solution, TraceError):
    _class.__module__ = __name__
