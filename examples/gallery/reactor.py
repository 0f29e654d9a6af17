"""Every steady state of a cooled, stirred tank in which a reaction gives off heat."""

import numpy as np
from matplotlib import pyplot as plt
from picture import BLUE, INK, ORANGE, save
from scipy.integrate import solve_ivp

import boxwood

FEED = 305  # K, for the coolant too
RISE = 200  # K, if everything reacted with no cooling
LOSS = 2  # to the outflow and the coolant, in equal shares


def rate_constant(temperature: np.ndarray) -> np.ndarray:
    return 0.8 * np.exp(8000 / 350 * (1 - 350 / temperature))


def change(state: np.ndarray) -> np.ndarray:
    """The balances of mass and heat, with the residence time as the unit of time."""
    conversion, temperature = state
    rate = rate_constant(temperature) * (1 - conversion)
    return np.array([rate - conversion, RISE * rate - LOSS * (temperature - FEED)])


result = boxwood.roots(change, {"conversion": (0, 1), "temperature": (250, 500)})
# The states are proved. Their stability is judged in floating point.
stable = [np.linalg.eigvals(boxwood.jacobian(change)(p)).real.max() < 0 for p in result.points]

print(result.message)
for (conversion, temperature), steady in zip(result.points, stable, strict=True):
    print(f"{temperature:.1f} K, {conversion:.1%} converted, {'stable' if steady else 'unstable'}")

figure, (balance, flow) = plt.subplots(1, 2)
t, c = np.linspace(290, 425, 200), np.linspace(0, 1, 200)
balance.plot(t, RISE * rate_constant(t) / (1 + rate_constant(t)), color=ORANGE, label="released")
balance.plot(t, LOSS * (t - FEED), color=BLUE, label="removed")
balance.set(xlabel="temperature (K)", ylabel="heat (K per residence time)", ylim=(-20, 230))
balance.legend(loc="upper left")
dc, dt = change(np.array(np.meshgrid(c, t, indexing="ij")))
flow.streamplot(t, c, dt, dc, color="#7b8894", linewidth=0.6, density=0.8, arrowsize=0.7)
# Backwards in time from the unstable state runs the border between the fates of a start-up.
saddle = result.points[stable.index(False)]
up, down = (
    solve_ivp(lambda _, p: change(p) * (0 < p[0] < 1), (0, -9), saddle + [d, 0], max_step=0.02).y
    for d in (0.002, -0.002)
)
border = np.hstack([down[:, ::-1], up])
for edge, colour, name, at in ((290, BLUE, "cold", (296, 0.9)), (425, ORANGE, "hot", (390, 0.08))):
    flow.fill_betweenx(*border, edge, color=colour, alpha=0.16, linewidth=0)
    flow.text(*at, f"ends {name}", color=colour, bbox={"color": "white", "boxstyle": "round"})
flow.set(xlabel="temperature (K)", ylabel="conversion", xlim=(290, 425), ylim=(0, 1))
for (conversion, temperature), steady in zip(result.points, stable, strict=True):
    style = {"color": INK, "markerfacecolor": INK if steady else "white", "mew": 1.5}
    balance.plot(temperature, RISE * conversion, "o", **style)
    flow.plot(temperature, conversion, "o", **style)
    label = f"{temperature:.1f} K\n{'stable' if steady else 'unstable'}"
    balance.annotate(label, (temperature, RISE * conversion), (8, -17), textcoords="offset points")
save()
