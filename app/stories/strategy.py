"""The strategy study in words."""

from ...scenarios import Result
from .parts import Story, cells, change, money, percent, size

COLUMNS = {
    "size": ("Pool size", size),
    "first_income": ("First income", money),
    "risky_share": ("Risky share", percent),
    "annuity_equivalent": ("Annuity equivalent", money),
    "annuity_outperformance": ("vs annuity", change),
}


def story(result: Result) -> Story:
    summary, member, sizes = result.summary, result.scenario["member"], result.tables["sizes"]
    kind = result.scenario["preferences"]["kind"]
    answer = (
        f"They can expect to live {summary['life_expectancy']:.1f} more years, and a fair annuity would pay them "
        f"{money(summary['annuity_income'])} a year. "
    )
    better = sizes["size"][sizes["annuity_outperformance"] > 0]
    if len(better) == 0:
        answer += "None of these pools beats it."
    elif min(better) == 1:
        answer += "They beat it even alone."
    else:
        answer += f"The smallest of these pools to beat it is of size {size(min(better))}."
    if "adequacy_cost" in summary:
        answer += f" Topping the state pension up to an adequate income costs {money(summary['adequacy_cost'])}."
    return Story(
        f"The {kind} strategy of a member aged {member['age']:g} with {money(member['wealth'])}",
        [answer],
        cells(sizes, COLUMNS),
        ["Annuity equivalent: the price of the level annuity that this member would like just as much."],
    )
