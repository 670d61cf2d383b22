"""Work through the papers, and gather one result."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..execution.cases import explained
from ..results.result import Result
from . import common, donnelly, epstein_zin, longevity, post_retirement
from .ledger import CATEGORIES, RULE, Ledger
from .s1pma import PaperMortality, mortality_from

TABLES = ("claims", "curves", "fans", "ratios", "costs")

Task = Callable[[], None]


def reproduce(s1pma: Path | None = None, progress: Callable[[int, int], None] | None = None) -> Result:
    """Every published number that the models can give, beside ours, and the data of the figures.

    `s1pma` is a file of Donnelly's life table. `progress` is called with the work done, and the work in all.
    """
    file = None if s1pma is None else Path(s1pma)
    mortality = mortality_from(file)
    ledgers = [Ledger("longevity"), Ledger("epstein-zin"), Ledger("post-retirement")]
    ledgers.append(Ledger("donnelly", undecided=mortality.doubt))
    tasks = [*_armstrong_tasks(*ledgers[:3]), *donnelly_tasks(ledgers[3], mortality)]
    report = progress or (lambda done, total: None)
    report(0, len(tasks))
    for done, task in enumerate(tasks, 1):
        with explained():
            task()
        report(done, len(tasks))

    claims = [claim for ledger in ledgers for claim in ledger.claims]
    tables = {"claims": pd.DataFrame(claims, dtype=object).astype({"published": float, "ours": float})}
    pieces = [piece for ledger in ledgers for piece in ledger.pieces]
    for name in TABLES[1:]:
        tables[name] = pd.concat([rows for table, rows in pieces if table == name], ignore_index=True)
    by_category = {name: _counted([claim for claim in claims if claim["category"] == name]) for name in CATEGORIES}
    summary = _counted(claims) | {"rule": RULE, "categories": by_category}
    inputs = {"study": "reproduce", "seed": common.SEED} | ({"s1pma": file.name} if file else {})
    return Result("reproduce", inputs, summary, tables, [mortality.doubt] if file and mortality.doubt else [])


def _counted(claims: list[dict[str, Any]]) -> dict[str, Any]:
    verdicts = [claim["agrees"] for claim in claims]
    counts = {"agree": verdicts.count(True), "differ": verdicts.count(False), "undecided": verdicts.count(None)}
    return {"claims": len(claims)} | counts


def _armstrong_tasks(with_dalby: Ledger, homogeneous: Ledger, adequacy: Ledger) -> list[Task]:
    return [
        partial(common.consumption_trends, with_dalby, homogeneous),
        partial(epstein_zin.outperformance, homogeneous),
        partial(post_retirement.inputs, adequacy),
        partial(post_retirement.funds_compared, adequacy),
        partial(post_retirement.high_aversion, adequacy),
        partial(longevity.income_fans, with_dalby),
        partial(common.mixed_pool, adequacy, with_dalby),
        partial(longevity.cost_map, with_dalby),
        partial(longevity.coefficients, with_dalby),
        partial(longevity.mortality, with_dalby),
        partial(longevity.cost_of_risk, with_dalby),
        partial(longevity.incomes_at_risk, with_dalby),
    ]


def donnelly_tasks(ledger: Ledger, mortality: PaperMortality) -> list[Task]:
    parts = donnelly.pooling_example, donnelly.secured_incomes, donnelly.target_accounts, donnelly.risky_shares
    return [partial(part, ledger, mortality.basis) for part in parts]
