"""Run a pool for its members' statements: first checked, and then finished."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common import Array
from ...common.progress import Progress, reporting_to
from ...fund import Outcome, Pool, simulate
from ...fund.kernel.ahead import compiling_ahead
from ...fund.measures.cuts import Cuts
from ...fund.measures.own_incomes import OwnIncomes, own_paths
from ...fund.measures.years import FAN
from ..errors import InputError, shown
from ..execution.cases import explained, prepare
from ..inputs.job import Job, Options
from ..keys.schema import Scenario
from ..studies.pool import Simulation, calibrated
from ..studies.pool.remarks import warn_of_limits
from .choosing import chosen_rows, require_one_pool
from .facts import Cover, Outlook, Statement, Steering, Terms

# Too few lives reach the years past this chance for their percentiles to be steady.
_LEAST_ALIVE = 0.01
_FEWEST_STEADY_PATHS = 2000


class Statements(NamedTuple):
    each: list[Statement]
    terms: Terms
    warnings: list[str]
    notes: list[str]


class Request(NamedTuple):
    """The statements of some `rows`, whose input has been read and checked."""

    job: Job
    simulation: Simulation
    rows: Array

    @classmethod
    def checked(cls, scenario: Scenario, members: Sequence[str] = (), workers: int | None = None) -> "Request":
        require_one_pool(scenario)
        job, _, simulation = prepare(scenario, Options(workers))
        job.ignore(["tolerance", "figures"], "statements always have the same figures, and no ratios")
        return cls(job, simulation, chosen_rows(simulation.pool.roster.ids, members))

    @property
    def ids(self) -> list[str]:
        return [self.simulation.pool.roster.ids[int(row)] for row in self.rows]

    def finish(self, progress: Progress | None = None) -> Statements:
        job, (pool, engine, paths, _) = self.job, self.simulation
        with explained(), reporting_to(progress), compiling_ahead(engine == "compiled"):
            pool = calibrated(job, pool, paths, Options(job.workers, progress=progress))
            pensions = _listed_pensions(job, len(pool.roster))
            batches, each, chances = OwnIncomes(self.rows).batches(pool, paths), [], {}
            for number, batch in enumerate(batches):
                measures = [batch] if chances else [batch, Cuts(own_paths)]  # which gives every row's at once
                part = progress and _part_of(progress, number, len(batches))
                outcome = simulate(pool, job.scenario.seed, paths, job.workers, part, engine=engine, measures=measures)
                if not chances:
                    chances = outcome[Cuts].columns()
                    self._remark(outcome)
                each += _statements(outcome, chances, pensions)
                del outcome  # before the next batch's incomes are gathered
        return Statements(each, Terms.of(pool, job.scenario, job.funding_level), job.warnings, job.notes)

    def _remark(self, outcome: Outcome) -> None:
        warn_of_limits(self.job, outcome)
        paths = len(outcome[OwnIncomes].paths)
        first = "the first " * (paths < self.simulation.paths)
        self.job.notes.append(f"Each member's incomes are their own, on {first}{paths:,} paths.")
        if outcome.pool.real_returns.cycle == 1:
            self.job.warn("Every path has the same returns, so the low and high incomes leave out the market's risk.")
        if paths < _FEWEST_STEADY_PATHS:
            self.job.warn(
                f"With only {paths:,} paths, the low and high incomes are rough. For pages that are to be sent, "
                "use --paths 10000 or more."
            )


def _part_of(progress: Progress, number: int, parts: int) -> Progress:
    return lambda done, total: progress(number * total + done, parts * total)


def _listed_pensions(job: Job, rows: int) -> Array:
    """By row. Entrants come last, and have no record yet."""
    pensions = job.inputs().get("stored", {}).get("members", {}).get("pension", [])
    return np.append(pensions, np.full(rows - len(pensions), np.nan))


def _statements(outcome: Outcome, chances: dict[str, Array], pensions: Array) -> Iterator[Statement]:
    pool, measure = outcome.pool, outcome[OwnIncomes]
    roster, (_, risky_share) = pool.roster, outcome.first_decisions()
    spouse_shares = roster.spouse_shares
    incomes = pd.DataFrame(measure.tables()["incomes"])
    places = incomes.groupby("id", sort=False).indices
    columns = [incomes[name].to_numpy() for name in Outlook._fields]
    for row in measure.rows.tolist():
        yield Statement(
            id=str(roster.ids[row]),
            wealth=float(roster.wealth[row]),
            pension=float(pensions[row]),
            people=int(roster.count[row]),
            joins=float(roster.joins[row] * pool.setting.dt),
            death_scale=float(roster.lives.scale[row] * pool.stress.scale),
            risky_share=float(risky_share[row]),
            annuity_income=float(pool.annuity_income[row]),
            fall_chance=float(chances["fall_chance"][row]),
            cut_chance=float(chances["cut_chance"][row]),
            steering=Steering.of(pool, row),
            cover=Cover.of(pool, row, float(spouse_shares[row])),
            outlook=_steady(Outlook(*(column[places[roster.ids[row]]] for column in columns)), pool, row),
        )


def _steady(outlook: Outlook, pool: Pool, row: int) -> Outlook:
    """The years until few are alive, or until an income is too large to be counted."""
    counted = np.isfinite([getattr(outlook, name) for name in FAN]).all(axis=0)
    kept = np.logical_and.accumulate(counted & (outlook.alive >= _LEAST_ALIVE))
    if not kept.any():
        raise InputError(
            f"there is no income to show for {shown(pool.roster.ids[row])}, because accounts leave the range of "
            "numbers in this market. Check [market], or set market.max_risky_share."
        )
    return Outlook(*(column[kept] for column in outlook))
