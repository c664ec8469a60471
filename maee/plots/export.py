"""Let a chapter hand its figures to ``make figures``."""

import os
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from maee.plots import style


def save_figure(figure: Figure, name: str) -> None:
    """Write ``NAME.pdf`` and ``NAME.png`` in the folder that ``MAEE_FIGURES`` names, if set."""
    if folder := os.environ.get("MAEE_FIGURES"):
        with matplotlib.rc_context({"savefig.dpi": 400}):
            for kind in ("pdf", "png"):
                style.save(figure, Path(folder, f"{name}.{kind}"))
