"""The steady states of a cooled reactor against its Damköhler number, with their folds."""

import numpy as np
from matplotlib import pyplot as plt
from picture import BLUE, INK, ORANGE, PALE, save

import boxwood

BOUNDS = {"damkohler": (0.01, 0.1), "conversion": (0, 1)}


def rate(conversion: float, damkohler: float) -> float:
    return damkohler * (1 - conversion) * np.exp(6 * conversion) - conversion


def fold(p: np.ndarray) -> list[float]:
    return [rate(p[1], p[0]), boxwood.jacobian(rate)(p[1], p[0])]


# One equation in two unknowns: the answer is a chain of boxes that covers the curve.
branch = boxwood.roots(lambda p: rate(p[1], p[0]), BOUNDS, precision=0.002)
result = boxwood.roots(fold, BOUNDS)

print(result.message)
for damkohler, conversion in result.points:
    print(f"fold at Damköhler number {damkohler:.5f}, conversion {conversion:.4f}")

figure, axes = plt.subplots()
out, on = result.points[np.argsort(result.points[:, 0])]
axes.axvspan(out[0], on[0], color=PALE, alpha=0.6, linewidth=0)
axes.text((out[0] + on[0]) / 2, 0.68, "three steady states", ha="center", color=BLUE)
low, size = branch.boxes[:, :, 0], np.diff(branch.boxes)[:, :, 0]
axes.bar(low[:, 0], size[:, 1], size[:, 0], low[:, 1], align="edge", color=BLUE, ec=BLUE, lw=1.2)
for point, end, name in ((out, 0.03, "extinction"), (on, 0.96, "ignition")):
    axes.annotate("", (point[0], end), point, arrowprops={"arrowstyle": "-|>", "color": ORANGE})
    axes.plot(*point, "o", color=INK)
    axes.annotate(f"{name}\nat {point[0]:.5f}", point, (10, -9), textcoords="offset points")
axes.set(xlabel="Damköhler number", ylabel="conversion", xlim=(0.01, 0.1), ylim=(0, 1))
save()
