"""Every pose of a flat robot whose three telescopic arms hold a triangular plate."""

import numpy as np
from matplotlib import pyplot as plt
from picture import BLUE, INK, ORANGE, PALE, save

import boxwood

# In centimetres. The corners are in the plate's own frame.
PIVOTS = np.array([[0, 0], [10, -19], [-2, 22]])
CORNERS = np.array([[0, 0], [14, 0], [4, 16]])
LENGTHS = np.array([22, 30, 30])


def place(pose: np.ndarray) -> np.ndarray:
    x, y, angle = pose
    cos, sin = np.cos(angle), np.sin(angle)
    return CORNERS @ np.array([[cos, sin], [-sin, cos]]) + [x, y]


def mismatch(pose: np.ndarray) -> np.ndarray:
    return np.sum((place(pose) - PIVOTS) ** 2, axis=1) - LENGTHS**2


# The first arm keeps x and y within 22, so these bounds leave nothing out.
result = boxwood.roots(mismatch, {"x": (-25, 25), "y": (-25, 25), "angle": ("-pi", "pi")})
poses = result.points[np.argsort(result.points[:, 2])]

print(result.message)
for x, y, angle in poses:
    print(f"x = {x:6.2f} cm, y = {y:6.2f} cm, angle = {np.degrees(angle):6.1f} degrees")

figure, panels = plt.subplots(2, 3, sharex=True, sharey=True)
for axes, pose in zip(panels.flat, poses, strict=False):
    corners = place(pose)
    axes.fill(*corners.T, facecolor=PALE, edgecolor=BLUE, linewidth=1.5)
    for pivot, corner in zip(PIVOTS, corners, strict=True):
        sleeve = pivot + 10 * (corner - pivot) / np.linalg.norm(corner - pivot)
        axes.plot(*np.transpose([pivot, corner]), color=INK, linewidth=1.3)
        axes.plot(*np.transpose([pivot, sleeve]), color=INK, linewidth=3.5, solid_capstyle="butt")
    axes.plot(*PIVOTS.T, "o", color=ORANGE, markeredgecolor="white", markersize=8)
    axes.plot(*corners.T, "o", color="white", markeredgecolor=BLUE, markersize=5, mew=1.4)
    axes.set(aspect="equal", title=f"turned by {np.degrees(pose[2]):.1f}°".replace("-", "−"))
    axes.margins(0.08)
figure.supxlabel("x (cm)")
figure.supylabel("y (cm)")
save()
