"""The spouses that a member list gives."""

from collections.abc import Mapping

import numpy as np

from ...common import Array
from ...fund.people.roster import Spouses
from ...mortality import Lives
from ..errors import RowProblems
from .job import Job


def spouses_of(job: Job, cells: Mapping[str, Array], members: Lives, problems: RowProblems) -> Spouses | None:
    """None unless some row has a share above 0."""
    share = np.nan_to_num(cells.get("spouse_share", np.zeros(len(members))))
    problems.require((share >= 0) & (share <= 1), "spouse_share", share, "from 0 to 1, where 0.6 is 60%")
    if not (covered := share > 0).any():
        return None
    blank, keys = np.full(len(members), np.nan), job.scenario.mortality
    by_birth = members.year - cells.get("spouse_born", blank)
    age = np.where(np.isnan(by_birth), cells.get("spouse_age", blank), by_birth)
    problems.add(
        covered & np.isnan(age), lambda i: f"spouse_share is {share[i]:g}, but there is no spouse_age or spouse_born"
    )
    problems.require(
        ~covered | ((age >= 0) & (age <= keys.last_age)), "spouse_age", age, f"from 0 to {keys.last_age:g}"
    )
    sex = cells.get("spouse_sex", np.full(len(members), "")).astype("U1")
    sex = np.where(sex == "", np.select([members.sex == "F", members.sex == "M"], ["M", "F"], ""), sex)
    # Where there is no spouse the member stands in, so that every row has a life that the basis covers.
    age, sex = np.where(covered, age, members.age), np.where(covered, sex, members.sex)
    return Spouses(Lives(age, sex, members.year, np.full(len(members), keys.scale)), share)
