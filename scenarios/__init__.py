"""From a user's question to a result: `run(load(source, overrides))`."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .errors import InputError

if TYPE_CHECKING:
    from .loading import load
    from .models import build_exchange, build_fund
    from .people import member_hazards
    from .result import Result, load_result
    from .running import run
    from .schema import Scenario, Section
    from .studies import STUDIES
    from .study import Findings, Study
    from .table_result import read_table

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
]
__getattr__ = lazy_exports(
    __name__,
    {
        "STUDIES": ".studies",
        "Findings": ".study",
        "Result": ".result",
        "Scenario": ".schema",
        "Section": ".schema",
        "Study": ".study",
        "build_exchange": ".models",
        "build_fund": ".models",
        "load": ".loading",
        "load_result": ".result",
        "member_hazards": ".people",
        "read_table": ".table_result",
        "run": ".running",
    },
)
