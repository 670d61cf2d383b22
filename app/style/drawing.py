"""The look that every chart shares."""

import io
import textwrap
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .text import visible
from .words import currency, number

# Matplotlib takes half a second to import, and a view that is asked only for its words must not wait for it.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any

# Okabe and Ito's colours, which the colour-blind can tell apart. Series differ in marker or dash as well.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = ["o", "s", "^", "D", "v", "P", "X"]
DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3))]
GREY = "#666666"


class Chart(NamedTuple):
    """A Matplotlib `figure`, with a `name` to find it by, a `title` and a `caption`."""

    name: str
    title: str
    caption: str
    figure: Figure


def _picture(figure: Figure) -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=120)
    return picture.getvalue()


def canvas(x: str, y: str, height: float = 3.3) -> tuple[Figure, Axes]:
    """A figure that is small enough for its text to be read on a phone. The labels `x` and `y` give their units.

    A unit that starts with "money" takes the result's currency. Its `height` is in inches.
    """
    from matplotlib import figure as figures
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure: Any = figures.Figure(figsize=(4.8, height), layout="constrained")
    figure._repr_png_ = partial(_picture, figure)  # lets a notebook show it, although pyplot does not know of it
    FigureCanvasAgg(figure)
    axes = figure.add_subplot()
    for axis, name in (axes.xaxis, x), (axes.yaxis, y):
        axis.set_label_text(name.replace("(money", f"({visible(currency.get()) or 'money'}"), parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.7)
    axes.set_axisbelow(True)
    return figure, axes


def line(series: int) -> dict[str, Any]:
    return {"color": COLOURS[series % len(COLOURS)], "linestyle": DASHES[series % len(DASHES)]}


def points(series: int) -> dict[str, Any]:
    """A colour that comes round again has another marker."""
    rounds, place = divmod(series, len(COLOURS))
    return {"color": COLOURS[place], "marker": MARKERS[(place + 3 * rounds) % len(MARKERS)]}


def short(name: object, most: int = 24) -> str:
    """A user's name for something, cut to fit a chart."""
    text = visible(str(name)).replace("\n", " ")
    return text if len(text) <= most else text[: most - 1] + "…"


def legend(figure: Figure, columns: int = 3) -> None:
    """Above the plot, where it hides nothing. Labels stay as they were typed."""
    axes = figure.axes[0]
    handles, labels = axes.get_legend_handles_labels()
    found = figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False, fontsize=9)
    for text in found.get_texts():
        text.set_parse_math(False)


def long_label(name: object, width: int = 60) -> str:
    """The same as `label`, but folded and not cut, for names that may differ only at their ends."""
    return " " + "\n ".join(textwrap.wrap(short(name, 4 * width), width))


def long_legend(figure: Figure) -> None:
    """The figure grows to hold it."""
    labels = figure.axes[0].get_legend_handles_labels()[1]
    columns = 2 if max(map(len, labels)) <= 26 else 1
    lines = sum(text.count("\n") + 1.3 for text in labels)
    figure.set_figheight(figure.get_figheight() + 0.14 * lines / columns)
    legend(figure, columns)


def label(name: object) -> str:
    """A name for a legend, which would pass over one that starts with an underscore."""
    text = short(name, 28)
    return f" {text}" if text.startswith("_") else text


def fan(axes: Axes, x: Any, table: pd.DataFrame, series: int = 0, name: str = "Median") -> None:
    """The column p50 as a line, and the band from p5 to p95."""
    axes.fill_between(x, table["p5"], table["p95"], color=line(series)["color"], alpha=0.16, linewidth=0)
    axes.plot(x, table["p50"], label=label(name), **line(series))


def benchmark(axes: Axes, level: float, name: str | None = None) -> None:
    axes.axhline(level, color=GREY, linewidth=1, linestyle=(0, (2, 2)), label=name)


def amounts(axis: Any, values: Any = ()) -> None:
    """Write an axis in plain numbers, on a log scale if `values` span over a factor of 20."""
    from matplotlib.ticker import LogLocator, NullFormatter

    known = np.asarray(values, float).ravel()
    known = known[np.isfinite(known)]
    if len(known) and known.min() > 0 and (span := known.max() / known.min()) > 20:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})
        axis.set_major_locator(LogLocator(subs=(1, 3) if span < 500 else (1,), numticks=6))
        axis.set_minor_formatter(NullFormatter())
        axis.set_label_text(f"{axis.get_label_text()}, log scale", parse_math=False)
    else:
        axis.axes.locator_params(axis.axis_name, nbins=5)
    axis.set_major_formatter(lambda value, _: number(0 if abs(value) < 1e-15 else value))


def percentages(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{number(100 * round(value, 10) + 0.0)}%")
