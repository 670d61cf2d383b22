import tomllib
from collections import Counter
from functools import cache
from pathlib import Path

import grimp
import networkx as nx

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


@cache
def imports():
    """Those inside functions, and those for type checking, count too."""
    modules = grimp.build_graph(*SETTINGS["tool"]["importlinter"]["root_packages"], cache_dir=None)
    return nx.DiGraph(
        (one, other) for one in modules.modules for other in modules.find_modules_directly_imported_by(one)
    )


def test_no_module_imports_itself_by_any_route():
    assert len(imports()) > 100
    assert [circle for circle in nx.strongly_connected_components(imports()) if len(circle) > 1] == []


def folder_of(module):
    return module if path_of(module).is_dir() else module.rpartition(".")[0]


def path_of(module):
    return ROOT.joinpath(*module.split(".")[1:])


def test_no_two_folders_import_each_other():
    """A package may still hand on names from the folders within it, in its `__init__` or its `released`."""
    folders = nx.DiGraph()
    for module, imported in imports().edges:
        one, other = folder_of(module), folder_of(imported)
        hands_on = other.startswith(f"{one}.") and module in (one, f"{one}.released")
        if one != other and not hands_on:
            folders.add_edge(one, other)
    assert len(folders) > 30
    assert [circle for circle in nx.strongly_connected_components(folders) if len(circle) > 1] == []


def test_no_folder_has_over_a_dozen_modules_and_each_is_in_the_wheel():
    sizes = Counter(folder_of(module) for module in imports() if not path_of(module).is_dir())
    assert {folder: size for folder, size in sizes.items() if size > 12} == {}
    assert set(sizes) <= set(SETTINGS["tool"]["setuptools"]["packages"])
