"""A region from which a damped pendulum is proved to come to rest without going over the top."""

import numpy as np
from matplotlib import pyplot as plt
from picture import BLUE, GREY, INK, ORANGE, PALE, save

import boxwood

BOUNDS = {"angle": (-4, 4), "speed": (-4, 4)}


def motion(state: np.ndarray) -> np.ndarray:
    angle, speed = state
    return np.array([speed, -np.sin(angle) - speed])


def lyapunov(state: np.ndarray) -> np.ndarray:
    """It solves Lyapunov's equation for small angles."""
    angle, speed = state
    return 3 * angle**2 + 2 * angle * speed + 2 * speed**2


def decays_within(level: int) -> boxwood.Result:
    return boxwood.prove(
        lambda state: boxwood.jacobian(lyapunov)(state) @ motion(state) <= -lyapunov(state) / 100,
        BOUNDS,
        given=lambda state: lyapunov(state) <= level,
    )


result, wider = decays_within(19), decays_within(20)

print(f"V <= 19: {result.message}")
print(f"V <= 20: holds is {wider.holds}, as the state {wider.counterexample} shows")

figure, axes = plt.subplots()
angle, speed = grid = np.array(np.meshgrid(np.linspace(-7, 7, 300), np.linspace(-4, 4, 300)))
axes.contourf(angle, speed, lyapunov(grid), [0, 19], colors=[PALE])
across, up = motion(grid)
axes.streamplot(angle, speed, across, up, color=GREY, linewidth=0.7, density=0.9, arrowsize=0.8)
axes.contour(angle, speed, lyapunov(grid), [19], colors=[BLUE], zorder=3)
axes.plot([], [], color=BLUE, label="proved region")
axes.plot([-2 * np.pi, 0, 2 * np.pi], [0, 0, 0], "o", color=INK, label="hanging")
axes.plot([-np.pi, np.pi], [0, 0], "o", color=INK, mfc="white", mew=1.5, label="upright")
axes.plot(*wider.counterexample, "X", color=ORANGE, label="counterexample for V ≤ 20", zorder=4)
axes.set(xlabel="angle (rad)", ylabel="angular speed")
figure.legend(loc="outside upper center", ncols=4)
save()
