"""Find recorded returns in a file.

`table` finds its columns, `times` says when each row is, and `layouts` arranges them by scenario and period. `wording`
and `shape` tell what a column's heading and its numbers say, and `column` weighs the two. `choice` picks the columns,
`assets` puts them together in real terms, and `reader` joins the steps.
"""

from .reader import Record, read_returns

__all__ = ["Record", "read_returns"]
