"""Times global fits of three parameters, to show how the cost grows with the data."""

import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import boxwood

# Each curve has its true parameters, and their bounds.
CURVES: dict[str, tuple[Callable[..., Any], list[float], list[tuple[float, float]]]] = {
    "decay": (
        lambda t, a, b, c: a * np.exp(-b * t) + c,
        [2.5, 1.3, 0.5],
        [(0, 9), (0, 9), (-5, 5)],
    ),
    "wave": (lambda t, a, b, c: a * np.sin(b * t + c), [2, 7.3, 0.4], [(0, 5), (0, 20), (-3, 3)]),
}

for name, (curve, truth, bounds) in CURVES.items():
    seconds = []
    for size in (1000, 10_000):
        t = np.linspace(0, 4, size)
        y = curve(t, *truth) + np.random.default_rng(1).normal(0, 0.1, size)
        fit = partial(boxwood.curve_fit, curve, t, y, bounds, threads=1)
        assert fit().success
        seconds.append(min(timeit.repeat(fit, number=1, repeat=3)))
    print(f"{name}: {seconds[0]:.3f} s, {seconds[1]:.3f} s, ratio {seconds[1] / seconds[0]:.1f}")
