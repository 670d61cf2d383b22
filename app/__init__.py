"""Showing results to a person: the command line, charts, the report and the dashboard."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .charts import figures
    from .writers.html import report

__all__ = ["figures", "report"]


def __getattr__(name: str) -> Any:
    # Even the helper for this imports NumPy, which `lifepool --help` must not wait for.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ..common import lazy_exports

    return lazy_exports(__name__, {"figures": ".charts", "report": ".writers.html"})(name)
