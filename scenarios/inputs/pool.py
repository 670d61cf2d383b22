"""The pool that a scenario describes."""

from dataclasses import replace

import numpy as np

from ...fund import RULES, Pool, Roster, Stress
from .. import limits
from ..errors import InputError
from ..keys.schema import INDEXED
from .job import Job
from .markets import chosen_record, returns_of, say_what_paths_follow
from .people import pool_members
from .trends import optional_trend


def build_pool(job: Job) -> Pool:
    record = chosen_record(job)  # first, since members are priced in the market that it gives
    roster, basis = pool_members(job)
    roster = _funded(job, roster)
    scenario, keys, parts = job.scenario, job.scenario.pool, job.parts
    job.record_parts()
    if parts.rule:
        job.ignore(["pool.sharing"], "a rule of your own stands in for it")
    if not (indexed := keys.sharing == INDEXED and not parts.rule):
        job.ignore(["pool.band"], "pool.sharing is not indexed")
    pool = Pool(
        roster,
        basis,
        job.setting,
        last_age=scenario.mortality.last_age,
        n_max=keys.n_max,
        rule=parts.rule or RULES["group" if indexed else keys.sharing],  # indexation that can't move is that rule
        stress=Stress(scenario.stress.scale, scenario.stress.volatility),
        member_class=parts.member_class,
        plan=keys.plan,
        cut=keys.cut,
        trend=optional_trend(job),
        returns=record and returns_of(job, record),
        band=(keys.band[0], keys.band[1]) if indexed else None,
        pricing=job.pricing,
        annuity_loading=scenario.market.annuity_loading,
    )
    say_what_paths_follow(job, pool)
    return pool


def _funded(job: Job, roster: Roster) -> Roster:
    """With the wealth of those who are in at the start scaled to `pool.assets`."""
    if (assets := job.scenario.pool.assets) is None:
        return roster
    if not roster.assets:
        raise InputError("pool.assets is set, but nobody is in the pool at the start. Remove it.")
    job.funding_level = factor = assets / roster.assets
    wealth = roster.wealth * np.where(roster.joins == 0, factor, 1)
    if wealth.min() < limits.WEALTH[0]:
        raise InputError(f"pool.assets is {assets:g}, which leaves a member with less than {limits.WEALTH[0]:g}.")
    if factor != 1:
        job.notes.append(f"pool.assets scales the wealth of those who are in at the start by {factor:.4g}.")
    return replace(roster, wealth=wealth)
