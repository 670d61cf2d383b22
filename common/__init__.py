"""What every layer leans on, and that knows nothing of pensions: types, threads, compiling and progress."""

from typing import Any

from numpy.typing import NDArray

from .lazy import lazy_exports

Array = NDArray[Any]

__all__ = ["Array", "lazy_exports"]
