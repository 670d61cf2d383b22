"""The exchange study: what should funds pay each other to insure against everybody living longer?"""

from collections.abc import Mapping
from typing import Any, ClassVar

from ....fund.exchange import Funds
from ....fund.exchange.clones import Trade
from ...inputs.job import Job, Options
from ...keys.schema import Scenario
from ..study import EXTRAS, Findings, Study
from . import clones, lists

_OF_CLONES, _OF_LISTS = ("longevity",), ("mortality", "preferences", "trend", "stress")


class ExchangeStudy(Study):
    """Its funds are two sets of clones, or any number of member lists."""

    sections = ("funds", *_OF_CLONES, *_OF_LISTS)
    defaults: ClassVar = {
        "funds": [{"name": "cautious", "alpha": -10, "rho": -1}, {"name": "bold", "alpha": -2, "rho": -1}],
    }
    files = ("funds.csv", "years.csv")
    own_part = "contract on longevity"

    def completed(self, keys: dict[str, Any]) -> dict[str, Any]:
        funds = keys["funds"] if isinstance(keys["funds"], list) else []
        members = (fund.get("members") for fund in funds if isinstance(fund, Mapping))
        return {"paths": 2000 if any(isinstance(one, str) and not one.isdecimal() for one in members) else 100} | keys

    def sections_of(self, scenario: Scenario) -> tuple[str, ...]:
        return "funds", *(_OF_LISTS if has_lists(scenario) else _OF_CLONES)

    def files_of(self, scenario: Scenario) -> tuple[str, ...]:
        return self.files + (("members.csv", "trend.csv", "incomes.csv") if has_lists(scenario) else ())

    def why_unused(self, scenario: Scenario, section: str) -> str:
        if section in _OF_LISTS:
            return f"funds of clones don't use [{section}]. Remove it, or give each fund a member file as its members."
        if section in _OF_CLONES:
            return f"funds with member files don't use [{section}]. Remove it: their risk is set in [trend]."
        return super().why_unused(scenario, section)

    def takes(self, scenario: Scenario) -> frozenset[str]:
        return frozenset(EXTRAS - {"trace", "rule", "tolerance"} if has_lists(scenario) else [])

    def prepare(self, job: Job) -> lists.ListExchange | clones.Question:
        return lists.prepare(job) if has_lists(job.scenario) else clones.question_of(job)

    def run(self, job: Job, prepared: lists.ListExchange | clones.Question, options: Options) -> Findings:
        if isinstance(prepared, lists.ListExchange):
            return lists.findings(job, prepared, options)
        return clones.findings(job, prepared, options)

    def compared(self, findings: Findings) -> dict[str, Any]:
        funds = findings.tables["funds"].set_index("name").filter(["premium", "benefit"])
        return findings.summary | {f"{key}_{name}": value for key in funds for name, value in funds[key].items()}


def has_lists(scenario: Scenario) -> bool:
    return any(isinstance(fund.members, str) for fund in scenario.funds)


def trade_of(job: Job, prepared: lists.ListExchange | clones.Question) -> Funds | Trade:
    """What an `Exchange` takes."""
    if isinstance(prepared, lists.ListExchange):
        return lists.calibrated_funds(job, prepared.funds, Options())
    return clones.trade_of(job, prepared)[0]
