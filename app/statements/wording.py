"""The sentences of a statement that depend on the member or on the scheme. They use no term of the trade."""

import math
from typing import NamedTuple

from ...scenarios.statements.facts import Statement, Terms
from ..style.words import money

_MARKETS = {
    "history": "Investments repeat a record of past years, which may not be a guide to the future.",
    "bootstrap": "Investments repeat runs of past years, which may not be a guide to the future.",
    "fixed": "Investments do the same in every future, so your income is far less sure than it looks here.",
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
        each = " These figures are for one person." * (member.people > 1)
        monthly = self.roughly(member.first_income / 12)
        return f"That is about {monthly} a month, {when} a pot of {pot}.{self._record}{each}"

    @property
    def _record(self) -> str:
        pension, level = self.member.pension, self.terms.funding_level or 1
        words = ""
        if not math.isnan(pension):
            gap = self.member.first_income - pension
            beside = f"{self.exactly(abs(gap))} a year {'less' if gap < 0 else 'more'} than"
            beside = "the same as" if self.exactly(pension) == self.first_income else beside
            words = f" It is {beside} the pension on your record, {self.exactly(pension)}."
        scaled = not self.member.joins and round(level, 2) != 1
        return words + f" Everybody's start is based on {level:.0%} of their record." * scaled

    @property
    def _steering(self) -> str:
        how = self.member.steering
        if how is None:
            return "You choose each year what to draw, and how much risk to take."
        words = f"Income is set as if your pot will earn {_share(how.assumed_rate)} a year, and then follows results."
        if how.is_shared:
            return f"{words} Everybody's moves at the same rate."
        return words + f" Changes are spread over {_years(how.smoothing)}." * (how.smoothing > 0)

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
            f"income for life: about {self.roughly(share * self.member.first_income)} a year, on your first income."
        )

    @property
    def estate(self) -> str:
        terms, cover = self.terms, self.member.cover
        pot = "the part of your pot that does not go to them" if cover.spouse_share else "what is left in your pot"
        if not terms.pools:
            return f"Your estate gets {pot}."
        share = cover.death_benefit or terms.bequest  # a pool never has both
        last_payment = "one last payment from the fund"
        if not share:
            if terms.pays_estates:
                return f"Your pot stays in the fund. Your estate gets only {last_payment}."
            return f"Your estate gets nothing: {pot} helps to pay the other members."
        amount = f"{_share(share)} of {pot}"
        said = f"Your estate gets {amount}, not a fixed sum."
        if cover.death_benefit and not math.isnan(cover.years):
            said = f"Your estate gets up to {amount}. That share falls steadily to nothing over {_years(cover.years)}."
        return said + f" Your estate also gets {last_payment}." * terms.pays_estates

    @property
    def annuity(self) -> str:
        member = self.member
        spouse = " and pay your spouse or partner the same share" * (member.cover.spouse_share > 0)
        first, annuity = (self.roughly(amount) for amount in (member.first_income, member.annuity_income))
        side = "above" if member.annuity_income > member.first_income else "below"
        beside = f", which is {side} your first income" * (first != annuity)
        return (
            "Your pot might instead buy an annuity: a guaranteed income for life of about "
            f"{annuity} a year{beside}. It would keep up with prices{spouse}"
            ", but leave nothing to your estate. This is not a quote."
        )

    @property
    def assumptions(self) -> list[str]:
        terms = self.terms
        market = _MARKETS.get(terms.returns) or (
            f"After inflation, shares earn {_share(terms.drift)} in an average year, and savings {_share(terms.rate)}."
        )
        lives = f"Lifespans come from {_BASES[terms.basis]}"
        if (scale := self.member.death_scale) != 1:
            lives += f", with yours made {'longer' if scale < 1 else 'shorter'}"
        fee = f"Charges take {_share(terms.fee)} a year." if terms.fee else "No charges are taken."
        joiners = (
            " New members join." if terms.is_open else " Nobody new joins, so incomes are least sure when few are left."
        )
        return [
            f"The start is 1 January {terms.year}. Money is in today's prices, before tax, for this pension only.",
            f"{_invested(self.member.risky_share)} {fee}",
            market,
            self._steering,
            f"{lives}.{joiners * terms.pools}",
        ]

    @property
    def left_out(self) -> str:
        lives = "everybody lives longer than expected, if " * (not self.terms.lifespans_vary)
        return (
            f"Your income could be lower if {lives}investments do worse than we assumed, or if charges or rules change."
        )


def _invested(risky_share: float) -> str:
    if round(risky_share, 2) < 0:
        return f"At first, {-risky_share:.0%} of your pot is staked on shares falling."
    if round(risky_share, 2) > 1:
        return f"At first, your pot borrows so as to hold {risky_share:.0%} of its value in shares."
    return f"At first, {risky_share:z.0%} of your pot is in shares."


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
        return "in less than 1 year out of 100"
    return f"in about 1 year out of {round(1 / chance, None if chance > 0.05 else -1):.0f}"
