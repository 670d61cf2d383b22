"""Find a life table in a file.

`layout` and `xtbml` find every `Series` of values by age. `labels` and `quantities` say what each one is,
`choice` keeps those that were asked for, `rates` turns them into q, and `reader` joins the steps.
"""

from .reader import Reading, TableFile

__all__ = ["Reading", "TableFile"]
