"""Names that are found on first use: those that are slow to import, and those that have moved since a release."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any


def lazy_exports(package: str, modules: Mapping[str, str]) -> Callable[[str], Any]:
    """A module `__getattr__` that finds each name in the module that `modules` gives for it, or in "module:name"."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, _, renamed = modules[name].partition(":")
        return getattr(import_module(module, package), renamed or name)

    return find


def keep_exporting(package: str, places: Mapping[str, str]) -> None:
    """Add names to a package's `__all__`, as for `lazy_exports`. A package that has gone is made anew."""
    parent, _, last = package.rpartition(".")
    if package not in sys.modules:
        sys.modules[package] = ModuleType(package)
        setattr(sys.modules[parent], last, sys.modules[package])
    module = vars(sys.modules[package])
    module["__all__"] = [*module.get("__all__", ()), *places]
    module["__getattr__"] = lazy_exports(package, places)
