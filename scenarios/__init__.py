"""From a user's question to a result: `run(load(source, overrides))`."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .errors import InputError

if TYPE_CHECKING:
    from .execution.models import build_exchange, build_fund
    from .execution.running import run, sweep
    from .inputs.people import member_hazards
    from .keys.schema import Scenario
    from .keys.section import Section
    from .loading.sources import load
    from .results.life_table import read_table
    from .results.result import Result, load_result
    from .studies import STUDIES
    from .studies.study import Findings, Study

__all__ = [
    "STUDIES",
    "Findings",
    "InputError",
    "Result",
    "Scenario",
    "Section",
    "Study",
    "build_exchange",
    "build_fund",
    "load",
    "load_result",
    "member_hazards",
    "read_table",
    "run",
    "sweep",
]
__getattr__ = lazy_exports(
    __name__,
    {
        **dict.fromkeys(["build_exchange", "build_fund"], ".execution.models"),
        **dict.fromkeys(["Result", "load_result"], ".results.result"),
        **dict.fromkeys(["Findings", "Study"], ".studies.study"),
        "STUDIES": ".studies",
        "Scenario": ".keys.schema",
        "Section": ".keys.section",
        "load": ".loading.sources",
        "member_hazards": ".inputs.people",
        "read_table": ".results.life_table",
        **dict.fromkeys(["run", "sweep"], ".execution.running"),
    },
)
