"""The target study in words."""

from ...scenarios import Result
from .parts import Story, cells, money, percent, text

COLUMNS = {
    "strategy": ("Strategy", text),
    "pooled": ("In", lambda pooled: "a pool" if pooled else "drawdown"),
    "mean": ("Mean", money),
    "sd": ("Deviation", money),
    "p5": ("Low (5%)", money),
    "p50": ("Median", money),
    "p95": ("High (95%)", money),
    "ruin": ("Ruin", percent),
}


def story(result: Result) -> Story:
    keys, table, no_risk = result.scenario["preferences"], result.tables["strategies"], result.summary["no_risk_income"]
    optimal, constant_alone = table.iloc[0], table[~table["pooled"]].iloc[0]
    answer = (
        f"With no risk, this member could have {money(no_risk)} a year for life. They draw "
        f"{money(no_risk * keys['income'])} for {keys['horizon']:g} years, and aim then to secure "
        f"{money(no_risk * keys['target'])}. In a pool, the optimal strategy secures {money(optimal['mean'])} on "
        f"average. In drawdown, a constant risky share secures {money(constant_alone['mean'])}."
    )
    glossary = ["The figures are the yearly income for life bought at the horizon. Ruin: the account touches zero."]
    return Story("Investing towards a target income", [answer], cells(table, COLUMNS), glossary)
