"""One member's statement: an HTML file that works offline, on a phone and on one sheet of paper."""

from functools import cache
from pathlib import Path

from jinja2 import StrictUndefined, Template

from ...scenarios.statements.facts import Outlook, Statement, Terms
from ..style.pages import template
from ..style.words import in_currency
from .chart import chart_of
from .wording import Wording

# Ages that fewer reach would stretch the chart, and tell a member little.
_LEAST_ALIVE = 0.05
_MOST_ROWS, _LONGEST_ID = 7, 48


def page(statement: Statement, terms: Terms) -> str:
    likely = statement.outlook.alive >= _LEAST_ALIVE
    likely[:2] = True
    outlook, say = Outlook(*(column[likely] for column in statement.outlook)), Wording(statement, terms)
    ages, marked = outlook.age.astype(int), _marked(outlook)
    reference = statement.id if len(statement.id) <= _LONGEST_ID else statement.id[: _LONGEST_ID - 1] + "…"
    # A phone has no room for a code such as CHF beside every figure, so the table's caption gives it once.
    code = terms.currency if len(terms.currency or "") > 1 else None
    with in_currency(None if code else terms.currency):
        fan = outlook.p5, outlook.p50, outlook.p95
        rows = [(ages[place], *(say.roughly(incomes[place]) for incomes in fan)) for place in marked]
        chart = chart_of(outlook, statement.annuity_income, marked) if marked else None
    with in_currency(terms.currency):
        return _template().render(
            reference=reference,
            say=say,
            rows=rows,
            long_figures=max((len(cell) for _, *cells in rows for cell in cells), default=0) > 7,
            chart=chart,
            code=code,
        )


def _marked(outlook: Outlook) -> list[int]:
    """The places of a few round ages, after the first."""
    ages = outlook.age.astype(int).tolist()
    by_step = ([place for place, age in enumerate(ages) if place and age % step == 0] for step in (1, 2, 5, 10, 20, 50))
    return next(places for places in by_step if len(places) <= _MOST_ROWS)


@cache
def _template() -> Template:
    return template(Path(__file__).parent / "templates/statement.html", undefined=StrictUndefined)
