"""Sharing among people who are all alike, where every fair rule gives the same."""

from typing import Any, NamedTuple

import numpy as np

from ..parts.deaths import Census
from ..parts.state import FundState
from ..parts.step import Shares


class Perfect(NamedTuple):
    """An infinite pool, whose mortality credits are certain. Estates keep the share `bequest`, so 1 is drawdown."""

    bequest: Any = 0.0

    def share(self, state: FundState, census: Census) -> Shares:
        odds = np.expm1(np.where(np.isinf(census.hazard), 0, census.hazard))
        return Shares(0.0, state.accounts * ((1 - self.bequest) * odds))


class AmongEquals:
    """Each column stands for a survivor of a finite pool."""

    def share(self, state: FundState, census: Census) -> Shares:
        return Shares(0.0, state.accounts * (census.size - census.survivors) / np.maximum(census.survivors, 1))
