"""What a result assumes, and the risks that it leaves out, in a trustee's words."""

from typing import NamedTuple

from ....scenarios import Result
from ...style.words import in_currency
from .assumptions import assumptions, basis_in_brief
from .designs import designs_of
from .funding import against_today
from .risks import left_out

__all__ = ["Premises", "against_today", "basis_in_brief", "premises_of"]

_STUDIES = ("pool", "strategy", "target", "longevity", "exchange")


class Premises(NamedTuple):
    assumptions: list[str]
    left_out: list[str]


def premises_of(result: Result) -> Premises:
    """Of one of our studies, or of a comparison or a search of it. Other results have none."""
    if result.scenario.get("study") not in _STUDIES:
        return Premises([], [])
    with in_currency(result.scenario.get("currency")):
        designs = designs_of(result)
        return Premises(assumptions(result, designs), left_out(designs))
