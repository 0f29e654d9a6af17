"""Whether feedback that acts late is stable: x'' + x' + x = -gain (x + x')(t - 2)."""

import numpy as np
from matplotlib import pyplot as plt
from picture import BLUE, GREY, ORANGE, save

import boxwood

DELAY = 2


def characteristic(s: complex, gain: float) -> complex:
    return s**2 + s + 1 + gain * (1 + s) * np.exp(-DELAY * s)


def simulate(gain: float, t: np.ndarray) -> np.ndarray:
    """Euler's method, after a release from x = 1 with the feedback off until then."""
    step, x, v = t[1], np.ones_like(t), np.zeros_like(t)
    lag = round(DELAY / step)
    for i in range(len(t) - 1):
        force = -gain * (x[i - lag] + v[i - lag]) if i >= lag else 0
        v[i + 1] = v[i] + step * (force - v[i] - x[i])
        x[i + 1] = x[i] + step * v[i + 1]
    return x


# For gains up to 1, a root with Re s >= 0 has |s| < 3, so it lies in this rectangle.
results = {gain: boxwood.roots(characteristic, (-2 - 25j, 3 + 25j), args=gain) for gain in (0.5, 1)}

for gain, result in results.items():
    print(f"gain {gain}: {result.message}")
    print(f"  the largest real part is {result.points.real.max():.4f}")

figure, (plane, response) = plt.subplots(1, 2)
plane.axvspan(0, 0.6, color=ORANGE, alpha=0.1, linewidth=0)
plane.axvline(0, color=GREY, linewidth=0.8)
plane.text(0.3, 22, "unstable", ha="center", color=ORANGE)
t = np.linspace(0, 30, 6001)
for (gain, result), colour in zip(results.items(), (BLUE, ORANGE), strict=True):
    plane.plot(result.points.real, result.points.imag, "o", color=colour, markersize=5)
    response.plot(t, simulate(gain, t), color=colour, label=f"gain {gain}")
plane.set(xlabel="Re s", ylabel="Im s", xlim=(-2.1, 0.6))
response.set(xlabel="time", ylabel="x, simulated")
response.legend(loc="upper left")
save()
