"""The report: one HTML file that works offline and prints well."""

import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from markupsafe import Markup

from ...scenarios import Result
from ...scenarios.results.output import MARK
from ..style.drawing import Chart
from ..style.glossary import Explainer
from ..style.pages import template
from ..style.words import Detail
from ..views.anonymity import anonymised, said_of_files
from ..views.premises import premises_of
from ..views.view import lists_members, view_for
from .inputs import inputs_of

_MOST_WARNINGS = 50
_ON_KEYS = re.compile(r"has no effect|is unused|changes no price|give a pension and no pot|with people still alive")


def report(result: Result) -> str:
    """The report of a `result`, as one HTML page that works offline.

    >>> from lifepool.scenarios import run
    >>> report(run("target")).startswith("<!doctype html>")
    True
    """
    view, remarks = view_for(result), anonymised(result)
    story, tables = view.story(result), view.printed(result)
    warned, of_files = remarks.warnings[:_MOST_WARNINGS], said_of_files(result)
    # These are for whoever wrote the scenario, and go to the appendix.
    on_inputs = [line for line in warned if _ON_KEYS.search(line) or any(said in line for said in of_files)]
    return template(Path(__file__).parent / "templates/report.html").render(
        mark=MARK,
        result=result,
        story=story,
        answer=[words for words in story.answer if not isinstance(words, Detail)],
        details=[words for words in story.answer if isinstance(words, Detail)],
        lists_members=lists_members(story),
        premises=premises_of(result),
        warnings=[line for line in warned if line not in on_inputs],
        warnings_on_inputs=on_inputs,
        notes=remarks.notes,
        charts=[(chart, _svg(chart)) for chart in view.charts(result)],
        tables={name: table for name, table in tables.items() if name not in result.tables},
        appended={name: table for name, table in tables.items() if name in result.tables},
        inputs=[(key, _as_typed(value)) for key, value in inputs_of(remarks.scenario)],
        explain=Explainer().new_terms,
    )


def _svg(chart: Chart) -> Markup:
    """Text stays text, so it can be searched, and the browser finds a font for any script."""
    out = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": chart.name}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # glyphs that matplotlib's own font lacks
        chart.figure.savefig(out, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    drawing = out.getvalue()
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", drawing[drawing.index("<svg") :], count=2))


def _as_typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
