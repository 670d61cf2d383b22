"""Each person's preferences, from their own cells, then [preferences], then their kind's defaults."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ...agents import KINDS, InvalidPreference, Preferences
from ...common import Array
from ...fund.capabilities import ONLY_LEVEL
from ..errors import Incompatible, InputError, RowProblems, named, setting, shown
from ..keys.schema import PREFERENCE_KEYS
from .job import Job

# What only level members can have: what the others go without, and what a remedy would do.
_LEVEL_TERMS = {
    "spouse_share": ("spouses are not covered", "cover them"),
    "smoothing": ("incomes are not smoothed", "smooth them"),
    "other_income": ("other income is not counted", "count it"),
    "death_benefit": ("death benefit is not paid", "pay it"),
    "death_benefit_years": ("years of a death benefit are unused", "use them"),
    "late_risky_share": ("glide path is not followed", "follow it"),
}
# A key that means nothing without another.
_QUALIFIES = {"death_benefit_years": "death_benefit", "glide_ages": "late_risky_share"}
_POOL_ONLY, _ONLY_IN_A_POOL = ("other_income", *_QUALIFIES, *_QUALIFIES.values()), "only the pool study uses it"


def keys_of(kind: str) -> dict[str, Any]:
    """A kind's keys, with their defaults."""
    return {field.name: field.default for field in fields(KINDS[kind])}


def scenario_preferences(job: Job, kind: str | None = None) -> Preferences:
    """The preferences of a study's one person."""
    kinds = {"kind": np.array([kind])} if kind else {}
    return choose_preferences(job, kinds, RowProblems("[preferences]", [1]))[0]


def for_level_members(job: Job, cells: dict[str, Array], ids: Sequence[str]) -> dict[str, Array]:
    """The cells, without the terms of those who can't have them."""
    typed = cells.get("kind", np.full(len(ids), ""))
    others = np.where(typed == "", job.scenario.preferences.kind, typed) != "level"
    cells = dict(cells)
    for key in [key for key in _LEVEL_TERMS if key in cells]:
        if not _is_served(job, key):
            job.warn(f"The column {key} is unused, because {_ONLY_IN_A_POOL}.")
        elif (unserved := others & _is_set(key, cells[key])).any():
            loss, remedy = _LEVEL_TERMS[key]
            how = "give them the kind level" if any(typed[unserved]) else f"set {setting('preferences.kind', 'level')}"
            advice = f" To {remedy}, {how}." * (job.scenario.study == "pool")
            job.warn(f"The {loss} for {named(ids, unserved)}, because only level members use {key}.{advice}")
        cells[key] = np.where(others, np.nan, cells[key])
        if others.all() or not _is_served(job, key):
            del cells[key]
    return cells


def _is_served(job: Job, key: str) -> bool:
    return job.scenario.study == "pool" or key not in _POOL_ONLY


def _is_set(key: str, values: Any) -> Array:
    """A term of 0 is no term, but for a late risky share."""
    values = np.array(values, float)
    return ~np.isnan(values) & ((values != 0) | (key == "late_risky_share"))


def choose_preferences(job: Job, cells: Mapping[str, Array], problems: RowProblems) -> list[Preferences]:
    """`cells` are a member list's columns, with NaN or "" where a row says nothing."""
    shared = job.scenario.preferences
    typed = cells.get("kind", np.full(len(problems.rows), ""))
    kinds = np.where(typed == "", shared.kind, typed)
    problems.require(np.isin(kinds, list(KINDS)), "kind", kinds, f"one of {', '.join(KINDS)}")
    present = {kind: kinds == kind for kind in KINDS if (kinds == kind).any()}
    if (typed != "").all() and (typed != shared.kind).any():
        job.ignore(["preferences.kind"], "every member has their own")
    for key in PREFERENCE_KEYS:
        _check_key(job, key, cells.get(key), present, kinds, problems)

    chosen = np.empty(len(kinds), object)
    for kind, rows in present.items():
        given = {key: value for key in keys_of(kind) if (value := getattr(shared, key)) is not None}
        given = {key: value for key, value in given.items() if _is_served(job, key)}
        own = [key for key in keys_of(kind) if key in cells]
        table = np.column_stack([np.zeros(rows.sum()), *(np.nan_to_num(cells[key][rows], nan=np.inf) for key in own)])
        distinct, which = _distinct_rows(table)
        built = np.empty(len(distinct), object)
        built[:] = [_build(kind, given, dict(zip(own, values[1:], strict=True))) for values in distinct.tolist()]
        chosen[rows] = built[which]
        for person in built:
            if isinstance(person, Preferences) and (caveat := person.caveat()):
                job.warn(f"{caveat}.")
    problems.add(np.array([isinstance(person, str) for person in chosen]), lambda i: chosen[i])
    for key, other in _QUALIFIES.items():
        if (
            "level" in present
            and _is_served(job, key)
            and not (_is_set(other, getattr(shared, other)) | _is_set(other, cells.get(other))).any()
        ):
            job.ignore([f"preferences.{key}"], f"nobody has a {other}")
            if _is_set(key, cells.get(key)).any():
                job.warn(f"The column {key} is unused, because nobody has a {other}.")
    return chosen.tolist()


def _distinct_rows(table: Array) -> tuple[Array, Array]:
    """As `np.unique` along an axis gives them, in a tenth of its time."""
    which = pd.DataFrame(table).groupby(list(range(table.shape[1]))).ngroup().to_numpy()
    distinct = np.empty((which.max() + 1, table.shape[1]))
    distinct[which] = table
    return distinct, which


def _build(kind: str, shared: dict[str, float], cells: dict[str, float]) -> Preferences | str:
    """The preferences, or what is wrong with the row. An infinite cell stands for an empty one."""
    own = {key: value for key, value in cells.items() if value != math.inf}
    try:
        return KINDS[kind](**shared | own)
    except InvalidPreference as error:
        if error.key not in own and (error.key in shared or not own):
            raise InputError(f"preferences.{error}.") from None
        return str(error)


def _check_key(
    job: Job, key: str, cells: Array | None, present: Mapping[str, Array], kinds: Array, problems: RowProblems
) -> None:
    """Refuse cells that don't belong to their row's kind, and record what the shared value does."""
    owners = [kind for kind in present if key in keys_of(kind)]
    filled = np.zeros(len(kinds), bool) if cells is None else ~np.isnan(cells)
    if not owners and key in _LEVEL_TERMS and _is_set(key, getattr(job.scenario.preferences, key)):
        raise Incompatible(f"only level members can have {key}, and there are none: {ONLY_LEVEL}")
    if not _is_served(job, key):
        job.ignore([f"preferences.{key}"], _ONLY_IN_A_POOL)
        return
    if not owners:
        job.ignore([f"preferences.{key}"], "no member's kind of preferences has that key")
        if cells is not None:
            job.warn(f"The column {key} is unused, because no member's kind of preferences has that key.")
        return
    if cells is not None:
        problems.add(
            filled & ~np.isin(kinds, owners),
            lambda i: (
                f"{key} is {shown(cells[i])}, but the kind {kinds[i]} has no such key; "
                f"its keys are {', '.join(keys_of(kinds[i]))}"
            ),
        )
    defaults = {keys_of(kind)[key] for kind in owners if (present[kind] & ~filled).any()}
    if not defaults:
        job.ignore([f"preferences.{key}"], "every member has their own")
    elif len(defaults) == 1 and not job.scenario.gives(f"preferences.{key}"):
        default = defaults.pop()
        job.use(f"preferences.{key}", None if np.isnan(default).any() else np.array(default).tolist())
