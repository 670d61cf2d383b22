"""The mortality basis that a scenario names."""

import numpy as np

from ...mortality import Basis, Gompertz, LifeTable, Lives, TableBasis, UKBasis
from ...mortality.table import OLDEST_AGE
from ..errors import InputError, RowProblems
from ..keys.schema import ImprovedSection, TableSection
from .job import Job
from .scales import SECTIONS, Scales, improves
from .tables import basis_from_files, file_opener

_FILE_KEYS = [f"mortality.{key}" for key in TableSection.model_fields]
_GOMPERTZ_KEYS = ["mortality.mode", "mortality.dispersion"]


def choose_basis(
    job: Job, lives: Lives, problems: RowProblems, dated: bool = False, spouses: Lives | None = None
) -> Basis:
    """`dated` says that ages came from dates of birth, so that the year matters on any basis."""
    keys = job.scenario.mortality
    problems.require(lives.age <= keys.last_age, "age", lives.age, f"at most mortality.last_age, {keys.last_age:g}")
    # A price that is the same for both sexes needs both their tables.
    needed = {"age": lives} | ({"spouse_age": spouses} if spouses else {})
    needed = needed if job.pricing.by_sex else {name: job.pricing.seen(some) for name, some in needed.items()}
    basis = _named_basis(job, needed, problems)
    by_year = by_sex = isinstance(basis, UKBasis)
    if isinstance(basis, TableBasis):
        by_year = any(table.cohort or len(table.years) > 1 for table in basis.tables.values())
        by_sex = not np.array_equal(basis.tables["F"].rates, basis.tables["M"].rates, equal_nan=True)

    if isinstance(basis, UKBasis) and (young := np.count_nonzero(lives.age < basis.YOUNGEST_FITTED)):
        job.warn(f"The uk basis was fitted from age 50, so it is rough for members under 50 ({young:,} here).")
    if not by_year and not dated:
        job.ignore(["mortality.year"], "this basis is the same in every year")
    if not any(improves(job, sex) for sex in SECTIONS):
        job.ignore(["mortality.base_year"], "no mortality.improvement is given")
    sexes = {sex for some in needed.values() for sex in np.unique(some.sex)}
    for sex, name in SECTIONS.items():
        if getattr(keys, name) and not sexes & {sex, ""} and job.scenario.study != "exchange":
            job.warn(f"mortality.{name} has no effect, because nobody is {name}.")
        elif not improves(job, sex):
            job.warn_unused(f"mortality.{name}.base_year", "no mortality.improvement is given")
    for key in ImprovedSection.model_fields:
        if key != "improvement" and all(job.scenario.gives(f"mortality.{name}.{key}") for name in SECTIONS.values()):
            job.warn_unused(f"mortality.{key}", "each sex has its own")
    if isinstance(basis, Gompertz) and job.scenario.study != "pool":
        job.ignore(["member.sex"], "this basis is the same for both sexes")
    if not job.pricing.by_sex and not (by_sex and (lives.sex != "").any()):
        job.warn(
            "pool.priced_on leaves out sex, which changes no price, since this basis or this list does not know it."
        )
    if by_sex and (unknown := np.count_nonzero(lives.sex == "")):
        job.warn(f"No sex is given in {unknown:,} of the rows, so they use the mean of the two sexes' q.")
    return basis


def _named_basis(job: Job, lives: dict[str, Lives], problems: RowProblems) -> Basis:
    keys = job.scenario.mortality
    own_tables = any(
        job.scenario.gives(f"mortality.{sex}.{key}") for sex in SECTIONS.values() for key in TableSection.model_fields
    )
    has_files = keys.file or own_tables or keys.basis == "file"
    if has_files or keys.basis != "gompertz":
        job.ignore(_GOMPERTZ_KEYS, "the basis is not gompertz")
    if has_files:
        if keys.basis != "file":
            job.ignore(["mortality.basis"], "giving a file selects the basis 'file'")
        job.use("mortality.basis", "file")
        return basis_from_files(job, lives, problems)
    job.ignore(_FILE_KEYS, "no mortality.file is given")
    if not any(improves(job, sex) for sex in SECTIONS):
        return Gompertz(keys.mode, keys.dispersion) if keys.basis == "gompertz" else UKBasis()
    if keys.basis == "uk":
        raise InputError(
            "mortality.improvement is set, but the uk basis is a projection, with its improvement in it already. "
            "Give the base table with mortality.file."
        )
    return _improved_law(job, Gompertz(keys.mode, keys.dispersion))


def _improved_law(job: Job, law: Basis) -> TableBasis:
    """The law gives the rates of `mortality.base_year`, or else of the year at the start."""
    table = LifeTable(0, -np.expm1(-law.hazards(Lives.one(0), 1, OLDEST_AGE + 1)))
    scales = Scales(job, file_opener())
    year = job.scenario.mortality.year
    return TableBasis({sex: scales.applied(table, year, sex) if improves(job, sex) else table for sex in SECTIONS})
