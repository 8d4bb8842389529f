"""What the benchmarks' plots share."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure


def save(figure: Figure, path: Path) -> None:
    """The same results give the same SVG, and its text stays text."""
    with matplotlib.rc_context({"svg.hashsalt": "dynspan", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
