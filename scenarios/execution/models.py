"""A scenario as a Mesa model of one path, to step through."""

from typing import TYPE_CHECKING, Any

from ...fund import SharingRule
from ..errors import InputError
from ..inputs.job import Options, OwnParts
from ..loading.sources import Source, as_scenario
from ..studies.exchange import has_lists, trade_of
from ..studies.pool import calibrated
from .cases import Case, explained, prepare, require_path

if TYPE_CHECKING:
    from ...agents import Member
    from ...fund import Exchange, Fund


def build_fund(
    scenario: Source = None,
    path: int = 0,
    *,
    rule: SharingRule | None = None,
    member_class: "type[Member] | None" = None,
) -> "Fund":
    """The scenario's pool as a Mesa model, to step through.

    `scenario` is anything that `load` takes, and `path` says which of a run's paths to follow. A `rule` or a
    `member_class` of your own may stand in for the usual ones.

    >>> fund = build_fund("designs", path=3)
    >>> fund.step()
    >>> round(fund.members[0].payment)
    7167
    """
    return model_of(_case(scenario, "pool", path, OwnParts(rule, member_class)), path, member_class)


def build_exchange(
    scenario: Source = "exchange", path: int = 0, *, member_class: "type[Member] | None" = None
) -> "Exchange":
    """The scenario's funds as a Mesa model, to step through.

    `scenario` is anything that `load` takes, and `path` says which of a run's paths to follow. A `member_class` of your
    own may state other demands.

    >>> exchange = build_exchange("funds")
    >>> exchange.step()
    >>> round(exchange.price, 4)
    0.0279
    """
    scenario = as_scenario(scenario)
    parts = OwnParts.checked(None, member_class, ())
    # Clones have no plans that a member's class could change.
    return model_of(_case(scenario, "exchange", path, parts if has_lists(scenario) else OwnParts()), path, member_class)


def model_of(case: Case, path: int = 0, member_class: "type[Member] | None" = None) -> Any:
    """The `Fund` or the `Exchange` of a case."""
    from ...agents import Member
    from ...fund import Exchange, Fund

    job, _, prepared = case
    with explained():
        if job.scenario.study == "exchange":
            return Exchange(trade_of(job, prepared), job.scenario.seed, path, member_class or Member)
        pool = calibrated(job, prepared.pool, prepared.paths, Options())
        return Fund(pool, job.scenario.seed, path, member_class or Member)


def _case(source: Source, study: str, path: int, parts: OwnParts) -> Case:
    scenario = as_scenario(source)
    if scenario.study != study:
        raise InputError(f"this model needs a scenario of the {study} study, but the study is {scenario.study}.")
    require_path("path", path)
    # The key `engine` is for many paths. One path is always run by its agents.
    return prepare(scenario.model_copy(update={"engine": "auto"}), Options(), parts)
