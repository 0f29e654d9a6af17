"""The three-term polynomial whose worst error against the arctangent on [0, 1] is least."""

import numpy as np
from matplotlib import pyplot as plt
from picture import BLUE, GREY, ORANGE, PALE, save

import boxwood


def error(x: np.ndarray, c: np.ndarray) -> np.ndarray:
    return c[0] * x + c[1] * x**3 + c[2] * x**5 - np.arctan(x)


result = boxwood.minimize(
    lambda p: p[3],
    {"c1": (-2, 2), "c3": (-2, 2), "c5": (-2, 2), "worst": (0, 1)},
    constraints=lambda p: boxwood.forall(lambda x: abs(error(x, p)) <= p[3], (0, 1)),
    gap=1e-9,
)
# The coefficients that go into a program are rounded, so they get a proof of their own.
rounded = result.points[0, :3].round(6)
shipped = boxwood.prove(lambda x: abs(error(x, rounded)) <= 0.00061, (0, 1))

print(result.message)
print(f"the least worst error is {result.fun:.7f}")
print(f"with {rounded.tolist()} it is at most 0.00061: {shipped.holds}")

figure, axes = plt.subplots()
x = np.linspace(0, 1, 400)
squares = np.linalg.lstsq(x[:, None] ** [1, 3, 5], np.arctan(x), rcond=None)[0]
axes.axhspan(-1e3 * result.fun, 1e3 * result.fun, color=PALE, alpha=0.6, lw=0, label="proved bound")
axes.plot(x, 1e3 * error(x, rounded), color=BLUE, label="minimax", zorder=3)
axes.plot(x, 1e3 * error(x, squares), color=ORANGE, label="least squares", linewidth=1.3)
axes.plot(x, 1e3 * error(x, np.array([1, -1 / 3, 1 / 5])), color=GREY, label="Taylor series")
axes.set(xlabel="x", ylabel="error (thousandths)", xlim=(0, 1), ylim=(-0.9, 1.5))
figure.legend(loc="outside upper center", ncols=4)
save()
