"""The terms that a reader may not know. A report explains each where it first appears, and the docs list them."""

import re
from typing import NamedTuple


class Term(NamedTuple):
    name: str
    pattern: str  # by which a report is seen to use it
    meaning: str


TERMS = [
    Term(
        "Pool",
        r"\bpool(s|ing)?\b",
        "retired people who share out the savings of those who die: a tontine, or pooled annuity fund",
    ),
    Term("Path", r"\bpaths?\b", "one simulated future, with its own returns and deaths. Money is at today's prices"),
    Term(
        "Gamma rule", r"\bgamma\b", "survivors share what the dead leave by their savings times their chance of dying"
    ),
    Term(
        "Nominal-gain rule",
        r"nominal-gain",
        "survivors share what the dead leave by their savings times their odds of dying, which is nearly fair",
    ),
    Term(
        "Equitable rule",
        r"\bequitable\b",
        "the sharing is tuned so that all get the same share of a perfect pool's benefit",
    ),
    Term(
        "Proportional rule", r"\bproportional\b", "the estates of those who die get a share too, which is exactly fair"
    ),
    Term(
        "Group rule",
        r"\bgroup rule|sharing = group",
        "one factor adjusts every survivor's savings, so incomes move together",
    ),
    Term(
        "Shared indexation",
        r"indexation|\bindexed\b",
        "every pension moves by one yearly rate, as in a collective defined contribution (CDC) scheme",
    ),
    Term(
        "Fair rule",
        r"\bfair rule|sharing = fair",
        "survivors' shares allow for the fact that nobody inherits from themselves, which is fairest in a small pool",
    ),
    Term(
        "Death benefit",
        r"death[ _]benefit",
        "a share of the account that goes to the estate. It moves with the fund, and no cash sum is promised",
    ),
    Term("Glide path", r"glide path", "less is held at risk as the member grows older"),
    Term("Common pricing", r"common pricing|priced_on", "the pool's prices leave out sex, or health, or both"),
    Term("Smoothing", r"\bsmoothing\b", "a gain or a loss is spread over this many years"),
    Term(
        "Annuity",
        r"\bannuity\b",
        "an income for life that is level in real terms, priced fairly at the safe rate, plus any loading",
    ),
    Term(
        "Equivalent income",
        r"as good as a sure|equivalent income",
        "the sure, level income for life that a member would like as well as the pool: its “worth” to them",
    ),
    Term("Other income", r"other[ _]income", "a member's sure income from elsewhere, such as a state pension"),
    Term("Going alone", r"\balone\b|\bdrawdown\b", "living on one's own savings, with no pool: drawdown"),
    Term(
        "Perfect pool",
        r"perfect pool|\binfinite\b",
        "an endless pool of people just like the member, where deaths hold no surprises",
    ),
    Term("Credits", r"\bcredits?\b", "what survivors receive from the savings of those who die: mortality credits"),
    Term(
        "Gain",
        r"pool is worth (from )?[+-]|\bgains?\b(?<!-gain)(?! over an)",
        "the extra wealth that a member would need to be as well off alone, given their dislike of risk",
    ),
    Term(
        "Ratio",
        r"\bratios?\b",
        "the share of a perfect pool's benefit that a member gets. It passes 100% where others subsidise them",
    ),
    Term(
        "Transfer",
        r"\btransfers?\b",
        "what a member can expect to receive from others, less what they leave to them. Zero is fair",
    ),
    Term("Market value", r"market value", "what an uncertain future amount would cost to buy today"),
    Term("Unclaimed", r"\bunclaimed\b", "what the last members leave, with nobody to inherit it"),
    Term("Cut", r"\bcuts?\b", "a fall in income, within a year, of over a set share: a tenth by default"),
    Term("Ruin", r"\bruin\b", "running out of money while still alive"),
    Term(
        "Stable years", r"stable years", "for how long income stays within a tenth of a perfect pool's, 9 times in 10"
    ),
    Term(
        "Risky share",
        r"risky[ _]share|risky asset",
        "the part of the savings that is in shares, or the like. Over 100% is borrowing",
    ),
    Term("Median", r"\bmedians?\b|\bp50\b", "the middle outcome: half are higher, and half lower"),
    Term(
        "Percentile",
        r"percentile|\bp9?5\b|\(9?5%\)",
        "1 outcome in 20 is below the 5th (p5, or low), and 1 in 20 above the 95th (p95, or high)",
    ),
    Term(
        "Standard error",
        r"standard error|±",
        "how far a figure may be out, because only so many futures were simulated. More paths shrink it",
    ),
    Term(
        "Deviation", r"\bdeviation\b|\bsd\b", "the standard deviation: how far outcomes typically are from their mean"
    ),
    Term(
        "Epstein–Zin",
        r"epstein.zin",
        "a member who spends and invests as is best for their dislike of risk (α), and of an uneven income (ρ)",
    ),
    Term(
        "Adequacy", r"\badequacy\b", "a member who has a state pension, and minds falling short of an adequate income"
    ),
    Term(
        "Longevity risk",
        r"longevity risk|\btrend\b",
        "the risk that everybody lives longer than expected, which no pool can spread. We call it the trend",
    ),
    Term("Force of mortality", r"\bforce\b", "the yearly rate at which people of an age die"),
    Term(
        "Price",
        r"a price of|price of the contract",
        "what is paid each year for a unit of cover. A unit pays 1 when lives lengthen by a typical year's surprise",
    ),
    Term("Exposure", r"\bexposure\b", "the units of cover sold, for each unit of savings. A buyer's is negative"),
    Term("Consumption rate", r"consumption.rate", "the share of their savings that a member draws in the first year"),
    Term("Volatility", r"\bvolatility\b", "the size of a typical year's surprise"),
    Term("CBD", r"\bcbd\b", "the Cairns–Blake–Dowd model of how death rates move"),
    Term("Sweep", r"\bsweep\b", "the same question, asked for each combination of some settings. Each is a case"),
    Term("Trial", r"\btrials?\b", "a short run of one design, in a search for the best"),
]


class Explainer:
    """Remembers which terms a report has explained so far."""

    def __init__(self) -> None:
        self._unexplained = list(TERMS)

    def new_terms(self, *texts: str) -> list[Term]:
        said = "\n".join(texts)
        found = [term for term in self._unexplained if re.search(term.pattern, said, re.IGNORECASE)]
        self._unexplained = [term for term in self._unexplained if term not in found]
        return found
