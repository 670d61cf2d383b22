"""A search in words and charts."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...scenarios import Result
from ...scenarios.execution.comparing import EVERYBODY
from ...scenarios.execution.searching import FLAT_WITHIN
from ...scenarios.keys.search import OptimiseSection, Requirement
from ..style.designs import design, figure_of, heading_of, phrase, value_of
from ..style.drawing import GREY, Chart, amounts, benchmark, canvas, long_legend, points, short
from ..style.words import (
    Cells,
    Detail,
    Story,
    cells,
    change,
    counted,
    difference,
    fine_percent,
    in_words,
    money,
    percent,
    plain,
    signed,
    size,
    text,
)
from .anonymity import is_anonymous
from .bands import by_band, reshared
from .premises import against_today
from .view import MOST_ROWS_PRINTED, View

_IN_MONEY_INSTEAD = "To search for the most money, as a comparison ranks designs, add --maximise equivalent_income."
_DESIGNS = {"before": "the design as it was", "best": "the new one"}
_JUDGES = {
    "alpha": lambda alpha: f"a risk aversion of {1 - alpha:g} (alpha = {alpha:g})",
    "beta": lambda beta: f"each year counting for {100 * beta:g}% of the last (beta = {beta:g})",
    "other_income": lambda income: phrase("preferences.other_income", income),
}


def _asked(result: Result) -> OptimiseSection:
    return OptimiseSection.model_validate(result.scenario["optimise"])


def _figure(result: Result, case: str, name: str) -> Any:
    return result.tables["cases"].set_index("case").loc[case].get(name)


def story(result: Result) -> Story:
    summary = result.summary
    title = f"The best design: {design(summary['best'])}"
    if not summary["feasible"]:
        title = f"No design meets the requirements. The nearest has {design(summary['best'])}"
    asked, in_money, objective = _asked(result), _in_money(result), _objective(result)
    paragraphs = [
        in_money,
        objective,
        " ".join([*(_requirement(result, one) for one in asked.requirements), _downside(result)]).strip(),
        _winners(result),
        reshared(result.tables["bands"], _DESIGNS) if in_money else "",
        Detail(_rests_on(result)),
        Detail(_IN_MONEY_INSTEAD * (asked.objective == "outperformance_mean")),
        Detail(_flatness(result)),
    ]
    method = (
        f"The search ran {counted(summary['trials'], 'trial')} of {summary['trial_paths']:,} paths. The best of those "
        "flatters itself, so the figures here come from fresh draws."
    )
    return Story(title, list(filter(None, paragraphs)), _by_age(result), [method])


def _objective(result: Result) -> str:
    summary, asked = result.summary, _asked(result)
    figure = figure_of(asked.objective)
    write_error = fine_percent if figure.write in (percent, change) else figure.write
    error = f" (± {write_error(summary['objective_error'])})" if summary["objective_error"] else ""
    words = (
        f"The search made {figure.phrase} as {'low' if asked.minimise else 'high'} as it could. It is "
        f"{figure.write(summary['objective'])}{error}, against "
        f"{figure.write(summary['objective_before'])} as the design was."
    )
    if asked.objective == "outperformance_mean":
        words += (
            " That averages members' percentages, so every member counts alike. The money above leans to large pots, "
            "and may favour another design."
        )
    return words


def _in_money(result: Result) -> str:
    """A mean of percentages can rise while the money falls, and a lower start is what members would notice first."""
    words = []
    for name, lead in (
        ("first_income", "The average member starts on"),
        ("equivalent_income", "The pool is then as good as a sure"),
    ):
        now, before = (_figure(result, case, name) for case in ("best", "before"))
        if pd.notna(now) and pd.notna(before):
            words.append(f"{lead} {money(now)} a year, against {money(before)} before ({change(now / before - 1)}).")
    if words and pd.notna(first := _figure(result, "best", "first_income")):
        words.insert(1, against_today(result, first))
    return " ".join(filter(None, words))


def _downside(result: Result) -> str:
    """Rarer cuts are often bought with a wider spread later."""
    now, before = (_figure(result, case, "later_p5") for case in ("best", "before"))
    if pd.isna(now) or pd.isna(before):
        return ""
    years = _figure(result, "best", "later_year")
    return (
        f"After {counted(int(years), 'year')}, 1 survivor in 20 is paid under {now:.0%} of their first income, against "
        f"{before:.0%} before."
    )


def _requirement(result: Result, one: Requirement) -> str:
    figure, found = figure_of(one.figure), _figure(result, "best", one.figure)
    words = (
        f"{figure.phrase[0].upper()}{figure.phrase[1:]} is {figure.write(found)}, and must be at "
        f"{'most' if one.at_most else 'least'} {figure.write(one.limit)}; it was "
        f"{figure.write(_figure(result, 'before', one.figure))}."
    )
    just_missed = result.summary["feasible"] and pd.notna(found) and one.slack(found) < 0
    words += " The trial met the limit, and these draws do not, so leave a margin." * bool(just_missed)
    return words + _over_the_limit(result, one)


def _over_the_limit(result: Result, one: Requirement) -> str:
    if not one.at_most or one.figure not in ("cut_chance", "fall_chance") or "members" not in result.tables:
        return ""
    members = result.tables["members"].query("case == 'best'")
    over = members[members[one.figure] > one.limit]
    if over.empty:
        return ""
    people = counted(int(over["count"].sum()), "member")
    return f" That is the average: for {people} it is over the limit, at up to {percent(over[one.figure].max())}."


def _changes(result: Result) -> pd.DataFrame:
    """The members who are rated in both designs, with the change in their equivalent incomes."""
    members = result.tables.get("members", pd.DataFrame(columns=["case", "id", "age", "count", "equivalent_income"]))
    before, best = (members[members["case"] == case].set_index("id") for case in ("before", "best"))
    return best.assign(change=best["equivalent_income"] - before["equivalent_income"]).dropna(subset="change")


def _winners(result: Result) -> str:
    if (changes := _changes(result)).empty:
        return ""
    gain, people = changes["change"], changes["count"]
    words = []
    for how, some, most in ("better", gain > 0, gain.idxmax()), ("worse", gain < 0, gain.idxmin()):
        if not (number := int(people[some].sum())):
            words.append(f"Nobody is {how} off.")
            continue
        who = "" if is_anonymous(result) else f" ({short(most)}, aged {changes['age'][most] // 1:.0f})"
        words.append(
            f"{counted(number, 'member')} {'is' if number == 1 else 'are'} {how} off, by "
            f"{difference(abs(gain[some] @ people[some]) / number)} a year on average, and at most by "
            f"{difference(abs(gain[most]))}{who}."
        )
    if left_out := result.summary["found"]["members"] - people.sum():
        words.append(f"That leaves out {counted(left_out, 'member')} with no rating in one design or both.")
    return " ".join(words)


def _flatness(result: Result) -> str:
    flat, ends = [], []
    for key, best, low, _, *span, at_an_end in result.tables["choices"].itertuples(index=False):
        if pd.notna(span[0]):
            least, most = (value_of(key, end) for end in span)
            flat.append(f"{heading_of(key).lower()} {f'only {least}' if least == most else f'from {least} to {most}'}")
        if at_an_end:
            ends.append(f"{phrase(key, best)} is at the {'bottom' if best == low else 'top'} of its range")
    within = FLAT_WITHIN * max(abs(result.summary["objective"] or 0), 1)
    limits = " and meets the requirements" * bool(_asked(result).requirements)
    near = figure_of(_asked(result).objective).write(within).lstrip("+")
    words = [f"Any one of these comes within {near} of the best{limits}: {'; '.join(flat)}."] * bool(flat)
    return " ".join(words + [f"But {in_words(ends)}, so a wider range may do better."] * bool(ends))


def _rests_on(result: Result) -> str:
    if result.summary["study"] != "pool" or _changes(result).empty:
        return ""
    given = result.scenario.get("preferences", {})
    keys = [key for key in _JUDGES if key in given or _figure(result, "best", "other_income")]
    values = [_JUDGES[key](given[key]) if key in given else f"each member's own {key}" for key in keys]
    return f"The answer is only as good as the preferences that judge it: {in_words(values)}." * bool(values)


def _by_age(result: Result) -> Cells | None:
    if "bands" not in result.tables or result.summary["found"] is None:
        return None
    bands = result.tables["bands"]
    first, worth = (by_band(bands, name).T for name in ("first_income", "equivalent_income"))
    table = pd.DataFrame(
        {
            "Age": first.index,
            "Members": by_band(bands, "count").loc["best"],
            "First income before": first["before"],
            "First income now": first["best"],
            "Worth before": worth["before"],
            "Worth now": worth["best"],
            "Change a year": worth["best"] - worth["before"],
        }
    ).dropna(axis="columns", how="all")
    formats = {"Age": text, "Members": size, "Change a year": lambda amount: signed(amount, first.max(axis=None))}
    rows = table if len(table) > 2 else table.loc[[EVERYBODY]]
    return cells(rows, {name: (name, formats.get(name, money)) for name in table.columns})


def charts(result: Result) -> Iterator[Chart]:
    asked = _asked(result)
    if not (changes := _changes(result)).empty:
        figure, axes = canvas("Age (years)", "Change in worth (money a year)")
        axes.plot(changes["age"], changes["change"], linestyle="none", markersize=4, alpha=0.6, **points(0))
        benchmark(axes, 0)
        amounts(axes.yaxis)
        caption = "Each point is a row of the member list: its equivalent income, less that of the design as it was."
        yield Chart("changes", "Who gains, and who loses", caption, figure)
    for place, one in enumerate(asked.requirements, 1):
        required = figure_of(one.figure)
        figure, axes = _trials(result, one.figure, required.heading, required.write)
        axes.axvline(one.limit, color=GREY, linewidth=1, linestyle=(0, (2, 2)), label="The limit")
        long_legend(figure)
        caption = "Each point is a trial. The top edge shows what the limit costs, and what a looser one would give."
        yield Chart(f"requirement_{place}", f"What the limit on {required.phrase} costs", caption, figure)
    for key in asked.choose:
        if result.tables["trials"][key].notna().any():
            figure, _ = _trials(result, key, heading_of(key), lambda value, key=key: value_of(key, value))
            long_legend(figure)
            caption = "Each point is a trial. Their other settings differ too."
            yield Chart(f"key_{key}", f"The trials, by {heading_of(key).lower()}", caption, figure)


def _trials(result: Result, column: str, heading: str, write: Any) -> tuple[Any, Any]:
    asked, trials = _asked(result), result.tables["trials"]
    objective, listed = figure_of(asked.objective), column in asked.lists
    figure, axes = canvas(heading, objective.heading)
    x = trials[column].map(write) if listed else trials[column]
    won = pd.Series(True, trials.index)
    for key, value in result.summary["best"].items():
        won &= trials[key].map(lambda own, value=value: own == value)
    groups = {
        "Meets the requirements" if asked.requirements else "A trial": (trials["feasible"], points(0)),
        "Does not": (~trials["feasible"], points(1) | {"markerfacecolor": "none"}),
        "Chosen": (won, {"color": "black", "marker": "*", "markersize": 13}),
    }
    for name, (some, look) in groups.items():
        if some.any():
            axes.plot(x[some], trials[asked.objective][some], linestyle="none", label=name, **{"markersize": 4} | look)
    if listed:
        axes.margins(x=0.25)
        for tick in axes.get_xticklabels():
            tick.set_parse_math(False)
    else:
        axes.locator_params("x", nbins=5)
        axes.xaxis.set_major_formatter(lambda value, _: write(round(float(value), 12)))
    axes.yaxis.set_major_formatter(lambda value, _: objective.write(value))
    return figure, axes


def _tables(result: Result) -> dict[str, Cells]:
    asked, trials = _asked(result), result.tables["trials"]
    columns: dict[str, Any] = {
        key: (heading_of(key), lambda value, key=key: plain(None) if value != value else value_of(key, value))
        for key in asked.choose
    }
    for name in asked.objective, *(one.figure for one in asked.requirements):
        columns[name] = figure_of(name).heading, figure_of(name).write
    columns |= {"feasible": ("Meets the requirements", plain)} if asked.requirements else {}
    ranked = trials.sort_values(["feasible", asked.objective], ascending=[False, bool(asked.minimise)])
    return {"trials": cells(ranked.head(MOST_ROWS_PRINTED // 20), columns)}


VIEW = View(story, charts, _tables)
