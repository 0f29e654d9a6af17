"""The gallery's style, and the saving of its pictures. It needs the extra `plot`."""

import io
import sys
from pathlib import Path

from matplotlib import pyplot as plt
from PIL import Image

BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
INK, GREY, PALE = "#22303c", "#a9b3bc", "#d9ebf7"

plt.rcParams.update(
    {
        "figure.figsize": (7, 4),
        "figure.constrained_layout.use": True,
        "figure.constrained_layout.h_pad": 0.06,
        "figure.constrained_layout.w_pad": 0.08,
        "figure.labelsize": 9,
        "savefig.dpi": 150,
        "font.size": 9,
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": GREY,
        "axes.titlesize": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "xtick.color": GREY,
        "ytick.color": GREY,
        "xtick.labelcolor": INK,
        "ytick.labelcolor": INK,
        "xtick.labelsize": 8,
        "ytick.labelsize": 8,
        "lines.linewidth": 1.8,
        "lines.markersize": 7,
        "legend.frameon": False,
    }
)


def save() -> None:
    """Writes the figure to the file on the command line, or else to NAME.png for NAME.py."""
    path = Path(sys.argv[1] if len(sys.argv) > 1 else Path(sys.argv[0]).stem + ".png")
    if path.suffix == ".png":
        # A palette makes the file a third of the size.
        plt.savefig(full := io.BytesIO(), format="png")
        image = Image.open(full).convert("RGB")
        image.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True)
    else:
        plt.savefig(path)
    plt.close()
