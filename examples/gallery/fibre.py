"""Every guided mode of a step-index optical fibre, in the weakly guiding approximation."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Circle
from picture import BLUE, INK, ORANGE, save
from scipy.special import jv, kv

import boxwood

RADIUS, WAVELENGTH, APERTURE = 10, 1.55, 0.2  # lengths in micrometres
V = 2 * np.pi * RADIUS * APERTURE / WAVELENGTH


def mismatch(b: float, order: int) -> float:
    """Zero where the fields of core and cladding join smoothly. `b` is the normalised index."""
    u, w = V * np.sqrt(1 - b), V * np.sqrt(b)
    return u * jv(order + 1, u) * kv(order, w) - w * kv(order + 1, w) * jv(order, u)


def field(order: int, b: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    u, w, r = V * np.sqrt(1 - b), V * np.sqrt(b), np.hypot(x, y) / RADIUS
    radial = np.where(r < 1, jv(order, u * r), jv(order, u) * kv(order, w * r) / kv(order, w))
    return radial * np.cos(order * np.arctan2(y, x)) / np.abs(radial).max()


# A mode's order is below V. The equation degenerates at b = 0 and at b = 1.
results = [boxwood.roots(mismatch, (1e-6, 1 - 1e-6), args=order) for order in range(int(V) + 1)]
assert all(result.complete for result in results)
modes = [
    (b, order, rank)
    for order, result in enumerate(results)
    for rank, b in enumerate(sorted(result.points.flat, reverse=True), 1)
]
modes.sort(reverse=True)

print(f"V = {V:.3f}: {len(modes)} modes of orders 0 to {int(V)}")
for b, order, rank in modes:
    print(f"LP{order}{rank}: b = {b:.4f}")

figure, panels = plt.subplots(2, 5, sharex=True, sharey=True, figsize=(7, 3.8))
colours = LinearSegmentedColormap.from_list("field", [ORANGE, "white", BLUE], 15)
x, y = np.meshgrid(*[np.linspace(-15, 15, 80)] * 2)
for axes, (b, order, rank) in zip(panels.flat, modes, strict=False):
    axes.contourf(x, y, field(order, b, x, y), np.linspace(-1, 1, 16), cmap=colours)
    axes.add_patch(Circle((0, 0), RADIUS, fill=False, color=INK, linewidth=0.6))
    axes.set(aspect="equal", title=f"LP$_{{{order}{rank}}}$\nb = {b:.4f}", yticks=[-10, 0, 10])
figure.supxlabel("x (µm)")
figure.supylabel("y (µm)")
save()
