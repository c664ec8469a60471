"""Pictures of one design: where its antennas are, and how the optimiser got there."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator

from maee.errors import InputError
from maee.model.design import Design
from maee.model.layouts import regions
from maee.model.system import System
from maee.plots import style

MAX_USERS_DRAWN = 12
_WIDTH = 7.0  # inches


def draw_array(
    ax: Axes,
    positions: np.ndarray,
    side: float,
    spacing: float,
    fixed: np.ndarray | None = None,
    colour: str = style.BLUE,
) -> None:
    """Draw antennas (n, 2) in their square region, and optionally a `fixed` array behind them.

    Each antenna's disc has the diameter `spacing`, so discs touch where that constraint binds.
    """
    corner = (-side / 2, -side / 2)
    ax.add_patch(Rectangle(corner, side, side, facecolor="#F6F6F6", edgecolor=style.GREY, lw=0.8))
    if fixed is not None:
        ax.plot(*fixed.T, "+", color=style.GREY, markersize=5, label="Fixed array")
    for point in positions:
        ax.add_patch(Circle(tuple(point), spacing / 2, color=colour, alpha=0.18, linewidth=0))
    size = 4 if len(positions) <= 64 else 2
    ax.plot(*positions.T, "o", color=colour, markersize=size, label="Design")
    reach = max(side / 2, np.abs(positions).max()) + 0.6 * spacing
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.locator_params(nbins=4, steps=[1, 2, 5, 10])
    ax.grid(False)


def plot_layouts(design: Design, system: System | None = None) -> Figure:
    """The base station's array beside the users', each with the fixed array for comparison."""
    figure = plt.figure(figsize=(_WIDTH, 4.2), layout="constrained")
    _draw_layouts(figure, design, system)
    return figure


def plot_convergence(designs: Design | Mapping[str, Design], ax: Axes | None = None) -> Axes:
    """The optimiser's own objective at each iteration, for one design or several by name."""
    ax = ax or plt.subplots(layout="constrained")[1]
    named = designs if isinstance(designs, Mapping) else {"": designs}
    lines = []
    for name, design in named.items():
        mark: dict[str, Any] = style.scheme(name) if name in style.SCHEMES else {"marker": "."}
        lines += ax.plot(design.history, markevery=1 + len(design.history) // 25, **mark)
    rate = any(design.settings.get("objective") == "rate" for design in named.values())
    ax.set_xlabel("Iteration")
    ax.set_ylabel("Sum rate (bit/s/Hz)" if rate else "Energy efficiency (bit/J/Hz)")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    if isinstance(designs, Mapping):
        for text in ax.legend(lines, list(named), loc="lower right").get_texts():
            text.set_parse_math(False)
    return ax


def plot_design(design: Design, fixed: Design | None = None) -> Figure:
    """The layouts above the convergence, with that of the `fixed` array if it is given."""
    figure = plt.figure(figsize=(_WIDTH, 6.8), layout="constrained")
    top, bottom = np.ravel(np.array(figure.subfigures(2, height_ratios=(4.2, 2.6))))
    _draw_layouts(top, design, None)
    curves = design if fixed is None else {"Design": design, "Fixed array": fixed}
    ax = plot_convergence(curves, bottom.subplots())
    ax.set_title("The optimiser's own estimate")
    ax.set_ylim(bottom=0)
    return figure


def _draw_layouts(figure: FigureBase, design: Design, system: System | None) -> None:
    if (system := system or design.system) is None:
        raise InputError("the design does not record its system; pass one")
    users = len(design.rx_positions)
    drawn = min(users, MAX_USERS_DRAWN)
    columns = math.ceil(math.sqrt(drawn))
    halves = figure.add_gridspec(1, 2)
    cells = halves[1].subgridspec(math.ceil(drawn / columns), columns)
    tx, rx = regions(system)

    ax = figure.add_subplot(halves[0])
    draw_array(ax, design.tx_positions, tx.side, tx.spacing, tx.compact())
    ax.set(title="Base station", xlabel="p (wavelengths)", ylabel="q (wavelengths)")
    note = f"First {drawn} of {users} users" if drawn < users else None
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, title=note)
    for k in range(drawn):
        ax = figure.add_subplot(cells[k])
        draw_array(ax, design.rx_positions[k], rx.side, rx.spacing, rx.compact())
        label = design.labels[k] if design.labels else str(k)
        label = "".join(c if c.isprintable() else " " for c in label)
        title = f"User {label}" if label.isdecimal() else label
        title = title if len(title) <= 40 // columns else title[: 40 // columns - 1] + "…"
        ax.set_title(title, parse_math=False, usetex=False, fontsize=10 if columns < 3 else 8)
        ax.tick_params(labelleft=k % columns == 0, labelbottom=k + columns >= drawn)
