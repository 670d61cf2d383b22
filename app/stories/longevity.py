"""The longevity study in words."""

from ...scenarios import Result
from .parts import Story, cells, formatted, money, percent, years

COLUMNS = {
    "age": ("Age", years),
    "p5": ("Low income (5%)", money),
    "p50": ("Median income", money),
    "p95": ("High income (95%)", money),
    "force": ("Median force", formatted(".3f")),
}


def story(result: Result) -> Story:
    summary, keys = result.summary, result.scenario["longevity"]
    cost = summary["cost"]
    if cost is None:
        answer = "The risk that everybody lives longer has no cost that can be stated here."
    elif cost >= 0:
        answer = f"It takes {percent(cost)} more wealth to make up for the risk that everybody lives longer."
    else:
        answer = f"This member gains from uncertain longevity: with {percent(-cost)} less wealth they are as well off."
    answer += (
        f" They start by drawing {formatted('.2%')(summary['consumption_rate'])} of their wealth a year, and hold "
        f"{percent(summary['risky_share'])} in the risky asset."
    )
    if summary["annuity_income"] is not None:
        answer += f" A fair annuity would pay {money(summary['annuity_income'])} a year."
    table = result.tables["fan"].assign(force=result.tables["force"]["p50"]).iloc[:41:10]
    return Story(
        f"Longevity risk in the {keys['model']} model, {'with' if keys['pooled'] else 'without'} pooling",
        [answer],
        cells(table, COLUMNS),
        [grid_note(result)],
    )


def grid_note(result: Result) -> str:
    error = result.summary["grid_error"]
    return f"On a second grid, no figure moved by more than {error:.3%}." if error else "These figures are exact."
