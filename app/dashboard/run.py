"""One path being watched: the model, and what its last step did."""

import math
import threading
from typing import Any, ClassVar, NamedTuple

from ...agents import Member
from ...fund import Exchange, Fund
from ...scenarios import InputError, load
from ...scenarios.errors import shown
from ...scenarios.execution.cases import explained, prepare
from ...scenarios.execution.models import model_of
from ...scenarios.inputs.job import Options
from ...scenarios.keys.schema import Scenario
from ...scenarios.studies.exchange import has_lists
from .controls import changes

MOST_MEMBERS = 20_000  # each is a Python object, stepped and drawn while somebody waits


class Served:
    """Solara imports the page by name, so the server leaves the scenario here."""

    scenario: ClassVar[Scenario]


class StepLog(NamedTuple):
    """What happened in one fund. `income` is the mean a year, over those who were paid."""

    year: float
    income: float
    credits: float


def build(scenario: Scenario) -> tuple[Fund | Exchange, list[str]]:
    """The scenario's model, and the warnings about its keys."""
    if scenario.study not in ("pool", "exchange"):
        raise InputError(f"the dashboard shows the pool and exchange studies, but the study is {scenario.study}.")
    case = prepare(scenario.model_copy(update={"engine": "auto"}), Options())
    if (size := _size(scenario, case.prepared)) > MOST_MEMBERS:
        raise InputError(f"there are {size:,} members, but the dashboard shows at most {MOST_MEMBERS:,}.")
    return model_of(case), case.job.warnings


def _size(scenario: Scenario, prepared: Any) -> int:
    if scenario.study == "exchange" and not has_lists(scenario):
        return sum(int(fund.members) for fund in scenario.funds if math.isfinite(fund.wealth))
    return (prepared.pool if scenario.study == "pool" else prepared.funds).people


class Playback:
    """What SolaraViz steps. On Reset it calls this class with the controls' values, which a `Fund` doesn't take."""

    def __init__(self, source: Scenario, **kwargs: Any) -> None:  # Mesa 3.3 looks for the name `kwargs`
        self.lock = threading.Lock()  # Play steps on one thread while another may draw
        self.model: Fund | Exchange | None = None
        self.error, self.warnings, self.currency = "", [], source.currency
        self.market = {0.0: 1.0}  # the risky asset's price, by year
        try:
            changed = changes(source, kwargs)
            if isinstance(size := changed.get("pool.members"), str):  # a scenario would read it as a path
                raise InputError(f"pool.members is {shown(size)}, but must be a whole number.")
            self.model, self.warnings = build(load(source, changed))
        except InputError as error:
            self.error = str(error)
        self.funds: dict[str, Fund] = {}
        if isinstance(self.model, Exchange):
            self.funds = {fund.name: fund for fund in self.model.funds}
        elif self.model:
            self.funds = {"The pool": self.model}
        self.stepped: dict[str, list[Member]] = {name: [] for name in self.funds}
        # The households that the last step saw a death in. One that leaves a spouse goes on.
        self.bereaved: dict[str, list[Member]] = {name: [] for name in self.funds}
        self.log: dict[str, list[StepLog]] = {name: [] for name in self.funds}

    def step(self) -> None:
        if not self.model or not self.running:
            return
        with self.lock, explained():
            year = self.model.year
            self.stepped = {name: list(fund.living) for name, fund in self.funds.items()}
            widowed = {member for members in self.stepped.values() for member in members if member.widowed}
            self.model.step()
            self.market[self.model.year] = self.model.market.price
            for name, members in self.stepped.items():
                self.bereaved[name] = [m for m in members if m.died or (m.widowed and m not in widowed)]
                income = sum(m.payment / m.dt for m in members) / len(members) if members else math.nan
                self.log[name].append(StepLog(year, income, sum(m.credit for m in members)))

    @property
    def running(self) -> bool:
        return bool(self.model and self.model.running)

    @property
    def steps(self) -> int:
        return self.model.step_number if self.model else 0

    time = steps  # the name under which Mesa 3.5 asks
