"""Every minimum, saddle and maximum of a made-up energy of two coupled torsion angles."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.colors import LinearSegmentedColormap
from picture import BLUE, INK, ORANGE, save

import boxwood


def energy(angles: np.ndarray) -> np.ndarray:
    a, b = angles
    coupling = 0.9 * np.cos(2 * a - b + 1) + 0.5 * np.sin(a + b)
    return np.cos(a) + 0.8 * np.cos(2 * b) + coupling


result = boxwood.minimize(energy, [("-pi", "pi")] * 2, optima="stationary")
# The points are proved. Their kinds are judged in floating point, by counting the ways down.
hessian = boxwood.jacobian(boxwood.jacobian(energy))
ways_down = np.array([np.sum(np.linalg.eigvalsh(hessian(p)) < 0) for p in result.points])
minima, saddles, maxima = (result.points[ways_down == count] for count in range(3))

print(result.message)
print(f"{len(minima)} minima, {len(saddles)} saddles, {len(maxima)} maxima")
print(f"the lowest energy is {energy(minima.T).min():.4f}")

figure, axes = plt.subplots()
colours = LinearSegmentedColormap.from_list("energy", [BLUE, "white", ORANGE])
grid = np.array(np.meshgrid(*[np.linspace(-np.pi, np.pi, 200)] * 2))
bands = axes.contourf(*np.degrees(grid), energy(grid), np.linspace(-3.2, 3.2, 17), cmap=colours)
figure.colorbar(bands, label="energy", ticks=range(-3, 4))
axes.plot(*np.degrees(minima.T), "o", color=INK, label="minimum", clip_on=False)
axes.plot(*np.degrees(saddles.T), "X", color=INK, mew=0, label="saddle", clip_on=False)
axes.plot(*np.degrees(maxima.T), "^", color=INK, mfc="white", label="maximum", clip_on=False)
ticks = range(-180, 181, 90)
axes.set(xlabel="first angle (°)", ylabel="second angle (°)", xticks=ticks, yticks=ticks)
figure.legend(loc="outside upper center", ncols=3)
save()
