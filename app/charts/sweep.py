"""A sweep's charts: each main figure against the first key that was varied."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios import Result
from ..stories.sweep import Measure, measures, value_text
from .parts import COLOURS, Chart, amounts, canvas, label, legend, line, percentages, points, short


def charts(result: Result) -> Iterator[Chart]:
    cases, keys = result.tables["cases"], result.summary["varied"]
    for measure in measures(result):
        if cases[measure.columns].notna().any(axis=None):
            yield _chart(cases, keys, measure)


def _chart(cases: pd.DataFrame, keys: list[str], measure: Measure) -> Chart:
    first, *others = keys
    figure, axes = canvas(first, measure.axis)
    numeric = all(
        isinstance(value, int | float) and not isinstance(value, bool) and value < np.inf for value in cases[first]
    )
    place, names = pd.factorize(cases[first].map(value_text))
    x = cases[first].astype(float) if numeric else pd.Series(place, cases.index)
    titles = cases[others].map(value_text).agg(", ".join, axis=1) if others else pd.Series("", cases.index)
    groups = list(cases.loc[x.sort_values().index].groupby(titles, sort=False))
    for series, (title, some) in enumerate(groups):
        at = x[some.index] + (0 if numeric else 0.5 * (series + 0.5) / len(groups) - 0.25)
        style: dict[str, Any] = points(series) | {"linestyle": line(series)["linestyle"] if numeric else "none"}
        if measure.ends:
            axes.vlines(at, *(some[end] for end in measure.ends), color=style["color"], linewidth=4, alpha=0.4)
        axes.plot(at, some[measure.middle], label=label(title), markersize=5, **style)
    if numeric:
        amounts(axes.xaxis, x)
    else:
        slant = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 30 else {}
        axes.set_xticks(range(len(names)), map(short, names), parse_math=False, **slant)
        axes.set_xlim(-0.5, len(names) - 0.5)
    (percentages if measure.share else amounts)(axes.yaxis)
    caption = measure.caption
    if others and len(groups) <= 2 * len(COLOURS):
        legend(figure, columns=3 if max(map(len, titles)) <= 12 else 2)
        caption += f" Each series is one value of {' and '.join(others)}."
    return Chart(measure.middle, measure.title, caption.strip(), figure)
