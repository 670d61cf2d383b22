"""The pool study in words and charts."""

from ..view import View
from .charts import charts
from .fields import printed
from .story import story
from .sweep import comparisons, trade_off, verdict

VIEW = View(story, charts, printed, comparisons, verdict, trade_off)
