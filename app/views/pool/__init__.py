"""The pool study in words and charts."""

from ..view import View
from .charts import charts
from .fields import printed
from .story import story
from .sweep import comparisons, verdict

VIEW = View(story, charts, printed, comparisons, verdict)
