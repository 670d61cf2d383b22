"""Find a member list in a file.

`vocabulary` and `headings` say what a heading claims to be, and `header` finds the row of them. `columns` weighs each
claim against the values below it, `rows` leaves out what is not a member, `cells` reads the rest, and `reader` joins
the steps.
"""

from .cells import TEXT_COLUMNS
from .hints import READING_KEYS, Hints
from .reader import MemberList, read_members

__all__ = ["READING_KEYS", "TEXT_COLUMNS", "Hints", "MemberList", "read_members"]
