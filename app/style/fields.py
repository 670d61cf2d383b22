"""Each field of a result in words, with its unit and its number format. docs/results.md defines them."""

from typing import Any, NamedTuple

from .designs import KEYS
from .words import fine_percent, money, plain

MONEY = "#,##0"
_PERCENT, _WHOLE, _TENTHS, _AS_IT_IS = "0.00%", "#,##0", "#,##0.0", "General"


class Field(NamedTuple):
    words: str
    unit: str = ""
    pattern: str = _AS_IT_IS

    @property
    def is_money(self) -> bool:
        return self.unit.startswith("money")

    def write(self, value: Any) -> str:
        if not isinstance(value, int | float):
            return plain(value)
        return money(value) if self.is_money else fine_percent(value) if "%" in self.pattern else plain(value)

    def heading(self, currency: str | None) -> str:
        return f"{self.words} ({self.unit.replace('money', currency or 'money')})" if self.unit else self.words


def _each(unit: str, pattern: str, /, **words: str) -> dict[str, Field]:
    return {name: Field(text, unit, pattern) for name, text in words.items()}


def _fan(what: str, unit: str, pattern: str, names: str = "p5 p50 p95") -> dict[str, Field]:
    levels = "low, 5th percentile", "median", "high, 95th percentile"
    return {name: Field(f"{what}: {level}", unit, pattern) for name, level in zip(names.split(), levels, strict=True)}


