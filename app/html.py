"""The report: one HTML file that works offline and prints well."""

import io
import json
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup

from ..scenarios import Result
from ..scenarios.output import MARK
from .charts import Chart, charts_of
from .stories import story_of
from .stories.parts import UNDEFINED, Cells, cells, change, money, percent, ratio, size, text
from .stories.pool import COLUMNS
from .text import visible

# The CSV files hold whole tables. These are short enough, and of enough interest, to print.
_PRINTED = ("members", "cases", "claims")
_MOST_ROWS, _LONGEST_TEXT = 400, 400
_MEMBER_COLUMNS = COLUMNS | {
    "annuity_outperformance": ("Gain over an annuity", change),
    "risky_share": ("Risky share", percent),
    "kind": ("Kind", text),
    "count": ("People", size),
    "multiplier": ("Multiplier", ratio),
}


def report(result: Result) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    return templates.get_template("report.html").render(
        mark=MARK,
        result=result,
        story=story_of(result),
        charts=[(chart, _svg(chart)) for chart in charts_of(result)],
        tables={name: _printed(name, table) for name, table in result.tables.items() if name in _PRINTED},
        inputs=list(_inputs(result.scenario)),
    )


def _svg(chart: Chart) -> Markup:
    """Text stays text, so it can be searched, and the browser finds a font for any script."""
    out = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": chart.name}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # glyphs that matplotlib's own font lacks
        chart.figure.savefig(out, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    drawing = out.getvalue()
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", drawing[drawing.index("<svg") :], count=2))


def _printed(name: str, table: pd.DataFrame) -> Cells:
    if name == "members":
        known = {column: form for column, form in _MEMBER_COLUMNS.items() if table[column].notna().any()}
        return cells(table.head(_MOST_ROWS), known)
    return cells(table.head(_MOST_ROWS), {column: (column.replace("_", " "), _cell) for column in table.columns})


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) or value is None:
        return money(value) if pd.notna(value) else UNDEFINED
    return str(value)[:_LONGEST_TEXT]


def _inputs(keys: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in keys.items():
        if key == "stored":
            continue
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from _inputs(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
