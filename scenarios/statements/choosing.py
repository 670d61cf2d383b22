"""Whether a scenario has statements, and whose are wanted."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from ...common import Array
from .. import limits
from ..errors import InputError, listing, shown, suggestion
from ..keys.schema import Scenario
from ..results.output import WINNER


def require_one_pool(scenario: Scenario) -> None:
    if scenario.study != "pool":
        raise InputError(
            f"only the pool study has statements, but the study is {scenario.study}. Give a member list, or a "
            "pool's scenario, as in: lifepool statements product --out DIR"
        )
    if scenario.searches:
        raise InputError(
            "statements are for one design, but this is a search for one. lifepool optimise, with --out RESULTS, "
            f"writes its winner to {WINNER}. Then: lifepool statements RESULTS/{WINNER} --out DIR"
        )
    if scenario.sweeps:
        raise InputError(
            "statements are for one design, but this is a sweep of several. Give a scenario file with no [vary], "
            "and choose the design with --set KEY=VALUE."
        )


def chosen_rows(ids: Sequence[str], members: Sequence[str]) -> Array:
    """In the list's order. With no `members` named, it is every row."""
    rows = np.arange(len(ids))
    if members:
        row_of = {name: row for row, name in enumerate(ids)}
        if unknown := [name for name in members if name not in row_of]:
            raise InputError(f"--member is {shown(unknown[0])}, but no member has that id.{_advice(unknown[0], ids)}")
        rows = np.unique([row_of[name] for name in members])
    if len(rows) > limits.STATEMENTS:
        raise InputError(
            f"that would be {len(rows):,} statements, and the limit is {limits.STATEMENTS:,} at a time. Name those "
            "that you want with --member ID, which may be repeated. The whole list is still in the pool."
        )
    return rows


def _advice(name: str, ids: Sequence[str]) -> str:
    def folded(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold().strip()

    wanted = folded(name)
    if alike := next((one for one in ids if folded(one) == wanted), None):
        return f" Did you mean {alike}?"
    return suggestion(name, ids) or f" The ids are {listing(map(shown, ids), most=5)}."
