"""Find recorded returns in a file.

`table` finds its columns, `times` says when each row is, `series` picks the columns and checks what they hold, and
`reader` joins the steps.
"""

from .reader import Record, read_returns

__all__ = ["Record", "read_returns"]
