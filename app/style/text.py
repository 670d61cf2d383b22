"""Users' text, on its way to a screen."""

import re

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    """Control characters are shown, not obeyed."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
