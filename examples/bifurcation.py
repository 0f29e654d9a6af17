"""The steady states of a cooled reactor against its Damköhler number, with their folds.

Run it to write bifurcation.svg. It needs the extra `plot`.
"""

import matplotlib.pyplot as plt
import numpy as np

import boxwood

BOUNDS = {"damkohler": (0.01, 0.1), "conversion": (0, 1)}


def rate(conversion: float, damkohler: float) -> float:
    return damkohler * (1 - conversion) * np.exp(6 * conversion) - conversion


def fold(p: np.ndarray) -> list[float]:
    return [rate(p[1], p[0]), boxwood.jacobian(rate)(p[1], p[0])]


branch = boxwood.roots(lambda p: rate(p[1], p[0]), BOUNDS, precision=0.002)
folds = boxwood.roots(fold, BOUNDS)
# At a fold, 6 c (1 - c) = 1.
assert np.allclose(folds.points[:, 1] * (1 - folds.points[:, 1]), [1 / 6, 1 / 6])

axes = branch.plot()
axes.plot(*folds.points.T, "o", color="black", label="fold")
axes.legend()
plt.savefig("bifurcation.svg")
