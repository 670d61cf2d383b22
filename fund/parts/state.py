"""What one step hands to the next."""

from typing import Any, NamedTuple


class FundState(NamedTuple):
    """All that a fund remembers, on a block of paths. The parts remember nothing. The default is the empty start."""

    number: int = 0  # of the step that is being taken, or is next
    accounts: Any = 0.0  # [path, member]
    pensions: Any = 0.0  # [path, member]: the last payments, less any part that a member's death has ended
    indexation: Any = 0.0  # [path, 1]: the log of the factor by which shared indexation moves pensions in a step
