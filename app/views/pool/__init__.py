"""The pool study in words and charts."""

from ....scenarios import Result
from ...style.words import Cells
from ..view import View
from .charts import charts
from .cohorts import age_table, cohort_table, has_entrants
from .fields import printed
from .story import story
from .sweep import comparisons, trade_off, verdict


def _tables(result: Result) -> dict[str, Cells]:
    cohorts = {"cohorts": cohort_table(result.tables["members"])} if has_entrants(result) else {}
    return age_table(result) | cohorts | printed(result)


VIEW = View(story, charts, _tables, comparisons, verdict, trade_off)
