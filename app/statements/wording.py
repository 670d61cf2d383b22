"""The sentences of a statement that depend on the member or on the scheme. They use no term of the trade."""

import math
from typing import NamedTuple

from ...scenarios.statements.facts import Statement, Terms
from ..style.words import in_words, money

_MARKETS = {
    "history": "Investments repeat a record of past years, which may not be a guide to the future.",
    "bootstrap": "Investments repeat runs of past years, which may not be a guide to the future.",
    "scenarios": "Investments follow a set of possible futures that the scheme chose.",
}
_BASES = {"uk": "projections for the UK", "gompertz": "a standard formula", "file": "a table that the scheme chose"}


class Wording(NamedTuple):
    member: Statement
    terms: Terms

    def exactly(self, amount: float) -> str:
        """With no pence, unless money is counted in large units."""
        whole = max(self.member.first_income, self.member.annuity_income) >= 100
        return money(round(amount) if whole else amount)

    def roughly(self, amount: float) -> str:
        return self.exactly(float(f"{amount:.3g}"))

    @property
    def first_income(self) -> str:
        return self.exactly(self.member.first_income)

    @property
    def start(self) -> str:
        member = self.member
        age, pot = int(member.outlook.age[0]), self.exactly(member.wealth)
        when = f"if you join in {_years(member.joins)}, at age {age}, with" if member.joins else f"at age {age}, from"
        each = " These figures are for one person." * (member.count > 1)
        return f"That is about {self.roughly(member.first_income / 12)} a month, {when} a pot of {pot}.{each}"

    @property
    def falls(self) -> str | None:
        fall, cut = self.member.fall_chance, self.member.cut_chance
        if math.isnan(fall):
            return None
        if fall == 0:
            return "Your income did not fall in any future that we tried. It still could."
        any_fall = f"Expect your income to buy less than the year before {_how_often(fall)}."
        if self.terms.cut == 0:
            return any_fall
        depth = f"by more than {_share(self.terms.cut)}"
        if cut == 0:
            return f"{any_fall} It never fell {depth} in a year, in the futures that we tried."
        return f"{any_fall} It falls {depth} {_how_often(cut)}."

    @property
    def spouse(self) -> str:
        if not (share := self.member.cover.spouse_share):
            return "No income goes on to a spouse or partner."
        return (
            f"If your spouse or partner outlives you, they get {'all' if share == 1 else _share(share)} of your "
            f"income for life. At the start that is about {self.roughly(share * self.member.first_income)} a year. "
            "It can rise and fall too."
        )

    @property
    def estate(self) -> str:
        terms, cover = self.terms, self.member.cover
        pot = "any of your pot that is not needed for them" if cover.spouse_share else "what is left in your pot"
        if not terms.pools:
            return f"Your estate gets {pot}."
        share = cover.death_benefit + (1 - cover.death_benefit) * terms.bequest
        last_payment = "one last share of the pots of those who die at about the same time"
        if not share:
            if terms.pays_estates:
                return f"Your pot stays in the fund. Your estate gets only {last_payment}."
            return f"Your estate gets nothing: {pot} helps to pay the other members."
        said = f"Your estate gets {'all' if share == 1 else _share(share)} of {pot}"
        if cover.death_benefit and not math.isnan(cover.years):
            end = _share(terms.bequest) if terms.bequest else "nothing"
            said += f" at the start, falling steadily to {end} over {_years(cover.years)}"
        return f"{said}. No fixed sum is promised." + f" It also gets {last_payment}." * terms.pays_estates

    @property
    def annuity(self) -> str:
        member = self.member
        spouse = " and pay your spouse or partner the same share" * (member.cover.spouse_share > 0)
        return (
            "Your pot might instead buy an annuity: a guaranteed income for life of about "
            f"{self.roughly(member.annuity_income)} a year. It would keep up with prices{spouse}"
            ", but leave nothing to your estate. This is not a quote."
        )

    @property
    def assumptions(self) -> list[str]:
        terms = self.terms
        market = _MARKETS.get(terms.returns) or (
            f"After rising prices, shares earn about {_share(terms.drift)} a year on average, with ups and downs. "
            f"Safe savings earn {_share(terms.rate)}."
        )
        lives = f"How long people live is based on {_BASES[terms.basis]}"
        if terms.stress_scale != 1:
            lives += f", with lives made {'longer' if terms.stress_scale < 1 else 'shorter'} than the scheme plans for"
        fee = f"Charges take {_share(terms.fee)} of your pot a year." if terms.fee else "No charges are taken."
        joiners = " New members join as planned." if terms.is_open else " Nobody new joins."
        return [
            "All amounts are in today's prices and before tax. They leave out any state or other pension.",
            f"{_invested(self.member.risky_share)} {fee}",
            market,
            f"{lives}.{joiners * terms.pools}",
        ]

    @property
    def left_out(self) -> str:
        risks = ["that everybody lives longer than expected"] * (not self.terms.lifespans_vary)
        risks += ["that investments do worse than we assumed", "that charges, tax or the scheme's rules change"]
        return f"The figures leave out some risks: {in_words(risks)}. Your income could then be lower than shown."


def _invested(risky_share: float) -> str:
    if round(risky_share, 2) < 0:
        return f"At first, {-risky_share:.0%} of your pot is staked on shares falling."
    if round(risky_share, 2) > 1:
        return f"At first, your pot borrows so as to hold {risky_share:.0%} of its value in shares."
    return f"At first, {risky_share:z.0%} of your pot is invested in shares."


def _share(share: float) -> str:
    return f"{100 * share:z.3g}%"


def _years(years: float) -> str:
    number, unit = (round(years * 12) or 1, "month") if years < 1 else (round(years, 1), "year")
    return f"{number:g} {unit}{'s' * (number != 1)}"


def _how_often(chance: float) -> str:
    if chance >= 0.95:
        return "in every year, or nearly"
    if chance >= 0.28:
        return f"in about {round(10 * chance)} years out of 10"
    if chance < 0.01:
        return "in fewer than 1 year out of 100"
    return f"in about 1 year out of {round(1 / chance, None if chance > 0.05 else -1):.0f}"