_YEARLY = "money a year"
_LONGER, _SHORTER = "if lives lengthen by a year", "if lives shorten by a year"
# fmt: off
_FIELDS = {
    **_each(
        "", _AS_IT_IS, id="Member", name="Fund", kind="Kind of member", spouse_sex="Spouse's sex", band="Band of age",
        engine="Engine that ran it", design="Features of the design", tolerance_met="Tolerance was met",
        rests_on_old_ages="Rating rests on ages over 105", group="Group of rows", pooled="In a pool",
        varied="Keys varied", feasible="Meets the requirements", start="Year of the start", size="Pool size",
        worst_start="Worst year to start in", born="Date of birth", spouse_born="Spouse's date of birth",
        died="Died in the step", sheet="Sheet read", column="Column read", values="Kind of rate",
        per="Rates are per", cohort="Is a cohort table", ours="Our figure", published="Published figure",
        agree="Claims that agree", differ="Claims that differ", undecided="Claims not judged",
        alpha="Attitude to risk, alpha", rho="Attitude to an uneven income, rho",
    ),
    **_each(
        "", _WHOLE, paths="Futures simulated", income_paths="Futures behind incomes", cases="Cases", trials="Trials",
        graph_paths="Futures behind transfers", fan_paths="Futures behind percentiles", units="Units of cover sold",
        trial_paths="Futures in each trial",
    ),
    **_each(
        "", "0.0000E+00", utility="Utility in this pool", utility_alone="Utility alone",
        utility_infinite="Utility in a perfect pool",
    ),
    **_each(
        "", "0.0000", multiplier="Equitable rule's multiplier", elasticity="Elasticity of income growth",
        trend_for_a_year_more=f"Level of the trend {_LONGER}", trend_for_a_year_less=f"Level of the trend {_SHORTER}",
    ),
    **_each("a year, per unit", "0.0000", price="Price of cover"),
    **_each(
        "people", _WHOLE, members="Members", count="Members in the row", unrated="With no ratio",
        worse_than_alone="Worse off than alone", worse_than_annuity="Worse off than with an annuity",
        resting_on_old_ages="With a rating that rests on ages over 105",
    ),
    **_each("people", _TENTHS, survivors="Mean survivors", effective_size="Equivalent number of equal members"),
    **_each(
        "years", _TENTHS, age="Age", spouse_age="Spouse's age", life_expectancy="Life expectancy",
        joins="Joins after", stable_years="Income is stable for",
    ),
    **_each(
        "years", _AS_IT_IS, year="Time from the start", later_year="Time of the later income", first_age="First age",
        last_age="Last age", lowest_year="Time of the lowest income",
    ),
    **_each(
        "money", MONEY, wealth="Wealth", annuity_equivalent="Price of an annuity that is as good",
        adequacy_cost="Cost of an adequate income", payout=f"Received {_LONGER}", opening="Opening account",
        payout_if_shorter=f"Received {_SHORTER}", payment="Payment", grown="Account once grown", credit="Credit",
        closing="Closing account", fee="Fee", estate="Paid to the estate",
    ),
    **_each(
        _YEARLY, MONEY, pension="Pension in the list", first_income="First income", other_income="Other income",
        annuity_income="Income from an annuity", alone_income="First income alone", alone_p50="Median income alone",
        equivalent_income="Sure income that is as good", equivalent_income_alone="Sure income as good as going alone",
        equivalent_income_infinite="Sure income as good as a perfect pool", no_risk_income="Income with no risk",
        premium="Premium paid", transfer="Median received on the contract", behind="Behind the best case",
    ),
    **_fan("Income", _YEARLY, MONEY, "income_p5 income income_p95"),
    **_fan("Income with no trade", _YEARLY, MONEY, "untraded_p5 untraded untraded_p95"),
    **_fan("Later income", "% of the first", _PERCENT, "later_p5 later_p50 later_p95"),
    **_each("% of the first", _PERCENT, lowest="Lowest median income", worst_income="Lowest income after that start"),
    **_each(
        "%", _PERCENT, risky_share="Share in the risky asset", spouse_share="Spouse's share of the pension",
        funding_level="Funding level", cut_chance="Chance of a cut in a year", fall_chance="Chance of a fall in a year",
        drawdown_ruin="Chance of ruin in drawdown", ruin="Chance of ruin", alive="Chance of being alive",
        optimality_ratio="Share of a perfect pool's benefit", standard_error="Standard error of that share",
        ratio_min="Lowest share of a perfect pool's benefit", ratio_median="Median share of a perfect pool's benefit",
        ratio_max="Highest share of a perfect pool's benefit", annuity_outperformance="Gain over an annuity",
        outperformance_mean="Mean gain over an annuity", outperformance_min="Lowest gain over an annuity",
        income_change=f"Change in income {_LONGER}", income_change_untraded=f"Change in income {_LONGER}, no trade",
        income_change_if_shorter=f"Change in income {_SHORTER}",
        income_change_if_shorter_untraded=f"Change in income {_SHORTER}, no trade",
    ),
    **_each("%", "0.0000%", q="Chance of dying within a year", grid_error="Solver's error"),
    **_each(
        "% of wealth", _PERCENT, gain_over_alone="Gain over going alone", gain_infinite="Gain in a perfect pool",
        gain_min="Lowest gain over going alone", gain_median="Median gain over going alone", unclaimed="Left unclaimed",
        gain_max="Highest gain over going alone", net_transfer="Net transfer received", cost="Cost of longevity risk",
        typical_transfer="Typical net transfer", estate_value="Value to the estate", benefit="Benefit of trading",
        trend_cost="Cost of longevity risk", benefit_inside="Benefit of trading inside the fund",
        exposure="Cover sold",
    ),
    **_each("% of wealth a year", _PERCENT, consumption_rate="First income"),
    **_each("% a year", _PERCENT, volatility="Volatility of mortality"),
}
# Names whose meaning depends on their table.
_BY_TABLE = {
    "incomes": _fan("Income", _YEARLY, MONEY) | _each("years", _AS_IT_IS, year="Time since joining"),
    "fan": _fan("Income", _YEARLY, MONEY),
    "years": _fan("Income", "% of the first", _PERCENT),
    "start_incomes": _fan("Income", "% of the first", _PERCENT),
    "force": _fan("Force of mortality", "% a year", _PERCENT),
    "fans": _fan("Value", "", _AS_IT_IS) | _each("", _AS_IT_IS, x="Along the chart"),
    "curves": _each("", _AS_IT_IS, x="Along the chart", y="Value"),
    "strategies": _fan("Income secured", _YEARLY, MONEY) | _each(
        _YEARLY, MONEY, mean="Income secured: mean", sd="Income secured: standard deviation",
        p25="Income secured: 25th percentile", p75="Income secured: 75th percentile",
    ),
    "starts": _each("years", _AS_IT_IS, years="Recorded returns that follow"),
    "bands": _each("", _AS_IT_IS, best="Clearly the best case") | _each("people", _WHOLE, count="Members in the band"),
    "choices": _each(
        "", _AS_IT_IS, best="Best value", to="Searched to", flat_from="As good from", flat_to="As good to",
        at_an_end="Best is at an end of the range", **{"from": "Searched from"},
    ),
    "summary": _each("", _AS_IT_IS, year="Year of the table"),
}
# fmt: on
# A sweep of each study has a column for each pool size, fund or strategy, whose name follows the prefix.
_BY_PREFIX = {
    "strategy": {"outperformance_": Field("Gain over an annuity, in a pool of {}", "%", _PERCENT)},
    "target": {"mean_": Field("Mean income secured: {}", _YEARLY, MONEY)},
    "exchange": {
        "benefit_": Field("Benefit of trading to {}", "% of wealth", _PERCENT),
        "premium_": Field("Premium paid by {}", _YEARLY, MONEY),
    },
}
_STUDIES = ("pool", "strategy", "target", "longevity", "exchange", "table", "reproduce")


def field_of(name: str, table: str, study: str) -> Field:
    """`study` is the one that gave the figure. In a user's own, even a name that we know may mean something else."""
    known = _FIELDS | _BY_TABLE.get(table, {}) if study in _STUDIES else {}
    if table in ("cases", "trials", "summary"):
        for prefix, field in _BY_PREFIX.get(study, {}).items():
            if name.startswith(prefix):
                return field._replace(words=field.words.format(name.removeprefix(prefix)))
    if name in KEYS and KEYS[name].write is money:
        return Field(KEYS[name].heading, "money", MONEY)
    if name in known:
        return known[name]
    if field := known.get(name.removesuffix("_error")):
        return field._replace(words=f"{field.words}: standard error")
    words = name.replace("_", " ").replace(".", ": ")
    return Field(words[:1].upper() + words[1:])
