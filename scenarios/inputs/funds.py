"""The funds of an exchange, from their member lists."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...agents import KINDS
from ...common import Array
from ...fund import RULES, Pool, Stress
from ...fund.exchange import Funds
from .. import limits
from ..errors import InputError, RowProblems, shown
from ..files.members import TEXT_COLUMNS, MemberList
from ..keys.schema import FundSection
from ..keys.stored import Remarks
from ..keys.storing import how_read, is_read_alike
from .job import Job
from .people import enrolled, ids_of, note_at_a_glance, read_list, remarks_on, stored_list
from .preferences import keys_of
from .trends import choose_trend

_PREFERENCES = ("alpha", "rho", "beta")


def build_funds(job: Job) -> Funds:
    """The lists are checked as one, so that they share a basis, and a key counts as used if any fund uses it."""
    scenario, names = job.scenario, _names(job.scenario.funds)
    lists, ids = [], []
    for place, (name, keys) in enumerate(zip(names, scenario.funds, strict=True)):
        lists.append(_member_list(job, place, name, keys))
        ids += ids_of(lists[-1])
        lists[-1].problems.report()
    job.use("stored.funds", {name: members.columns for name, members in zip(names, lists, strict=True)})
    job.use("funds", [_record(name, keys) for name, keys in zip(names, scenario.funds, strict=True)])
    job.record_parts()

    columns = [_with_fund_preferences(job, place, members) for place, members in enumerate(lists)]
    everybody, basis = enrolled(job, _joined(columns, lists), ids)
    ends = np.cumsum([0, *(len(members.problems.rows) for members in lists)])
    rosters = {name: everybody[ends[place] : ends[place + 1]] for place, name in enumerate(names)}
    trend, pools = choose_trend(job), []
    for name, members, keys in zip(names, lists, scenario.funds, strict=True):
        note_at_a_glance(job, rosters[name], members, str(keys.members))
        pool = Pool(
            rosters[name],
            basis,
            replace(job.setting, fee=keys.fee, bequest=keys.bequest),
            last_age=scenario.mortality.last_age,
            rule=RULES[keys.sharing],
            stress=Stress(scenario.stress.scale, scenario.stress.volatility),
            member_class=job.parts.member_class,
            trend=trend,
            # Lifetimes go by the funds' names, so that their order changes nothing.
            first_life=sum(int(rosters[other].count.sum()) for other in names if other < name),
        )
        pools.append(pool)
    return Funds(names, pools)


def _member_list(job: Job, place: int, name: str, keys: FundSection) -> MemberList:
    """A stored copy is known by how it was read, since a fund's name may have changed."""
    stored, read_as = job.scenario.stored, how_read(keys.model_dump(exclude_unset=True, warnings=False))
    copies = {other: stored.remarks.get(f"funds.{other}", Remarks()) for other in stored.funds or {}}
    alike = [other for other, remarks in copies.items() if is_read_alike(remarks.read_as, read_as)]
    unmarked = [name] if name in copies and not copies[name].read_as else []
    if found := [other for other in alike if other == name] or alike or unmarked:
        members = stored_list(keys, f"funds.{place}", (stored.funds or {})[found[0]], copies[found[0]])
    else:
        members = read_list(job, keys, f"funds.{place}")
    job.remark(f"funds.{name}", remarks_on(members).model_copy(update={"read_as": read_as}))
    return members


def _names(funds: list[FundSection]) -> list[str]:
    """A fund with no name takes its file's."""
    if not 2 <= len(funds) <= limits.FUNDS:
        advice = " To see what the trend costs one fund, run it as a pool with --set trend.scale=1." * (len(funds) == 1)
        raise InputError(f"an exchange needs from 2 to {limits.FUNDS} [[funds]], but has {len(funds)}.{advice}")
    for place, keys in enumerate(funds):
        if isinstance(keys.members, int):
            has = f"has {keys.members} clones" if "members" in keys.model_fields_set else "has no members"
            raise InputError(
                f"funds.{place} {has}, but another fund has a member file, and files can't be mixed with clones. "
                f'Give it a file too: members = "fund.csv".'
            )
        if "wealth" in keys.model_fields_set:
            raise InputError(
                f"funds.{place}.wealth is set, but a fund with a member file has its members' wealth. Remove the key, "
                "or start from the preset funds."
            )
    stems = [Path(str(keys.members)).stem for keys in funds]
    names = [
        keys.name or (stem if stems.count(stem) == 1 else f"fund {number}")
        for number, (keys, stem) in enumerate(zip(funds, stems, strict=True), 1)
    ]
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} funds have the name {shown(name)}, but their names must differ.")
    return names


def _record(name: str, keys: FundSection) -> dict[str, Any]:
    return {"name": name, "sharing": keys.sharing} | keys.model_dump(
        exclude_unset=True, exclude={"name"}, warnings=False
    )


def _with_fund_preferences(job: Job, place: int, members: MemberList) -> dict[str, Array]:
    """A fund's own alpha, rho and beta serve those of its rows that give none."""
    columns = dict(members.columns)
    keys = job.scenario.funds[place]
    rows = len(members.problems.rows)
    typed = columns.get("kind", np.full(rows, ""))
    kinds = np.where(typed == "", job.scenario.preferences.kind, typed)
    for key in _PREFERENCES:
        if key not in keys.model_fields_set or (value := getattr(keys, key)) is None:
            continue
        if not (0 < value <= 1 if key == "beta" else value < 1):
            right = "above 0 and at most 1" if key == "beta" else "below 1"
            raise InputError(f"funds.{place}.{key} is {shown(value)}, but must be {right}.")
        cells = columns.get(key, np.full(rows, np.nan))
        served = np.isnan(cells) & np.isin(kinds, [kind for kind in KINDS if key in keys_of(kind)])
        if served.any():
            columns[key] = np.where(served, value, cells)
        else:
            job.warn_unused(f"funds.{place}.{key}", "every member has their own, or has no such key")
    return columns


def _joined(columns: list[dict[str, Array]], lists: list[MemberList]) -> MemberList:
    def cells(key: str, own: dict[str, Array]) -> Array:
        return own.get(key, np.full(len(own["wealth"]), "" if key in TEXT_COLUMNS else np.nan))

    keys = dict.fromkeys(key for own in columns for key in own)
    rows = [f"{row} of {members.problems.source}" for members in lists for row in members.problems.rows]
    joined = {key: np.concatenate([cells(key, own) for own in columns]) for key in keys}
    return MemberList(joined, RowProblems("the exchange", rows))
