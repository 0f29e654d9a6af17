"""The globally best fit of a damped oscillation to synthetic data, beside SciPy's local one."""

import numpy as np
from matplotlib import pyplot as plt
from picture import BLUE, GREY, INK, ORANGE, save
from scipy import optimize

import boxwood

LOW, HIGH = [0, 0, 0], [5, 0.5, 30]


def ring(t: np.ndarray, amplitude: float, decay: float, frequency: float) -> np.ndarray:
    return amplitude * np.exp(-decay * t) * np.cos(frequency * t)


# Synthetic data: 24 noisy readings at uneven times.
random = np.random.default_rng(1)
times = np.sort(random.uniform(0, 6, 24)).round(2)
readings = (ring(times, 2, 0.15, 6) + random.normal(0, 0.1, 24)).round(2)


def squares(parameters: np.ndarray) -> float:
    return np.sum((ring(times, *parameters) - readings) ** 2)


result = boxwood.curve_fit(ring, times, readings, (LOW, HIGH))
best, _ = result
local, _ = optimize.curve_fit(ring, times, readings, bounds=(LOW, HIGH))

print(result.message)
for name, p in (("Boxwood", best), ("SciPy", local)):
    print(f"{name}: amplitude {p[0]:.2f}, decay {p[1]:.2f}, frequency {p[2]:.2f},", end=" ")
    print(f"sum of squares {squares(p):.2f}")

figure, (curves, valleys) = plt.subplots(1, 2, width_ratios=[3, 2])
# For the picture only: at each frequency, the best amplitude and decay on a grid.
frequencies = np.linspace(0.01, 30, 600)
shapes = np.array([[ring(times, 1, d, w) for d in np.linspace(0, 0.5, 21)] for w in frequencies])
amplitudes = np.clip(shapes @ readings / np.sum(shapes**2, axis=2), 0, 5)
profile = np.sum((amplitudes[..., None] * shapes - readings) ** 2, axis=2).min(axis=1)
valleys.plot(frequencies, profile, color=GREY, linewidth=1.3)
t = np.linspace(0, 6, 600)
for name, p, colour in (("SciPy, default start", local, ORANGE), ("Boxwood", best, BLUE)):
    curves.plot(t, ring(t, *p), color=colour, label=name, linewidth=1.8 if p is best else 1)
    valleys.plot(p[2], squares(p), "o", color=colour)
curves.plot(times, readings, "o", color=INK, markersize=4, label="synthetic data")
curves.set(xlabel="time (s)", ylabel="reading")
valleys.set(xlabel="frequency (rad/s)", ylabel="least sum of squares")
figure.legend(loc="outside upper center", ncols=3)
save()
