"""From a user's question to a result: `run(load(source, overrides))`."""

from typing import TYPE_CHECKING

from ..common import lazy_exports
from .errors import InputError

if TYPE_CHECKING:
    from .loading import load
    from .result import Result, load_result
    from .running import run
    from .schema import Scenario
    from .studies.exchange import build_exchange
    from .studies.pool import build_fund
    from .table_result import read_table

__all__ = [
    "InputError",
    "Result",
    "Scenario",
    "build_exchange",
    "build_fund",
    "load",
    "load_result",
    "read_table",
    "run",
]
__getattr__ = lazy_exports(
    __name__,
    {
        "Result": ".result",
        "Scenario": ".schema",
        "build_exchange": ".studies.exchange",
        "build_fund": ".studies.pool",
        "load": ".loading",
        "load_result": ".result",
        "read_table": ".table_result",
        "run": ".running",
    },
)
